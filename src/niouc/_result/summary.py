"""A comparison's tables and remarks: for a terminal, and for a notebook or a page."""

from collections.abc import Iterator
from itertools import chain

from niouc._engine.messages import name_of
from niouc._result import words
from niouc._result.blocks import Column, Paragraph, Table, literal
from niouc._result.conclusion import conclusion
from niouc._result.record import Record, each_limit, levels

_METHODS = {
    "calibrated": "calibrated (this project's method, not the paper's)",
    "niouc": "NIOU-C",
    "niouc-e": "NIOU-C:E",
}
_ACROSS = 3  # outputs or limits in one table, so that it fits a terminal


def as_text(result: Record) -> str:
    remarks = [*_findings(result), *_warnings(result), _method(result)]
    tables = [table.text for table in _tables(result)]
    return "\n".join([*tables, conclusion(result), *(remark.text for remark in remarks)])


def as_html(result: Record) -> str:
    """A page is read from the top, so the conclusion and any doubts about it come first."""
    opening = [Paragraph(conclusion(result), "conclusion"), *_warnings(result)]
    blocks: list[Paragraph | Table] = [*opening, *_tables(result), *_findings(result)]
    return literal(block.html for block in [*blocks, _method(result)])


def _tables(result: Record) -> list[Table]:
    names = Column("solution", [name_of(label) for label in result.intervals.index.tolist()], False)
    limits = [
        [
            Column(
                f"{name_of(rows['output'].iloc[0])}: {words.demand(rows)}",
                words.with_intervals(rows),
            ),
            Column("met", rows["met"].tolist(), False),
        ]
        for rows in each_limit(result)
    ]
    shown = {result.output, *result.limits["output"]}
    others = [
        [Column(name_of(name), words.with_intervals(levels(result, name)))]
        for name in result.outputs["output"].unique()
        if name not in shown
    ]
    level = words.percent(result.confidence_level)
    return [
        _comparison(result, names),
        *_split("Limits on the means, with the bounds that decide them", names, limits),
        *_split(f"Means of the other outputs, with {level} intervals", names, others),
    ]


def _split(title: str, names: Column, groups: list[list[Column]]) -> Iterator[Table]:
    for at in range(0, len(groups), _ACROSS):
        yield Table("Continued" if at else title, [names, *chain(*groups[at : at + _ACROSS])])


def _comparison(result: Record, names: Column) -> Table:
    table, own = result.intervals, levels(result, result.output)
    title, columns = words.capital(words.objective(result)), [names]
    if len(own):
        heading = words.measured(result.measure)[0]
        cells = words.with_intervals(own)
        if any("(" in cell for cell in cells):
            heading += f" ({words.percent(result.confidence_level)} interval)"
        columns.append(Column(heading, cells))
    if table["estimate"].notna().any():
        title += f"{', and its' if len(own) else ':'} difference from {words.rivals(result)}"
        show = words.difference_format(result)
        for heading, end in zip(["difference", "low", "high"], words.ENDS, strict=True):
            columns.append(Column(heading, [show(value) for value in table[end]]))
    if "feasible" in table:
        columns.append(Column("feasible", table["feasible"].tolist(), False))
    verdicts = ["could be the best" if kept else "ruled out" for kept in table["included"]]
    columns.append(Column("verdict", verdicts, False))
    return Table(f"{title} {words.direction(result)}", columns)


def _findings(result: Record) -> list[Paragraph]:
    return [Paragraph(_sources(result)), *(Paragraph(f"Note: {note}") for note in result.notes)]


def _sources(result: Record) -> str:
    if (largest := words.largest_source(result)) is None:
        none = (
            "none found, as the differences were the same in every replication"
            if result.limits.empty
            else "none found that bears on the choice"
        )
        return (
            f"Uncertainty: {none}. An event that never occurred in these data or replications is "
            "not allowed for."
        )
    shares = result.uncertainty.fillna(0).sort_values(ascending=False, kind="stable")
    listed = ", ".join(f"{name_of(name)} {share:.0%}" for name, share in shares.items())
    table = result.intervals
    if "feasible" in table and (table["included"] & (table["feasible"] == "unsure")).any():
        # The conclusion has said what to collect.
        return f"Uncertainty: {listed}."
    return f"Uncertainty: {listed}. To narrow the intervals, {words.remedy(largest)}."


def _warnings(result: Record) -> list[Paragraph]:
    return [Paragraph(f"Warning: {warning}", "warning") for warning in result.warnings]


def _method(result: Record) -> Paragraph:
    used, allowed = result.replications_used, result.budget * len(result.intervals)
    spent = f"{used:,} replications" + (f" of at most {allowed:,}" if used < allowed else "")
    method = _METHODS.get(result.method, result.method)
    return Paragraph(f"Method: {method}; {spent}; seed {result.seed}; niouc {result.version}.")
