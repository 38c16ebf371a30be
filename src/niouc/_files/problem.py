"""The problem file: a simulator, solutions, and the files that hold the observations."""

import os
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import yaml

import niouc
from niouc._engine.messages import unknown
from niouc._files import strict_yaml
from niouc._files.observations import Observations, read_observations
from niouc._files.simulator import load_simulator
from niouc._files.strict_yaml import LineError
from niouc._files.text import fold

if TYPE_CHECKING:
    from niouc import Comparison


@dataclass(frozen=True)
class Input:
    observations: Observations
    draws: int
    is_vector: bool


@dataclass(frozen=True)
class Problem:
    model: Path
    function: str
    solutions: dict[Hashable, Any] | list[Hashable]
    inputs: dict[str, Input]
    options: dict[str, Any]  # keyword arguments of `compare`

    def describe_data(self) -> str:
        return "\n".join(f"{name}: {item.observations}" for name, item in self.inputs.items())

    def compare(self, workers: int = 1, progress: bool | None = None) -> "Comparison":
        data = {}
        for name, item in self.inputs.items():
            values = item.observations.values.to_numpy()
            data[name] = values if item.is_vector else values[:, 0]
        return niouc.compare(
            load_simulator(self.model, self.function),
            self.solutions,
            data,
            draws={name: item.draws for name, item in self.inputs.items()},
            workers=workers,
            progress=progress,
            **self.options,
        )


def read_problem(path: str | os.PathLike[str]) -> Problem:
    """Read a problem file and its observations, without running any of the user's code."""
    path = Path(path)
    root = strict_yaml.read_tree(path)
    try:
        required = ["simulate", "best", "solutions", "inputs"]
        keys = _keys(root, "a problem file", required, [*_OPTIONS])
        file, function = _simulator(keys["simulate"])
        options = {key: read(keys[key], key) for key, read in _OPTIONS.items() if key in keys}
        options["rng"] = options.pop("seed", None)
        solutions = _solutions(keys["solutions"])
        inputs = _inputs(keys["inputs"], path.parent)
    except LineError as error:
        raise ValueError(f"{path}, {error}") from None
    return Problem(_beside(path.parent, file), function, solutions, inputs, options)


def _keys(
    node: yaml.Node, what: str, required: Sequence[str], optional: Sequence[str]
) -> dict[str, yaml.Node]:
    if not isinstance(node, yaml.MappingNode):
        raise LineError(node, f"{what} must be a mapping with the keys {', '.join(required)}")
    known = list(dict.fromkeys([*required, *optional]))
    given = {}
    for key, value in strict_yaml.pairs(node):
        if key.value not in known:
            raise LineError(key, unknown("key", key.value, known))
        if not strict_yaml.is_null(value):
            given[key.value] = value
    for name in required:
        if name not in given:
            raise LineError(node, f"{what} needs a value for {name!r}")
    return given


def _text(node: yaml.Node, key: str) -> str:
    """The text as typed, so that a column called 1.10 or `no` keeps its name."""
    if not isinstance(node, yaml.ScalarNode) or not node.value.strip():
        raise LineError(node, f"{key!r} must be a single value")
    return str(node.value).strip()


def _word(node: yaml.Node, key: str) -> str:
    return _text(node, key).lower()


def _number(node: yaml.Node, key: str) -> float:
    text, number = _text(node, key), strict_yaml.value(node)
    if isinstance(number, bool) or not isinstance(number, int | float):
        raise LineError(node, f"{key!r} must be a plain number without quotes, not {text!r}")
    return number


def _whole(node: yaml.Node, key: str) -> int:
    number, least = _number(node, key), 0 if key == "seed" else 1
    if number < least or number % 1 != 0:
        raise LineError(node, f"{key!r} must be a whole number, {least} or more, not {node.value}")
    return int(number)


def _flag(node: yaml.Node, key: str) -> bool:
    word = _word(node, key)
    if word not in {"true", "yes", "on", "false", "no", "off"}:
        raise LineError(node, f"{key!r} must be true or false, not {node.value!r}")
    return word in {"true", "yes", "on"}


_OPTIONS: dict[str, Callable[[yaml.Node, str], object]] = {
    "best": _word,
    "seed": _whole,
    "budget": _whole,
    "method": _word,
    "confidence_level": _number,
    "vectorized": _flag,
}


def _beside(folder: Path, name: str) -> Path:
    # A problem file written on Windows opens everywhere.
    return folder / os.path.expanduser(name.replace("\\", "/"))


def _simulator(node: yaml.Node) -> tuple[str, str]:
    file, _, function = (part.strip() for part in _text(node, "simulate").rpartition(":"))
    if not file.lower().endswith(".py") or not function.isidentifier():
        raise LineError(
            node, f"'simulate' must look like model.py:function_name, not {node.value!r}"
        )
    return file, function


def _solutions(node: yaml.Node) -> dict[Hashable, Any] | list[Hashable]:
    if isinstance(node, yaml.MappingNode):
        for key, value in strict_yaml.pairs(node):
            if strict_yaml.is_null(value) and not value.value:
                raise LineError(key, f"solution {key.value!r} has no value")
    elif not isinstance(node, yaml.SequenceNode):
        raise LineError(node, "'solutions' must be a list, or a mapping from labels to solutions")
    elif not all(isinstance(item, yaml.ScalarNode) for item in node.value):
        raise LineError(
            node, "solutions with several parts need labels, as in {small: [2, 5], large: [4, 9]}"
        )
    return strict_yaml.value(node)


def _inputs(node: yaml.Node, folder: Path) -> dict[str, Input]:
    if not isinstance(node, yaml.MappingNode) or not node.value:
        raise LineError(node, "'inputs' must map each input's name to its file, column and draws")
    return {key.value: _input(key.value, value, folder) for key, value in strict_yaml.pairs(node)}


def _input(name: str, node: yaml.Node, folder: Path) -> Input:
    keys = _keys(node, f"input {name!r}", ["file", "draws"], ["column", "sheet", "decimal"])
    draws = _whole(keys["draws"], "draws")
    sheet = _text(keys["sheet"], "sheet") if "sheet" in keys else None
    decimal = _text(keys["decimal"], "decimal") if "decimal" in keys else None
    if decimal not in (None, ".", ","):
        raise LineError(keys["decimal"], f'\'decimal\' must be "." or ",", not {decimal!r}')
    columns = []
    is_vector = isinstance(keys.get("column"), yaml.SequenceNode)
    if column := keys.get("column"):
        columns = [_text(item, "column") for item in (column.value if is_vector else [column])]
        if not columns or len(set(map(fold, columns))) < len(columns):
            raise LineError(column, "'column' must list at least one name, and none twice")
    path = _beside(folder, _text(keys["file"], "file"))
    return Input(read_observations(path, columns, sheet, decimal), draws, is_vector)
