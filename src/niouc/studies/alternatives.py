"""What an analyst might do instead, on the same budget. Both return pairwise upper bounds."""

import numpy as np

from niouc._engine.arrays import Array
from niouc._engine.experiment import Experiment, Problem
from niouc._engine.resampling import draw_evenly
from niouc._engine.streams import blocks
from niouc.method._quantile import against, even_normals, pair_variances


def naive(experiment: Experiment, budget: int, level: float) -> Array:
    """MCB with common random numbers that takes the empirical distributions for the true ones."""
    outputs = experiment.outputs(budget)
    means, covariance = outputs.mean(axis=1), np.cov(outputs) / budget
    normal = even_normals(len(means) - 1)
    z = np.array([normal.quantile(against(covariance, i), level) for i in range(len(means))])
    return means[:, None] - means + z[:, None] * np.sqrt(pair_variances(covariance).clip(0))


def bootstrap(experiment: Experiment, budget: int, level: float, resamples: int) -> Array:
    """Resample the data, simulate each resample equally often, and read off simultaneous bounds.

    The spread of the resamples' means holds their simulation noise too, which widens the bounds.
    """
    problem, stream = experiment.problem, experiment.stream.child("bootstrap")
    assert isinstance(problem, Problem)
    each, rng = budget // resamples, stream.generator()
    if each < 1:
        raise ValueError(f"resamples ({resamples}) must not exceed the budget ({budget})")
    chosen = [draw_evenly(rng.random((resamples, len(x))), len(x)) for x in problem.data]
    outputs = []
    for block in blocks(stream, 0, each * resamples, problem.block_size):
        which = np.arange(block.start, block.stop)[:, None] // each
        indices = [
            table.take(drawn + which * table.shape[1])
            for table, drawn in zip(chosen, problem.indices(block), strict=True)
        ]
        outputs.append(problem.run(range(problem.model.count), indices, problem.model.noise(block)))
    means = np.hstack(outputs).reshape(-1, resamples, each).mean(axis=2)
    differences = means[:, None] - means
    centre, spread = differences.mean(axis=2), differences.std(axis=2, ddof=1)
    shortfall = (centre[..., None] - differences) / np.where(spread > 0, spread, 1)[..., None]
    return centre + np.quantile(shortfall.max(axis=1), level, axis=1)[:, None] * spread
