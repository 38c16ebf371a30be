"""Whether a simulator takes all its randomness from `inputs` and `rng`, as it must."""

import random
import threading
from collections.abc import Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from niouc._experiment import Map, Problem
from niouc._streams import Block, Stream, blocks
from niouc._types import Array

REPEATED = 2  # replications of each solution that run before the comparison, and again after it

WARNING = (
    "simulate uses global randomness (such as np.random or random) instead of its `rng` argument, "
    "or keeps state between calls. That defeats common random numbers and the seed, and a fixed "
    "seed inside it hides its noise."
)


class Probe(NamedTuple):
    outputs: Array
    touched: bool  # whether a global generator moved
    key: int  # what the generators that moved were left holding, their position aside


def probe(problem: Problem, stream: Stream, mapper: Map) -> list[Probe]:
    work = blocks(stream.child("repeat"), 0, REPEATED, 1)
    return list(mapper(partial(_probe, problem), work))


def _probe(problem: Problem, block: Block) -> Probe:
    before = global_states()
    outputs = problem.run_block(range(problem.model.count), block)
    moved = [new[:-1] for old, new in zip(before, global_states(), strict=True) if new != old]
    return Probe(outputs, bool(moved), hash(tuple(moved)))


def repeats_itself(first: Sequence[Probe], second: Sequence[Probe]) -> bool:
    """Equal outputs are not enough, as discrete ones often match by chance.

    A global generator is fine if it is seeded from `rng`: it then ends in one state when a
    replication is repeated, and in another for the next replication.
    """
    pairs = list(zip(first, second, strict=True))
    if not all(np.allclose(a.outputs, b.outputs, rtol=1e-12, atol=0) for a, b in pairs):
        return False
    if not any(one.touched for one in [*first, *second]):
        return True
    return len({a.key for a in first}) == REPEATED and all(a.key == b.key for a, b in pairs)


def global_states() -> list[tuple[int, ...]]:
    """Python's and NumPy's Mersenne Twisters: their words, then their position."""
    numpy: Any = np.random.get_state()  # noqa: NPY002
    # Dask's own threads may draw from `random`, so beside them its state says nothing.
    dask = any(thread.name.startswith(("Dask", "IO loop")) for thread in threading.enumerate())
    return [() if dask else random.getstate()[1], (*numpy[1].tolist(), numpy[2])]
