from itertools import combinations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from peers import simpy_wait

from niouc.paper.models.quadratic import Quadratic
from niouc.paper.models.queueing import Queue
from niouc.paper.models.tandem import mean_waits
from niouc.studies.hard_problems import FAMILIES, law


@pytest.mark.parametrize("inputs", [1, 2, 3])
def test_the_quadratic_output_is_the_papers_sum(rng, inputs):
    model, z = (
        Quadratic([66, 255], [0] * inputs, [1] * inputs, 4),
        rng.normal(200, 40, (inputs, 5, 4)),
    )
    for a, ours in zip(model.a, model.run([0, 1], list(z), None), strict=True):
        terms = [x**2 for x in z - a] + [x * y for x, y in combinations(z - a, 2)]
        assert ours == pytest.approx(a * sum(terms).mean(axis=1))


def test_the_quadratic_means_are_those_of_its_outputs(rng, quadratic):
    z = [rng.normal(c, np.sqrt(v), (50_000, 10)) for c, v in [(193, 1833), (200, 2000)]]
    outputs = quadratic.run(range(3), z, None)
    errors = outputs.std(axis=1) / np.sqrt(50_000)
    assert (np.abs(outputs.mean(axis=1) - quadratic.means()) < 4 * errors).all()


def test_the_papers_queue_matches_simpy_replication_by_replication(rng, queue):
    gaps, times = queue.gaps(140, rng), queue.service_times((140, 100), rng)
    ours = queue.run(range(queue.count), times, gaps)
    for r in [0, 1, 15, 16, 127, 128, 139]:  # on both sides of the kernel's lane boundaries
        own = [x[r] for x in times]
        theirs = [simpy_wait(servers, [2, 3], gaps[r], own) for servers in queue.servers]
        assert ours[:, r] == pytest.approx(theirs, abs=1e-10)


stations = st.lists(st.tuples(st.integers(1, 5), st.integers(0, 3)), min_size=2, max_size=3)


@given(stations, st.integers(1, 25), st.integers(0, 1000), st.booleans())
def test_any_tandem_queue_matches_simpy(layout, customers, seed, tied):
    servers, room = np.array(layout).T
    draws = np.random.default_rng(seed).exponential(size=(len(layout) + 1, 1, customers))
    gaps, *times = np.ceil(draws) if tied else draws
    ours = mean_waits(servers[None].copy(), room[1:].copy(), gaps / 4, tuple(times))[0, 0]
    assert ours == pytest.approx(
        simpy_wait(servers, room[1:], gaps[0] / 4, [x[0] for x in times]), abs=1e-10
    )


def test_bimodal_service_has_the_mixtures_mean(rng):
    mixture = {"share": 0.785, "first": [1, 2, 6], "second": [3, 10, 2]}
    [times] = Queue([], 4, [], 1, 1, [mixture]).service_times(200_000, rng)
    assert times.mean() == pytest.approx(0.785 * 2 / 8 + 0.215 * 3 * 10 / 12, abs=0.01)


@pytest.mark.parametrize(
    ("family", "spec", "inputs"),
    [
        ("exposure", ["gamma", 4], 2),
        ("exposure", ["shocked", 0.01, 30], 1),
        ("newsvendor", ["poisson", 8], 1),
        ("newsvendor", ["gamma", 4], 1),
        ("peak", ["gamma", 4, 0, 0.5], 1),
        ("suppliers", ["gamma", 4], 4),
        ("breakdown", ["gamma", 4], 1),
        ("waves", ["uniform"], 1),
    ],
)
def test_the_hard_problems_know_their_true_means(rng, family, spec, inputs):
    problem = FAMILIES[family]([law(*spec)] * inputs, 4, 10, 0.5)
    draws = {
        f"x{p}": x.rvs(size=(50_000, 10), random_state=rng) for p, x in enumerate(problem.laws)
    }
    outputs = np.array([problem.simulate(i, draws, rng) for i in range(4)])
    errors = outputs.std(axis=1) / np.sqrt(50_000)
    assert (np.abs(outputs.mean(axis=1) - problem.truth) < 4 * errors).all()
