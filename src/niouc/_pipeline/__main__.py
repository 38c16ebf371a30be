"""Recompute, whatever is committed: `python -m niouc._pipeline paper`, or `reproduce` for all."""

import sys
from pathlib import Path
from typing import Any

from ruamel.yaml import YAML

from niouc._engine.atomic import replacing
from niouc._pipeline import params, plan, run

_GOALS = {"paper": plan.PAPER, "reproduce": ()}


def recompute(root: Path, goal: str) -> None:
    known = plan.stages(root)
    names = plan.needed(known, _GOALS[goal] or known)
    with run.alone(root):
        params.check_all(root)
        _make_stale(root / "dvc.lock", names, f"to be recomputed by make {goal}")
        run.run(root, _GOALS[goal])
    print("", (root / "results" / "verification.md").read_text(encoding="utf-8"), sep="\n", end="")


def _make_stale(path: Path, names: list[str], mark: str) -> None:
    """Put the mark in place of each stage's recorded command.

    A stage loses its mark by running, so one that is left means an interrupted run, which goes on.
    """
    yaml = YAML()
    lock: Any = yaml.load(path) if path.exists() else {"schema": "2.0"}
    recorded = lock.setdefault("stages", {})
    if any(recorded.get(name, {}).get("cmd") == mark for name in names):
        return
    for name in names:
        recorded.setdefault(name, {})["cmd"] = mark
    with replacing(path) as scratch:
        yaml.dump(lock, scratch)


if __name__ == "__main__":
    if len(sys.argv) != 2 or sys.argv[1] not in _GOALS:
        sys.exit(__doc__)
    try:
        recompute(Path.cwd(), sys.argv[1])
    except (ValueError, RuntimeError, OSError) as error:
        sys.exit(f"error: {error}")
    except KeyboardInterrupt:
        print("Interrupted. The same command goes on from the unfinished stage.", file=sys.stderr)
        sys.exit(130)
