"""The plot and the report that the command line writes, and checks to make before it simulates."""

import os
from pathlib import Path
from typing import TYPE_CHECKING

from niouc._engine.atomic import replacing
from niouc._engine.messages import require_extra
from niouc._engine.notebook import execute

if TYPE_CHECKING:
    from niouc import Comparison

REPORT = Path(__file__).with_name("report.ipynb")
_PICTURES = (".png", ".pdf", ".svg", ".eps", ".jpg", ".jpeg", ".tif", ".tiff", ".webp")


def check_plot(path: Path) -> None:
    _check_target(path, _PICTURES)


def check_report(path: Path) -> None:
    _check_target(path, (".ipynb",))
    require_extra("paper", "--report", "papermill", "ipykernel")


def _check_target(path: Path, suffixes: tuple[str, ...]) -> None:
    if path.suffix.lower() not in suffixes:
        raise ValueError(f"cannot write {path}: the name must end in {' or '.join(suffixes)}")
    if not path.parent.is_dir():
        raise FileNotFoundError(f"cannot write {path}: there is no folder {path.parent}")
    if path.is_dir():
        raise IsADirectoryError(f"cannot write {path}: it is a folder")
    if not os.access(path.parent, os.W_OK):
        raise PermissionError(f"cannot write {path}: the folder {path.parent} is read-only")


def write_plot(result: "Comparison", path: Path) -> None:
    import matplotlib

    matplotlib.use("agg")  # no window, whatever the user's settings say
    import matplotlib.pyplot as plt

    result.plot()
    with replacing(path) as scratch:
        plt.savefig(scratch, format=path.suffix[1:].lower(), dpi=150, bbox_inches="tight")
    plt.close()


def write_report(result: "Comparison", problem: Path, path: Path) -> None:
    # Run beside the problem file, so that the report records no path of this machine.
    parameters = {"problem": problem.name, "saved_result": result.to_json()}
    execute(REPORT, path, parameters, cwd=problem.parent.resolve())
