import json
import subprocess
import sys
import types
from pathlib import Path

import numpy as np
import pytest

import niouc
from niouc._cli import main
from niouc._files import outputs

MODEL = """\
def cost(price, inputs, rng):
    return price * inputs["demand"].mean() + rng.normal()
"""
PROBLEM = """\
simulate: model.py:cost
best: min
solutions: {"<b>$1^$</b>": 1, dear: 2}
inputs:
  demand: {file: demand.csv, column: units, draws: 5}
budget: 200
seed: 3
"""
DEMAND = np.random.default_rng(0).poisson(20, size=40)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", [*sys.path])
    study = tmp_path / "study"
    study.mkdir()
    (study / "model.py").write_text(MODEL)
    (study / "problem.yaml").write_text(PROBLEM)
    (study / "demand.csv").write_text("units\n\n" + "\n".join(map(str, DEMAND)))
    return study


def compare(*options):
    return main(["compare", "study/problem.yaml", *options])


def through_python():
    namespace = {}
    exec(MODEL, namespace)
    solutions, data = {"<b>$1^$</b>": 1, "dear": 2}, {"demand": DEMAND}
    return niouc.compare(namespace["cost"], solutions, data, draws=5, best="min", budget=200, rng=3)


def shown_in(report, kind):
    cells = json.loads(Path(report).read_text(encoding="utf-8"))["cells"]
    shown = [output.get("data", {}) for cell in cells for output in cell.get("outputs", [])]
    return ["".join(data[kind]) for data in shown if kind in data]


def test_prints_the_counts_and_the_answer_of_the_python_call(capsys):
    assert compare("--plot", "intervals.png") == 0
    out = capsys.readouterr().out
    assert "demand: read 40 observations" in out
    assert "skipped 1 empty cell" in out
    assert str(through_python()) in out
    assert Path("intervals.png").read_bytes().startswith(b"\x89PNG")


def test_json_stays_clean_when_a_model_with_a_helper_prints_in_workers(folder):
    (folder / "queue.py").write_text(
        "from __future__ import annotations\n"
        "import dataclasses, os\n"
        "import helper\n"
        "print('importing')\n"
        "@dataclasses.dataclass\n"
        "class Shop:\n"
        "    price: float\n"
        "def cost(price, inputs, rng):\n"
        "    os.write(1, b'simulating')\n"
        "    return helper.cost(Shop(price).price, inputs, rng)\n"
    )
    (folder / "helper.py").write_text(MODEL)
    (folder / "problem.yaml").write_text(PROBLEM.replace("model.py", "queue.py"))
    command = ["-m", "niouc", "compare", "study/problem.yaml", "--json", "--workers", "2"]
    run = subprocess.run([sys.executable, *command], capture_output=True, text=True)
    assert run.returncode == 0, run.stderr[-2000:]
    assert json.loads(run.stdout) == json.loads(through_python().to_json())
    assert all(text in run.stderr for text in ["read 40 observations", "importing", "simulating"])


def test_warnings_are_short_and_go_to_stderr(folder, capsys):
    (folder / "demand.csv").write_text("units\n" + "\n".join(map(str, sorted(DEMAND))))
    assert compare("--json") == 0
    out, err = capsys.readouterr()
    assert f"niouc: warning: {niouc.Comparison.from_json(out).warnings[0]}\n" in err
    assert ".py" not in err


@pytest.mark.parametrize(
    ("file", "content", "message"),
    [
        ("model.py", "def cost(*_):\n    return 1 / 0\n", "model.py, line 2: "),
        ("model.py", "def cost(*_):\n    raise SystemExit(0)\n", "called exit(0)"),
        ("model.py", "def cost(*_)\n", "model.py, line 1: SyntaxError"),
        ("problem.yaml", PROBLEM + "confidence_level: 90\n", "confidence_level"),
        ("problem.yaml", PROBLEM + "method: calibratd\n", "Did you mean 'calibrated'"),
        ("demand.csv", "units\n1\nmany\n", "demand.csv, row 3: 'many'"),
    ],
)
def test_a_mistake_gives_a_short_message(folder, capsys, file, content, message):
    (folder / file).write_text(content)
    assert compare("--json") == 1
    out, err = capsys.readouterr()
    assert out == ""
    assert err.splitlines()[-1].startswith("niouc: error: ")
    assert message in err


@pytest.mark.parametrize(
    "options", [["--plot", "a.doc"], ["--plot", "nowhere/a.png"], ["--report", "a.html"]]
)
def test_outputs_are_checked_before_the_model_runs(folder, capsys, options):
    (folder / "model.py").write_text("raise RuntimeError('the model ran')")
    assert compare(*options) == 1
    assert "cannot write" in capsys.readouterr().err


def test_a_report_without_the_extra_says_what_to_install(monkeypatch, capsys):
    monkeypatch.setitem(sys.modules, "papermill", None)
    assert compare("--report", "report.ipynb") == 1
    out, err = capsys.readouterr()
    assert out == ""
    assert "'paper' extra" in err


def test_an_interrupt_exits_130_and_writes_nothing(folder):
    (folder / "model.py").write_text("def cost(*_):\n    raise KeyboardInterrupt\n")
    assert compare("--plot", "intervals.png") == 130
    assert not Path("intervals.png").exists()


def test_the_report_shows_the_printed_result_without_simulating_again(folder, tmp_path, capsys):
    pytest.importorskip("papermill")
    (folder / "model.py").write_text("open('imported', 'x').close()\n" + MODEL)
    (folder / "imported").touch()  # so a second import, beside the problem file, would fail
    (folder / "problem.yaml").write_text(PROBLEM.replace("seed: 3\n", ""))
    assert main(["compare", str(folder / "problem.yaml"), "--json", "--report", "r.ipynb"]) == 0
    result = niouc.Comparison.from_json(capsys.readouterr().out)
    text = "\n".join(shown_in("r.ipynb", "text/plain"))
    assert "read 40 observations" in text
    assert f"seed {result.seed}." in text
    assert result._repr_html_() in shown_in("r.ipynb", "text/html")
    assert "<b>$1" not in "".join(shown_in("r.ipynb", "text/html"))
    assert len(shown_in("r.ipynb", "image/png")) == 3
    assert str(tmp_path) not in Path("r.ipynb").read_text(encoding="utf-8")


def test_the_report_notebook_runs_on_its_own(tmp_path):
    pytest.importorskip("papermill")
    assert shown_in(outputs.REPORT, "text/plain") == []
    outputs.execute(outputs.REPORT, Path("r.ipynb"), {"problem": "study/problem.yaml"}, tmp_path)
    assert through_python()._repr_html_() in shown_in("r.ipynb", "text/html")


def test_reproduce_passes_its_options_on(monkeypatch):
    calls = []
    stand_in = types.SimpleNamespace(reproduce=lambda *args, **kwargs: calls.append((args, kwargs)))
    monkeypatch.setitem(sys.modules, "niouc._pipeline.reproduce", stand_in)
    assert main(["reproduce", "out", "--only", "table1", "figure3", "--macro-runs", "5"]) == 0
    options = dict(only=["table1", "figure3"], macro_runs=5, seed=None, workers=-1, scheduler=None)
    assert calls == [((Path("out"),), options)]


def test_version_and_usage(capsys):
    assert main(["--version"]) == 0
    assert capsys.readouterr().out == f"niouc {niouc.__version__}\n"
    assert main([]) == 2
