"""One slider move in the explorer: 50 paths of 200 points, with inflections and the passage time all updating.

Run from the checkout: python -m benchmarks.slider [kernel] [memory] [browser] [start]
"""

import asyncio
import compileall
import gc
import sys
import time
import tracemalloc
from contextlib import ExitStack
from pathlib import Path

import numpy as np

import diffwidgets as dw
from diffwidgets.apps.explorer.presets import CHOICES, preset_for
from tests.browser import pages
from tests.widgets.driving import open_widgets, slider

EXPLORER = "import diffwidgets as dw\ndw.explore()"
BARE = """
import bqplot as bq, ipywidgets as w, numpy as np
t = np.linspace(0, 50, 20)
x, y = bq.LinearScale(min=0, max=50), bq.LinearScale(min=0, max=22)
lines = bq.Lines(scales=dict(x=x, y=y), x=t, y=t)
def move(change):
    lines.y = 5 * (1 + eta.value) / (eta.value + np.exp(-0.1 * t + 0.009 * t**2 - 0.0002 * t**3))
eta = w.FloatSlider(0.37, min=0.2, max=1, step=0.004)
eta.observe(move, "value")
move(None)
w.VBox([eta, bq.Figure(marks=[lines], axes=[bq.Axis(scale=x), bq.Axis(scale=y, side="left")])])
"""
MATPLOTLIB = """
%matplotlib inline
import diffwidgets as dw, ipywidgets as w, matplotlib.pyplot as plt, numpy as np
t = np.linspace(0, 50, 200)
def draw(eta):
    process = dw.LognormalProcess(dw.MultiLogistic(eta, [0.1, -0.009, 0.0002]), 0.01, 5)
    mean, found, passage = process.mean(t), process.inflections(50), process.first_passage(15, 50, tol=1e-3)
    paths = process.simulate(t, 50, seed=0).values
    _, ((a, b, c), (d, e, f)) = plt.subplots(2, 3, figsize=(11, 6))
    a.plot(t, paths, color="gray", linewidth=1)
    a.fill_between(t, process.quantile(t, 0.05), process.quantile(t, 0.95), alpha=0.2)
    a.plot(t, mean, t, process.median(t), [0, 50], [15, 15])
    b.plot(t, passage.pdf(t))
    b.hist(t[(paths >= 15).argmax(axis=0)], density=True)
    c.plot(t, passage.cdf(t), t, passage.location(t))
    d.plot(t, mean, found.time, found.level, "o")
    e.plot(t, np.gradient(mean, t))
    f.plot(t, np.gradient(np.gradient(mean, t), t))
    plt.show()
# Made once the page is up, since Voilà can hang on an Output widget that is filled while the page loads.
box = w.VBox([w.Button(description="Begin")])
eta = w.FloatSlider(0.37, min=0.2, max=1, step=0.004)
box.children[0].on_click(lambda _: setattr(box, "children", [w.interactive(draw, eta=eta)]))
box
"""
MOVE = Path(__file__).with_name("slider_move.js").read_text()


async def drag(track, moves):
    """Times of single moves, spaced as a hand spaces them."""
    times = []
    for i in range(moves):
        start = time.perf_counter()
        track.value = 0.55 + abs(i % 80 - 40) / 200
        times.append(time.perf_counter() - start)
        await asyncio.sleep(0.01)
    return times


def kernel():
    """In a real kernel, so that sending the messages counts. Five drags, since a shared machine's speed wanders."""
    import nbformat
    from nbclient import NotebookClient

    source = (
        "from benchmarks.slider import *\n"
        "track = slider(dw.explore(), 'Saturation').track\n"
        "ms = 1e3 * np.array([await drag(track, 300) for _ in range(5)])\n"
        "print(f'kernel: median {np.median(ms):.1f} ms; of each drag', np.median(ms, axis=1).round(1))"
    )
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(source)])
    NotebookClient(notebook, store_widget_state=False).execute()
    print(notebook.cells[0].outputs[0].text.strip())


def memory():
    page = dw.explore()
    families = list(CHOICES.values())

    def work(moves, changes):
        for i in range(changes):
            page.state.store.load(*preset_for(families[i % len(families)])[:2])
        asyncio.run(drag(slider(page, "Noise").track, moves))
        gc.collect()
        return open_widgets(), tracemalloc.get_traced_memory()[0] / 1e6

    tracemalloc.start()  # This makes it take some minutes.
    print("open widgets and MB, warmed up: {}, {:.2f}".format(*work(50, len(families))))
    print("after 1,000 moves and 50 changes of curve: {}, {:.2f}".format(*work(1000, 50)))
    tracemalloc.stop()


def browser():
    """The three pages are open together and are moved in turn, so that a busy moment slows them all alike."""
    sources = {"explorer": EXPLORER, "bare bqplot": BARE, "matplotlib": MATPLOTLIB}
    times = {name: [] for name in sources}
    with pages.chromium() as chromium, pages.scratch_server() as site, ExitStack() as stack:
        opened = {name: stack.enter_context(pages.code_page(chromium, site, code)) for name, code in sources.items()}
        opened["matplotlib"].get_by_role("button", name="Begin").click()
        for page in opened.values():
            page.wait_for_selector(".bqplot .tick, .jp-RenderedImage img", state="attached")
        for key in ["ArrowLeft", "ArrowRight"] * 2:
            for name, page in opened.items():
                page.wait_for_timeout(1000)
                times[name] += [page.evaluate(MOVE, [key, 1]) for _ in range(5 if name == "matplotlib" else 20)][2:]
        burst = np.median([opened["explorer"].evaluate(MOVE, [key, 100]) for key in ["ArrowLeft", "ArrowRight"] * 2])
    ours, bare, pictures = (np.median(each) for each in times.values())
    print(f"From move to paint: explorer {ours:.0f} ms, one short line in bqplot {bare:.0f}, matplotlib {pictures:.0f}")
    print(f"{ours / bare:.2f} times bare bqplot; {pictures / ours:.1f} times faster than matplotlib")
    print(f"100 events at once: {burst:.0f} ms, {burst / ours:.1f} moves")


def start():
    """From asking `diffwidgets app` for the explorer, with a kernel ready, until every figure is drawn."""
    drawn = """() => {
        const figures = [...document.querySelectorAll(".dw-live")];
        const isDrawn = (one) => one.querySelector(".tick") && one.querySelector("canvas[width]");
        return figures.length == 6 && figures.every(isDrawn) && performance.now() / 1e3;
    }"""
    times = []
    compileall.compile_dir(Path(dw.__file__).parent, quiet=1)  # As pip does, for this and every other package.
    with pages.chromium() as chromium, pages.app_server() as url:
        for _ in range(6):
            time.sleep(4)  # For the next kernel to be made ready.
            with pages.watched_page(chromium) as page:
                page.goto(f"{url}voila/render/explorer.ipynb", wait_until="commit")
                times.append(page.wait_for_function(drawn).json_value())
    print(f"first draw: median {np.median(times[1:]):.2f} s; each", np.round(times, 2))


if __name__ == "__main__":
    for part in (kernel, memory, browser, start):
        if part.__name__ in sys.argv or len(sys.argv) == 1:
            part()
