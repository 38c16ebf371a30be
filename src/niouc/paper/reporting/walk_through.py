"""The pictures of the walk-through, one for each step of the method. Outputs are in thousands."""

from collections.abc import Mapping, Sequence

import matplotlib.pyplot as plt
import numpy as np
import seaborn as sns
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy import stats

from niouc._engine.arrays import Array
from niouc.method._mcb import Intervals, leads
from niouc.paper.reporting import style


def data(inputs: Sequence[Array], centres: Sequence[float], variances: Sequence[float]) -> None:
    figure, axes = _by_input(len(inputs), "Observation", "Density")
    for ax, x, centre, variance in zip(axes, inputs, centres, variances, strict=True):
        law = stats.norm(centre, np.sqrt(variance))
        grid = np.linspace(law.ppf(0.0005), law.ppf(0.9995), 200)
        ax.hist(x, bins=15, density=True, color=style.SKY, label="the data")
        ax.plot(grid, law.pdf(grid), color="black", label="the true distribution")
    _legend(figure, axes[0])


def influence(
    inputs: Sequence[Array], estimate: Sequence[Array], exact: Sequence[Array], pair: Sequence[int]
) -> None:
    label = f"Influence on $\\eta_{{{pair[0] + 1}}} - \\eta_{{{pair[1] + 1}}}$ (thousands)"
    figure, axes = _by_input(len(inputs), "Observation", label)
    for ax, x, found, known in zip(axes, inputs, estimate, exact, strict=True):
        ax.plot(x, found / 1000, "o", color=style.BLUE, markersize=3, label="estimated")
        ax.plot(np.sort(x), known[x.argsort()] / 1000, color="black", label="analytic")
    _legend(figure, axes[0])


def radii(by_method: Mapping[str, Array], one_comparison: float) -> None:
    figure, ax = plt.subplots(figsize=(style.WIDTH, 2.4))
    for name, values in by_method.items():
        solutions = range(1, len(values) + 1)
        colour, label = style.COLOURS[name], style.LABELS[name]
        ax.plot(solutions, values, style.MARKERS[name], color=colour, label=label)
    ax.axhline(one_comparison, color=style.GREY, linestyle=":", label="for one comparison alone")
    ax.set(xlabel="Solution", ylabel="Radius", xticks=solutions, ylim=(0, 1.1 * ax.get_ylim()[1]))
    _legend(figure, ax)


def weights(gaps: Sequence[Array], by_solver: Mapping[str, Sequence[Array]]) -> None:
    figure, axes = _by_input(len(gaps), "Estimated influence (thousands)", "Weight × $n$")
    for p, (ax, gap) in enumerate(zip(axes, gaps, strict=True)):
        dual, scs = (len(gap) * by_solver[name][p] for name in ("dual", "scs"))
        ax.axhline(1, color=style.GREY, linestyle=":", label="the data's own weights")
        ax.plot(gap / 1000, scs, "o", color=style.ORANGE, mfc="none", mew=0.8, ms=6, label="SCS")
        ax.plot(gap / 1000, dual, ".", color=style.BLUE, ms=4, label="dual solver")
    _legend(figure, axes[0])


def bounds(by_method: Mapping[str, Array]) -> None:
    _, axes = plt.subplots(1, len(by_method))
    for ax, (name, found) in zip(axes, by_method.items(), strict=True):
        names = [str(i + 1) for i in range(len(found))]
        sns.heatmap(
            found >= 0,
            mask=np.eye(len(found), dtype=bool),
            annot=found / 1000,
            fmt=".1f",
            cmap=[style.ORANGE, "#EEEEEE"],
            vmin=0,
            vmax=1,
            cbar=False,
            linewidths=1,
            xticklabels=names,
            yticklabels=names,
            ax=ax,
        )
        title = f"{style.LABELS[name]}: $\\hat U_{{i\\ell}}$ (thousands)"
        ax.set(title=title, xlabel=r"Rival $\ell$", ylabel="Solution $i$")
        ax.tick_params(length=0, labelrotation=0)


def intervals(by_method: Mapping[str, Intervals], truth: Array) -> None:
    figure, axes = plt.subplots(1, len(by_method), sharex=True, sharey=True)
    solutions = np.arange(1, len(truth) + 1)
    for ax, (name, (low, high, included)) in zip(axes, by_method.items(), strict=True):
        ax.axvline(0, color=style.GREY, linewidth=0.6)
        for rows, colour, width, label in [
            (included, style.BLUE, 5, "could be the best"),
            (~included, style.ORANGE, 2, "ruled out"),
        ]:
            ends = low[rows] / 1000, high[rows] / 1000
            ax.hlines(solutions[rows], *ends, colors=colour, linewidth=width, label=label)
        ax.plot(leads(truth) / 1000, solutions, "kD", mec="white", ms=6, label="the truth")
        ax.set(title=style.LABELS[name], xlabel="Mean less the best other (thousands)")
    axes[0].set(ylabel="Solution", yticks=solutions, ylim=(len(truth) + 0.5, 0.5))
    _legend(figure, axes[0])


def conclusion(by_method: Mapping[str, Intervals], truth: Array, level: float) -> str:
    lines = []
    for name, (low, high, included) in by_method.items():
        members = ", ".join(str(i + 1) for i in included.nonzero()[0])
        held = ((low <= leads(truth)) & (leads(truth) <= high)).sum()
        lines.append(
            f"- At {level:.0%}, {style.LABELS[name]} returns the set {{{members}}}, which "
            f"{'holds' if included[truth.argmax()] else 'misses'} the true best. "
            f"Of its {len(truth)} intervals, {held} hold the truth."
        )
    return "\n".join(lines)


def _by_input(count: int, x: str, y: str) -> tuple[Figure, Array]:
    figure, axes = plt.subplots(1, count, sharey=True, squeeze=False)
    for p, ax in enumerate(axes[0], start=1):
        ax.set(title=f"Input {p}", xlabel=x)
    axes[0, 0].set_ylabel(y)
    return figure, axes[0]


def _legend(figure: Figure, ax: Axes) -> None:
    figure.legend(*ax.get_legend_handles_labels(), loc="outside lower center", ncols=3)
