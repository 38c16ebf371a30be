"""The rows of a sheet in an xlsx workbook."""

import io
import warnings
import zipfile
from collections.abc import Sequence
from contextlib import closing
from typing import Any

from niouc._engine.messages import unknown
from niouc._files.table import Row, find_header
from niouc._files.text import fold

MAX_UNPACKED_BYTES = 50_000_000
MAX_CELLS = 2_000_000


class Formula(str):
    """The text of a formula that was saved without its value."""


class _Refusal(ValueError):
    """Our own complaint, as opposed to a failure inside the parsers."""


def read_sheet(raw: bytes, sheet: str | None, names: Sequence[str]) -> tuple[str, list[Row]]:
    """The title and rows of `sheet`, or else of the only sheet that could be meant."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which are not read
            sheets = _read_sheets(raw, sheet)
    except _Refusal:
        raise
    except Exception as error:  # a damaged workbook fails in any of zip, zlib, XML and openpyxl
        raise ValueError(f"this is not an xlsx workbook, or it is damaged ({error})") from error
    filled = [title for title, rows in sheets.items() if any(row.filled() for row in rows)]
    if names:
        likely = [title for title in filled if find_header(sheets[title], names) is not None]
    else:
        likely = [title for title in filled if any(row.has_number() for row in sheets[title])]
    titles = likely or filled
    if not titles:
        raise ValueError("it is empty" if sheet is None else f"sheet {sheet!r} is empty")
    if len(titles) > 1:
        raise ValueError(f"say with 'sheet' which to read. The choices are: {', '.join(titles)}")
    return titles[0], sheets[titles[0]]


def _read_sheets(raw: bytes, wanted: str | None) -> dict[str, list[Row]]:
    import openpyxl

    with zipfile.ZipFile(io.BytesIO(raw)) as archive:
        # zipfile never unpacks more than the sizes declared here.
        if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_BYTES:
            raise _Refusal(f"it unpacks to more than the limit of {MAX_UNPACKED_BYTES / 1e6:g} MB")
    # openpyxl gives either values or formulas, and a formula without a value looks empty.
    with (
        closing(openpyxl.load_workbook(io.BytesIO(raw), read_only=True, data_only=True)) as values,
        closing(openpyxl.load_workbook(io.BytesIO(raw), read_only=True)) as formulas,
    ):
        titles = [sheet.title for sheet in values.worksheets]
        chosen = [title for title in titles if wanted is None or fold(title) == fold(wanted)]
        if not chosen:
            raise _Refusal(unknown("sheet", wanted, titles))
        sheets = {}
        room = MAX_CELLS
        for title in chosen:
            sheets[title], room = _rows(values[title], formulas[title], room)
        return sheets


def _rows(values: Any, formulas: Any, room: int) -> tuple[list[Row], int]:
    """The rows of a sheet, and how much of the `room` for cells is left after them."""
    # Some programs declare a wrong extent, which would cut rows off.
    values.reset_dimensions()
    formulas.reset_dimensions()
    rows = []
    for number, (cells, sources) in enumerate(zip(values.rows, formulas.rows, strict=True), 1):
        room -= max(len(cells), 1)
        if room < 0:
            raise _Refusal(f"it spans more than the limit of {MAX_CELLS:,} cells")
        rows.append(Row(number, list(map(_content, cells, sources))))
    return rows, room


def _content(cell: Any, source: Any) -> object:
    # A formula whose saved value is the empty text has the type "str".
    if cell.value is None and source.data_type == "f" and cell.data_type != "str":
        return Formula(getattr(source.value, "text", source.value))
    return cell.value
