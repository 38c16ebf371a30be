"""The errors behind Propositions 1 and 2, isolated on the quadratic model, where all is known."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd
from scipy import special, stats

from niouc._engine.arrays import Array, by_input
from niouc._engine.experiment import Experiment, Problem, Trial
from niouc._engine.streams import Stream
from niouc.method import _dual
from niouc.method._influence import influence
from niouc.paper.experiments.macro import Record, Setting
from niouc.paper.models.quadratic import Quadratic

_DIRECTIONS = 64


@dataclass(frozen=True)
class Errors:
    """Of the true best against the runner-up, at NIOU-C's radius."""

    model: Quadratic
    level: float

    def linearisation(self, sizes: Sequence[int]) -> list[Setting]:
        key = {"artifact": "theory", "setting": "linearisation"}
        return [Setting({**key, "n": n}, partial(self._linearisation, n)) for n in sizes]

    def simulation(self, n: int, replications: Sequence[int]) -> list[Setting]:
        key: dict[str, int | str] = {"artifact": "theory", "setting": "simulation", "n": n}
        return [
            Setting({**key, "r1": r, "r2": r}, partial(self._simulation, n, r))
            for r in replications
        ]

    def _linearisation(self, n: int, stream: Stream) -> Iterator[Record]:
        """The error is a product of the inputs' mean shifts, so its largest value over the
        ambiguity set lies among the weights that push those means farthest in some direction.
        """
        model, problem = self.model, self.model.problem(n, stream)
        data, best = problem.data, model.means().argmax()
        directions = stream.generator().normal(size=(_DIRECTIONS, len(data)))
        weights = self._worst(problem, np.repeat(directions, n, axis=1) * np.concatenate(data))
        exact = model.means_under(data, by_input(weights, problem.edges))[:, best]
        at_true = model.means()[best] + weights @ model.influence(data)[best]
        at_data = model.means_under(data)[best] + weights @ model.influence(data, True)[best]
        yield {
            "error_at_true": np.abs(exact - at_true).max(),
            "error_at_data": np.abs(exact - at_data).max(),
        }

    def _simulation(self, n: int, replications: int, stream: Stream) -> Iterator[Record]:
        model, problem = self.model, self.model.problem(n, stream)
        experiment = Experiment(problem, stream)
        rival, best = model.means().argsort()[-2:].tolist()
        exact, estimate = (
            rows[best] - rows[rival]
            for rows in (
                model.influence(problem.data, empirical=True),
                influence(experiment, experiment.outputs(replications)),
            )
        )
        costs = np.array([exact, estimate, estimate - exact, exact - estimate])
        ideal, chosen, *_ = weights = self._worst(problem, costs)
        means = model.means_under(problem.data, by_input(weights, problem.edges))
        bounds = means[:, best] - means[:, rival]
        simulated = experiment.differences([Trial((best, rival), ideal)], replications).mean()
        yield {
            "model_error": (costs * weights).sum(axis=1)[2:].max(),
            "first_stage_error": abs(bounds[1] - bounds[0]),
            "second_stage_error": abs(simulated - bounds[0]),
            "promised": estimate @ chosen / (exact @ ideal),
            "delivered": exact @ chosen / (exact @ ideal),
        }

    def _worst(self, problem: Problem, costs: Array) -> Array:
        radius = special.chdtri(self.model.count - 1, 1 - self.level)
        return _dual.solve(costs, problem.edges, np.full(len(costs), radius))


def exponent(x: pd.Series, y: pd.Series) -> str:
    """The fitted power of x in y, with its standard error, from the positive values of y."""
    x, y = np.asarray(x, dtype=float), np.asarray(y, dtype=float)
    usable = np.isfinite(y) & (y > 0)
    if usable.sum() < 3:
        return "(too few points to fit)"
    line = stats.linregress(np.log(x[usable]), np.log(y[usable]))
    return f"{line.slope:.2f} ± {line.stderr:.2f}"
