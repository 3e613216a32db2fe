"""Installing as a user does, into a venv of its own. That needs the package index, so it runs only in CI."""

import json
import os
import signal
import subprocess

import pandas as pd
import pytest
from playwright.sync_api import expect

import diffwidgets as dw
from tests.browser import pages
from tests.test_docs import ROOT, blocks

pytestmark = pytest.mark.skipif(not os.environ.get("DIFFWIDGETS_REQUIRE_BROWSER"), reason="runs in .ci/run")


def test_the_readme_command_a_wheel_and_a_git_url_each_do_the_main_job(browser, tmp_path):
    clone, elsewhere = tmp_path / "clone", tmp_path / "elsewhere"
    venv = clone / ".venv"  # The README's command makes it.
    elsewhere.mkdir()
    subprocess.run(["git", "clone", "--quiet", ROOT, clone], check=True)
    # `true` stands in for the user's browser.
    env = os.environ | {"PATH": f"{venv / 'bin'}{os.pathsep}{os.environ['PATH']}", "BROWSER": "true"}
    env.pop("PYTHONPATH", None)

    def run(*command):
        return subprocess.run(command, cwd=elsewhere, env=env, check=True, stdout=subprocess.PIPE, text=True).stdout

    def shows_a_fit(command, cwd):
        options = {"cwd": cwd, "env": env, "start_new_session": True, "patience": 600}
        with pages.running(["bash", "-c", command], **options) as (server, url):
            try:
                with pages.app_page(browser, url, "workbench") as page:
                    expect(page.locator(".dw-answer", has_text="have reached")).to_be_visible(timeout=60_000)
                    page.wait_for_selector(".dw-live canvas[width]", state="attached")
            finally:
                os.killpg(server.pid, signal.SIGTERM)

    shows_a_fit(blocks(ROOT / "README.md", "sh")[0], clone)

    run("pip", "wheel", "--quiet", "--no-deps", clone)
    (elsewhere / "data.csv").write_text("day,a,b\n0,1,1\n1,2.4,2.6\n2,5.1,5\n3,7.9,8.3\n4,9.5,9.9\n5,10.2,10.1\n")
    growing = dw.LognormalProcess(dw.Logistic(b=30, c=0.3), sigma=0.02).simulate(range(13), 4, seed=1)
    growing.to_frame().rename_axis("day").to_csv(elsewhere / "so-far.csv")
    for source in (next(elsewhere.glob("*.whl")), f"git+{clone.as_uri()}"):
        run("pip", "uninstall", "--quiet", "--yes", "diffwidgets")
        run("pip", "install", "--quiet", "--no-deps", source)
        result = json.loads(run("diffwidgets", "fit", "data.csv", "--model", "logistic", "--level", "6", "--json"))
        assert result["converged"]
        assert 2 < result["first_passage"]["median"] < 3
        said = run("diffwidgets", "forecast", "so-far.csv", "--level", "20", "-o", "forecast.csv")
        assert "None of the 4 has reached 20" in said and "own past" in said
        assert {"median", "lower", "upper"} <= set(pd.read_csv(elsewhere / "forecast.csv", encoding="utf-8-sig"))
        shows_a_fit("diffwidgets app --port 0 --no-browser", elsewhere)
