"""What a first-time user would notice on a page."""

from pathlib import Path

FAULTS = Path(__file__).with_name("faults.js").read_text()


def faults(page, seconds=20):
    """Whatever is still clipped, overlapping, unlabelled, blank or an error once the page has had time to settle."""
    for _ in range(2 * seconds):
        page.wait_for_timeout(500)
        found = page.evaluate(FAULTS)
        if not found:
            break
    return found


def drag(page, locator, dx, dy):
    locator.scroll_into_view_if_needed()
    box = locator.bounding_box()
    x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
    page.mouse.move(x, y)
    page.mouse.down()
    page.mouse.move(x + dx, y + dy, steps=6)
    page.mouse.up()
