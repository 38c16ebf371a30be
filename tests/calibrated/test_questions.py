"""Levels, limits and tails, mostly where one draw makes a replication and all is known."""

import numpy as np
import pytest
from scipy import stats
from toys import METHODS, run

import niouc

pytestmark = pytest.mark.filterwarnings("ignore::niouc.ReliabilityWarning", "error::RuntimeWarning")
X = np.random.default_rng(0).permutation(stats.norm.ppf((np.arange(400) + 0.5) / 400))


def shop(stock, inputs, rng):
    x = inputs["x"][:, 0]
    return {
        "stock": stock,
        "served": x <= stock,
        "spare": stock - x,
        "odd": np.where(x > 0, x, np.nan),
    }


def ask(stocks=(0, 0.85, 1.5, 2), x=X, simulate=shop, **options):
    return run(
        simulate, stocks, {"x": x}, **{"draws": 1, "best": "min", "output": "stock"} | options
    )


def level(result, output):
    return result.outputs.query("output == @output")[["estimate", "low", "high"]].to_numpy()


@pytest.mark.parametrize("method", METHODS)
def test_a_level_has_students_interval_and_a_sure_one_has_none(method):
    result = ask(output="spare", method=method)
    half = stats.t.ppf(0.95, 399) * stats.sem(X)
    assert level(result, "spare")[2] == pytest.approx([1.5, 1.5 - half, 1.5 + half], abs=0.001)
    assert level(result, "stock")[1].tolist() == [0.85] * 3


def test_nan_in_an_output_that_decides_nothing_is_counted_and_left_out():
    result = ask(budget=4000)
    estimate, low, high = level(result, "odd")[0]
    assert estimate == pytest.approx(X[X > 0].mean(), abs=0.02)
    assert high - low == pytest.approx(2 * 1.645 * stats.sem(X[X > 0]), rel=0.15)
    assert "'odd' was not a number in" in " ".join(result.notes)


def test_an_extra_output_changes_no_run():
    plain = ask(simulate=lambda *x: {"spare": shop(*x)["spare"]}, output=None, measure="cvar 0.9")
    assert plain.bounds.equals(ask(output="spare", measure="cvar 0.9").bounds)


def test_the_set_runs_from_the_cheapest_that_may_do_to_the_cheapest_that_surely_does():
    result = ask(at_least={"served": 0.8})
    assert result.intervals["feasible"].tolist() == ["no", "unsure", "yes", "yes"]
    assert result.included == [0.85, 1.5]
    assert result.intervals.loc[1.5, "high"] == pytest.approx(0.65)
    assert result.uncertainty.idxmax() == "x"
    low, high = result.limits.loc[1, ["low", "high"]]
    assert (high - low) / 2 == pytest.approx(1.645 * np.sqrt(0.8 * 0.2 / 400), rel=0.2)


def test_an_unsure_design_rules_out_no_other():
    assert ask((0.84, 0.86, 0.88), at_least={"served": 0.8}).included == [0.84, 0.86, 0.88]


def test_no_design_is_kept_only_if_none_can_meet_the_limits():
    assert ask(at_most={"served": 0.2}).included == []
    assert ask(at_most={"served": 0.6}).included == [0]


def test_a_sure_output_on_its_limit_meets_it():
    result = ask(output="spare", best="max", at_most={"stock": 0.85})
    assert result.intervals["feasible"].tolist() == ["yes", "yes", "no", "no"]
    assert result.included == [0.85]


def test_an_event_that_never_showed_is_not_thereby_ruled_out():
    assert ask((5, 6), at_least={"served": 0.9999}, budget=200).limits["met"].eq("unsure").all()
    assert ask((5, 6), at_least={"served": 0.9}, budget=200).limits["met"].eq("yes").all()


def scaled(weight, inputs, rng):
    return weight * inputs["x"][:, 0]


@pytest.mark.parametrize("best", ["min", "max"])
def test_a_quantile_is_literal_and_has_its_asymptotic_error(best):
    result = ask(
        (1, 2), simulate=scaled, output=None, best=best, measure="quantile 0.8", budget=20_000
    )
    q = stats.norm.ppf(0.8)
    estimate, low, high = level(result, "output")[0]
    assert estimate == pytest.approx(q, abs=0.02)
    assert high - low == pytest.approx(2 * 1.645 * np.sqrt(0.16 / 400) / stats.norm.pdf(q), rel=0.1)
    assert result.included == [1 if best == "min" else 2]


@pytest.mark.parametrize(("best", "sign"), [("min", 1), ("max", -1)])
def test_cvar_takes_the_bad_tail(best, sign):
    result = ask((1, 2), simulate=scaled, output=None, best=best, measure="cvar 0.9", budget=20_000)
    assert level(result, "output")[0, 0] == pytest.approx(sign * np.sort(X)[-40:].mean(), abs=0.02)
    assert result.included == [1]


@pytest.mark.parametrize(("ones", "ends"), [(20, [0, 0]), (40, [0, 1]), (70, [1, 1])])
def test_the_quantile_of_a_coin_is_unsure_only_near_its_step(ones, ends):
    x = (stats.rankdata(X) <= ones).astype(float)
    result = ask((1, 0), x, scaled, output=None, measure="quantile 0.9")
    assert level(result, "output")[0, 1:].tolist() == ends
    assert (1 in result.included) == (ones < 70)


def test_a_thin_tail_gets_more_runs_and_a_warning():
    mean, tail = (
        ask((1, 2), simulate=scaled, output=None, measure=x) for x in ("mean", "cvar 0.99")
    )
    assert tail.replications_used > 10 * mean.replications_used
    assert not mean.warnings
    assert "few observations of 'x'" in " ".join(tail.warnings)


def test_an_input_that_is_never_read_is_named_and_not_blamed():
    with pytest.warns(niouc.ReliabilityWarning, match=r"never read inputs\['y'\]"):
        result = run(scaled, [1, 2], {"x": X, "y": X}, draws=1)
    assert result.uncertainty["y"] == 0


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"measure": "quantile 95"}, "share between 0 and 1"),
        ({"measure": "median"}, "quantile 0.95"),
        ({"at_most": 0.8}, "at_most must be a dict"),
        ({"at_least": {"served": "80%"}}, r"at_least\['served'\] must be a finite number"),
        ({"at_least": {"served": 0.9}, "at_most": {"served": 0.8}}, "cannot be at least 0.9 and"),
        ({"at_least": {"served": 0.8}, "method": "niouc"}, "at_least needs method='calibrated'"),
        ({"measure": "cvar 0.9", "method": "niouc-e"}, "measure='cvar 0.9' needs"),
        ({"output": ["stock"]}, "output must be the name"),
    ],
)
def test_a_bad_question_is_named(options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        ask(**options)
