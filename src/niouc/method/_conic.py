"""The worst-case program as the paper solves it: CVXPY with SCS."""

import threading
import warnings
from functools import lru_cache
from typing import Any

import numpy as np

from niouc._engine.arrays import Array, by_input, edges_of

SCS = {"solver": "SCS", "eps": 1e-6, "max_iters": 1_000_000, "warm_start": False}
_LOCK = threading.Lock()  # the cached programs hold their parameters' values


def solve(costs: Array, edges: Array, radii: Array, options: dict[str, Any] = SCS) -> Array:
    """The maximising weights for each row of `costs`, at that row's radius."""
    return np.array([_solve(row, edges, r, options) for row, r in zip(costs, radii, strict=True)])


def _solve(costs: Array, edges: Array, radius: float, options: dict[str, Any]) -> Array:
    sizes = np.diff(edges)
    parts = [part - part[0] for part in by_input(costs, edges)]  # exact zeros for constant costs
    slopes = np.concatenate([(part - part.mean()) / len(part) for part in parts])
    if radius == 0 or not slopes.any():
        return np.repeat(1 / sizes, sizes)
    slopes /= np.abs(slopes).max()
    with _LOCK, warnings.catch_warnings():
        warnings.simplefilter("ignore")  # the status is checked below
        program = _program(tuple(sizes))
        program.param_dict["slopes"].value = slopes / np.linalg.norm(slopes)
        program.param_dict["radius"].value = radius
        program.solve(**options)
        if program.status != "optimal":
            raise RuntimeError(f"{options['solver']} stopped with status {program.status!r}")
        ratios = np.maximum(program.var_dict["ratios"].value, 0)
    return np.concatenate([part / part.sum() for part in by_input(ratios, edges)])


@lru_cache(maxsize=4)
def _program(sizes: tuple[int, ...]) -> Any:
    """The program in n·w, which is near 1: exponential cones are inaccurate when badly scaled."""
    import cvxpy as cp

    ratios: Any = cp.Variable(sum(sizes), name="ratios")
    slopes = cp.Parameter(sum(sizes), name="slopes")
    within = -2 * cp.sum(cp.log(ratios)) <= cp.Parameter(name="radius")
    simplices = [
        cp.sum(ratios[start : start + n]) == n
        for start, n in zip(edges_of(sizes), sizes, strict=False)
    ]
    return cp.Problem(cp.Maximize(slopes @ ratios), [within, *simplices])
