"""An input with no `draws`: a stream that cannot run out."""

from collections.abc import Callable, Iterator
from itertools import chain, count, islice
from operator import length_hint
from typing import Any

import numpy as np

from niouc._analysis.inputs.source import Source
from niouc._engine.arrays import Array


class Tally:
    """How far one run has read a stream. It counts by the chunk, so that a draw costs nothing."""

    def __init__(self) -> None:
        self._given = 0
        self._current: Iterator[Any] = iter(())

    def chunks(self, source: Source, indices: Callable[[int], Array]) -> Iterator[Iterator[Any]]:
        for number in count():
            values = source.values(indices(number))
            self._given += len(values)
            self._current = iter(values)
            yield self._current

    @property
    def used(self) -> int:
        return self._given - length_hint(self._current)


class Endless(chain):
    """Resampled observations without end: take them with `next(x)` or `x.sample(size)`."""

    def sample(self, size: int | None = None) -> Any:
        """The next value, or an array of the next `size`."""
        return next(self) if size is None else np.array(list(islice(self, size)))
