"""An ordered map over this process, joblib's processes, or a caller's executor."""

import pickle
import signal
import traceback
import warnings
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass
from numbers import Integral
from typing import Any

import cloudpickle

from niouc._engine.experiment import Map

_IN_FLIGHT = 512  # tasks handed to an executor ahead of the one awaited; bounds their memory


def check_workers(workers: Any) -> None:
    counted = isinstance(workers, Integral) and not isinstance(workers, bool)
    if not (hasattr(workers, "submit") or (counted and (workers >= 1 or workers == -1))):
        raise ValueError(
            "workers must be a number of processes, -1 for one a core, or an executor with a "
            f"submit method; got {workers!r}"
        )


@contextmanager
def mapping(workers: Any) -> Iterator[Map]:
    """Yield a map. Leaving the block, on an error or Ctrl-C too, ends the work still under way."""
    check_workers(workers)
    if workers == 1:
        yield map
        return
    if hasattr(workers, "get_executor"):  # a Dask client, which would merge equal tasks
        workers = workers.get_executor(pure=False)
    spread = _submit if hasattr(workers, "submit") else _fork
    with ExitStack() as running:

        def mapper(function: Callable[[Any], Any], tasks: Iterable[Any]) -> Iterator[Any]:
            portable = _Portable(function)
            if not isinstance(workers, ThreadPoolExecutor):
                portable.pickled()  # here, where a failure can still be explained
            results = running.enter_context(closing(spread(workers, portable, tasks)))
            for result in results:
                if isinstance(result, _Failure):
                    raise result.error from result.cause
                yield result

        yield mapper


def _fork(count: int, function: "_Portable", tasks: Iterable[Any]) -> Generator[Any, None, None]:
    import joblib

    results = joblib.Parallel(
        int(count), backend="loky", return_as="generator", max_nbytes=None, initializer=_deaf
    )(joblib.delayed(function)(task) for task in tasks)
    try:
        for result in results:  # noqa: UP028 - `yield from` would close it outside the filter
            yield result
    finally:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # joblib remarks on the tasks that were cancelled
            results.close()


def _deaf() -> None:
    """Ctrl-C reaches the whole process group. The parent answers it, by killing the workers."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)


def _submit(
    executor: Any, function: "_Portable", tasks: Iterable[Any]
) -> Generator[Any, None, None]:
    futures: deque[Any] = deque()
    try:
        for task in tasks:
            futures.append(executor.submit(function, task))
            while futures and (len(futures) >= _IN_FLIGHT or futures[0].done()):
                yield futures.popleft().result()
        while futures:
            yield futures.popleft().result()
    finally:
        for future in futures:
            future.cancel()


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
