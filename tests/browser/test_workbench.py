import io
from urllib.parse import urlsplit

import numpy as np
import pandas as pd
from playwright.sync_api import expect

import diffwidgets as dw
from tests.browser.looks import drag, faults
from tests.browser.pages import PHONE

expect.set_options(timeout=60_000)

PROCESS = dw.LognormalProcess(dw.Logistic(b=20, c=0.5), sigma=0.02)
IMAGE = "<img src=x onerror=alert(1)>"
SLOW_SEARCH = """
import diffwidgets as dw
from diffwidgets.estimation.fitting.fit import fit_steps

steps = fit_steps(dw.example("chicks"), degree=3, method="annealing", seed=1, options=OPTIONS)
dw.analyze(next(steps).to_fit())
""".replace("OPTIONS", repr({"cooling": 0.999}))


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def upload(page, file, content=None):
    chosen = file if content is None else {"name": file, "mimeType": "text/plain", "buffer": content}
    page.locator("input[type=file]").first.set_input_files(chosen)


def download(page, name):
    with page.expect_download() as waiting:
        press(page, name)
    return waiting.value.path().read_bytes()


def answer(page):
    return page.locator(".dw-answer").nth(1)


def test_real_files_get_from_upload_to_an_answer(open_app, shared):
    page = open_app("workbench")
    expect(answer(page)).to_contain_text("From a spread of starts around 0.1195")
    assert faults(page) == []
    for part in (answer(page), *page.locator(".bqplot").all(), page.locator(".dw-warning").first):
        expect(part).to_be_in_viewport(ratio=1)

    upload(page, shared / "data/europe.csv")
    expect(page.locator(".dw-card")).to_contain_text("United_Kingdom")
    expect(answer(page)).to_contain_text("by time 250")
    press(page, "Close")
    page.get_by_label("Degree").select_option("3")
    press(page, "Fit")
    expect(page.locator(".dw-answer").first).to_contain_text("degree 3")
    assert faults(page) == []
    density = page.locator(".bqplot").nth(1).locator("path.line").first
    before, sentence = density.get_attribute("d"), answer(page).text_content()
    drag(page, page.locator(".bqplot").first.locator(".object_grp").last, 0, 40)
    expect(answer(page)).not_to_have_text(sentence)
    expect(density).not_to_have_attribute("d", before)

    upload(page, shared / "data/casos_diag_ccaadecl.csv")
    expect(page.get_by_role("alert")).to_contain_text("set “Columns of values”")
    expect(answer(page)).to_contain_text("by time 250")
    page.get_by_label("Columns of values").select_option("num_casos")
    press(page, "Apply and fit")
    expect(page.get_by_role("alert")).to_contain_text("'AN' is 0 at fecha 2020-01-18 (row 2)")
    page.get_by_label("Add up daily counts").check()
    page.get_by_label("Treat zeros and negatives as gaps").check()
    press(page, "Apply and fit")
    expect(answer(page)).to_contain_text("on 2020-01-18")
    assert faults(page) == []

    upload(page, shared / "data/bactgrowth.txt")
    expect(page.locator(".dw-card")).to_contain_text("72 sample paths")
    expect(answer(page)).to_contain_text("by time 30")
    press(page, "Close")
    press(page, "Groups")
    page.get_by_label("Group by").select_option("strain")
    press(page, "Fit the groups")
    expect(page.get_by_text("The 3 groups differ")).to_be_visible()
    assert faults(page) == []


def test_odd_and_large_files_and_keeping_work(open_app):
    page = open_app("workbench")
    alerts = []
    page.on("dialog", lambda dialog: (alerts.append(dialog.message), dialog.dismiss()))
    table = PROCESS.simulate(range(12), 2, seed=1).to_frame().set_axis([IMAGE, "=1+1"], axis=1).rename_axis("day")
    upload(page, "odd.csv", table.to_csv().encode())
    expect(page.locator(".dw-card th").nth(1)).to_have_text(IMAGE)
    expect(answer(page)).to_contain_text("by time 11")
    page.get_by_label("Start from").select_option(f"last value of {IMAGE}")
    expect(answer(page)).to_contain_text(f"Following {IMAGE}")
    sentence, estimates = answer(page).text_content(), page.locator("table", has_text="std. error").text_content()

    upload(page, "empty.csv", b"")
    expect(page.get_by_role("alert")).to_contain_text("The file is empty")
    upload(page, "short.csv", b"day,a\n0,1\n1,2\n")
    expect(page.get_by_role("alert")).to_contain_text("Too few points")
    expect(answer(page)).to_have_text(sentence)

    press(page, "Save")
    saved, report = download(page, "Save the analysis"), download(page, "HTML report").decode()
    assert "&lt;img src=x" in report
    assert IMAGE not in report
    assert list(pd.read_excel(io.BytesIO(download(page, "All tables as xlsx")), "Data")) == ["day", IMAGE, "=1+1"]
    press(page, "Answer")

    large = PROCESS.simulate(np.linspace(0, 15, 1100), 1000, seed=1).to_frame().to_csv().encode()
    assert len(large) > 20e6
    upload(page, "large.csv", large)
    expect(page.get_by_text("thinned to 4,000 of 1,100,000 observations")).to_be_visible()
    assert faults(page) == []

    upload(page, "saved.json", saved)
    expect(answer(page)).to_have_text(sentence)
    expect(page.locator("table", has_text="std. error")).to_have_text(estimates)
    assert (alerts, page.locator(".dw img").count()) == ([], 0)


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


def test_a_link_opens_on_a_phone_and_the_keyboard_reaches_every_tab(open_app):
    query = "example=orange&model=logistic&degree=auto&level=160&until=2500.0&start=tree+1&tab=forecast"
    page = open_app("workbench", query, PHONE, permissions=["clipboard-read", "clipboard-write"])
    expect(answer(page)).to_contain_text("the chance that tree 1 reaches 160 by 2500")
    press(page, "Copy link")
    assert urlsplit(page.evaluate("navigator.clipboard.readText()")).query == query
    shows = {
        "Answer": "Following tree 1",
        "Diagnostics": "Robust standard errors",
        "Forecast": "Backtest",
        "Compare": "has the lowest BIC",
        "Groups": "on its own",
        "Search": "No search has begun",
        "Change of course": "changes course at a time",
        "Chain": "Nobody dies",
        "Save": "given='tree 1'",
    }
    for title, words in shows.items():
        page.keyboard.press("Tab")
        expect(page.locator(":focus")).to_have_text(title)
        page.keyboard.press("Enter")
        expect(page.get_by_text(words).first).to_be_visible()
        assert (title, faults(page)) == (title, [])


def test_it_draws_in_dark_jupyterlab(open_lab):
    page = open_lab("workbench", dark=True)
    expect(answer(page)).to_contain_text("reach 14 by time 77")
    assert faults(page) == []
    expect(answer(page)).to_have_css("color", "rgb(255, 255, 255)")
    page.get_by_role("slider", name="Level").press("PageDown")
    expect(answer(page)).not_to_contain_text("reach 14 by")
    page.get_by_label("Example").select_option("Census")
    expect(answer(page)).to_contain_text("by time 2000")
