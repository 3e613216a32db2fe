import base64
import hashlib
import json
import re
import tomllib
from datetime import date
from importlib import metadata
from importlib.util import find_spec
from pathlib import Path

import nbformat
import numpy as np
import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from diffwidgets import InputError
from diffwidgets.apps.publishing import packages, runtime, site
from diffwidgets.apps.publishing.archives import read_archive, write_archive
from diffwidgets.apps.publishing.browser.page import strict_json
from diffwidgets.apps.publishing.pages import find_pages
from diffwidgets.cli import main

needs_voici = pytest.mark.skipif(not find_spec("voici_core"), reason="needs the extra 'publish'")
#: For serving, for downloading the case studies, and for the kernel that JupyterLite replaces.
NOT_IN_A_BROWSER = {"ipykernel", "jupyter-client", "jupyter-core", "jupyter-server", "nbformat", "orjson", "tornado"}
NOT_IN_A_BROWSER |= {"voila", "pooch", "requests", "widgetsnbextension", "jupyterlab-widgets"}


def write(file, code, **options):
    nbformat.write(nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(code, **options)]), file)


@pytest.fixture
def pyodide(tmp_path):
    """A folder in the form of Pyodide's, whose files do nothing."""
    folder = tmp_path / "pyodide"
    folder.mkdir()
    for name in ("pyodide.js", "pyodide.asm.js", "pyodide.asm.wasm", "python_stdlib.zip"):
        (folder / name).touch()
    entries = {
        name: {"name": name} | write_archive(folder, name, files, [name])
        for name in (*runtime.LIBRARIES, *runtime.PACKAGES, "unwanted")
        for files in [{f"{name}/{path}.py": b"" for path in ("__init__", "_lib/__init__", "stats/__init__", "stats/a")}]
    }
    (folder / "pyodide-lock.json").write_text(json.dumps({"info": {"version": runtime.VERSION}, "packages": entries}))
    return folder


