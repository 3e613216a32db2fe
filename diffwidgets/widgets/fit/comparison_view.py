"""The table of `compare`, with the leading curves on the data."""

from __future__ import annotations

from collections.abc import Callable, Generator
from typing import Any

import ipywidgets as w
import numpy as np
import pandas as pd

from ..._display import figure, percent
from ..._errors import InputError
from ...curves import FAMILIES
from ...data import SamplePaths
from ...estimation.comparison.selection import Degrees, Failure, Models, candidates, fit_candidates, tabulate
from ...estimation.fitting.result import Fit
from ...estimation.likelihood.transitions import as_paths
from ...report.palette import DATA, SERIES
from ..base import ui
from ..base.component import Component
from ..base.jobs import Job
from ..plotting.interactive_chart import Chart
from ..plotting.search_marks import ObservedPaths

_CRITERIA = {"bic": "BIC", "aic": "AIC", "rae": "Relative error", "resistor_average": "Resistor average"}
#: The curves drawn beside the one in view.
_RUNNERS_UP = 3
#: By the usual rule, a smaller difference in AIC or BIC is weak evidence.
_CLEAR_LEAD = 2
_EXPLANATION = (
    "Lower is better in AIC, BIC, the relative error of the mean and the resistor-average distance. The chance of a "
    "degree is its Bayesian probability within its own family."
)


