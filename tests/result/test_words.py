import dataclasses

import numpy as np
import pandas as pd
import pytest
from made import made

LIMITED = [0.5, 0.79, 0.9, 0.97]


def row(result, label, table=0):
    return [line.split() for line in str(result).splitlines() if line.startswith(label)][table]


def with_second_limit(result, waits, met, limit=30.0):
    rows = result.limits.assign(output="wait", kind="at_most", limit=limit, met=met)
    rows = rows.assign(estimate=waits, low=np.subtract(waits, 1), high=np.add(waits, 1))
    return dataclasses.replace(result, limits=pd.concat([result.limits, rows], ignore_index=True))


def test_the_plain_answer_is_one_table_and_three_lines():
    assert str(made([130, 101, 105, 150], margin=12.3)).splitlines() == [
        "Mean cost, and its difference from the best of the others (lower is better):",
        "",
        "solution  mean (90% interval)  difference    low  high  verdict",
        "3 agents     130 (118 to 142)        29.0    0.0  41.3  ruled out",
        "4 agents      101 (89 to 113)        -4.0  -16.3   8.3  could be the best",
        "5 agents      105 (93 to 117)         4.0   -8.3  16.3  could be the best",
        "6 agents     150 (138 to 162)        49.0    0.0  61.3  ruled out",
        "",
        "With 90% confidence, the best is 4 agents or 5 agents, and choosing 4 agents loses at "
        "most 8.3.",
        "Uncertainty: gaps 70%, calls 20%, simulation noise 10%. To narrow the intervals, collect "
        "more gaps data.",
        "Method: calibrated (this project's method, not the paper's); 1,200 replications of at "
        "most 4,000; seed 1; niouc 0.2.0.",
    ]


@pytest.mark.parametrize(
    ("service", "expected"),
    [
        (
            LIMITED,
            "The best safe choice is 5 agents: with 90% confidence it meets the limit, and "
            "choosing it loses at most 25.0. It is still open whether 4 agents, which would be "
            "better, meets the limit too; more gaps data would do most to settle that.",
        ),
        (
            [0.5, 0.6, 0.9, 0.79],  # the unsure one is dearer than a safe one
            "With 90% confidence, 5 agents is the best solution that meets the limit.",
        ),
        (
            [0.3, 0.5, 0.78, 0.82],
            "No solution is a safe choice, as none surely meets the limit. With 90% confidence, "
            "either none does or the best that does is 5 agents or 6 agents; more gaps data would "
            "do most to settle that.",
        ),
        (
            [0.3, 0.5, 0.7, 0.6],
            "With 90% confidence, no solution meets the limit. The nearest, by the estimates, is "
            "5 agents, whose mean service is 0.700 (0.650 to 0.750) but must be at least 0.8.",
        ),
    ],
)
def test_the_conclusion_under_a_limit(service, expected):
    assert made(service=service).conclusion == expected


def test_the_loss_counts_an_unsure_rival_and_not_one_that_breaks_the_limit():
    said = made([10, 100, 109, 104], LIMITED, margin=8.2).conclusion
    assert "is 5 agents or 6 agents: with 90% confidence each meets" in said
    assert "choosing 6 agents loses at most 12.2." in said  # 104 - 100 + 8.2
    assert "4 agents, which could be better" in said


def test_of_many_unsure_rivals_the_most_promising_is_named():
    result = made([5, 4, 1, 2, 3, 6, 7, 8, 9], [0.8] * 8 + [0.9], labels=list("abcdefghi"))
    assert "whether c or any of 7 others, which would be better" in result.conclusion


def test_noise_calls_for_a_budget_and_not_for_data():
    shares = pd.Series({"gaps": 0.3, "simulation noise": 0.7})
    result = made(service=LIMITED, uncertainty=shares)
    assert result.conclusion.endswith("a larger budget would do most to settle that.")


@pytest.mark.parametrize("unit", [1, 3600])
def test_the_nearest_to_two_limits_does_not_depend_on_their_units(unit):
    waits, met = unit * np.array([20, 90, 35, 28]), ["yes", "no", "no", "yes"]
    result = with_second_limit(made(service=[0.2, 0.74, 0.7, 0.4]), waits, met, 30.0 * unit)
    assert "no solution meets the limits. The nearest, by the estimates, is 5 agents," in str(
        result
    )
    assert ", and whose mean wait is" in result.conclusion


def test_each_limit_has_its_bounds_and_verdict():
    result = made(service=LIMITED)
    assert " ".join(row(result, "4 agents")[2:]) == "100 -25.0 -25.0 0.0 unsure could be the best"
    assert " ".join(row(result, "4 agents", 1)[2:]) == "0.790 (0.740 to 0.840) unsure"
    assert row(made(service=[0, 0, 0, 1]), "6 agents")[3:7] == ["n/a", "n/a", "n/a", "yes"]


def test_a_bound_just_short_of_its_limit_does_not_print_as_the_limit():
    assert row(made(service=[0.5, 0.74996, 0.9, 1]), "4 agents", 1)[-2:] == ["0.79996)", "no"]


def test_large_levels_keep_the_digits_in_which_they_differ():
    result = made(1e6 + np.array([0.1, 0.2, 0.3, 0.9]), margin=0.25)
    assert " ".join(row(result, "4 agents")[2:5]) == "1,000,000.20 (999,999.95 to"


def test_other_outputs_and_notes_are_shown():
    result = made(service=LIMITED)
    extra = result.outputs[:4].assign(output="<i>", estimate=np.nan, low=np.nan, high=np.nan)
    result = made(outputs=pd.concat([result.outputs, extra]), notes=("3 days were <empty>.",))
    assert row(result, "4 agents", 1)[2:] == ["0.790", "(0.750", "to", "0.830)", "n/a"]
    assert "Note: 3 days were <empty>." in str(result)
    markup = result._repr_html_()
    assert all(text in markup for text in ["0.790 (0.750 to 0.830)", "&lt;i&gt;", "&lt;empty&gt;"])


@pytest.mark.parametrize(
    ("measure", "called"),
    [("quantile 0.95", "0.95 quantile of cost"), ("cvar 0.95", "mean of the worst 5% of cost")],
)
def test_a_tail_is_never_called_the_mean(measure, called):
    result = made(measure=measure, margin=1.5)
    assert result.conclusion.startswith(f"Judged by the {called}, with 90% confidence")
    assert str(result).lower().startswith(called)
    assert "mean" not in row(result, "solution")


def test_an_endless_bound_is_not_given_as_a_loss():
    assert made(margin=np.inf).conclusion.endswith("no bound on what choosing 3 agents loses.")


def test_wide_characters_keep_the_columns_in_line():
    lines = str(made(labels=["三人", "four", "五", "six"])).splitlines()
    assert [line[:14] for line in lines[4:5]] == ["four       100"]
    assert lines[3].startswith("三人        75")
