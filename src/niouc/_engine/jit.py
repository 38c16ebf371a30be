"""The one way in which this package compiles a kernel.

Numba's cache does not notice an edit to a callee in another file, so a kernel and the kernels it
calls stay in one module.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

_F = TypeVar("_F", bound=Callable[..., Any])

# Reordered sums and products let loops use vector registers. NaN and infinity keep their meaning.
_OPTIONS: dict[str, Any] = {"fastmath": {"reassoc", "contract", "nsz"}, "error_model": "numpy"}


def kernel(function: _F) -> _F:
    try:
        return cast(_F, numba.njit(cache=True, **_OPTIONS)(function))
    except RuntimeError:  # a read-only install with nowhere to put a cache
        return cast(_F, numba.njit(**_OPTIONS)(function))


def inlined(function: _F) -> _F:
    """For a part of a kernel that sums. Compiled apart, it would be optimised once in a fresh
    process and twice in the cache, and the two would differ in their last bits.
    """
    return cast(_F, numba.njit(inline="always", **_OPTIONS)(function))
