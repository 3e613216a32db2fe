"""How long Stop takes in the annealing lab, in Chromium under Voilà: python -m benchmarks.stop"""

import numpy as np
from playwright.sync_api import expect

from tests.browser import pages

LAB = """
import diffwidgets as dw
lab = dw.widgets.AnnealingLab(dw.example("chicks"), degree=3)
lab._options["annealing"]["cooling"] = 0.999  # So that no run ends by itself.
lab
"""
#: From the click until the frame that says so has been painted.
STOP = """async () => {
    const answer = document.querySelector(".dw-answer"), start = performance.now();
    [...document.querySelectorAll("button")].find((button) => button.textContent == "Stop").click();
    do await new Promise((done) => requestAnimationFrame(() => setTimeout(done)));
    while (!answer.textContent.includes("Stopped"));
    return performance.now() - start;
}"""

if __name__ == "__main__":
    with pages.chromium() as browser, pages.scratch_server() as site, pages.code_page(browser, site, LAB) as page:
        for speed in ("Slow", "Medium", "Full speed"):
            page.get_by_label("Speed").select_option(speed)
            times = []
            for run in range(8):
                page.get_by_role("button", name="Run", exact=True).click()
                expect(page.locator(".dw-answer")).to_contain_text("Searching", timeout=60_000)
                page.wait_for_timeout(1000 + 37 * run)
                times.append(page.evaluate(STOP))
            print(f"{speed}: median {np.median(times):.0f} ms, longest {max(times):.0f} ms")
