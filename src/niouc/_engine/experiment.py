"""A model, its data and a random stream: everything that the procedures simulate goes through here.

Work is cut into blocks of replications by the shape of the problem alone, never by the number of
workers, and no more than a block's inputs are ever in memory.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import islice
from typing import Any, NamedTuple, Protocol, TypeAlias

import numpy as np

from niouc._engine.arrays import Array, by_input, edges_of
from niouc._engine.resampling import draw_evenly, draw_weighted, observations_at
from niouc._engine.streams import Block, Stream, blocks

# Like the built-in map: results in the order of the tasks, wherever they are computed.
Map: TypeAlias = Callable[[Callable[[Any], Any], Iterable[Any]], Iterable[Any]]

_VALUES_PER_BLOCK = 2**17  # a megabyte of inputs
_BLOCKS_KEPT = 12
_WEIGHTS_PER_TASK = 2**18


class Model(Protocol):
    """A simulator of `count` solutions, which runs several of them on common random numbers."""

    @property
    def count(self) -> int: ...

    @property
    def vectorized(self) -> bool: ...

    def noise(self, block: Block) -> Any:
        """The block's randomness that does not come from data, in the form `run` takes it."""

    def run(self, solutions: Sequence[int], inputs: Sequence[Array], noise: Any) -> Array:
        """Outputs, a row per solution. Each input has a row per replication."""


class Trial(NamedTuple):
    """Two solutions to be run against each other under reweighted data."""

    pair: tuple[int, int]
    weights: Array
    control: Array | None = None  # per observation; its sum over the draws is taken off the result


@dataclass(frozen=True)
class Problem:
    model: Model
    data: Sequence[Array]
    draws: Sequence[int]
    sign: int  # outputs are multiplied by it, so that larger is better

    @property
    def edges(self) -> Array:
        return edges_of(map(len, self.data))

    @property
    def block_size(self) -> int:
        if not self.model.vectorized:
            return 16  # enough to hide the cost of a block, and few enough to share out evenly
        values = sum(x[0].size * t for x, t in zip(self.data, self.draws, strict=True))
        return 2 ** min(10, max(0, (_VALUES_PER_BLOCK // values).bit_length() - 1))

    def uniforms(self, block: Block) -> list[Array]:
        return [block.uniforms(p, draws) for p, draws in enumerate(self.draws)]

    def indices(self, block: Block) -> list[Array]:
        """The block's draws under the empirical distributions."""
        uniforms = self.uniforms(block)
        return [draw_evenly(u, len(x)) for u, x in zip(uniforms, self.data, strict=True)]

    def run(self, solutions: Sequence[int], indices: Sequence[Array], noise: Any) -> Array:
        inputs = list(map(observations_at, self.data, indices))
        return self.sign * self.model.run(solutions, inputs, noise)

    def run_block(self, solutions: Sequence[int], block: Block) -> Array:
        """The solutions' outputs under the empirical distributions."""
        return self.run(solutions, self.indices(block), self.model.noise(block))


class Experiment:
    def __init__(
        self,
        problem: Problem,
        stream: Stream,
        mapper: Map = map,
        advance: Callable[[int], object] = lambda replications: None,
    ) -> None:
        self.problem = problem
        self.stream = stream
        self.used = 0  # replications so far, over all solutions
        self._map = mapper
        self._advance = advance
        self._kept: dict[Block, list[Array]] = {}

    def outputs(self, stop: int, start: int = 0, solutions: Sequence[int] = ()) -> Array:
        """First-stage replications `start` to `stop`, a row per solution; by default all."""
        solutions = solutions or range(self.problem.model.count)
        outputs = np.empty((len(solutions), stop - start))
        work = blocks(self.stream.child("first stage"), start, stop, self.problem.block_size)
        results = self._run(partial(self.problem.run_block, solutions), work)
        for done, block in zip(results, work, strict=True):
            outputs[:, block.start - start : block.stop - start] = done
        return outputs

    def replay(self, stop: int) -> Iterator[tuple[slice, list[Array]]]:
        """The first stage's draws again, block by block. Only the first few blocks are kept."""
        size = max(1, _VALUES_PER_BLOCK // sum(self.problem.draws))
        for block in blocks(self.stream.child("first stage"), 0, stop, size):
            indices = self._kept.get(block) or self.problem.indices(block)
            if block.start < _BLOCKS_KEPT * size:
                self._kept[block] = indices
            yield slice(block.start, block.stop), indices

    def differences(self, trials: Iterable[Trial], replications: int) -> Array:
        """Second-stage differences of outputs, a row per trial. All trials share their uniforms."""
        problem = self.problem
        work = blocks(self.stream.child("second stage"), 0, replications, problem.block_size)
        size = max(1, _WEIGHTS_PER_TASK // problem.edges[-1]) if problem.model.vectorized else 4
        pending = iter(trials)
        groups = iter(lambda: list(islice(pending, size)), [])
        tasks = ((group, block) for group in groups for block in work)
        done = list(self._run(partial(_differences, problem), tasks, each=2))
        return np.block([done[at : at + len(work)] for at in range(0, len(done), len(work))])

    def _run(
        self, function: Callable[[Any], Array], tasks: Iterable[Any], each: int = 1
    ) -> Iterator[Array]:
        for done in self._map(function, tasks):
            self.used += each * done.size
            self._advance(each * done.size)
            yield done


def _differences(problem: Problem, task: tuple[list[Trial], Block]) -> Array:
    trials, block = task
    uniforms, noise, edges = problem.uniforms(block), problem.model.noise(block), problem.edges
    differences = np.empty((len(trials), len(block)))
    for row, trial in zip(differences, trials, strict=True):
        indices = list(map(draw_weighted, uniforms, by_input(trial.weights, edges)))
        outputs = problem.run(trial.pair, indices, noise)
        np.subtract(outputs[0], outputs[1], out=row)
        if trial.control is not None:
            for drawn, control in zip(indices, by_input(trial.control, edges), strict=True):
                row -= control[drawn].sum(axis=1)
    return differences