class ComparisonView(Component):
    """Fits families and degrees to ``paths`` one by one, and ranks them as they arrive. It can be stopped.

    ``models`` and ``degrees`` are as in `compare`. With ``on_choose``, a button calls ``on_choose(fit)`` for the
    candidate in view.
    """

    def __init__(
        self,
        paths: SamplePaths | pd.DataFrame,
        on_choose: Callable[[Fit], Any] | None = None,
        *,
        models: Models = None,
        degrees: Degrees = None,
    ) -> None:
        if on_choose is not None and not callable(on_choose):
            raise InputError(f"on_choose is {on_choose!r}, which cannot be called. Give a function of one fit.")
        paths = as_paths(paths)
        wanted = candidates(paths, models, degrees)
        super().__init__()
        self._total = len(wanted)
        self._pending = fit_candidates(paths, wanted)
        self._fits: list[Fit | Failure] = []
        self._table = tabulate([])
        #: The position in `_fits` of the user's pick. Until there is one, the view follows the leader.
        self._picked: int | None = None
        self._updating = False
        self._answer = ui.Text(kind="answer")
        self._warnings = ui.Notice()
        self._rows = ui.Table()
        self._chart = Chart("Time", "Value", 280)
        self._data = ObservedPaths(self._chart)
        self._data.show(paths)
        self._runners_up = self._chart.lines(SERIES[1 : _RUNNERS_UP + 1], width=1.5)
        self._curve = self._chart.lines(SERIES[0], width=2.5)
        self._by = ui.field(w.Dropdown, "Rank by", options=[(label, name) for name, label in _CRITERIA.items()])
        self._pick = ui.field(w.Dropdown, "Candidate in view")
        self._log = ui.checkbox("Log axis")
        self._job = Job(self.host)
        self._stop = self.host.button("Stop", self._toggle, "Stop, or go on with the remaining candidates")
        self._use = self.host.button("Use this model", lambda: on_choose and on_choose(self._current()), primary=True)
        ui.show(self._use, on_choose)
        self.host.watch(self._by, "value", lambda _: self._show())
        self.host.watch(self._pick, "value", self._on_pick)
        self.host.watch(self._log, "value", lambda _: self._show_curves())
        controls = ui.row(self._by, self._pick, self._use, self._stop, self._log)
        self._lay_out(self._answer, self._chart, controls, self._warnings, self._rows, ui.Text(_EXPLANATION, "note"))
        self._toggle()

    @property
    def table(self) -> pd.DataFrame:
        """The table of `compare`, for the candidates that are fitted so far."""
        return tabulate(self._fits, self._by.value).reset_index(drop=True)

    def _steps(self) -> Generator[None, None, None]:
        for each in self._pending:
            self._fits.append(each)
            yield

    def _toggle(self) -> None:
        if self._job.status == "running":
            self._job.stop()
        else:
            self._job.start(self._steps(), lambda _: self._show(), lambda _: self._show())
        self._show()

    def _current(self) -> Any:
        return None if self._pick.value is None else self._fits[self._pick.value]

    def _on_pick(self, position: int | None) -> None:
        if not self._updating:
            self._picked = position
            self._show_curves()

    def _show(self) -> None:
        table = tabulate(self._fits, self._by.value)
        self._table = table
        self._updating = True
        try:
            with self._pick.hold_sync():
                self._pick.options = [(_title(self._fits[i]), i) for i in table.index]
                self._pick.value = next(iter(table.index), None) if self._picked is None else self._picked
        finally:
            self._updating = False
        self._stop.description = "Stop" if self._job.status == "running" else "Go on"
        ui.show(self._stop, len(table) < self._total)
        self._rows.show(_readable(table, [_title(self._fits[i]) for i in table.index]), index=False)
        self._answer.say(self._sentence())
        self._show_curves()

    def _show_curves(self) -> None:
        current = self._current()
        data = self._data
        ranked = (self._fits[i] for i in self._table.index)
        runners_up = [each for each in ranked if isinstance(each, Fit) and each is not current][:_RUNNERS_UP]
        means = [data.mean(each.process.curve) for each in (*runners_up, current) if isinstance(each, Fit)]
        data.rescale(self._log.value, means)
        self._runners_up.set(data.u, np.array(means[: len(runners_up)]))
        keys = [(each.solution.title, colour, "line") for each, colour in zip(runners_up, SERIES[1:], strict=False)]
        self._use.disabled = not isinstance(current, Fit)
        if isinstance(current, Fit):
            self._curve.set(data.u, means[-1])
            keys.insert(0, (current.solution.title, SERIES[0], "line"))
            self._warnings.say(*current.warnings)
        else:
            self._curve.clear()
            self._warnings.say(*([] if current is None else [f"Not fitted: {current.message}"]))
        self._chart.legend([("data", DATA, "line"), *keys])

    def _sentence(self) -> str:
        by = self._by.value
        done = len(self._table)
        doing = "Fitting" if self._job.status == "running" else "Stopped"
        status = "" if done == self._total else f"{doing}: {done} of {self._total} candidates are done. "
        scores = self._table[by].dropna()
        name = _CRITERIA[by] if by in ("aic", "bic") else _CRITERIA[by].lower()
        if scores.empty:
            fitted = any(isinstance(each, Fit) for each in self._fits)
            return status or (f"These data have no {name}." if fitted else "No candidate can be fitted.")
        words = f"{status}{_title(self._fits[scores.index[0]])} has the lowest {name}"
        if len(scores) == 1:
            return f"{words}."
        lead = scores.iloc[1] - scores.iloc[0]
        close = " That is too close to call." if by in ("aic", "bic") and lead < _CLEAR_LEAD else ""
        return f"{words}, {figure(lead, 3)} below {_title(self._fits[scores.index[1]])}.{close}"


def _title(each: Fit | Failure) -> str:
    if isinstance(each, Fit):
        return each.solution.title
    family = FAMILIES[each.model].family.title if each.model in FAMILIES else each.model
    return family + ("" if each.degree is None else f", degree {each.degree}")


def _doubt(row: Any) -> str:
    if pd.isna(row.aic):
        return "not fitted"
    return "see warnings" if row.warnings else ""


def _readable(table: pd.DataFrame, titles: list[str]) -> pd.DataFrame:
    def cells(column: str, write: Callable[[Any], str]) -> list[str]:
        return ["–" if pd.isna(value) else write(value) for value in table[column]]

    doubts = [_doubt(row) for row in table.itertuples()]
    return pd.DataFrame(
        {
            "Model": titles,
            "Parameters": cells("parameters", "{:.0f}".format),
            "Log-likelihood": cells("log_likelihood", "{:.2f}".format),
            "AIC": cells("aic", "{:.2f}".format),
            "BIC": cells("bic", "{:.2f}".format),
            "Relative error": cells("rae", lambda value: figure(value, 3)),
            "Resistor average": cells("resistor_average", lambda value: figure(value, 3)),
            "Chance of degree": cells("probability", percent),
            "Doubts": doubts,
        }
    )
