"""How far each row of a fit may be from the truth, and how that error departs from a normal."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from niouc._calibrated.fit import Fit, dots, ratio
from niouc._engine.arrays import Array, by_input

_FOR_CORRELATION = 2000  # replications; more would hardly move a quantile


class _Part(NamedTuple):
    """One input's share of the error. The variances have their simulation noise taken off."""

    effect: Array  # the smooth influence function, by feature
    smooth: Array
    rough: Array
    values: Array  # the rough influence function, by observation
    directions: Array  # in which it can vary
    noise: Array  # that each direction adds to a variance


class Errors:
    def __init__(self, fit: Fit) -> None:
        self.fit, design = fit, fit.design
        self._sizes = np.diff(design.edges)
        self._squares = fit.residuals * fit.residuals
        self.residual = self._squares.sum(axis=1) / design.freedom
        leverage = design.drift @ design.inverse @ design.drift
        self.noise = self.residual * (1 / design.replications + leverage)
        self._parts = [self._part(p) for p in range(len(design.bases))]
        self.fine = self._coarsen() if fit.gaps.size else np.zeros(len(fit.means))
        smooth, rough = (np.array([part[at] for part in self._parts]) for at in (1, 2))
        self.by_input = np.maximum(np.maximum(smooth, 0) + rough, 0)
        # Noise may cancel between inputs before it is clipped.
        self.smooth = np.maximum(smooth.sum(axis=0), 0)
        self.from_data = self.smooth + np.maximum(rough.sum(axis=0), 0)
        self.variance = self.from_data + self.fine + self.noise

    def _part(self, p: int) -> _Part:
        design = self.fit.design
        (d, n), own, draws = design.bases[p].shape, design.columns[p], design.draws[p]
        effect = draws * self.fit.slopes[:, own]
        blur = draws**2 * design.inverse[own, own].trace() * self.residual
        noise = self._squares @ design.counts[p] / ((n - 1) * design.freedom**2)
        values = by_input(self.fit.rough, design.edges)[p]
        rough = dots(values, values) / (n * (n - 1)) - noise * (n - 1 - d)
        smooth = (dots(effect, effect) - blur) / (n - 1)
        return _Part(effect, smooth, rough, values, np.full(len(noise), n - 1.0 - d), noise)

    def _coarsen(self) -> Array:
        """Go over to cells where the most that they can hide is less than the noise that they save.

        Returns that most, which the twins show.
        """
        fit, design = self.fit, self.fit.design
        hidden = (design.draws / self._sizes).max() * (fit.gaps**2).mean(axis=1) / 2
        blur = np.sqrt(sum(2 * part.directions * part.noise**2 for part in self._parts))
        chosen = hidden < 2 * blur
        for p, coarse in enumerate(by_input(fit.coarse, design.edges)):
            part, n = self._parts[p], self._sizes[p]
            values = np.where(chosen[:, None], coarse, part.values)
            directions = np.where(chosen, design.cell_directions[p], part.directions)
            rough = dots(values, values) / (n * (n - 1)) - part.noise * directions
            self._parts[p] = part._replace(rough=rough, values=values, directions=directions)
        return hidden * chosen

    @cached_property
    def output_variance(self) -> Array:
        """Of one replication."""
        fitted = self.fit.slopes @ self.fit.design.centred
        return (dots(fitted, fitted) + self._squares.sum(axis=1)) / (fitted.shape[1] - 1)

    @cached_property
    def varies(self) -> Array:
        return self.output_variance > self.fit.rounding**2

    @cached_property
    def smooth_influence(self) -> Array:
        bases = self.fit.design.bases
        return np.hstack([x.effect @ basis for x, basis in zip(self._parts, bases, strict=True)])

    @cached_property
    def influence(self) -> Array:
        """By observation: the smooth part, and the rough part shrunk by its share of noise."""
        rough = []
        for part in self._parts:
            signal = np.maximum(part.rough, 0)
            share = ratio(signal, signal + part.noise * part.directions)
            rough.append(share[:, None] * part.values)
        return self.smooth_influence + np.hstack(rough)

    @cached_property
    def delivered(self) -> Array:
        """The share of a gain in `influence` that the true function has too; the rest is noise."""
        rough = sum(
            ratio(x.rough.clip(0) ** 2, x.rough.clip(0) + x.noise * x.directions)
            for x in self._parts
        )
        return ratio(self.smooth + rough, self._smooth_square + rough)

    @cached_property
    def _smooth_square(self) -> Array:
        return np.sum([dots(x.effect, x.effect) / (n - 1) for x, n in self._sized], axis=0)

    @property
    def _sized(self) -> list[tuple[_Part, int]]:
        return list(zip(self._parts, self._sizes.tolist(), strict=True))

    @cached_property
    def _tilt(self) -> Array:
        """By feature, the change of weights that moves the smooth part by its own variance."""
        return np.hstack([part.effect / n for part, n in self._sized])

    @cached_property
    def moments(self) -> tuple[Array, Array, Array]:
        """The standard error that `influence` accounts for, the estimate's skewness from the data,
        and the relative variance that the finite data give the estimated variance.
        """
        second, third, error = np.zeros((3, len(self.variance)))
        for part in by_input(self.influence, self.fit.design.edges):
            n, squares = part.shape[1], part * part
            own = squares.sum(axis=1) / n**2
            second += own
            third += dots(squares, part) / n**3
            # Never less than for normal data: a small sample understates its own kurtosis.
            error += np.maximum(dots(squares, squares) / n**4 - own**2 / n, 2 * own**2 / (n - 1))
        largest = np.maximum(self.variance, second)
        return np.sqrt(second), ratio(third, largest**1.5), ratio(error, largest**2)

    @cached_property
    def noise_skewness(self) -> Array:
        third = dots(self._squares, self.fit.residuals) / self.fit.design.replications
        # A sample mean's skewness is within ±1. More is rounding error in a constant difference.
        return ratio(third / self.fit.design.freedom**2, self.variance**1.5).clip(-1, 1)

    @cached_property
    def budget_error(self) -> Array:
        """The relative variance that the finite simulation gives the estimated variance."""
        design = self.fit.design
        draws = np.repeat(design.draws, list(map(len, design.bases)))
        pull = (self._tilt * draws) @ design.inverse @ design.centred
        trust = ratio(self.smooth, self._smooth_square)
        error = 4 * trust * dots(self._squares, pull * pull) * design.replications / design.freedom
        error += 2 * self.noise**2 / design.freedom
        for part, basis in zip(self._parts, design.bases, strict=True):
            directions = part.directions + len(basis)
            error += 4 * part.noise * part.rough.clip(0) + 2 * directions * part.noise**2
        return ratio(error, self.variance**2)

    @cached_property
    def curvature(self) -> tuple[Array, Array, Array]:
        """The second-order term of the mean when the data are moved by one standard error, the
        standard error of that term, and the move in standard deviations of a replication.

        The term is the mean product of the residual with the likelihood ratio's second-order part.
        """
        design, residuals = self.fit.design, self.fit.residuals
        step = ratio(ratio(self.smooth, self._smooth_square), np.sqrt(self.variance))
        score = step[:, None] * self._tilt @ design.sums
        square = score * score
        move = square.mean(axis=1)
        square -= move[:, None]
        term = dots(residuals, square) / design.freedom / 2
        rough = by_input(self.fit.rough, design.edges)
        for p, smooth in enumerate(by_input(self.smooth_influence, design.edges)):
            n, counts, draws = self._sizes[p], design.counts[p], design.draws[p]
            term -= step**2 * dots(rough[p], smooth * smooth) / n**3 / 2  # a draw with itself
            if np.ptp(counts):  # the move also changes how much of a stream is used
                gain = step * dots(smooth, smooth) / n**2
                term += gain * (score @ (counts - draws)) / counts.sum()
        error = np.sqrt(dots(self._squares, square * square)) / design.freedom / 2
        return term, error, np.sqrt(move)

    @cached_property
    def directions(self) -> Array:
        """Rows whose inner products are the errors' covariances. What is not smooth is taken to be
        correlated as the residuals are.
        """
        smooth = np.hstack([part.effect / np.sqrt(n - 1) for part, n in self._sized])
        smooth *= np.sqrt(ratio(self.smooth, self._smooth_square))[:, None]
        rest = self.fit.residuals[:, :_FOR_CORRELATION]
        scale = np.sqrt(ratio(self.variance - self.smooth, dots(rest, rest)))
        return np.hstack([smooth, scale[:, None] * rest]) * self.varies[:, None]
