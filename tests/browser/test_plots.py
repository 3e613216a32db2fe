"""Each gesture on the workbench's plots, under Voilà and in JupyterLab, and what it does to the analysis."""

import json
import re
from pathlib import Path
from xml.etree import ElementTree

import nbformat
import pytest
from nbconvert import HTMLExporter
from playwright.sync_api import expect

import diffwidgets as dw
from tests.browser.pages import PATIENCE, PHONE
from tests.browser.plots import Plot

ORANGES = dw.example("orange")
#: The workbench, above a line that tells what its analysis holds in the kernel.
WATCHED = """
import json, diffwidgets as dw, ipywidgets as w
from IPython.display import display
bench = dw.analyze(dw.fit(dw.example("orange"), "logistic"), level=230, until=2200)
told = w.Label(_dom_classes=["told"])
def tell(_=None):
    analysis = bench.analysis
    paths = analysis.fit.paths
    readings = int(paths.to_frame().count().sum())
    told.value = json.dumps({"steps": paths.steps, "readings": readings, "level": analysis.level})
bench.observe(tell, "analysis")
tell()
display(bench, told)
"""


@pytest.fixture(autouse=True)
def patience():
    expect.set_options(timeout=PATIENCE * 500)


def expect_analysis(page, readings, level=230.0, **step):
    told = json.dumps({"steps": [step] if step else [], "readings": readings, "level": level})
    expect(page.locator(".told")).to_have_text(told)


def reading(plot, tree, row):
    return plot.at(ORANGES.times[row], ORANGES.values[row, tree - 1])


def expect_times(plot, *ticks):
    plot.page.wait_for_function(
        "([live, wanted]) => String([...live.querySelectorAll('.axis[text-anchor=middle] .tick')]"
        ".map((tick) => Number(tick.textContent)).sort((a, b) => a - b)) === wanted",
        arg=[plot.live.element_handle(), ",".join(map(str, ticks))],
    )


def expect_whole(plot):
    expect(plot.button("Reset")).to_be_disabled()
    expect_times(plot, 500, 1000, 1500, 2000)


def look_with_the_mouse(page, plot):
    page.mouse.move(*reading(plot, 5, 4))
    expect(plot.tip).to_have_text("tree 5age (days): 1231trunk circumference (mm): 142")
    plot.drag(plot.at(950, 100), plot.at(1450, 100))
    expect_times(plot, 1000, 1100, 1200, 1300, 1400)
    plot.button("Pan").click()
    plot.drag(plot.at(1300, 50), plot.at(1100, 50))
    expect_times(plot, 1200, 1300, 1400, 1500, 1600)
    page.mouse.click(*reading(plot, 5, 5))
    expect(plot.area).to_have_attribute("data-picked", "tree 5")
    page.get_by_role("button", name="Chances and times").click()
    expect(page.locator("tr[aria-current=true]")).to_contain_text("tree 5")
    page.locator("tr[data-path='tree 2']").click()
    for other in (plot, Plot(page, 1)):
        expect(other.area).to_have_attribute("data-picked", "tree 2")
    plot.button("Log axis").click()
    expect(plot.button("Log axis")).to_have_attribute("aria-pressed", "true")
    plot.option("Colour by").select_option(label="one colour")
    expect(plot.legend).not_to_contain_text("tree 1")
    plot.option("Band").select_option(label="80%")
    expect(plot.legend).to_contain_text("80% band")
    plot.option("Title of the value axis").fill("<b>girth</b> $x$")
    page.keyboard.press("Enter")
    expect(plot.live.locator(".axislabel", has_text="girth")).to_have_text("<b>girth</b> $x$")
    plot.button("Save figure").click()
    with page.expect_download() as download:
        plot.button("SVG").click()
    texts = {text.strip() for text in ElementTree.parse(download.value.path()).getroot().itertext()}
    assert {"<b>girth</b> $x$", "80% band of the forecast", "marked: tree 2", "1400"} <= texts and "2000" not in texts
    for name in ("Log axis", "Reset", "Options", "Save figure", "tree 2 ×"):
        plot.button(name).click()
    expect_whole(plot)
    expect(plot.button("Log axis")).to_have_attribute("aria-pressed", "false")


