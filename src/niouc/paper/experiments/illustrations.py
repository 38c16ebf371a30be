"""The numbers behind Figures 1 and 3."""

import numpy as np
import pandas as pd
from scipy import special

from niouc._engine.arrays import Array
from niouc._engine.experiment import Experiment
from niouc._engine.streams import Stream
from niouc.method import worst_case
from niouc.method._influence import influence
from niouc.paper.models.quadratic import Quadratic


def confidence_region(
    n: int, correlation: float, level: float, directions: int, solver: str, seed: int
) -> pd.DataFrame:
    """The boundary of the region for a bivariate mean: its farthest point in each direction.

    `x` and `y` are measured from the sample mean and multiplied by √n.
    """
    rng = Stream(seed).child("figure1", n).generator()
    sample = rng.multivariate_normal(
        [0, 0], [[1, correlation], [correlation, 1]], n, method="cholesky"
    )
    radius = special.chdtri(2, 1 - level)
    angles = np.linspace(0, 2 * np.pi, directions, endpoint=False)
    weights = [
        worst_case([sample @ [np.cos(angle), np.sin(angle)]], radius, solver).weights[0]
        for angle in angles
    ]
    x, y = np.sqrt(n) * (np.array(weights) @ sample - sample.mean(axis=0)).T
    return pd.DataFrame({"n": n, "angle": angles, "x": x, "y": y})


def independent_influence(experiment: Experiment, replications: int) -> Array:
    """The estimator without common random numbers: each solution has draws of its own."""
    problem = experiment.problem
    rows = []
    for solution in range(problem.count):
        own = Experiment(problem, experiment.stream.child("solution", solution))
        rows.append(influence(own, own.outputs(replications, solutions=[solution])))
    return np.concatenate(rows)


def influence_curves(
    model: Quadratic, n: int, pair: tuple[int, int], r1: int, curves: int, seed: int
) -> pd.DataFrame:
    """One pair's influence difference along the first input's data: exact, and estimated anew
    `curves` times with and without common random numbers. Solutions count from 1.
    """
    stream = Stream(seed).child("figure3")
    problem, (i, rival) = model.problem(n, stream), np.subtract(pair, 1)
    exact = model.influence(problem.data, empirical=True)
    frames = []
    for curve in range(curves):
        experiment = Experiment(problem, stream.child(curve))
        for numbers, estimate in [
            ("independent", independent_influence(experiment, r1)),
            ("common", influence(experiment, experiment.outputs(r1))),
        ]:
            columns = {
                "random_numbers": numbers,
                "curve": curve,
                "observation": problem.data[0],
                "exact": (exact[i] - exact[rival])[:n],
                "estimate": (estimate[i] - estimate[rival])[:n],
            }
            frames.append(pd.DataFrame(columns).sort_values("observation"))
    return pd.concat(frames, ignore_index=True)
