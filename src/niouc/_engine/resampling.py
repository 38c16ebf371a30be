"""Kernels that turn uniforms into observations' indices, and add things up along those indices."""

import numpy as np

from niouc._engine.arrays import Array
from niouc._engine.jit import kernel


@kernel
def draw_evenly(uniforms: Array, n: int) -> Array:
    """Indices under the empirical distribution."""
    flat = uniforms.ravel()
    indices = np.empty(flat.size, np.int64)
    for j in range(flat.size):
        indices[j] = min(int(flat[j] * n), n - 1)
    return indices.reshape(uniforms.shape)


@kernel
def draw_weighted(uniforms: Array, weights: Array) -> Array:
    """Indices under `weights`, by the inverse CDF over the observations in their given order.

    A guide table gives the first index that each of `cells` equal parts of [0, 1) can lead to, so
    a draw costs the same for any n. Unsigned indices spare Numba's check for negative ones.
    """
    n = len(weights)
    cells = 2
    while cells < 2 * n:  # a power of two, so that u * cells is exact
        cells *= 2
    cdf = np.empty(n)
    guide = np.zeros(cells + 2, np.uint32)
    total = 0.0
    for j in range(n - 1):
        total += weights[j]
        cdf[j] = total
        guide[np.uint32(min(total, 1.0) * cells) + np.uint32(1)] = j + 1
    cdf[n - 1] = np.inf
    passed = np.uint32(0)
    for cell in range(cells):
        passed = max(passed, guide[cell])
        guide[cell] = passed

    flat = uniforms.ravel()
    indices = np.empty(flat.size, np.int64)
    for j in range(flat.size):
        index = np.uint64(guide[np.uint32(flat[j] * cells)])
        indices[j] = index + np.uint64(cdf[index] <= flat[j])  # the usual step, without a branch
    for j in range(flat.size):
        while cdf[np.uint64(indices[j])] <= flat[j]:
            indices[j] += 1
    return indices.reshape(uniforms.shape)


def observations_at(observations: Array, indices: Array) -> Array:
    return _gather(observations, indices) if observations.ndim == 1 else observations[indices]


@kernel
def _gather(values: Array, indices: Array) -> Array:
    """`values[indices]` without NumPy's bounds checks: the indices come from the kernels above."""
    flat = indices.ravel()
    picked = np.empty(flat.size, values.dtype)
    for j in range(flat.size):
        picked[j] = values[np.uint64(flat[j])]
    return picked.reshape(indices.shape)


@kernel
def add_to_drawn(totals: Array, indices: Array, values: Array) -> None:
    """Add each replication's row of `values` to the row of `totals` of every draw that it made."""
    for r in range(indices.shape[0]):
        for t in range(indices.shape[1]):
            if indices[r, t] < 0:  # the rest of the row was not used
                break
            j = np.uint64(indices[r, t])
            for column in range(values.shape[1]):
                totals[j, column] += values[r, column]


@kernel
def sum_over_draws(indices: Array, table: Array) -> Array:
    """For each replication, the sum of the rows of `table` that it drew."""
    sums = np.zeros((len(indices), table.shape[1]))
    for r in range(indices.shape[0]):
        for t in range(indices.shape[1]):
            if indices[r, t] < 0:
                break
            j = np.uint64(indices[r, t])
            for column in range(table.shape[1]):
                sums[r, column] += table[j, column]
    return sums
