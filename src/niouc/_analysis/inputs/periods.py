"""A log whose days, shifts or weeks are the observations."""

from collections.abc import Hashable, Iterator, Mapping
from dataclasses import dataclass
from datetime import timedelta
from functools import cached_property
from typing import Any, ClassVar, Literal

import numpy as np
import pandas as pd

from niouc._analysis.arguments import one_of
from niouc._analysis.inputs.clock import WEEK, Clock, clock_of, seconds_of
from niouc._analysis.inputs.columns import measures_of
from niouc._analysis.inputs.source import MOST_SUMMARIES, Chunk, OnDemand, Source, digest_of
from niouc._analysis.inputs.unlike import cut_short, unlike
from niouc._engine.arrays import Array
from niouc._engine.messages import unknown

_MOST_PERIODS = 5_000_000
_MANY_SKIPPED = 0.1
_PARTS = 12  # of a period, for measuring its rush
_FRAME = 600  # an empty DataFrame takes the memory of about so many numbers


def periods(
    table: pd.DataFrame | Mapping[Any, Any],
    time: Hashable,
    every: str | timedelta = "1D",
    between: tuple[str, str] | None = None,
    empty: Literal["skip", "keep"] = "skip",
) -> "Periods":
    """A time-stamped log as an input of `compare`: each day, shift or week is one observation.

    Rush hours and busy days then reach the simulator as they happened. A draw is a DataFrame of
    one period's rows in time order, with `time` in seconds since the period began, by the clock on
    the wall. It is the simulator's own copy. With `draws`, the simulator gets a list of them.

    Parameters
    ----------
    table : DataFrame
        A row an event, in any order, with any other columns.
    time : column name
        The column of stamps, or of seconds.
    every : str or timedelta
        A period's length, such as "1D", "8h" or "1W". Days start at midnight, weeks on Monday.
    between : (str, str), optional
        Keep one shift of each day, such as ``("22:00", "06:00")``. The period begins with it.
    empty : {"skip", "keep"}
        Whether a period with no rows is a gap in the record, or a period of zero demand.

    Examples
    --------
    >>> log = pd.DataFrame({"at": ["2025-03-03 09:00", "2025-03-03 09:20", "2025-03-04 10:05"]})
    >>> periods(log, "at")
    <2 periods>
    """
    clock, keep = clock_of(every, between), one_of("value of empty", empty, ["skip", "keep"])
    table = _with_column(table, time)
    seconds, origin = seconds_of(table[time], clock)
    order = np.argsort(seconds, kind="stable")
    numbers, inside = clock.place(seconds[order])
    if not inside.any():
        raise ValueError(f"periods: none of the {len(table):,} rows is between {between}")
    first, last = min(numbers[0] + (not inside[0]), numbers[inside][0]), numbers[-1]
    order, numbers = order[inside], numbers[inside]
    if keep == "keep" and last - first > _MOST_PERIODS:
        raise ValueError(f"periods: the log spans {last - first:,} periods; is {time!r} seconds?")
    kept = np.arange(first, last + 1) if keep == "keep" else np.unique(numbers)
    if len(kept) < 2:
        raise ValueError(
            f"periods: the whole log lies in one period of {every}, and one observation says "
            f"nothing of how periods differ. Collect more of them; if {time!r} holds numbers, "
            "check that they are seconds. For a steady stretch of one period, use blocks"
        )
    edges = np.searchsorted(numbers, np.append(kept, last + 1))
    rows = table.iloc[order].copy()
    rows[time] = np.round(seconds[order] - clock.begins(numbers), 9 if origin is None else 6)
    rows.index = pd.Index(np.arange(len(rows)) - np.repeat(edges[:-1], np.diff(edges)))
    skipped, outside = int(last - first + 1 - len(kept)), int((~inside).sum())
    return Periods(rows, time, edges, kept, clock, origin, skipped, outside)


def _with_column(table: Any, time: Hashable) -> pd.DataFrame:
    if not isinstance(table, pd.DataFrame | pd.Series | Mapping):
        raise TypeError(f"periods: table must be a DataFrame; got {type(table).__name__}")
    table = pd.DataFrame(table)
    if time not in table.columns and time is not None and time in table.index.names:
        table = table.reset_index(time)
    if time not in table.columns:
        raise ValueError(f"periods: time: {unknown('column', time, table.columns)}")
    if not table.columns.is_unique:
        raise ValueError(f"periods: each column needs a name of its own; got {list(table.columns)}")
    if not len(table):
        raise ValueError("periods: the table has no rows")
    return table


