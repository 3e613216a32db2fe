import re
from urllib.parse import urlsplit

from playwright.sync_api import expect

from tests.browser.looks import drag, faults
from tests.browser.plots import Plot

expect.set_options(timeout=30_000)


def picture(plot):
    return plot.live.locator("canvas").first.evaluate("canvas => canvas.toDataURL()")


def test_a_teacher_drags_plays_and_shares(open_app):
    page = open_app("explorer", permissions=["clipboard-read", "clipboard-write"])
    answers = page.locator(".dw-answer")
    expect(answers.nth(1)).to_contain_text("reach 15 by time 50. Half of those do so by 40.1")
    assert faults(page) == []
    expect(page.get_by_label("Saturation η, typed")).to_have_value("0.367879")  # Drawing a slider must not move it.

    plot = Plot(page)
    before = picture(plot)
    page.get_by_role("slider", name="Saturation η").press("PageDown")
    expect(answers.nth(2)).not_to_contain_text("Capacity 18.6")
    assert picture(plot) != before
    page.get_by_role("button", name="Reset values").click()
    expect(answers.nth(2)).to_contain_text("Capacity 18.6")

    drag(page, plot.handle, 0, 40)
    expect(answers.nth(1)).to_contain_text("reach 10.")  # 40 px is a fifth of an axis that ends at 22.
    drag(page, plot.live.locator(".object_grp"), -90, 0)
    expect(answers.first).to_contain_text(re.compile(r"At (29|30)"))

    page.mouse.move(*plot.at(20, 5))
    expect(plot.tip).to_contain_text("Time: 20")
    plot.drag(plot.at(30, 12), plot.at(45, 12))
    expect(plot.time_ticks.first).not_to_have_text("0")
    plot.button("Reset").click()
    expect(plot.time_ticks.first).to_have_text("0")
    density = Plot(page, 1)
    density.area.hover()
    density.button("Log axis").click()
    expect(density.value_ticks.first).to_contain_text("0.00")

    page.get_by_role("button", name="Play").click()
    page.get_by_role("button", name="Pause").click()
    page.get_by_role("button", name="Resume").click()
    expect(page.get_by_role("button", name="Play")).to_be_visible()

    page.get_by_label("Preset").select_option("Oscillating boundary")
    plot.button("Log axis").click()
    ticks = page.locator(".bqplot").first.locator(".axis").last.locator(".tick text")
    expect(ticks).to_have_text(["1", "10", "100", "1000", "10k"])
    page.wait_for_timeout(500)  # A transition must not put older labels back.
    assert ticks.all_text_contents() == ["1", "10", "100", "1000", "10k"]

    page.get_by_label("Preset").select_option("Richards, perturbed")
    page.get_by_role("button", name="More kinds of noise").click()
    page.get_by_role("slider", name="Measuring error", exact=True).press("PageUp")  # 5 of 200 steps up to 0.5.
    expect(answers.first).to_contain_text("and of readings between")
    page.get_by_role("button", name="Birth-death chain").click()
    expect(answers.first).to_contain_text("Nobody dies")
    assert faults(page) == []
    page.get_by_role("button", name="Change of course").click()
    expect(answers.first).to_contain_text("changes course at 4.48")
    assert faults(page) == []
    drag(page, page.locator(".object_grp").first, 80, 0)
    expect(answers.first).to_contain_text("changes course at 6.")
    page.get_by_role("button", name="Python for this view").click()
    expect(page.locator(".dw-code")).to_contain_text("t_star=6.")

    page.get_by_role("button", name="Copy link").click()
    link = page.evaluate("navigator.clipboard.readText()")
    pupil = open_app("explorer", urlsplit(link).query)
    expect(pupil.locator(".dw-answer").first).to_have_text(answers.first.text_content())
    expect(pupil.get_by_label("Measuring error, typed", exact=True)).to_have_value("0.013")


def test_it_is_legible_in_dark_jupyterlab(open_lab):
    page = open_lab("explorer", dark=True)
    expect(page.locator(".dw-answer").nth(2)).to_contain_text("Capacity 18.6")
    assert faults(page) == []
    expect(page.locator(".dw-answer").first).to_have_css("color", "rgb(255, 255, 255)")
    page.get_by_label("Curve").select_option("Gompertz")
    expect(page.locator(".dw-answer").nth(2)).to_contain_text("Capacity 20.1")
    page.get_by_role("button", name="More kinds of noise").click()
    expect(page.get_by_label("Measuring error, typed", exact=True)).to_be_visible()
    assert faults(page) == []
    page.evaluate("jupyterapp.shell.currentWidget.sessionContext.restartKernel()")
    notice = "getComputedStyle(document.querySelector('.dw'), '::before').content"
    page.wait_for_function(f"{notice}.includes('Run its cell again')")
