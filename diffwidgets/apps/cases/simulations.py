"""The papers' simulation studies on a page: a quick run at once, and the full one on a button."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import ipywidgets as w
import numpy as np

from ...estimation.runner import Progress, Steps
from ...papers import published_studies, study_findings
from ...papers.findings import Finding
from ...papers.study import Study, finished_replications
from ...report import to_csv
from ...report.palette import DATA, LEVEL, MODEL, SERIES
from ...widgets.base import ui
from ...widgets.base.component import Component
from ...widgets.base.containers import Fold
from ...widgets.base.jobs import Job
from ...widgets.base.transfer import Download
from ...widgets.plotting.interactive_chart import Chart
from .sections import FindingCard

#: The multi-logistic study has this many settings, numbered from 1.
_SETTINGS = 32
#: The axis of replications is at least this long.
_FEWEST_REPLICATIONS = 5
#: The first of this many parts of the run swings widely, and does not set the axis of errors.
_PARTS = 30


class StudyRun(Component):
    """A subclass gives the design, the finding and a chart with one choice. The latest `Study` is ``result``."""

    def __init__(
        self,
        design: Callable[..., Steps[Study]],
        judge: Callable[[Study], Finding],
        full: str,
        chart: Chart,
        picker: w.Dropdown,
    ) -> None:
        super().__init__()
        self.result: Study | None = None
        self._design = design
        self._judge = judge
        self._chart = chart
        self._picker = picker
        self._seed = 0
        self._job = Job(self.host)
        self._bar = ui.make(w.FloatProgress, min=0, max=1)
        self._status = ui.Text(kind="note")
        self._card = FindingCard()
        self._warnings = ui.Notice()
        self._body = ui.column()
        self._starts = [
            self.host.button("Quick run", lambda: self._start(False), "Simulate new data, with few replications"),
            self.host.button(f"Full run: {full}", lambda: self._start(True), primary=True),
        ]
        self._stop = self.host.button("Stop", self._on_stop, "Stop, and keep what is finished")
        download = Download(self.host, "Every estimate as CSV", self._csv)
        self._parts = (chart, ui.row(picker, download), self._warnings, self._card)
        self.host.own(*self._parts)
        self.host.watch(picker, "value", lambda _: self._draw(self.result) if self.result else None)
        self._job.observe(lambda change: self._show_status(change["new"] != "idle"), "status")
        self._lay_out(ui.row(*self._starts, self._stop, self._status), self._bar, self.host.error, self._body)
        self._start(False)

    def _draw(self, result: Study) -> None:
        raise NotImplementedError

    def _csv(self) -> tuple[str, bytes]:
        assert self.result is not None
        return "estimates.csv", to_csv(self.result.estimates)

    def _start(self, full: bool) -> None:
        self._seed += 1
        self._job.start(self._design(full, seed=self._seed), self._show_progress, self._keep)

    def _show_status(self, running: bool) -> None:
        for button in self._starts:
            button.disabled = running
        self._stop.disabled = not running
        ui.show(self._bar, running)

    def _show_progress(self, progress: Progress[Any]) -> None:
        self._bar.value = progress.done / progress.total
        self._status.say(f"Running: {progress}.")

    def _on_stop(self) -> None:
        self._job.stop()
        latest = self._job.latest
        if latest is not None and latest.done > latest.failed:
            self._keep(latest.result())
        else:
            self._status.say("Stopped before a replication was finished.")

    def _keep(self, result: Study) -> None:
        self.result = result
        self._status.say(
            f"Shown: {finished_replications(result):,} replications, {result.failed:,} failed; seed {result.seed}."
        )
        self._warnings.say(*result.warnings)
        self._card.show(self._judge(result))
        self._draw(result)
        self._body.children = self._parts


class LogisticStudy(StudyRun):
    def __init__(self) -> None:
        chart = Chart("Setting", "Relative error of one estimate, %", 260)
        chart.x.set(0, _SETTINGS + 1)
        self._ours = chart.dots(MODEL, "ours")
        self._theirs = chart.dots(LEVEL, "paper", marker="diamond")
        self._rows = ui.Table()
        names = [(study_findings.SYMBOLS[name], name) for name in ("beta1", "beta2", "beta3", "eta", "sigma", "rae")]
        picker = ui.field(w.Dropdown, "Estimate of", options=names)
        super().__init__(
            published_studies.multi_logistic_steps, study_findings.multi_logistic, "30 for each setting", chart, picker
        )
        self.host.own(self._rows)
        self._lay_out(*self.children[:-1], Fold("The settings one by one", lambda: self._rows, self.host))

    def _draw(self, result: Study) -> None:
        rows = published_studies.multi_logistic_comparison(result).xs(self._picker.value, level="parameter")
        errors = 100 * rows[["error", "paper_error"]]
        self._chart.y.fit(errors, log=True)
        for layer, column in ((self._ours, "error"), (self._theirs, "paper_error")):
            layer.set(errors[column].dropna().index, errors[column].dropna())
        name = self._picker.label
        found = rows[["mean", "paper"]].join(errors.round(2))
        found.columns = [f"{name}, ours", f"{name}, paper", "our error, %", "its error, %"]
        self._rows.show(result.settings.rename(columns=study_findings.SYMBOLS).join(found).reset_index(), index=False)


class RichardsStudy(StudyRun):
    def __init__(self) -> None:
        chart = Chart("Replications", "Error of the mean so far, %", 260)
        self._zero = chart.lines(DATA, width=1, dashed=True)
        self._lines = {
            name: chart.lines(colour, study_findings.SYMBOLS.get(name, name))
            for name, colour in zip(study_findings.COMMON, SERIES, strict=False)
        }
        picker = ui.field(w.Dropdown, "Noise σ", options=[("0.01", 1), ("0.02", 2)])
        super().__init__(
            published_studies.perturbed_richards_steps,
            study_findings.perturbed_richards,
            "300 for each σ",
            chart,
            picker,
        )

    def _draw(self, result: Study) -> None:
        errors = 100 * study_findings.running_errors(result, self._picker.value).reindex(columns=study_findings.COMMON)
        last = max([_FEWEST_REPLICATIONS, *errors.index])
        self._chart.x.set(0, last)
        self._chart.y.fit(errors.iloc[len(errors) // _PARTS :], [-1, 1])
        self._zero.set([0, last], np.zeros(2))
        for name, layer in self._lines.items():
            layer.set(errors.index, errors[name])
