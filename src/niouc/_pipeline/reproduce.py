"""`niouc reproduce`: lay the paper's pipeline out in a folder of its own, and run it with DVC."""

import hashlib
import json
import os
import re
import subprocess
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path

from niouc._analysis.arguments import whole_number
from niouc._engine.atomic import replacing, write_text
from niouc._engine.messages import require_extra, unknown
from niouc._engine.parallel import check_workers
from niouc._pipeline import params

_PACKAGE = Path(__file__).parents[1]
_MARKER = ".niouc-reproduction"  # claims the folder, and lists its files' hashes as they were laid


def reproduce(
    directory: Path,
    *,
    only: Sequence[str] = (),
    macro_runs: int | None = None,
    seed: int | None = None,
    workers: int = -1,
    scheduler: str | None = None,
) -> None:
    require_extra(
        "paper", "niouc reproduce", "dvc", "papermill", "ipykernel", "seaborn", "tabulate"
    )
    stages = sorted(path.stem for path in _pipeline().glob("params/*.yaml"))
    for name in only:
        if name not in stages:
            raise ValueError(unknown("artifact", name, stages))
    overrides = {}
    if macro_runs is not None:
        overrides["macro_runs"] = whole_number("--macro-runs", macro_runs, least=2)
    if seed is not None:
        overrides["seed"] = whole_number("--seed", seed, least=0)
    check_workers(workers)
    if scheduler:
        _check_scheduler(scheduler)

    lay_out(directory, overrides)
    for name in stages:
        params.load(directory, name)
    environment = {
        **os.environ,
        "PATH": os.pathsep.join([str(Path(sys.executable).parent), os.environ.get("PATH", "")]),
        "NIOUC_WORKERS": str(workers),
        "NIOUC_SCHEDULER": scheduler or "",
    }
    command = [sys.executable, "-m", "dvc", "repro", *only]
    with subprocess.Popen(command, cwd=directory, env=environment) as dvc:
        try:
            status = dvc.wait()
        except KeyboardInterrupt:
            dvc.wait()  # Ctrl-C has reached it too; let it end its stage and release its lock
            raise
    if status:
        raise RuntimeError("the pipeline stopped; the same command resumes it where it left off")
    print(f"Done. See results, figures and notebooks/executed in {directory}")


def lay_out(directory: Path, overrides: dict[str, int]) -> None:
    """Write the pipeline's files. One that the user has edited since keeps its edits."""
    marker = directory / _MARKER
    if not marker.exists():
        if directory.exists() and (not directory.is_dir() or any(directory.iterdir())):
            raise FileExistsError(
                f"{directory} holds files that niouc reproduce did not put there; "
                "name a new or empty folder"
            )
        directory.mkdir(parents=True, exist_ok=True)
        marker.write_text("{}")
    laid = json.loads(marker.read_text())
    for name, source in _sources():
        target, fresh = directory / name, source.read_bytes()
        old = target.read_bytes() if target.exists() else None
        edited = old is not None and name in laid and _digest(old) != laid[name]
        content = old if old is not None and edited else fresh
        if name.startswith("params/"):
            for key, value in overrides.items():
                content = re.sub(rf"(?m)^({key}: *)\S+".encode(), rb"\g<1>%d" % value, content)
        if edited:
            print(f"Keeping your edits to {target}", file=sys.stderr)
        else:
            laid[name] = _digest(content)
        if content != old:
            target.parent.mkdir(parents=True, exist_ok=True)
            with replacing(target) as scratch:
                scratch.write_bytes(content)
    write_text(marker, json.dumps(laid, indent=1))


def _pipeline() -> Path:
    """Inside an installed wheel, or else the checkout that holds this package."""
    packaged = _PACKAGE / "_pipeline"
    return packaged if packaged.is_dir() else _PACKAGE.parents[1]


def _sources() -> Iterator[tuple[str, Path]]:
    pipeline = _pipeline()
    for pattern in ["dvc.yaml", ".dvcignore", ".dvc/config", "params/*.yaml", "notebooks/*.ipynb"]:
        for path in sorted(pipeline.glob(pattern)):
            yield path.relative_to(pipeline).as_posix(), path
    for pattern in ["**/*.py", "paper/**/*.csv"]:
        for path in sorted(_PACKAGE.glob(pattern)):
            yield f"src/niouc/{path.relative_to(_PACKAGE).as_posix()}", path


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def _check_scheduler(address: str) -> None:
    require_extra("dask", "--scheduler", "distributed")
    from distributed import Client

    try:
        with Client(address, timeout=10, set_as_default=False) as client:
            if not client.nthreads():
                print(f"The cluster at {address} has no workers yet; waiting.", file=sys.stderr)
    except (OSError, ValueError) as error:
        raise ConnectionError(f"no Dask scheduler answers at {address}: {error}") from None
