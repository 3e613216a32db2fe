import pytest

from tests.browser import pages
from tests.report.samples import TRICKY, dated


@pytest.mark.parametrize("size", [pages.DESKTOP, pages.PHONE])
def test_the_report_opens_offline_with_its_figures_and_users_text_as_text(open_page, tmp_path, size):
    file = tmp_path / "report.html"
    file.write_text(dated().to_html(), encoding="utf-8")
    page = open_page(size, offline=True)
    page.goto(file.as_uri())
    assert page.evaluate("[...document.images].map(image => image.naturalWidth > 0 && image.alt !== '')") == [True] * 6
    assert page.get_by_role("heading", name=TRICKY[0], exact=True).is_visible()
    assert page.get_by_role("cell", name="=1+1").is_visible()
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
