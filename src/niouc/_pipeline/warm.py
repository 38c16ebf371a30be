"""Import the libraries once for a whole run, and start each stage and kernel as a fork of that.

`python -m niouc._pipeline.warm MODULE ...` acts as `python -m MODULE ...`. With no server to ask,
as under a bare `dvc repro`, it is just that. The server holds none of this package, so a stage
still reads its source afresh.
"""

import gc
import importlib
import json
import os
import runpy
import select
import signal
import socket
import subprocess
import sys
import tempfile
import threading
import warnings
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from typing import Any

# glibc would hand each block's arrays back to the system, and fault them in again for the next.
TUNING = {"MALLOC_TOP_PAD_": str(64 * 2**20), "MALLOC_MMAP_THRESHOLD_": str(32 * 2**20)}
_ADDRESS = "NIOUC_WARM"
_LIBRARIES = [
    "ipykernel.kernelapp",
    "ipykernel.debugger",
    "papermill",
    "pydantic.type_adapter",
    "joblib",
    "tqdm",
    "pandas",
    "scipy.stats",
    "matplotlib.pyplot",
    "matplotlib.backends.backend_pdf",
    "seaborn",
    "tabulate",
]
_READ_ON_IMPORT = {
    "MPLBACKEND": "module://matplotlib_inline.backend_inline",  # as a kernel sets it
    "JPY_PARENT_PID": "1",  # no parent for a kernel to watch: its attendant does that
    "PYDEVD_DISABLE_FILE_VALIDATION": "1",
}


@contextmanager
def server(environment: Mapping[str, str]) -> Iterator[dict[str, str]]:
    """Yield the variable that leads to the server; none where forking is unsafe or it fails."""
    with ExitStack() as stack:
        address = os.path.join(stack.enter_context(tempfile.TemporaryDirectory()), "warm")
        if sys.platform != "linux" or len(os.fsencode(address)) > 100:  # a socket's longest name
            yield {}
            return
        with socket.create_server(address, family=socket.AF_UNIX) as door:
            process = subprocess.Popen(
                [sys.executable, "-P", __file__, "--serve", str(door.fileno())],
                env={**environment, **_READ_ON_IMPORT},
                pass_fds=[door.fileno()],
                stdin=subprocess.PIPE,  # it ends when this closes, however this process ends
                stdout=subprocess.DEVNULL,
                start_new_session=True,
            )
        stack.enter_context(process)
        stack.callback(process.kill)
        yield {_ADDRESS: address}


def _serve(door: socket.socket) -> dict[str, Any]:
    """Return only in a fork, with the request that it is to carry out."""
    for name in _LIBRARIES:
        with suppress(ImportError):
            importlib.import_module(name)
    # What pandas chooses when it is imported in a kernel; here it takes this for a terminal.
    importlib.import_module("pandas").set_option("display.max_columns", 20)
    # First calls, which load a compiler and compile a schema.
    importlib.import_module("numba").njit(lambda: 0)()
    importlib.import_module("nbformat.v4").new_notebook()
    gc.freeze()  # or each fork's collector would touch, and so copy, all of these pages
    signal.signal(signal.SIGCHLD, signal.SIG_IGN)
    while sys.stdin not in select.select([door, sys.stdin], [], [])[0]:
        line = door.accept()[0]
        if _fork() == 0:
            door.close()
            return _attend(line)
        line.close()
    sys.exit()


def _attend(line: socket.socket) -> dict[str, Any]:
    """Fork again, and stand between that fork and the caller: signals in, the exit status out."""
    signal.signal(signal.SIGCHLD, signal.SIG_DFL)
    streams = socket.recv_fds(line, 1, 3)[1]
    with line.makefile("rb") as reader:
        request = json.loads(reader.readline())
    if request["prefix"] != sys.prefix:  # another environment's libraries
        os._exit(0)
    if (child := _fork()) == 0:
        line.close()
        os.setsid()
        for number, stream in enumerate(streams):
            os.dup2(stream, number)
            os.close(stream)
        return request

    def relay() -> None:
        with suppress(OSError):
            while number := line.recv(1):
                os.kill(child, number[0])
        with suppress(OSError):
            os.killpg(child, signal.SIGKILL)  # the caller has been killed

    threading.Thread(target=relay, daemon=True).start()
    with suppress(OSError):
        line.send(b"+")
    status = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
    with suppress(OSError):
        os.killpg(child, signal.SIGKILL)  # any workers that it has left
    with suppress(OSError):
        line.send(bytes([status if status >= 0 else 128 - status]))
    os._exit(0)


def _fork() -> int:
    with warnings.catch_warnings(action="ignore"):  # of threads; BLAS's own prepare for a fork
        return os.fork()


def _ask(arguments: list[str]) -> int | None:
    """The exit status of a fork that ran `arguments`, or None if the server did not start one."""
    request = {"argv": arguments, "cwd": os.getcwd(), "path": sys.path, "prefix": sys.prefix}
    with socket.socket(socket.AF_UNIX) as line:
        try:
            line.connect(os.environ[_ADDRESS])
            socket.send_fds(line, [b"?"], [0, 1, 2])
            line.sendall(json.dumps({**request, "environ": dict(os.environ)}).encode() + b"\n")
            if not line.recv(1):
                return None
        except OSError:
            return None
        for each in (signal.SIGINT, signal.SIGTERM):
            signal.signal(each, lambda number, _: line.send(bytes([number])))
        try:
            return (line.recv(1) or b"\1")[0]
        except OSError:
            return 1


def _main(arguments: list[str]) -> None:
    if arguments[0] == "--serve":
        request = _serve(socket.socket(fileno=int(arguments[1])))
        os.chdir(request["cwd"])
        os.environ.clear()
        os.environ.update(request["environ"])
        signal.signal(signal.SIGINT, signal.default_int_handler)
        sys.path[:], arguments = request["path"], request["argv"]
    elif _ADDRESS in os.environ and (status := _ask(arguments)) is not None:
        sys.exit(status)
    sys.argv = arguments
    runpy.run_module(arguments[0], run_name="__main__", alter_sys=True)


if __name__ == "__main__":
    try:
        _main(sys.argv[1:])
    except KeyboardInterrupt:
        sys.exit(130)
