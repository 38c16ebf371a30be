"""Everything that the runs so far say about the question."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import special

from niouc._calibrated.atoms import inverted, lumps, plain_quantiles
from niouc._calibrated.bounds import Bounds, stacked
from niouc._calibrated.claims import Series, about_pairs
from niouc._calibrated.design import Design
from niouc._calibrated.levels import level_intervals
from niouc._calibrated.limits import NO, UNSURE, YES, Check, Limit, check_limits
from niouc._calibrated.looks import Look
from niouc._calibrated.measures import Mean, Measure
from niouc._engine.arrays import Array
from niouc.method._ambiguity import Solver

_MARGIN = 3.0  # doubts within which a second look might change a verdict


class Question(NamedTuple):
    level: float
    solve: Solver
    measure: Measure = Mean()
    limits: Sequence[Limit] = ()


class Findings:
    """Pairwise quantities are signed, so that larger is better."""

    def __init__(self, design: Design, question: Question) -> None:
        self.design, self.question = design, question
        self.count, self.sign = design.experiment.problem.count, design.experiment.problem.sign
        compared = next(iter(design.runs.outputs))
        self.series = Series(design, compared, question.measure, question.solve)
        limited = [Series(design, x.output, Mean(), question.solve) for x in question.limits]
        # The limits and the comparison share the error rate, unless one of them is sure.
        outputs = self.series.outputs
        both = np.ptp(outputs - outputs[0], axis=1).any() and any(
            np.ptp(one.outputs, axis=1).any() for one in limited
        )
        self.level = (1 + question.level) / 2 if both else question.level
        self.pairs = about_pairs(self.series, self.sign, self.level)
        self.checks: list[Check] = (
            check_limits(question.limits, limited, self.level) if limited else []
        )

    @property
    def estimates(self) -> Array:
        """Of the measure, less a constant."""
        if any(ties.any() for ties in self._lumps):
            return self.sign * plain_quantiles(self.series)
        return self.pairs.fit.means * self.pairs.fit.unit

    @property
    def feasible(self) -> Array:
        return np.min([np.full(self.count, YES), *(x.verdicts for x in self.checks)], axis=0)

    @property
    def bounds(self) -> Array:
        found = self.pairs.bounds
        bounds = self._square(found.bound).copy()
        lumpy, steps = self._lumps
        # On a grid, quantiles that move together can still part by a step.
        bounds += np.maximum.outer(steps, steps) * self._square(found.varies)
        if lumpy.any():
            low, high = self._apart
            outputs = self.series.outputs
            moves = np.array([np.ptp(outputs - row, axis=1) for row in outputs])
            parted = np.logical_or.outer(lumpy, lumpy) & (moves > self._square(found.rounding))
            bounds[parted] = (high[:, None] - low)[parted]
        if lumpy.any() or steps.any():
            bounds = np.maximum(bounds, self.estimates[:, None] - self.estimates)
        bounds[np.abs(bounds) <= self._square(found.rounding)] = 0  # a tie, but for rounding
        return bounds

    @cached_property
    def _lumps(self) -> tuple[Array, Array]:
        return lumps(self.series)

    @cached_property
    def _apart(self) -> tuple[Array, Array]:
        """Signed bounds on each quantile by itself. A row rests on k of them."""
        z = -special.ndtri((1 - self.level) / self.count)
        ends = self.sign * np.array([inverted(self.series, i, z) for i in range(self.count)])
        return ends.min(axis=1), ends.max(axis=1)

    def levels(self) -> dict[str, Array]:
        """By output, each solution's estimate and two-sided interval."""
        question = self.question
        return {
            name: level_intervals(
                self.series
                if name == self.series.name
                else Series(self.design, name, Mean(), question.solve),
                question.level,
            )
            for name in self.design.runs.outputs
        }

    def contenders(self, margin: float = 0) -> Array:
        """Solutions that are not ruled out, if each bound may be short by so many doubts."""
        feasible = self.feasible
        bounds = self.bounds + margin * self._square(self.pairs.bounds.doubt)
        rivals = (feasible == YES) & ~np.eye(self.count, dtype=bool)
        least = np.where(feasible == NO, -np.inf, bounds.min(axis=1, where=rivals, initial=np.inf))
        # Noisy bounds could rule out all those that surely meet the limits; the least beaten stays.
        floor = least.max(where=feasible == YES, initial=-np.inf)
        return (feasible != NO) & (least >= (min(floor, 0) if np.isfinite(floor) else 0))

    @property
    def leader(self) -> int:
        """The best estimate among the solutions that are surest to meet the limits."""
        return int(np.lexsort([-self.estimates, -self.feasible])[0])

    def deciding(self) -> Bounds:
        """What the warnings judge: the leader's row, or under limits the open questions."""
        if self.checks:
            return self.open_questions()[0]
        at = self.leader * self.count + np.arange(self.count)
        return _some(self.pairs.bounds, at[self.pairs.bounds.varies[at]])

    def open_questions(self) -> tuple[Bounds, Array]:
        """The bounds that the answer hangs on, and each one's distance from deciding otherwise.

        They are the leader's over the other contenders, and the contenders' unsure verdicts;
        failing any, the closest call.
        """
        contenders = self.contenders()
        parts = [_some(self.pairs.bounds, self.leader * self.count + np.arange(self.count))]
        gaps, undecided, matter = [parts[0].estimate], [contenders], [self.feasible != NO]
        for check in self.checks:
            parts.append(check.toward.bounds)
            gaps.append(check.gap)
            undecided.append(contenders & (check.verdicts == UNSURE))
            matter.append(contenders | (self.estimates >= self.estimates[self.leader]))
        found, gap = stacked(parts), np.abs(np.concatenate(gaps))
        chosen = np.flatnonzero(found.varies & np.concatenate(undecided))
        if not len(chosen):
            rest = np.flatnonzero(found.varies & np.concatenate(matter) & (found.deviation > 0))
            closeness = gap[rest] / (found.deviation[rest] if self.checks else 1)
            chosen = rest[np.argsort(closeness, kind="stable")[:1]]
        return _some(found, chosen), gap[chosen]

    def candidates(self) -> Iterator[Look]:
        """Bounds that a second look could matter for, the most urgent first."""
        for check in self.checks:
            for claims, margin in zip((check.toward, check.away), check.margins, strict=True):
                facing = check.gap <= 0 if claims is check.toward else check.gap > 0
                close = np.abs(margin) <= _MARGIN * claims.bounds.doubt
                yield from (Look(claims, i) for i in np.flatnonzero(facing & close).tolist())
        bounds, rivals = self.bounds, np.flatnonzero(self.feasible != NO)
        rows = np.argsort(-self.estimates, kind="stable").tolist()
        contenders, lumpy = self.contenders(_MARGIN), self._lumps[0]
        ranked = [
            (min(rank, 1), place, rank, i * self.count + rival)
            for place, i in enumerate(i for i in rows if contenders[i] and not lumpy[i])
            for rank, rival in enumerate(
                x for x in rivals[np.argsort(bounds[i, rivals], kind="stable")].tolist() if x != i
            )
            if not lumpy[rival]
        ]
        # Each row's smallest bound decides whether it stays; the others, how much it may gain.
        yield from (Look(self.pairs, index) for *_, index in sorted(ranked))

    def _square(self, values: Array) -> Array:
        return values.reshape(self.count, self.count)


def _some(bounds: Bounds, at: Array) -> Bounds:
    return Bounds(*(field[at] for field in bounds))
