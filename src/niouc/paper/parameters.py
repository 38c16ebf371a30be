"""Checks of the params files. Papermill only warns about a name that it does not know."""

import ast
import json
import math
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import yaml

from niouc._engine.messages import unknown


class Rule(NamedTuple):
    holds: Callable[[Any], object]
    expected: str


def _whole(least: int) -> Rule:
    return Rule(lambda x: type(x) is int and x >= least, f"a whole number from {least} up")


def _between(low: float, high: float, expected: str) -> Rule:
    return Rule(lambda x: type(x) in (int, float) and low < x < high, expected)


def _list(item: Rule, least: int = 1, most: float = math.inf, distinct: bool = False) -> Rule:
    def holds(x: Any) -> bool:
        fits = isinstance(x, list) and least <= len(x) <= most and all(map(item.holds, x))
        return fits and (not distinct or len(set(map(str, x))) == len(x))

    size = least if least == most else f"{least} or more"
    return Rule(holds, f"a list of {size} {'different ' * distinct}items, each {item.expected}")


def _record(required: dict[str, Rule], optional: dict[str, Rule] | None = None) -> Rule:
    rules = required | (optional or {})

    def holds(x: Any) -> bool:
        fits = isinstance(x, dict) and required.keys() <= x.keys() <= rules.keys()
        return fits and all(rules[key].holds(value) for key, value in x.items())

    return Rule(holds, "{" + "; ".join(f"{key}: {r.expected}" for key, r in rules.items()) + "}")


def _named(item: Rule) -> Rule:
    def holds(x: Any) -> bool:
        return isinstance(x, dict) and bool(x) and all(map(item.holds, x.values()))

    return Rule(holds, f"a mapping from names to {item.expected}")


def _choice(*names: str) -> Rule:
    return Rule(lambda x: x in names, " or ".join(names))


def _is_law(x: Any) -> bool:
    from scipy import stats

    if not (isinstance(x, list) and x and all(map(_NUMBER.holds, x[1:]))):
        return False
    try:
        return (
            len(x) == 3 if x[0] == "shocked" else math.isfinite(getattr(stats, x[0])(*x[1:]).std())
        )
    except (AttributeError, TypeError, ValueError):
        return False


_NUMBER = _between(-math.inf, math.inf, "a number")
_POSITIVE = _between(0, math.inf, "a positive number")
_SHARE = _between(0, 1, "a number between 0 and 1")
_EXPONENTIAL = _record({"mean": _POSITIVE})
_MIXTURE = _record({"share": _SHARE, **dict.fromkeys(["first", "second"], _list(_POSITIVE, 3, 3))})
_SERVICE = _list(
    Rule(
        lambda x: _EXPONENTIAL.holds(x) or _MIXTURE.holds(x),
        f"{_EXPONENTIAL.expected} or {_MIXTURE.expected}",
    ),
    2,
)
_SIZES = _list(_whole(2), distinct=True)
_ROWS = _list(
    Rule(
        lambda x: _list(_whole(1), 3, 3).holds(x) and min(x[:2]) >= 2,
        "[n, R1, R2], whole and positive with n and R1 at least 2",
    ),
    distinct=True,
)
_SOLUTIONS = _list(_NUMBER, 2, distinct=True)
_PROBLEM = _record(
    {
        "family": _choice("breakdown", "exposure", "newsvendor", "peak", "suppliers", "waves"),
        "law": Rule(_is_law, "[SciPy distribution with a finite variance, its arguments]"),
        "sizes": _list(_whole(2)),
        "k": _whole(2),
    },
    {"noise": _POSITIVE, "budget": _whole(20)},
)

