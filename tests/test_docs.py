"""Every code block of the manual is run. The README's two commands are run by browser/test_install.py and .ci/run."""

import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
import requests

import diffwidgets as dw
from diffwidgets.apps.serving.project import NOTEBOOKS
from tests.browser.pages import running

ROOT = Path(__file__).parents[1]
README, DOCS = ROOT / "README.md", sorted((ROOT / "docs").glob("*.md"))


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```$", page.read_text(encoding="utf-8"), re.DOTALL | re.MULTILINE)


def each_page_with(language, pages):
    return pytest.mark.parametrize("page", [page for page in pages if blocks(page, language)], ids=lambda p: p.name)


def run(command, folder):
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr


def test_there_is_no_other_kind_of_block():
    for page in [README, *DOCS]:
        fences = page.read_text(encoding="utf-8").count("```")
        assert fences == 2 * len(blocks(page, "python") + blocks(page, "sh")), page.name
    assert len(blocks(README, "sh")) == 2


@each_page_with("python", [README, *DOCS])
def test_the_python_of_a_page_runs(page, tmp_path):
    # A process of its own, since a page may register a curve or an optimiser.
    script = tmp_path / "page.py"
    script.write_text("\n".join(blocks(page, "python")), encoding="utf-8")
    run([sys.executable, script], tmp_path)


@each_page_with("sh", DOCS)
def test_the_commands_of_a_page_run(page, tmp_path):
    days = pd.date_range("2020-03-01", periods=60, name="date")
    totals = dw.LognormalProcess(dw.Logistic(b=80, c=0.15), sigma=0.002, x0=100).simulate(range(61), 3, seed=1)
    totals.to_frame().diff().iloc[1:].abs().set_axis(days).to_csv(tmp_path / "cases.csv")
    shutil.copy(NOTEBOOKS / "explorer.ipynb", tmp_path / "mine.ipynb")
    (tmp_path / "course").mkdir()
    for line in "".join(blocks(page, "sh")).splitlines():
        words = shlex.split(line, comments=True)
        assert words[0] == "diffwidgets"
        command = [sys.executable, "-m", *words]
        if words[1] != "app":
            run(command, tmp_path)
            continue
        with running([*command, "--port", "0", "--no-browser"], cwd=tmp_path) as (_, url):
            assert "diffwidgets</title>" in requests.get(url, timeout=120).text, line
