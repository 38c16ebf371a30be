import re

import nbformat
import pandas as pd
import pytest
import yaml
from folders import PAPER, ROOT, STAGES, contents, parameters_cell, run, stale

from niouc._pipeline import folder, params
from niouc._pipeline.reproduce import reproduce


def shrink(root):
    """The paper's stages keep every row, for the verification; a study takes its quick look."""
    for name in STAGES:
        values = params.load(root, name)
        if name in PAPER:
            small = {"macro_runs": 10, "true_replications": 4000, "shown": 10}
        else:
            notebook = nbformat.read(root / "notebooks" / f"{name}.ipynb", as_version=4)
            exec(parameters_cell(notebook).source, small := {})
        values = {key: small.get(key, value) for key, value in values.items()}
        (root / "params" / f"{name}.yaml").write_text(yaml.safe_dump(values, sort_keys=False))


@pytest.mark.pipeline
def test_every_notebook_runs_through_dvc_at_a_small_size(tmp_path):
    root = tmp_path / "run {a}"
    folder.lay_out(root, {})
    shrink(root)
    reproduce(root, workers=2)
    verdicts = pd.read_csv(root / "results" / "verification.csv")["verdict"]
    assert len(verdicts) == verdicts.isin(["agrees", "differs"]).sum() == 564
    assert stale(root) == set()
    made = contents(root, "results/**/*", "figures/*", "notebooks/executed/*")
    assert made.keys() == {path for stage in STAGES.values() for path in stage.writes}
    assert not [name for name, content in made.items() if bytes(tmp_path) in content]

    # Lost stages are run again, by DVC alone and on one worker, and every byte comes back.
    for name in ["table1", "figure2"]:
        (root / "results" / f"{name}.csv").unlink()
    run(root, "dvc", "repro", "table1", "figure2", NIOUC_WORKERS="1")
    assert [name for name in made if (root / name).read_bytes() != made[name]] == []


@pytest.mark.parametrize("stage", STAGES)
def test_a_notebook_imports_only_what_its_stage_depends_on(stage):
    """The order of the layers, which `make lint` holds, does the rest."""
    notebook = nbformat.read(ROOT / "notebooks" / f"{stage}.ipynb", as_version=4)
    code = "\n".join(cell.source for cell in notebook.cells if cell.cell_type == "code")
    for package, name in re.findall(r"from (niouc\.[\w.]+) import \(?\s*(\w+)", code):
        path = f"src/{package.replace('.', '/')}/{name}/"
        assert any(path.startswith(f"{read}/") for read in STAGES[stage].reads), path
