"""The worst-case program, solved through its multipliers. docs/method.md has the derivation.

At the optimum n_p w_pj = 1 / (g_p + t y_pj), where y_pj >= 0 is the cost's distance below its
input's largest. Each g_p makes its weights sum to one, and t makes the radius bind.
"""

import math

import numpy as np

from niouc._engine.arrays import Array
from niouc._engine.jit import inlined, kernel

_MOST_STEPS = 300
_LARGEST_T = 1e60  # by then all weight is on the largest costs, to machine precision
_SMALLEST_RADIUS = 1e-9  # below it the first-order solution is better than rounding lets Newton be


def solve(costs: Array, edges: Array, radii: Array) -> Array:
    """The maximising weights for each row of `costs`, at that row's radius."""
    weights = np.empty(costs.shape)
    if not _solve_rows(np.ascontiguousarray(costs), edges, radii, weights):
        raise RuntimeError('the dual solver did not converge; try solver="scs"')
    return weights


@kernel
def _solve_rows(costs: Array, edges: Array, radii: Array, weights: Array) -> bool:
    gaps = np.empty(len(edges) - 1)
    for row in range(len(costs)):
        y = weights[row]  # holds the distances until the weights replace them
        t = _start(costs[row], edges, radii[row], y, gaps)
        if t > 0 and radii[row] > _SMALLEST_RADIUS:
            t = _newton(y, edges, radii[row], gaps, t)
            if math.isnan(t):
                return False
        for p in range(len(gaps)):
            _to_weights(y[edges[p] : edges[p + 1]], gaps[p], t)
    return True


@inlined
def _start(costs: Array, edges: Array, radius: float, y: Array, gaps: Array) -> float:
    """Fill `y`, in units of the largest range; guess `gaps` and return t, to first order."""
    inputs = len(gaps)
    tops, means, squares = np.empty(inputs), np.empty(inputs), np.empty(inputs)
    span = 0.0
    for p in range(inputs):
        low, tops[p] = _extremes(costs[edges[p] : edges[p + 1]])
        span = max(span, tops[p] - low)
    for p in range(inputs):
        part = slice(edges[p], edges[p + 1])
        means[p], squares[p] = _distances(costs[part], tops[p], max(span, 1e-300), y[part])
    t = math.sqrt(radius / squares.sum()) if squares.sum() > 0 else 0.0
    t = min(t, _LARGEST_T)
    for p in range(inputs):
        n = edges[p + 1] - edges[p]
        gaps[p] = min(max(1 + t * t * squares[p] / n - t * means[p], 1 / n), 1.0)
    return t


@inlined
def _extremes(values: Array) -> tuple[float, float]:
    # Four running pairs: the compiler does not vectorise a floating-point maximum.
    low0 = low1 = low2 = low3 = top0 = top1 = top2 = top3 = values[0]
    whole = len(values) // 4 * 4
    for j in range(0, whole, 4):
        a, b, c, d = values[j], values[j + 1], values[j + 2], values[j + 3]
        low0, low1, low2, low3 = min(low0, a), min(low1, b), min(low2, c), min(low3, d)
        top0, top1, top2, top3 = max(top0, a), max(top1, b), max(top2, c), max(top3, d)
    for value in values[whole:]:
        low0, top0 = min(low0, value), max(top0, value)
    return min(low0, low1, low2, low3), max(top0, top1, top2, top3)


@inlined
def _distances(costs: Array, top: float, span: float, y: Array) -> tuple[float, float]:
    """Fill `y`, and return its mean and its centred sum of squares."""
    n = len(costs)
    unit = 1 / (span * n)
    total = squares = 0.0
    for j in range(n):
        y[j] = (top - costs[j]) * unit
        total += y[j]
    for j in range(n):
        squares += (y[j] - total / n) ** 2
    return total / n, squares


@inlined
def _newton(y: Array, edges: Array, radius: float, gaps: Array, t: float) -> float:
    """Move `gaps` and log t together, one pass over the data a step. NaN means no convergence."""
    drifts = np.empty(len(gaps))
    for _ in range(_MOST_STEPS):
        excess, slope, unsettled, neglected = -radius / 2, 0.0, 0.0, 0.0
        for p in range(len(gaps)):
            n = edges[p + 1] - edges[p]
            first, second, logs = _sums(y[edges[p] : edges[p + 1]], gaps[p], t)
            # Newton on the harmonic mean n / first, which is concave in the gap.
            move = max((first / n - 1) * first / second, 1 / n - gaps[p])
            unsettled = max(unsettled, abs(move) / gaps[p])
            excess += logs + first * move
            neglected += second * move * move / 2
            slope += n - first * first / second
            drifts[p] = gaps[p] - first / second  # d gap / d log t
            gaps[p] += move
        if unsettled > 0.05 or neglected > 0.05 * radius:
            continue  # a step in t from so rough an `excess` could cycle
        # The divergence is convex in log t, so Newton needs no bracket.
        step = min(max(-excess / slope, -3.0), 3.0)
        t *= math.exp(step)
        for p in range(len(gaps)):
            gaps[p] = min(max(gaps[p] + drifts[p] * step, 1 / (edges[p + 1] - edges[p])), 1.0)
        solved = abs(step) < 1e-6 or abs(excess) < 1e-14 * len(y)
        if (solved and unsettled < 1e-6) or t > _LARGEST_T:
            return t
    return math.nan


@inlined
def _sums(y: Array, gap: float, t: float) -> tuple[float, float, float]:
    """Sums of 1/d, 1/d² and log d, for d = gap + t y."""
    first = second = logs = 0.0
    for start in range(0, len(y), 512):
        chunk = y[start : start + 512]
        product = 1.0  # one logarithm a chunk instead of one an observation
        for j in range(len(chunk)):
            d = gap + t * chunk[j]
            v = 1 / d
            first += v
            second += v * v
            product *= d
        logs += math.log(product) if 1e-290 < product < 1e290 else np.log(gap + t * chunk).sum()
    return first, second, logs


@inlined
def _to_weights(y: Array, gap: float, t: float) -> None:
    total = 0.0
    for j in range(len(y)):
        y[j] = 1 / (gap + t * y[j])
        total += y[j]
    unit = 1 / total
    for j in range(len(y)):
        y[j] *= unit
