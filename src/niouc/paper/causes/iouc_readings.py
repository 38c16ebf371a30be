"""IOU-C under each reading of what its description leaves open, on shared simulations."""

from collections.abc import Iterator, Mapping
from functools import cache, partial
from typing import Any

from niouc._engine.arrays import Array
from niouc._engine.streams import Stream
from niouc.method import _iouc
from niouc.paper.experiments.iouc_runs import Parametric
from niouc.paper.experiments.macro import Record, Setting, score
from niouc.paper.models.queueing import Queue

# Each differs from the stated reading in the choices that it lists.
READINGS: Mapping[str, Mapping[str, Any]] = {
    "stated": {},
    "common numbers in the means only": {"design_common": False},
    "common numbers in the regression only": {"means_common": False},
    "no common numbers": {"means_common": False, "design_common": False},
    "means at the empirical distributions": {"empirical": True},
    "mean times as the parameters": {"rates": False},
    "alpha split in halves": {"split": "halves"},
    "alpha split by Bonferroni": {"split": "bonferroni"},
    "alpha not split": {"split": "none"},
    "two-sided quantiles": {"two_sided": True},
    "each comparison on its own": {"simultaneous": False},
    "one ellipsoid a pair": {"gradients": "per pair"},
    "gradients taken as known": {"gradients": "known"},
    "all the narrowest choices": {"split": "none", "simultaneous": False, "gradients": "known"},
}


def setting(artifact: str, queue: Queue, true_waits: Array, n: int, level: float) -> Setting:
    return Setting({"artifact": artifact, "n": n}, partial(_run, queue, true_waits, n, level))


def _run(queue: Queue, true_waits: Array, n: int, level: float, stream: Stream) -> Iterator[Record]:
    fitted = Parametric(queue, queue.problem(n, stream), stream)
    at_estimate, regression = cache(fitted.at_estimate), cache(fitted.regression)

    def bounds(
        means_common: bool = True,
        design_common: bool = True,
        empirical: bool = False,
        rates: bool = True,
        **choices: Any,
    ) -> dict[str, Array]:
        outputs = fitted.at_empirical() if empirical else at_estimate(means_common)
        return _iouc.bounds(
            outputs, regression(design_common, rates), level, _iouc.Reading(**choices)
        )

    for name, choices in READINGS.items():
        for method, found in bounds(**choices).items():
            yield {"setting": name, **score(method, found, -true_waits)}
