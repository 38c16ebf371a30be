import subprocess
import sys
import zipfile

import pytest
from folders import ROOT, contents, edit, run

from niouc._pipeline import folder, params
from niouc._pipeline.reproduce import reproduce


def test_someone_elses_folder_is_refused_untouched(tmp_path):
    (tmp_path / "thesis.tex").touch()
    with pytest.raises(FileExistsError, match="new or empty folder"):
        reproduce(tmp_path)
    with pytest.raises(ValueError, match="Did you mean 'table1'"):
        reproduce(tmp_path / "new", only=["tabel1"])
    assert [path.name for path in tmp_path.iterdir()] == ["thesis.tex"]


def test_flags_last_for_one_command_and_edits_last_for_good(tmp_path):
    folder.lay_out(tmp_path, {"macro_runs": 7, "seed": 3})
    edit(tmp_path / "params" / "table2.yaml", "level: 0.9", "level: 0.8")
    folder.lay_out(tmp_path, {"seed": 4})
    first, second = (params.load(tmp_path, name) for name in ("table1", "table2"))
    assert (first["macro_runs"], first["seed"]) == (1000, 4)
    assert (second["confidence_level"], second["seed"]) == (0.8, 4)


def test_windows_is_told_at_once_to_use_wsl(tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "platform", "win32")
    with pytest.raises(OSError, match="WSL"):
        reproduce(tmp_path / "new")
    assert not any(tmp_path.iterdir())


@pytest.mark.pipeline
def test_a_wheel_lays_out_what_the_checkout_does(tmp_path):
    command = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path]
    subprocess.run(command, cwd=ROOT, check=True, capture_output=True)
    [wheel] = tmp_path.glob("*.whl")
    with zipfile.ZipFile(wheel) as archive:
        archive.extractall(tmp_path / "site")
    (tmp_path / "site" / "lay.py").write_text(
        "import pathlib, niouc._pipeline.folder as f\n"
        "assert 'site' in f.SOURCE.parts\n"
        "f.lay_out(pathlib.Path('packed'), {})"
    )
    run(tmp_path, "lay", PYTHONPATH=str(tmp_path / "site"))
    folder.lay_out(tmp_path / "plain", {})
    assert contents(tmp_path / "packed", "**/*") == contents(tmp_path / "plain", "**/*")
