"""Where one comparison's runs are made, and the checks of the simulator that go with that."""

import os
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from niouc._analysis import repeatability
from niouc._analysis.arguments import seed_of
from niouc._analysis.problem import UserProblem
from niouc._analysis.simulator import same_name
from niouc._engine.experiment import Map
from niouc._engine.jobs import Job, Runs
from niouc._engine.parallel import mapping
from niouc._engine.streams import Stream


class Session:
    def __init__(self, problem: UserProblem, seed: int, mapper: Map, check: bool) -> None:
        self.seed = seed
        self.checked = 0  # replications that the checks have cost
        self._problem, self._map, self._check = problem, mapper, check
        self._compared: str | None = None
        self._states = repeatability.global_states()
        self._first = self._probe() if check else []

    def run(self, jobs: Iterable[Job]) -> Iterator[Runs]:
        for runs in self._map(self._problem.perform, jobs):
            self._compared = same_name(runs, self._compared)
            yield runs

    def doubts(self) -> list[str]:
        """About the simulator, once the runs are made."""
        if self._check:
            repeatable = repeatability.repeats_itself(self._first, self._probe())
        else:  # with no replications to spare, this process's generators are the only sign
            repeatable = self._map is not map or repeatability.global_states() == self._states
        return [] if repeatable else [repeatability.WARNING]

    def _probe(self) -> list[repeatability.Probe]:
        probes = repeatability.probe(self._problem, Stream(self.seed), self._map)
        self.checked += len(probes) * self._problem.count
        return probes


@contextmanager
def open_session(
    problem: UserProblem,
    settings: Mapping[str, Any],
    rng: Any,
    workers: Any,
    journal: str | os.PathLike[str] | None,
    check: bool,
) -> Iterator[Session]:
    """`settings` are the other arguments of `compare` that bear on which runs are made."""
    seed = seed_of(rng)
    with mapping(workers) as mapper:
        yield Session(problem, seed, mapper, check)
