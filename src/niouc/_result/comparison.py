"""What `compare` returns, and its saved form."""

import json
import math
import os
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from niouc._engine.atomic import write_text
from niouc._engine.messages import name_of
from niouc._result import words as _display

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_FORMAT, _FORMAT_VERSION = "niouc-comparison", 1
_TABLES = ("intervals", "bounds", "uncertainty")
_UNSAVED = ("outputs", "output", "measure", "at_most", "at_least", "limits", "draws_used", "notes")
OUTPUT_COLUMNS = ["solution", "output", "estimate", "low", "high"]
LIMIT_COLUMNS = ["solution", "output", "kind", "limit", "estimate", "low", "high", "met"]
_COLUMNS = {"estimate": float, "low": float, "high": float, "included": bool}


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Comparison:
    """The solutions that could be the best, and by how much each could lead or trail.

    Attributes
    ----------
    included, excluded : list
        Labels of the solutions that could be the best, and of those that are ruled out.
    intervals : pandas.DataFrame
        By label: the `estimate`, `low` and `high` of its mean less the best of the other means,
        in the simulator's units and sign, and whether it is `included`. The intervals hold all at
        once. They always reach zero, and a solution that is ruled out has zero at one end.
    bounds : pandas.DataFrame
        The most by which the row's solution can be better than the column's; negative if it is
        worse by at least that much. The confidence level is meant for one row at a time, and a
        row can fall short of it where the output is far from linear in the data.
    uncertainty : pandas.Series
        The share of each input's data, and of "simulation noise", in the variance of the
        comparisons that are still open. All zero if no difference varies.
    conclusion : str
        The answer in one sentence.
    warnings : tuple of str
        Reasons to doubt the stated confidence.
    best, method, solver, confidence_level, seed, budget, replications, draws
        What `compare` was given, or chose. `replications` is None for the calibrated method.
    replications_used : int
        Replications that were run, over all solutions.
    observations : dict
        The sample size of each input.
    version : str
        The version of niouc that made the result.
    """

    intervals: pd.DataFrame
    bounds: pd.DataFrame
    uncertainty: pd.Series
    best: str
    method: str
    solver: str
    confidence_level: float
    seed: int
    budget: int
    replications: tuple[int, int] | None
    replications_used: int
    observations: dict[str, int]
    draws: dict[str, int | None]
    warnings: tuple[str, ...]
    version: str
    outputs: pd.DataFrame = field(default_factory=lambda: pd.DataFrame(columns=OUTPUT_COLUMNS))
    output: str = "output"
    measure: str = "mean"
    at_most: dict[str, float] = field(default_factory=dict)
    at_least: dict[str, float] = field(default_factory=dict)
    limits: pd.DataFrame = field(default_factory=lambda: pd.DataFrame(columns=LIMIT_COLUMNS))
    draws_used: dict[str, float] = field(default_factory=dict)
    notes: tuple[str, ...] = ()

    @property
    def included(self) -> list[Any]:
        return self.intervals.index[self.intervals["included"]].tolist()

    @property
    def excluded(self) -> list[Any]:
        return self.intervals.index[~self.intervals["included"]].tolist()

    @property
    def conclusion(self) -> str:
        return _display.conclusion(self)

    def __repr__(self) -> str:
        return _display.as_text(self)

    def _repr_html_(self) -> str:
        return _display.as_html(self)

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the intervals, with the solutions that are ruled out set apart below the rest."""
        from niouc._result.plot import plot_intervals

        return plot_intervals(self, ax)

    def to_json(self) -> str:
        """The saved form. Labels other than text, numbers and tuples of them are saved as text."""
        labels = [_saved_label(label) for label in self.intervals.index.tolist()]
        rows = zip(labels, self.intervals.to_dict("records"), strict=True)
        saved = {
            "format": _FORMAT,
            "format_version": _FORMAT_VERSION,
            "conclusion": self.conclusion,
            "included": [_saved_label(label) for label in self.included],
            "excluded": [_saved_label(label) for label in self.excluded],
            "intervals": [{"solution": label, **row} for label, row in rows],
            "bounds": self.bounds.to_numpy().tolist(),
            "uncertainty": self.uncertainty.to_dict(),
            **{name: getattr(self, name) for name in _plain_fields()},
        }
        return json.dumps(saved, indent=2, allow_nan=False)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the result as JSON, whole or not at all. `Comparison.load` reads it."""
        write_text(path, self.to_json() + "\n")

    @classmethod
    def from_json(cls, text: str | bytes) -> "Comparison":
        """Rebuild a result from its saved form."""
        try:
            saved = json.loads(
                text.removeprefix("\ufeff") if isinstance(text, str) else text,
                parse_constant=_refuse,
            )
        except (ValueError, RecursionError) as error:
            raise ValueError(f"not a saved comparison: it is not JSON ({error})") from None
        if not isinstance(saved, dict) or saved.get("format") != _FORMAT:
            raise ValueError(f"not a saved comparison: its 'format' is not {_FORMAT!r}")
        if saved.get("format_version") != _FORMAT_VERSION:
            raise ValueError(
                f"saved in format version {saved.get('format_version')!r}, but this niouc reads "
                f"version {_FORMAT_VERSION}; upgrade niouc"
            )
        try:
            return cls(**_restored(saved))
        except KeyError as error:
            raise ValueError(f"the saved comparison is damaged: {error} is missing") from None
        except (TypeError, ValueError) as error:
            raise ValueError(f"the saved comparison is damaged: {error}") from None

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> "Comparison":
        """Read a result that `save` or `niouc compare --json` wrote."""
        try:
            return cls.from_json(Path(path).read_bytes())
        except ValueError as error:
            raise ValueError(f"{path}: {error}") from None


def label_index(labels: Sequence[Hashable]) -> pd.Index:
    """An index that leaves labels as they are: tuples stay tuples, and 1 does not become 1.0."""
    mixed = len(set(map(type, labels))) > 1
    return pd.Index(labels, dtype=object if mixed else None, name="solution", tupleize_cols=False)


def _refuse(constant: str) -> None:
    raise ValueError(f"it holds {constant}")


def _plain_fields() -> list[str]:
    return [one.name for one in fields(Comparison) if one.name not in _TABLES + _UNSAVED]


def _restored(saved: dict[str, Any]) -> dict[str, Any]:
    rows = saved["intervals"]
    index = label_index([_tuples(row["solution"]) for row in rows])
    columns = {name: [kind(row[name]) for row in rows] for name, kind in _COLUMNS.items()}
    return {
        "intervals": pd.DataFrame(columns, index),
        "bounds": pd.DataFrame(saved["bounds"], index, index, dtype=float),
        "uncertainty": pd.Series(saved["uncertainty"], name="share", dtype=float),
        **{name: _tuples(saved[name]) for name in _plain_fields()},
    }


def _saved_label(label: Any) -> Any:
    if isinstance(label, np.number | np.bool_):
        label = label.item()
    if isinstance(label, tuple):
        return [_saved_label(part) for part in label]
    finite = isinstance(label, float) and math.isfinite(label)
    return label if finite or isinstance(label, str | int | None) else name_of(label)


def _tuples(value: Any) -> Any:
    return tuple(map(_tuples, value)) if isinstance(value, list) else value
