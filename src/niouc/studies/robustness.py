"""The three methods on hard problems, through `niouc.compare` at its default budget."""

import warnings
from collections.abc import Iterator, Mapping
from functools import partial
from typing import Any

from niouc._analysis.compare import compare
from niouc._engine.streams import Stream
from niouc.paper.experiments.macro import Record, Setting, score
from niouc.studies.hard_problems import FAMILIES, HardProblem, law

METHODS: tuple[Any, ...] = ("niouc", "niouc-e", "calibrated")


def setting(
    name: str, spec: Mapping[str, Any], draws: int, confidence_level: float, solver: str
) -> Setting:
    """`spec` has a family, a law, sizes, k, and optionally noise and a budget."""
    sizes = spec["sizes"]
    laws = [law(*spec["law"])] * len(sizes)
    problem = FAMILIES[spec["family"]](laws, spec["k"], draws, spec.get("noise", 0))
    options = {
        "draws": draws,
        "confidence_level": confidence_level,
        "solver": solver,
        "budget": spec.get("budget"),
    }
    key = {"artifact": "robustness", "setting": name, "n": min(sizes)}
    return Setting(key, partial(_run, problem, sizes, options))


def _run(
    problem: HardProblem, sizes: list[int], options: dict[str, Any], stream: Stream
) -> Iterator[Record]:
    rng = stream.generator()
    laws = enumerate(zip(problem.laws, sizes, strict=True))
    data = {f"x{p}": x.rvs(size=n, random_state=rng) for p, (x, n) in laws}
    fixed: dict[str, Any] = {"best": "min", "vectorized": True, "progress": False, **options}
    for method in METHODS:
        with warnings.catch_warnings(action="ignore"):  # the result keeps them
            result = compare(
                problem.simulate, range(len(problem.truth)), data, method=method, rng=rng, **fixed
            )
        record = score(method, result.bounds.to_numpy(), -problem.truth)
        warned = bool(result.warnings)
        yield {
            **record,
            "warned": int(warned),
            "silent_miss": int(not (warned or record["coverage"])),
        }
