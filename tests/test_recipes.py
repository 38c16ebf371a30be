"""The code of docs/recipes.md, against the real libraries and a queue worked out by hand."""

import heapq
import re
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from toys import numbers

PAGE = (Path(__file__).parents[1] / "docs" / "recipes.md").read_text(encoding="utf-8")
pytestmark = pytest.mark.filterwarnings("ignore::niouc.ReliabilityWarning")


def recipe(heading):
    names = {"__name__": "__main__"}
    for text in (PAGE, PAGE.partition(f"\n## {heading}\n")[2]):
        exec(
            compile(re.search(r"```python\n(.*?)```", text, re.DOTALL)[1], __file__, "exec"), names
        )
    return names


def blames_the_model(result):
    return any(re.search("global randomness|never read", text) for text in result.warnings)


def by_hand(desks, inputs, rng):
    free, now, waits = [0.0] * desks, 0.0, []
    while (start := max(now := now + next(inputs["gap"]), free[0])) < 120:
        heapq.heapreplace(free, end := start + next(inputs["work"]))
        waits += [start - now] * (end < 120)
    return desks + 3 * np.mean(waits)


@pytest.mark.parametrize("library", ["SimPy", "Ciw", "salabim"])
def test_a_library_gives_the_queue_worked_out_by_hand(library):
    pytest.importorskip(library.lower())
    page = recipe(library)
    with ThreadPoolExecutor(1) as shallow:  # salabim reads the whole stack for each run
        result = page["choose"](page[f"with_{library.lower()}"], budget=20, workers=shallow)
    expected = page["choose"](by_hand, budget=20)
    assert result.outputs["estimate"].tolist() == pytest.approx(
        expected.outputs["estimate"].tolist()
    )
    assert not blames_the_model(result)


def test_salabims_own_seed_gets_a_warning_only_if_it_is_drawn_from():
    sim = pytest.importorskip("salabim")

    def simulate(desks, inputs, rng):
        sim.random_seed()  # as every Environment() does
        return by_hand(desks, inputs, rng)

    choose = recipe("SimPy")["choose"]
    for options in [{"budget": 24}, {"method": "niouc", "replications": (10, 2)}]:
        assert not blames_the_model(choose(simulate, **options))
        noisy = choose(lambda *x: simulate(*x) + sim.Uniform(0, 1).sample(), **options)
        assert blames_the_model(noisy)


def test_ciws_empirical_gets_a_warning_that_names_the_input():
    ciw = pytest.importorskip("ciw")
    page = recipe("Ciw")

    def simulate(desks, inputs, rng):
        own = iter(ciw.dists.Empirical(page["data"]["work"].tolist()).sample, None)
        return page["with_ciw"](desks, {"gap": inputs["gap"], "work": own}, rng)

    said = " ".join(page["choose"](simulate, budget=24).warnings)
    assert "never read inputs['work']" in said and "inputs['gap']" not in said


def test_simopt_follows_lindleys_recursion():
    pytest.importorskip("simopt")
    page = recipe("A SimOpt model")

    def lindley(speed, inputs, rng):
        waits = [0.0]
        for gap, work in zip(inputs["gap"].sample(50)[1:], inputs["work"].sample(50), strict=False):
            waits.append(max(0.0, waits[-1] + work / speed - gap))
        return np.mean(waits[10:])

    result = page["choose"](page["with_simopt"], output="avg_waiting_time", budget=24)
    assert numbers(result) == pytest.approx(numbers(page["choose"](lindley, budget=24)))
    assert not blames_the_model(result)


def test_a_model_seeded_from_rng_averages_over_its_noise():
    page = recipe("A model that wants a seed")
    work = page["data"]["work"]
    square = 40 * np.mean(work**2) + (40 * work.mean()) ** 2  # of a compound Poisson sum
    exact = [desks + square / (25 * desks) ** 2 for desks in (3, 4, 5)]

    def levels(simulate):
        return page["choose"](simulate, budget=1500).outputs["estimate"].tolist()

    assert levels(page["with_seed"]) == pytest.approx(exact, rel=0.03)
    fixed = levels(lambda desks, inputs, rng: page["clinic"](desks, inputs["work"]))
    assert fixed != pytest.approx(exact, rel=0.03)


def test_rates_fitted_to_as_many_draws_give_the_fitted_models_best():
    page = recipe("A model that wants fitted rates")
    costs = {desks: page["with_rates"](desks, page["data"], None) for desks in (3, 4, 5)}
    best = min(costs, key=costs.get)

    def level(draws):
        result = page["choose"](page["with_rates"], draws=draws, budget=400)
        return result, result.outputs.set_index("solution")["estimate"][best]

    result, estimate = level(page["as_many"])
    assert best in result.included
    assert estimate == pytest.approx(costs[best], rel=0.1)
    assert level(1)[1] > 2 * costs[best]
