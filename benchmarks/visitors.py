"""How long one visitor waits for the served explorer, and how a class that arrives at once fares.

    python -m benchmarks.visitors [--visitors N] [--browsers N] [--query level=12] [--culling]

It needs the dev extra and `chromium` on PATH, and serves on loopback only. A class's browsers would swamp the machine
that serves them, so all but `--browsers` of the visitors have none: each fetches the page and every file that a browser
fetched for it, asks its kernel for the widgets, and types a parameter. Memory is the proportional set size (PSS) of the
server and all its processes, which counts a shared page once.
"""

import argparse
import contextlib
import statistics
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from urllib.parse import urlsplit

import psutil
from playwright.sync_api import expect

from tests.apps.serving.visitors import Visitor, shared_server
from tests.browser import pages

EXPLORER = "voila/render/explorer.ipynb"
ARRIVAL_SECONDS = 10
REPEATS = 5
PATIENCE = 600
IDLE_SECONDS = 45
#: The server is warm, or at rest, once it uses less than this share of a core for longer than a refill waits.
QUIET_SHARE, QUIET_SECONDS = 0.1, 4
#: Notes when the first plot has its axes and has been painted.
WATCH = """(function watch() {
    if (document.querySelector(".bqplot .tick")) requestAnimationFrame(() => (window.drawnAt = performance.now()));
    else requestAnimationFrame(watch);
})()"""


def total(server, measure):
    """The sum of a measure over the server and its processes."""
    found = 0
    for process in [psutil.Process(server.pid), *psutil.Process(server.pid).children(recursive=True)]:
        with contextlib.suppress(psutil.Error):
            found += measure(process)
    return found


