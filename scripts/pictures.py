"""Take the README's screenshot and the gallery's pictures from the real pages: python -m scripts.pictures

It needs the dev extra and `chromium` on PATH. The case studies need their data, as `diffwidgets.case_study` does.
"""

import io
from pathlib import Path

from PIL import Image

from diffwidgets.apps.serving.project import TEMPLATE
from tests.browser import pages
from tests.browser.looks import settle

README_PICTURE = Path(__file__).parents[1] / "docs" / "explorer.png"
#: For each app, which of its charts the card shows.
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
#: At this width of page, charts stack and have about the shape of a card.
WIDTH = 580


def save(png, file):
    Image.open(io.BytesIO(png)).convert("RGB").quantize(128).save(file, optimize=True)


def card(page, name):
    if name == "annealing":
        page.get_by_role("button", name="Run", exact=True).click()
        page.wait_for_timeout(8000)
        page.get_by_role("button", name="Stop").first.click()
    chart = page.locator(".dw-chart").nth(CHARTS[name])
    chart.scroll_into_view_if_needed()
    page.wait_for_timeout(1500)
    return chart.screenshot()


if __name__ == "__main__":
    with pages.chromium() as browser, pages.app_server() as url:
        with pages.app_page(browser, url, "explorer") as page:
            settle(page)
            page.wait_for_timeout(1500)
            save(page.screenshot(clip={"x": 0, "y": 58, "width": 1366, "height": 655}), README_PICTURE)
        for name in CHARTS:
            with pages.app_page(browser, url, name, size=(WIDTH, 900)) as page:
                settle(page)
                assert not page.get_by_text("not the real data").count(), f"{name} could not get its data."
                save(card(page, name), TEMPLATE / "static" / f"{name}.png")
