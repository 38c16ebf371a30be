"""A reading is a set of changes to what the paper states. How well does each fit the print?"""

from collections.abc import Sequence
from typing import TypeAlias

import matplotlib.pyplot as plt
import pandas as pd
from matplotlib.figure import Figure

from niouc.paper.reporting import layout, results, style
from niouc.paper.verdicts import published

Reading: TypeAlias = frozenset[str]
STATED, ALL = "as stated", "all the changes"
RECORDED = ["artifact", "n", "macro_run", "setting", "method", "coverage", "set_size", "members"]


def one_at_a_time(changes: Sequence[str]) -> dict[str, Reading]:
    """The changes added in turn, and then left out in turn."""
    added = {f"+ {change}": frozenset(changes[: at + 1]) for at, change in enumerate(changes[:-1])}
    left_out = {f"all but {change}": frozenset(changes) - {change} for change in changes}
    return {STATED: frozenset(), **added, ALL: frozenset(changes), **left_out}


def judged(runs: pd.DataFrame, count: int, macro_runs: int) -> pd.DataFrame:
    """A row for each reading of each printed cell, with its verdict."""
    ours = [results.inclusion(runs, count), results.summarise(runs, ["coverage", "set_size"])]
    cells = published.judge(pd.concat(ours), macro_runs)
    return cells[[*results.KEYS, "setting", "published", *results.VALUES, "tolerance", "verdict"]]


def agreeing(cells: pd.DataFrame) -> pd.DataFrame:
    """How many cells agree, by reading and method."""
    agrees = (cells["verdict"] == "agrees").groupby([cells["setting"], cells["method"]]).sum()
    return agrees.unstack().loc[cells["setting"].unique()]


def tables(cells: pd.DataFrame) -> str:
    """For each method, in Markdown: coverage and set size under each reading."""
    pages, counts = [], agreeing(cells)
    for method, own in cells.groupby("method"):
        printed = own[own["setting"] == STATED]
        printed = printed.assign(setting="printed", reproduced=printed["published"].astype(float))
        both = pd.concat([printed, own]).query("metric != 'included'")
        column = both["artifact"].str.replace("table", "Table ") + ", n = " + both["n"].astype(str)
        pairs = both.groupby(["setting", column])["reproduced"]
        table = pairs.agg(lambda x: "{:.3f}, {:.2f}".format(*x)).unstack()
        table = table.loc[["printed", *counts.index]].rename_axis("coverage, set size")
        table[f"cells that agree, of {len(printed)}"] = ["", *counts[method]]
        pages.append(f"**{layout.NAMES[method]}**\n\n{table.to_markdown()}")
    return "\n\n".join(pages)


def plot(cells: pd.DataFrame, least: float = 0) -> Figure:
    """Left, shares from `least` up against the printed ones. Right, the fit of every reading."""
    counts = agreeing(cells)
    figure, axes = plt.subplot_mosaic(
        [[method, "fit"] for method in counts], figsize=(style.WIDTH, 5.2), width_ratios=[1, 1.1]
    )
    fit, shares = axes["fit"], cells[cells["metric"] != "set_size"].astype({"published": float})
    shares = shares[shares["published"] >= least]
    for method, marker, colour in zip(counts, "sD", [style.GREEN, style.PURPLE], strict=False):
        ax, name = axes[method], layout.NAMES[method]
        ax.plot([least, 1], [least, 1], color=style.GREY, linewidth=0.6)
        for reading, mark, ink in [(STATED, "x", style.ORANGE), (ALL, "o", style.BLUE)]:
            own = shares[(shares["method"] == method) & (shares["setting"] == reading)]
            ax.plot(
                own["published"], own["reproduced"], mark, color=ink, ms=4, mew=1, label=reading
            )
        ax.set(title=name, xlabel="Printed share or coverage", ylabel="Ours")
        fit.plot(counts[method], counts.index, marker, color=colour, ms=5, label=name)
    total = (cells["setting"] == STATED).sum() // counts.shape[1]
    fit.axhspan(*(counts.index.get_loc(ALL) + side for side in (-0.5, 0.5)), color="#EEE", zorder=0)
    fit.axvline(total, color=style.GREY, linewidth=0.6)
    fit.set(xlabel=f"Cells that agree, of {total}", ylim=(len(counts) - 0.5, -0.5))
    fit.locator_params(axis="x", integer=True, nbins=6)
    fit.grid(axis="y", linewidth=0.4)
    handles = [*ax.get_legend_handles_labels()[0], *fit.get_legend_handles_labels()[0]]
    figure.legend(handles=handles, loc="outside lower center", ncols=4)
    return figure