def test_the_site_has_every_dependency_and_theirs():
    project = tomllib.loads((Path(__file__).parents[3] / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    theirs = [need for name in packages.CARRIED for need in metadata.requires(name) or ()]
    needs = [Requirement(need) for need in [*project["dependencies"], *theirs]]
    in_a_browser = {"extra": "", "platform_system": "Emscripten", "sys_platform": "emscripten"}
    names = {canonicalize_name(need.name) for need in needs if not need.marker or need.marker.evaluate(in_a_browser)}
    assert names - NOT_IN_A_BROWSER - {*packages.CARRIED, *runtime.PACKAGES} == set()


def test_a_widgets_message_keeps_its_nulls_and_holds_only_what_json_has():
    message = {"ticks": None, "values": (np.int32(1), np.nan, -np.inf), "text": "NaN", "day": date(2020, 1, 2)}
    assert strict_json(message) == '{"ticks": null, "values": [1, null, null], "text": "NaN", "day": "2020-01-02"}'


def test_only_the_files_that_a_notebook_names_are_published(tmp_path):
    project = tmp_path / "course"
    (project / "data").mkdir(parents=True)
    for name in ("data/a b.csv", "data/b.csv", "data/marks.csv", ".secret", "other.py", "../outside.csv"):
        (project / name).touch()
    (project / "helper.py").write_text("FILE = 'data/b.csv'")
    code = (
        f"import helper, os\nread('data/a b.csv', '.secret', '../outside.csv', '{tmp_path}/outside.csv', '{'x' * 300}')"
    )
    write(project / "a.ipynb", code, outputs=[nbformat.v4.new_output("stream", text="private")])
    (page,), left_out = find_pages(project)
    assert (sorted(page.files), left_out) == (["data/a b.csv", "data/b.csv", "helper.py"], [])
    assert "private" not in json.dumps(page.notebook)


def test_a_case_study_without_its_data_is_left_out_with_the_reason(tmp_path, monkeypatch):
    monkeypatch.setenv("DIFFWIDGETS_DATA", str(tmp_path))
    write(tmp_path / "oil.ipynb", "dw.case_report('oil_france')")
    write(tmp_path / "study.ipynb", "dw.case_report('simulation_study')")
    pages, (sentence,) = find_pages(tmp_path)
    assert [page.name for page in pages] == ["study"]
    assert sentence.startswith("Left out oil.ipynb") and "oil-production-by-country.csv" in sentence


@pytest.mark.parametrize("content", [None, "", "[]", "{}", '{"nbformat": 4, "cells": 3}', "\udcff"])
def test_a_folder_without_a_good_notebook_is_refused(tmp_path, content):
    if content is not None:
        (tmp_path / "a.ipynb").write_text(content, errors="surrogateescape")
    with pytest.raises(InputError, match="no notebook to publish" if content is None else "cannot be read"):
        find_pages(tmp_path)


def test_a_runtime_is_copied_in_parts_that_match_its_new_lock(pyodide, tmp_path):
    names = runtime.Runtime(pyodide).copy_to(tmp_path / "copy")
    lock = json.loads((tmp_path / "copy" / "pyodide-lock.json").read_text())["packages"]
    assert set(names) == {*runtime.PACKAGES, "scipy.stats"} == set(lock) - set(runtime.LIBRARIES)
    for entry in lock.values():
        assert hashlib.sha256((tmp_path / "copy" / entry["file_name"]).read_bytes()).hexdigest() == entry["sha256"]
    stats = read_archive(tmp_path / "copy" / lock["scipy.stats"]["file_name"])
    assert sorted(stats) == ["scipy/stats/__init__.py", "scipy/stats/a.py"]


@pytest.mark.parametrize(
    ("pattern", "content", "message"),
    [
        ("*.wasm", None, "has no pyodide.asm.wasm"),
        ("numpy-*", None, "has no numpy"),
        ("numpy-*", "changed", "is damaged"),
        ("*.json", "{", "is damaged"),
        ("*.json", '{"info": {"version": "0.1"}}', "holds Pyodide 0.1"),
    ],
)
def test_a_bad_runtime_is_refused_before_anything_is_written(pyodide, tmp_path, capsys, pattern, content, message):
    (file,) = pyodide.glob(pattern)
    file.unlink() if content is None else file.write_text(content)
    assert main(["publish", "explorer", "-o", str(tmp_path / "site"), "--runtime", str(pyodide)]) == 2
    assert message in capsys.readouterr().err and not (tmp_path / "site").exists()


@pytest.mark.parametrize(
    ("output", "message"), [(".", "made from"), ("notes", "not a site"), ("a.ipynb", "not a site")]
)
def test_nothing_but_a_site_is_replaced(tmp_path, monkeypatch, capsys, output, message):
    monkeypatch.chdir(tmp_path)
    write(Path("a.ipynb"), "1")
    Path("notes").mkdir()
    Path("notes/index.html").touch()
    assert main(["publish", ".", "-o", output]) == 2
    assert message in capsys.readouterr().err


def test_without_the_extra_it_says_how_to_install_it(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(site, "find_spec", lambda name: None)
    assert main(["publish", "explorer", "-o", str(tmp_path)]) == 2
    assert "pip install '.[publish]'" in capsys.readouterr().err


@needs_voici
def test_a_project_is_published_over_its_old_site_with_pyodide_from_its_publisher(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    Path("cases.csv").write_text("day,a\n0,1\n1,2\n2,3\n")
    write(Path("my <b> página.ipynb"), "open('cases.csv')  # </script>")
    Path("map.png").write_bytes(b"a map")
    nbformat.write(nbformat.v4.new_notebook(cells=[nbformat.v4.new_markdown_cell("![](map.png)")]), "text.ipynb")
    Path("site/python").mkdir(parents=True)
    for name in ("python/on_demand.py", "python/stale.zip", "CNAME"):
        Path("site", name).touch()
    assert main(["publish", ".", "-o", "site"]) == 0
    assert "these files: cases.csv" in capsys.readouterr().out
    assert Path("site/CNAME").exists() and not Path("site/python/stale.zip").exists()
    assert json.loads(Path("site/python/index.json").read_text())["runtime"] == runtime.PUBLISHER
    assert base64.b64encode(b"a map") in Path("site/voici/render/text.html").read_bytes()
    gallery = Path("site/index.html").read_text(encoding="utf-8")
    page = Path("site/voici/render/my <b> página.html").read_text(encoding="utf-8")
    assert 'href="voici/render/my%20%3Cb%3E%20p%C3%A1gina.html"' in gallery
    assert not re.search(r'(src|href)="(https?:|/)|# </script>', gallery + page) and str(tmp_path) not in page
    assert list(read_archive(Path("site/python", re.search(r"files-\w+\.zip", page)[0]))) == ["cases.csv"]
