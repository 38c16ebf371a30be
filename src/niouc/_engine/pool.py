"""Worker processes of our own, which are kept for the next call while nothing has changed."""

import atexit
import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from typing import Any

_IDLE_SECONDS = 300
# Python would start with the current folder on its path, where a queue.py hides the real one.
_SAFE_PATH = "PYTHONSAFEPATH"
_THREADS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "NUMBA_NUM_THREADS")

_idle: dict[Hashable, Any] = {}


def processes(workers: int) -> int:
    """How many a count stands for: -1 is one a core, and a daemon can start none."""
    if workers == 1:
        return 1
    import joblib

    with joblib.parallel_config("loky"):
        return joblib.effective_n_jobs(int(workers))


@contextmanager
def own_pool(count: int, model: Hashable, busy: Callable[[], bool]) -> Iterator[Any]:
    inherited = os.getpid(), os.getcwd(), tuple(sys.path), frozenset(os.environ.items())
    key = count, model, inherited
    pool = _idle.pop(key, None)
    _dismiss()
    try:
        pool = pool if _accepts_work(pool) else _start(count)
        yield pool
        if not busy() and _idle.setdefault(key, pool) is pool:
            pool = None
    finally:
        if pool is not None:
            pool.shutdown(kill_workers=True)


@atexit.register
def _dismiss() -> None:
    while _idle:
        _idle.popitem()[1].shutdown(kill_workers=True)


def _accepts_work(pool: Any) -> bool:
    try:
        return pool is not None and pool.submit(bool, 1).result()
    except RuntimeError:  # a worker was killed while it was idle
        return False


def _start(count: int) -> Any:
    from joblib.externals.loky import ProcessPoolExecutor, cpu_count

    share, before = str(max(1, cpu_count() // count)), os.environ.get(_SAFE_PATH)
    env = {name: os.environ.get(name, share) for name in _THREADS} | {_SAFE_PATH: "1"}
    os.environ[_SAFE_PATH] = "1"  # for the resource trackers, which start with the first worker
    try:
        pool = ProcessPoolExecutor(
            count,
            timeout=_IDLE_SECONDS,
            initializer=_prepare,
            initargs=(os.getpid(), before),
            env=env,
        )
        pool.submit(bool)
    finally:
        _restore_path(before)
    return pool


def _restore_path(before: str | None) -> None:
    if before is None:
        os.environ.pop(_SAFE_PATH, None)
    else:
        os.environ[_SAFE_PATH] = before


def _prepare(parent: int, safe_path: str | None) -> None:
    # Ctrl-C reaches the whole process group. The parent answers it, by killing the workers.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    _restore_path(safe_path)
    if os.name == "posix":
        threading.Thread(target=_die_with, args=[parent], daemon=True).start()


def _die_with(parent: int) -> None:
    while os.getppid() == parent:
        time.sleep(0.5)
    os._exit(1)
