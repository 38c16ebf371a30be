"""The parts of report.ipynb. Labels and names come from the user, and are never read as markup."""

import html
import math
import warnings

import matplotlib.pyplot as plt
import pandas as pd
from IPython.display import display
from matplotlib.ticker import MaxNLocator, PercentFormatter

import niouc
from niouc._files.problem import Problem

_MAX_HISTOGRAMS = 12


def answer(problem: Problem, saved_result: str, workers: int) -> niouc.Comparison:
    if saved_result:
        return niouc.Comparison.from_json(saved_result)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", niouc.ReliabilityWarning)  # they have a section below
        return problem.compare(workers, progress=False)


def show_text(*paragraphs: str) -> None:
    markup = "".join(f"<p>{html.escape(text)}</p>" for text in paragraphs)
    # The classes keep MathJax from typesetting what lies between two dollar signs.
    content = {
        "text/plain": "\n".join(paragraphs),
        "text/html": f'<div class="tex2jax_ignore mathjax_ignore">{markup}</div>',
    }
    display(content, raw=True)


def show_data(problem: Problem) -> None:
    show_text(*problem.describe_data().split("\n"))
    columns = {
        f"{name}: {heading}" if item.is_vector else name: values
        for name, item in problem.inputs.items()
        for heading, values in item.observations.values.items()
    }
    summary = pd.DataFrame({name: values.describe() for name, values in columns.items()}).T
    summary = summary.astype({"count": int})
    table = summary.to_html(
        float_format="{:.5g}".format, border=0, classes="tex2jax_ignore mathjax_ignore"
    )
    display({"text/plain": summary.to_string(), "text/html": table}, raw=True)

    drawn = list(columns.items())[:_MAX_HISTOGRAMS]
    across = min(len(drawn), 3)
    down = math.ceil(len(drawn) / across)
    figure = plt.figure(figsize=(3.3 * across, 2.4 * down), layout="constrained")
    for position, (name, values) in enumerate(drawn, 1):
        ax = figure.add_subplot(down, across, position)
        ax.hist(values, bins="sturges", edgecolor="white")
        ax.set_xlabel(name, parse_math=False)
        ax.set_ylabel("observations")
        ax.yaxis.set_major_locator(MaxNLocator(5, integer=True))
        ax.spines[["top", "right"]].set_visible(False)
    plt.show()


def show_intervals(result: niouc.Comparison) -> None:
    display(result)
    result.plot()
    plt.show()


def show_uncertainty(result: niouc.Comparison) -> None:
    shares = result.uncertainty.fillna(0)
    _, ax = plt.subplots(figsize=(6.6, 0.8 + 0.35 * len(shares)), layout="constrained")
    bars = ax.barh(range(len(shares)), shares)
    ax.bar_label(bars, fmt="{:.0%}", padding=3)
    ax.set_yticks(range(len(shares)), map(str, shares.index), parse_math=False)
    ax.set(xlim=(0, 1), xlabel="share of the uncertainty")
    ax.xaxis.set_major_formatter(PercentFormatter(1))
    ax.invert_yaxis()
    ax.spines[["top", "right"]].set_visible(False)
    plt.show()
