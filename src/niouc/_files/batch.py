"""The folder that a program gets: runs.csv and inputs/NAME.csv, and the results.csv it adds."""

import csv
import json
import re
from collections.abc import Callable, Iterable, Mapping
from contextlib import ExitStack
from itertools import groupby, repeat
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from niouc._analysis.problem import UserProblem, places_of
from niouc._analysis.returned import LARGEST, Unusable, checked, needed_of
from niouc._analysis.seeds import seed_from
from niouc._engine.arrays import Array
from niouc._engine.jobs import Job
from niouc._files.observations import read_numbers
from niouc._files.text import fold

RESULTS = "results.csv"
_OWN_COLUMNS = ["run", "replication", "seed", "solution"]
_NOT_A_FILE_NAME = re.compile(r'[<>:"/\\|?*\x00-\x1f]|^\.*$')
_FORMULA = re.compile(r"\s*[=+\-@＝＋－＠]|[\t\r]")
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")


def check_names(problem: UserProblem) -> None:
    for name, source in problem.sources.items():
        if problem.counts[name] is None:
            raise ValueError(f"input {name!r} needs `draws`: a command cannot read a stream")
        if _NOT_A_FILE_NAME.search(name) or list(map(fold, problem.sources)).count(fold(name)) > 1:
            raise ValueError(f"input {name!r} cannot be the name of its own file; rename it")
        drawn = source.arrays(np.zeros((1, source.needed(1)), int), 1, np.zeros(1))
        if "replication" in source.table(drawn[0]):
            raise ValueError(f"input {name!r} cannot have a column called 'replication'")
    for key in _settings(problem)[0]:
        if key in _OWN_COLUMNS:
            raise ValueError(f"solutions: rename the key {key!r}, which is a column of runs.csv")
    labels = [str(_cell(label)) for label in problem.solutions]
    if len(set(labels)) < len(labels):
        raise ValueError(f"solutions: two labels would be written alike among {labels}")


def write_batch(
    folder: Path, problem: UserProblem, work: Iterable[tuple[Job, Array]], first: int, inert: bool
) -> None:
    """`work` has jobs, with the positions of their runs. `inert` is for a spreadsheet's sake."""
    cell: Callable[[Any], Any] = (lambda value: _inert(_cell(value))) if inert else _cell
    keys, settings = _settings(problem)
    solutions = [
        [cell(label), *(cell(setting.get(key)) for key in keys)]
        for label, setting in zip(problem.solutions, settings, strict=True)
    ]
    (folder / "inputs").mkdir(parents=True)
    with ExitStack() as files:

        def table(name: str) -> Any:
            file = files.enter_context((folder / name).open("w", encoding="utf-8", newline=""))
            return csv.writer(_UnixLines(file))

        runs, inputs = table("runs.csv"), {x: table(f"inputs/{x}.csv") for x in problem.sources}
        runs.writerow([*_OWN_COLUMNS, *map(cell, keys)])
        run, replication = first, 0
        for job, positions in work:
            places = places_of(job)
            for t, of_trial in groupby((places[at] for at in positions), lambda place: place[0]):
                arrays = problem.supply(job.trials[t], job.block).arrays
                for offset, own in groupby(of_trial, lambda place: place[1]):
                    replication += 1
                    seed = seed_from(job.block.noise(offset).generator())
                    for _, _, solution in own:
                        runs.writerow([run, replication, seed, *solutions[solution]])
                        run += 1
                    for name, source in problem.sources.items():
                        drawn = source.table(arrays[name][offset])
                        if replication == 1:
                            inputs[name].writerow(["replication", *map(cell, drawn.columns)])
                        columns = [_cells(column, cell) for _, column in drawn.items()]
                        inputs[name].writerows(zip(repeat(replication), *columns, strict=False))


class _UnixLines:
    """Told to end lines with \\n, the csv module of Python 3.11 leaves a \\r unquoted."""

    def __init__(self, file: Any) -> None:
        self._write = file.write

    def write(self, line: str) -> None:
        self._write(line[:-2] + "\n")


def _settings(problem: UserProblem) -> tuple[list[str], list[dict[str, Any]]]:
    settings = [
        {str(key): x for key, x in value.items()}
        if isinstance(value, Mapping)
        else {"value": value}
        for value in problem.solutions.values()
    ]
    return list(dict.fromkeys(key for setting in settings for key in setting)), settings


def _cells(column: pd.Series, cell: Callable[[Any], Any]) -> list[Any]:
    values = column.tolist()
    return values if column.dtype.kind in "iuf" else list(map(cell, values))


def _cell(value: Any) -> Any:
    if isinstance(value, bool | np.bool_):
        return "TRUE" if value else "FALSE"
    if isinstance(value, list | tuple | Mapping):
        return json.dumps(value, ensure_ascii=False, default=str)
    if isinstance(value, pd.Timedelta):
        return value.total_seconds()
    if value is None or value is pd.NaT:
        return ""
    return value.isoformat() if hasattr(value, "isoformat") else value


def _inert(value: Any) -> Any:
    risky = isinstance(value, str) and _FORMULA.match(value) and not _NUMBER.fullmatch(value)
    return f"'{value}" if risky else value


def read_results(
    path: Path, problem: UserProblem, runs: range, whole: bool = True
) -> tuple[Array, dict[str, Array]]:
    """The places in `runs` that have results, in order, and their outputs.

    Unless the results must be `whole`, runs may be lacking, and unusable ones are left out.
    """
    table = read_numbers(path)
    wanted = {fold(name): name for name in ["run", problem.output, *problem.limited] if name}
    table.columns = [x if wanted.get(fold(x)) in table else wanted.get(fold(x), x) for x in table]
    if "run" not in table or table.shape[1] < 2 or not table.columns.is_unique:
        raise ValueError(
            f"{path.name} must have a column 'run', and one for each output; it has "
            f"{', '.join(map(repr, table))}"
        )
    table = table.dropna(how="all")
    numbers = table.pop("run")
    if len(strange := numbers[~numbers.isin(runs)]):
        raise ValueError(
            f"{path.name}, row {strange.index[0]}: unknown run {strange.iloc[0]:.15g}; this batch "
            f"has the runs {runs[0]} to {runs[-1]}"
        )
    if len(twice := numbers[numbers.duplicated()]):
        raise ValueError(f"{path.name}, row {twice.index[0]}: run {twice.iloc[0]:.0f} is repeated")
    if whole and (lacking := sorted(set(runs) - set(numbers))):
        listed = ", ".join(map(str, lacking[:5])) + ", ..." * (len(lacking) > 5)
        raise ValueError(
            f"{len(lacking)} of {len(runs)} runs are missing from {path.name}: {listed}"
        )
    table = table.loc[numbers.sort_values().index]
    try:
        needed = needed_of(list(table), problem.output, problem.limited)
        if not whole:
            table = table[(table[list(set(needed))].abs() <= LARGEST).all(axis=1)]
        outputs = checked({name: table[name].to_numpy(float, copy=True) for name in table}, needed)
    except Unusable as fault:
        row = None if fault.at is None else table.index[fault.at]
        where = "" if row is None else f" in row {row}, for run {numbers[row]:.0f}"
        raise ValueError(f"{path.name} has {fault.what}{where}; {fault.why}") from None
    return numbers[table.index].to_numpy(int) - runs[0], outputs
