"""Signs that an answer deserves less confidence than it states. docs/calibrated.md tests them."""

import random
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from niouc._calibrated import shape_of
from niouc._sensitivity import Sensitivity
from niouc._types import Array, by_input

_FEWEST_OBSERVATIONS = 30
_FEWEST_EVENTS = 5
_LEAST_FREEDOM = 5.0
_STRONG_CORRELATION = 0.3

UNSEEDED = (
    "simulate draws random numbers that do not come from its `rng` or `inputs` arguments (global "
    "randomness such as np.random or random), or keeps state between calls. That defeats common "
    "random numbers, and the seed will not repeat this result."
)


class ReliabilityWarning(UserWarning):
    """The data, the budget or the simulator give cause to doubt the stated confidence."""


def about_data(data: Mapping[str, Array]) -> Iterator[str]:
    for name, values in data.items():
        n = len(values)
        rows = values.reshape(n, -1)
        commonest = np.unique(rows, axis=0, return_counts=True)[1].max()
        if commonest == n:
            yield (
                f"All {n} observations of {name!r} are equal, so it is treated as a known "
                "constant. If other values can occur, the answer takes no account of them."
            )
        elif n < _FEWEST_OBSERVATIONS:
            yield (
                f"{name!r} has only {n} observations. Below {_FEWEST_OBSERVATIONS}, the true "
                "confidence can be well under the stated one: collect more."
            )
        elif n - commonest < _FEWEST_EVENTS:
            yield (
                f"Only {n - commonest} of the {n} observations of {name!r} differ from the rest, "
                "too few to tell how often that happens: collect more."
            )
        correlation = _serial_correlation(rows)
        if abs(correlation) > max(_STRONG_CORRELATION, 3.5 / np.sqrt(n)):
            yield (
                f"{name!r} shows serial correlation ({correlation:.2f} between neighbours), but "
                "the method assumes independent observations, so the intervals may be too narrow. "
                "If the values were merely sorted, ignore this."
            )


def _serial_correlation(rows: Array) -> float:
    """The strongest of the columns' lag-one correlations, of ranks so that no outlier rules it."""
    ranks = pd.DataFrame(rows).rank().to_numpy() - (len(rows) + 1) / 2
    lagged = (ranks[1:] * ranks[:-1]).sum(axis=0) / np.maximum((ranks**2).sum(axis=0), 1e-9)
    return float(lagged[np.abs(lagged).argmax()])


def about_fit(found: Sensitivity, data: Mapping[str, Array]) -> Iterator[str]:
    return iter(())


def global_random_state() -> Any:
    state: Any = np.random.get_state()  # noqa: NPY002
    return random.getstate(), state[1].tobytes(), state[2:]
