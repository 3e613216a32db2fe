"""A million observations in the workbench: python benchmarks/large_file.py [--browser]

For each shape of file, a fresh process takes it as an upload: read, fitted, answered, drawn and backtested.
With --browser, one file goes through Chromium and Voilà instead, and the level is then moved. Needs Linux or macOS.
"""

import resource
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

import diffwidgets as dw

sys.path.insert(0, str(Path(__file__).parents[1]))

PROCESS = dw.LognormalProcess(dw.MultiLogistic(eta=0.37, beta=[0.1, -0.009, 0.0002]), sigma=0.01, x0=5)
SHAPES = [(1000, 1000), (100_000, 10), (50, 20_000), (1_000_000, 1)]


def write(folder, shapes=SHAPES):
    for n_times, n_paths in shapes:
        table = PROCESS.simulate(np.linspace(0, 50, n_times), n_paths, seed=1).to_frame()
        table.to_csv(folder / f"{n_times} times by {n_paths} paths.csv", float_format="%.9g")


def measure(file):
    page, content = dw.analyze(), file.read_bytes()
    wall, cpu = time.perf_counter(), time.process_time()
    page._data._on_upload(file.name, content)
    wall, cpu = time.perf_counter() - wall, time.process_time() - cpu
    assert page.state.fit.paths.values.size == 1_000_000, page.host.error.value
    move = time.process_time()
    for level in range(8, 18):
        page.state.level = level
    move = (time.process_time() - move) / 10
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
    print(f"{file.stem:30} {cpu:.1f} s CPU  {wall:.1f} s wall  {peak:.0f} MB peak  {1000 * move:.0f} ms CPU a level")


def moves(page):
    """The median milliseconds from typing a level to reading its answer."""
    times = []
    for level in range(8, 17):
        page.get_by_label("Level, typed").fill(str(level))
        began = time.perf_counter()
        page.keyboard.press("Enter")
        page.wait_for_function(
            "text => document.querySelector('.dw-lead').textContent.includes(text)", arg=f"reached {level}"
        )
        times.append(1000 * (time.perf_counter() - began))
        page.wait_for_timeout(600)
    return statistics.median(times)


def in_browser(folder):
    from tests.browser import pages

    write(folder, SHAPES[:1])
    with pages.chromium() as browser, pages.app_server() as url, pages.app_page(browser, url, "workbench") as page:
        small, began = moves(page), time.perf_counter()
        page.locator("input[type=file]").first.set_input_files(next(folder.iterdir()))
        page.locator(".dw-lead", has_text="1,000").wait_for()
        print(f"From choosing the file to its answer: {time.perf_counter() - began:.1f} s")
        print(f"From a new level to its answer: {moves(page):.0f} ms, against {small:.0f} ms for the soybean example")


if __name__ == "__main__":
    if sys.argv[1:] not in ([], ["--browser"]):
        target = Path(sys.argv[1])
        (write if target.is_dir() else measure)(target)
    else:
        with tempfile.TemporaryDirectory() as temporary:
            if sys.argv[1:]:
                in_browser(Path(temporary))
            else:
                subprocess.run([sys.executable, __file__, temporary], check=True)
                for each in sorted(Path(temporary).iterdir()):
                    subprocess.run([sys.executable, __file__, each], check=True)
