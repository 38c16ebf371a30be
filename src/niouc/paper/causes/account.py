"""Each printed number that differs from ours, with its cause; and the tally of them all."""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from niouc.paper.causes.readings import ALL
from niouc.paper.reporting import style
from niouc.paper.reporting.results import KEYS

_CAUSES = {"iouc-p": "three departures", "iouc-a": "two departures"}
_STANDINGS = {"agree": (style.BLUE, "s"), "explained": (style.ORANGE, "o")}
_STANDINGS["unexplained"] = ("black", "X")
_PER_LINE = 60


def causes(verification: pd.DataFrame, readings: pd.DataFrame, again: pd.DataFrame) -> pd.DataFrame:
    """A cell has a cause only if its value under that cause, `explained`, agrees with the print.

    Each column is held to one reading, `ALL`, never to whichever reading suits a cell.
    """
    changed = readings[readings["setting"] == ALL]
    label = changed["method"].map(_CAUSES)
    label = label.where(changed["artifact"] == "table4", label + " and tie").fillna("tie")
    offered = pd.concat([changed.assign(cause=label), again.assign(cause="chance")])
    offered = offered[offered["verdict"] == "agrees"].rename(columns={"reproduced": "explained"})
    differing = verification[verification["verdict"] == "differs"]
    table = differing[[*KEYS, "published", "reproduced"]].merge(
        offered[[*KEYS, "cause", "explained"]], on=KEYS, how="left", validate="one_to_one"
    )
    return table.fillna({"cause": "unknown"})


def standings(verification: pd.DataFrame, causes: pd.DataFrame) -> pd.DataFrame:
    """Every printed number that was run, with its `group` and its `standing`."""
    table = verification[verification["verdict"] != "not run"]
    table = table.merge(causes[[*KEYS, "cause"]], on=KEYS, how="left")
    standing = np.select(
        [table["verdict"] == "agrees", table["cause"] != "unknown"],
        ["agree", "explained"],
        "unexplained",
    )
    group = table["artifact"].str.replace("table", "Table ")
    group = group.where(table["artifact"].str.startswith("table"), "Figures 2, 4; Case 3")
    baseline = table["method"].map({"iouc-p": "IOU-C, plug-in", "iouc-a": "IOU-C, all-in"})
    table = table.assign(standing=standing, group=baseline.fillna(group), iouc=baseline.notna())
    return table.sort_values("iouc", kind="stable")


def tally(standings: pd.DataFrame) -> pd.DataFrame:
    own, iouc = standings[~standings["iouc"]], standings[standings["iouc"]]
    groups = [
        *own.groupby("group", sort=False),
        ("**All but IOU-C**", own),
        *iouc.groupby("group", sort=False),
        ("**All**", standings),
    ]
    return pd.DataFrame(
        {"printed numbers": name, "count": len(cells)}
        | {standing: (cells["standing"] == standing).sum() for standing in _STANDINGS}
        for name, cells in groups
    )


def plot(standings: pd.DataFrame) -> Figure:
    """A mark for each printed number."""
    figure, ax = plt.subplots(figsize=(style.WIDTH, 2.7))
    top, labels, placed = 0.0, {}, []
    for name, cells in standings.groupby("group", sort=False):
        cells = cells.sort_values("standing")
        line, place = np.divmod(np.arange(len(cells)), _PER_LINE)
        placed.append(cells.assign(x=place, y=top + line))
        labels[top + line.max() / 2] = name
        top += line.max() + 1.8
    marks = pd.concat(placed)
    words = {"explained": "differ, with a sufficient cause", "unexplained": "differ, cause unknown"}
    for standing, (colour, marker) in _STANDINGS.items():
        own = marks[marks["standing"] == standing]
        label = f"{len(own)} {words.get(standing, standing)}"
        ax.plot(own["x"], own["y"], marker, color=colour, ms=5.5, mew=0, label=label)
    ax.set(xticks=[], xlim=(-1, _PER_LINE), ylim=(top - 1, -1))
    ax.set_title(f"The paper's {len(marks)} printed numbers, against ours", loc="left")
    ax.set_yticks(list(labels), list(labels.values()))
    ax.tick_params(length=0)
    ax.spines[:].set_visible(False)
    figure.legend(loc="outside lower center", ncols=3)
    return figure
