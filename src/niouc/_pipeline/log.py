"""pipeline.log: a few lines a stage, and no progress bars."""

import sys
import time
from pathlib import Path

NAME = "pipeline.log"


def record(root: Path, text: str) -> None:
    with (root / NAME).open("a", encoding="utf-8") as file:
        file.write(f"{time.strftime('%Y-%m-%d %H:%M:%S')}  {text.rstrip()}\n")


def say(root: Path, text: str) -> None:
    record(root, text)
    print(text, flush=True)


class Stderr:
    """A kernel's standard error. Its progress bars are for a terminal; the rest is logged too."""

    def __init__(self, root: Path) -> None:
        self._root = root

    def write(self, text: str) -> None:
        kept = [line for line in text.split("\n") if line.strip() and not _is_bar(line)]
        if kept:
            record(self._root, "\n".join(kept))
        sys.stderr.write(text if sys.stderr.isatty() else "".join(f"{line}\n" for line in kept))

    def flush(self) -> None:
        sys.stderr.flush()


def _is_bar(line: str) -> bool:
    last = line.rpartition("\r")[2]  # a warning may follow a bar on its line
    return "\r" in line and (not last.strip() or last.rstrip().endswith("]"))
