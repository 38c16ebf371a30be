"""Timing that treats both sides alike on a machine whose speed drifts."""

import time

import numpy as np


def race(*contenders, rounds=5):
    """Each contender's median seconds. They take turns, after one call each to warm up."""
    times = np.empty((rounds + 1, len(contenders)))
    for row in times:
        for at, contender in enumerate(contenders):
            start = time.perf_counter()
            contender()
            row[at] = time.perf_counter() - start
    return np.median(times[1:], axis=0).tolist()
