"""The calibrated method. It is this project's, not the paper's; docs/calibrated.md derives it."""

from typing import NamedTuple

import numpy as np
from scipy import special

from niouc._calibrated.sensitivity import Sensitivity, fit, ratio
from niouc._engine.arrays import Array, by_input
from niouc._engine.experiment import Experiment, Trial
from niouc.method._ambiguity import Solver
from niouc.method._procedures import paper_budget
from niouc.method._quantile import against, even_normals, pair_variances

_LEAST_DEFAULT = 1000
_FIRST_SHARE = 0.6  # of the budget, spent before any pair is picked for a second look
_BEHIND = 1.0  # standard errors by which a solution trails before it gets one
_RIVALS = 2  # per solution, at most
_FEWEST = 30  # replications that make a second look worth having
_LEAST_FREEDOM = 3.0


class Shape(NamedTuple):
    """How one solution's estimated difference from each solution departs from a known normal."""

    influence: Array
    spread: Array  # the standard error that `influence` accounts for
    skewness: Array  # of the estimate, from the data
    noise_skewness: Array  # and from the simulation
    data_error: Array  # the relative variance of the estimated variance, from the finite data
    budget_error: Array  # and from the finite number of replications


def default_budget(n: int) -> int:
    return max(paper_budget(n), _LEAST_DEFAULT)


def calibrated(
    experiment: Experiment, budget: int, level: float, solve: Solver
) -> tuple[Array, Sensitivity]:
    """Upper bounds on all pairwise differences, within `budget` replications per solution."""
    count = experiment.problem.count
    first = round(_FIRST_SHARE * budget)
    outputs = experiment.outputs(first)
    found = fit(experiment, outputs)

    left = count * (budget - first)
    pairs = _trailing_pairs(found, level)[: left // (2 * _FEWEST)]
    second = min(left // (2 * len(pairs)), budget - first) if pairs else 0
    more = (left - 2 * len(pairs) * second) // count
    if more:
        outputs = experiment.outputs(first + more)
        found = fit(experiment, outputs)

    normal = even_normals(count - 1)
    bounds = found.means[:, None] - found.means
    looks = []
    for i in range(count):
        shape = shape_of(found, i)
        z = normal.quantile(against(found.covariance, i), level)
        multiple = _multiple(z, shape)
        weights = solve(shape.influence, found.edges, multiple**2)
        gain = np.einsum("lj,lj->l", shape.influence, weights)
        # The worst case departs from a normal bound by skewness, which other errors dilute.
        bend = (gain - multiple * shape.spread) * _accounted(shape.spread, found.deviation[i]) ** 2
        bounds[i] += multiple * found.deviation[i] + bend
        for rival in (rival for own, rival in pairs if own == i):
            trial = _trial(found, (i, rival), weights[rival].copy())
            looks.append((trial, multiple[rival], bend[rival] - gain[rival]))

    if looks:
        differences = experiment.differences([look[0] for look in looks], second) / found.unit
        for (trial, multiple, shift), row in zip(looks, differences, strict=True):
            deviation = np.sqrt(found.input_variance[trial.pair] + row.var(ddof=1) / second)
            estimate = found.means[trial.pair[0]] - found.means[trial.pair[1]]
            bounds[trial.pair] = max(row.mean() + shift + multiple * deviation, estimate)
    return bounds * found.unit, found


def shape_of(found: Sensitivity, solution: int) -> Shape:
    influence = found.influence_over(solution)
    variance = found.deviation[solution] ** 2
    residual = pair_variances(found.residual)[solution] / found.freedom
    second, third, data_error = np.zeros((3, len(variance)))
    budget_error = 2 * residual**2 / found.freedom
    for p, part in enumerate(by_input(influence, found.edges)):
        n = part.shape[1]
        squares = part * part
        own = squares.sum(axis=1) / n**2
        second += own
        third += np.einsum("lj,lj->l", squares, part) / n**3
        fourth = np.einsum("lj,lj->l", squares, squares) / n**4
        # Never less than for normal data: a small sample understates its own kurtosis.
        data_error += np.maximum(fourth - own**2 / n, 2 * own**2 / (n - 1))
        noise = residual * found.draws[p] / n  # in each of the influence's n directions
        budget_error += 4 * noise * found.input_variances[p, solution] + 2 * n * noise**2
    largest = np.maximum(variance, second)
    # A sample mean's skewness is within ±1. More is rounding error in a constant difference.
    noise_skewness = ratio(found.residual_third[solution] / found.freedom**2, largest**1.5)
    return Shape(
        influence,
        np.sqrt(second),
        ratio(third, largest**1.5),
        noise_skewness.clip(-1, 1),
        ratio(data_error, largest**2),
        ratio(budget_error, variance**2),
    )


def _multiple(z: float, shape: Shape) -> Array:
    """Standard errors to allow: Satterthwaite's t, with Cornish–Fisher terms for skewness."""
    freedom = 2 / np.clip(shape.data_error + shape.budget_error, 1e-9, 2 / _LEAST_FREEDOM)
    # For the data's skewness, the worst case supplies the term in z².
    skew = (shape.skewness + (2 * z**2 + 1) * shape.noise_skewness) / 6
    return np.maximum(special.stdtrit(freedom, special.ndtr(z)) + skew, 0)


def _accounted(spread: Array, deviation: Array) -> Array:
    return np.minimum(ratio(spread, deviation), 1)


def _trailing_pairs(found: Sensitivity, level: float) -> list[tuple[int, int]]:
    """Solutions that are behind yet may stay in the set, each with its strongest rivals."""
    behind = ratio(found.means - found.means[:, None], found.deviation)
    hopeless = 2 * special.ndtri(1 - (1 - level) / (len(behind) - 1))
    rivals = np.argsort(-behind, axis=1, kind="stable")[:, :_RIVALS]
    return [
        (i, int(rivals[i, rank]))
        for rank in range(rivals.shape[1])
        for i in np.argsort(-behind.max(axis=1), kind="stable").tolist()
        if behind[i, rivals[i, rank]] > _BEHIND and behind[i].max() < hopeless
    ]


def _trial(found: Sensitivity, pair: tuple[int, int], weights: Array) -> Trial:
    """The pair at `weights`, with its fitted effect of the draws as a control variate."""
    smooth = (found.smooth[pair[0]] - found.smooth[pair[1]]) * found.unit
    parts = zip(
        by_input(smooth, found.edges), by_input(weights, found.edges), found.draws, strict=True
    )
    return Trial(pair, weights)
