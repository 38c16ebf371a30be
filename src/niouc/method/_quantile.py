"""Quantiles of the largest of several correlated standard normals."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy import special

from niouc._engine.arrays import Array
from niouc._engine.streams import Stream

SAMPLES = 20_000  # the paper's M
_SOBOL_POWER = 13
_FEWEST_BEYOND = 20


class MaxNormal(NamedTuple):
    """One sample of normals, a row per variable, which serves any covariance between them."""

    normals: Array

    def quantile(self, covariance: Array, level: float, two_sided: bool = False) -> float:
        """Of the largest standardised variable, or of the largest in size if `two_sided`.

        Variables with no variance are left out. The covariance may be singular.
        """
        varies = covariance.diagonal() > 0
        # Bonferroni's bound is exact for one variable, and safe in a tail that the sample misses.
        if varies.sum() <= 1 or (1 - level) * self.normals.shape[1] < _FEWEST_BEYOND:
            return -float(special.ndtri((1 - level) / max(varies.sum(), 1) / (1 + two_sided)))
        factor = _factor(covariance[np.ix_(varies, varies)])
        sample = factor @ self.normals[: factor.shape[1]]
        largest = (np.abs(sample, out=sample) if two_sided else sample).max(axis=0)
        rank = max(math.ceil(level * len(largest)) - 1, 0)
        largest.partition(rank)
        return float(largest[rank])


def random_normals(dimension: int, stream: Stream, samples: int = SAMPLES) -> MaxNormal:
    """Independent draws, as Algorithm 2 asks. Box–Muller runs in vector registers."""
    rng = stream.child("quantile").generator()
    first, second = both = rng.random((2, (dimension + 1) // 2, samples), dtype=np.float32)
    length, angle = np.sqrt(-2 * np.log(1 - first)), 2 * np.pi * second
    np.cos(angle, out=first)
    np.sin(angle, out=second)
    both *= length
    return MaxNormal(both.reshape(-1, samples))


@lru_cache(maxsize=4)
def even_normals(dimension: int) -> MaxNormal:
    """A fixed Sobol' rule: as accurate as the paper's M with fewer points, and drawn only once."""
    from scipy.stats import qmc

    points = qmc.Sobol(dimension, seed=0).random_base2(_SOBOL_POWER)
    return MaxNormal(special.ndtri(points.T.clip(1e-9)).astype(np.float32, order="C"))


def _factor(covariance: Array) -> Array:
    """A square root of the correlation matrix, whose rows follow any reordering of variables."""
    deviations = np.sqrt(covariance.diagonal())
    values, vectors = np.linalg.eigh(covariance / deviations / deviations[:, None])
    kept = values > 1e-9
    factor = (vectors[:, kept] * np.sqrt(values[kept]))[:, ::-1]
    factor *= np.where((factor**3).sum(axis=0) < 0, -1, 1)  # an eigenvector's sign is arbitrary
    return (factor / np.linalg.norm(factor, axis=1, keepdims=True)).astype(np.float32)


def against(covariance: Array, solution: int) -> Array:
    """The covariance of one solution's differences from each solution, its own zero included."""
    lead = covariance[solution] - covariance[solution, solution]
    return covariance - covariance[:, [solution]] - lead


def pair_variances(covariance: Array) -> Array:
    """The variance of every pair's difference. Leading axes are kept."""
    own = covariance.diagonal(axis1=-2, axis2=-1)
    return own[..., :, None] + own[..., None, :] - 2 * covariance
