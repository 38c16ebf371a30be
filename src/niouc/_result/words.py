"""A comparison in words: for a terminal, and for a notebook."""

import html
import math
from collections.abc import Iterable
from typing import TYPE_CHECKING

import numpy as np

from niouc._engine.messages import name_of

if TYPE_CHECKING:
    from niouc._result.comparison import Comparison

NOISE = "simulation noise"  # stands beside the inputs' names among the sources of uncertainty
_METHODS = {
    "calibrated": "calibrated (this project's method, not the paper's)",
    "niouc": "NIOU-C",
    "niouc-e": "NIOU-C:E",
}
_MOST_NAMED = 6


def percent(level: float) -> str:
    return f"{100 * level:.10g}%"


def measure(result: "Comparison") -> str:
    better = "lower" if result.best == "min" else "higher"
    return f"Mean less the best of the other means ({better} is better)"


def conclusion(result: "Comparison") -> str:
    table, names = result.intervals, [name_of(label) for label in result.included]
    opening = f"With {percent(result.confidence_level)} confidence"
    if len(names) == 1:
        return f"{opening}, {names[0]} is the best."
    worst_end = "high" if result.best == "min" else "low"
    safest = int(table[worst_end].abs().where(table["included"]).argmin())
    header, *rows = _rows(result)
    choice, loss = rows[safest][0], rows[safest][header.index(worst_end)].lstrip("-")
    which = (
        f"{', '.join(names[:-1])} or {names[-1]}"
        if len(names) <= _MOST_NAMED
        else f"one of {len(names)} of the {len(table)} solutions"
    )
    return f"{opening}, the best is {which}, and choosing {choice} loses at most {loss}."


def _numbers(values: Iterable[float]) -> list[str]:
    """Common decimals, enough for three digits of a typical value; exponents for extreme ones."""
    values = list(values)
    sizes = [abs(value) for value in values if value]
    typical = float(np.median(sizes)) if sizes else 100
    if not 1e-4 <= typical < 1e9:
        return [f"{value:.3g}" for value in values]
    decimals = max(0, 2 - math.floor(math.log10(typical)))
    # A value that is not zero never prints as zero: here zero decides what is ruled out.
    return [f"{v:,.{decimals}f}" if round(v, decimals) or not v else f"{v:.2g}" for v in values]


def _rows(result: "Comparison") -> list[list[str]]:
    table = result.intervals
    cells = _numbers(table[["estimate", "low", "high"]].to_numpy().ravel().tolist())
    return [["solution", "estimate", "low", "high", "verdict"]] + [
        [name_of(label), *cells[3 * at : 3 * at + 3], "could be the best" if kept else "ruled out"]
        for at, (label, kept) in enumerate(table["included"].items())
    ]


def _sources(result: "Comparison") -> str:
    shares = result.uncertainty.sort_values(ascending=False, kind="stable")
    if not shares.any():
        return (
            "Uncertainty: none found, as the differences were the same in every replication. An "
            "event that never occurred in these data or replications is not allowed for."
        )
    listed = ", ".join(f"{name_of(name)} {share:.0%}" for name, share in shares.items())
    largest = shares.index[0]
    advice = "raise the budget" if largest == NOISE else f"collect more {name_of(largest)} data"
    return f"Uncertainty: {listed}. To narrow the intervals, {advice}."


def _notes(result: "Comparison") -> list[str]:
    method = _METHODS.get(result.method, result.method)
    return [
        _sources(result),
        *(f"Warning: {warning}" for warning in result.warnings),
        f"Method: {method}; {result.replications_used:,} replications; seed {result.seed}; "
        f"niouc {result.version}.",
    ]


def as_text(result: "Comparison") -> str:
    rows = _rows(result)
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = [
        "  ".join([name.ljust(widths[0]), *map(str.rjust, numbers, widths[1:]), verdict])
        for name, *numbers, verdict in rows
    ]
    return "\n".join([f"{measure(result)}:", "", *lines, "", result.conclusion, *_notes(result)])


def as_html(result: "Comparison") -> str:
    def tagged(tag: str, texts: Iterable[str]) -> str:
        return "".join(f"<{tag}>{html.escape(text)}</{tag}>" for text in texts)

    header, *rows = _rows(result)
    body = "".join(f"<tr>{tagged('td', row)}</tr>" for row in rows)
    # The classes keep a notebook from typesetting the text between two dollar signs.
    return (
        '<div class="tex2jax_ignore mathjax_ignore">'
        f"<p>{tagged('strong', [result.conclusion])}</p>{tagged('p', [measure(result) + ':'])}"
        f"<table><thead><tr>{tagged('th', header)}</tr></thead><tbody>{body}</tbody></table>"
        f"{tagged('p', _notes(result))}</div>"
    )
