"""Whether a simulator takes all its randomness from `inputs` and `rng`, as it must."""

import random
import threading
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from niouc._analysis.budget import REPEATED
from niouc._engine.arrays import Array
from niouc._engine.experiment import Map
from niouc._engine.jobs import Job, Trial
from niouc._engine.problem import Resampled
from niouc._engine.streams import Block, Stream, blocks

WARNING = (
    "simulate uses global randomness (such as np.random or random) instead of its `rng` argument, "
    "or keeps state between calls. That defeats common random numbers and the seed, and a fixed "
    "seed inside it hides its noise."
)

_PROBING = threading.RLock()  # one probe's draw must not be taken for another's simulator's


class _Generator(NamedTuple):
    """A global Mersenne Twister."""

    get_state: Callable[[], Any]
    set_state: Callable[[Any], None]
    draw: Callable[[], float]

    def words(self) -> tuple[int, ...]:
        """Its words, then its position among them."""
        state = self.get_state()
        return state[1] if isinstance(state[1], tuple) else (*state[1].tolist(), state[2])


_PYTHON = _Generator(random.getstate, random.setstate, random.random)
_NUMPY = _Generator(np.random.get_state, np.random.set_state, np.random.random)


class Probe(NamedTuple):
    outputs: Array
    key: int  # what the global generators that moved were left holding
    positions: tuple[int, ...]  # and how far they had read it; empty if none moved


def probe(problem: Resampled, stream: Stream, mapper: Map) -> list[Probe]:
    work = blocks(stream.child("repeat"), 0, REPEATED, 1)
    return list(mapper(partial(_probe, problem), work))


def _probe(problem: Resampled, block: Block) -> Probe:
    generators = _global_generators()
    with _PROBING:
        saved = [generator.get_state() for generator in generators]
        for generator in generators:
            generator.draw()  # or a fixed seed in simulate could end where the last call ended
        before = [generator.words() for generator in generators]
        try:
            outputs = problem.perform(Job([Trial(tuple(range(problem.count)))], block)).compared
        finally:
            moved = []
            for generator, state, words in zip(generators, saved, before, strict=True):
                if (after := generator.words()) == words:
                    generator.set_state(state)
                else:
                    moved.append(after)
    key = hash(tuple(words[:-1] for words in moved))
    return Probe(outputs, key, tuple(words[-1] for words in moved))


def repeats_itself(first: Sequence[Probe], second: Sequence[Probe]) -> bool:
    """Equal outputs are not enough, as discrete ones often match by chance.

    A global generator is fine if it is seeded from `rng`: it then ends in one state when a
    replication is repeated, and in another for the next replication.
    """
    pairs = list(zip(first, second, strict=True))
    if not all(np.allclose(a.outputs, b.outputs, rtol=1e-12, atol=0) for a, b in pairs):
        return False
    if not any(a.positions and b.positions for a, b in pairs):
        return True  # the simulator's own draws would recur, unlike another thread's
    same_end = all((a.key, a.positions) == (b.key, b.positions) for a, b in pairs)
    return same_end and len({a.key for a in first}) == REPEATED


def global_states() -> list[tuple[int, ...]]:
    return [generator.words() for generator in _global_generators()]


def _global_generators() -> list[_Generator]:
    # Dask's own threads draw from `random` all the time, so beside them only the outputs can tell.
    dask = any("Dask" in one.name or one.name == "IO loop" for one in threading.enumerate())
    return [_NUMPY] if dask else [_NUMPY, _PYTHON]
