"""The first promise: a program written against a release keeps working."""

import importlib
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import diffwidgets as dw
from tests.compatibility import links, surface
from tests.compatibility.promises import broken, broken_calls, each_entry, each_release, recorded


@each_release
def test_names_members_and_arguments_are_kept(release):
    assert broken_calls(recorded(release, "python"), surface.python()) == []


@each_release
@pytest.mark.parametrize("part", surface.PARTS)
def test_the_rest_of_the_surface_is_kept(release, part):
    assert broken(recorded(release, part), surface.PARTS[part]()) == []


@each_entry("imports")
def test_the_imports_in_users_files_work(release, name, entry):
    module = importlib.import_module(name)
    assert [member for member in entry if not hasattr(module, member)] == []


@each_entry("links")
def test_a_link_opens_the_same_view(release, name, entry):
    page, _, query = name.partition("?")
    assert broken(entry, links.settings_after(page, query)) == []


def manual(release):
    """The code of that release's page on extending: a curve, a fit of it, and an optimiser followed by its use."""
    return ["\n".join(lines) + "\n" for lines in recorded(release, "extending").values()]


def run(code, folder):
    environment = os.environ | {"PYTHONPATH": str(folder)}
    done = subprocess.run([sys.executable, "-c", code], cwd=folder, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


@each_release
def test_a_users_curve_and_optimiser_work_in_a_script(release):
    # A process of its own, since defining them registers them.
    run("\n".join(manual(release)), Path(dw.__file__).parents[1])


@each_release
def test_a_users_curve_and_optimiser_are_found_in_the_packages_folders(release, tmp_path):
    curve, fitting, optimiser = manual(release)
    optimiser, _, use = optimiser.partition("\nassert ")
    package = shutil.copytree(Path(dw.__file__).parent, tmp_path / "diffwidgets")
    (package / "curves" / "monomolecular.py").write_text(curve, encoding="utf-8")
    (package / "estimation" / "optimisers" / "random_search.py").write_text(optimiser, encoding="utf-8")
    code = f"""
from diffwidgets.cli import main
assert main("fit orange --model monomolecular --method random --seed 1 --level 150 --save a.json".split()) == 0
from diffwidgets.curves.monomolecular import Monomolecular
{fitting}
assert {use}
assert isinstance(dw.Analysis.open("a.json").fit.process.curve, Monomolecular)
assert "Monomolecular" in dw.Analysis.open("a.json").to_html()
assert dw.explore(dw.fit(paths, "monomolecular").process, level=4).state.passages[0].probability > 0.99
"""
    run(code, tmp_path)


def test_a_removed_name_is_caught(monkeypatch):
    before = surface.python()
    monkeypatch.setattr(dw, "__all__", [name for name in dw.__all__ if name != "backtest"])
    monkeypatch.delattr(dw.Analysis, "to_csv")
    assert broken_calls(before, surface.python()) == ["diffwidgets.backtest is gone", "Analysis.to_csv is gone"]


@pytest.mark.parametrize(
    ("function", "faults"),
    [
        (lambda a, b=1, *, c=2: 0, []),
        (lambda a=0, b=1, d=3, c=2, **more: 0, []),
        (lambda a, b=5, *, c=2: 0, ["f: b was 1 by default, and is 5"]),
        (lambda a, b, *, c=2: 0, ["f: b was 1 by default, and is required"]),
        (lambda a, d=3, b=1, *, c=2: 0, ["f: b has moved"]),
        (lambda a, *, b=1, c=2: 0, ["f: b was POSITIONAL_OR_KEYWORD, and is KEYWORD_ONLY"]),
        (lambda a, b=1, *, d: 0, ["f: c is gone", "f: d is new and required"]),
    ],
)
def test_an_argument_may_be_added_but_not_changed(function, faults):
    then = surface.arguments(lambda a, b=1, *, c=2: 0)
    assert broken_calls({"f": then}, {"f": surface.arguments(function)}) == faults


def test_a_column_or_flag_may_be_added_but_not_changed():
    then = {"table": ["a", "b"], "--flag": "default=1"}
    assert broken(then, {"table": ["a", "c", "b"], "--flag": "default=1", "--new": ""}) == []
    assert len(broken(then, {"table": ["a"], "--flag": "default=2"})) == len(broken(then, {})) == 2
