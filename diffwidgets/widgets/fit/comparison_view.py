"""The table of `compare`, with the leading curves on the data."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

import ipywidgets as w
import pandas as pd

from ..._errors import InputError
from ...data import SamplePaths
from ...estimation.comparison.ranking import CRITERIA, HEADINGS
from ...estimation.comparison.selection import Degrees, Models
from ...estimation.fitting.result import Fit
from ...estimation.likelihood.transitions import as_paths
from ...report.figures import comparison_plot, paths_plot
from ..base import ui
from ..base.component import Component
from ..base.jobs import Job
from ..controls.fields import Field
from ..plotting.live import LivePlot
from ..state.fit import FitState
from ..state.page_words import for_page
from ..state.view import ViewState
from .candidates import Candidates

#: The curves drawn beside the one in view.
_RUNNERS_UP = 3
_HEIGHT = 280
_ABOUT = {
    "bic": "BIC weighs the fit against the number of parameters, and favours simple curves.",
    "aic": "AIC weighs the fit against the number of parameters, more lightly than BIC.",
    "rae": "The relative error is how far the fitted mean lies from the data's.",
    "resistor_average": "The resistor average is a distance between the data's law and the fitted one.",
    "backtest": (
        "Each is refitted on earlier parts of the data, and scored by the mean relative error of its forecasts. "
        "One that could not make all of those forecasts has a dash."
    ),
}
_NOISE = "Lower is better. The named curves have the papers' noise."


class ComparisonView(Component):
    """Fits families and degrees to ``paths`` one by one, and ranks them as they arrive. It can be stopped.

    ``models`` and ``degrees`` are as in `compare`. With ``on_choose``, a button calls ``on_choose(fit)`` for the
    candidate in view. With the ``state`` of another view, the plot shares its settings and its picked path.
    """

    def __init__(
        self,
        paths: SamplePaths | pd.DataFrame,
        on_choose: Callable[[Fit], Any] | None = None,
        *,
        models: Models = None,
        degrees: Degrees = None,
        state: FitState | None = None,
    ) -> None:
        if on_choose is not None and not callable(on_choose):
            raise InputError(f"on_choose is {on_choose!r}, which cannot be called. Give a function of one fit.")
        self._paths = as_paths(paths)
        self._candidates = Candidates(self._paths, models, degrees)
        super().__init__()
        #: The position among the fits of the user's pick. Until there is one, the view follows the leader.
        self._picked: int | None = None
        self._drawn: list[Fit] | None = None
        self._answer = ui.Text(kind="answer")
        self._about = ui.Text(kind="note")
        self._warnings = ui.Notice()
        self._rows = ui.Table()
        view = ViewState() if state is None else state.store.view
        self._plot = LivePlot(self.host, view, height=_HEIGHT, name="comparison")
        self._by = ui.field(w.Dropdown, "Rank by", options=[(HEADINGS[name], name) for name in CRITERIA])
        self._pick = Field(self.host, w.Dropdown, "Candidate in view", self._on_pick)
        self._job = Job(self.host)
        self._stop = self.host.button("Stop", self._toggle, "Stop, or go on with the remaining candidates")
        self._use = self.host.button("Use this model", lambda: on_choose and on_choose(self._current()), primary=True)
        ui.show(self._use, on_choose)
        self.host.watch(self._by, "value", lambda _: self._start())
        controls = ui.row(self._by, self._pick.widget, self._use, self._stop)
        self._lay_out(self._answer, controls, self._about, self._plot, self._warnings, self._rows)
        self._start()

    @property
    def table(self) -> pd.DataFrame:
        """The table of `compare`, for the candidates that are fitted so far, with any backtests."""
        return self._candidates.table(self._by.value).reset_index(drop=True)

    def _start(self) -> None:
        self._job.start(self._candidates.steps(self._by.value), lambda _: self._show(), lambda _: self._show())
        self._show()

    def _toggle(self) -> None:
        if self._job.status == "running":
            self._job.stop()
            self._show()
        else:
            self._start()

    def _current(self) -> Any:
        place = self._pick.widget.value
        return None if place is None else self._candidates.fits[place]

    def _on_pick(self, place: int | None) -> None:
        self._picked = place
        self._show()

    def _show(self) -> None:
        by = self._by.value
        table = self._candidates.table(by)
        in_view = self._picked if self._picked in table.index else next(iter(table.index), None)
        self._pick.set(in_view, [(title, place) for place, title in self._candidates.titles(by).items()])
        is_running = self._job.status == "running"
        progress = self._candidates.progress(by)
        self._stop.description = "Stop" if is_running else "Go on"
        ui.show(self._stop, progress)
        self._rows.show(self._candidates.readable(by), index=False)
        status = f"{'Fitting' if is_running else 'Stopped'}: {progress}. " if progress else ""
        is_unranked = progress and table[by].isna().all()
        self._answer.say(status + ("" if is_unranked else self._candidates.sentence(by)))
        self._about.say(f"{_ABOUT[by]} {_NOISE}")
        self._show_curves([self._candidates.fits[place] for place in table.index])

    def _show_curves(self, ranked: list[Any]) -> None:
        current = self._current()
        self._use.disabled = not isinstance(current, Fit)
        fits = []
        if isinstance(current, Fit):
            fits = [current, *[each for each in ranked if isinstance(each, Fit) and each is not current][:_RUNNERS_UP]]
            self._warnings.say(*map(for_page, current.warnings))
        else:
            self._warnings.say(*([] if current is None else [f"Not fitted: {for_page(current.message)}"]))
        if fits != self._drawn:
            self._drawn = fits
            self._plot.show(partial(comparison_plot, fits) if fits else partial(paths_plot, self._paths))