def edit_with_the_mouse(page, plot):
    page.mouse.click(*reading(plot, 5, 5))
    plot.button("Leave out this reading").click()
    expect_analysis(page, 34, leave_out_readings={"tree 5": [1372.0]})
    expect(plot.legend).to_contain_text("reading left out")
    expect(plot.area).to_have_attribute("data-picked", "")
    page.mouse.click(*reading(plot, 5, 5))
    plot.button("Put this reading back").click()
    expect_analysis(page, 35)
    expect(plot.legend).not_to_contain_text("left out")
    page.mouse.click(*reading(plot, 5, 6))
    plot.button("Leave out this path").click()
    expect_analysis(page, 28, leave_out=["tree 5"])
    plot.button("Undo").click()
    expect_analysis(page, 35)
    plot.button("Fit window").click()
    plot.drag(plot.at(300, 50), plot.at(1450, 50))
    expect_analysis(page, 25, start=484.0, end=1372.0)
    expect(plot.legend).to_contain_text("edge of the fitted times")
    page.mouse.move(*reading(plot, 5, 6))
    expect(plot.tip).to_contain_text("tree 5 · not fitted")
    plot.button("Fit all times").click()
    expect_analysis(page, 35)
    expect(plot.legend).not_to_contain_text("edge")


def use_the_keyboard(page, plot):
    page.mouse.move(0, 0)
    plot.area.focus()

    def press(*keys):
        for key in keys:
            page.keyboard.press(key)

    press("Escape", *["ArrowRight"] * 5, "ArrowUp", "Enter")
    expect(plot.tip).to_contain_text("tree 5age (days): 1231")
    expect(plot.area).to_have_attribute("data-picked", "tree 5")
    press("Delete")
    expect_analysis(page, 34, leave_out_readings={"tree 5": [1231.0]})
    press("u")
    expect_analysis(page, 35)
    press("Shift+Delete")
    expect_analysis(page, 28, leave_out=["tree 5"])
    press("Control+z")
    expect_analysis(page, 35)
    expect(plot.legend).not_to_contain_text("left out")
    press(*["ArrowLeft"] * 3, "[", *["ArrowRight"] * 4, "]")
    expect_analysis(page, 25, start=484.0, end=1372.0)
    press("u")
    expect_analysis(page, 35)
    expect(plot.legend).not_to_contain_text("edge")
    press("Escape", "+")
    expect_times(plot, 500, 1000, 1500)
    press("Shift+ArrowRight")
    expect_times(plot, 1000, 1500, 2000)
    press("0")
    expect_whole(plot)
    plot.button("Zoom in").press("Enter")
    expect_times(plot, 500, 1000, 1500)
    plot.button("Reset").press("Space")
    expect_whole(plot)
    page.locator("tr[data-path='tree 1']").focus()
    press("ArrowDown", "Enter")
    expect(plot.area).to_have_attribute("data-picked", "tree 2")
    press("Enter")
    expect(plot.area).to_have_attribute("data-picked", "")
    plot.handle.press("ArrowUp")
    expect(page.locator(".told")).to_contain_text(re.compile(r'"level": 23[1-9]'))


def use_fingers(page, plot):
    page.touchscreen.tap(*reading(plot, 5, 6))
    expect(plot.tip).to_contain_text("tree 5age (days): 1582")
    plot.button("Leave out this reading").tap()
    expect(page.locator(".told")).to_contain_text('{"leave_out_readings": {"tree 5": [1582.0]}}')
    plot.button("Undo").tap()
    expect(page.locator(".told")).to_contain_text('"steps": []')
    plot.button("Fit window").tap()
    plot.touch((plot.at(300, 50), plot.at(1450, 50)))
    expect(page.locator(".told")).to_contain_text('{"start": 484.0, "end": 1372.0}')
    plot.button("Fit all times").tap()
    expect(plot.legend).not_to_contain_text("edge")
    plot.touch((plot.at(1050, 50), plot.at(700, 50)), (plot.at(1350, 50), plot.at(1700, 50)))
    expect_times(plot, 1000, 1200, 1400)
    plot.button("Pan").tap()
    plot.touch((plot.at(1400, 50), plot.at(1000, 50)))
    expect_times(plot, 1400, 1600, 1800)
    plot.button("Reset").tap()
    expect_whole(plot)
    x, y = plot.at(1000, 200)
    box = plot.handle.bounding_box()
    x = box["x"] + box["width"] / 2
    plot.touch(((x, box["y"] + box["height"] / 2), (x, y)))
    expect(page.locator(".told")).to_contain_text(re.compile(r'"level": (19[7-9]|20[0-3])'))


