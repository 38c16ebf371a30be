"""Upper bounds on solutions' levels or differences, and a second look at any of them."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from niouc._calibrated.bounds import (
    Bounds,
    multiple,
    quantile_of,
    stacked,
    upper_bounds,
    worst_case,
)
from niouc._calibrated.design import Design, draws_made
from niouc._calibrated.errors import Errors
from niouc._calibrated.fit import Fit, fit
from niouc._calibrated.measures import Measure
from niouc._engine.arrays import Array, by_input
from niouc._engine.experiment import SECOND, Experiment
from niouc._engine.jobs import Runs, Trial
from niouc._engine.problem import VALUES_PER_BLOCK
from niouc._engine.resampling import sum_over_draws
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
        errors = Errors(_contrasts(signed, pairs[start : start + step]))
        rows = np.split(errors.directions, len(errors.variance) // count)
        z = np.repeat([quantile_of(row, level) for row in rows], count)
        parts.append(upper_bounds(errors, z, series.solve))
    return Claims(series, sign, signed, pairs, stacked(parts))


def _contrasts(signed: Fit, solutions: Array) -> Fit:
    first = signed[solutions[:, 0]]
    return first - signed[solutions[:, 1]] if solutions.shape[1] > 1 else first


class Look(NamedTuple):
    """A claim to be simulated afresh, at the data's worst case for it."""

    claims: Claims
    at: int

    @property
    def solutions(self) -> tuple[int, ...]:
        return tuple(self.claims.solutions[self.at].tolist())


def look_again(experiment: Experiment, looks: Sequence[Look], replications: int) -> None:
    """Replace each look's bound. The replications are fresh, so choosing it does not bias them."""
    plans = [_Plan(look) for look in looks]
    results = [experiment.ask(SECOND, [plan.trial], replications) for plan in plans]
    for look, plan, runs in zip(looks, plans, results, strict=True):
        bounds = look.claims.bounds
        bound = plan.bound(experiment, runs())
        bounds.bound[look.at] = max(bound, bounds.estimate[look.at])
        bounds.doubt[look.at] = 0


class _Plan:
    def __init__(self, look: Look) -> None:
        self._claims, at = look.claims, [look.at]
        errors = Errors(_contrasts(look.claims.fit, look.claims.solutions[at]))
        _, skewness, data_error = errors.moments
        z = look.claims.bounds.z[at]
        c = multiple(z, data_error, skewness, 0 * z)
        weights, gain, bend = worst_case(errors, c, look.claims.series.solve)
        unit = errors.fit.unit
        self.trial = Trial(look.solutions, weights[0])
        self._control = errors.influence[0]
        self._multiple = c[0]
        self._deviation = unit * np.sqrt(errors.from_data + errors.fine)[0]
        self._shift = unit * (bend - gain * errors.delivered)[0]

    def bound(self, experiment: Experiment, runs: Runs) -> float:
        """The mean at the worst case stands in for the estimate plus the linear gain."""
        series = self._claims.series
        outputs = runs.outputs[series.name]
        size = outputs.shape[1]
        y = series.measure.transformed(outputs, size, series.observations)
        y = self._claims.sign * (y[0] - y[1] if len(y) > 1 else y[0])
        x = self._controls(experiment, runs)
        centred, squares = x - x.mean(), max(x.var() * size, 1e-300)
        slope = y @ centred / squares
        noise = np.var(y - slope * centred, ddof=2) * (1 / size + x.mean() ** 2 / squares)
        reach = self._multiple * np.hypot(self._deviation, np.sqrt(noise))
        return float(y.mean() - slope * x.mean() + self._shift + reach)

    def _controls(self, experiment: Experiment, runs: Runs) -> Array:
        """Each replication's sum of the influence of its draws. Its true mean is zero."""
        edges, draws = experiment.problem.edges, draws_made(experiment, runs).mean(axis=1)
        assert self.trial.weights is not None
        parts = zip(
            by_input(self._control, edges), by_input(self.trial.weights, edges), strict=True
        )
        tables = [(x - x @ w)[:, None] / max(t, 1) for (x, w), t in zip(parts, draws, strict=True)]
        drawn = experiment.drawn(SECOND, self.trial, runs.compared.shape[1], runs.used)
        sums = [np.hstack(list(map(sum_over_draws, indices, tables))) for _, indices in drawn]
        return np.vstack(sums).sum(axis=1)
