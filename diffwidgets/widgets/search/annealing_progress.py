"""A search for the maximum of the likelihood, as it goes."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ..._display import figure
from ..._errors import InputError
from ...data import SamplePaths
from ...estimation.fitting.states import State
from ...estimation.likelihood.transitions import as_paths
from ...report.palette import ACCENT, LANDMARK, LEVEL, MODEL
from ..base import ui
from ..base.component import Component
from ..plotting.chart import Chart
from ..plotting.marks import thinned
from ..plotting.search_marks import Backdrop, stretch
from .annealing_map import LikelihoodMap

_WAITING = "No search has begun."
_PHASES = {"degree": "Choosing the degree", "search": "Searching", "polish": "Polishing", "done": "Finished"}
_MOST_POINTS = 200


class AnnealingProgress(Component):
    """Shows the states of any optimiser's run: the curve on the data, the walker on a map of the likelihood, the
    current and best log-likelihood and, for a method that has them, the temperature and the acceptance rate.

    It runs nothing: its host steps the search and calls `show`, as `AnnealingLab` does. ``paths`` are drawn while
    it waits for the first state.
    """

    def __init__(self, paths: SamplePaths | pd.DataFrame | None = None) -> None:
        super().__init__()
        self._state: State | None = None
        self._answer = ui.Text(_WAITING, "answer")
        curves = Chart("Time", "Value", 270)
        self._data = Backdrop(curves)
        self._curve, self._best_curve = curves.lines(LEVEL, "now", width=1.5), curves.lines(MODEL, "best", width=2.5)
        self._map = LikelihoodMap(self, 200)
        self._climb = Chart("Evaluations", "Log-likelihood", 230)
        self._value, self._best = self._climb.lines(LEVEL, "now", width=1), self._climb.lines(MODEL, "best")
        self._heat, self._moves = Chart("", "Temperature", 115), Chart("Evaluations", "Accepted, %", 133)
        self._temperature, self._acceptance = self._heat.lines(ACCENT), self._moves.lines(LANDMARK, width=1)
        self._moves.y.set(0, 100)
        self._gauges = ui.column(self._heat, self._moves)
        self._top, self._bottom = ui.columns(curves), ui.columns()
        self._own(self._map, self._climb, self._gauges, self._heat, self._moves)
        self._lay_out(self._answer, self._top, self._bottom)
        if paths is not None:
            self._data.show(as_paths(paths))

    def show(self, state: State) -> None:
        """Draw one state of a search. States may be skipped, and one from another search starts the charts anew."""
        if not isinstance(state, State):
            raise InputError(f"state is {state!r}, which is no state of a search. To run one, use AnnealingLab.")
        fresh = self._state is None or self._state._run is not state._run
        self._state = state
        if state._run.paths is not self._data.paths:
            self._data.show(state._run.paths)
        self._curve.set(self._data.u, self._data.mean(state.curve))
        self._best_curve.set(self._data.u, self._data.mean(state.best_curve))
        self._map.show(state)
        self._show_trace(state, fresh)
        self._top.children = (self._top.children[0], self._map)
        self._say(f"{_PHASES[state.phase]}{'' if state.phase == 'done' else f', {state.progress:.0%} done'}")

    def clear(self) -> None:
        """Forget the search. The data stay."""
        self._state = None
        self._map.clear()
        self._curve.clear()
        self._best_curve.clear()
        self._top.children, self._bottom.children = self._top.children[:1], ()
        self._answer.say(_WAITING)

    def _show_trace(self, state: State, fresh: bool) -> None:
        rows = thinned(np.arange(state._rows), _MOST_POINTS)
        count, value, best, heat, accepted = np.array([state._run.trace[row][:5] for row in rows], dtype=float).T
        value[np.isinf(value)] = np.nan
        if fresh or count[-1] > self._climb.x.high:
            for chart in (self._climb, self._heat, self._moves):
                chart.x.set(0, max(2 * count[-1], 100))
        # A hot walker's plunges would flatten the rest, so the axis closes in on the later half of the search.
        usual = min(np.quantile(np.fmin(value, best)[len(rows) // 2 :], 0.05, method="higher"), best[-1] - 2)
        loose = self._climb.y.high - self._climb.y.low > 12 * (best[-1] - usual)
        stretch(self._climb.y, np.array([usual, best[-1]]), fresh or loose)
        self._value.set(count, value)
        self._best.set(count, best)
        stretch(self._heat.y, heat, not self._heat.y.log or fresh, log=True)
        self._temperature.set(count, heat)
        self._acceptance.set(count, 100 * accepted)
        gauges = [chart for chart, row in ((self._heat, heat), (self._moves, accepted)) if np.isfinite(row).any()]
        self._gauges.children = gauges
        self._bottom.children = (self._climb, self._gauges) if gauges else (self._climb,)

    def _say(self, status: str) -> None:
        """The sentence for the latest state, which opens with ``status``."""
        state = self._state
        if state is None:
            return
        words = f"{status}. Best log-likelihood {state.best_log_likelihood:.2f} in {state.evaluations:,} evaluations"
        if state.phase != "done" and np.isfinite(state.log_likelihood):
            words += f"; now {state.log_likelihood:.2f}"
        if state.temperature is not None:
            words += f", at temperature {figure(state.temperature, 2)}"
        if state.acceptance is not None:
            words += f", accepting {state.acceptance:.0%} of moves"
        self._answer.say(f"{words}.")
