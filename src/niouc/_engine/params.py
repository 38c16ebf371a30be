"""Checks of a params file. Papermill only warns about a name that it does not know.

A rule is a type that pydantic checks. Values are passed on as they were written, never converted.
"""

import ast
import json
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Annotated, Any

import yaml
from pydantic import AfterValidator, BaseModel, ConfigDict, Field, TypeAdapter, ValidationError

from niouc._engine.messages import unknown

Values = dict[str, Any]

Number = Annotated[float, Field(allow_inf_nan=False)]
Positive = Annotated[Number, Field(gt=0)]
Share = Annotated[Number, Field(gt=0, lt=1)]


class Record(BaseModel):
    """A mapping with known keys."""

    model_config = ConfigDict(extra="forbid", strict=True, defer_build=True)


def whole(least: int) -> Any:
    return Annotated[int, Field(ge=least)]


def items(item: Any, least: int = 1, most: int | None = None, distinct: bool = False) -> Any:
    listed = Annotated[list[item], Field(min_length=least, max_length=most)]
    if not distinct:
        return listed
    return such_that(listed, lambda x: all(x.count(y) == 1 for y in x), "should have no repeats")


def named(item: Any) -> Any:
    return Annotated[dict[str, item], Field(min_length=1)]


def such_that(rule: Any, holds: Callable[[Any], object], otherwise: str) -> Any:
    def checked(value: Any) -> Any:
        need(holds(value), otherwise)
        return value

    return Annotated[rule, AfterValidator(checked)]


def need(holds: object, otherwise: str) -> None:
    if not holds:
        raise ValueError(otherwise)


def read(root: Path, name: str) -> Values:
    """A params file as it stands. The pipeline has checked them all before any stage runs."""
    try:
        values = yaml.safe_load((root / "params" / f"{name}.yaml").read_bytes())
        need(isinstance(values, dict), "it must be a mapping from names to values")
    except (OSError, ValueError, yaml.YAMLError) as error:
        raise ValueError(f"params/{name}.yaml: {error}") from None
    return values


def declared(notebook: Path) -> list[str]:
    """The names in the notebook's parameters cell, but for `folder`, which the pipeline sets."""
    try:
        cells = json.loads(notebook.read_bytes())["cells"]
        [cell] = [cell for cell in cells if "parameters" in cell["metadata"].get("tags", [])]
        code = ast.parse("".join(cell["source"]))
    except (ValueError, KeyError, SyntaxError) as error:
        raise ValueError(
            f"{notebook.name} needs one cell of Python that is tagged `parameters` ({error})"
        ) from None
    targets = [at for line in code.body if isinstance(line, ast.Assign) for at in line.targets]
    return [at.id for at in targets if isinstance(at, ast.Name) and at.id != "folder"]


def check(values: Values, names: list[str], rules: Mapping[str, Any]) -> None:
    """Exactly these names, each keeping its rule. One that a user has added may have no rule."""
    for key in values:
        need(key in names, unknown("parameter", key, names))
    for key in names:
        need(key in values, f"parameter {key!r} is missing")
        try:
            TypeAdapter(rules.get(key, Any)).validate_python(values[key], strict=True)
        except ValidationError as error:
            raise ValueError(_in_words(key, error.errors())) from None


def _in_words(key: str, errors: list[Any]) -> str:
    # A misspelt key is both unknown and missing, and the first says more.
    error = min(errors, key=lambda each: each["type"] != "extra_forbidden")
    steps = [f"item {at + 1}" if isinstance(at, int) else at for at in error["loc"]]
    place = ": ".join([key, *steps])
    if error["type"] == "extra_forbidden":
        lacking = [each["loc"][-1] for each in errors if each["type"] == "missing"]
        return f"{place} is not a known key" + (f", and {lacking[0]} is missing" if lacking else "")
    if error["type"] == "missing":
        return f"{place} is missing"
    fault = "should be a mapping" if error["type"] == "model_type" else error["msg"]
    for lead in ["Value error, ", "Input ", "List ", "Dictionary "]:
        fault = fault.removeprefix(lead)
    return f"{place} {fault.partition(' after validation')[0]}; got {error['input']!r}"
