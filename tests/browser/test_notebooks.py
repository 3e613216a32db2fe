"""Every shipped notebook, run by Voilà on the real data, and looked over at two widths."""

import pytest
from playwright.sync_api import expect

from diffwidgets.apps.serving.project import NOTEBOOKS
from tests.browser.looks import faults, narrow, out_of_tab_order, settle

CASES = {"covid_europe", "covid_spain", "oil_france"}


@pytest.mark.parametrize("name", sorted(file.stem for file in NOTEBOOKS.glob("*.ipynb")))
def test_it_runs_and_nothing_looks_wrong(name, open_app, request):
    if name in CASES:
        request.getfixturevalue("shared")
    page = open_app(name)
    settle(page)
    assert page.locator(".bqplot").count() > 0
    if name in CASES:
        expect(page.get_by_text("not the real data")).to_have_count(0)
    assert faults(page) == []
    assert out_of_tab_order(page) == []
    narrow(page)
    assert faults(page) == []
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
