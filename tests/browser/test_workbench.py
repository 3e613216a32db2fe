import io
from urllib.parse import urlsplit

import numpy as np
import pandas as pd
from playwright.sync_api import expect

import diffwidgets as dw
from tests.browser.looks import drag, faults, press
from tests.browser.pages import PHONE, wait_for_app
from tests.browser.plots import Plot

expect.set_options(timeout=60_000)

PROCESS = dw.LognormalProcess(dw.Logistic(b=20, c=0.5), sigma=0.02)
IMAGE = "<img src=x onerror=alert(1)>"
SLOW_SEARCH = """
import diffwidgets as dw
from diffwidgets.estimation.fitting.fit import fit_steps

steps = fit_steps(dw.example("chicks"), degree=3, method="annealing", seed=1, options=OPTIONS)
dw.analyze(next(steps).to_fit())
""".replace("OPTIONS", repr({"cooling": 0.999}))
TWO_WORKBENCHES = """
import diffwidgets as dw
import ipywidgets as w

first = dw.analyze(dw.example("orange"), level=200, until=2500)
second = dw.analyze(first.fit, level=200, until=2500)
heard = w.HTML()
first.observe(lambda change: setattr(heard, "value", f"Python has {change.new.fit.paths.steps}"), "analysis")
display(first, heard, second)
"""


def upload(page, name, content):
    page.locator("input[type=file]").first.set_input_files({"name": name, "mimeType": "text/plain", "buffer": content})


def download(page, name):
    with page.expect_download() as waiting:
        press(page, name)
    return waiting.value.path().read_bytes()


def answer(page):
    return page.locator(".dw-lead")


def type_level(page, text):
    page.get_by_label("Level, typed").fill(text)
    page.get_by_label("Level, typed").press("Enter")


def reload(page):
    page.reload()
    wait_for_app(page)
    page.wait_for_selector("[data-looked]", state="attached")


def set_aside_by_hand(page, scope):
    """On the orange trees: leave out a reading and a path, take the path back, and fit on a window."""
    plot = Plot(page, scope=scope)
    page.mouse.click(*plot.at(1004, 108))
    plot.button("Leave out this reading").click()
    expect(scope.get_by_text("Left out: 1 reading.")).to_be_visible()
    page.mouse.click(*plot.at(1582, 177))
    plot.button("Leave out this path").click()
    expect(answer(scope)).to_contain_text("2 of 4 have reached 200")
    plot.button("Undo").click()
    expect(answer(scope)).to_contain_text("2 of 5 have reached 200")
    plot.button("Fit window").click()
    plot.drag(plot.at(110, 100), plot.at(1300, 100))
    expect(scope.get_by_text("Fitted on day 118 to day 1231 only.")).to_be_visible()
    expect(answer(scope)).to_contain_text("None of the 5 has reached 200")


def test_the_answer_is_on_one_screen_and_gestures_are_kept_through_a_reload(open_app):
    page = open_app("workbench")
    trust = page.get_by_text("On this data's own past")
    for part in (answer(page), trust, page.locator(".bqplot"), page.get_by_label("Until")):
        expect(part).to_be_in_viewport(ratio=1)
    expect(answer(page)).to_contain_text("of 16 have reached")
    assert faults(page) == []
    opening = answer(page).text_content()
    drag(page, Plot(page).handle, 0, 30)
    expect(answer(page)).not_to_have_text(opening)
    press(page, "A new path, from the start")
    expect(answer(page)).to_contain_text("new path")

    page.get_by_label("Example").select_option("Orange")
    expect(answer(page)).to_contain_text("of 5 have reached")
    type_level(page, "200")
    expect(answer(page)).to_contain_text("2 of 5 have reached 200")
    set_aside_by_hand(page, page)
    worked = answer(page).text_content()
    type_level(page, "201")
    page.wait_for_selector("[data-kept='orange, level 201']", state="attached")

    reload(page)
    expect(answer(page)).to_have_text(opening)
    expect(page.locator(".dw-offer")).to_contain_text("orange, level 201")
    assert faults(page) == []
    press(page, "Restore")
    expect(answer(page)).to_contain_text("None of the 5 has reached 201")
    type_level(page, "200")
    expect(answer(page)).to_have_text(worked)
    press(page, "Save")
    saved = dw.Analysis.open(download(page, "Save the analysis"))
    assert saved.fit.paths.steps == ({"leave_out_readings": {"tree 3": [1004]}, "end": 1231},)
    page.wait_for_selector("[data-kept='orange, level 200']", state="attached")
    press(page, "Clear the kept work")
    page.wait_for_selector("[data-kept]", state="detached")
    reload(page)
    expect(page.locator(".dw-offer")).to_have_count(0)


