"""One stage of the pipeline: `python -m niouc.paper.stage table1`. No name: only the checks."""

import logging
import os
import sys
from pathlib import Path

from niouc._engine.notebook import execute
from niouc.paper.parameters import load_all


def main(names: list[str]) -> None:
    root = Path.cwd()
    # glibc would hand each block's arrays back to the system, and fault them in again for the next.
    os.environ.setdefault("MALLOC_TOP_PAD_", str(64 * 2**20))
    os.environ.pop("MPLBACKEND", None)  # the kernel's own backend puts figures in the notebook
    logging.getLogger("asyncio").setLevel(logging.CRITICAL)  # it prints a traceback on Ctrl-C
    try:
        parameters = load_all(root)  # all of them: a late stage's mistake should not wait its turn
        for name in names:
            executed = root / "notebooks" / "executed"
            executed.mkdir(exist_ok=True)
            source = root / "notebooks" / f"{name}.ipynb"
            execute(source, executed / source.name, {**parameters[name], "folder": "."}, root)
    except (ValueError, RuntimeError, ModuleNotFoundError) as error:
        sys.exit(f"error: {error}")
    except KeyboardInterrupt:
        sys.exit(130)


if __name__ == "__main__":
    main(sys.argv[1:])
