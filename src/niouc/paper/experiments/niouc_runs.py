"""The paper's two methods within one macro-run, where they share data and the first stage."""

from collections.abc import Iterator
from dataclasses import dataclass

from niouc._engine.arrays import Array
from niouc._engine.experiment import Experiment
from niouc._engine.streams import Stream
from niouc.method import _procedures
from niouc.method._ambiguity import solver_named
from niouc.method._influence import influence


@dataclass(frozen=True)
class Methods:
    confidence_level: float
    quantile_samples: int
    solver: str

    def radii(self, estimate: Array, edges: Array, stream: Stream) -> Iterator[tuple[str, Array]]:
        level, samples = self.confidence_level, self.quantile_samples
        for method in _procedures.METHODS:
            yield method, _procedures.radii(method, estimate, edges, level, stream, samples)

    def bounds(self, experiment: Experiment, r1: int, r2: int) -> Iterator[tuple[str, Array]]:
        estimate = influence(experiment, experiment.outputs(r1))
        solve = solver_named(self.solver)
        for method, radius in self.radii(estimate, experiment.problem.edges, experiment.stream):
            yield method, _procedures.second_stage(experiment, estimate, radius, r2, solve)
