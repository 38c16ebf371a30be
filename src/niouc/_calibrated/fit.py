"""The regression of outputs on smooth functions of the draws.

It gives the smooth part of each influence function precisely, and serves as a control variate for
the means. The paper's estimator, applied to the residuals, gives the rough part.
"""

import hashlib
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from niouc._calibrated.design import Design, cell_means
from niouc._engine.arrays import Array, by_input
from niouc.method._influence import influence

_ROUNDING = 8 * np.finfo(float).eps


@dataclass(frozen=True)
class Fit:
    """A row per output series, in multiples of `unit`. All is linear, so rows can be subtracted."""

    design: Design
    unit: float
    rounding: Array  # a difference below it is the outputs' rounding error
    means: Array
    slopes: Array  # by feature
    residuals: Array  # by replication
    rough: Array  # by observation, noise included
    coarse: Array  # the same, averaged over cells; empty without twins
    gaps: Array  # each twin's residual less its original's

    def __getitem__(self, rows: Array | list[int]) -> "Fit":
        return self._with(self.rounding[rows], lambda name: getattr(self, name)[rows])

    def __neg__(self) -> "Fit":
        return self._with(self.rounding, lambda name: -getattr(self, name))

    def __sub__(self, other: "Fit") -> "Fit":
        rounding = np.maximum(self.rounding, other.rounding)
        return self._with(rounding, lambda name: getattr(self, name) - getattr(other, name))

    def _with(self, rounding: Array, part: Callable[[str], Array]) -> "Fit":
        linear = ("means", "slopes", "residuals", "rough", "coarse", "gaps")
        return Fit(self.design, self.unit, rounding, *map(part, linear))


def fit(design: Design, outputs: Array, relative: bool = False) -> Fit:
    """`outputs` has a column for each replication, then one for each twin.

    If only differences matter, `relative` takes the leader's off all rows, so that they lose no
    digits to what they have in common.
    """
    size = design.replications
    distinct, place = _distinct(outputs)
    y = outputs[distinct]
    if relative:
        y -= outputs[outputs[:, :size].mean(axis=1).argmax()]
    unit = float(np.ldexp(1.0, np.frexp(max(y.max(), -y.min()))[1]))
    y /= unit
    y, gaps = y[:, :size], y[:, size:] - y[:, : y.shape[1] - size]
    means = np.where(np.ptp(y, axis=1) > 0, y.mean(axis=1), y[:, 0])  # a constant stays exact
    y = y - means[:, None]
    slopes = y @ design.centred.T @ design.inverse
    y -= slopes @ design.centred
    rough = influence(design.experiment, y) * (size / design.freedom)
    coarse = np.empty((len(y), 0))
    if gaps.size:
        gaps -= slopes @ design.twin_shifts
        coarse = np.hstack(list(map(cell_means, by_input(rough, design.edges), design.stage.cells)))
    rounding = np.array([np.abs(outputs[row]).mean() for row in distinct]) * (_ROUNDING / unit)
    return Fit(
        design, unit, rounding, means - slopes @ design.drift, slopes, y, rough, coarse, gaps
    )[place]


def _distinct(outputs: Array) -> tuple[Array, Array]:
    """Rows that differ, and for each row its place among them: exact ties must stay exact."""
    keys = [hashlib.sha1(row + 0.0, usedforsecurity=False).hexdigest() for row in outputs]
    return np.unique([keys.index(key) for key in keys], return_inverse=True)


def ratio(top: Array, bottom: Array, otherwise: float = 0.0) -> Array:
    """top / bottom, where bottom is positive."""
    out = np.full(np.broadcast(top, bottom).shape, otherwise)
    return np.divide(top, bottom, out=out, where=bottom > 0)


def dots(left: Array, right: Array) -> Array:
    """Row by row."""
    return np.einsum("lj,lj->l", left, right)
