"""The inputs of one trial on one block of replications."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np

from niouc._analysis.inputs.endless import Endless, Tally
from niouc._analysis.inputs.source import Source
from niouc._engine.arrays import Array
from niouc._engine.jobs import Trial
from niouc._engine.problem import Resampled
from niouc._engine.streams import Block


class Supply:
    def __init__(
        self,
        problem: Resampled,
        sources: Mapping[str, Source],
        draws: Mapping[str, int | None],
        trial: Trial,
        block: Block,
    ) -> None:
        self._pick, self._sources, self._block = partial(problem.pick, trial), sources, block
        self._chunks: dict[tuple[int, int], tuple[np.random.Generator, list[Array]]] = {}
        self.arrays: dict[str, Any] = {}  # the inputs that have `draws`, by replication
        for p, (name, source) in enumerate(sources.items()):
            if (count := draws[name]) is not None:
                uniforms = block.uniforms(p, source.needed(count))
                self.arrays[name] = source.arrays(self._pick(p, uniforms), count)

    def for_run(self, offset: int) -> tuple[dict[str, Any], dict[int, Tally]]:
        """One solution's inputs in a replication, and the tally of each stream among them."""
        inputs, tallies = {}, {}
        for p, (name, source) in enumerate(self._sources.items()):
            if name in self.arrays:
                inputs[name] = self.arrays[name][offset]
            else:
                tallies[p] = Tally()
                chunks = tallies[p].chunks(source, partial(self._chunk, p, offset))
                inputs[name] = Endless.from_iterable(chunks)
        return inputs, tallies

    def _chunk(self, p: int, offset: int, number: int) -> Array:
        """Drawn once for all the solutions of a replication."""
        if (p, offset) not in self._chunks:
            self._chunks[p, offset] = self._block.endless(p, offset), []
        rng, chunks = self._chunks[p, offset]
        if number == len(chunks):
            chunks.append(self._pick(p, rng.random((1, 128 << min(number, 5))))[0])
        return chunks[number]
