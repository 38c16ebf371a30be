"""Rows that sum up the others, which must not be taken for observations."""

import math
import re
from collections import Counter
from collections.abc import Sequence

from niouc._files.cells import Cell, RowError, is_empty, shown
from niouc._files.table import Table
from niouc._files.text import fold

_TOTAL = re.compile(r"(grand |sub-? ?)?total(s|e|es)?\b|(sum|summe|somme|suma|gesamt)\b|合計|合计")
_STATISTIC = re.compile(
    r"(mean|average|avg|median|count|minimum|maximum|std|st\.? ?dev|standard deviation"
    r"|mittelwert|moyenne)\b"
)


def check_labels(table: Table) -> None:
    """Refuse a row that starts with a word such as Total, and has a value that would be read."""
    rows = [row for row in table.body if not all(is_empty(row.at(c)) for c in table.columns)]
    firsts = [(row, row.cells[row.filled()[0]]) for row in rows]
    labels = [(row, fold(cell).rstrip(":")) for row, cell in firsts if isinstance(cell, str)]
    uses = Counter(label for _, label in labels)
    for row, label in labels:
        # "Total loss" or "average" on several rows is a category.
        begins_so = _TOTAL.match(label) or _STATISTIC.match(label)
        if _TOTAL.fullmatch(label) or (begins_so and uses[label] == 1):
            raise RowError(
                row.number,
                f"{shown(row.cells[row.filled()[0]])} marks a summary, not an observation. "
                "Delete the row, or change its label if it is an observation",
            )


def check_last_value(cells: Sequence[Cell], numbers: Sequence[float]) -> None:
    """Refuse an unlabelled last value that is the sum or the mean of those above it."""
    *above, last = numbers
    if len(set(above)) < 5:  # among so few different values it happens by chance
        return
    total = sum(above)
    is_sum = last != 0 and math.isclose(last, total, rel_tol=1e-9)
    is_mean = round(last, 2) != last and math.isclose(last, total / len(above), rel_tol=1e-9)
    if is_sum or is_mean:
        raise RowError(
            cells[-1].row,
            f"{shown(cells[-1].value)} is the {'sum' if is_sum else 'mean'} of the values above "
            "it. Delete the row, or move it up if it is an observation",
        )
