"""Every code block of the manual is run. The README's two commands are run by browser/test_install.py and .ci/run."""

import os
import re
import shlex
import shutil
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

import pandas as pd
import pytest
import requests

import diffwidgets as dw
from diffwidgets.apps.serving.project import NOTEBOOKS
from tests.browser.pages import running

ROOT = Path(__file__).parents[1]
README, DOCS = ROOT / "README.md", sorted((ROOT / "docs").rglob("*.md"))
LANGUAGES = ("python", "sh", "text")  # A text block is what the Python before it prints.


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```$", page.read_text(encoding="utf-8"), re.DOTALL | re.MULTILINE)


def run(command, folder):
    environment = {"DIFFWIDGETS_DATA": str(folder), **os.environ, "MPLBACKEND": "agg"}  # So nothing is downloaded.
    done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr


def serve(words, folder):
    """Start an app, on loopback even if it is shared, and read its page as far as the title."""
    flags = ["--port", "0", "--no-browser", *(["--host", "127.0.0.1"] if "--share" in words else [])]
    address = r"http://127\.0\.0\.1:[1-9]\d*/\S*(?=\s)"
    with (
        running([sys.executable, "-m", *words, *flags], address, cwd=folder) as (_, url),
        requests.get(url, timeout=120, stream=True) as reply,
    ):
        assert any(b"diffwidgets</title>" in line for line in reply.iter_lines()), words


def commands(page):
    lines = [] if page == README else "".join(blocks(page, "sh")).splitlines()
    return [shlex.split(line, comments=True) for line in lines]


def test_there_is_no_other_kind_of_block():
    for page in [README, *DOCS, ROOT / "CONTRIBUTING.md", ROOT / "CHANGELOG.md"]:
        fences = page.read_text(encoding="utf-8").count("```")
        tried = LANGUAGES if page in (README, *DOCS) else ()
        assert fences == 2 * sum(len(blocks(page, language)) for language in tried), page.name
    assert len(blocks(README, "sh")) == 2


def test_shown_output_follows_the_code_that_prints_it():
    for page in [README, *DOCS]:
        text = page.read_text(encoding="utf-8")
        shown = re.findall(r"^```\n\n```text\n(?!```)", text, re.MULTILINE)
        assert len(shown) == len(blocks(page, "text")), f"{page.name}: run python -m scripts.manual"


def test_every_link_leads_to_a_file_and_every_picture_is_shown():
    linked = set()
    for page in [*ROOT.glob("*.md"), *DOCS]:
        targets = re.findall(r"\]\((?!https?:)([^)#\s]+\.\w+)[)#]", page.read_text(encoding="utf-8"))
        linked |= {(page.parent / target).resolve() for target in targets}
    assert [file for file in linked if not file.exists()] == []
    assert set((ROOT / "docs").resolve().rglob("*.png")) <= linked


def test_the_changelog_and_the_citation_are_of_this_version():
    assert (
        re.search(r"^## (\S+)", (ROOT / "CHANGELOG.md").read_text(encoding="utf-8"), re.MULTILINE)[1] == dw.__version__
    )
    assert f"\nversion: {dw.__version__}\n" in (ROOT / "CITATION.cff").read_text(encoding="utf-8")


def test_the_api_page_lists_every_public_name():
    listed = set(re.findall(r"^::: diffwidgets\.(\S+)", (ROOT / "docs" / "api.md").read_text(encoding="utf-8"), re.M))
    public = {*dw.__all__, *(f"widgets.{name}" for name in dw.widgets.__all__)}
    assert public - listed == {"__version__", "widgets"}


def test_the_map_of_the_code_names_every_package():
    text = (ROOT / "CONTRIBUTING.md").read_text(encoding="utf-8")
    folders = [file.parent.name for file in (ROOT / "diffwidgets").glob("*/__init__.py")]
    assert [name for name in folders if f"{name}/`" not in text] == []


@pytest.fixture
def folder(tmp_path):
    """Holds the files that the commands of the reference pages take for granted."""
    days = pd.date_range("2020-03-01", periods=60, name="date")
    totals = dw.LognormalProcess(dw.Logistic(b=80, c=0.15), sigma=0.002, x0=100).simulate(range(61), 3, seed=1)
    totals.to_frame().diff().iloc[1:].abs().set_axis(days).to_csv(tmp_path / "cases.csv")
    shutil.copy(NOTEBOOKS / "explorer.ipynb", tmp_path / "mine.ipynb")
    (tmp_path / "course").mkdir()
    return tmp_path


@pytest.mark.parametrize(
    "page", [page for page in [README, *DOCS] if blocks(page, "python") or commands(page)], ids=lambda page: page.name
)
def test_the_code_of_a_page_runs(page, folder):
    """The Python runs first, since a page's commands may read the files that it writes."""
    if code := blocks(page, "python"):
        # A process of its own, since a page may register a curve or an optimiser.
        (folder / "page.py").write_text("\n".join(code), encoding="utf-8")
        run([sys.executable, "page.py"], folder)
    for words in commands(page):
        assert words[0] == "diffwidgets"
        if words[1] == "app":
            serve(words, folder)
        elif words[1] != "publish" or find_spec("voici_core"):
            run([sys.executable, "-m", *words], folder)
