"""NIOU-C (Algorithm 1) and NIOU-C:E (Algorithm 2). They differ only in the radius."""

from collections.abc import Iterator

import numpy as np
from scipy import special

from niouc._engine.arrays import Array, by_input
from niouc._engine.experiment import Experiment, Trial
from niouc._engine.streams import Stream
from niouc.method._ambiguity import Solver
from niouc.method._quantile import SAMPLES, random_normals

METHODS = ("niouc", "niouc-e")


def paper_budget(n: int) -> int:
    """The replications per solution that the paper gives its queue: 4⌈n^1.1⌉ + 4n."""
    return design_points(n) + 4 * n


def design_points(n: int) -> int:
    return 4 * int(np.ceil(round(n**1.1, 9)))


def split(budget: int, count: int) -> tuple[int, int]:
    """(R1, R2) that give each stage half the budget. A solution is in 2(k − 1) ordered pairs."""
    return budget // 2, budget // (4 * (count - 1))


def chi_squared(count: int, level: float) -> float:
    """The radius of equation (6), for a solution's k − 1 comparisons."""
    return float(special.chdtri(count - 1, 1 - level))


def radii(
    method: str,
    influence: Array,
    edges: Array,
    level: float,
    stream: Stream,
    samples: int = SAMPLES,
) -> Array:
    """The radius of the ambiguity set for each solution: equation (6), or Algorithm 2."""
    count = len(influence)
    if method == "niouc":
        return np.full(count, chi_squared(count, level))
    # The variance of a sum of means weights input p by 1 / n_p. Algorithm 2 prints n_p.
    parts = [(x - x.mean(axis=1, keepdims=True), x.shape[1]) for x in by_input(influence, edges)]
    scaled = np.hstack([centred / np.sqrt(n * (n - 1)) for centred, n in parts])
    normal = random_normals(count - 1, stream, samples)
    gaps = (own - scaled for own in scaled)
    return normal.quantiles(np.array([gap @ gap.T for gap in gaps]), level, two_sided=True) ** 2


def worst_cases(influence: Array, edges: Array, radius: Array, solve: Solver) -> Iterator[Trial]:
    """Program (17) for each ordered pair: the weights that favour the first solution most."""
    count = len(influence)
    for i in range(count):
        rivals = [rival for rival in range(count) if rival != i]
        weights = solve(influence[i] - influence[rivals], edges, np.full(count - 1, radius[i]))
        yield from (Trial((i, rival), row) for rival, row in zip(rivals, weights, strict=True))


def second_stage(
    experiment: Experiment, influence: Array, radius: Array, replications: int, solve: Solver
) -> Array:
    """The bounds Û of equation (18): each pair's mean difference, simulated at its worst case."""
    trials = worst_cases(influence, experiment.problem.edges, radius, solve)
    return as_bounds(experiment.differences(trials, replications).mean(axis=1), len(influence))


def as_bounds(values: Array, count: int) -> Array:
    """A matrix from one value per ordered pair, in the order of `worst_cases`."""
    bounds = np.zeros((count, count))
    bounds[~np.eye(count, dtype=bool)] = values
    return bounds
