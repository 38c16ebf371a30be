"""Signs that an answer deserves less confidence than it states. docs/calibrated.md tests them."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from niouc._calibrated.bounds import default_budget, shape_of
from niouc._calibrated.sensitivity import Sensitivity, mid_ranks, ratio
from niouc._engine.arrays import Array
from niouc.method._quantile import against, even_normals, pair_variances

_FEWEST_OBSERVATIONS = 30
_FEWEST_EVENTS = 5
_FEWEST_REPLICATIONS = 100
_MOST_SKEW = 0.22  # of the leader's estimated differences, on average
_MOST_BLUR = 0.4  # relative variance of the estimated variance: five degrees of freedom
_TOLERATED = 0.3  # share by which the error rate may exceed the stated one
_STRONG_CORRELATION = 0.3


class ReliabilityWarning(UserWarning):
    """The data, the budget or the simulator give cause to doubt the stated confidence."""


def about_data(data: Mapping[str, Array]) -> Iterator[str]:
    for name, values in data.items():
        n = len(values)
        rows = values.reshape(n, -1)
        commonest = np.unique(values, axis=0, return_counts=True)[1].max()
        if commonest == n:
            yield (
                f"All {n} observations of {name!r} are equal, so it is treated as a known "
                "constant. If other values can occur, the answer takes no account of them."
            )
        elif n < _FEWEST_OBSERVATIONS:
            yield (
                f"{name!r} has only {n} observations. Below {_FEWEST_OBSERVATIONS}, the true "
                "confidence can be well under the stated one: collect more."
            )
        elif n - commonest < _FEWEST_EVENTS:
            yield (
                f"Only {n - commonest} of the {n} observations of {name!r} differ from the rest, "
                "too few to tell how often that happens: collect more."
            )
        correlation = _serial_correlation(rows)
        if abs(correlation) > max(_STRONG_CORRELATION, 3.5 / np.sqrt(n)):
            yield (
                f"{name!r} shows serial correlation ({correlation:.2f} between neighbours), but "
                "the method assumes independent observations, so the intervals may be too narrow. "
                "If the values were merely sorted, ignore this."
            )


def _serial_correlation(rows: Array) -> float:
    """The strongest of the columns' lag-one correlations, of ranks so that no outlier rules it."""
    ranks = np.column_stack([mid_ranks(column) - 0.5 for column in rows.T])
    lagged = (ranks[1:] * ranks[:-1]).sum(axis=0) / np.maximum((ranks**2).sum(axis=0), 1e-12)
    return float(lagged[np.abs(lagged).argmax()])


def about_tails(found: Sensitivity, names: Sequence[str]) -> Iterator[str]:
    """Skewed estimates rest on a few observations, and the next sample may hold larger ones."""
    rivals = found.varies_from(found.leader)
    if not rivals.any():
        return
    shape = shape_of(found, found.leader)
    if np.abs(shape.noise_skewness[rivals]).mean() > _MOST_SKEW:
        yield (
            "The comparison rests on a few replications with extreme outputs, so the true "
            "confidence can be well under the stated one: raise the budget."
        )
    if np.abs(shape.skewness[rivals]).mean() > _MOST_SKEW:
        variances = found.input_variances[:, found.leader, rivals]
        name = names[ratio(variances, variances.sum(axis=0)).sum(axis=1).argmax()]
        yield (
            f"The comparison rests on a few observations of {name!r} (a heavy tail or a rare "
            "event), so the true confidence can be well under the stated one: collect more."
        )


def about_budget(found: Sensitivity, budget: int) -> Iterator[str]:
    n = int(np.diff(found.edges).max())
    rivals = found.varies_from(found.leader)
    blurred = (
        rivals.any() and shape_of(found, found.leader).budget_error[rivals].mean() > _MOST_BLUR
    )
    if budget < max(_FEWEST_REPLICATIONS, n) or (blurred and budget < default_budget(n)):
        yield (
            f"A budget of {budget:,} is too small to measure how much the data matter, so the "
            f"intervals are unreliable. The default here is {default_budget(n):,}."
        )


def about_split(
    found: Sensitivity, radius: Array, first: int, second: int, level: float
) -> Iterator[str]:
    """For the paper's methods: how far their bounds reach, against how far they need to.

    Noise in the influence estimate turns the worst case away from the true one, and the second
    stage adds noise that the bounds do not allow for.
    """
    leader = found.leader
    rivals = found.varies_from(leader)
    if not rivals.any():
        return
    signal = found.input_variance[leader, rivals]
    output = pair_variances(found.output_cov)[leader, rivals]
    diluted = (signal + output * found.draws.sum() / first) * (signal + output / second)
    reach = np.sqrt(radius[leader]) * ratio(signal, np.sqrt(diluted)).mean()
    tolerated = level - _TOLERATED * min(level, 1 - level)
    if reach < even_normals(len(rivals) - 1).quantile(against(found.covariance, leader), tolerated):
        yield (
            f"With a budget of R1 = {first:,} and R2 = {second:,} replications, this method's "
            "bounds fall short of the stated confidence. Use method='calibrated', which allows for "
            "simulation noise. A larger budget helps only if the outputs depend on the data."
        )
