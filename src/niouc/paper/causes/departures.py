"""IOU-C with the departures that give its printed columns. docs/readings.md tells how they were
found: by searching for a match, without sight of the authors' code.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cache, partial

import numpy as np
from scipy import special

from niouc._engine.arrays import Array
from niouc._engine.streams import Stream
from niouc.method import _iouc
from niouc.method._quantile import pair_variances
from niouc.paper.causes.readings import Reading, one_at_a_time
from niouc.paper.causes.tie import PRINTED_MEANS, TIE, Models
from niouc.paper.experiments.iouc_runs import Parametric
from niouc.paper.experiments.macro import Record, Setting, score

LAST_RIVAL = "last rival"  # the plug-in's width against the last rival serves for all of them
ONE_PATH = "one path"  # all design points share one replication's random numbers
UNIT_ERROR = "unit error"  # a rate's standard error is 1/√n, not rate/√n
OWNED_TIMES = "owned times"  # common random numbers go by customer, not by order of service
CHANGES = [LAST_RIVAL, ONE_PATH, UNIT_ERROR, OWNED_TIMES, PRINTED_MEANS, TIE]

_MARGINAL = "marginal"  # each comparison has the quantile of one normal
_NO_SPLIT = "no split"  # every width has the whole level
_KNOWN_GRADIENTS = "known gradients"  # the all-in ignores the regression's error
_INVERSE_ERROR = "inverse error"  # 1/(rate √n), from an information matrix that is not inverted
_INDEPENDENT_NOISE = "independent noise"  # the simulation width ignores common random numbers

OTHERS: Mapping[str, Reading] = {
    "each comparison on its own": frozenset({_MARGINAL}),
    "all the narrowest choices": frozenset({_MARGINAL, _NO_SPLIT, _KNOWN_GRADIENTS}),
    "a rival account": frozenset(
        {LAST_RIVAL, ONE_PATH, _INVERSE_ERROR, _INDEPENDENT_NOISE, PRINTED_MEANS, TIE}
    ),
}
READINGS = {**one_at_a_time(CHANGES), **OTHERS}


def settings(
    artifact: str,
    models: Models,
    sizes: Sequence[int],
    level: float,
    names: Sequence[str] = tuple(READINGS),
) -> list[Setting]:
    """Keyed as the artifact's own, so the stated reading repeats that artifact's macro-runs."""
    return [
        Setting({"artifact": artifact, "n": n}, partial(_run, models, n, level, names))
        for n in sizes
    ]


def _run(
    models: Models, n: int, level: float, names: Sequence[str], stream: Stream
) -> Iterator[Record]:
    """Readings share their data and random numbers, and whole simulations wherever they can."""

    @cache
    def fitted(reading: Reading) -> Parametric:
        queue = replace(models.queue(reading), owned_times=OWNED_TIMES in reading)
        return Parametric(queue, queue.problem(n, stream), stream)

    @cache
    def outputs(reading: Reading) -> Array:
        return fitted(reading).at_estimate()

    @cache
    def regressed(reading: Reading) -> _iouc.Regression:
        return regression(fitted(reading & model), reading)

    @cache
    def bounded(reading: Reading) -> dict[str, Array]:
        design = model | {ONE_PATH, UNIT_ERROR, _INVERSE_ERROR}
        return bounds(outputs(reading & model), regressed(reading & design), level, reading)

    model = {OWNED_TIMES, TIE}
    idle = {PRINTED_MEANS} if models.tied else {PRINTED_MEANS, TIE}  # these move no bound
    for name in names:
        for method, found in bounded(READINGS[name] - idle).items():
            yield {"setting": name, **score(method, found, -models.waits(READINGS[name]))}


def regression(fitted: Parametric, reading: Reading) -> _iouc.Regression:
    power = 1 if UNIT_ERROR in reading else 2 if _INVERSE_ERROR in reading else 0
    points, means = fitted.design(fitted.means**power)  # a mean is one over a rate
    if ONE_PATH not in reading:
        return _iouc.regress(points, fitted.simulate(means, "design"))
    queue, rng = fitted.queue, fitted.stream.child("one path").generator()
    gaps, times = queue.gaps(1, rng), rng.standard_exponential((means.shape[1], 1, queue.customers))
    outputs = [
        queue.run(range(queue.count), list(part.T[..., None] * times), gaps.repeat(len(part), 0))
        for part in np.array_split(means, 1 + len(means) // fitted.problem.block_size)
    ]
    return _iouc.regress(points, -np.hstack(outputs))


def bounds(
    outputs: Array, fitted: _iouc.Regression, level: float, reading: Reading
) -> dict[str, Array]:
    """`niouc.method._iouc.bounds`, but for the reading's changes to the widths."""
    third, rest = (level, level) if _NO_SPLIT in reading else (level ** (1 / 3), level ** (2 / 3))
    widths = _marginal_widths if _MARGINAL in reading else _iouc.normal_widths
    means, noise = outputs.mean(axis=1), np.cov(outputs) / outputs.shape[1]
    if _INDEPENDENT_NOISE in reading:
        noise = np.diag(noise.diagonal())
    if _KNOWN_GRADIENTS in reading:
        fitted = fitted._replace(residual=0 * fitted.residual)
    base = means[:, None] - means + widths(noise, third)
    plug_in = _last_rival_widths if LAST_RIVAL in reading else widths
    return {
        "iouc-a": base + _iouc.all_in_widths(fitted, third),
        "iouc-p": base + plug_in(fitted.gradients @ fitted.gradients.T, rest),
    }


def _marginal_widths(covariance: Array, level: float) -> Array:
    return special.ndtri(level) * np.sqrt(pair_variances(covariance).clip(0))


def _last_rival_widths(covariance: Array, level: float) -> Array:
    widths = _marginal_widths(covariance, level)
    return np.append(widths[:-1, -1], widths[-1, -2])[:, None]
