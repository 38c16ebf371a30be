"""Macro-runs: repeat a whole study on fresh data, and score each answer against the truth."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cache, partial
from typing import Any, NamedTuple, TypeAlias

import pandas as pd
import threadpoolctl

from niouc._engine.arrays import Array
from niouc._engine.cluster import cluster
from niouc._engine.progress import progress_bar
from niouc._engine.streams import Stream
from niouc.method import _mcb

Record: TypeAlias = dict[str, Any]
_RUNS_PER_TASK = 20


class Setting(NamedTuple):
    """One row of a study. `run` does one macro-run from its stream, and returns its records."""

    key: Mapping[str, int | str]
    run: Callable[[Stream], Iterable[Record]]


def repeat(label: str, settings: Sequence[Setting], macro_runs: int, seed: int) -> pd.DataFrame:
    """All records of all macro-runs. A run's stream depends on its setting's key, not its place."""
    runs = range(macro_runs)
    tasks = [
        (setting, runs[first : first + _RUNS_PER_TASK])
        for setting in settings
        for first in runs[::_RUNS_PER_TASK]
    ]
    frames = []
    work = partial(_run_task, seed)
    with cluster() as mapper, progress_bar(len(settings) * macro_runs, "runs", True, label) as bar:
        for (_, done), frame in zip(tasks, mapper(work, tasks), strict=True):
            frames.append(frame)
            bar.update(len(done))
    return pd.concat(frames, ignore_index=True)


def _run_task(seed: int, task: tuple[Setting, range]) -> pd.DataFrame:
    setting, runs = task
    stream = Stream(seed).child(*setting.key.values())
    with _threads().limit(limits=1):  # the same sums in the same order, on any worker
        return pd.DataFrame(
            {**setting.key, "macro_run": run, **record}
            for run in runs
            for record in setting.run(stream.child(run))
        )


@cache
def _threads() -> threadpoolctl.ThreadpoolController:
    return threadpoolctl.ThreadpoolController()


def score(method: str, bounds: Array, truth: Array) -> Record:
    """The paper's four metrics, Lemma 1's premise, and the set. In `truth`, larger is better."""
    low, high, included = _mcb.intervals(bounds)
    leads, best = _mcb.leads(truth), truth.argmax()
    return {
        "method": method,
        "coverage": int(((low <= leads) & (leads <= high)).all()),
        "best_included": int(included[best]),
        "bounds_hold": int((bounds[best] >= truth[best] - truth).all()),
        "set_size": int(included.sum()),
        "width": float(high[best] - low[best]),
        "members": " ".join(str(i + 1) for i in included.nonzero()[0]),
    }
