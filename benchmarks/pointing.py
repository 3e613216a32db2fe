"""From a hover or a click to its painted answer, in the workbench with 384 paths of 300 times. The aim is 100 ms.

Run from the checkout: python -m benchmarks.pointing
"""

import numpy as np

from tests.browser import pages
from tests.browser.plots import Plot

WORKBENCH = """
import diffwidgets as dw
paths = dw.LognormalProcess(dw.Logistic(b=20, c=0.04), sigma=0.015).simulate(range(300), n_paths=384, seed=1)
dw.analyze(dw.fit(paths, "logistic"), level=25)
"""
TRIALS = 30
#: For each event, the milliseconds from its time stamp until its handlers end, and until the next frame is painted.
STOPWATCH = """(area) => {
    window.timings = { pointermove: [], pointerup: [] };
    for (const name in timings) {
        area.addEventListener(name, ({ timeStamp }) => {
            const handled = performance.now() - timeStamp;
            requestAnimationFrame(() => setTimeout(() => timings[name].push([handled, performance.now() - timeStamp])));
        });
    }
}"""


def main():
    with pages.chromium() as browser, pages.scratch_server() as site, pages.code_page(browser, site, WORKBENCH) as page:
        plot = Plot(page)
        page.locator(".dw-trust", has_text="band held").wait_for()  # The backtest has ended, so the page is at rest.
        plot.area.evaluate(STOPWATCH)
        answered = set()
        for trial, time in enumerate(np.linspace(100, 290, TRIALS), 1):
            plot.live.locator(".dw-area").press("Escape")
            page.mouse.move(*plot.at(time, 17 + trial % 4))
            page.wait_for_function(f"timings.pointermove.length >= {trial}")
            page.mouse.down()
            page.mouse.up()
            page.wait_for_function(f"timings.pointerup.length >= {trial}")
            answered.add(plot.area.get_attribute("data-picked"))
            page.wait_for_timeout(300)
        assert "" not in answered and len(answered) > 1, "The clicks picked no paths."
        timings = page.evaluate("timings")
    for gesture, event in [("hover", "pointermove"), ("pick", "pointerup")]:
        handled, painted = np.array(timings[event]).T
        print(
            f"{gesture}: handled in {np.median(handled):.0f} ms, "
            f"painted in {np.median(painted):.0f} ms (median) and {painted.max():.0f} ms (worst of {painted.size})"
        )


if __name__ == "__main__":
    main()
