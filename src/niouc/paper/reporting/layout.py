"""Results in the layout of the paper's tables, as Markdown and LaTeX."""

from collections.abc import Sequence
from itertools import groupby

import pandas as pd

from niouc.method._procedures import paper_budget

NAMES = {
    "iouc-a": "IOU-C:A",
    "iouc-p": "IOU-C:P",
    "niouc": "NIOU-C",
    "niouc-e": "NIOU-C:E",
}
METRICS = {
    "coverage": "MCB coverage",
    "best_included": "Best in set",
    "set_size": "Set size",
    "width_thousands": "Width (1000s)",
}


def printed(results: pd.DataFrame) -> pd.DataFrame:
    """Adds `cell`: our number, to the paper's digits."""
    decimals = results["metric"].map({"width_thousands": 1, "true_mean": 2}).fillna(3)
    cells = [f"{x:.{int(d)}f}" for x, d in zip(results["reproduced"], decimals, strict=True)]
    return results.assign(cell=cells)


def beside(judged: pd.DataFrame) -> pd.DataFrame:
    """Adds `cell`: our number, then the printed one in brackets, and a mark if they differ."""
    mark = judged["verdict"].map({"agrees": "", "differs": " ≠"})
    return judged.assign(cell=printed(judged)["cell"] + " (" + judged["published"] + ")" + mark)


def quadratic_table(cells: pd.DataFrame) -> pd.DataFrame:
    """Tables 1 to 3. Columns are (heading over a group, heading)."""
    rows = []
    for (n, r1, r2), row in cells.groupby(["n", "r1", "r2"], dropna=False):
        at = row.set_index([row["method"].str.removesuffix("-benchmark"), "metric"])["cell"]
        rows.append(
            {("", "n"): str(n), ("", "(R1, R2)"): "Benchmark" if pd.isna(r1) else f"({r1}, {r2})"}
            | {
                (NAMES[method], heading): at[method, metric]
                for method in ("niouc", "niouc-e")
                for metric, heading in METRICS.items()
            }
        )
    return pd.DataFrame(rows)


def queue_table(cells: pd.DataFrame, solutions: Sequence[Sequence[int]]) -> pd.DataFrame:
    """Tables 4 and 5. A star marks the true best."""
    means = cells[cells["metric"] == "true_mean"]
    best = means.loc[means["reproduced"].idxmin(), "solution"]
    table = {
        ("", "i"): [f"{i}{'*' * int(i == best)}" for i in means["solution"]] + ["", ""],
        ("", "Solution"): [str(tuple(solutions[i - 1])) for i in means["solution"]]
        + [METRICS["coverage"], METRICS["set_size"]],
        ("", "True mean"): [*means["cell"], "", ""],
    }
    for (n, method), column in cells.groupby(["n", "method"]):
        at = column.set_index("metric")["cell"]
        heading = (f"n = {n}, R = {paper_budget(n)}", NAMES[method])
        table[heading] = [*at[["included"]], at["coverage"], at["set_size"]]
    return pd.DataFrame(list(zip(*table.values(), strict=True)), columns=list(table))


def markdown(table: pd.DataFrame) -> str:
    headings = [f"{group}<br>{name}" if group else name for group, name in table.columns]
    return table.to_markdown(
        index=False, headers=headings, disable_numparse=True, stralign="right"
    ).replace("*", r"\*")


def latex(table: pd.DataFrame) -> str:
    """A tabular that needs no package. A rule closes each n, or the list of solutions."""
    groups = [(group, len(list(run))) for group, run in groupby(c[0] for c in table.columns)]
    columns = "|" + "|".join("c" * width for _, width in groups) + "|"
    over = [
        rf"\multicolumn{{{width}}}{{{'' if at else '|'}c|}}{{{group}}}"
        for at, (group, width) in enumerate(groups)
    ]

    def line(cells: Sequence[str]) -> str:
        return " & ".join(cells).replace("(R1, R2)", "$(R_1, R_2)$") + r" \\"

    lines = [rf"\begin{{tabular}}{{{columns}}}", r"\hline", line(over)]
    lines += [line([name for _, name in table.columns]), r"\hline"]
    by_size = table.columns[0][1] == "n"
    for _, rows in groupby(table.to_numpy(), lambda row: row[0] if by_size else bool(row[0])):
        lines += [*map(line, rows), r"\hline"]
    return "\n".join([*lines, r"\end{tabular}"])