def pick_from_a_warning(page):
    page.get_by_label("Example").select_option("Chicks")
    expect(page.locator(".dw-lead")).to_contain_text("of 50")
    page.get_by_role("button", name="Check", exact=True).tap()
    expect(page.get_by_text("does not behave as the model assumes")).to_be_visible()
    name = page.locator(".dw-name").first
    residuals = Plot(page).area
    name.click()
    expect(residuals).to_have_attribute("data-picked", name.inner_text())
    name.tap()
    expect(residuals).to_have_attribute("data-picked", "")
    name.press("Enter")
    expect(residuals).to_have_attribute("data-picked", name.inner_text())


@pytest.mark.parametrize("host", ["open_code", "open_lab"], ids=["Voilà", "JupyterLab"])
def test_each_gesture_by_mouse_keyboard_and_touch(host, request):
    page = request.getfixturevalue(host)(WATCHED, size=(1366, 1100), has_touch=True)
    plot = Plot(page)
    expect_analysis(page, 35)
    expect_whole(plot)
    look_with_the_mouse(page, plot)
    edit_with_the_mouse(page, plot)
    use_the_keyboard(page, plot)
    if host == "open_code":
        page.set_viewport_size({"width": PHONE[0], "height": 2400})
        page.wait_for_function(
            "document.querySelector('.dw-live .plotarea_background').getBoundingClientRect().width < 390"
        )
    use_fingers(page, plot)
    pick_from_a_warning(page)


def test_two_workbenches_and_an_explorer_keep_apart_and_leave_their_pictures(open_lab, open_page, tmp_path):
    cells = [
        "import diffwidgets as dw\nfit = dw.fit(dw.example('orange'), 'logistic')\n"
        "dw.analyze(fit, level=230, until=2200)",
        "dw.analyze(fit, level=240, until=2200)",
        "dw.explore()",
    ]
    file = Path(tmp_path, "three.ipynb")
    nbformat.write(nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(cell) for cell in cells]), file)
    page = open_lab(file, dark=True, size=(1366, 1100))
    outputs = [page.locator(".jp-CodeCell").nth(place) for place in range(3)]
    first, second = (Plot(page, scope=output) for output in outputs[:2])
    outputs[2].locator(".bqplot").first.wait_for()
    explored = outputs[2].locator(".dw-answer").all_inner_texts()
    expect_whole(first)
    page.mouse.click(*reading(first, 5, 6))
    first.button("Leave out this path").click()
    first.button("Log axis").click()
    expect(outputs[0].locator(".dw-lead")).not_to_contain_text("of 5")
    expect(first.legend).to_contain_text("left out")
    expect(first.button("Log axis")).to_have_attribute("aria-pressed", "true")
    expect(second.button("Log axis")).to_have_attribute("aria-pressed", "false")
    expect(second.area).to_have_attribute("data-picked", "")
    expect(second.legend).not_to_contain_text("left out")
    assert outputs[2].locator(".dw-answer").all_inner_texts() == explored
    answers = [output.locator(".dw-lead, .dw-answer").first.inner_text() for output in outputs]
    assert "230" in answers[0] and "240" in answers[1]
    for output, answer in zip(outputs, answers, strict=True):
        still = output.locator("[class^=dw-still-]")
        expect(still).to_contain_text(answer)
        expect(still).to_be_hidden()

    notebook = nbformat.from_dict(page.evaluate("jupyterapp.shell.currentWidget.content.model.toJSON()"))
    html, _ = HTMLExporter().from_notebook_node(nbformat.reads(json.dumps(notebook), 4))
    reader = open_page(java_script_enabled=False)
    reader.set_content(re.sub(r"<script.*?</script>", "", html, flags=re.DOTALL))
    for still, answer in zip(reader.locator("[class^=dw-still-]").all(), answers, strict=True):
        assert answer in still.inner_text()
        assert still.locator("img").first.bounding_box()["width"] > 600
