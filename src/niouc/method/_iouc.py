"""The parametric baselines IOU-C:A (all-in) and IOU-C:P (plug-in) of Song and Nelson (2019).

This is a reconstruction from the NIOU-C paper's description, unchecked against the original.
docs/readings.md states it step by step.
"""

from typing import NamedTuple

import numpy as np
from scipy import special

from niouc._engine.arrays import Array
from niouc.method._quantile import against, even_normals, pair_variances


class Regression(NamedTuple):
    """Of the outputs on the parameters, in standard errors of their estimates."""

    gradients: Array  # (k, m)
    residual: Array  # (k, k): covariance of the residuals
    precision: Array  # (m, m): times a residual variance, the covariance of a gradient


def regress(points: Array, outputs: Array) -> Regression:
    """`points` has a row per design point, and `outputs` a row per solution."""
    x = points - points.mean(axis=0)
    y = outputs - outputs.mean(axis=1, keepdims=True)
    precision = np.linalg.inv(x.T @ x)
    gradients = y @ x @ precision
    residuals = y - gradients @ x.T
    return Regression(gradients, residuals @ residuals.T / (len(x) - x.shape[1] - 1), precision)


def bounds(outputs: Array, fitted: Regression, level: float) -> dict[str, Array]:
    """Pairwise upper bounds by method, from `outputs` at the estimated parameters.

    A third of the level goes to the simulation error, and two thirds to the input error.
    """
    means = outputs.mean(axis=1)
    noise = normal_widths(np.cov(outputs) / outputs.shape[1], level ** (1 / 3))
    base = means[:, None] - means + noise
    return {
        "iouc-a": base + all_in_widths(fitted, level ** (1 / 3)),
        "iouc-p": base + normal_widths(fitted.gradients @ fitted.gradients.T, level ** (2 / 3)),
    }


def normal_widths(covariance: Array, level: float) -> Array:
    """One-sided widths for the differences of normal errors. Those of a row hold together."""
    rows = np.array([against(covariance, i) for i in range(len(covariance))])
    quantiles = even_normals(len(covariance) - 1).quantiles(rows, level)
    return quantiles[:, None] * np.sqrt(pair_variances(covariance).clip(0))


def all_in_widths(fitted: Regression, level: float) -> Array:
    """The largest gradient difference times parameter error, over an ellipsoid for each."""
    k, m = fitted.gradients.shape
    size = special.chdtri((k - 1) * m, 1 - level)
    reach = np.sqrt(size * pair_variances(fitted.residual).clip(0))[..., None]
    estimate = fitted.gradients[:, None] - fitted.gradients
    farthest = estimate
    # Alternate between the two ellipsoids. Both are nearly spheres, so this settles at once.
    for _ in range(30):
        pulled = farthest @ fitted.precision
        length = np.sqrt((pulled * farthest).sum(axis=-1, keepdims=True))
        farthest = estimate + reach * pulled / np.maximum(length, 1e-300)
    return np.sqrt(special.chdtri(m, 1 - level)) * np.linalg.norm(farthest, axis=-1)
