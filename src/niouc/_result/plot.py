"""A comparison as a picture: the intervals, each solution's own level, and the limits."""

import math
from typing import NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.transforms import Bbox, ScaledTranslation

from niouc._engine.arrays import Array
from niouc._result import words
from niouc._result.lettering import Lettering
from niouc._result.record import Record, each_limit, levels

_SHADE = "#F0F0F0"
_LIMIT_HEIGHT = 3.6  # inches


class _Group(NamedTuple):
    label: str
    colour: str
    marker: str  # tells the groups apart as well, for readers who cannot rely on colour
    width: float


_KEPT = _Group("could be the best", "#0072B2", "o", 2.5)
_UNSURE = _Group("could be the best, if feasible", "#E69F00", "D", 2.5)
_OUT = _Group("ruled out", "#777777", "x", 1)
_BROKEN = _Group("breaks a limit", "#A63603", "v", 1)
_GROUPS = (_KEPT, _UNSURE, _OUT, _BROKEN)


def plot(result: Record, ax: Axes | None) -> Axes:
    if ax is None:
        import matplotlib.pyplot as plt

        return draw(result, plt.figure())
    _differences(ax, result, _lettering(result))
    return ax


def draw(result: Record, figure: Figure) -> Axes:
    """Fill an empty figure with every panel, and return the axes of the intervals."""
    letter, own, limits = _lettering(result), levels(result, result.output), each_limit(result)
    lines = max(letter(label).count("\n") + 1 for label in result.intervals.index.tolist())
    heights = [(2.1 if limits else 1.8) + (0.14 + 0.18 * lines) * len(result.intervals)]
    heights += [_LIMIT_HEIGHT] * math.ceil(len(limits) / 2)
    figure.set_size_inches(9.5 if len(own) else 7, sum(heights))
    figure.set_layout_engine("constrained")
    grid = figure.add_gridspec(len(heights), 2, height_ratios=[heights[0] - 0.6, *heights[1:]])
    ax = figure.add_subplot(grid[0, 0] if len(own) else grid[0, :])
    _differences(ax, result, letter)
    if len(own):
        _own_levels(figure.add_subplot(grid[0, 1], sharey=ax), result, own, letter)
        for at, rows in enumerate(limits):
            place = grid[1, :] if len(limits) == 1 else grid[1 + at // 2, at % 2]
            _against_limit(figure.add_subplot(place), result, own, rows, letter)
    if len(own) and limits:
        figure.draw_without_rendering()  # where a name fits depends on the final layout
        for panel, rows in zip(figure.axes[2:], limits, strict=True):
            _name_points(panel, result, rows["estimate"], own["estimate"], letter)
    return ax


def _lettering(result: Record) -> Lettering:
    return Lettering([*result.intervals.index.tolist(), result.output, *result.limits["output"]])


def _members(result: Record) -> list[tuple[_Group, Array]]:
    kept = result.intervals["included"].to_numpy()
    feasible = np.asarray(result.intervals.get("feasible", ["yes"] * len(kept)))
    unsure, broken = feasible == "unsure", feasible == "no"
    masks = [kept & ~unsure, kept & unsure, ~kept & ~broken, broken]
    return [(group, mask) for group, mask in zip(_GROUPS, masks, strict=True) if mask.any()]


def _places(result: Record) -> Array:
    """Each solution's distance from the top: the best first, and a gap before those ruled out."""
    out, own = ~result.intervals["included"].to_numpy(), levels(result, result.output)
    estimates = (own if len(own) else result.intervals)["estimate"].to_numpy(float)
    order = np.lexsort((estimates if result.best == "min" else -estimates, out))
    return order.argsort() + 0.6 * out


def _rows(ax: Axes, result: Record, table: pd.DataFrame) -> None:
    places, out = _places(result), ~result.intervals["included"].to_numpy()
    estimate, low, high = _ends(table)
    for group, mask in _members(result):
        at, colour = places[mask], group.colour
        ax.hlines(at, low[mask], high[mask], color=colour, linewidth=group.width)
        ax.plot(estimate[mask], at, group.marker, color=colour, label=group.label)
    for end, drawn, arrow in [("low", low, "<"), ("high", high, ">")]:
        if (endless := np.isinf(table[end].to_numpy(float))).any():
            ax.plot(drawn[endless], places[endless], arrow, color="black")
    if out.any():
        ax.axhspan(places[out].min() - 0.8, places.max() + 0.7, color=_SHADE, zorder=0)
    ax.set_ylim(places.max() + 0.7, places.min() - 0.7)


def _ends(table: pd.DataFrame) -> Array:
    """Estimates, lows and highs, with an infinite end drawn some way past the finite ones."""
    values = table[words.ENDS].to_numpy(float).T
    finite = values[np.isfinite(values)]
    if not len(finite):
        return values
    margin = 0.2 * (np.ptp(finite) or 1)
    return values.clip(finite.min() - margin, finite.max() + margin)


def _differences(ax: Axes, result: Record, letter: Lettering) -> None:
    _rows(ax, result, result.intervals)
    ax.axvline(0, color="black", linewidth=0.8)
    places, labels = _places(result), result.intervals.index.tolist()
    order = places.argsort()
    ax.set_yticks(places[order], [letter(labels[at]) for at in order], **letter.style)
    for place in places[result.intervals["estimate"].isna()]:
        ax.text(0, place, " no feasible rival", va="center", color=_OUT.colour, fontsize="small")
    if result.intervals["estimate"].isna().all():
        ax.set_xticks([])
    label = f"{words.objective(result)} less {words.rivals(result)}"
    ax.set_xlabel(f"{letter(words.capital(label), 44)}\n{words.direction(result)}", **letter.style)
    ax.set_ylabel("Solution")
    ax.set_title(f"{words.percent(result.confidence_level)} simultaneous intervals", loc="left")
    over_title = ax.transAxes + ScaledTranslation(0, 0.25, ax.figure.dpi_scale_trans)
    ax.legend(
        loc="lower left",
        bbox_to_anchor=(0, 1),
        bbox_transform=over_title,
        ncols=2,
        frameon=False,
        borderaxespad=0,
        handlelength=0.6,
    )


def _own_levels(ax: Axes, result: Record, own: pd.DataFrame, letter: Lettering) -> None:
    _rows(ax, result, own)
    ax.tick_params(labelleft=False)
    ax.set_xlabel(letter(words.capital(words.objective(result)), 48), **letter.style)
    ax.set_title(f"Own level: {words.percent(result.confidence_level)} each", loc="left")


def _against_limit(
    ax: Axes, result: Record, own: pd.DataFrame, rows: pd.DataFrame, letter: Lettering
) -> None:
    (x, left, right), (y, bottom, top) = _ends(rows), _ends(own)
    for group, mask in _members(result):
        ax.hlines(y[mask], left[mask], right[mask], color=group.colour, linewidth=group.width)
        ax.vlines(x[mask], bottom[mask], top[mask], color=group.colour, linewidth=1)
        ax.plot(x[mask], y[mask], group.marker, color=group.colour)
    limit = rows["limit"].iloc[0]
    ax.axvline(limit, color="black", linewidth=0.8, linestyle="--")
    ax.margins(0.08, 0.14)
    ends = ax.set_xlim(ax.get_xlim())
    ax.axvspan(limit, ends[rows["kind"].iloc[0] == "at_most"], color="#FBE9E1", zorder=0)
    ax.set_xlabel(letter(f"Mean {rows['output'].iloc[0]}", 48), **letter.style)
    ax.set_ylabel(letter(words.capital(words.objective(result)), 36), **letter.style)
    ax.set_title(f"Limit: {words.demand(rows)}", loc="left")


def _name_points(ax: Axes, result: Record, x: pd.Series, y: pd.Series, letter: Lettering) -> None:
    """Name each point at its first free corner, the best first. A name with none is left out."""
    taken: list[Bbox] = []
    labels, frame = result.intervals.index.tolist(), ax.get_window_extent()
    for at in _places(result).argsort():
        for across, up in [(1, 1), (-1, 1), (1, -1), (-1, -1)]:
            name = ax.annotate(
                letter(labels[at], 24, lines=1),
                (x[at], y[at]),
                (4 * across, 4 * up),
                textcoords="offset points",
                ha="left" if across > 0 else "right",
                va="bottom" if up > 0 else "top",
                fontsize="small",
                in_layout=False,
                **letter.style,
            )
            box = name.get_window_extent()
            if frame.count_contains(box.corners()) == 4 and not box.count_overlaps(taken):
                taken.append(box)
                break
            name.remove()
