"""The calibrated method and two alternatives on the paper's settings, at the paper's budgets.

A setting has the key of its row in the tables, so with their seed it sees the very same data.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial

from niouc import _reliability
from niouc._ambiguity import solver_named
from niouc._budget import plan
from niouc._calibrated import calibrated
from niouc._experiment import Experiment, Problem
from niouc._procedures import paper_budget
from niouc._streams import Stream
from niouc._types import Array
from niouc.paper.alternatives import bootstrap, naive
from niouc.paper.macro import Record, Setting, score
from niouc.paper.quadratic import Quadratic
from niouc.paper.queueing import Queue


@dataclass(frozen=True)
class Calibration:
    artifact: str
    model: Quadratic | Queue
    truth: Array  # larger is better
    confidence_level: float
    resamples: int
    solver: str

    def at_rows(self, rows: Sequence[Sequence[int]]) -> list[Setting]:
        """Rows (n, R1, R2) of Tables 1 to 3."""
        return [
            Setting(
                {"artifact": self.artifact, "n": n, "r1": r1, "r2": r2},
                partial(self._all, n, r1 + 2 * (self.model.count - 1) * r2),
            )
            for n, r1, r2 in rows
        ]

    def at_sizes(self, sizes: Sequence[int]) -> list[Setting]:
        """Columns of Tables 4 and 5."""
        return [self._setting(n, partial(self._all, n, paper_budget(n))) for n in sizes]

    def at_default_budget(self, sizes: Sequence[int]) -> list[Setting]:
        return [self._setting(n, partial(self._default, n)) for n in sizes]

    def _setting(self, n: int, run: partial) -> Setting:
        return Setting({"artifact": self.artifact, "n": n}, run)

    def _all(self, n: int, budget: int, stream: Stream) -> Iterator[Record]:
        problem, level = self.model.problem(n, stream), self.confidence_level
        yield self._calibrated(problem, budget, stream)
        experiment = Experiment(problem, stream)
        yield score("naive", naive(experiment, budget, level), self.truth)
        yield score("bootstrap", bootstrap(experiment, budget, level, self.resamples), self.truth)

    def _default(self, n: int, stream: Stream) -> Iterator[Record]:
        yield self._calibrated(self.model.problem(n, stream), None, stream)

    def _calibrated(self, problem: Problem, budget: int | None, stream: Stream) -> Record:
        """As `compare` runs it: the same share of the budget, and the same warnings."""
        spend, solve = plan(problem, "calibrated", budget, None), solver_named(self.solver)
        experiment = Experiment(problem, stream)
        bounds, found = calibrated(experiment, spend.first, self.confidence_level, solve)
        data = {str(p): x for p, x in enumerate(problem.data)}
        doubts = [
            *_reliability.about_data(data),
            *_reliability.about_budget(found, spend.budget),
            *_reliability.about_tails(found, list(data)),
        ]
        return {**score("calibrated", bounds, self.truth), "warned": int(bool(doubts))}
