"""Tables 4 and 5: NIOU-C and IOU-C on the queue, on the same data and the same budget."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial

from niouc._engine.arrays import Array
from niouc._engine.experiment import Experiment
from niouc._engine.streams import Stream
from niouc.method import _iouc
from niouc.method._procedures import paper_budget, split
from niouc.paper.experiments.iouc_runs import Parametric
from niouc.paper.experiments.macro import Record, Setting, score
from niouc.paper.experiments.niouc_runs import Methods
from niouc.paper.models.queueing import Queue


@dataclass(frozen=True)
class QueueStudy:
    queue: Queue
    true_waits: Array
    confidence_level: float

    def all_methods(self, artifact: str, sizes: Sequence[int], methods: Methods) -> list[Setting]:
        return [
            Setting({"artifact": artifact, "n": n}, partial(self._all, methods, n)) for n in sizes
        ]

    def iouc_alone(self, artifact: str, n: int) -> Setting:
        return Setting({"artifact": artifact, "n": n}, partial(self._iouc, n))

    def _all(self, methods: Methods, n: int, stream: Stream) -> Iterator[Record]:
        yield from self._iouc(n, stream)
        experiment = Experiment(self.queue.problem(n, stream), stream)
        for method, bounds in methods.bounds(experiment, *split(paper_budget(n), self.queue.count)):
            yield score(method, bounds, -self.true_waits)

    def _iouc(self, n: int, stream: Stream) -> Iterator[Record]:
        fitted = Parametric(self.queue, self.queue.problem(n, stream), stream)
        found = _iouc.bounds(fitted.at_estimate(), fitted.regression(), self.confidence_level)
        for method, bounds in found.items():
            yield score(method, bounds, -self.true_waits)
