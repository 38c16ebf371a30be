"""Tasks in this process, in processes of our own, or on a caller's executor."""

import pickle
import traceback
from collections import deque
from collections.abc import Callable, Hashable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, ThreadPoolExecutor, wait
from contextlib import contextmanager
from dataclasses import dataclass
from numbers import Integral
from typing import Any

import cloudpickle

from niouc._engine.experiment import Map
from niouc._engine.pool import own_pool, processes

_IN_FLIGHT = 512  # tasks handed to an executor ahead of the one awaited; bounds their memory


def check_workers(workers: Any) -> None:
    counted = isinstance(workers, Integral) and not isinstance(workers, bool)
    if not (hasattr(workers, "submit") or (counted and (workers >= 1 or workers == -1))):
        raise ValueError(
            "workers must be a number of processes, -1 for one a core, or an executor with a "
            f"submit method; got {workers!r}"
        )


def in_this_process(workers: Any) -> bool:
    if hasattr(workers, "submit"):
        return isinstance(workers, ThreadPoolExecutor)
    return processes(workers) == 1


class Workers:
    """Without an executor, tasks run here."""

    def __init__(self, executor: Any = None, in_flight: int = _IN_FLIGHT) -> None:
        self.executor, self._in_flight = executor, in_flight
        self.running: dict[Any, Any] = {}  # each future's task

    def map(self, function: Callable[[Any], Any], tasks: Iterable[Any]) -> Iterator[Any]:
        """Results in the order of the tasks."""
        if self.executor is None:
            yield from map(function, tasks)
            return
        portable, futures = self._portable(function), deque[Any]()
        for task in tasks:
            futures.append(self._submit(portable, task))
            while futures and (len(futures) >= self._in_flight or futures[0].done()):
                yield self._result(futures.popleft())
        while futures:
            yield self._result(futures.popleft())

    def as_done(
        self, function: Callable[[Any], Any], next_task: Callable[[], Any]
    ) -> Iterator[tuple[Any, Any]]:
        """Each task with its result, once that is there. A result may lead to further tasks:
        `next_task` returns None for as long as it has none.
        """
        if self.executor is None:
            yield from ((task, function(task)) for task in iter(next_task, None))
            return
        portable, futures = self._portable(function), set[Any]()
        while True:
            while len(futures) < self._in_flight and (task := next_task()) is not None:
                futures.add(self._submit(portable, task))
            if not futures:
                return
            done, futures = wait(futures, return_when=FIRST_COMPLETED)
            for future in sorted(done, key=_failed):  # what did finish is not lost to a failure
                yield self.running[future], self._result(future)

    def _portable(self, function: Callable[[Any], Any]) -> "_Portable":
        portable = _Portable(function)
        if not in_this_process(self.executor):
            portable.pickled()  # here, where a failure can still be explained
        return portable

    def _submit(self, portable: "_Portable", task: Any) -> Any:
        future = self.executor.submit(portable, task)
        self.running[future] = task
        return future

    def _result(self, future: Any) -> Any:
        result = future.result()
        del self.running[future]
        if isinstance(result, _Failure):
            raise result.error from result.cause
        return result


@contextmanager
def working(workers: Any, model: Hashable = None) -> Iterator[Workers]:
    """Leaving the block, on an error or Ctrl-C too, ends the work still under way.

    Our own processes serve a later block only if that has an equal `model`.
    """
    check_workers(workers)
    if hasattr(workers, "submit"):
        if hasattr(workers, "get_executor"):  # a Dask client, which would merge equal tasks
            workers = workers.get_executor(pure=False)
        team = Workers(workers)
        try:
            yield team
        finally:
            for future in team.running:
                future.cancel()
    elif (count := processes(workers)) == 1:
        yield Workers()
    else:
        team = Workers(None, 16 * count)
        with own_pool(count, model, lambda: bool(team.running)) as team.executor:
            yield team


@contextmanager
def mapping(workers: Any) -> Iterator[Map]:
    with working(workers) as team:
        yield team.map


def _failed(future: Any) -> bool:
    return future.exception() is not None or isinstance(future.result(), _Failure)


@dataclass
class _Failure:
    """An exception sent back as a value: executors would overwrite its cause."""

    error: BaseException
    cause: BaseException | None

    def __reduce__(self) -> tuple[Any, ...]:
        return _unpickle, (_Failure, cloudpickle.dumps((self.error, self.cause)))


class _Portable:
    """A function that any executor can ship, lambdas and notebook definitions included."""

    def __init__(self, function: Callable[[Any], Any]) -> None:
        self._function = function
        self._pickled: bytes | None = None

    def __call__(self, task: Any) -> Any:
        try:
            return self._function(task)
        except Exception as error:
            cause = error.__cause__
            return _Failure(_sendable(error), _sendable(cause) if cause else None)

    def __reduce__(self) -> tuple[Any, ...]:
        return _unpickle, (_Portable, self.pickled())

    def pickled(self) -> bytes:
        try:
            self._pickled = self._pickled or cloudpickle.dumps((self._function,))
        except (TypeError, ValueError, pickle.PicklingError) as error:
            raise TypeError(
                f"simulate or a solution cannot be sent to the workers ({error}). Create such "
                "objects inside simulate, or use workers=1."
            ) from error
        return self._pickled


def _unpickle(kind: type, arguments: bytes) -> Any:
    return kind(*cloudpickle.loads(arguments))


def _sendable(error: BaseException) -> BaseException:
    """The exception with its traceback as a note, or a stand-in if it cannot be pickled."""
    origin = error
    while origin.__cause__ is not None:  # pickling drops causes, and the first has the faulty line
        origin = origin.__cause__
    frames = "".join(traceback.format_tb(origin.__traceback__))
    try:
        copy = cloudpickle.loads(cloudpickle.dumps(error))
    except Exception:
        copy = RuntimeError(f"{type(error).__name__}: {error}")
    copy.add_note(f"In the worker:\n{frames}")
    return copy
