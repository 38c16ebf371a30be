"""The rows of a CSV or TSV file, or of a bare column."""

import csv
import io
import re
from collections.abc import Iterator, Sequence
from itertools import islice

from niouc._files.cells import RowError, is_numeric, shown
from niouc._files.table import HEADER_ROWS, Row, Table, find_header, locate

MAX_LINES = 1_000_000
_SEPARATORS = "\t;|,"  # the comma last, since it is also a decimal mark
_ONE_COLUMN = "\0"  # a separator that decoded text never holds


def read_table(text: str, names: Sequence[str], decimal: str | None) -> tuple[Table, str]:
    """The table in `text`, and the separator of its cells."""
    if text.count("\n") > MAX_LINES:
        raise ValueError(f"it has more than the limit of {MAX_LINES:,} lines")
    text = re.sub(r"\A\"?sep=.\"?(?=\n)", "", text)  # a hint for Excel, not a title or a heading
    samples = {
        separator: list(islice(_split(text, separator), HEADER_ROWS + 50))
        for separator in _SEPARATORS + _ONE_COLUMN
    }
    separator = _separator_by_header(samples, names) or _separator_by_numbers(samples)
    rows = list(_split(text, separator))
    _check_quotes(rows, separator)
    table = locate(rows, names)
    if names:
        _check_widths(table, separator)
    elif separator == _ONE_COLUMN and decimal is None and table.header is None:
        _check_not_two_columns(table, text)
    return table, separator


def _split(text: str, separator: str) -> Iterator[Row]:
    # The added empty line ends up inside a quotation that is never closed, which shows it up.
    lines = io.StringIO(text + "\n\n")
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    number = 1
    try:
        for cells in reader:
            yield Row(number, cells)
            number = reader.line_num + 1
    except csv.Error:
        limit = csv.field_size_limit()
        raise RowError(
            number, f"a cell is longer than the limit of {limit:,} characters. Is a quote unclosed?"
        ) from None


def _separator_by_header(samples: dict[str, list[Row]], names: Sequence[str]) -> str | None:
    """Of the separators that reveal the header, the one that puts most numbers under it."""
    scores = {}
    for separator, rows in samples.items():
        position = find_header(rows, names) if names else None
        if position is not None and (len(rows[position].cells) > 1 or separator == _ONE_COLUMN):
            table = locate(rows, names)
            scores[separator] = sum(is_numeric(row.at(table.columns[0])) for row in table.body)
    return max(scores, key=scores.__getitem__, default=None)


def _separator_by_numbers(samples: dict[str, list[Row]]) -> str:
    """The separator that splits most of the lines with numbers in them, if there is one."""
    for separator in _SEPARATORS:
        rows = [row for row in samples[separator] if row.filled()]
        split = [len(row.cells) > 1 for row in rows if row.has_number()]
        if 2 * sum(split) > len(split) and (separator != "," or _commas_separate(samples)):
            return separator
    return _ONE_COLUMN


def _commas_separate(samples: dict[str, list[Row]]) -> bool:
    """Whether the commas are there between cells, and not inside numbers."""
    lines = [str(row.cells[0]).strip() for row in samples[_ONE_COLUMN] if row.filled()]
    numeric = [is_numeric(line) and not line.endswith(",") for line in lines]
    if 2 * sum(numeric) <= len(lines) - 2 or not any(numeric):
        return True
    first = numeric.index(True)
    return first > 0 and "," in lines[first - 1]  # as in "id,seconds" above "1,51"


def _check_not_two_columns(table: Table, text: str) -> None:
    """With no header, 12,5 is one number only if some line could not be two whole numbers."""
    rows = [row for row in table.body if row.filled()]
    pair = re.compile(r"\s*-?\d+[, ](0|[1-9]\d*)\s*")
    if '"' not in text and all(pair.fullmatch(str(row.cells[0])) for row in rows):
        raise RowError(
            rows[0].number,
            f"{shown(rows[0].cells[0])} could be one number or two. If it is one, add "
            'decimal: "," (or ".") to this input in the problem file; if two, add a header row',
        )


def _check_quotes(rows: Sequence[Row], separator: str) -> None:
    """A stray quote turns the lines after it into the text of one cell."""
    for row in rows:
        later_lines = [line for cell in row.cells for line in str(cell).split("\n")[1:]]
        pieces = [line.split(separator) for line in later_lines]
        like_rows = any(len(p) >= len(row.cells) and any(map(is_numeric, p)) for p in pieces)
        if like_rows or (later_lines and row is rows[-1]):
            raise RowError(row.number, 'a quote (") is not closed, and hides the rows below it')


def _check_widths(table: Table, separator: str) -> None:
    """A cell too many or too few may have moved the others out of their columns."""
    assert table.header is not None
    width = len(table.header.cells)
    unnamed = max(table.header.filled(), default=0) + 1
    # Rows often stop short of a last column of remarks, which does no harm.
    numeric = [c for c in range(unnamed) if any(is_numeric(row.at(c)) for row in table.body[:50])]
    needed = max(numeric + table.columns) + 1
    for row in table.body:
        filled = row.filled()
        if filled and (filled[-1] >= width or len(row.cells) < needed):
            raise RowError(
                row.number,
                f"the header has {width} cells and this row, which starts with "
                f"{shown(row.cells[filled[0]])}, has {len(row.cells)}. Look for a missing or extra "
                "separator, such as a decimal comma without quotes",
            )
        if separator == "," and str(row.at(unnamed)).isdigit():
            raise RowError(
                row.number,
                f"{shown(row.at(unnamed))} has no heading, and may be what follows a decimal "
                "comma. Put quotes round the number, or give the column a heading",
            )