@dataclass(frozen=True, eq=False, repr=False)
class Periods(Source):
    rows: pd.DataFrame  # period after period, each indexed from 0
    time: Hashable
    edges: Array  # of the periods among the rows
    numbers: Array  # of the periods, on the clock
    clock: Clock
    origin: pd.Timestamp | None  # None if the log is in seconds
    skipped: int  # periods
    outside: int  # rows that are not in the shift
    unit: ClassVar[str] = "periods"

    @property
    def counts(self) -> Array:
        return np.diff(self.edges)

    @property
    def times(self) -> Array:
        return self.rows[self.time].to_numpy()

    @cached_property
    def summaries(self) -> Array:
        """Each period's rows, how crowded its rushes are, and its totals of the other columns."""
        n, times = len(self.numbers), self.times
        owner = np.repeat(np.arange(n), self.counts)
        part = ((times - times.min()) / (np.ptp(times) or 1) * _PARTS).astype(int)
        cells, counts = np.unique(owner * _PARTS + part.clip(max=_PARTS - 1), return_counts=True)
        rush = np.sqrt(np.bincount(cells // _PARTS, counts**2.0, n))
        others = list(measures_of(self._others()).values())[: MOST_SUMMARIES - 2]
        totals = [np.bincount(owner, column, n) for column in others]
        columns = [self.counts.astype(float), *totals[:2], rush, *totals[2:]]
        varying = [column for column in columns if np.ptp(column)]
        return np.column_stack(varying or [np.bincount(owner, times, n)])

    def _others(self) -> pd.DataFrame:
        """The other columns, with a date (a departure, say) as the time since its row's own."""
        others = self.rows.drop(columns=[self.time])
        since = np.repeat(self.clock.begins(self.numbers), self.counts) + self.times
        for name, column in list(others.items()):
            if column.dtype.kind == "M":
                wall = column.dt.tz_localize(None)
                others[name] = (wall - (self.origin or wall.min())).dt.total_seconds() - since
        return others

    @property
    def width(self) -> int:
        return _FRAME + self.rows.size // len(self.numbers)

    def period(self, index: int) -> pd.DataFrame:
        return self.rows.iloc[self.edges[index] : self.edges[index + 1]].copy()

    def arrays(self, indices: Array, draws: int, start: Array) -> OnDemand:
        return OnDemand(lambda row: list(map(self.period, row)), indices)

    def chunk(self, indices: Array, start: float) -> Chunk:
        return Chunk(OnDemand(self.period, indices))

    def gather(self, values: list[pd.DataFrame]) -> list[pd.DataFrame]:
        return values

    def table(self, drawn: list[pd.DataFrame]) -> pd.DataFrame:
        if "draw" in self.rows.columns:
            raise ValueError("periods: rename the column 'draw', which numbers a program's periods")
        table = pd.concat(drawn, ignore_index=True)
        table.insert(0, "draw", np.repeat(np.arange(len(drawn)) + 1, list(map(len, drawn))))
        return table

    def digest(self) -> str:
        return digest_of(self.rows, self.edges.tolist())

    def check_vectorized(self, name: str) -> None:
        raise ValueError(
            f"vectorized=True cannot be used with the periods of {name!r}: they differ in their "
            "number of rows, so do not form an array"
        )

    def series(self) -> dict[str, Array]:
        return {"rows a period": self.counts.astype(float)}

    def remedy(self, trouble: str) -> str:
        steady = "Keep the stretch of the log that is most like the time you are planning for."
        longer = self.wording.weeks if self.clock.every < WEEK else "a larger `every`"
        return {"few": "collect more.", "clock": steady, "sorted": steady, "drift": steady}.get(
            trouble, f"Take longer periods ({longer}), or keep a stretch of the log that is steady."
        )

    def doubts(self, name: str) -> Iterator[str]:
        spanned = len(self.numbers) + self.skipped
        if self.skipped > _MANY_SKIPPED * spanned:
            yield (
                f"{self.skipped:,} of the {spanned:,} periods that {name!r} spans have no rows, "
                "and were skipped. That is right if you were closed or not recording. If nobody "
                f"came, it overstates the demand: use {self.wording.keep}."
            )
        yield from cut_short(name, self.times, self.edges)
        begins = self.clock.begins(self.numbers)
        yield from unlike(name, self.counts, begins, self.clock, self.origin, self.wording)

    def notes(self, name: str) -> Iterator[str]:
        note = f"{name!r} is resampled in {len(self.numbers):,} periods, of {len(self.rows):,} rows"
        note += " in all."
        if self.skipped:
            note += f" Periods with no rows, skipped as gaps in the record: {self.skipped:,}."
        if empty := int((self.counts == 0).sum()):
            note += f" Periods with no rows, kept as zero demand: {empty:,}."
        if self.outside:
            note += f" Rows outside the shift, left out: {self.outside:,}."
        yield note