RULES = {
    "seed": _whole(0),
    "solver": _choice("dual", "scs"),
    "confidence_level": _SHARE,
    "correlation": _between(-1, 1, "a number between -1 and 1"),
    "a": _SOLUTIONS,
    "centres": _list(_NUMBER),
    "variances": _list(_POSITIVE),
    "rows": _ROWS,
    "pair": _list(_whole(1), 2, 2, distinct=True),
    "extra_servers": _list(_list(_whole(0)), 2, distinct=True),
    "waiting_places": _list(_whole(0)),
    "arrival_rate": _POSITIVE,
    "service": _SERVICE,
    "services": _named(_SERVICE),
    "queue_sizes": _list(_whole(10), distinct=True),
    "proportions": _list(_whole(1)),
    "dimensions": _list(_whole(1), distinct=True),
    "ratios": _list(_whole(1), distinct=True),
    "problems": _named(_PROBLEM),
    "paper_true_replications": _list(_whole(2), 2, 2),
    **dict.fromkeys(["sizes", "replications", "weight_sizes"], _SIZES),
    **dict.fromkeys(["draws", "customers", "base_servers", "curves", "shown"], _whole(1)),
    **dict.fromkeys(["macro_runs", "true_replications", "resamples", "n", "r1"], _whole(2)),
    **dict.fromkeys(["quantile_samples", "directions"], _whole(10)),
}


def load(root: Path, name: str) -> dict[str, Any]:
    """The checked parameters of one notebook: exactly those of its parameters cell."""
    file = f"params/{name}.yaml"
    try:
        values = yaml.safe_load((root / file).read_bytes())
        if not isinstance(values, dict):
            raise ValueError("it must be a mapping from names to values")
        _check_names(values, declared(root / "notebooks" / f"{name}.ipynb"))
        for key, value in values.items():
            _check_value(key, value, RULES[key])
        _check_together(values)
    except (OSError, ValueError, yaml.YAMLError) as error:
        raise ValueError(f"{file}: {error}") from None
    return values


def load_all(root: Path) -> dict[str, dict[str, Any]]:
    return {path.stem: load(root, path.stem) for path in sorted(root.glob("notebooks/*.ipynb"))}


def declared(notebook: Path) -> list[str]:
    """The names in the notebook's parameters cell, but for `folder`, which the pipeline sets."""
    cells = json.loads(notebook.read_bytes())["cells"]
    cell = next(cell for cell in cells if "parameters" in cell["metadata"].get("tags", []))
    lines: Any = ast.parse("".join(cell["source"])).body
    return [line.targets[0].id for line in lines if line.targets[0].id != "folder"]


def _check_names(values: dict[str, Any], names: list[str]) -> None:
    for key in values:
        if key not in names:
            raise ValueError(unknown("parameter", key, names))
    for key in names:
        if key not in values:
            raise ValueError(f"parameter {key!r} is missing")


def _check_value(key: str, value: Any, rule: Rule) -> None:
    if rule.holds(value):
        return
    if isinstance(value, dict) and len(value) > 1:  # show only the entry at fault
        value = {name: entry for name, entry in value.items() if not rule.holds({name: entry})}
    raise ValueError(f"{key} must be {rule.expected}; got {value!r}")


def _check_together(values: dict[str, Any]) -> None:
    def need(holds: bool, message: str) -> None:
        if not holds:
            raise ValueError(message)

    if "centres" in values:
        need(len(values["centres"]) == len(values["variances"]), "variances needs one per centre")
    if "pair" in values:
        need(max(values["pair"]) <= len(values["a"]), "pair names a solution that is not in a")
    if "shown" in values:
        need(len(values["a"]) == 3, "a must hold three solutions, for a plot of two differences")
    if "extra_servers" in values:
        stations = len(values["waiting_places"]) + 1
        services = values["services"].values() if "services" in values else [values["service"]]
        need(
            {*map(len, values["extra_servers"]), *map(len, services)} == {stations},
            f"extra_servers and service need {stations} stations, one more than waiting_places",
        )
    for name, problem in values.get("problems", {}).items():
        inputs = {"exposure": len(problem["sizes"]), "suppliers": problem["k"]}
        need(
            len(problem["sizes"]) == inputs.get(problem["family"], 1),
            f"problems: {name}: sizes has the wrong length for the family {problem['family']}",
        )
        need(
            problem["family"] != "breakdown" or 0 < problem.get("noise", 0) < 1,
            f"problems: {name}: noise must be the breakdown's chance, between 0 and 1",
        )
        need(
            problem["family"] != "waves" or problem["law"] == ["uniform"],
            f"problems: {name}: the means of waves are known only for law [uniform]",
        )
