import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from niouc.method._mcb import intervals, leads


@pytest.mark.parametrize(
    ("bounds", "low", "high", "included"),
    [
        # One clear winner: it leads by 0 to min(5, 7), and the others trail by up to its bounds.
        ([[0, 5, 7], [-1, 0, 4], [-3, 1, 0]], [0, -5, -7], [5, 0, 0], [1, 0, 0]),
        # Two are kept. The third's bounds do not count against them, and it trails by max(6, 8).
        ([[0, 3, 6], [2, 0, 8], [9, -1, 0]], [-2, -3, -8], [3, 2, 0], [1, 1, 0]),
        # An exact tie keeps both.
        ([[0, 0, 2], [0, 0, 2], [-1, -1, 0]], [0, 0, -2], [0, 0, 0], [1, 1, 0]),
        # Noise rules everything out, so the least beaten stays.
        ([[0, -1, 3], [2, 0, -4], [-2, 5, 0]], [0, 0, -3], [0, 0, 0], [1, 0, 0]),
    ],
)
def test_cases_worked_by_hand(bounds, low, high, included):
    found = intervals(np.array(bounds, dtype=float))
    assert [part.tolist() for part in found] == [low, high, included]


@given(
    arrays(int, 5, elements=st.integers(-9, 9)), arrays(int, (5, 5), elements=st.integers(-9, 9))
)
def test_valid_bounds_for_the_best_alone_make_every_interval_cover(means, slack):
    slack[means.argmax()] = np.abs(slack[means.argmax()])
    low, high, included = intervals((means[:, None] - means + slack).astype(float))
    true = [means[i] - np.delete(means, i).max() for i in range(5)]
    assert leads(means).tolist() == true
    assert included[means.argmax()]
    assert (low <= true).all()
    assert (true <= high).all()
