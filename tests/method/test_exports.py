"""The front page of niouc.method, and the functions on plain arrays."""

import doctest
import pydoc
import re
from pathlib import Path

import numpy as np
import pytest

from niouc import method
from niouc._engine.experiment import Experiment
from niouc._engine.streams import Stream
from niouc.method import _influence

FUNCTIONS = [name for name in method.__all__ if name.islower()]


@pytest.mark.parametrize("name", FUNCTIONS)
def test_each_export_has_an_example_that_runs(name):
    (example,) = doctest.DocTestFinder().find(getattr(method, name))
    failed, attempted = doctest.DocTestRunner().run(example)
    assert attempted
    assert not failed


def test_the_front_page_names_what_exists():
    homes = re.findall(r"\b_\w+(?:\.\w+)+", method.__doc__)
    assert len(homes) > 10
    assert [home for home in homes if not pydoc.locate(f"niouc.method.{home}")] == []
    assert [name for name in FUNCTIONS if name not in method.__doc__] == []


def test_the_module_can_be_read_at_a_sitting():
    files = Path(method.__file__).parent.glob("*.py")
    assert sum(len(file.read_bytes().splitlines()) for file in files) < 900


def test_the_estimator_on_arrays_is_the_one_that_the_tables_use(quadratic):
    experiment = Experiment(quadratic.problem(30, Stream(1)), Stream(2))
    outputs = experiment.outputs(50)
    ((_, indices),) = experiment.replay(50)
    plain = method.estimate_influence(outputs.tolist(), [x.tolist() for x in indices], [30, 30])
    assert np.array_equal(np.hstack(plain), _influence.influence(experiment, outputs))


def test_the_diagonal_of_the_bounds_is_ignored_and_left_alone():
    bounds = np.array([[np.nan, 1], [-1, np.nan]])
    assert method.mcb_intervals(bounds).included.tolist() == [True, False]
    assert np.isnan(bounds[0, 0])


@pytest.mark.parametrize(
    ("name", "arguments", "message"),
    [
        ("estimate_influence", ([1, 2], [[[0], [1]]], [2]), "outputs must be 2-D"),
        ("estimate_influence", ([[1, 2]], [[[0], [2]]], [2]), "from 0 to 1"),
        ("estimate_influence", ([[1, 2]], [[[0], [-1]]], [2]), "from 0 to 1"),
        ("estimate_influence", ([[1, 2]], [[[0.5], [1]]], [2]), "whole numbers"),
        ("estimate_influence", ([[1, 2]], [[[0]]], [2]), "a row for each column"),
        ("estimate_influence", ([[1, 2]], [[[0], [1]]], [2, 2]), "one entry per input"),
        ("chi_squared_radius", (1,), "count must be"),
        ("chi_squared_radius", (3, 90), "level must be"),
        ("extension_radii", ([np.eye(2), np.eye(3)],), "a row per solution"),
        ("extension_radii", (np.eye(3),), r"influence\[0\] must be 2-D"),
        ("mcb_intervals", ([[0, 1, 2], [1, 0, 2]],), "square"),
        ("mcb_intervals", ([[0, np.nan], [1, 0]],), "NaN"),
        ("iouc_bounds", (np.eye(2), np.ones((4, 1)), np.eye(2, 4)), "vary each parameter"),
        ("iouc_bounds", (np.eye(2), np.eye(4, 1), np.eye(4, 2)), "a column per design point"),
    ],
)
def test_bad_arguments_are_named(name, arguments, message):
    with pytest.raises(ValueError, match=message):
        getattr(method, name)(*arguments)
