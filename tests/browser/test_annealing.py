import re

from playwright.sync_api import expect

from tests.browser.looks import faults, narrow

expect.set_options(timeout=60_000)


def best(answer):
    return float(re.search(r"Best log-likelihood (-?[\d.]+) in", answer.text_content())[1])


def test_plots_move_controls_answer_and_stop_keeps_the_best(open_app):
    page = open_app("annealing")
    lab = page.locator(".dw").first
    answer, charts = lab.locator(".dw-answer"), lab.locator(".bqplot")
    page.get_by_label("Speed").select_option("Slow")  # So that the search outlasts the test on any machine.
    lab.get_by_role("button", name="Run", exact=True).click()
    expect(charts).to_have_count(5)
    for chart in range(5):  # The curve, the walker's trail, the likelihood, the temperature and the acceptance.
        line = charts.nth(chart).locator("path.line[d]").nth({0: 12, 1: 1}.get(chart, 0))
        expect(line).not_to_have_attribute("d", line.get_attribute("d"))

    page.get_by_label("Map up").select_option("Coefficient β₃")
    expect(charts.nth(1)).to_contain_text("Coefficient β₃")
    page.get_by_role("slider", name="Cooling factor").press("PageDown")
    expect(lab).to_contain_text("Changes count from the next run")
    expect(answer).to_contain_text("Searching")

    before = best(answer)
    lab.get_by_role("button", name="Stop").click()
    expect(answer).to_contain_text("Stopped")
    kept = answer.text_content()
    assert best(answer) >= before
    expect(lab.locator("tr", has_text="Result")).to_contain_text(f"{best(answer):.2f}")
    assert faults(page) == []
    assert answer.text_content() == kept

    narrow(page)
    assert faults(page) == []
