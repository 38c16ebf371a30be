"""A program, a problem file and a saved result of release 0.1.0, and its report command."""

import json
import runpy
from pathlib import Path

import matplotlib.pyplot as plt
import nbformat
import numpy as np
import pandas as pd
import pytest
from folders import ROOT, run

import niouc
from niouc._cli import main

HERE = Path(__file__).parent


def test_a_program_gets_the_numbers_that_it_got():
    found = pd.json_normalize(runpy.run_path(HERE / "program.py")["main"]()).iloc[0]
    plt.close("all")
    then = pd.json_normalize(json.loads((HERE / "program.json").read_bytes())).iloc[0]
    for key, value in then.items():
        inexact = np.asarray(value).dtype == float
        assert found[key] == (pytest.approx(value, rel=1e-6) if inexact else value), key


def test_a_problem_file_gives_the_result_that_was_saved(release, capsys):
    assert main(["compare", str(release / "staffing" / "quick.yaml"), "--json"]) == 0
    now = niouc.Comparison.from_json(capsys.readouterr().out)
    then = niouc.Comparison.load(release / "staffing" / "quick.json")
    assert (then.version, then.method, then.confidence_level) == ("0.1.0", "niouc-e", 0.95)
    assert then.conclusion in " ".join(str(then).split())
    np.testing.assert_allclose(now.bounds, then.bounds, rtol=1e-6)
    np.testing.assert_allclose(now.uncertainty, then.uncertainty, rtol=1e-6)
    for field in ["included", "seed", "budget", "replications", "observations", "draws"]:
        assert getattr(now, field) == getattr(then, field)


def test_the_documented_papermill_command_makes_a_report(release):
    report, problem = release / "report.ipynb", release / "staffing" / "problem.yaml"
    run(ROOT, "papermill", "src/niouc/_files/report.ipynb", report, "-p", "problem", problem)
    cells = nbformat.read(report, as_version=4).cells
    assert "4 agents" in json.dumps([cell.get("outputs") for cell in cells])
