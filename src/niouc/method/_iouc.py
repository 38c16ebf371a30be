"""The parametric baselines IOU-C:A (all-in) and IOU-C:P (plug-in) of Song and Nelson (2019).

This is a reconstruction from the NIOU-C paper's description, unchecked against the original.
`Reading` holds the choices that the description leaves open; docs/readings.md argues them.
"""

from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
from scipy import special

from niouc._engine.arrays import Array
from niouc.method._quantile import against, even_normals, pair_variances


@dataclass(frozen=True)
class Reading:
    split: Literal["thirds", "halves", "bonferroni", "none"] = "thirds"
    two_sided: bool = False
    simultaneous: bool = True
    gradients: Literal["stacked", "per pair", "known"] = "stacked"

    def levels(self, level: float) -> tuple[float, float, float]:
        """For the simulation error, the input error, and each of all-in's two ellipsoids."""
        alpha = 1 - level
        return {
            "thirds": (level ** (1 / 3), level ** (2 / 3), level ** (1 / 3)),
            "halves": (level ** (1 / 2), level ** (1 / 2), level ** (1 / 4)),
            "bonferroni": (1 - alpha / 3, 1 - 2 * alpha / 3, 1 - alpha / 3),
            "none": (level, level, level),
        }[self.split]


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


def bounds(outputs: Array, fitted: Regression, level: float, reading: Reading) -> dict[str, Array]:
    """Pairwise upper bounds by method, from `outputs` at the estimated parameters."""
    simulation, inputs, ellipsoid = reading.levels(level)
    means = outputs.mean(axis=1)
    noise = _normal_widths(np.cov(outputs) / outputs.shape[1], simulation, reading)
    base = means[:, None] - means + noise
    plug_in = _normal_widths(fitted.gradients @ fitted.gradients.T, inputs, reading)
    return {"iouc-a": base + all_in_widths(fitted, ellipsoid, reading), "iouc-p": base + plug_in}


def _normal_widths(covariance: Array, level: float, reading: Reading) -> Array:
    normal = even_normals(len(covariance) - 1)
    rows = [against(covariance, i) for i in range(len(covariance))]
    quantiles = [  # a single variable stands for each comparison on its own
        normal.quantile(row if reading.simultaneous else np.eye(1), level, reading.two_sided)
        for row in rows
    ]
    return np.array(quantiles)[:, None] * np.sqrt(pair_variances(covariance).clip(0))


def all_in_widths(fitted: Regression, level: float, reading: Reading) -> Array:
    """The largest gradient difference times parameter error, over the two confidence ellipsoids."""
    k, m = fitted.gradients.shape
    freedom = {"stacked": (k - 1) * m, "per pair": m, "known": 0}[reading.gradients]
    size = special.chdtri(freedom, 1 - level) if freedom else 0.0
    reach = np.sqrt(size * pair_variances(fitted.residual).clip(0))[..., None]
    estimate = fitted.gradients[:, None] - fitted.gradients
    farthest = estimate
    # Alternate between the two ellipsoids. Both are nearly spheres, so this settles at once.
    for _ in range(30):
        pulled = farthest @ fitted.precision
        length = np.sqrt((pulled * farthest).sum(axis=-1, keepdims=True))
        farthest = estimate + reach * pulled / np.maximum(length, 1e-300)
    return np.sqrt(special.chdtri(m, 1 - level)) * np.linalg.norm(farthest, axis=-1)
