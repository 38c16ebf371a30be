import doctest
import os
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from statsmodels.emplike.descriptive import DescStatUV

import niouc
from niouc.method import _ambiguity


def divergence(weights):
    return -2 * sum(np.log(len(w) * w).sum() for w in weights)


@pytest.mark.parametrize("sizes", [(5,), (100, 100), (7, 40, 300)])
@pytest.mark.parametrize("radius", [0.5, 4.6, 14.7])
@pytest.mark.parametrize("law", ["standard_normal", "lognormal", "poisson"])
def test_the_dual_solver_agrees_with_scs(rng, sizes, radius, law):
    values = [1e4 * getattr(rng, law)(size=n) + 1e6 for n in sizes]
    rms = np.sqrt(np.mean(np.concatenate([(x - x.mean()) ** 2 for x in values])))
    ours, theirs = (niouc.worst_case(values, radius, solver) for solver in ("dual", "scs"))
    assert abs(ours.value - theirs.value) <= 1e-5 * rms


@pytest.mark.parametrize("n", [10, 200])
def test_one_input_gives_the_empirical_likelihood_interval_for_a_mean(rng, n):
    x, radius = rng.exponential(size=n), stats.chi2.ppf(0.95, 1)
    ours = -niouc.worst_case([-x], radius).value, niouc.worst_case([x], radius).value
    assert ours == pytest.approx(DescStatUV(x).ci_mean(0.05), rel=1e-6)


@pytest.mark.parametrize("radius", [1e-12, 1e-8, 0.1, 2, 50, 5000, 1e49, 1e300])
def test_two_points_have_a_closed_form(radius):
    expected = (1 + np.sqrt(-np.expm1(-radius / 2))) / 2
    assert niouc.worst_case([[0, 1]], radius).value == pytest.approx(expected, abs=1e-10)


def test_one_outlier_among_thousands_at_a_small_radius():
    x = np.eye(1, 3000)[0]
    for radius in np.geomspace(0.05, 2, 200):
        [weights] = niouc.worst_case([x + np.roll(x, 1) / 3], radius).weights
        assert divergence([weights]) == pytest.approx(radius, rel=1e-6)


costs = st.lists(st.integers(-1000, 1000).map(lambda x: x**3 / 7), min_size=1, max_size=30)


@given(st.lists(costs, min_size=1, max_size=3), st.floats(1e-3, 60))
def test_the_weights_are_feasible_and_close_the_duality_gap(values, radius):
    found = niouc.worst_case(values, radius)
    assert [w.sum() for w in found.weights] == pytest.approx([1] * len(values))
    span = max(map(np.ptp, values))
    if span == 0:
        assert divergence(found.weights) == pytest.approx(0, abs=1e-9)
        return
    assert divergence(found.weights) == pytest.approx(radius, rel=1e-7)
    # Stationarity: 1 / w = ν_p − t c, with one t > 0 for all inputs. With the above, that is KKT.
    widest = int(np.argmax([np.ptp(x) for x in values]))
    t = np.ptp(1 / found.weights[widest]) / span
    for x, w in zip(values, found.weights, strict=True):
        assert np.ptp(1 / w + t * (np.array(x) - max(x))) <= 1e-7 * t * span


@pytest.mark.parametrize("solver", ["dual", "scs"])
@pytest.mark.parametrize("scale", [1e-200, 1e200])
def test_the_scale_of_the_values_does_not_matter(rng, solver, scale):
    x = rng.normal(size=20)
    scaled = niouc.worst_case([scale * x], 3, solver).value / scale
    assert scaled == pytest.approx(niouc.worst_case([x], 3).value, rel=1e-4)


@pytest.mark.parametrize("solver", ["dual", "scs"])
def test_no_radius_or_no_variation_leaves_the_empirical_weights(solver):
    assert niouc.worst_case([[1, 2, 6]], 0, solver).value == pytest.approx(3)
    assert niouc.worst_case([[0.1] * 3], 5, solver).weights[0] == pytest.approx([1 / 3] * 3)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([[1, 2], [np.nan, 2]], 1), r"values\[1\] holds NaN"),
        (([1, 2, 3], 1), "1-D array per input"),
        (([[]], 1), "non-empty"),
        (([["a", "b"]], 1), "array of numbers"),
        (([[1, 2]], -1), "radius"),
        (([[1, 2]], np.nan), "radius"),
        (([[1, 2]], 1, "SCS"), "Did you mean 'scs'"),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    with pytest.raises(ValueError, match=message):
        niouc.worst_case(*arguments)


def test_the_docstring_example_is_right():
    assert doctest.testmod(_ambiguity) == (0, 1)


def test_a_fresh_compile_and_the_cache_agree_to_the_last_bit(tmp_path):
    code = (
        "import niouc, numpy; x = numpy.random.default_rng(0).gamma(2, size=(50, 2, 777));"
        "print([niouc.worst_case(values, 4.6).value for values in x])"
    )
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    fresh, cached = (
        subprocess.check_output([sys.executable, "-c", code], env=environment) for _ in "12"
    )
    assert fresh == cached
