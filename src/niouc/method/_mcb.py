"""Multiple comparisons with the best: Lemma 1 of the paper."""

from typing import NamedTuple

import numpy as np

from niouc._engine.arrays import Array


class Intervals(NamedTuple):
    """For each solution's mean less the largest of the other means."""

    low: Array
    high: Array
    included: Array


def intervals(bounds: Array) -> Intervals:
    """`bounds[i, l]` is an upper bound on mean i less mean l. The diagonal is ignored."""
    others = ~np.eye(len(bounds), dtype=bool)
    smallest = bounds.min(axis=1, where=others, initial=np.inf)
    # The lemma's strict rule would drop exact ties, and noisy bounds could leave the set empty.
    included = smallest >= min(0.0, smallest.max())
    behind = bounds.max(axis=0, where=others & included[:, None], initial=0.0)
    return Intervals(0.0 - behind, np.maximum(smallest, 0.0), included)


def leads(means: Array) -> Array:
    """Each mean less the largest of the others."""
    second, first = np.sort(means)[-2:]
    return means - np.where(means == first, second, first)
