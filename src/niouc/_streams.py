"""Random streams that are named after a piece of work, and so are the same on any worker."""

import zlib
from dataclasses import dataclass

import numpy as np

from niouc._types import Array


@dataclass(frozen=True)
class Stream:
    seed: int
    key: tuple[int, ...] = ()

    def child(self, *names: int | str) -> "Stream":
        words = (zlib.crc32(name.encode()) if isinstance(name, str) else name for name in names)
        return Stream(self.seed, (*self.key, *words))

    def generator(self) -> np.random.Generator:
        return np.random.Generator(self._bits())

    def _bits(self) -> np.random.PCG64:
        return np.random.PCG64(np.random.SeedSequence(self.seed, spawn_key=self.key))


@dataclass(frozen=True)
class Block:
    """Replications `start` to `stop` of one stage."""

    stream: Stream
    start: int
    stop: int

    def __len__(self) -> int:
        return self.stop - self.start

    def uniforms(self, source: int, draws: int) -> Array:
        """One input's uniforms, a row per replication, whichever block the replication is in."""
        bits = self.stream.child("input", source)._bits()
        bits.advance(self.start * draws)  # a double takes one step of PCG64
        return np.random.Generator(bits).random((len(self), draws))

    def noise(self, offset: int = 0) -> Stream:
        """The simulator's own randomness, for the block or for its `offset`-th replication."""
        return self.stream.child("noise", self.start + offset)


def blocks(stream: Stream, start: int, stop: int, size: int) -> list[Block]:
    return [Block(stream, first, min(first + size, stop)) for first in range(start, stop, size)]
