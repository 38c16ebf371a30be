"""The empirical-likelihood ambiguity set (6), and the worst case of a linear function, (17)."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from numbers import Real
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from niouc._engine.arrays import Array, by_input, edges_of
from niouc._engine.messages import unknown
from niouc.method import _conic, _dual

# (costs, edges, radii) -> weights, a row per program
Solver: TypeAlias = Callable[[Array, Array, Array], Array]
SOLVERS: dict[str, Solver] = {"dual": _dual.solve, "scs": _conic.solve}
_LARGEST = 1e300  # differences and sums must not overflow


def solver_named(name: str) -> Solver:
    if not isinstance(name, str) or name not in SOLVERS:
        raise ValueError(unknown("solver", name, SOLVERS))
    return SOLVERS[name]


@dataclass(frozen=True, eq=False)
class WorstCase:
    """The optimal `value` of `worst_case`, and the `weights` that reach it, one array per input."""

    value: float
    weights: list[Array]


def worst_case(values: Sequence[ArrayLike], radius: float, solver: str = "dual") -> WorstCase:
    """Maximise the sum of values times weights over the empirical-likelihood ambiguity set.

    The set holds one probability vector w_p per input, with -2 Σ_p Σ_j log(n_p w_pj) <= radius.

    Parameters
    ----------
    values : sequence of 1-D arrays
        One array per input, one number per observation.
    radius : float
        The size of the set, typically a quantile of a chi-squared distribution.
    solver : {"dual", "scs"}
        The compiled dual solver, or CVXPY with SCS as in the paper.

    Examples
    --------
    >>> round(worst_case([[0.0, 1.0]], radius=2.0).value, 4)
    0.8975
    """
    solve = solver_named(solver)
    if not isinstance(radius, float | Real) or not 0 <= radius < math.inf:
        raise ValueError(f"radius must be a finite number, zero or more; got {radius!r}")
    try:
        parts = [np.asarray(part, dtype=float) for part in values]
    except (TypeError, ValueError) as error:
        raise ValueError(f"values must hold one array of numbers per input: {error}") from None
    if not parts or any(part.ndim != 1 or not part.size for part in parts):
        raise ValueError("values must hold one non-empty 1-D array per input, as in [x] or [x, y]")
    costs, edges = np.concatenate(parts), edges_of(map(len, parts))
    if not np.abs(costs).max() < _LARGEST:
        first = next(p for p, part in enumerate(parts) if not np.abs(part).max() < _LARGEST)
        raise ValueError(f"values[{first}] holds NaN, infinity or a number beyond {_LARGEST:g}")
    weights = solve(costs[None], edges, np.array([radius], dtype=float))[0]
    return WorstCase(float(costs @ weights), by_input(weights, edges))
