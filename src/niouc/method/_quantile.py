"""Quantiles of the largest of several correlated standard normals."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy import special

from niouc._engine.arrays import Array
from niouc._engine.jit import kernel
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
        return float(self.quantiles(covariance[None], level, two_sided)[0])

    def quantiles(self, covariances: Array, level: float, two_sided: bool = False) -> Array:
        """The same for each of a stack of covariances, in far fewer calls."""
        varies = covariances.diagonal(axis1=1, axis2=2) > 0
        counts, samples = varies.sum(axis=1), self.normals.shape[1]
        if counts.min() < counts.max():
            return np.array([self.quantile(each, level, two_sided) for each in covariances])
        # Bonferroni's bound is exact for one variable, and safe in a tail that the sample misses.
        if counts[0] <= 1 or (1 - level) * samples < _FEWEST_BEYOND:
            return -special.ndtri((1 - level) / np.maximum(counts, 1) / (1 + two_sided))
        kept = covariances[varies[:, :, None] & varies[:, None]].reshape(-1, counts[0], counts[0])
        sample, found = np.empty((counts[0], samples), np.float32), np.empty(len(kept))
        largest, rank = sample[-1], max(math.ceil(level * samples) - 1, 0)
        for at, factor in enumerate(_factors(kept)):
            used = np.count_nonzero(factor.any(axis=0))
            np.matmul(factor[:, :used], self.normals[:used], out=sample)
            _largest(sample, two_sided)
            largest.partition(rank)
            found[at] = largest[rank]
        return found


def random_normals(dimension: int, stream: Stream, samples: int = SAMPLES) -> MaxNormal:
    """Independent draws, as Algorithm 2 asks. Box–Muller runs in vector registers."""
    rng = stream.child("quantile").generator()
    both = rng.random((2, (dimension + 1) // 2, samples), dtype=np.float32)
    for first, second in zip(*both, strict=True):  # a row at a time stays in the cache
        length, angle = np.sqrt(-2 * np.log(1 - first)), 2 * np.pi * second
        np.multiply(np.cos(angle), length, out=first)
        np.multiply(np.sin(angle), length, out=second)
    return MaxNormal(both.reshape(-1, samples))


@lru_cache(maxsize=4)
def even_normals(dimension: int) -> MaxNormal:
    """A fixed Sobol' rule: as accurate as the paper's M with fewer points, and drawn only once."""
    from scipy.stats import qmc

    points = qmc.Sobol(dimension, seed=0).random_base2(_SOBOL_POWER)
    return MaxNormal(special.ndtri(points.T.clip(1e-9)).astype(np.float32, order="C"))


def _factors(covariances: Array) -> Array:
    """Square roots of the correlation matrices, whose rows follow any reordering of variables."""
    deviations = np.sqrt(covariances.diagonal(axis1=1, axis2=2))
    values, vectors = np.linalg.eigh(covariances / deviations[:, None] / deviations[..., None])
    factors = (vectors * np.sqrt(values * (values > 1e-9))[:, None])[..., ::-1]
    squares = factors * factors
    signs = np.where((factors * squares).sum(axis=1, keepdims=True) < 0, -1, 1)  # else arbitrary
    return (signs * factors / np.sqrt(squares.sum(axis=2, keepdims=True))).astype("f4", order="C")


@kernel
def _largest(sample: Array, two_sided: bool) -> None:
    """Leave the largest of each column in the last row."""
    floor = np.float32(0.0 if two_sided else -np.inf)
    for row in range(1, len(sample)):
        before, now = sample[row - 1], sample[row]
        for j in range(len(now)):
            a, b = (abs(before[j]), abs(now[j])) if two_sided else (before[j], now[j])
            now[j] = max(max(a, floor), max(b, floor))  # plain max(a, b) is a slow masked store


def against(covariance: Array, solution: int) -> Array:
    """The covariance of one solution's differences from each solution, its own zero included."""
    lead = covariance[solution] - covariance[solution, solution]
    return covariance - covariance[:, [solution]] - lead


def pair_variances(covariance: Array) -> Array:
    """The variance of every pair's difference. Leading axes are kept."""
    own = covariance.diagonal(axis1=-2, axis2=-1)
    return own[..., :, None] + own[..., None, :] - 2 * covariance
