"""Seconds from choosing a plate map to 96 fitted wells on the page: python -m benchmarks.plate_page [EXPORT MAP]

The fit of all wells together runs meanwhile, as it does for a user. With no files, a simulated plate is used.
"""

import sys
import time
from pathlib import Path

from tests.browser.pages import app_page, app_server, chromium
from tests.widgets.plate import plates


def upload(page, button, name, content):
    with page.expect_file_chooser() as waiting:
        page.get_by_role("button", name=button).click()
    waiting.value.set_files({"name": name, "mimeType": "text/plain", "buffer": content})


if __name__ == "__main__":
    export, plate_map = [Path(name).read_bytes() for name in sys.argv[1:]] or [plates.export(), plates.plate_map()]
    with chromium() as browser, app_server() as url, app_page(browser, url, "workbench") as page:
        upload(page, "Upload a file", "export", export)
        upload(page, "Add a plate map", "map", plate_map)
        start = time.perf_counter()
        page.get_by_text("The greatest specific rate runs from").wait_for()
        print(f"{time.perf_counter() - start:.1f} s from the map to the fitted plate")