def test_odd_names_stay_text_and_large_data_warn_before_leaving(open_app):
    page = open_app("workbench", "model=logistic")
    dialogs = []
    page.on("dialog", lambda dialog: (dialogs.append(dialog.type), dialog.dismiss()))
    table = PROCESS.simulate(range(12), 2, seed=1).to_frame().set_axis([IMAGE, "=1+1"], axis=1).rename_axis("day")
    upload(page, "odd.csv", table.to_csv().encode())
    page.get_by_label("Path", exact=True).select_option(IMAGE)
    expect(answer(page)).to_contain_text(f"of {IMAGE} was")
    sentence = answer(page).text_content()
    upload(page, "empty.csv", b"")
    expect(page.get_by_role("alert")).to_contain_text("The file is empty")
    expect(answer(page)).to_have_text(sentence)

    press(page, "Save")
    saved, report = download(page, "Save the analysis"), download(page, "HTML report").decode()
    assert "&lt;img src=x" in report
    assert IMAGE not in report
    assert list(pd.read_excel(io.BytesIO(download(page, "All tables as xlsx")), "Data")) == ["day", IMAGE, "=1+1"]
    press(page, "Answer")

    large = PROCESS.simulate(np.linspace(0, 15, 20_000), 30, seed=1).to_frame().to_csv().encode()
    assert len(large) > 11e6  # More than a server takes in one message.
    upload(page, "large.csv", large)
    expect(page.get_by_text("too large for the browser to keep")).to_be_visible()
    expect(answer(page)).to_contain_text("30")
    assert faults(page) == []
    with page.expect_event("dialog"):
        page.evaluate("setTimeout(() => location.reload())")

    upload(page, "saved.json", saved)
    expect(answer(page)).to_have_text(sentence)
    expect(page.get_by_text("too large for the browser to keep")).to_be_hidden()
    assert (dialogs, page.locator(".dw img").count()) == (["beforeunload"], 0)


def test_annealing_moves_answers_and_stops(open_code):
    page = open_code(SLOW_SEARCH)
    press(page, "Fit")
    expect(page.locator(".dw-answer", has_text="at temperature")).to_be_visible()
    curve = page.locator(".bqplot").first.locator("path.line").nth(-2)
    expect(curve).not_to_have_attribute("d", curve.get_attribute("d"))
    press(page, "Preview and prepare")
    expect(page.locator(".dw-card")).to_contain_text("50 sample paths")
    press(page, "Stop")
    expect(page.locator(".dw-answer")).to_contain_text("Stopped. Best log-likelihood")
    best = page.locator(".dw-answer").text_content().split()[3]
    expect(page.locator(".dw-side")).to_contain_text(f"Log-likelihood {float(best):,.2f}")
    press(page, "Answer")
    expect(page.get_by_text("The search was stopped early")).to_be_visible()


def test_an_old_link_opens_on_a_phone_and_the_keyboard_reaches_every_tab(open_app):
    query = "example=orange&model=logistic&degree=auto&level=160&until=2500.0&start=tree+1&tab=forecast"
    page = open_app("workbench", query, PHONE, permissions=["clipboard-read", "clipboard-write"])
    expect(answer(page)).to_contain_text("tree 1 was 145")
    press(page, "Copy link")
    assert urlsplit(page.evaluate("navigator.clipboard.readText()")).query == query
    shows = {
        "Answer": "by day 2500",
        "Check": "forecast from an earlier time",
        "Compare": "has the lowest BIC",
        "Groups": "one curve would do for all",
        "Save": "given='tree 1'",
        "Papers' tools": "No search has begun",
        "Search": "No search has begun",
        "Change of course": "changes course at a time",
    }
    for title, words in shows.items():
        page.keyboard.press("Tab")
        expect(page.locator(":focus")).to_have_text(title)
        page.keyboard.press("Enter")
        expect(page.get_by_text(words).first).to_be_visible()
        assert (title, faults(page)) == (title, [])


def test_two_workbenches_in_dark_jupyterlab_keep_apart_and_tell_python(open_lab):
    page = open_lab(TWO_WORKBENCHES, dark=True)
    first, second = (page.locator(".dw:has(> .dw-columns > .dw-side)").nth(place) for place in (0, 1))
    expect(answer(second)).to_contain_text("2 of 5 have reached 200")
    expect(answer(first)).to_have_css("color", "rgb(255, 255, 255)")
    untouched = answer(second).text_content()
    set_aside_by_hand(page, first)
    expect(page.get_by_text("Python has ({")).to_contain_text("'tree 3': [1004.0]}, 'end': 1231")
    expect(answer(second)).to_have_text(untouched)
    expect(Plot(page, scope=second).legend).not_to_contain_text("picked")
    second.get_by_role("slider", name="Level", exact=True).press("PageDown")
    expect(answer(second)).not_to_contain_text("reached 200")
    expect(answer(first)).to_contain_text("reached 200")
    expect(page.locator(".dw-offer")).to_have_count(0)
    assert faults(page) == []
