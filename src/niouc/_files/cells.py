"""Numbers from cells, whichever way they are spelled, and an error where that is in doubt."""

import datetime
import math
import re
import unicodedata
from collections.abc import Sequence
from typing import NamedTuple

_OTHER_MARK = {".": ",", ",": "."}
_NUMBER = {
    mark: re.compile(
        rf"[+-]?(?:(?:\d+|[1-9]\d{{0,2}}(?P<group>[{other} '])\d{{3}}(?:(?P=group)\d{{3}})*)"
        rf"(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eE][+-]?\d+)?"
    )
    for mark, other in _OTHER_MARK.items()
}
_DURATION = re.compile(
    r"(?P<minus>-)?(?:(?P<days>\d{1,6}) days?,? )?"
    r"(?P<hours>\d{1,6}):(?P<minutes>[0-5]?\d):(?P<seconds>[0-5]?\d(?:[.,]\d+)?)"
)
# A fraction shows that the last part is seconds, as on a stopwatch.
_STOPWATCH = re.compile(r"(?P<minutes>\d{1,6}):(?P<seconds>[0-5]\d[.,]\d+)")
_HALF_A_TIME = re.compile(r"\d+:\d\d")


class Cell(NamedTuple):
    row: int
    value: object


class RowError(ValueError):
    """A fault in one row. Whoever knows the file adds its name."""

    def __init__(self, row: int, cause: str) -> None:
        super().__init__(f"row {row}: {cause}")


def is_empty(value: object) -> bool:
    return value is None or (isinstance(value, str) and not value.strip())


def is_numeric(value: object) -> bool:
    """Whether the cell is a number or a duration on some reading."""
    if isinstance(value, str):
        text = _plain(value)
        spellings = (*_NUMBER.values(), _DURATION, _STOPWATCH, _HALF_A_TIME)
        return any(spelling.fullmatch(text) for spelling in spellings)
    kinds = (int, float, datetime.time, datetime.timedelta)
    return isinstance(value, kinds) and not isinstance(value, bool)


def shown(value: object) -> str:
    text = str(value).strip()
    return repr(text if len(text) <= 40 else text[:39] + "…")


def parse_column(
    cells: Sequence[Cell], decimal: str | None, usual: str
) -> tuple[list[float], bool]:
    """The numbers in a column, and whether they are durations turned into seconds.

    `decimal` is the decimal mark if the user gave one, and `usual` the one that goes with the kind
    of file.
    """
    seconds = [_seconds(cell.value) for cell in cells]
    others = [cell for cell, duration in zip(cells, seconds, strict=True) if duration is None]
    mark = decimal or _decimal_mark(others, usual)
    numbers = [
        _number(cell, mark) if duration is None else duration
        for cell, duration in zip(cells, seconds, strict=True)
    ]
    has_durations = len(others) < len(cells)
    for cell in others if has_durations else ():
        if _number(cell, mark) != 0:
            raise RowError(
                cell.row,
                f"{shown(cell.value)} is a plain number in a column of durations, so its unit is "
                "unknown. Write the whole column one way",
            )
    return numbers, has_durations


def _plain(text: str) -> str:
    if not text.isascii():
        # Full-width digits and fixed spaces fold to ASCII; 10² must not become 102.
        text = "".join(c if c.isdigit() else unicodedata.normalize("NFKC", c) for c in text)
        text = text.replace("−", "-").replace("’", "'")
    return text.strip().removeprefix("'")  # a spreadsheet's sign for "keep this as text"


def _read(text: str, mark: str) -> float | None:
    match = _NUMBER[mark].fullmatch(text)
    if match is None:
        return None
    return float(text.replace(match["group"] or " ", "").replace(mark, "."))


def _decimal_mark(cells: Sequence[Cell], usual: str) -> str:
    """The mark that the first telling cell uses: 1,5 or 0.125 tells, and 1,234 does not."""
    doubtful = None
    has_hundreds = False
    for cell in cells:
        if not isinstance(cell.value, str):
            continue
        text = _plain(cell.value)
        with_point, with_comma = _read(text, "."), _read(text, ",")
        if (with_point is None) != (with_comma is None):
            return "." if with_comma is None else ","
        if with_point != with_comma:
            doubtful = doubtful or cell
        elif with_point is not None:
            has_hundreds |= abs(with_point) >= 100
    # Beside 987, even the usual mark may be one that groups thousands.
    if doubtful and (usual not in str(doubtful.value) or has_hundreds):
        text = _plain(str(doubtful.value))
        raise RowError(
            doubtful.row,
            f"{shown(text)} could be {_read(text, '.'):g} or {_read(text, ','):g}. For the first, "
            'add decimal: "." to this input in the problem file; for the second, decimal: ","',
        )
    return usual


def _seconds(value: object) -> float | None:
    if isinstance(value, datetime.timedelta):
        return value.total_seconds()
    if isinstance(value, datetime.time):
        value = value.isoformat()
    if not isinstance(value, str) or ":" not in value:
        return None
    match = _DURATION.fullmatch(_plain(value)) or _STOPWATCH.fullmatch(_plain(value))
    if match is None:
        return None
    parts = {"minus": None, "days": None, "hours": None, **match.groupdict()}
    if parts["minus"] and parts["days"]:
        return None  # programs differ on whether the sign covers the hours too
    duration = datetime.timedelta(
        **{
            unit: float((parts[unit] or "0").replace(",", "."))
            for unit in ("days", "hours", "minutes", "seconds")
        }
    )
    return (-duration if parts["minus"] else duration).total_seconds()


def _number(cell: Cell, mark: str) -> float:
    text = _plain(str(cell.value))
    number = _read(text, mark if isinstance(cell.value, str) else ".")
    if number is not None and math.isfinite(number):
        return number
    if number is not None:
        cause = "is too large a number"
    elif _HALF_A_TIME.fullmatch(text):
        cause = (
            f"could be minutes and seconds, or hours and minutes. Write 0:{text:0>5} or {text}:00"
        )
    elif _read(text, _OTHER_MARK[mark]) is not None:
        cause = f"does not fit this column, whose decimal mark is {mark!r}. Use one mark throughout"
    elif isinstance(cell.value, datetime.date):
        cause = "is a date, not a number or a duration"
    else:
        cause = "is not a number. Correct it, or empty the cell to leave it out"
    raise RowError(cell.row, f"{shown(cell.value)} {cause}")
