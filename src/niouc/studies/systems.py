"""Small systems that are far from linear in their inputs. Each input has a row per replication."""

import numpy as np

from niouc._engine.arrays import Array
from niouc._engine.jit import kernel


@kernel
def queue(agents: int, gaps: Array, work: Array, closing: float, patience: float) -> Array:
    """Callers wait for the first free agent. Two rows: their total wait over the opening hours,
    and the share of them who waited no longer than `patience`.
    """
    outputs, free = np.zeros((2, len(gaps))), np.empty(agents)
    for r in range(len(gaps)):
        free[:], now, callers = 0.0, 0.0, 0
        for j in range(gaps.shape[1]):
            now += gaps[r, j]
            if now > closing:
                break
            start = max(free[0], now)
            outputs[0, r] += start - now
            outputs[1, r] += start - now <= patience
            callers += 1
            _replace_first(free, start + work[r, j])
        outputs[0, r] /= closing
        outputs[1, r] = outputs[1, r] / callers if callers else 1.0
    return outputs


@kernel
def turned_away(lines: int, gaps: Array, work: Array) -> Array:
    """The share of callers who find every line busy, and leave."""
    lost, free = np.zeros(len(gaps)), np.empty(lines)
    for r in range(len(gaps)):
        free[:], now = 0.0, 0.0
        for j in range(gaps.shape[1]):
            now += gaps[r, j]
            if free[0] > now:
                lost[r] += 1
            else:
                _replace_first(free, now + work[r, j])
    return lost / gaps.shape[1]


@kernel
def _replace_first(times: Array, new: float) -> None:
    """Drop the earliest of sorted times, and put `new` in its place among the rest."""
    for at in range(1, len(times)):
        times[at - 1], new = min(times[at], new), max(times[at], new)
    times[-1] = new


@kernel
def stock_cost(level: float, demand: Array, lead_times: Array, backlog: float) -> Array:
    """Each day's demand is reordered that night, and comes after its own lead time in days.
    A unit costs 1 a day in stock, and `backlog` a day when owed.
    """
    days = demand.shape[1]
    costs, due = np.zeros(len(demand)), np.empty(days + 1)
    for r in range(len(demand)):
        due[:], stock = 0.0, level
        for day in range(days):
            stock += due[day] - demand[r, day]
            due[min(day + 1 + int(lead_times[r, day]), days)] += demand[r, day]
            costs[r] += max(stock, -backlog * stock)
    return costs / days


def project_length(tasks: Array, speed: float) -> Array:
    """Phases follow one another, and each waits for the slowest of three chains of two tasks."""
    chains = tasks[:, : tasks.shape[1] // 6 * 6].reshape(len(tasks), -1, 3, 2).sum(axis=3)
    return chains.max(axis=2).sum(axis=1) / speed
