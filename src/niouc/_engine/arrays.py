"""Array types, and the layout of values that have one entry per observation.

Such values (weights, influences) lie in one row, input after input. `edges[p]:edges[p + 1]` is the
part that belongs to input p.
"""

from collections.abc import Iterable
from itertools import accumulate, pairwise
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]


def edges_of(sizes: Iterable[int]) -> Array:
    return np.array([0, *accumulate(sizes)])


def by_input(values: Array, edges: Array) -> list[Array]:
    """Views of the last axis of `values`, one per input."""
    return [values[..., start:stop] for start, stop in pairwise(edges.tolist())]
