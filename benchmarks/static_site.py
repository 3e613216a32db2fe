"""The published gallery on a first visit: how soon the explorer is live, what it fetches, and how fast a fit is there.

    DIFFWIDGETS_RUNTIME=FOLDER python -m benchmarks.static_site [--every-page]

It needs the extras dev and publish, `chromium` on PATH, and Pyodide in FOLDER (see scripts/fetch_runtime.py). The site
is served uncompressed on loopback, so the times leave out the network's. It also checks that the explorer's sentences,
a lesson's, and the fit are those of the native Python.
"""

import argparse
import json
import shutil
import sys
import tempfile
import time
from pathlib import Path

import nbformat
import numpy as np
from playwright.sync_api import expect

import diffwidgets as dw
from diffwidgets.apps.serving.project import NOTEBOOKS
from tests.browser import pages, sites

FIT = """
import json, time
import diffwidgets as dw

seconds = []
for _ in range(2):
    began = time.perf_counter()
    fit = dw.fit(dw.example("soybean"), "auto")
    seconds.append(time.perf_counter() - began)
print(json.dumps({"seconds": seconds, "readings": fit.predict([20, 50, 80], [0.05, 0.5, 0.95]).values.tolist()}))
"""
SLIDERS = {"explorer": "Saturation η", "lessons": "Noise σ"}


def open_page(page, site, name):
    """Gives the seconds until its cells had run and it had drawn, and the megabytes that it fetched."""
    site.sent.clear()
    began = time.monotonic()
    page.goto(f"{site.url}voici/render/{name}.html")
    sites.wait_for_python(page)
    if name in SLIDERS:
        page.wait_for_selector(".bqplot .tick", state="attached")
    return time.monotonic() - began, sum(size for _, size in site.sent) / 1e6


def sentences_around_a_move(page, slider):
    answers = page.locator(".dw-answer")
    expect(answers.first).to_be_visible(timeout=pages.PATIENCE * 1000)
    before = answers.first.text_content()
    page.get_by_role("slider", name=slider).first.press("PageUp")
    expect(answers.first).not_to_have_text(before, timeout=pages.PATIENCE * 1000)
    return before, answers.first.text_content()


def measure_pages(browser, site, names):
    said = {}
    for name in names:
        with pages.watched_page(browser) as page:
            seconds, megabytes = open_page(page, site, name)
            aim = " (the aims are 25 and 50)" if name == "explorer" else ""
            print(f"{name}: live after {seconds:.1f} s, having fetched {megabytes:.1f} MB{aim}.", flush=True)
            if name in SLIDERS:
                said[name] = sentences_around_a_move(page, SLIDERS[name])
    with pages.app_server() as url:
        for name, sentences in said.items():
            with pages.app_page(browser, url, name) as page:
                assert sentences_around_a_move(page, SLIDERS[name]) == sentences
            print(f"{name}: says the same as when it is served, before and after a slider's move.")


def measure_fit(browser, site):
    with pages.watched_page(browser) as page:
        open_page(page, site, "fit")
        there = json.loads(page.locator(".jp-OutputArea-output", has_text="readings").text_content())
    here = dw.fit(dw.example("soybean"), "auto").predict([20, 50, 80], [0.05, 0.5, 0.95])
    first, second = there["seconds"]
    print(
        f"An auto fit of soybean takes {second:.1f} s (the aim is 5), and {first:.1f} s with the first one's imports."
    )
    difference = np.abs(np.array(there["readings"]) / here.to_numpy() - 1).max()
    print(f"Its quantiles differ from the native ones by a share of {difference:.0e}.")


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--every-page", action="store_true", help="also open the other apps, which takes minutes")
    every_page = parser.parse_args().every_page
    if not sites.RUNTIME:
        sys.exit("Name Pyodide's folder in DIFFWIDGETS_RUNTIME.")
    others = sorted(file.stem for file in NOTEBOOKS.glob("*.ipynb") if file.stem not in SLIDERS)
    names = [*SLIDERS, *(others if every_page else ["workbench"])]
    with tempfile.TemporaryDirectory() as project:
        for name in names:
            shutil.copy(NOTEBOOKS / f"{name}.ipynb", project)
        nbformat.write(nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(FIT)]), Path(project, "fit.ipynb"))
        with sites.published(project) as site, pages.chromium() as browser:
            measure_fit(browser, site)
            measure_pages(browser, site, names)


if __name__ == "__main__":
    main()
