"""What the wrong parametric family does to coverage as the data grow."""

import matplotlib.pyplot as plt
import pandas as pd
from matplotlib.figure import Figure
from scipy import stats

from niouc.paper.reporting import style
from niouc.paper.reporting.layout import NAMES

_METRICS = {"coverage": "MCB coverage", "best_included": "True best in the set"}
_LOOKS = {
    "iouc-a": (style.RED, "^--"),
    "iouc-p": (style.ORANGE, "v--"),
    "niouc": (style.BLUE, "s-"),
    "niouc-e": (style.SKY, "D-"),
}


def shares(runs: pd.DataFrame) -> pd.DataFrame:
    """Each metric's share of the runs, by method and n, with its exact 95% interval."""
    rows = []
    for (method, n), own in runs.groupby(["method", "n"]):
        for metric in _METRICS:
            low, high = stats.binomtest(int(own[metric].sum()), len(own)).proportion_ci()
            rows.append((method, n, metric, own[metric].mean(), low, high))
    return pd.DataFrame(rows, columns=["method", "n", "metric", "share", "low", "high"])


def table(ours: pd.DataFrame) -> str:
    cells = ours.groupby(["n", "method"])["reproduced"]
    shown = cells.agg(lambda x: "{:.2f}, {:.2f}, {:.1f}".format(*x)).unstack().rename(columns=NAMES)
    return "Each cell has the coverage, the true best's share and the set's size.\n\n" + (
        shown.to_markdown()
    )


def findings(shares: pd.DataFrame, level: float) -> str:
    """A line for each method. It is plainly short only where the whole interval is."""
    lines = []
    for method, own in shares.groupby("method"):
        covers, keeps = (own[own["metric"] == metric] for metric in _METRICS)
        short = " and ".join(f"{n:,}" for n in covers.loc[covers["high"] < level, "n"])
        verdict = f"plainly short of {level} at n = {short}" if short else "nowhere plainly short"
        lines.append(
            f"- {NAMES[method]} is {verdict}. At n = {own['n'].max():,} it covers "
            f"{covers['share'].iloc[-1]:.2f}, and keeps the true best in "
            f"{keeps['share'].iloc[-1]:.2f} of runs."
        )
    return "\n".join(lines)


def plot(shares: pd.DataFrame, level: float) -> Figure:
    figure, axes = plt.subplots(1, 2, sharey=True)
    sizes = shares["n"].unique()
    for ax, (metric, title) in zip(axes, _METRICS.items(), strict=True):
        ax.axhline(level, color=style.GREY, linewidth=0.8, linestyle=":")
        for at, (method, own) in enumerate(shares[shares["metric"] == metric].groupby("method")):
            colour, look = _LOOKS[method]
            reach = [own["share"] - own["low"], own["high"] - own["share"]]
            apart = own["n"] * 1.05 ** (at - 1.5)
            ax.errorbar(apart, own["share"], reach, fmt=look, color=colour, label=NAMES[method])
        ax.set(title=title, xscale="log", xlabel="Observations of each input, $n$")
        ax.set_xticks(sizes, [f"{n:,}" for n in sizes])
        ax.minorticks_off()
    axes[0].set(ylabel="Share of macro-runs", ylim=(-0.03, 1.03))
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=4)
    return figure
