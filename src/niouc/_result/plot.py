"""A comparison's intervals as a picture."""

import textwrap
from typing import TYPE_CHECKING

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes

from niouc._engine.messages import name_of
from niouc._result.words import measure, percent

if TYPE_CHECKING:
    from niouc._result.comparison import Comparison

# Marker and position tell the groups apart as well, for readers who cannot rely on colour.
_GROUPS = [(True, "could be the best", "#0072B2", "o"), (False, "ruled out", "#777777", "x")]


def plot_intervals(result: "Comparison", ax: Axes | None) -> Axes:
    table = result.intervals.sort_values(
        ["included", "estimate"], ascending=[False, result.best == "min"]
    )
    if ax is None:
        _, ax = plt.subplots(figsize=(7, 1.7 + 0.32 * len(table)), layout="constrained")
    kept = table["included"].to_numpy()
    places = np.arange(len(table)) + 0.6 * ~kept
    for included, label, colour, marker in _GROUPS:
        rows, at = table[kept == included], places[kept == included]
        if len(rows):
            ax.hlines(at, rows["low"], rows["high"], color=colour, linewidth=2.5 if included else 1)
            ax.plot(rows["estimate"], at, marker, color=colour, label=label)
    if not kept.all():
        ax.axhspan(kept.sum() - 0.2, places[-1] + 0.7, color="#F0F0F0", zorder=0)
    ax.axvline(0, color="black", linewidth=0.8)
    names = [textwrap.fill(name_of(label), 32) for label in table.index]
    ax.set_yticks(places, names, parse_math=False, usetex=False)
    ax.set_ylim(places[-1] + 0.7, -0.7)
    ax.set(xlabel=measure(result), ylabel="Solution")
    ax.set_title(f"{percent(result.confidence_level)} simultaneous intervals", loc="left")
    ax.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=2, frameon=False, borderaxespad=0)
    return ax
