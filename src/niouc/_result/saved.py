"""The saved form: strict JSON, in which a missing number is null and an infinite one is text."""

import json
import math
from dataclasses import MISSING, fields
from typing import Any

import numpy as np
import pandas as pd

from niouc._engine.messages import name_of
from niouc._result.conclusion import conclusion
from niouc._result.record import LIMIT_COLUMNS, OUTPUT_COLUMNS, Record, label_index
from niouc._result.words import measured

_FORMAT, _VERSION = "niouc-comparison", 2
_TABLES = ("intervals", "outputs", "limits", "bounds", "uncertainty")
_PLAIN = [one for one in fields(Record) if one.name not in _TABLES]
_NUMBERS = ("estimate", "low", "high", "limit")
_VERDICTS = ("yes", "no", "unsure")
_CHOICES: dict[str, tuple[Any, ...]] = {
    "included": (True, False),
    "feasible": _VERDICTS,
    "met": _VERDICTS,
    "kind": ("at_most", "at_least"),
}


def to_json(result: Record) -> str:
    labelled = zip(result.intervals.index.tolist(), _rows(result.intervals), strict=True)
    saved = {
        "format": _FORMAT,
        "format_version": _VERSION,
        "conclusion": conclusion(result),
        "included": [_label(label) for label in result.included],
        "excluded": [_label(label) for label in result.excluded],
        "intervals": [{"solution": _label(label), **row} for label, row in labelled],
        "outputs": _rows(result.outputs),
        "limits": _rows(result.limits),
        "bounds": _plain(result.bounds.to_numpy().tolist()),
        "uncertainty": _plain(result.uncertainty.to_dict()),
        **{one.name: _plain(getattr(result, one.name)) for one in _PLAIN},
    }
    return json.dumps(saved, indent=2, allow_nan=False)


def _rows(table: pd.DataFrame) -> list[dict[str, Any]]:
    return [
        {name: (_label if name == "solution" else _plain)(value) for name, value in row.items()}
        for row in table.to_dict("records")
    ]


def _plain(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _plain(part) for key, part in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(part) for part in value]
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, float) and not math.isfinite(value):
        return None if math.isnan(value) else str(value)
    return value


def _label(label: Any) -> Any:
    if isinstance(label, np.number | np.bool_):
        label = label.item()
    if isinstance(label, tuple):
        return [_label(part) for part in label]
    finite = isinstance(label, float) and math.isfinite(label)
    return label if finite or isinstance(label, str | int | None) else name_of(label)


def fields_from_json(text: str | bytes) -> dict[str, Any]:
    """The fields of the record that `text` holds, in this or an earlier version of the format."""
    try:
        saved = json.loads(
            text.removeprefix("\ufeff") if isinstance(text, str) else text, parse_constant=_refuse
        )
    except (ValueError, RecursionError) as error:
        raise ValueError(f"not a saved comparison: it is not JSON ({error})") from None
    if not isinstance(saved, dict) or saved.get("format") != _FORMAT:
        raise ValueError(f"not a saved comparison: its 'format' is not {_FORMAT!r}")
    if saved.get("format_version") not in range(1, _VERSION + 1):
        raise ValueError(
            f"saved in format version {saved.get('format_version')!r}, but this niouc reads "
            f"up to version {_VERSION}; upgrade niouc"
        )
    try:
        return _restored(saved)
    except KeyError as error:
        raise ValueError(f"the saved comparison is damaged: {error} is missing") from None
    except (TypeError, ValueError) as error:
        raise ValueError(f"the saved comparison is damaged: {error}") from None


def _refuse(constant: str) -> None:
    raise ValueError(f"it holds {constant}")


def _restored(saved: dict[str, Any]) -> dict[str, Any]:
    first = saved["format_version"] == 1
    plain = [one for one in _PLAIN if not first or one.default is one.default_factory is MISSING]
    found = {one.name: _tuples(saved[one.name]) for one in plain}
    columns = ["solution", "estimate", "low", "high", "included"]
    if not first and saved["limits"]:
        columns.append("feasible")
    if not (rows := saved["intervals"]):
        raise ValueError("it has no solutions")
    index = label_index([_tuples(row["solution"]) for row in rows])
    found["intervals"] = _table(rows, columns)[[name for name in rows[0] if name in columns[1:]]]
    found["intervals"].index = index
    found["bounds"] = pd.DataFrame(np.array(saved["bounds"], dtype=float), index, index)
    found["uncertainty"] = pd.Series(saved["uncertainty"], name="share", dtype=float)
    if not first:
        measured(found["measure"])
        for name, columns, keys in [
            ("outputs", OUTPUT_COLUMNS, ["output"]),
            ("limits", LIMIT_COLUMNS, ["output", "kind"]),
        ]:
            found[name] = _table(saved[name], columns)
            if (found[name].groupby(keys).size() != len(index)).any():
                raise ValueError(f"{name!r} does not have a row for each solution")
    return found


def _table(rows: list[dict[str, Any]], columns: list[str]) -> pd.DataFrame:
    if not rows:
        return pd.DataFrame(columns=columns)
    return pd.DataFrame({name: _column(name, [row[name] for row in rows]) for name in columns})


def _column(name: str, values: list[Any]) -> Any:
    if name == "solution":
        index = label_index([_tuples(value) for value in values])
        return pd.Series(index, dtype=index.dtype)
    if name in _NUMBERS:
        return np.array(values, dtype=float)
    for value in values:
        if name in _CHOICES and value not in _CHOICES[name]:
            raise ValueError(f"{name!r} cannot be {value!r}")
    return np.array(values, dtype=bool) if name == "included" else values


def _tuples(value: Any) -> Any:
    return tuple(map(_tuples, value)) if isinstance(value, list) else value
