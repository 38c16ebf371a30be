"""The estimator of the influence functions at the empirical distributions."""

from collections.abc import Iterable, Sequence

import numpy as np

from niouc._engine.arrays import Array
from niouc._engine.experiment import Experiment
from niouc._engine.resampling import add_to_drawn


def influence(experiment: Experiment, outputs: Array) -> Array:
    """A row per row of first-stage `outputs`, a column per observation."""
    sizes = np.diff(experiment.problem.edges).tolist()
    return covariances(outputs, experiment.replay(outputs.shape[1]), sizes)


def covariances(
    outputs: Array, draws: Iterable[tuple[slice, Sequence[Array]]], sizes: Sequence[int]
) -> Array:
    """Equation (16): the covariance of the output with n_p times the draws of each observation.

    `draws` gives some of the replications at a time, with the indices that they drew of each input.
    Draws are counted by index, so repeated values stay distinct observations.
    """
    rows, replications = outputs.shape
    means = outputs.mean(axis=1)
    totals = [np.zeros((n, rows)) for n in sizes]
    for part, indices in draws:
        centred = np.ascontiguousarray(outputs[:, part].T - means)
        for total, drawn in zip(totals, indices, strict=True):
            add_to_drawn(total, drawn, centred)
    # Centring is the estimator's term in T_p: the draws of a replication number T_p in all.
    parts = [(total - total.mean(axis=0)) * (len(total) / replications) for total in totals]
    return np.ascontiguousarray(np.concatenate(parts).T)
