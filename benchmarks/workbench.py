"""How soon the workbench answers, in Chromium under Voilà: python -m benchmarks.workbench [--kernel]

The aims are 2 s from choosing an example to its painted answer, and 150 ms from a new level to its painted answer.
With --kernel there is no browser, and the figures are the kernel's CPU time, which a busy machine does not change.
"""

import asyncio
import statistics
import sys
import time

import diffwidgets as dw
from tests.browser import pages
from tests.widgets.fit_driving import control

#: The page opens on the first example, so that one is chosen last.
EXAMPLES = [*dw.examples().index[1:], dw.examples().index[0]]
#: New levels, as multiples of the one that the page opens on.
LEVELS = (0.9, 0.95, 1.05, 1.1, 0.85, 1.15, 0.8)
#: Sets a control as a user does, and times until the frame with another sentence has been painted.
CHANGE = """async (control, value) => {
    const sentence = () => document.querySelector(".dw-lead").textContent;
    const before = sentence(), start = performance.now();
    control.value = value;
    control.dispatchEvent(new Event("change", { bubbles: true }));
    do await new Promise((done) => requestAnimationFrame(() => setTimeout(done)));
    while (sentence() == before || sentence().startsWith("Working"));
    return performance.now() - start;
}"""


def report(name, choosing, levels):
    print(f"{name:10} {choosing:5.0f} ms to answer; a new level {statistics.median(levels):4.0f} ms", end="")
    print(f" (longest {max(levels):.0f} ms)")


def in_browser():
    with pages.chromium() as browser, pages.app_server() as url, pages.app_page(browser, url, "workbench") as page:
        trust = page.get_by_text("band held").first
        trust.wait_for()
        for name in EXAMPLES:
            choosing = page.get_by_label("Example").evaluate(CHANGE, name.capitalize())
            page.wait_for_timeout(200)
            trust.wait_for()
            entry = page.get_by_label("Level, typed")
            level = float(entry.input_value())
            levels = []
            for multiple in LEVELS:
                page.wait_for_timeout(1000)
                levels.append(entry.evaluate(CHANGE, f"{multiple * level:.3g}"))
            report(name, choosing, levels)


async def in_kernel():
    began = time.process_time()
    page = dw.analyze()
    print(f"The page is built in {1000 * (time.process_time() - began):.0f} ms, imports included")
    for name in EXAMPLES:
        while page.state.store.trust is None:
            await asyncio.sleep(0.1)
        began = time.process_time()
        paths = page.paths
        control(page, "Example").value = name
        while page.paths is paths:
            await asyncio.sleep(0.01)
        choosing = 1000 * (time.process_time() - began)
        level = page.state.level
        levels = []
        for multiple in LEVELS:
            await asyncio.sleep(1)
            began = time.process_time()
            page.state.level = float(f"{multiple * level:.3g}")
            levels.append(1000 * (time.process_time() - began))
        report(name, choosing, levels)


if __name__ == "__main__":
    if sys.argv[1:] == ["--kernel"]:
        asyncio.run(in_kernel())
    else:
        in_browser()
