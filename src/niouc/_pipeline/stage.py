"""Run one notebook with its params: `python -m niouc._pipeline.stage table1`.

With changes, as in `table1 macro_runs=20`, it is a trial, and everything is written to scratch/.
"""

import hashlib
import logging
import os
import shutil
import signal
import sys
import time
from pathlib import Path

import yaml

from niouc._engine.notebook import execute
from niouc._engine.params import Values
from niouc._pipeline import log, params, plan, warm


def main(name: str, *changes: str) -> None:
    root, start = Path.cwd(), time.monotonic()
    os.environ.update({**warm.TUNING, **os.environ, "NIOUC_STAGE": name})
    os.environ.pop("MPLBACKEND", None)  # the kernel's own backend puts figures in the notebook
    logging.getLogger("asyncio").setLevel(logging.CRITICAL)  # it prints a traceback on Ctrl-C
    try:
        if changes:
            pairs = [change.partition("=") for change in changes]
            changed = {key: yaml.safe_load(text) for key, _, text in pairs}
            _execute(root, name, params.load(root, name, changed), "scratch")
        else:
            _replace_outputs(root, name)
    except (ValueError, RuntimeError, OSError, ModuleNotFoundError, yaml.YAMLError) as error:
        log.record(root, f"{name} failed: {error}")
        sys.exit(f"error: {error}")
    except KeyboardInterrupt:
        log.record(root, f"{name} was interrupted")
        sys.exit(130)
    log.say(root, f"{name} took {time.monotonic() - start:.1f} s")


def _replace_outputs(root: Path, name: str) -> None:
    """The old outputs stay until the new ones are all there."""
    known = plan.stages(root)
    plan.needed(known, [name])
    if not os.environ.get(params.CHECKED):  # a late stage's mistake should not wait its turn
        params.check_all(root)
    before = _hashes(root, known[name].reads)
    waiting = root / f".{name}.partial"
    shutil.rmtree(waiting, ignore_errors=True)
    try:
        _execute(root, name, params.load(root, name), waiting.name)
        # DVC hashes what a stage reads only afterwards, and would call these outputs fresh.
        for path, _ in sorted(before ^ _hashes(root, known[name].reads)):
            raise RuntimeError(f"{path} changed while {name} ran; its old outputs are kept")
        signal.signal(signal.SIGINT, signal.SIG_IGN)
        for new in [path for path in waiting.rglob("*") if path.is_file()]:
            target = root / new.relative_to(waiting)
            target.parent.mkdir(parents=True, exist_ok=True)
            shutil.move(new, target)
    finally:
        shutil.rmtree(waiting, ignore_errors=True)


def _execute(root: Path, name: str, values: Values, folder: str) -> None:
    executed = root / folder / "notebooks" / "executed"
    executed.mkdir(parents=True, exist_ok=True)
    source = root / "notebooks" / f"{name}.ipynb"
    execute(
        source,
        executed / source.name,
        {**values, "folder": folder},
        root,
        launcher=[warm.__name__],
        stderr=log.Stderr(root),
    )


def _hashes(root: Path, paths: list[str]) -> set[tuple[str, bytes]]:
    files = [file for path in paths for file in [root / path, *(root / path).rglob("*")]]
    return {
        (file.relative_to(root).as_posix(), hashlib.sha256(file.read_bytes()).digest())
        for file in files
        if file.is_file() and not plan.ignored(file.relative_to(root))
    }


if __name__ == "__main__":
    main(*sys.argv[1:] or sys.exit(__doc__))
