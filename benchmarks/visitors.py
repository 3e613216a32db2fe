"""Ten visitors at once on the explorer: does each get a page of their own, how large is a kernel, and do kernels end?

    python benchmarks/visitors.py [--visitors N]

It needs the test extra and `chromium` on PATH. So that it ends in minutes, it shortens the times after which kernels
are culled: it measures that they are, not the default times.
"""

import argparse
import contextlib
import sys
import time
from pathlib import Path

import psutil
from playwright.sync_api import expect

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

from tests.browser import pages

MOST_MEGABYTES = 300
IDLE = 45
PATIENCE = 600


def serving(**seconds):
    return pages.running(
        [sys.executable, "-c", f"from diffwidgets.apps.serving.server import serve; serve(None, 0, False, **{seconds})"]
    )


def kernels(server):
    found = []
    for child in psutil.Process(server.pid).children():
        with contextlib.suppress(psutil.Error):
            found += [child] * ("ipykernel_launcher" in child.cmdline())
    return found


def seconds_until(done, wait=time.sleep):
    began = time.monotonic()
    while not done():
        assert time.monotonic() - began < PATIENCE, "It never happened."
        wait(0.25)
    return time.monotonic() - began


def crowd(browser, count):
    with serving(closed_seconds=PATIENCE) as (server, url), contextlib.ExitStack() as stack:
        visitors = [stack.enter_context(pages.watched_page(browser)) for _ in range(count)]
        began = time.monotonic()
        for page in visitors:  # Set them all off before waiting for any.
            page.set_default_timeout(PATIENCE * 1000)
            page.evaluate("url => void setTimeout(() => location.assign(url))", f"{url}voila/render/explorer.ipynb")
        answers = [page.locator(".dw-answer").nth(2) for page in visitors]
        for answer in answers:
            expect(answer).to_contain_text("Capacity", timeout=PATIENCE * 1000)
        print(f"{count} visitors arrived together, and all had the explorer after {time.monotonic() - began:.0f} s.")

        before = answers[0].text_content()
        for number, (page, answer) in enumerate(zip(visitors, answers, strict=True)):
            assert answer.text_content() == before, "One visitor's change reached another's page."
            entry = page.get_by_label("Saturation η, typed")
            entry.fill(f"{0.1 + 0.2 * number / count:.3f}")
            entry.press("Enter")
            expect(answer).not_to_have_text(before, timeout=PATIENCE * 1000)
        distinct = len({answer.text_content() for answer in answers})
        sizes = [kernel.memory_info().rss / 1e6 for kernel in kernels(server)]
        print(f"Each typed another parameter: {distinct} different answers, from {len(sizes)} kernels.")
        print(f"A kernel holds {min(sizes):.0f} to {max(sizes):.0f} MB (RSS); the aim is under {MOST_MEGABYTES}.")
        assert distinct == len(sizes) == count and max(sizes) < MOST_MEGABYTES

        for page in visitors:
            page.goto("about:blank")
        print(f"All left, and their kernels had ended {seconds_until(lambda: not kernels(server)):.0f} s later.")


def culling(browser):
    with (
        serving(idle_seconds=IDLE, closed_seconds=PATIENCE) as (server, url),
        pages.app_page(browser, url, "explorer") as page,
    ):
        waited = seconds_until(lambda: not kernels(server), lambda pause: page.wait_for_timeout(1000 * pause))
        print(f"An open, idle page's kernel was culled after {waited:.0f} s (set to {IDLE}).")
        page.wait_for_timeout(30_000)  # A page asks after its kernel at most twice a minute.
        page.mouse.click(5, 300)
        expect(page.get_by_role("alert")).to_contain_text("This page has stopped", timeout=PATIENCE * 1000)
        print("At the next click, the page said that it had stopped.")
        pages.problems(page).clear()  # The browser logs the lost connection.


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--visitors", type=int, default=10)
    count = parser.parse_args().visitors
    with pages.chromium() as browser:
        crowd(browser, count)
        culling(browser)


if __name__ == "__main__":
    main()
