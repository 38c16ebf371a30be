"""Which of the package's modules a notebook runs, found by following its imports."""

import ast
import json
from pathlib import Path

ROOT = Path(__file__).parents[1]


def imported(source):
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.ImportFrom) and node.module.startswith("niouc"):
            for name in [node.module, *(f"{node.module}.{alias.name}" for alias in node.names)]:
                path = f"src/{name.replace('.', '/')}.py"
                if (ROOT / path).exists():
                    yield path


def modules_of(stage):
    cells = json.loads((ROOT / "notebooks" / f"{stage}.ipynb").read_bytes())["cells"]
    code = "\n".join("".join(cell["source"]) for cell in cells if cell["cell_type"] == "code")
    found, pending = set(), list(imported(code))
    while pending:
        if (path := pending.pop()) not in found:
            found.add(path)
            pending += imported((ROOT / path).read_text(encoding="utf-8"))
    return found
