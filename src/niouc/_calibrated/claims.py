"""Upper bounds on solutions' levels or differences."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from niouc._calibrated.bounds import (
    Bounds,
    quantile_of,
    stacked,
    upper_bounds,
)
from niouc._calibrated.design import Design
from niouc._calibrated.errors import Errors
from niouc._calibrated.fit import Fit, fit
from niouc._calibrated.measures import Measure
from niouc._engine.arrays import Array
from niouc._engine.problem import VALUES_PER_BLOCK
from niouc.method._ambiguity import Solver


@dataclass(frozen=True)
class Series:
    """One output of the first stage, and the measure of it that is wanted."""

    design: Design
    name: str
    measure: Measure
    solve: Solver

    @cached_property
    def outputs(self) -> Array:
        """The replications, then their twins."""
        own, stage = self.design.runs.outputs[self.name], self.design.stage
        if not stage.twins:
            return own
        twins = stage.twin_runs.outputs.get(self.name, np.full((len(own), stage.twins), np.nan))
        return np.hstack([own, twins])

    @property
    def observations(self) -> int:
        return int(np.diff(self.design.edges).min())

    @property
    def possible(self) -> tuple[float, float]:
        """An output that was never negative, or always a share, is shown as if it had to be."""
        known = self.outputs[np.isfinite(self.outputs)]
        if (known < 0).any():
            return -np.inf, np.inf
        return 0, 1 if (known <= 1).all() else np.inf

    @cached_property
    def transformed(self) -> Array:
        return self.measure.transformed(self.outputs, self.design.replications, self.observations)

    @cached_property
    def levels(self) -> Fit:
        return fit(self.design, self.transformed)


class Claims(NamedTuple):
    """Each bounds `sign` times one solution's measure, or that less another's."""

    series: Series
    sign: int
    fit: Fit  # by solution, with the sign
    solutions: Array  # by claim, one or two
    bounds: Bounds


def about_levels(series: Series, sign: int, z: float) -> Claims:
    signed = series.levels if sign > 0 else -series.levels
    count = len(signed.means)
    bounds = upper_bounds(Errors(signed), np.full(count, z), series.solve)
    return Claims(series, sign, signed, np.arange(count)[:, None], bounds)


def about_pairs(series: Series, sign: int, level: float) -> Claims:
    """All k² ordered pairs, row after row. Each row's bounds hold together."""
    signed = fit(series.design, sign * series.transformed, relative=True)
    count = len(signed.means)
    pairs = np.indices((count, count)).reshape(2, -1).T
    width = count * (signed.rough.shape[1] + signed.residuals.shape[1])
    step = count * max(1, VALUES_PER_BLOCK // 2 // width)  # whole rows, within the cache
    parts = []
    for start in range(0, len(pairs), step):
        errors = Errors(contrasts(signed, pairs[start : start + step]))
        rows = np.split(errors.directions, len(errors.variance) // count)
        z = np.repeat([quantile_of(row, level) for row in rows], count)
        parts.append(upper_bounds(errors, z, series.solve))
    return Claims(series, sign, signed, pairs, stacked(parts))


def contrasts(signed: Fit, solutions: Array) -> Fit:
    first = signed[solutions[:, 0]]
    return first - signed[solutions[:, 1]] if solutions.shape[1] > 1 else first
