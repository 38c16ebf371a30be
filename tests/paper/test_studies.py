"""The parts that only the paper's studies use."""

import cvxpy as cp
import numpy as np
import pandas as pd
import pytest
from scipy import stats

from niouc._engine.experiment import Experiment
from niouc._engine.streams import Stream
from niouc.method import _iouc
from niouc.paper.experiments import macro
from niouc.paper.reporting import layout, results
from niouc.paper.verdicts import published
from niouc.studies import alternatives
from niouc.studies.claims import likelihood


def test_a_run_is_scored_against_the_truth():
    bounds = np.array([[0, 3, 6], [2, 0, 8], [9, -1, 0]], dtype=float)
    good, bad = (macro.score("m", bounds, np.array(x)) for x in ([1, 0, -5], [0, 2.5, 0]))
    assert good == {
        **{"method": "m", "coverage": 1, "best_included": 1, "bounds_hold": 1},
        **{"set_size": 2, "width": 5, "members": "1 2"},
    }
    assert (bad["coverage"], bad["best_included"], bad["bounds_hold"]) == (0, 1, 0)


@pytest.mark.parametrize(
    ("cell", "error", "tolerance"),
    [
        # A share: the pooled binomial error of two samples of 1,000.
        ("table1,100,100,25,niouc,coverage,", 0, 3 * np.sqrt(0.6888 * 0.3112 / 500) + 0.0005),
        # A printed 0 has three decimals, and the error of one success in 2,002.
        ("table4,100,,,niouc,included,1", 0, 3 * np.sqrt(1 / 2002 / 500) + 0.0005),
        ("table1,100,100,25,niouc,width_thousands,", 0.1, 3 * 0.1 * np.sqrt(2) + 0.05),
        ("table4,,,,,true_mean,1", 0.001, 3 * np.sqrt(1e-3 + 1e-6) + 0.005),
        ("figure4,400,,,,best_under_data,", 0, 3 * np.sqrt(0.25 * 0.011) + 0.005),
    ],
)
def test_the_tolerance_is_the_stated_one(cell, error, tolerance):
    table = published.published()
    row = table[[line == cell for line in table[results.KEYS].to_csv(index=False).split()[1:]]]
    ours = row[results.KEYS].assign(reproduced=row["published"].astype(float), standard_error=error)
    judged = published.judge(ours, 1000, 1_000_000)
    assert judged["tolerance"].item() == pytest.approx(tolerance, rel=1e-3)
    assert judged["verdict"].item() == "agrees"
    ours["reproduced"] += 0.5
    assert published.judge(ours, 1000, 1_000_000)["verdict"].item() == "differs"


def test_the_printed_numbers_lay_out_as_the_papers_rows():
    table = published.published()
    table = layout.printed(table.assign(reproduced=table["published"].astype(float)))
    first = layout.latex(layout.quadratic_table(table[table["artifact"] == "table1"]))
    assert (
        r"100 & (100, 25) & 0.689 & 0.976 & 1.833 & 8.7 & 0.570 & 0.966 & 1.649 & 6.9 \\" in first
    )
    fourth = layout.queue_table(table[table["artifact"] == "table4"], [(1, 0, 1)] * 9)
    assert fourth.iloc[4].tolist()[:7] == [
        "5*",
        "(1, 0, 1)",
        "2.36",
        "0.992",
        "0.903",
        "0.997",
        "0.968",
    ]


def test_summaries_are_means_with_standard_errors():
    runs = pd.DataFrame(
        {"artifact": "t", "n": 5, "size": [1, 3, 2], "members": ["1", "1 2 10", "1 2"]}
    )
    assert results.summarise(runs, ["size"])[results.VALUES].iloc[0].tolist() == pytest.approx(
        [2, 3**-0.5]
    )
    assert results.inclusion(runs, 10)["reproduced"].tolist() == [1, 2 / 3, *[0] * 7, 1 / 3]


def test_the_regression_is_least_squares(rng):
    x, y = rng.normal(size=(40, 2)), rng.normal(size=(3, 40))
    slopes, squares, *_ = np.linalg.lstsq(np.column_stack([x, np.ones(40)]), y.T)
    fitted = _iouc.regress(x, y)
    assert fitted.gradients == pytest.approx(slopes[:2].T)
    assert fitted.residual.diagonal() == pytest.approx(squares / 37)


def test_the_all_in_width_is_the_largest_over_both_ellipses(rng):
    fitted = _iouc.regress(rng.normal(size=(60, 2)), rng.normal(size=(2, 60)))
    angles = np.linspace(0, 2 * np.pi, 2000)
    circle = np.sqrt(stats.chi2.ppf(0.95, 2)) * np.column_stack([np.cos(angles), np.sin(angles)])
    spread = np.linalg.cholesky(fitted.precision * ([1, -1] @ fitted.residual @ [1, -1]))
    gradients = fitted.gradients[0] - fitted.gradients[1] + circle @ spread.T
    width = _iouc.all_in_widths(fitted, 0.95)[0, 1]
    assert width == pytest.approx((gradients @ circle.T).max(), rel=1e-4)


def test_the_plug_in_bound_for_two_solutions_is_a_sum_of_normal_bounds(rng):
    outputs = rng.normal(size=(2, 50))
    fitted = _iouc.Regression(np.array([[3.0, 0], [0, 4]]), np.zeros((2, 2)), np.eye(2))
    gap, z = outputs[0] - outputs[1], stats.norm.ppf(0.9 ** np.array([1 / 3, 2 / 3]))
    bound = _iouc.bounds(outputs, fitted, 0.9)["iouc-p"][0, 1]
    assert bound == pytest.approx(gap.mean() + z[0] * stats.sem(gap) + z[1] * 5)


def test_the_alternatives_allow_for_what_they_claim_to(quadratic):
    problem = quadratic.problem(100, Stream(0))
    experiment, means = Experiment(problem, Stream(1)), quadratic.means_under(problem.data)
    exact = quadratic.influence(problem.data, True)
    deviation = np.linalg.norm(exact[1] - exact[0]) / 100
    naive = alternatives.naive(experiment, 100_000, 0.9)
    bootstrap = alternatives.bootstrap(experiment, 100_000, 0.9, 500)
    reach = [(bounds[1, 0] - means[1] + means[0]) / deviation for bounds in (naive, bootstrap)]
    assert reach == pytest.approx([0, 1.645], abs=0.2)


def test_the_likelihood_statistic_agrees_with_cvxpy(rng):
    samples = [rng.exponential(size=(n, 2)) - 1 for n in (8, 20)]
    weights = [cp.Variable(len(x)) for x in samples]
    means = sum(x.T @ w for x, w in zip(samples, weights, strict=True))
    divergence = -2 * sum(cp.sum(cp.log(w.size * w)) for w in weights)
    best = cp.Problem(cp.Minimize(divergence), [means == 0.1, *(cp.sum(w) == 1 for w in weights)])
    statistic = likelihood.likelihood_statistic(samples, np.array([0.1, 0.1]))
    assert statistic == pytest.approx(best.solve(solver="CLARABEL"), abs=1e-5)
    assert likelihood.likelihood_statistic(samples, np.array([-3.0, 0])) == np.inf


def test_the_weight_limits_solve_their_equation():
    low, high = likelihood.weight_limits(4.6)
    assert low < 1 < high
    assert [x * np.exp(1 + 2.3 - x) for x in (low, high)] == pytest.approx([1, 1])
