"""Waiting times of a tandem queue with blocking after service, with no event list.

With c servers, b waiting places and E_s(i) the time of the i-th entry to station s (the last E are
the exits):

    i-th start       max(E_s(i), E_{s+1}(i − c_s))
    i-th completion  the least of the c_s completions then pending
    E_{s+1}(i)       max(i-th completion, E_{s+2}(i − c_{s+1} − b_{s+1}))

No step branches on a time, so many replications advance together, one in each vector lane.
"""

from typing import Any

import numpy as np

from niouc._engine.arrays import Array
from niouc._engine.jit import kernel
from niouc.paper.models.lanes import LANES, by_tag, load, store, tagged

_NEVER = 1e300  # a tag would turn infinity into NaN


def mean_waits(
    servers: Array, room: Array, gaps: Array, services: tuple[Array, ...], owned: bool = False
) -> Array:
    """Mean time in the system less service, by row of `servers` and by replication.

    `servers` is (solutions, stations), and `room` the waiting places of each station but the first.
    `gaps` between arrivals and each station's `services` are (replications, customers). A station
    hands out its times in the order in which services start, unless each is `owned` by a customer.
    """
    mask = 2 ** gaps.shape[1].bit_length() - 1 if owned else None
    waits = np.empty((len(servers), len(gaps)))
    _mean_waits(servers, room, gaps, services, mask, waits)
    return waits


@kernel
def _mean_waits(
    servers: Array,
    room: Array,
    gaps: Array,
    services: tuple[Array, ...],
    mask: int | None,
    waits: Array,
) -> None:
    stations = len(services)
    replications, customers = gaps.shape
    # Row `customers` of the entries stays zero, for events before the first; the same row of the
    # service times is endless, for starts after the last.
    entries = _aligned_zeros(stations + 1, customers + 1)
    times = _aligned_zeros(stations, customers + 1)
    for s in range(stations):
        _fill(times[s, customers], _NEVER)
    pending = _aligned_zeros(stations, servers.max())
    own = times if mask is None else _aligned_zeros(stations, customers + 1)
    for first in range(0, replications, LANES):
        lanes = min(LANES, replications - first)
        _transpose(gaps[first : first + lanes], entries[0])
        for i in range(1, customers):
            store(entries, i, load(entries, i - 1) + load(entries, i))
        unavoidable = _total(entries[0])
        for s in range(stations):
            _transpose(services[s][first : first + lanes], times[s])
            unavoidable = unavoidable + _total(times[s])
            if mask is not None:
                bits = times[s].view(np.int64)
                for i in range(customers):
                    for lane in range(LANES):
                        bits[i, lane] = bits[i, lane] & ~mask | i
                    store(own, s * (customers + 1) + i, load(times[s], i))
        for solution in range(len(servers)):
            _fill(pending.ravel(), 0.0)
            _flow(servers[solution], room, entries, times, pending, own, mask)
            store(pending, 0, _total(entries[stations]) - unavoidable)
            for lane in range(lanes):
                waits[solution, first + lane] = pending[0, 0, lane] / customers


@kernel
def _flow(
    servers: Array,
    room: Array,
    entries: Array,
    times: Array,
    pending: Array,
    own: Array,
    mask: int | None,
) -> None:
    """Fill in the entries to every station but the first, and the exits.

    With a `mask`, the last bits of a time name its customer, which moves it by 3e-14 of itself for
    100 customers. Each entry then brings that customer's `own` time into `times`.
    """
    stations, rows = len(servers), entries.shape[1]
    customers = rows - 1
    for step in range(customers + servers.sum() - stations):
        job = step
        for s in range(stations):
            if job < 0:
                break
            done = job - servers[s] + 1  # starting `job` settles this completion
            if done < customers:
                now = s * rows + min(job, customers)
                freed = (s + 1) * rows + (done - 1 if done > 0 else customers)
                least = max(load(entries, now), load(entries, freed)) + load(times, now)
                if mask is not None:
                    least = tagged(least, load(times, now), mask)
                slots = s * pending.shape[1]
                for slot in range(slots, slots + servers[s] - 1):  # the later ones stay pending
                    other = load(pending, slot)
                    store(pending, slot, max(least, other))
                    least = min(least, other)
                if done >= 0:
                    ahead = done - servers[s + 1] - room[s] if s + 1 < stations else -1
                    gate = min(s + 2, stations) * rows + (ahead if ahead >= 0 else customers)
                    store(entries, (s + 1) * rows + done, max(least, load(entries, gate)))
                    if mask is not None and s + 1 < stations:
                        store(
                            times, (s + 1) * rows + done, by_tag(own, (s + 1) * rows, least, mask)
                        )
            job = done


@kernel
def _aligned_zeros(planes: int, rows: int) -> Array:
    """Rows that start on a cache line, so that no vector load straddles two."""
    size = planes * rows * LANES
    spare = np.zeros(size + 8)
    start = (8 - np.int64(spare.ctypes.data) // 8 % 8) % 8
    return spare[start : start + size].reshape(planes, rows, LANES)


@kernel
def _transpose(rows: Array, into: Array) -> None:
    flat = into.ravel()
    for lane in range(rows.shape[0]):
        for i in range(rows.shape[1]):
            flat[i * LANES + lane] = rows[lane, i]


@kernel
def _fill(values: Array, value: float) -> None:
    for i in range(len(values)):  # a slice would take far longer to compile
        values[i] = value


@kernel
def _total(table: Array) -> Any:
    """Of all rows but the last."""
    total = load(table, 0)
    for i in range(1, len(table) - 1):
        total = total + load(table, i)
    return total
