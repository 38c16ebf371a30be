"""What the first stage says about each mean, its influence functions and their errors.

The outputs are regressed on a few smooth functions of the draws. That gives the smooth part of
each influence function precisely, and serves as a control variate for the means. The paper's
estimator, applied to the residuals, gives the rest. docs/calibrated.md has the derivation.
"""

import hashlib
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from niouc._engine.arrays import Array, by_input
from niouc._engine.experiment import Experiment
from niouc._engine.resampling import sum_over_draws
from niouc.method._influence import influence
from niouc.method._quantile import pair_variances

MOST_FEATURES = 24  # per input
_REPLICATIONS_PER_FEATURE = 8
_ROUNDING = 8 * np.finfo(float).eps


@dataclass(frozen=True)
class Sensitivity:
    """Arrays over solutions are relative to the apparent leader, and in multiples of `unit`.

    Only differences between solutions matter, and so they lose no digits to a common offset.
    """

    unit: float
    rounding: Array  # (k, k): differences below it are the outputs' rounding error
    edges: Array
    draws: Array
    freedom: int  # of the residuals
    means: Array  # (k,)
    smooth: Array  # (k, observations): the influence functions' projection on the features
    rough: Array  # (k, observations): the rest of them, noise included
    output_cov: Array  # (k, k): covariance of one replication's outputs
    residual: Array  # (k, k): and of its residuals
    residual_third: Array  # (k, k): third moment of each pair's difference of residuals
    mean_error: Array  # (k, k): covariance of `means`, given the data
    smooth_cov: Array  # (inputs, k, k): the smooth parts' input covariance, less its noise
    rough_cov: Array  # (inputs, k, k): the same for the rest
    rough_noise: Array  # (inputs, k, k): the noise that was taken off `rough_cov`

    @property
    def leader(self) -> int:
        return int(self.means.argmax())

    @cached_property
    def input_variances(self) -> Array:
        """(inputs, k, k): the variance of each pair's difference that each input's data cause."""
        parts = np.maximum(pair_variances(self.smooth_cov), 0) + pair_variances(self.rough_cov)
        return np.maximum(parts, 0)

    @cached_property
    def input_variance(self) -> Array:
        """(k, k): the same for all inputs. Noise may cancel between inputs before it is clipped."""
        smooth, rough = pair_variances(self.smooth_cov), pair_variances(self.rough_cov)
        return np.maximum(smooth.sum(axis=0), 0) + np.maximum(rough.sum(axis=0), 0)

    @cached_property
    def deviation(self) -> Array:
        """(k, k): the standard error of each pair's estimated difference, from all sources."""
        return np.sqrt(self.input_variance + np.maximum(pair_variances(self.mean_error), 0))

    @cached_property
    def covariance(self) -> Array:
        """(k, k): the covariance of `means` from all sources."""
        return (self.smooth_cov + self.rough_cov).sum(axis=0) + self.mean_error

    def varies_from(self, solution: int) -> Array:
        """For each solution, whether its difference from this one changes between replications."""
        return pair_variances(self.output_cov)[solution] > self.rounding[solution] ** 2

    def influence_over(self, solution: int) -> Array:
        """Its influence less each solution's, the rough part shrunk by its share of noise."""
        shrink = np.repeat(self._reliability[:, solution].T, np.diff(self.edges), axis=1)
        return self.smooth[solution] - self.smooth + shrink * (self.rough[solution] - self.rough)

    @cached_property
    def _reliability(self) -> Array:
        signal = np.maximum(pair_variances(self.rough_cov), 0)
        return ratio(signal, signal + pair_variances(self.rough_noise))


def ratio(top: Array, bottom: Array, otherwise: float = 0.0) -> Array:
    """top / bottom, where bottom is positive."""
    out = np.full(np.broadcast(top, bottom).shape, otherwise)
    return np.divide(top, bottom, out=out, where=bottom > 0)


