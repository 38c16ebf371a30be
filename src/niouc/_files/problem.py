"""The problem file: a simulator, solutions, and the files that hold the observations."""

import math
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
    draws: int | None  # None for an endless stream
    is_vector: bool


@dataclass(frozen=True)
class Function:
    """A simulator in a Python file."""

    file: Path
    name: str

    def load(self) -> Any:
        return load_simulator(self.file, self.name)


@dataclass(frozen=True)
class Command:
    """A simulator outside Python. With no words, the user runs each batch by hand."""

    words: list[str] | None
    folder: Path
    time_limit: float | None

    def load(self) -> Any:
        from niouc._files.program import Program

        return Program(self.words, self.folder, self.time_limit)


@dataclass(frozen=True)
class Problem:
    simulator: Function | Command
    solutions: dict[Hashable, Any] | list[Hashable]
    inputs: dict[str, Input]
    options: dict[str, Any]  # keyword arguments of `compare`

    @property
    def model(self) -> Path | None:
        """The simulator's Python file, if it has one."""
        return self.simulator.file if isinstance(self.simulator, Function) else None

    def describe_data(self) -> str:
        return "\n".join(f"{name}: {item.observations}" for name, item in self.inputs.items())

    def compare(
        self, workers: int = 1, progress: bool | None = None, **overrides: Any
    ) -> "Comparison":
        """Run the comparison. `overrides` are arguments of `compare` that replace the file's."""
        data = {}
        for name, item in self.inputs.items():
            values = item.observations.values.to_numpy()
            data[name] = values if item.is_vector else values[:, 0]
        return niouc.compare(
            self.simulator.load(),
            self.solutions,
            data,
            draws={name: item.draws for name, item in self.inputs.items() if item.draws},
            workers=workers,
            progress=progress,
            **(self.options | overrides),
        )


def read_problem(path: str | os.PathLike[str]) -> Problem:
    """Read a problem file and its observations, without running any of the user's code."""
    path = Path(path)
    root = strict_yaml.read_tree(path)
    try:
        optional = ["simulate", "command", "time_limit", "journal", *_OPTIONS]
        keys = _keys(root, "a problem file", ["best", "solutions", "inputs"], optional)
        simulator = _simulator(root, keys, path.parent)
        options = {key: read(keys[key], key) for key, read in _OPTIONS.items() if key in keys}
        options["rng"] = options.pop("seed", None)
        if "journal" in keys:
            options["journal"] = _beside(path.parent, _text(keys["journal"], "journal"))
        solutions = _solutions(keys["solutions"])
        inputs = _inputs(keys["inputs"], path.parent, needs_draws="command" in keys)
    except LineError as error:
        raise ValueError(f"{path}, {error}") from None
    return Problem(simulator, solutions, inputs, options)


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


def _limits(node: yaml.Node, key: str) -> dict[str, float]:
    if not isinstance(node, yaml.MappingNode):
        raise LineError(node, f"{key!r} must map outputs to limits, as in {{wait: 5}}")
    return {name.value: _number(limit, name.value) for name, limit in strict_yaml.pairs(node)}


_OPTIONS: dict[str, Callable[[yaml.Node, str], object]] = {
    "best": _word,
    "seed": _whole,
    "budget": _whole,
    "method": _word,
    "confidence_level": _number,
    "vectorized": _flag,
    "output": _text,
    "measure": _word,
    "at_most": _limits,
    "at_least": _limits,
}


def _beside(folder: Path, name: str) -> Path:
    # A problem file written on Windows opens everywhere.
    return folder / os.path.expanduser(name.replace("\\", "/"))


def _simulator(root: yaml.Node, keys: dict[str, yaml.Node], folder: Path) -> Function | Command:
    if "command" in keys:
        if "simulate" in keys:
            raise LineError(keys["command"], "give 'simulate' or 'command', not both")
        limit = _number(keys["time_limit"], "time_limit") if "time_limit" in keys else None
        if limit is not None and not 0 < limit < math.inf:
            raise LineError(keys["time_limit"], "'time_limit' must be a positive number of seconds")
        return Command(_command(keys["command"]), folder, limit)
    if "simulate" not in keys:
        raise LineError(root, "a problem file needs a value for 'simulate', or for 'command'")
    if "time_limit" in keys:
        raise LineError(keys["time_limit"], "'time_limit' goes with 'command', not 'simulate'")
    return _function(keys["simulate"], folder)


def _command(node: yaml.Node) -> list[str] | None:
    if isinstance(node, yaml.ScalarNode) and _word(node, "command") == "manual":
        return None
    words = node.value if isinstance(node, yaml.SequenceNode) else []
    if not words or not all(isinstance(word, yaml.ScalarNode) for word in words):
        raise LineError(
            node, "'command' must be a list of words, as in [Rscript, model.R], or manual"
        )
    return [word.value for word in words]


def _function(node: yaml.Node, folder: Path) -> Function:
    file, _, function = (part.strip() for part in _text(node, "simulate").rpartition(":"))
    if not file.lower().endswith(".py") or not function.isidentifier():
        raise LineError(
            node, f"'simulate' must look like model.py:function_name, not {node.value!r}"
        )
    return Function(_beside(folder, file), function)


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


def _inputs(node: yaml.Node, folder: Path, needs_draws: bool) -> dict[str, Input]:
    if not isinstance(node, yaml.MappingNode) or not node.value:
        raise LineError(node, "'inputs' must map each input's name to its file, column and draws")
    pairs = strict_yaml.pairs(node)
    return {key.value: _input(key.value, value, folder, needs_draws) for key, value in pairs}


def _input(name: str, node: yaml.Node, folder: Path, needs_draws: bool) -> Input:
    keys = _keys(node, f"input {name!r}", ["file"], ["draws", "column", "sheet", "decimal"])
    draws = _whole(keys["draws"], "draws") if "draws" in keys else None
    if needs_draws and draws is None:
        raise LineError(
            node,
            f"input {name!r} needs a value for 'draws': a command cannot read an endless stream",
        )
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