def wait_until_quiet(server):
    used = 0
    for _ in range(PATIENCE // QUIET_SECONDS):
        time.sleep(QUIET_SECONDS)
        before, used = used, total(server, lambda process: sum(process.cpu_times()[:2]))
        if abs(used - before) < QUIET_SHARE * QUIET_SECONDS:
            return
    sys.exit("The server never came to rest.")


def new_page(browser):
    """Not a watched page, whose look at each request would slow it and turn off the browser's cache."""
    page = browser.new_context(viewport={"width": 1366, "height": 768}).new_page()
    page.set_default_timeout(PATIENCE * 1000)
    page.add_init_script(WATCH)
    return page


def first_draw(page, address):
    page.goto(address, wait_until="commit")
    return page.wait_for_function("window.drawnAt").json_value() / 1000


def one_visitor(browser, repeats):
    """Gives the paths of the files that the page fetched."""
    cases = {
        "a first visit": "",
        "a second visit, from the browser's cache": "",
        "the same, with settings": "?level=12",
    }
    seconds = {case: [] for case in cases}
    with pages.running([sys.executable, "-m", "diffwidgets", "app", "--port", "0", "--no-browser"]) as (server, url):
        for _ in range(repeats):
            page = new_page(browser)
            for case, query in cases.items():
                wait_until_quiet(server)
                seconds[case].append(first_draw(page, url + EXPLORER + query))
                fetched = page.evaluate("performance.getEntriesByType('resource').map(entry => entry.name)")
                page.goto("about:blank")
            page.context.close()
    for case, times in seconds.items():
        print(f"First draw on {case}: {statistics.median(times):.2f} s (median of {repeats}; the aim is 1.5).")
    return [urlsplit(address).path[1:] for address in fetched if "/voila/" in address]


def entry_beside(widgets, label):
    """The id of the field for typing that stands beside a slider."""
    track = next(f"IPY_MODEL_{name}" for name, state in widgets.items() if state.get("description") == label)
    _, entry = next(state["children"] for state in widgets.values() if track in state.get("children", ()))
    return entry.removeprefix("IPY_MODEL_")


def visit(visitor, path, files, arrival, value):
    """Use the explorer with no browser. Gives when its answer to a typed value came, and that answer."""
    time.sleep(max(0, arrival - time.monotonic()))
    page = visitor.open(path)
    page.raise_for_status()
    assert "model_id" in page.text, "The page has no widget."
    for file in files:
        visitor.request(file).raise_for_status()
    visitor.connect()
    visitor.move(entry_beside(visitor.widgets(), "Saturation η"), str(value))
    answer = next(text for state in visitor.widgets().values() if "Capacity" in (text := str(state.get("value"))))
    return time.monotonic(), answer


def crowd(browser, count, browsers, files, query):
    path = f"{EXPLORER}?{query}"
    with shared_server("explorer") as (server, link), contextlib.ExitStack() as stack:
        visitors = [stack.enter_context(Visitor(link)) for _ in range(count - browsers)]
        real = [new_page(browser) for _ in range(browsers)]
        wait_until_quiet(server)
        began = time.monotonic()
        with ThreadPoolExecutor(len(visitors)) as pool:
            visits = [
                pool.submit(visit, visitor, path, files, began + ARRIVAL_SECONDS * share, 0.1 + 0.2 * share)
                for number, visitor in enumerate(visitors)
                for share in [number / len(visitors)]
            ]
            for page in real:
                page.goto(link.strip().replace("/?", f"/{path}&"), wait_until="commit")
            for page in real:
                expect(page.locator(".dw-answer", has_text="Capacity")).to_be_visible(timeout=PATIENCE * 1000)
                page.wait_for_function("window.drawnAt")
            drawn = time.monotonic()
            ends, answers = zip(*(future.result() for future in visits), strict=True)
        assert len(set(answers)) == len(visitors), "Each typed another value, so each should have another answer."
        print(
            f"{count} visitors, {browsers} with a browser, arrived within {ARRIVAL_SECONDS} s. All had a working "
            f"explorer {max(drawn, *ends) - began:.1f} s after the first arrived (the aim is 30)."
        )
        wait_until_quiet(server)
        memory = total(server, lambda process: getattr(info := process.memory_full_info(), "pss", info.uss))
        print(f"The server and its kernels hold {memory / 1e9:.2f} GB together (the aim is 3).")
        for page in real:
            page.context.close()


def culling(browser):
    code = f"from diffwidgets.apps.serving.server import serve; serve(None, 0, False, idle_seconds={IDLE_SECONDS})"
    with pages.running([sys.executable, "-c", code]) as (_, url), pages.app_page(browser, url, "explorer") as page:
        kernel = page.evaluate("JSON.parse(document.getElementById('jupyter-config-data').text).kernelId")
        began = time.monotonic()
        while page.request.get(f"{url}api/kernels/{kernel}").ok:
            assert time.monotonic() - began < PATIENCE, "The idle kernel never ended."
            page.wait_for_timeout(1000)
        print(f"An open, idle page's kernel ended after {time.monotonic() - began:.0f} s (set to {IDLE_SECONDS}).")
        page.wait_for_timeout(30_000)  # A page asks after its kernel at most twice a minute.
        page.mouse.click(5, 300)
        expect(page.locator("#dw-ended")).to_be_visible(timeout=PATIENCE * 1000)
        print("At the next click, the page said that it had stopped.")
        pages.problems(page).clear()  # The browser logs the lost connection.


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--visitors", type=int, default=30)
    parser.add_argument("--browsers", type=int, default=2)
    parser.add_argument("--repeats", type=int, default=REPEATS, help="of the single visitor's visits")
    parser.add_argument("--query", default="", help="settings in the class's link, so that no kernel is preheated")
    parser.add_argument("--culling", action="store_true", help="also wait for an idle page's kernel to end")
    options = parser.parse_args()
    with pages.chromium() as browser:
        files = one_visitor(browser, options.repeats)
        crowd(browser, options.visitors, options.browsers, files, options.query)
        if options.culling:
            culling(browser)


if __name__ == "__main__":
    main()
