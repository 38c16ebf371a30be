"""Run one notebook with its params: `python -m niouc._pipeline.stage table1`.

With changes, as in `table1 macro_runs=20`, it is a trial, and everything is written to scratch/.
"""

import logging
import os
import sys
from pathlib import Path

import yaml

from niouc._engine.notebook import execute
from niouc._pipeline import params


def main(name: str, *changes: str) -> None:
    root = Path.cwd()
    # glibc would hand each block's arrays back to the system, and fault them in again for the next.
    os.environ.setdefault("MALLOC_TOP_PAD_", str(64 * 2**20))
    os.environ.pop("MPLBACKEND", None)  # the kernel's own backend puts figures in the notebook
    logging.getLogger("asyncio").setLevel(logging.CRITICAL)  # it prints a traceback on Ctrl-C
    pairs = [change.partition("=") for change in changes]
    folder = "scratch" if changes else "."
    try:
        values = params.load(root, name, {key: yaml.safe_load(text) for key, _, text in pairs})
        executed = root / folder / "notebooks" / "executed"
        executed.mkdir(exist_ok=True, parents=True)
        source = root / "notebooks" / f"{name}.ipynb"
        execute(source, executed / source.name, {**values, "folder": folder}, root)
    except (ValueError, RuntimeError, ModuleNotFoundError) as error:
        sys.exit(f"error: {error}")
    except KeyboardInterrupt:
        sys.exit(130)


if __name__ == "__main__":
    main(*sys.argv[1:])
