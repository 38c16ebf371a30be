"""The simulations that IOU-C runs on the queue, taking all service times to be exponential."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from niouc._engine.arrays import Array
from niouc._engine.experiment import Problem
from niouc._engine.streams import Stream, blocks
from niouc.method import _iouc
from niouc.method._procedures import design_points
from niouc.paper.models.queueing import Queue


@dataclass(frozen=True)
class Parametric:
    """One macro-run's data. Outputs are negated, so that larger is better."""

    queue: Queue
    problem: Problem
    stream: Stream

    @property
    def n(self) -> int:
        return len(self.problem.data[0])

    @cached_property
    def means(self) -> Array:
        """The fitted mean service times."""
        return np.array([x.mean() for x in self.problem.data])

    def at_estimate(self) -> Array:
        """4n replications at the fitted distributions."""
        return self.simulate(np.tile(self.means, (4 * self.n, 1)), "estimate")

    def design(self, errors: Array | float = 1.0) -> tuple[Array, Array]:
        """Points from the fitted rates' asymptotic normal, and the mean service times there.

        A rate's standard error is `errors`/√n of itself.
        """
        rng = self.stream.child("design").generator()
        points = rng.standard_normal((design_points(self.n), len(self.means)))
        factors = np.abs(1 + errors * points / np.sqrt(self.n))  # negative only for a tiny n
        return points, 1 / factors * self.means

    def regression(self) -> _iouc.Regression:
        """Of one replication at each design point."""
        points, means = self.design()
        return _iouc.regress(points, self.simulate(means, "design"))

    def simulate(self, means: Array, step: str) -> Array:
        """A replication of every solution for each row of mean service times."""
        stream, queue, outputs = self.stream.child("iouc", step), self.queue, []
        for block in blocks(stream, 0, len(means), self.problem.block_size):
            rng = stream.child("service", block.start).generator()
            times = rng.standard_exponential((means.shape[1], len(block), queue.customers))
            times *= means[block.start : block.stop].T[..., None]
            outputs.append(queue.run(range(queue.count), list(times), queue.noise(block)))
        return -np.hstack(outputs)
