import json
import re
import shutil
import subprocess
import sys

import pandas as pd
import pytest
import yaml
from imports import ROOT, modules_of

from niouc._pipeline.reproduce import lay_out, reproduce
from niouc.paper import parameters

STAGES = yaml.safe_load((ROOT / "dvc.yaml").read_text())["stages"]


def edit(path, old, new):
    text = path.read_text(encoding="utf-8")
    assert old in text
    path.write_text(text.replace(old, new), encoding="utf-8")


def stale(folder):
    command = [sys.executable, "-m", "dvc", "status", "--json"]
    return set(json.loads(subprocess.check_output(command, cwd=folder)))


@pytest.mark.parametrize("stage", STAGES)
def test_a_stage_depends_on_exactly_the_modules_it_uses(stage):
    assert {path for path in STAGES[stage]["deps"] if path.endswith(".py")} == modules_of(stage)


def test_every_notebook_has_a_stage_valid_params_and_no_outputs():
    assert parameters.load_all(ROOT).keys() == STAGES.keys()
    for stage in STAGES:
        cells = json.loads((ROOT / "notebooks" / f"{stage}.ipynb").read_bytes())["cells"]
        assert not any(cell.get("outputs") for cell in cells)


@pytest.mark.parametrize(
    ("stage", "old", "new", "message"),
    [
        ("table3", "macro_runs", "macro_run", "parameter 'macro_run'. Did you mean 'macro_runs'"),
        ("table3", "seed: 2511", "", "'seed' is missing"),
        ("table1", "level: 0.9", "level: 90", "confidence_level must be a number between 0 and 1"),
        ("table1", "[100, 100, 25]", "[100, 100, 0]", "rows must be"),
        ("table2", "solver: dual", "solver: osqp", "solver must be dual or scs"),
        ("table2", "[1833, 2000]", "[1833]", "variances needs one per centre"),
        ("table4", "[3, 0, 0]", "[3, 0]", "extra_servers and service need 3 stations"),
        ("table5", "share: 0.7,", "shar: 0.7,", "service must be"),
        ("robustness", "[pareto, 2.5]", "[paretto, 2.5]", "got .'Pareto 2.5, n = 100'"),
        ("theory", "n: 100", "n: [", "line"),
    ],
)
def test_a_bad_parameter_is_named_with_its_file(tmp_path, stage, old, new, message):
    lay_out(tmp_path, {})
    edit(tmp_path / "params" / f"{stage}.yaml", old, new)
    with pytest.raises(ValueError, match=f"(?s)^params/{stage}.yaml: .*{message}"):
        reproduce(tmp_path, only=["figure1"])
    assert not (tmp_path / "results").exists()


def test_someone_elses_folder_is_refused_untouched(tmp_path):
    (tmp_path / "thesis.tex").touch()
    with pytest.raises(FileExistsError, match="new or empty folder"):
        reproduce(tmp_path)
    with pytest.raises(ValueError, match="Did you mean 'table1'"):
        reproduce(tmp_path / "new", only=["tabel1"])
    assert [path.name for path in tmp_path.iterdir()] == ["thesis.tex"]


def test_flags_last_for_one_command_and_edits_last_for_good(tmp_path):
    lay_out(tmp_path, {"macro_runs": 7, "seed": 3})
    edit(tmp_path / "params" / "table2.yaml", "level: 0.9", "level: 0.8")
    lay_out(tmp_path, {"seed": 4})
    first, second = (parameters.load(tmp_path, name) for name in ("table1", "table2"))
    assert (first["macro_runs"], first["seed"]) == (1000, 4)
    assert (second["confidence_level"], second["seed"]) == (0.8, 4)


def test_the_readme_repeats_the_tally():
    tally = (ROOT / "results" / "verification.md").read_text(encoding="utf-8")
    assert tally in (ROOT / "README.md").read_text(encoding="utf-8")


@pytest.mark.pipeline
def test_every_notebook_runs_through_dvc_at_a_small_size(tmp_path):
    lay_out(tmp_path, {})
    for path in (tmp_path / "params").iterdir():
        text = re.sub(
            r"(?m)^true_replications: .*", "true_replications: 4000", path.read_text("utf-8")
        )
        path.write_text(text, "utf-8")
    reproduce(tmp_path, macro_runs=20)
    verdicts = pd.read_csv(tmp_path / "results" / "verification.csv")["verdict"]
    assert len(verdicts) == verdicts.isin(["agrees", "differs"]).sum() == 564
    assert stale(tmp_path) == set()
    for notebook in (tmp_path / "notebooks" / "executed").iterdir():
        assert str(tmp_path) not in notebook.read_text(encoding="utf-8")

    edit(tmp_path / "src" / "niouc" / "_display.py", "ruled out", "out")
    edit(tmp_path / "params" / "figure2.yaml", "shown: 100", "shown: 2")
    assert stale(tmp_path) == {"figure2", "robustness"}  # only the latter calls `compare` itself

    # A lost stage is run again, on one worker this time, and every byte comes back.
    before = shutil.copytree(tmp_path / "results", tmp_path / "before")
    (tmp_path / "results" / "table1.csv").unlink()
    reproduce(tmp_path, only=["table1"], macro_runs=20, workers=1)
    for name in ["table1.csv", "table1.tex", "runs/table1.csv.gz"]:
        assert (tmp_path / "results" / name).read_bytes() == (before / name).read_bytes()
