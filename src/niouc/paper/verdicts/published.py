"""The paper's printed numbers, and the rule that says when one of ours agrees with them."""

from pathlib import Path

import numpy as np
import pandas as pd

from niouc.paper.reporting.results import KEYS, VALUES, tidy

_SHARES = ["coverage", "best_included", "included", "best_under_data"]
_PAPER_RUNS = 1000
_PAPER_DATA_SETS = 100  # behind `best_under_data`


def published() -> pd.DataFrame:
    """All 564 numbers. `published` is text, as printed, since its last digit matters."""
    table = pd.read_csv(Path(__file__).with_name("published.csv"), dtype={"published": str})
    return tidy(table).drop(columns=VALUES)


def judge(
    results: pd.DataFrame,
    macro_runs: int,
    true_replications: int | None = None,
    paper_true_replications: int = _PAPER_RUNS,
) -> pd.DataFrame:
    """Our results that the paper also prints, each with its verdict.

    A number agrees if it is within 3 standard errors of the difference, plus half the last printed
    digit. `distance` is the signed difference in units of that tolerance.
    """
    both = published().merge(results, on=KEYS)
    theirs, metric = both["published"].astype(float), both["metric"]
    is_mean = metric == "true_mean"
    our_runs = np.where(is_mean, true_replications or np.nan, macro_runs)
    their_runs = np.select(
        [is_mean, metric == "best_under_data"],
        [paper_true_replications, _PAPER_DATA_SETS],
        _PAPER_RUNS,
    )
    # One success and one failure are added, so that shares of 0 and 1 have an error too.
    pooled = (both["reproduced"] * our_runs + theirs * their_runs + 1) / (our_runs + their_runs + 2)
    variance = (pooled * (1 - pooled)).where(
        metric.isin(_SHARES), both["standard_error"] ** 2 * our_runs
    )
    # A bare "0" stands in a column of three decimals.
    decimals = both["published"].map(lambda text: len(text.partition(".")[2]) or 3)
    tolerance = 3 * np.sqrt(variance * (1 / our_runs + 1 / their_runs)) + 0.5 * 10.0**-decimals
    distance = (both["reproduced"] - theirs) / tolerance
    verdict = np.where(distance.abs() <= 1, "agrees", "differs")
    return both.assign(tolerance=tolerance, distance=distance, verdict=verdict)


def agreement(judged: pd.DataFrame) -> str:
    agreeing = (judged["verdict"] == "agrees").sum()
    return f"{agreeing} of {len(judged)} printed numbers agree with ours"
