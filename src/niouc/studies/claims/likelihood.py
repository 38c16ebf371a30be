"""The paper's claims about empirical likelihood alone: Theorem 1, Lemma 2, the weights' bounds."""

from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np
import pandas as pd
from scipy import linalg, special

from niouc._engine.arrays import Array
from niouc._engine.streams import Stream
from niouc.method._ambiguity import worst_case
from niouc.paper.experiments.macro import Record, Setting


def likelihood_statistic(samples: Sequence[Array], mean: Array) -> float:
    """−2 log R(mean), for the sum of the samples' means. Infinite if no weights reach `mean`.

    The weights are 1 / (a_p + λ·Y_pj), at the maximum of Σ log(a_p + λ·Y_pj) − Σ a_p − λ·mean.
    That function is self-concordant, so damped Newton steps stay in its domain.
    """
    sizes = np.array([len(sample) for sample in samples])
    rows = np.hstack([linalg.block_diag(*(np.ones((n, 1)) for n in sizes)), np.vstack(samples)])
    target = np.concatenate([np.ones(len(sizes)), mean])
    point = np.concatenate([sizes, np.zeros(len(mean))])
    for _ in range(200):
        weighted = rows / (rows @ point)[:, None]
        gradient = weighted.sum(axis=0) - target
        step = np.linalg.lstsq(weighted.T @ weighted, gradient, rcond=None)[0]
        decrement = np.sqrt(max(gradient @ step, 0))
        point = point + step / (1 + decrement)
        if decrement < 1e-7 and np.abs(gradient).max() < 1e-6:
            return float(2 * np.log(rows @ point / np.repeat(sizes, sizes)).sum())
    return np.inf


def mean_regions(
    dimension: int, sizes: Sequence[int], proportions: Sequence[int], level: float
) -> list[Setting]:
    """Samples of sizes n × `proportions`, of vectors of independent centred exponentials."""
    return [
        Setting(
            {"artifact": "theory", "setting": f"q = {dimension}", "n": n},
            partial(_mean_region, dimension, [n * share for share in proportions], level),
        )
        for n in sizes
    ]


def _mean_region(q: int, sizes: Sequence[int], level: float, stream: Stream) -> Iterator[Record]:
    rng, radius = stream.generator(), special.chdtri(q, 1 - level)
    samples = [rng.exponential(size=(n, q)) - 1 for n in sizes]
    statistic = likelihood_statistic(samples, np.zeros(q))
    corner = [worst_case([sample[:, j] for sample in samples], radius).value for j in range(q)]
    yield {
        "statistic": statistic,
        "region_covers": int(statistic <= radius),
        "box_covers": int(min(corner) >= 0),
    }


def weight_limits(radius: float) -> tuple[float, float]:
    """l and u, the two roots of x exp(1 + radius/2 − x) = 1."""
    low, high = (-special.lambertw(-np.exp(-1 - radius / 2), branch).real for branch in (0, -1))
    return float(low), float(high)


def extreme_weights(sizes: Sequence[int], radius: float) -> pd.DataFrame:
    """The least and the most that n·w can be, found by making one weight the objective."""
    rows = []
    for n in sizes:
        first = np.eye(1, n)[0]
        low, high = (n * worst_case([sign * first], radius).weights[0] for sign in (-1, 1))
        rows.append({"n": n, "least": low[0], "most": high[0], "squares": ((high - 1) ** 2).sum()})
    return pd.DataFrame(rows)
