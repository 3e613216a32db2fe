import json
import subprocess
import sys
import zipfile
from pathlib import Path

import nbformat
import numpy as np
import pytest

import diffwidgets as dw
from diffwidgets.apps.serving import project
from diffwidgets.cli import main


def analysed(folder, name, monkeypatch):
    """What the project's own notebook hands to the workbench."""
    given = []
    monkeypatch.chdir(folder)
    monkeypatch.setitem(vars(dw), "analyze", given.append)
    exec(nbformat.read(name, as_version=4).cells[0].source, {})
    return given[0]


def test_a_project_opens_the_users_data_as_it_was_read(tmp_path, monkeypatch):
    file = tmp_path / "my 'cases'.csv"
    file.write_text("date,new\n01/02/2024,1\n02/02/2024,0\n03/02/2024,4\n")
    assert main(["new", str(tmp_path / "site"), "--data", str(file), "--dayfirst", "--accumulate"]) == 0
    file.unlink()
    paths = analysed(tmp_path / "site", "my-cases-analysis.ipynb", monkeypatch)
    assert paths.values.ravel().tolist() == [1, 1, 5] and paths.times[-1].day == 3
    assert {file.name for file in project.NOTEBOOKS.glob("*.ipynb")} < {file.name for file in Path().iterdir()}


def test_a_project_opens_a_saved_analysis_or_an_example(tmp_path, monkeypatch):
    dw.Analysis(dw.fit(dw.example("orange"), "logistic"), 150).save(tmp_path / "trees.json")
    assert main(["new", str(tmp_path), "--data", str(tmp_path / "trees.json")]) == 0
    assert analysed(tmp_path, "trees-analysis.ipynb", monkeypatch).level == 150
    assert main(["new", "other", "--data", "census", "--start", "1900"]) == 0
    assert np.min(analysed("other", "census-analysis.ipynb", monkeypatch).times) == 1900


def test_nothing_is_overwritten(tmp_path, capsys):
    main(["new", str(tmp_path)])
    files = [file for file in tmp_path.rglob("*") if file.is_file()]
    for file in files:
        file.write_text("mine")
    assert main(["new", str(tmp_path)]) == 0
    assert {file.read_text() for file in files} == {"mine"}
    assert capsys.readouterr().out.count("Kept ") == len(files)


@pytest.mark.parametrize("arguments", [["site", "--data", "bad.csv"], ["bad.csv"]])
def test_bad_input_writes_nothing(tmp_path, monkeypatch, arguments):
    monkeypatch.chdir(tmp_path)
    Path("bad.csv").write_text("day,a\n0,1\n1,-2\n")
    assert main(["new", *arguments]) == 2
    assert [file.name for file in tmp_path.iterdir()] == ["bad.csv"]


def test_the_carried_wheel_works_away_from_the_checkout(tmp_path):
    project.create(tmp_path)
    wheel = tmp_path / (tmp_path / "binder" / "requirements.txt").read_text().strip().removesuffix("[lab]")
    with zipfile.ZipFile(wheel) as archive:
        archive.extractall(tmp_path / "site")
        names = archive.namelist()
    assert any(name.endswith(f"share/jupyter/{project.TEMPLATE_HOME}/index.html.j2") for name in names)
    assert not [name for name in names if name.endswith(".pyc")]
    code = "from diffwidgets.apps.serving.project import *; print(NOTEBOOKS)\n"
    code += "print(*zipfile.ZipFile(io.BytesIO(wheel())).namelist())"
    done = subprocess.run([sys.executable, "-c", code], cwd=tmp_path / "site", capture_output=True, text=True)
    folder, listed = done.stdout.splitlines()
    assert Path(folder) == (tmp_path / "site" / "diffwidgets" / "notebooks").resolve()
    assert sorted(listed.split()) == sorted(names)


def test_this_repositorys_binder_files_agree_with_a_new_projects(tmp_path):
    ours = Path(__file__).parents[3] / "binder"
    project.create(tmp_path)
    assert json.loads((ours / "voila.json").read_text()) == json.loads((tmp_path / "voila.json").read_text())
    for name in ("runtime.txt", "start"):
        assert (ours / name).read_text() == (tmp_path / "binder" / name).read_text()
