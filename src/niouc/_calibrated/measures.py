"""What is compared of an output's distribution. To first order, each is the mean of a transform."""

from dataclasses import dataclass

import numpy as np

from niouc._engine.arrays import Array


@dataclass(frozen=True)
class Mean:
    tail = 1.0  # the share of the replications that the measure rests on

    def transformed(self, outputs: Array, size: int, observations: int) -> Array:
        """Rows whose mean over the first `size` columns is the measure of those columns.

        `observations` is the size of the smallest input, which limits how finely a law is known.
        """
        return outputs


@dataclass(frozen=True)
class TailMean:
    """CVaR: the mean of the worst 1 − β of the outputs."""

    beta: float
    sign: int  # 1 if larger is better

    @property
    def tail(self) -> float:
        return 1 - self.beta

    def transformed(self, outputs: Array, size: int, observations: int) -> Array:
        losses = -self.sign * outputs
        q = quantiles(losses[:, :size], self.beta)[:, None]
        return -self.sign * (q + np.maximum(losses - q, 0) / self.tail)


@dataclass(frozen=True)
class Quantile:
    """The smallest y with P(Y ≤ y) ≥ β."""

    beta: float

    @property
    def tail(self) -> float:
        return min(self.beta, 1 - self.beta)

    def band(self, size: int, observations: int) -> tuple[float, float]:
        """The probabilities around β that a sample of this size could not tell from it."""
        half = 1.645 * np.sqrt(self.beta * (1 - self.beta) / min(size, observations))
        half = min(half, 0.8 * self.tail)
        return self.beta - half, self.beta + half

    def transformed(self, outputs: Array, size: int, observations: int) -> Array:
        low, high = self.band(size, observations)
        below, q, above = quantiles(outputs[:, :size], [low, self.beta, high])[..., None]
        over = outputs > q
        sparsity = (above - below) / (high - low)  # one over the density
        return q + sparsity * (over - over[:, :size].mean(axis=1, keepdims=True))


Measure = Mean | TailMean | Quantile


def quantiles(outputs: Array, beta: float | list[float]) -> Array:
    return np.quantile(outputs, beta, axis=-1, method="inverted_cdf")
