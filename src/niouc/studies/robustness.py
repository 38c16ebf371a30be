"""The three methods on hard problems, through `niouc.compare` at its default budget."""

from collections.abc import Iterator, Mapping
from functools import partial
from typing import Any

from niouc._engine.streams import Stream
from niouc.paper.experiments.macro import Record, Setting
from niouc.studies.hard_problems import FAMILIES, HardProblem, law
from niouc.studies.trials import quietly, scored

METHODS = ("niouc", "niouc-e", "calibrated")


def settings(
    name: str, spec: Mapping[str, Any], draws: int, confidence_level: float, solver: str
) -> dict[str, Setting]:
    """By method, on the same data. `spec` has a family, a law, sizes and k, and may have noise,
    a budget and draws.
    """
    sizes, draws = spec["sizes"], spec.get("draws", draws)
    laws = [law(*spec["law"])] * len(sizes)
    problem = FAMILIES[spec["family"]](laws, spec["k"], draws, spec.get("noise", 0))
    options = {
        "draws": draws,
        "confidence_level": confidence_level,
        "solver": solver,
        "budget": spec.get("budget"),
    }
    key = {"artifact": "robustness", "setting": name, "n": min(sizes)}
    return {x: Setting(key, partial(_run, problem, sizes, x, options)) for x in METHODS}


def _run(
    problem: HardProblem, sizes: list[int], method: str, options: dict[str, Any], stream: Stream
) -> Iterator[Record]:
    rng = stream.generator()
    laws = enumerate(zip(problem.laws, sizes, strict=True))
    data = {f"x{p}": x.rvs(size=n, random_state=rng) for p, (x, n) in laws}
    solutions = range(len(problem.truth))
    result = quietly(problem.simulate, solutions, data, method=method, rng=rng, **options)
    yield scored(method, result, problem.truth)
