"""The simulations that IOU-C runs on the queue, taking all service times to be exponential."""

from dataclasses import dataclass

import numpy as np

from niouc._engine.arrays import Array
from niouc._engine.experiment import Experiment, Problem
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

    def at_estimate(self, common: bool = True) -> Array:
        """4n replications at the fitted distributions."""
        return self._run(np.ones((4 * self.n, len(self.problem.data))), "estimate", common)

    def at_empirical(self) -> Array:
        """4n replications at the empirical distributions."""
        return Experiment(self.problem, self.stream.child("empirical")).outputs(4 * self.n)

    def regression(self, common: bool = True, rates: bool = True) -> _iouc.Regression:
        """One replication at each design point, drawn from the estimates' asymptotic normal.

        A rate and a mean both have a standard error of 1/√n of themselves.
        """
        rng = self.stream.child("design").generator()
        points = rng.standard_normal((design_points(self.n), len(self.problem.data)))
        factors = np.abs(1 + points / np.sqrt(self.n))  # negative only for n in the low tens
        return _iouc.regress(points, self._run(1 / factors if rates else factors, "design", common))

    def _run(self, stretch: Array, step: str, common: bool) -> Array:
        """A replication for each row of `stretch`, the factors on the fitted mean service times."""
        means = stretch * [x.mean() for x in self.problem.data]
        stream, everyone = self.stream.child("iouc", step), list(range(self.queue.count))
        if common:
            return self._simulate(everyone, means, stream)
        return np.vstack([self._simulate([i], means, stream.child(i)) for i in everyone])

    def _simulate(self, solutions: list[int], means: Array, stream: Stream) -> Array:
        outputs = []
        for block in blocks(stream, 0, len(means), self.problem.block_size):
            rng = stream.child("service", block.start).generator()
            times = rng.standard_exponential((means.shape[1], len(block), self.queue.customers))
            times *= means[block.start : block.stop].T[..., None]
            outputs.append(self.queue.run(solutions, list(times), self.queue.noise(block)))
        return -np.hstack(outputs)
