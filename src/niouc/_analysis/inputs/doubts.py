"""Signs in the data that an answer deserves less confidence than it states."""

from collections.abc import Iterator, Mapping

import numpy as np

from niouc._analysis.inputs.source import Source
from niouc._calibrated.features import mid_ranks
from niouc._engine.arrays import Array

_FEWEST_OBSERVATIONS = 30
_FEWEST_EVENTS = 5
_STRONG_CORRELATION = 0.3


def about_data(sources: Mapping[str, Source]) -> Iterator[str]:
    for name, source in sources.items():
        yield from source.doubts(name)
        values = source.summaries
        n = len(values)
        rows = values.reshape(n, -1)
        commonest = np.unique(values, axis=0, return_counts=True)[1].max()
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
    ranks = np.column_stack([mid_ranks(column) - 0.5 for column in rows.T])
    lagged = (ranks[1:] * ranks[:-1]).sum(axis=0) / np.maximum((ranks**2).sum(axis=0), 1e-12)
    return float(lagged[np.abs(lagged).argmax()])
