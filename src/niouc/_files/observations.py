"""The observations of one input, from a CSV, TSV, plain text or xlsx file."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from niouc._files import delimited, totals, workbook
from niouc._files.cells import Cell, RowError, is_empty, parse_column, shown
from niouc._files.table import Row, Table, locate
from niouc._files.text import decode, read_bytes

MAX_BYTES = 10_000_000
_ZIP = b"PK\x03\x04"
_OLD_OFFICE = b"\xd0\xcf\x11\xe0"


@dataclass(frozen=True)
class Observations:
    values: pd.DataFrame  # indexed by row of the file
    source: str
    empty_cells: int
    has_durations: bool

    def __str__(self) -> str:
        rows, unit = self.values.index, ", as seconds" if self.has_durations else ""
        return (
            f"read {len(rows)} observations from {self.source}, rows {rows[0]} to {rows[-1]}"
            f"{unit}; skipped {self.empty_cells} empty cell{'' if self.empty_cells == 1 else 's'}"
        )


def read_observations(
    path: Path, columns: Sequence[str] = (), sheet: str | None = None, decimal: str | None = None
) -> Observations:
    """Read the named `columns`, or the only column. Errors give the file, row and cause."""
    raw = read_bytes(path, MAX_BYTES)
    if raw.startswith(_OLD_OFFICE):
        raise ValueError(f"{path}: this is an xls file or has a password. Save it as xlsx or CSV")
    text = None if raw.startswith(_ZIP) else decode(raw, path, columns)
    in_sheet = ""
    try:
        if text is None:
            title, rows = workbook.read_sheet(raw, sheet, columns)
            in_sheet = f", sheet {title!r}"
            table, separator = locate(rows, columns), ""
        elif sheet is not None:
            raise ValueError("this is not an xlsx workbook, so leave out 'sheet'")
        else:
            table, separator = delimited.read_table(text, columns, decimal)
        # Spreadsheets separate with semicolons where the comma is the decimal mark.
        return _collect(table, path.name + in_sheet, decimal, "," if separator == ";" else ".")
    except ValueError as error:
        joint = "," if isinstance(error, RowError) else ":"
        raise ValueError(f"{path}{in_sheet}{joint} {error}") from None


def _collect(table: Table, source: str, decimal: str | None, usual: str) -> Observations:
    header = table.header
    names = [str(header.at(column)).strip() if header else "value" for column in table.columns]
    totals.check_labels(table)
    rows, empty_cells = _rows_with_values(table, names)
    values = pd.DataFrame(index=pd.Index([row.number for row in rows], name="row"))
    has_durations = False
    for name, column in zip(names, table.columns, strict=True):
        cells = [Cell(row.number, row.at(column)) for row in rows]
        values[name], are_durations = parse_column(cells, decimal, usual)
        has_durations |= are_durations
        if cells:
            totals.check_last_value(cells, values[name].tolist())
    if len(rows) < 2:
        raise ValueError(f"at least 2 observations are needed, and it has {len(rows)}")
    # Decided by value, so that 12 in a workbook and 12.0 in a CSV file give the same array.
    if ((values % 1 == 0) & (values.abs() < 2**53)).all(axis=None):
        values = values.astype("int64")
    if header:
        source += f", column{'s' if len(names) > 1 else ''} {', '.join(map(shown, names))}"
    return Observations(values, source, empty_cells, has_durations)


def _rows_with_values(table: Table, names: Sequence[str]) -> tuple[list[Row], int]:
    """The rows that hold an observation, and the number of empty cells passed over."""
    last = max((row.number for row in table.body if row.filled()), default=0)
    only_column = table.header is None or len(table.header.filled()) == 1
    rows, empty_cells = [], 0
    for row in table.body:
        cells = [row.at(column) for column in table.columns]
        empty = [name for name, cell in zip(names, cells, strict=True) if is_empty(cell)]
        for cell in cells:
            if isinstance(cell, workbook.Formula):
                raise RowError(
                    row.number,
                    f"the formula {shown(cell)} has no saved value. Open the workbook in a "
                    "spreadsheet program and save it again",
                )
        if not empty:
            rows.append(row)
        elif len(empty) < len(names):
            raise RowError(
                row.number,
                f"{empty[0]!r} is empty, so the observation is incomplete. Fill it in, or delete "
                "the row",
            )
        elif row.filled() or (only_column and row.number < last):
            empty_cells += len(empty)
    return rows, empty_cells
