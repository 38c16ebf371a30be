"""Waiting times of a tandem queue with blocking after service, with no event list.

A station hands out its service times in the order in which services start. With c servers, b
waiting places and E_s(i) the time of the i-th entry to station s (the last E are the exits):

    i-th start       max(E_s(i), E_{s+1}(i − c_s))
    i-th completion  the least of the c_s completions then pending
    E_{s+1}(i)       max(i-th completion, E_{s+2}(i − c_{s+1} − b_{s+1}))

No step branches on a time, so many replications advance together, one in each vector lane.
"""

import numpy as np

from niouc._engine.arrays import Array
from niouc._engine.jit import kernel

_MOST_LANES = 160  # more would not fit in the second-level cache


@kernel
def mean_waits(servers: Array, room: Array, gaps: Array, services: tuple[Array, ...]) -> Array:
    """Mean time in the system less service, by row of `servers` and by replication.

    `servers` is (solutions, stations), and `room` the waiting places of each station but the first.
    `gaps` between arrivals and each station's `services` are (replications, customers).
    """
    stations = len(services)
    replications, customers = gaps.shape
    rounds = -(-replications // _MOST_LANES)
    width = -(-replications // (32 * rounds)) * 32  # even rounds, of whole vector registers
    # Row `customers` of the entries stays zero, for events before the first; the same row of the
    # service times is infinite, for starts after the last.
    entries = _aligned_zeros(stations + 1, customers + 1, width)
    times = _aligned_zeros(stations, customers + 1, width)
    times[:, customers] = np.inf
    pending = _aligned_zeros(stations, servers.max(), width)
    waits = np.empty((len(servers), replications))
    for first in range(0, replications, width):
        lanes = min(width, replications - first)
        _transpose(gaps[first : first + lanes], entries[0])
        for i in range(1, customers):
            _add(entries[0, i - 1], entries[0, i])
        unavoidable = _total(entries[0])
        for s in range(stations):
            _transpose(services[s][first : first + lanes], times[s])
            unavoidable += _total(times[s])
        for solution in range(len(servers)):
            _flow(servers[solution], room, entries, times, pending)
            total = _total(entries[stations]) - unavoidable
            waits[solution, first : first + lanes] = total[:lanes] / customers
    return waits


@kernel
def _flow(servers: Array, room: Array, entries: Array, times: Array, pending: Array) -> None:
    """Fill in the entries to every station but the first, and the exits."""
    stations, customers = len(servers), entries.shape[1] - 1
    lanes = entries.shape[2]
    least = pending[0, -1]  # a spare slot: no station keeps more than c − 1 completions pending
    pending[:] = 0.0
    for step in range(customers + servers.sum() - stations):
        job = step
        for s in range(stations):
            if job < 0:
                break
            done = job - servers[s] + 1  # starting `job` settles this completion
            if done < customers:
                now, freed = min(job, customers), done - 1 if done > 0 else customers
                for lane in range(lanes):
                    start = max(entries[s, now, lane], entries[s + 1, freed, lane])
                    least[lane] = start + times[s, now, lane]
                for slot in range(servers[s] - 1):  # keep the c − 1 later completions pending
                    for lane in range(lanes):
                        a, b = least[lane], pending[s, slot, lane]
                        least[lane], pending[s, slot, lane] = min(a, b), max(a, b)
                if done >= 0:
                    ahead = done - servers[s + 1] - room[s] if s + 1 < stations else -1
                    gate = entries[min(s + 2, stations), ahead if ahead >= 0 else customers]
                    entry = entries[s + 1, done]
                    for lane in range(lanes):
                        entry[lane] = max(least[lane], gate[lane])
            job = done


@kernel
def _aligned_zeros(planes: int, rows: int, lanes: int) -> Array:
    """Rows that start on a cache line, so that no vector load straddles two."""
    size = planes * rows * lanes
    spare = np.zeros(size + 8)
    start = (8 - np.int64(spare.ctypes.data) // 8 % 8) % 8
    return spare[start : start + size].reshape(planes, rows, lanes)


@kernel
def _transpose(rows: Array, into: Array) -> None:
    for i in range(rows.shape[1]):
        for lane in range(rows.shape[0]):
            into[i, lane] = rows[lane, i]


@kernel
def _total(times: Array) -> Array:
    total = np.zeros(times.shape[1])
    for i in range(len(times) - 1):
        _add(times[i], total)
    return total


@kernel
def _add(values: Array, into: Array) -> None:
    for lane in range(len(values)):
        into[lane] += values[lane]
