"""Checks of what `compare` is given. Each error names the argument, input or solution at fault."""

import inspect
import secrets
from collections.abc import Hashable, Iterable, Mapping
from decimal import Decimal
from numbers import Integral, Real
from typing import Any

import numpy as np
import pandas as pd

from niouc._engine.arrays import Array
from niouc._engine.messages import name_of, unknown
from niouc._result.words import NOISE


def check_simulate(simulate: Any) -> None:
    expected = "simulate must be a function of (solution, inputs, rng)"
    if not callable(simulate):
        raise TypeError(f"{expected}; got {simulate!r}")
    try:
        inspect.signature(simulate, follow_wrapped=False).bind(None, None, None)
    except TypeError as error:
        raise TypeError(f"{expected}: {error}") from None
    except ValueError:
        pass  # compiled functions have no signature to check


def labelled(solutions: Any) -> dict[Hashable, Any]:
    if isinstance(solutions, Mapping | pd.Series):
        pairs = list(solutions.items())
    elif isinstance(solutions, Iterable) and not isinstance(solutions, str | bytes | pd.DataFrame):
        pairs = [(solution, solution) for solution in solutions]
    else:
        raise TypeError(f"solutions must be a list, or a dict by label; got {solutions!r}")
    by_label: dict[Hashable, Any] = {}
    for label, solution in pairs:
        try:
            repeated = label in by_label
        except TypeError:
            raise TypeError(
                f"solutions: {label!r} cannot be its own label; pass {{label: solution}}"
            ) from None
        if repeated:
            raise ValueError(f"solutions: duplicate label {label!r}")
        by_label[label.item() if isinstance(label, np.number | np.str_) else label] = solution
    names = [name_of(label) for label in by_label if callable(label)]
    if len(set(names)) < len(names):
        raise ValueError(f"solutions: duplicate labels among {names}; pass {{label: solution}}")
    if len(by_label) < 2:
        raise ValueError(f"solutions: at least two are needed; got {len(by_label)}")
    return by_label


def observations(data: Any) -> dict[str, Array]:
    if not isinstance(data, Mapping):
        raise TypeError(
            "data must be a dict of {input name: observations}, such as {'service': times}; "
            f"got {type(data).__name__}"
        )
    if not data:
        raise ValueError("data: at least one input is needed")
    for name in data:
        if not isinstance(name, str) or name == NOISE:
            raise ValueError(f"data: an input's name must be text, and not {NOISE!r}; got {name!r}")
    return {name: _numbers(f"data[{name!r}]", values) for name, values in data.items()}


def _numbers(where: str, values: Any) -> Array:
    if np.ma.is_masked(values):
        raise ValueError(f"{where} has masked values; remove them first")
    try:
        array = np.asarray(values)
    except ValueError:
        raise ValueError(f"{where}: its rows differ in length") from None
    if array.ndim not in (1, 2) or (array.ndim == 2 and not array.shape[1]):
        raise ValueError(
            f"{where} must be a list or array of observations: 1-D, or 2-D with one observation "
            f"a row; got {type(values).__name__} of shape {array.shape}"
        )
    if len(array) < 2:
        raise ValueError(f"{where}: at least two observations are needed; got {len(array)}")
    if array.dtype.kind in "mM":
        raise ValueError(f"{where} holds dates or durations; convert them to numbers, say seconds")
    if array.dtype.kind not in "biuf":
        for at, value in np.ndenumerate(np.asarray(values, dtype=object)):
            if not isinstance(value, Real | Decimal | np.bool_):
                raise ValueError(f"{where}: {value!r} at position {at[0]} is not a number")
    whole = array.dtype.kind in "iu" and array.max() <= np.iinfo(np.int64).max
    array = array.astype(bool if array.dtype.kind == "b" else np.int64 if whole else float)
    finite = np.isfinite(array).reshape(len(array), -1).all(axis=1)
    if not finite.all():
        raise ValueError(
            f"{where}: NaN or infinity at position {finite.argmin()} "
            f"({(~finite).sum()} of {len(array)} observations); remove or correct them"
        )
    return np.ascontiguousarray(array)


def draws_by_input(draws: Any, names: Iterable[str]) -> dict[str, int]:
    names = list(names)
    if not isinstance(draws, Mapping):
        return dict.fromkeys(names, whole_number("draws", draws))
    for name in draws:
        if name not in names:
            raise ValueError(f"draws: {unknown('input', name, names)}")
    for name in names:
        if name not in draws:
            raise ValueError(f"draws: no number is given for input {name!r}")
    return {name: whole_number(f"draws[{name!r}]", draws[name]) for name in names}


def whole_number(name: str, value: Any, least: int = 1) -> int:
    whole = isinstance(value, Integral) or (isinstance(value, float) and value.is_integer())
    if isinstance(value, bool) or not whole or value < least:
        raise ValueError(f"{name} must be a whole number, at least {least}; got {value!r}")
    return int(value)


def one_of(name: str, value: Any, choices: Iterable[str]) -> str:
    choices = list(choices)
    if not isinstance(value, str) or value not in choices:
        raise ValueError(unknown(name, value, choices))
    return value


def flag(name: str, value: Any) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise TypeError(f"{name} must be True or False; got {value!r}")
    return bool(value)


def level_of(value: Any) -> float:
    number = float(value) if isinstance(value, Real) else np.nan
    if not 0 < number < 1:
        hint = f" For {number:g}%, write {number / 100:g}." if 1 < number < 100 else ""
        raise ValueError(f"confidence_level must lie between 0 and 1; got {value!r}.{hint}")
    return number


def seed_of(rng: Any) -> int:
    """The one number that makes the run repeatable. Drawn seeds survive any JSON reader."""
    if rng is None:
        return secrets.randbits(48)
    if isinstance(rng, np.random.Generator | np.random.BitGenerator | np.random.SeedSequence):
        return int(np.random.default_rng(rng).integers(2**48))
    return whole_number("rng (a seed, or a NumPy Generator)", rng, least=0)
