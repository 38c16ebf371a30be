"""The paper's estimator of the influence functions at the empirical distributions."""

import numpy as np

from niouc._engine.arrays import Array
from niouc._engine.experiment import Experiment
from niouc._engine.resampling import add_to_drawn


def influence(experiment: Experiment, outputs: Array) -> Array:
    """A row per row of first-stage `outputs`, a column per observation.

    The sample covariance of the output with n_p times the number of draws of the observation.
    Draws are counted by index, so repeated values stay distinct observations.
    """
    rows, replications = outputs.shape
    means = outputs.mean(axis=1)
    totals = [np.zeros((len(x), rows)) for x in experiment.problem.data]
    for part, indices in experiment.replay(replications):
        centred = np.ascontiguousarray(outputs[:, part].T - means)
        for total, drawn in zip(totals, indices, strict=True):
            add_to_drawn(total, drawn, centred)
    # Centring is the estimator's term in T_p: the draws of a replication number T_p in all.
    parts = [(total - total.mean(axis=0)) * (len(total) / replications) for total in totals]
    return np.ascontiguousarray(np.concatenate(parts).T)


def independent_influence(experiment: Experiment, replications: int) -> Array:
    """The same estimator without common random numbers: each solution has draws of its own."""
    problem = experiment.problem
    rows = []
    for solution in range(problem.model.count):
        own = Experiment(problem, experiment.stream.child("solution", solution))
        rows.append(influence(own, own.outputs(replications, solutions=[solution])))
    return np.concatenate(rows)
