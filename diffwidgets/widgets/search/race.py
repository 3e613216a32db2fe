"""Every optimiser on the same data, compared by the evaluations that it uses."""

from __future__ import annotations

from collections.abc import Callable, Generator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from ..._clock import Array
from ..._thinning import thinned
from ...data import SamplePaths
from ...estimation.fitting.fit import fit_steps
from ...estimation.fitting.request import Request
from ...estimation.fitting.states import State
from ...estimation.optimisers import OPTIMISERS
from ...report.palette import DATA, SERIES
from ..base import ui
from ..base.component import Component
from ..base.jobs import Job
from ..plotting.interactive_chart import Chart
from .search_charts import is_papers_noise, objective_name

#: A log-likelihood this near to the best has arrived.
_NEAR = 0.01
#: A smaller shortfall is drawn at this, since the axis is logarithmic.
_FLOOR = 1e-3
_MOST_POINTS = 120
#: The axis of evaluations opens at this length, which most methods need, so that it seldom moves.
_FEWEST_EVALUATIONS = 1e4
Standings = dict[str, State]


def entrants(request: Request) -> list[str]:
    """Under the composite noise, the automatic method sets the course for the others, and so cannot run on it."""
    return [name for name in OPTIMISERS if name != "auto" or is_papers_noise(request)]


def race(
    paths: SamplePaths, request: Request, seed: int, options: Mapping[str, Mapping[str, float]]
) -> Generator[Standings, None, None]:
    """Each method's latest state. The one that has used the fewest evaluations always moves next."""
    arguments = request.arguments()
    if request.chooses_degree or request.averages:  # Choosing the curve is no part of the race.
        for state in fit_steps(paths, **arguments):
            if state.phase == "done":
                arguments = request.for_member(state.best_curve).arguments()
            yield {}
    running = {
        name: fit_steps(paths, **arguments, method=name, seed=seed, options=options[name]) for name in entrants(request)
    }
    standings: Standings = {}
    while running:
        name = min(running, key=lambda name: standings[name].evaluations if name in standings else 0)
        standings[name] = next(running[name])
        if standings[name].phase == "done":
            del running[name]
        yield standings


class Race(Component):
    """``settings()`` gives the seed, and each method's options by its name."""

    def __init__(self, paths: SamplePaths, request: Request, settings: Callable[[], tuple[int, Any]]) -> None:
        super().__init__()
        self._entries = lambda: race(paths, request, *settings())
        self._request = request
        self._entrants = entrants(request)
        self._objective = objective_name(request)
        self._answer = ui.Text(
            "Every method gets the same data and seed, with its settings as you left them.", "answer"
        )
        self._chart = Chart("Evaluations of the likelihood", f"Shortfall in {self._objective}", 300)
        self._lines = {
            name: self._chart.lines([*SERIES, DATA][i % (len(SERIES) + 1)], each.title, interpolation="step-after")
            for i, (name, each) in enumerate(OPTIMISERS.items())
            if name in self._entrants
        }
        self._table = ui.Table()
        self._results = ui.column()
        self._job = Job(self.host)
        self._start = self.host.button("Start the race", self._run, primary=True)
        self._stop = self.host.button("Stop the race", self.stop)
        self._stop.disabled = True
        self._job.observe(lambda change: setattr(self._stop, "disabled", change["new"] == "idle"), "status")
        self.host.own(self._chart)
        self._lay_out(ui.row(self._start, self._stop), self._answer, self._results, self._table)

    @property
    def running(self) -> bool:
        return bool(self._job.status == "running")

    def _run(self) -> None:
        self._answer.say("The race is starting.")
        self._job.start(self._entries(), self._show, lambda _: self._show(self._job.latest))

    def stop(self) -> None:
        self._job.stop()
        self._answer.say("The race was stopped before it began.")
        self._show(self._job.latest)

    def _course(self, state: State) -> Array:
        """Two rows: the evaluations so far, and the best value.

        Under the composite noise all methods share the fit of the noise before the search, and the polish after it
        climbs another objective. So only the search counts.
        """
        trace = state.trace
        if is_papers_noise(self._request):
            return np.array([(row.evaluations, row.best) for row in trace]).T
        before = max((row.evaluations for row in trace if row.phase == "degree"), default=0)
        return np.array([(row.evaluations - before, row.best) for row in trace if row.phase == "search"]).T

    def _show(self, standings: Standings | None) -> None:
        standings = standings or {}
        courses = {name: course for name, state in standings.items() if (course := self._course(state)).size}
        if not courses:
            return
        top = max(best[-1] for _, best in courses.values())
        rows = {}
        lines = {}
        arrivals = {}
        for name, (count, best) in courses.items():
            state = standings[name]
            title = OPTIMISERS[name].title
            raw = state.best_log_likelihood
            trace = state.trace
            # Only the gains shape the line.
            kept = thinned(np.flatnonzero(np.r_[True, np.diff(best) > 0] | (count == count[-1])), _MOST_POINTS)
            lines[name] = count[kept], np.maximum(top - best[kept], _FLOOR)
            if top - best[-1] <= _NEAR:
                arrivals[title] = int(count[np.argmax(top - best <= _NEAR)])
            raw = next((row.best for row in reversed(trace) if row.phase == "search"), raw)
            rows[title] = {
                "Evaluations": f"{int(count[-1]):,}",
                f"Within {_NEAR} after": f"{arrivals[title]:,}" if title in arrivals else "–",
                "Its own best": f"{raw:.2f}",
                "After the polish": f"{state.best_log_likelihood:.2f}" if state.phase == "done" else "–",
            }
        counts, gaps = (np.concatenate(part) for part in zip(*lines.values(), strict=True))
        self._chart.x.set(_decade(counts.min()) / 10, _decade(max(counts.max(), _FEWEST_EVALUATIONS)), log=True)
        self._chart.y.set(_FLOOR / 2, _decade(max(gaps.max(), 1)), log=True)
        for name, layer in self._lines.items():
            layer.set(*lines.get(name, ([], [])))
        self._results.children = (self._chart,)
        self._table.show(pd.DataFrame(rows).T)
        first = min(arrivals, key=arrivals.__getitem__)
        over = len(standings) == len(self._entrants) and all(state.phase == "done" for state in standings.values())
        status = "Racing" if self.running else "Stopped"
        if over:
            status = "Finished"
        self._answer.say(
            f"{status}. {len(arrivals)} of "
            f"{len(self._entrants)} methods are within {_NEAR} of the best {self._objective}, {top:.2f}. "
            f"{first} was there first, after {arrivals[first]:,} evaluations."
        )


def _decade(value: float) -> float:
    """The power of ten at or above ``value``."""
    return float(10 ** np.ceil(np.log10(max(value, 1))))
