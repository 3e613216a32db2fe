"""A search seen from above: the current point on a slice of the likelihood, in its search box."""

from __future__ import annotations

import math
import time
from collections import deque

import bqplot as bq
import ipywidgets as w
import numpy as np

from ..._clock import Array
from ...estimation.fitting.states import State
from ...estimation.likelihood.composite import CompositeProblem
from ...report.palette import LEVEL, MODEL
from ..base import ui
from ..base.component import Host
from ..plotting.axes import Axis
from ..plotting.interactive_chart import Chart

_SHADES = ["#ffffff", "#e3f0f8", "#b5d7ec", "#6db3dc"]
_INK = "#1f2933"
#: How many of the latest points are joined by a line.
_TRAIL = 30
#: The most terms of the likelihood that one shading may cost, and the most and the fewest cells along its side.
_MOST_TERMS = 600_000
_MOST_CELLS = 40
_FEWEST_CELLS = 8
#: After a shading the next waits this many times as long as it took, and at least these seconds, so the search runs.
_WAIT_FACTOR = 10
_LEAST_WAIT = 0.5
#: A parameter that is solved for, σ or the start, has no search box. It is mapped between these multiples of its best.
_SOLVED_RANGE = (0.1, 2)
#: A positive parameter whose range spans more than this factor gets a log axis.
_LOG_AXIS_RATIO = 20
#: A flat likelihood is shaded as if it fell by this much, to avoid 0/0.
_LEAST_DEPTH = 1e-9


class LikelihoodMap(w.VBox):
    """Two parameters, of the user's choice, with the others held at their best so far."""

    def __init__(self, host: Host, height: int) -> None:
        chart = Chart("First parameter", "Second parameter", height)
        self._chart = chart
        colours = {"color": bq.ColorScale(colors=_SHADES, min=0, max=1)}
        self._shading = chart.mark(bq.HeatMap, colours, x=[0, 1], y=[0, 1], color=np.zeros((2, 2)), null_color="#ddd")
        chart.key("more likely", MODEL, "area")
        self._box = chart.lines("#6b7580", "search box", width=1.5, dashed=True)
        self._trail = chart.lines(LEVEL, width=1, opacities=[0.5])
        self._best = chart.dots(MODEL, "best", size=130, stroke="white")
        self._current = chart.dots(LEVEL, "now", size=50, stroke=_INK)
        self._across = ui.field(w.Dropdown, "Map across")
        self._up = ui.field(w.Dropdown, "Map up")
        self._note = ui.Text(kind="note")
        super().__init__([chart, ui.row(self._across, self._up), self._note], **ui.shared())
        self._state: State | None = None
        self._visited: deque[dict[str, float]] = deque(maxlen=_TRAIL)
        self._ranges: dict[str, tuple[float, float]] = {}
        self._shaded: dict[str, float] | None = None
        self._next_shading = 0.0
        self._updating = False
        host.watch(self._across, "value", lambda _: self._on_pick(self._across, self._up))
        host.watch(self._up, "value", lambda _: self._on_pick(self._up, self._across))

    def clear(self) -> None:
        self._state = None
        for layer in (self._box, self._trail, self._best, self._current):
            layer.clear()
        self._shading.color = np.zeros_like(self._shading.color)

    def show(self, state: State) -> None:
        """Under the composite noise, only the optimiser's own search is mapped. The map then stays as it is."""
        if isinstance(state.problem, CompositeProblem):
            return
        before = self._state
        self._state = state
        fresh = before is None or before.problem is not state.problem
        if fresh:
            self._begin(state)
        if state is not before:
            self._visited.append(state.params)
        self._draw(state, fresh)

    @property
    def is_drawn(self) -> bool:
        return self._state is not None

    def _begin(self, state: State) -> None:
        self._visited.clear()
        self._ranges = state.box
        if len(self._ranges) < 2:
            solved = state.problem.solved[0].name
            low, high = state.best_params[solved] * np.array(_SOLVED_RANGE)
            self._ranges[solved] = (low, high)
        self._domains = {domain.name: domain for domain in (*state.problem.domains, *state.problem.solved)}
        options = tuple((self._domains[name].label, name) for name in self._ranges)
        if options != self._across.options:
            self._updating = True
            for place, picker in enumerate((self._across, self._up)):
                picker.options = options
                picker.index = min(place, len(options) - 1)
            self._updating = False

    def _on_pick(self, changed: w.Dropdown, other: w.Dropdown) -> None:
        if self._updating or self._state is None:
            return
        if changed.value == other.value:
            other.index = (changed.index + 1) % len(changed.options)
        self._draw(self._state, fresh=True)

    def _draw(self, state: State, fresh: bool) -> None:
        x = self._across.value
        y = self._up.value
        best = state.best_params
        if x == y:
            self._note.say("Only σ is estimated, so there is nothing to map.")
            return
        axes = ((x, self._chart.x), (y, self._chart.y))
        if fresh or not all(axis.holds(best[name]) for name, axis in axes):
            for name, axis in axes:
                ends = [*self._ranges[name], best[name]]
                axis.name(self._domains[name].label)
                axis.fit(ends, log=self._domains[name].low == 0 and max(ends) > _LOG_AXIS_RATIO * min(ends))
            self._box.set(np.array(self._ranges[x])[[0, 1, 1, 0, 0]], np.array(self._ranges[y])[[0, 0, 1, 1, 0]])
            self._shade(state, x, y)
        elif best != self._shaded and (state.phase == "done" or time.perf_counter() > self._next_shading):
            self._shade(state, x, y)
        self._trail.set(*([point[name] for point in self._visited] for name in (x, y)))
        self._current.set([state.params[x]], [state.params[y]])
        self._best.set([best[x]], [best[y]])

    def _shade(self, state: State, x: str, y: str) -> None:
        began = time.perf_counter()
        self._shaded = state.best_params
        cells = min(math.isqrt(_MOST_TERMS // len(state.problem.data.step)), _MOST_CELLS)
        if cells < _FEWEST_CELLS:
            self._shading.color = np.zeros_like(self._shading.color)
            self._note.say("These data have too many different times to shade the map while the search runs.")
            return
        xs = _centres(self._chart.x, cells)
        ys = _centres(self._chart.y, cells)
        with np.errstate(all="ignore"):  # An axis may reach beyond a parameter's domain.
            values = state.likelihood_map(x, xs, y, ys)
        # Shortfalls run over many orders of magnitude, and the maximum would be one lit cell on a linear scale.
        depth = np.log1p(np.nanmax(values, initial=-np.inf) - values)
        with self._shading.hold_sync():
            self._shading.x = self._chart.x.position(xs)
            self._shading.y = self._chart.y.position(ys)
            self._shading.color = 1 - depth / np.nanmax(depth, initial=_LEAST_DEPTH)
        self._note.say("The other parameters are held at their best so far." if len(self._ranges) > 2 else "")
        now = time.perf_counter()
        self._next_shading = now + max(_LEAST_WAIT, _WAIT_FACTOR * (now - began))


def _centres(axis: Axis, cells: int) -> Array:
    return (np.geomspace if axis.log else np.linspace)(axis.low, axis.high, 2 * cells + 1)[1::2]
