import io

import pandas as pd
from numpy.testing import assert_allclose
from playwright.sync_api import expect

from tests.browser.looks import faults, press
from tests.browser.plots import Plot
from tests.widgets.plate import plates

expect.set_options(timeout=60_000)

RATE = "Greatest specific rate (log scale) [per hour]"


def choose_file(page, button, name, content):
    """Two actions: the button, and the file."""
    with page.expect_file_chooser() as waiting:
        press(page, button)
    waiting.value.set_files({"name": name, "mimeType": "text/plain", "buffer": content})


def saved(page, button):
    with page.expect_download() as waiting:
        button.click()
    return waiting.value.path().read_bytes()


def download_table(page):
    return pd.read_csv(io.BytesIO(saved(page, page.get_by_role("button", name="Download the table"))))


def open_plate(open_app, export, plate_map):
    """Five actions, of the six that are allowed: two for each file, and one for the blanks."""
    page = open_app("workbench")
    choose_file(page, "Upload a file", "plate.asc", export)
    choose_file(page, "Add a plate map", "map.txt", plate_map)
    press(page, "Subtract the blanks")
    return page


def test_an_export_and_its_map_reach_a_plate_and_a_table_in_six_actions(open_app):
    page = open_plate(open_app, plates.export(), plates.plate_map())
    expect(page.get_by_text("Of 84 wells, 70 grew")).to_be_visible()
    groups = download_table(page).query("Row == 'group' and dose < 64")
    assert_allclose(groups[RATE], plates.RATES["wild"][:5] + plates.RATES["mutant"][:5], rtol=0.1)

    plate = Plot(page)
    expect(plate.legend).to_contain_text("mutant")
    assert faults(page) == []
    box = plate.area.bounding_box()
    plate.area.click(position={"x": 1.5 / 12 * box["width"], "y": 2.5 / 8 * box["height"]})
    expect(page.get_by_text("Well C2: grew")).to_be_visible()
    for key in ("ArrowRight", "Enter"):
        plate.area.press(key)
    expect(page.get_by_text("Well C3: grew")).to_be_visible()
    plate.area.press("Delete")
    expect(page.get_by_text("Of 83 wells, 69 grew")).to_be_visible()
    assert "C3" not in download_table(page)["Well"].tolist()

    page.get_by_label("Colour the wells by").select_option("Lag (log scale)")
    expect(plate.legend).to_contain_text("Lag (log scale):")
    plate.button("Save figure").click()
    assert b"Lag (log scale):" in saved(page, plate.button("SVG"))

    press(page, "By treatment")
    expect(page.get_by_text("12 groups. Each dot")).to_be_visible()
    page.get_by_label("Figures").select_option("Greatest specific rate (log scale)")
    expect(page.locator(".dw-live")).to_have_count(3)
    page.locator(".dw-live").last.scroll_into_view_if_needed()
    assert faults(page) == []
    curves = Plot(page)
    curves.button("Save figure").click()
    assert b"dose (log scale)" in saved(page, curves.button("SVG"))


def test_the_real_magellan_export_and_its_map(open_app, shared):
    files = [shared / "exports" / name for name in ("tecan-magellan-1.asc", "tecan-magellan-1-platemap.txt")]
    page = open_plate(open_app, *(file.read_bytes() for file in files))
    expect(page.get_by_text("Of 84 wells,")).to_be_visible()
    wells = download_table(page).query("Row == 'well'")
    rates = wells.groupby("Substrate")[RATE].median()
    assert (len(wells), rates.idxmin()) == (84, "Water")
    expect(Plot(page).legend).to_contain_text("Trehalose")
