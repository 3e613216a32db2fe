import nbformat
import pytest

from diffwidgets.apps.serving.project import NOTEBOOKS
from tests.browser import pages

FITS = "document.documentElement.scrollWidth <= innerWidth"


@pytest.mark.parametrize("size", [pages.DESKTOP, pages.PHONE])
def test_the_gallery_has_a_card_for_each_app_and_needs_no_kernel(open_page, app_url, size):
    page, sockets = open_page(size), []
    page.on("websocket", sockets.append)
    page.goto(app_url)
    links = page.locator(".card").evaluate_all("cards => cards.map(card => card.pathname)")
    assert sorted(links) == sorted(f"/voila/render/{file.name}" for file in NOTEBOOKS.glob("*.ipynb"))
    assert "as an app" not in page.inner_text("main")  # Each shipped notebook has its own sentence.
    assert page.evaluate("[...document.images].filter(image => image.naturalWidth > 0).length") == len(links)
    assert page.evaluate(FITS) and not sockets
    page.keyboard.press("Tab")
    assert page.evaluate("document.activeElement.pathname") == "/voila/render/workbench.ipynb"


def test_a_users_notebook_gets_a_card_a_title_readable_prose_and_a_way_back(open_page, scratch_site):
    cells = [nbformat.v4.new_markdown_cell("# A <b> & B\n\n" + "$x^2$ and " + "some words of prose. " * 300)]
    nbformat.write(nbformat.v4.new_notebook(cells=cells), scratch_site.folder / "my_<i>#1.ipynb")
    page = open_page()
    page.goto(scratch_site.url)
    page.get_by_role("link", name="My <i>#1").click()
    pages.wait_for_app(page)
    assert page.title() == "A <b> & B · diffwidgets"
    page.wait_for_selector("mjx-container")
    assert 500 < page.locator(".jp-MarkdownOutput").bounding_box()["width"] < 700
    page.keyboard.press("End")
    page.wait_for_function("scrollY > 0")
    page.set_viewport_size({"width": 390, "height": 844})
    assert page.locator(".jp-MarkdownOutput").bounding_box()["width"] >= 370 and page.evaluate(FITS)

    kernel = page.evaluate("JSON.parse(document.getElementById('jupyter-config-data').text).kernelId")
    page.get_by_role("link", name="All apps").click()
    page.wait_for_selector(".card")
    for _ in range(60):  # Well within the time after which an abandoned kernel is culled.
        if page.request.get(f"{scratch_site.url}api/kernels/{kernel}").status == 404:
            return
        page.wait_for_timeout(500)
    pytest.fail("The kernel outlived its page.")


def test_the_harness_notices_errors(browser, scratch_site):
    with pytest.raises(AssertionError) as caught, pages.code_page(browser, scratch_site, "1 / 0") as page:
        page.evaluate("console.error('logged'); setTimeout(() => { throw new Error('thrown') })")
        page.wait_for_timeout(500)
    for kind in ("console error: logged", "page error: Error: thrown", "ZeroDivisionError"):
        assert kind in str(caught.value)
    assert pages.OUTSIDE.match("https://127.0.0.1.invalid/a") and not pages.OUTSIDE.match(scratch_site.url)
