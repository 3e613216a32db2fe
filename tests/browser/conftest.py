"""Fixtures that open pages. Each page is checked and its kernel shut down when the test ends; see pages.py."""

import contextlib
import os
import shutil

import pytest

from tests.browser import pages


@pytest.fixture(scope="session")
def browser():
    if not shutil.which("chromium"):
        (pytest.fail if os.environ.get("DIFFWIDGETS_REQUIRE_BROWSER") else pytest.skip)("needs chromium on PATH")
    with pages.chromium() as browser:
        yield browser


@pytest.fixture(scope="session")
def app_url():
    with pages.app_server() as url:
        yield url


@pytest.fixture(scope="session")
def scratch_site():
    with pages.scratch_server() as site:
        yield site


@pytest.fixture(scope="session")
def lab_site():
    with pages.lab_server() as site:
        yield site


def opener(open_page, *first):
    with contextlib.ExitStack() as stack:
        yield lambda *args, **options: stack.enter_context(open_page(*first, *args, **options))


@pytest.fixture
def open_page(browser):
    """open_page(size=(1366, 768)): a blank page."""
    yield from opener(pages.watched_page, browser)


@pytest.fixture
def open_app(browser, app_url):
    """open_app(name, query="", size=(1366, 768)): a shipped notebook under Voilà."""
    yield from opener(pages.app_page, browser, app_url)


@pytest.fixture
def open_code(browser, scratch_site):
    """open_code(source, query="", size=(1366, 768)): one cell under Voilà."""
    yield from opener(pages.code_page, browser, scratch_site)


@pytest.fixture
def open_lab(browser, lab_site):
    """open_lab(source, dark=False, size=(1366, 768)): code, a Path or a shipped notebook's name, run in JupyterLab."""
    yield from opener(pages.lab_page, browser, lab_site)
