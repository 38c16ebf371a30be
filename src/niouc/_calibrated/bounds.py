"""From a row's errors to an upper bound on its true mean."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import special

from niouc._calibrated.errors import Errors
from niouc._calibrated.fit import dots, ratio
from niouc._engine.arrays import Array
from niouc.method._ambiguity import Solver
from niouc.method._quantile import even_normals

_LEAST_FREEDOM = 3.0
_MOST_BEND = 3.0  # of a bound's linear reach; beyond it only a second look can tell


class Bounds(NamedTuple):
    """An entry for each quantity that is bounded, in the output's units."""

    estimate: Array
    bound: Array
    z: Array
    deviation: Array
    ideal: Array  # the bound's linear reach with an endless budget
    excess: Array  # and what this budget adds to it
    doubt: Array  # how far curvature may have put the bound out
    residual: Array  # the deviation of one replication, after the control variates
    rounding: Array
    varies: Array
    skewness: Array
    noise_skewness: Array
    budget_error: Array
    shares: Array  # of each input, then of the simulation, in the variance


def stacked(parts: Sequence[Bounds]) -> Bounds:
    return Bounds(*map(np.concatenate, zip(*parts, strict=True)))


def upper_bounds(errors: Errors, z: Array, solve: Solver) -> Bounds:
    fit, deviation = errors.fit, np.sqrt(errors.variance)
    _, skewness, data_error = errors.moments
    c = multiple(z, data_error + errors.budget_error, skewness, errors.noise_skewness)
    reach = c * deviation + worst_case(errors, c, solve)[2]

    term, error, move = errors.curvature
    believed = term * ratio(term**2, term**2 + error**2)
    bend = np.minimum(ratio(believed * c, deviation), _MOST_BEND)
    # A parabola that bends back would turn round, which a mean seldom does.
    reach *= np.where(bend > 0, 1 + bend, 1 / (1 + np.abs(bend)))

    ideal = multiple(z, data_error, skewness, 0 * z) * np.sqrt(errors.from_data)
    parts = np.vstack([errors.by_input, errors.noise + errors.fine]).T
    return Bounds(
        estimate=fit.unit * fit.means,
        bound=fit.unit * (fit.means + reach),
        z=z,
        deviation=fit.unit * deviation,
        ideal=fit.unit * ideal,
        excess=fit.unit * (c * deviation - ideal),
        doubt=fit.unit * c**2 * np.hypot(error, term * np.minimum(c * move / 3, 1)) * errors.varies,
        residual=fit.unit * np.sqrt(errors.residual),
        rounding=fit.unit * fit.rounding,
        varies=errors.varies,
        skewness=skewness,
        noise_skewness=errors.noise_skewness,
        budget_error=errors.budget_error,
        shares=ratio(parts, parts.sum(axis=1, keepdims=True)),
    )


def multiple(z: Array, variance_error: Array, skewness: Array, noise_skewness: Array) -> Array:
    """Standard errors to allow: Satterthwaite's t, with Cornish–Fisher terms for skewness."""
    freedom = 2 / np.clip(variance_error, 1e-9, 2 / _LEAST_FREEDOM)
    # For the data's skewness, the worst case supplies the term in z².
    skew = (skewness + (2 * z**2 + 1) * noise_skewness) / 6
    return np.maximum(special.stdtrit(freedom, special.ndtr(z)) + skew, 0)


def worst_case(errors: Errors, c: Array, solve: Solver) -> tuple[Array, Array, Array]:
    """The weights at the radius c², their gain, and the part of it that a normal bound lacks."""
    weights = solve(errors.influence, errors.fit.design.edges, c**2)
    gain, spread = dots(errors.influence, weights), errors.moments[0]
    # That part is skewness, which other errors dilute.
    accounted = np.minimum(ratio(spread**2, errors.variance), 1)
    return weights, gain, (gain - c * spread) * accounted


def quantile_of(directions: Array, level: float, two_sided: bool = False) -> float:
    """Of the largest of the standardised errors that have these `Errors.directions`."""
    normal = even_normals(max(len(directions), 1))
    return normal.quantile(directions @ directions.T, level, two_sided)
