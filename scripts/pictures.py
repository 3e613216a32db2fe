"""Take the manual's pictures of pages, and the gallery's, from the real pages: python -m scripts.pictures [NAME ...]

It needs the dev extra and `chromium` on PATH. The case studies need their data, as `diffwidgets.case_study` does.
The manual's plots are drawn by scripts/manual.py.
"""

import sys
import tempfile
from pathlib import Path

from diffwidgets.apps.serving.project import TEMPLATE
from scripts.manual import DOCS, refresh, save
from tests.browser import pages
from tests.browser.looks import settle

#: For each app, which of its charts the gallery's card shows.
CHARTS = {
    "workbench": 0,
    "explorer": 0,
    "lessons": 0,
    "annealing": 2,
    "birth_death": 2,
    "covid_europe": 0,
    "covid_spain": 1,
    "oil_france": 4,
    "simulation_study": 1,
}
#: On a page of this size, charts stack and have about the shape of a card.
CARD_PAGE = (580, 900)
#: So many pixels of a page's widget are shown, from its top, with this margin round them.
SCREEN_HEIGHT = 600
MARGIN = 8
#: Milliseconds for the last redraw and transition to end, and for the annealing lab to leave a trail.
LAST_PAINT = 1500
ANNEALING = 8000


def press(page, name):
    page.get_by_role("button", name=name, exact=True).first.click()


def card(browser, url, name):
    with pages.app_page(browser, url, name, size=CARD_PAGE) as page:
        settle(page)
        assert not page.get_by_text("not the real data").count(), f"{name} could not get its data."
        if name == "annealing":
            press(page, "Run")
            page.wait_for_timeout(ANNEALING)
            press(page, "Stop")
        chart = page.locator(".dw-chart").nth(CHARTS[name])
        chart.scroll_into_view_if_needed()
        page.wait_for_timeout(LAST_PAINT)
        save(chart.screenshot(), TEMPLATE / "static" / f"{name}.png")


def wait_for_trust(page):
    page.locator(".dw-trust", has_text="band held").wait_for()


def open_plate(page):
    """Follow the guide to a plate, with the files that it makes."""
    with tempfile.TemporaryDirectory() as folder:
        refresh(DOCS / "guides" / "plate.md", folder)
        for button, file in (("Upload a file", "plate.csv"), ("Add a plate map", "map.csv")):
            with page.expect_file_chooser() as waiting:
                press(page, button)
            waiting.value.set_files(Path(folder, file))
        press(page, "Subtract the blanks")
        page.get_by_text("Of 24 wells").wait_for()


#: For each picture of the manual: the app, the query of its link, and what to do on it.
SCREENS = {
    "page-workbench": ("workbench", "example=census", wait_for_trust),
    "page-plate": ("workbench", "", open_plate),
    "page-explorer": ("explorer", "", settle),
}


def screen(browser, url, name):
    app, query, prepare = SCREENS[name]
    with pages.app_page(browser, url, app, query) as page:
        prepare(page)
        settle(page)
        page.mouse.move(0, 0)
        page.wait_for_timeout(LAST_PAINT)
        box = page.locator(".dw").first.bounding_box()
        clip = {"x": box["x"] - MARGIN, "y": box["y"] - MARGIN, "width": box["width"] + 2 * MARGIN}
        save(page.screenshot(clip=clip | {"height": SCREEN_HEIGHT}), DOCS / "pictures" / f"{name}.png")


if __name__ == "__main__":
    with pages.chromium() as browser, pages.app_server() as url:
        for name in sys.argv[1:] or [*SCREENS, *CHARTS]:
            (screen if name in SCREENS else card)(browser, url, name)
