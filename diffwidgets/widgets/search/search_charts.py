"""The charts of a search, which `AnnealingProgress`, the annealing lab and the workbench all show."""

from __future__ import annotations

import ipywidgets as w
import numpy as np

from ..._clock import Array
from ..._display import figure
from ..._thinning import thinned
from ...curves import Curve
from ...data import SamplePaths
from ...estimation.fitting.request import Request
from ...estimation.fitting.states import State
from ...noise.composite import START
from ...report.palette import ACCENT, LANDMARK, LEVEL, MODEL
from ..base import ui
from ..base.component import Host
from ..plotting.interactive_chart import Chart
from ..plotting.search_marks import ObservedPaths, refit_if_outside
from .annealing_map import LikelihoodMap

_WAITING = "No search has begun."
_PHASES = {"degree": "Choosing the degree", "search": "Searching", "polish": "Polishing", "done": "Finished"}
_COMPOSITE_PHASES = _PHASES | {"degree": "Fitting the noise and choosing the curve"}
_MOST_POINTS = 200
#: The axis of evaluations doubles when it fills, from this length.
_FEWEST_EVALUATIONS = 100
#: The log-likelihood's axis reaches down to this quantile of the later values, and at least this far below the best.
_LOW_QUANTILE = 0.05
_LEAST_DEPTH = 2
#: It is fitted again when it is this many times as long as that needs.
_MOST_SLACK = 12


def is_papers_noise(request: Request) -> bool:
    return request.parts == "brownian"


def objective_name(request: Request) -> str:
    """What the search climbs. The composite noise adds weak priors to the likelihood."""
    return "log-likelihood" if is_papers_noise(request) else "log posterior"


class SearchCharts(w.VBox):
    """The curve on the data, a map of the likelihood, and the trace. ``answer`` is the sentence above them."""

    def __init__(self, host: Host) -> None:
        self._state: State | None = None
        self.answer = ui.Text(_WAITING, "answer")
        curves = Chart("Time", "Value", 270)
        self._data = ObservedPaths(curves)
        self._curve = curves.lines(LEVEL, "now", width=1.5)
        self._best_curve = curves.lines(MODEL, "best", width=2.5)
        self._map = LikelihoodMap(host, 200)
        self._likelihood_chart = Chart("Evaluations", "Log-likelihood", 230)
        self._value = self._likelihood_chart.lines(LEVEL, "now", width=1)
        self._best = self._likelihood_chart.lines(MODEL, "best")
        self._temperature_chart = Chart("", "Temperature", 115)
        self._acceptance_chart = Chart("Evaluations", "Accepted, %", 133)
        self._temperature = self._temperature_chart.lines(ACCENT)
        self._acceptance = self._acceptance_chart.lines(LANDMARK, width=1)
        self._acceptance_chart.y.set(0, 100)
        self._schedule_charts = ui.column(self._temperature_chart, self._acceptance_chart)
        self._top = ui.columns(curves)
        self._bottom = ui.columns()
        host.own(
            self._map, self._likelihood_chart, self._schedule_charts, self._temperature_chart, self._acceptance_chart
        )
        super().__init__([self.answer, self._top, self._bottom], **ui.shared())

    def show_data(self, paths: SamplePaths) -> None:
        self._data.show(paths)

    def show(self, state: State) -> None:
        """Draw one state of a search. States may be skipped, and one from another search starts the charts anew."""
        fresh = self._state is None or self._state.run is not state.run
        self._state = state
        if state.run.paths is not self._data.paths:
            self._data.show(state.run.paths)
        if fresh:
            self._map.clear()
            self._likelihood_chart.y.name(objective_name(state.run.request).capitalize())
        self._curve.set(self._data.u, self._mean(state, state.curve, state.params))
        self._best_curve.set(self._data.u, self._mean(state, state.best_curve, state.best_params))
        self._map.show(state)
        self._show_trace(state, fresh)
        self._top.children = (self._top.children[0], *([self._map] if self._map.is_drawn else []))
        phase = (_PHASES if is_papers_noise(state.run.request) else _COMPOSITE_PHASES)[state.phase]
        self.say_status(phase if state.phase == "done" else f"{phase}, {state.progress:.0%} done")

    def _mean(self, state: State, curve: Curve, params: dict[str, float]) -> Array:
        """Under the composite noise the start is estimated too, and is not the mean of the first values."""
        if is_papers_noise(state.run.request):
            return self._data.mean(curve)
        with np.errstate(all="ignore"):
            return params[START.name] * np.exp(curve.family.log_growth(self._data.u, *curve.family.values))

    def clear(self) -> None:
        """Forget the search. The data stay."""
        self._state = None
        self._map.clear()
        self._curve.clear()
        self._best_curve.clear()
        self._top.children = self._top.children[:1]
        self._bottom.children = ()
        self.answer.say(_WAITING)

    def _show_trace(self, state: State, fresh: bool) -> None:
        rows = thinned(state.trace, _MOST_POINTS)
        numbers = [(row.evaluations, row.log_likelihood, row.best, row.temperature, row.acceptance) for row in rows]
        count, value, best, temperature, accepted = np.array(numbers, dtype=float).T
        value[np.isinf(value)] = np.nan
        if fresh or count[-1] > self._likelihood_chart.x.high:
            for chart in (self._likelihood_chart, self._temperature_chart, self._acceptance_chart):
                chart.x.set(0, max(2 * count[-1], _FEWEST_EVALUATIONS))
        # The low values visited at a high temperature would flatten the rest, so the later half sets the axis.
        later = np.fmin(value, best)[len(rows) // 2 :]
        usual = min(np.quantile(later, _LOW_QUANTILE, method="higher"), best[-1] - _LEAST_DEPTH)
        loose = self._likelihood_chart.y.high - self._likelihood_chart.y.low > _MOST_SLACK * (best[-1] - usual)
        refit_if_outside(self._likelihood_chart.y, np.array([usual, best[-1]]), fresh or loose)
        self._value.set(count, value)
        self._best.set(count, best)
        refit_if_outside(self._temperature_chart.y, temperature, not self._temperature_chart.y.log or fresh, log=True)
        self._temperature.set(count, temperature)
        self._acceptance.set(count, 100 * accepted)
        schedule = [
            chart
            for chart, row in ((self._temperature_chart, temperature), (self._acceptance_chart, accepted))
            if np.isfinite(row).any()
        ]
        self._schedule_charts.children = schedule
        self._bottom.children = (
            (self._likelihood_chart, self._schedule_charts) if schedule else (self._likelihood_chart,)
        )

    def say_status(self, status: str) -> None:
        """The sentence for the latest state, which opens with ``status``."""
        state = self._state
        if state is None:
            return
        objective = objective_name(state.run.request)
        words = f"{status}. Best {objective} {state.best_log_likelihood:.2f} in {state.evaluations:,} evaluations"
        if state.phase != "done" and np.isfinite(state.log_likelihood):
            words += f"; now {state.log_likelihood:.2f}"
        if state.temperature is not None:
            words += f", at temperature {figure(state.temperature, 2)}"
        if state.acceptance is not None:
            words += f", accepting {state.acceptance:.0%} of moves"
        self.answer.say(f"{words}.")
