"""Long work on a fit: that which a button starts and can stop, and the backtest that runs by itself."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import ipywidgets as w
import pandas as pd

from ..._display import card_of
from ...estimation.forecasting.trust import Trust
from ...estimation.runner import Steps
from ...report import file_name, to_csv
from ..base import ui
from ..base.component import Component, Host
from ..base.jobs import Job
from ..base.transfer import Download
from ..state.fit import FitState
from ..state.page_words import for_page


class Task(Component):
    """Runs ``steps()`` when pressed. The result is shown, and kept in the state under ``title`` until the next fit."""

    def __init__(
        self, state: FitState, title: str, label: str, steps: Callable[[], Steps[Any]], *controls: w.Widget
    ) -> None:
        super().__init__()
        self.host.reword = for_page
        self._state = state
        self._title = title
        self._label = label
        self._steps = steps
        self._job = Job(self.host)
        self._run = self.host.button(label, self._run_or_stop, primary=True)
        self._progress = ui.Text(kind="note")
        self._answer = ui.Text()
        self._warnings = ui.Notice()
        self._table = ui.Table()
        download = Download(self.host, "Download CSV", lambda: (file_name(title, "csv"), to_csv(self._result)))
        self._download = ui.row(download)  # The button's own view would not notice being hidden.
        self.host.watch(self._job, "status", self._on_status)
        self.host.watch(state, "fit", lambda _: self._on_new_fit())
        buttons = ui.row(*controls, self._run, self._download, self._progress)
        self._lay_out(buttons, self.host.error, self._answer, self._warnings, self._table)
        self._on_new_fit()

    def _on_new_fit(self) -> None:
        self._job.stop()
        self._display(self._state.store.results.get(self._title))

    def _on_status(self, status: str) -> None:
        self._run.description = self._label if status == "idle" else "Stop"
        self._progress.say("")

    def _run_or_stop(self) -> None:
        job = self._job
        if job.status == "idle":
            job.start(self._steps(), lambda progress: self._progress.say(str(progress)), self._keep)
            return
        job.stop()
        if job.latest is not None and job.latest.done:
            self._keep(job.latest.result())

    def _keep(self, result: Any) -> None:
        card = card_of(result)
        table = pd.DataFrame(getattr(result, "table", card.table)).copy()
        table.attrs = {
            "notes": [result.verdict] if hasattr(result, "verdict") else card.lines,
            "warnings": card.warnings,
        }
        self._state.store.results[self._title] = table
        self._display(table)
        self._state.store.request_redraw(draft=False)  # So that the page knows of more work to keep.

    def _display(self, table: pd.DataFrame | None) -> None:
        self._result = pd.DataFrame() if table is None else table
        self._answer.say(" ".join(map(for_page, self._result.attrs.get("notes", ()))))
        self._warnings.say(*map(for_page, self._result.attrs.get("warnings", ())))
        self._table.show(self._result)
        ui.show(self._download, not self._result.empty)


class TrustTask:
    """Gives ``show`` the line of trust of the state's fit, or None while its backtest runs between redraws."""

    def __init__(self, host: Host, state: FitState, show: Callable[[Trust | None], None]) -> None:
        self._state = state
        self._show = show
        self._job = Job(host)
        self._subject: Any = None

    def follow(self) -> None:
        """Start again if the fit or the band has changed."""
        store = self._state.store
        subject = (self._state.fit, store.view.band_level)
        if subject == self._subject:
            return
        self._subject = subject
        self._job.stop()
        self._show(store.trust)
        if store.trust is None:
            self._job.start(store.trust_steps(), finish=self._show)
