"""What a first-time user would notice on a page."""

from pathlib import Path

from tests.browser.pages import PHONE

FAULTS = Path(__file__).with_name("faults.js").read_text()


def faults(page, seconds=20):
    """Whatever is still clipped, overlapping, unlabelled, blank or an error once the page has had time to settle."""
    for _ in range(2 * seconds):
        page.wait_for_timeout(500)
        found = page.evaluate(FAULTS)
        if not found:
            break
    return found


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def drag(page, locator, dx, dy):
    locator.scroll_into_view_if_needed()
    box = locator.bounding_box()
    x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
    page.mouse.move(x, y)
    page.mouse.down()
    page.mouse.move(x + dx, y + dy, steps=6)
    page.mouse.up()


def settle(page):
    """Wait until the charts are drawn and nothing is running: a running job has an enabled Stop button."""
    page.wait_for_function(
        """() => document.querySelector(".bqplot path.line[d], .dw-live canvas[width]")
            && ![...document.querySelectorAll("button:enabled")]
            .some((button) => button.textContent.trim() == "Stop" && button.checkVisibility())""",
        timeout=180_000,
        polling=500,
    )


def out_of_tab_order(page):
    """The controls that the Tab key never reaches."""
    count = page.evaluate(
        """() => {
            const controls = document.querySelectorAll(".dw :is(:enabled:not(option), .noUi-handle)");
            window.unreached = new Set([...controls].filter((control) => control.checkVisibility()));
            addEventListener("focusin", (event) => unreached.delete(event.target), true);
            return unreached.size;
        }"""
    )
    for _ in range(2 * count + 50):  # Links, charts and tables that scroll take their turns too.
        page.keyboard.press("Tab")
        if not page.evaluate("unreached.size"):
            break
    return page.evaluate("[...unreached].map((control) => control.outerHTML.slice(0, 120))")


def narrow(page):
    """Shrink to a phone's width, and as tall as the page, since bqplot lays a figure out again only once in view."""
    page.set_viewport_size({"width": PHONE[0], "height": PHONE[1]})
    page.set_viewport_size({"width": PHONE[0], "height": page.evaluate("document.documentElement.scrollHeight")})