def fit(experiment: Experiment, outputs: Array) -> Sensitivity:
    problem = experiment.problem
    replications = outputs.shape[1]
    leader = int(outputs.mean(axis=1).argmax())
    distinct, twin = _twins(outputs)
    y = outputs[distinct]
    y -= outputs[leader]
    unit = float(np.ldexp(1.0, np.frexp(max(y.max(), -y.min()))[1]))
    y /= unit
    rounding = np.array([np.abs(row).mean() for row in outputs]) * (_ROUNDING / unit)

    used = experiment.first_stage(replications).used
    counts = [t or used[p].max(axis=0).mean() for p, t in enumerate(problem.draws)]
    allowed = min(MOST_FEATURES, replications // (_REPLICATIONS_PER_FEATURE * len(problem.data)))
    bases = [features(x, allowed) for x in problem.data]
    x = np.hstack(
        [
            np.vstack(
                [sum_over_draws(i, b.T.copy()).T for i, b in zip(indices, bases, strict=True)]
            )
            for _, indices in experiment.replay(replications)
        ]
    )
    means, drift = y.mean(axis=1), x.mean(axis=1)  # the features' true means are zero
    y -= means[:, None]
    x -= drift[:, None]
    output_cov = y @ y.T / (replications - 1)
    inverse = np.linalg.pinv(x @ x.T, rcond=1e-10, hermitian=True)
    slopes = y @ x.T @ inverse
    y -= slopes @ x
    freedom = replications - len(x) - 1
    residual = y @ y.T / freedom
    cubes = (y * y) @ y.T / replications
    third = cubes.diagonal()[:, None] - 3 * cubes
    rough = influence(experiment, y) * (replications / freedom)

    smooth, smooth_cov, rough_cov, rough_noise = [], [], [], []
    first = 0
    for basis, draws, rest in zip(bases, counts, by_input(rough, problem.edges), strict=True):
        d, n = basis.shape
        own = slice(first, first + d)
        first += d
        effect = draws * slopes[:, own]
        smooth.append(effect @ basis)
        noise = draws**2 * inverse[own, own].trace() * residual
        smooth_cov.append((effect @ effect.T - noise) / (n - 1))
        rough_noise.append(residual * draws * (n - 1 - d) / ((n - 1) * freedom))
        rough_cov.append(rest @ rest.T / (n * (n - 1)) - rough_noise[-1])

    pairs = (..., twin[:, None], twin)
    return Sensitivity(
        unit=unit,
        rounding=np.maximum.outer(rounding, rounding),
        edges=problem.edges,
        draws=np.array(counts),
        freedom=freedom,
        means=(means - slopes @ drift)[twin],
        smooth=np.hstack(smooth)[twin],
        rough=rough[twin],
        output_cov=output_cov[pairs],
        residual=residual[pairs],
        residual_third=(third - third.T)[pairs],
        mean_error=residual[pairs] * (1 / replications + drift @ inverse @ drift),
        smooth_cov=np.array(smooth_cov)[pairs],
        rough_cov=np.array(rough_cov)[pairs],
        rough_noise=np.array(rough_noise)[pairs],
    )


def _twins(outputs: Array) -> tuple[Array, Array]:
    """Rows that differ, and for each row its place among them: exact ties must stay exact."""
    keys = [hashlib.sha1(row + 0.0, usedforsecurity=False).hexdigest() for row in outputs]
    first = [keys.index(key) for key in keys]
    return np.unique(first, return_inverse=True)


def features(observations: Array, most: int) -> Array:
    """Up to `most` rows of smooth functions of the observations, orthonormal with mean zero.

    They span each column, its square, and three cosines of its rank, in that order of priority.
    """
    n = len(observations)
    columns = []
    for column in observations.reshape(n, -1).T[:most].astype(float):
        if span := np.ptp(column):
            z, angle = (column - column.mean()) / span, np.pi * mid_ranks(column)
            columns.append([z, z * z, np.cos(angle), np.cos(2 * angle), np.cos(3 * angle)])
    if not columns:
        return np.empty((0, n))
    raw = np.array(columns).swapaxes(0, 1).reshape(-1, n)[:most]
    _, sizes, basis = np.linalg.svd(raw - raw.mean(axis=1, keepdims=True), full_matrices=False)
    return np.ascontiguousarray(basis[sizes > 1e-8 * sizes[0]] * np.sqrt(n))


def mid_ranks(values: Array) -> Array:
    """Ranks scaled into (0, 1), the same for equal values."""
    _, place, counts = np.unique(values, return_inverse=True, return_counts=True)
    return (counts.cumsum() - counts / 2)[place] / len(values)
