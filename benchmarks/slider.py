"""One slider move in the explorer: 50 paths of 200 points, with inflections and the passage time all updating.

Run from the checkout: python -m benchmarks.slider [kernel] [memory] [browser] [start]
"""

import asyncio
import compileall
import gc
import sys
import time
import tracemalloc
from pathlib import Path

import numpy as np

import diffwidgets as dw
from diffwidgets.apps.explorer.presets import CHOICES, preset_for
from tests.browser import pages
from tests.widgets.driving import marks, open_widgets, slider

EXPLORER = "import diffwidgets as dw\ndw.explore()"
BARE = """
import bqplot as bq, ipywidgets as w, numpy as np
t = np.linspace(0, 50, {points} // 50)
noise = np.exp(0.03 * np.cumsum(np.random.default_rng(0).standard_normal((50, t.size)), axis=1))
x, y = bq.LinearScale(min=0, max=50), bq.LinearScale(min=0, max=22)
lines = bq.Lines(scales=dict(x=x, y=y), x=t, y=noise, stroke_width=1, colors=["gray"])
def move(change):
    lines.y = 5 * (1 + eta.value) / (eta.value + np.exp(-0.1 * t + 0.009 * t**2 - 0.0002 * t**3)) * noise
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


def points_a_move():
    async def count():
        page = dw.explore()
        await drag(slider(page, "Saturation").track, 2)
        before = [(mark, mark.y) for mark in marks(page)]
        slider(page, "Saturation").track.value = 0.7
        return sum(mark.y.size for mark, y in before if mark.y is not y)

    return asyncio.run(count())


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
    points = points_a_move()
    sources = {"explorer": EXPLORER, "bare bqplot": BARE.format(points=points), "matplotlib": MATPLOTLIB}
    medians = {}
    with pages.chromium() as chromium, pages.scratch_server() as site:
        for name, source in sources.items():
            with pages.code_page(chromium, site, source) as page:
                if name == "matplotlib":
                    page.get_by_role("button", name="Begin").click()
                page.wait_for_selector(".bqplot path.line, .jp-RenderedImage img", state="attached")
                page.wait_for_timeout(3000)
                times = [page.evaluate(MOVE, ["ArrowLeft", 1]) for _ in range(25)]
                medians[name] = np.median(times[3:])
                print(f"{name}: {medians[name]:.0f} ms from move to paint")
                if name == "explorer":
                    burst = np.median([page.evaluate(MOVE, [key, 100]) for key in ["ArrowLeft", "ArrowRight"] * 3])
                    print(f"  100 events at once: {burst:.0f} ms, {burst / medians[name]:.1f} moves")
    print(
        f"{points} points a move; {medians['matplotlib'] / medians['explorer']:.1f} times faster than matplotlib, ",
        end="",
    )
    print(f"{medians['explorer'] / medians['bare bqplot']:.2f} times bare bqplot")


def start():
    """From asking for the page until every figure has a line."""
    drawn = """() => {
        const figures = [...document.querySelectorAll(".bqplot")];
        return figures.length && figures.every((figure) => figure.querySelector("path.line[d]"));
    }"""
    times = {"explorer": [], "one figure": []}
    compileall.compile_dir(Path(dw.__file__).parent, quiet=1)  # As pip does, for this and every other package.
    with pages.chromium() as chromium, pages.scratch_server() as site:
        for _ in range(6):
            for name, source in zip(times, (EXPLORER, BARE.format(points=500)), strict=True):
                with pages.code_page(chromium, site, source) as page:
                    page.wait_for_function(drawn)
                    times[name].append(page.evaluate("performance.now()") / 1e3)
    ours, bare = (np.median(seconds[1:]) for seconds in times.values())
    print(f"first draw: explorer {ours:.2f} s, one figure {bare:.2f} s, ratio {ours / bare:.2f}")


if __name__ == "__main__":
    for part in (kernel, memory, browser, start):
        if part.__name__ in sys.argv or len(sys.argv) == 1:
            part()
