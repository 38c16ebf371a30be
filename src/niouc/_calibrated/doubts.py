"""Signs that an answer deserves less confidence than it states. docs/calibrated.md tests them."""

from collections.abc import Iterator, Sequence

import numpy as np

from niouc._calibrated.bounds import default_budget, shape_of
from niouc._calibrated.sensitivity import Sensitivity, ratio
from niouc._engine.arrays import Array
from niouc.method._quantile import against, even_normals, pair_variances

_FEWEST_REPLICATIONS = 100
_MOST_SKEW = 0.22  # of the leader's estimated differences, on average
_MOST_BLUR = 0.4  # relative variance of the estimated variance: five degrees of freedom
_TOLERATED = 0.3  # share by which the error rate may exceed the stated one


class ReliabilityWarning(UserWarning):
    """The data, the budget or the simulator give cause to doubt the stated confidence."""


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
