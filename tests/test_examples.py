import runpy
import sys
from pathlib import Path

import niouc
from niouc._cli import main

EXAMPLES = Path(__file__).parents[1] / "examples"


def test_staffing_finds_a_safe_design_and_two_that_might_do(capsys, monkeypatch):
    monkeypatch.setattr(sys, "path", [*sys.path])
    assert main(["compare", str(EXAMPLES / "staffing" / "problem.yaml"), "--json"]) == 0
    result = niouc.Comparison.from_json(capsys.readouterr().out)
    assert result.included == ["5 agents", "6 agents", "7 agents"]
    assert result.intervals["feasible"].tolist() == ["no", "no", "unsure", "unsure", "yes", "yes"]
    assert not result.warnings


def test_inventory_rules_out_the_extremes():
    result = runpy.run_path(str(EXAMPLES / "inventory" / "inventory.py"))["main"]()
    assert {"100 units", "200 units"} <= set(result.excluded)
    assert not result.warnings


def test_the_data_are_what_the_script_generates(tmp_path):
    for example in ["staffing", "inventory", "shifts"]:
        (tmp_path / example).mkdir()
    runpy.run_path(str(EXAMPLES / "generate_data.py"))["main"](tmp_path)
    generated = {path.relative_to(tmp_path): path.read_text() for path in tmp_path.glob("*/*.csv")}
    stored = {path.relative_to(EXAMPLES): path.read_text() for path in EXAMPLES.glob("*/*.csv")}
    assert len(stored) == 4
    assert generated == stored
