"""The method's steps on plain arrays. Each checks its arguments and calls what the tables run."""

from collections.abc import Sequence
from numbers import Integral, Real

import numpy as np
from numpy.typing import ArrayLike

from niouc._engine.arrays import Array, by_input, edges_of
from niouc._engine.streams import Stream
from niouc.method import _influence, _iouc, _mcb, _procedures
from niouc.method._quantile import SAMPLES


def estimate_influence(
    outputs: ArrayLike, indices: Sequence[ArrayLike], sizes: Sequence[int]
) -> list[Array]:
    """Equation (16): how much each observation moves each mean, as a (k, n_p) array per input.

    `outputs` is (k, R1), from common draws. Input p has `sizes[p]` observations, and `indices[p]`
    is (R1, T_p): which of them each replication drew, counting from 0.

    If the output is the one value drawn, an observation's influence is its distance from the mean:

    >>> data, drawn = np.array([1.0, 2.0, 6.0]), np.array([[0], [1], [2]])
    >>> estimate_influence([data[drawn[:, 0]]], [drawn], sizes=[3])
    [array([[-2., -1.,  3.]])]
    """
    values, draws = _matrix("outputs", outputs), [np.asarray(x) for x in indices]
    if not draws or len(draws) != len(sizes):
        raise ValueError("indices and sizes must both hold one entry per input")
    for p, (drawn, n) in enumerate(zip(draws, sizes, strict=True)):
        _whole(f"sizes[{p}]", n, 1)
        if drawn.ndim != 2 or len(drawn) != values.shape[1] or not drawn.size:
            raise ValueError(f"indices[{p}] must have a row for each column of outputs")
        if drawn.dtype.kind not in "iu" or drawn.min() < 0 or drawn.max() >= n:
            raise ValueError(f"indices[{p}] must hold whole numbers from 0 to {n - 1}")
    estimate = _influence.covariances(values, [(slice(None), draws)], sizes)
    return by_input(estimate, edges_of(sizes))


def chi_squared_radius(count: int, level: float = 0.9) -> float:
    """NIOU-C's radius in equation (6), for `count` solutions.

    >>> round(chi_squared_radius(3), 3)
    4.605
    """
    return _procedures.chi_squared(_whole("count", count, 2), _level(level))


def extension_radii(
    influence: Sequence[ArrayLike], level: float = 0.9, samples: int = SAMPLES, seed: int = 0
) -> Array:
    """Algorithm 2: NIOU-C:E's radius for each solution, from what `estimate_influence` returns.

    The radius is smaller where a solution's comparisons move together, as the third's do here:

    >>> extension_radii([[[1, -1, 0], [0, 1, -1], [9, 9, -18]]]).round(1)
    array([3.6, 3.7, 2.8])
    """
    parts = [_matrix(f"influence[{p}]", x, 2, 2) for p, x in enumerate(influence)]
    if len({len(part) for part in parts}) != 1:
        raise ValueError("influence must hold an array per input, each with a row per solution")
    edges, stream = edges_of(part.shape[1] for part in parts), Stream(_whole("seed", seed, 0))
    return _procedures.radii(
        "niouc-e", np.hstack(parts), edges, _level(level), stream, _whole("samples", samples, 1)
    )


def mcb_intervals(bounds: ArrayLike) -> _mcb.Intervals:
    """Lemma 1: an interval for each mean less the best of the others, and the confidence set.

    `bounds[i, l]` is an upper bound on mean i less mean l. The diagonal is ignored.

    >>> low, high, included = mcb_intervals([[0, 3, 6], [2, 0, 8], [-1, -2, 0]])
    >>> low, high, included
    (array([-2., -3., -8.]), array([3., 2., 0.]), array([ True,  True, False]))
    """
    return _mcb.intervals(_matrix("bounds", bounds, 2, square=True))


def iouc_bounds(
    outputs: ArrayLike, points: ArrayLike, responses: ArrayLike, level: float = 0.9
) -> dict[str, Array]:
    """The (k, k) bounds of the parametric baselines, "iouc-a" and "iouc-p", for `mcb_intervals`.

    `outputs` is (k, R), simulated at the estimated parameters. `responses` is (k, D), a replication
    at each of the (D, m) design `points`. Points are measured from the estimate in its standard
    errors (whitened, if it is correlated). All solutions share their random numbers.

    The second solution trails by 1, but gains 2 with each standard error of the parameter:

    >>> bounds = iouc_bounds([[5, 5], [4, 4]], [[-1], [0], [1]], [[5, 5, 5], [2, 4, 6]])
    >>> {name: round(float(found[1, 0]), 2) for name, found in bounds.items()}
    {'iouc-a': 3.23, 'iouc-p': 1.98}
    """
    values, design = _matrix("outputs", outputs, 2, 2), _matrix("points", points)
    replies = _matrix("responses", responses)
    if replies.shape != (len(values), len(design)):
        raise ValueError("responses must have a row per solution and a column per design point")
    m = design.shape[1]
    if len(design) < m + 2 or np.linalg.matrix_rank(design - design.mean(axis=0)) < m:
        raise ValueError(f"points needs {m + 2} or more rows that vary each parameter on its own")
    return _iouc.bounds(values, _iouc.regress(design, replies), _level(level))


def _matrix(
    name: str, values: ArrayLike, rows: int = 1, columns: int = 1, square: bool = False
) -> Array:
    try:
        matrix = np.array(values, dtype=float)
    except (TypeError, ValueError) as error:
        raise ValueError(f"{name} must be a 2-D array of numbers: {error}") from None
    if matrix.ndim != 2 or len(matrix) < rows or matrix.shape[1] < columns:
        raise ValueError(f"{name} must be 2-D, {rows} by {columns} or more; got {matrix.shape}")
    if square:
        if len(matrix) != matrix.shape[1]:
            raise ValueError(f"{name} must be square; got {matrix.shape}")
        np.fill_diagonal(matrix, 0)
    if not np.isfinite(matrix).all():
        raise ValueError(f"{name} holds NaN or infinity")
    return matrix


def _whole(name: str, value: int, least: int) -> int:
    if not isinstance(value, int | Integral) or value < least:
        raise ValueError(f"{name} must be a whole number from {least} up; got {value!r}")
    return int(value)


def _level(level: float) -> float:
    if not isinstance(level, float | Real) or not 0 < level < 1:
        raise ValueError(f"level must be between 0 and 1, such as 0.9; got {level!r}")
    return float(level)
