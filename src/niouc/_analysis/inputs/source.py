"""The seam between a kind of data and the methods, which see only independent observations."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from niouc._engine.arrays import Array
from niouc._engine.resampling import observations_at


class Source(ABC):
    @property
    @abstractmethod
    def summaries(self) -> Array:
        """A number, or a row of numbers, for each independent observation."""

    @abstractmethod
    def arrays(self, indices: Array, draws: int) -> Sequence[Any] | Array:
        """What the simulator gets, by replication, for a row of indices each."""

    @abstractmethod
    def values(self, indices: Array) -> list[Any]:
        """What a stream yields for these observations."""

    def needed(self, draws: int) -> int:
        """The observations that it takes to supply so many draws."""
        return draws

    def doubts(self, name: str) -> Iterator[str]:
        """Warnings about this way of resampling these data."""
        yield from ()

    def notes(self, name: str) -> Iterator[str]:
        """Facts that the result should state."""
        yield from ()


@dataclass(frozen=True)
class Independent(Source):
    observations: Array

    @property
    def summaries(self) -> Array:
        return self.observations

    def arrays(self, indices: Array, draws: int) -> Array:
        values = observations_at(self.observations, indices)
        values.flags.writeable = False  # the next solution must see the same draws
        return values

    def values(self, indices: Array) -> list[Any]:
        picked = self.observations[indices]
        return picked.tolist() if picked.ndim == 1 else list(picked)
