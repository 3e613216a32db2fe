"""A published site, with no Python server and no other host."""

import re
import shutil
from urllib.parse import urlsplit

import numpy as np
import pytest
from playwright.sync_api import expect

import diffwidgets as dw
from diffwidgets.apps.serving.project import NOTEBOOKS
from diffwidgets.estimation.forecasting.answer import Forecaster
from tests.browser import pages, sites

pytestmark = pytest.mark.skipif(not sites.RUNTIME, reason="needs Pyodide in the folder DIFFWIDGETS_RUNTIME")
WAIT = {"timeout": pages.PATIENCE * 1000}


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    project = tmp_path_factory.mktemp("project")
    for name in ("workbench", "explorer"):
        shutil.copy(NOTEBOOKS / f"{name}.ipynb", project)
    with sites.published(project) as site:
        yield site


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click(**WAIT)


def download(page, name):
    with page.expect_download(**WAIT) as waiting:
        press(page, name)
    return waiting.value.path().read_bytes()


def has_sent(site, package):
    return any(f"/{package}-" in path for path, _ in site.sent)


def test_the_workbench_gets_from_an_upload_to_a_report_with_the_native_numbers(open_page, site, tmp_path):
    page = open_page(permissions=["clipboard-read", "clipboard-write"])
    page.goto(site.url)
    page.get_by_role("link", name="Analysis workbench").click()
    expect(page.get_by_role("progressbar")).to_be_visible()
    page.wait_for_function("document.querySelector('#loading img').naturalWidth > 0")
    page.goto(f"{page.url}?example=orange&model=logistic&level=230")
    sites.wait_for_python(page)
    answer = page.locator(".dw-lead").first
    expect(answer).to_contain_text("230", **WAIT)
    expect(page.locator(".bqplot").first.locator(".tick text", has_text="100").last).to_be_visible(**WAIT)
    press(page, "Copy link")
    link = urlsplit(page.evaluate("navigator.clipboard.readText()"))
    assert link.path == urlsplit(page.url).path and "example=orange" in link.query
    assert not has_sent(site, "matplotlib") and not has_sent(site, "openpyxl")

    press(page, "Check")
    press(page, "Run the bootstrap")
    expect(page.get_by_text(re.compile(r"^[1-9]\d* of \d+ refits"))).to_be_visible(**WAIT)
    page.get_by_role("button", name="Stop", disabled=False).click()
    expect(page.get_by_text("Stopped after")).to_be_visible(**WAIT)
    press(page, "Answer")

    process = dw.LognormalProcess(dw.Logistic(b=20, c=0.5), sigma=0.02)
    file = tmp_path / "cultures.xlsx"
    process.simulate(range(9), 3, seed=1).to_frame().add_prefix("flask ").rename_axis("day").to_excel(file)
    page.locator("input[type=file]").first.set_input_files(file)
    expect(answer).to_contain_text(re.compile(r"(of|the|All) 3 ha"), **WAIT)
    sentence = answer.text_content()

    press(page, "Save")
    saved = dw.Analysis.open(download(page, "Save the analysis"))
    native = dw.fit(dw.read_paths(file), "logistic")
    np.testing.assert_allclose(saved.fit.params, native.params, rtol=1e-4)
    assert sentence == Forecaster(native).answer(saved.level, saved.until).sentence
    report = download(page, "HTML report").decode()
    assert sentence in report and "flask" in report and has_sent(site, "matplotlib")


def test_a_page_whose_python_is_missing_says_so(browser, site):
    (numpy,) = (site.folder / "python" / "pyodide").glob("numpy-*")
    numpy.rename(aside := numpy.with_suffix(".aside"))
    try:
        with pages.watched_page(browser) as page:
            page.goto(f"{site.url}voici/render/explorer.html")
            expect(page.get_by_role("status")).to_contain_text(f"{numpy.name} could not be downloaded", **WAIT)
            page.close()
            pages.problems(page).clear()
    finally:
        aside.rename(numpy)
