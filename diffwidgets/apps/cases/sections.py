"""One section of a case report: a figure, and what we find beside what the paper found."""

from __future__ import annotations

from collections.abc import Callable, Generator
from typing import Any

import ipywidgets as w

from ...papers.findings import Case, Finding
from ...widgets.base import ui
from ...widgets.base.component import Component
from ...widgets.base.jobs import Job

_SIMULATED = "Simulated paths: our figures here are not results about the real data."


class FindingCard(w.VBox):
    """The answer and its table, beside the reasons for the differences."""

    def __init__(self, heading: str = "Beside the paper", reasons_heading: str = "Why they differ") -> None:
        self._reasons_heading = reasons_heading
        self._answer = ui.Text()
        self._table = ui.Table()
        self._reasons = ui.column()
        figures = ui.column(ui.Text(heading, "heading"), self._answer, self._table, kind="snug")
        super().__init__([ui.columns(figures, self._reasons)], _dom_classes=["dw-card"], **ui.shared())

    def show(self, finding: Finding, explained: bool = True) -> FindingCard:
        self._answer.say(finding.answer)
        self._table.show(finding.table)
        if explained and not self._reasons.children:
            self._reasons.children = (ui.Text(self._reasons_heading, "heading"), *map(ui.Text, finding.reasons))
        ui.show(self._reasons, explained)
        return self


class Section(Component):
    """A part that fails says why, and leaves the other part standing."""

    def __init__(
        self, case: Case, finding: Callable[[], Finding] | None, figure: Callable[[], w.Widget] | None
    ) -> None:
        super().__init__()
        parts: list[w.Widget] = [ui.Notice()]
        if case.unavailable:
            parts[0].say(_SIMULATED)
        if figure is not None:
            with self.host.reporting():
                parts.append(figure())
        if finding is not None:
            with self.host.reporting(clear=False):
                found = finding()
                # The reasons are about the real data.
                parts.append(FindingCard().show(found, explained=not case.unavailable))
        self._lay_out(*parts)


class LongSection(Component):
    """A section that is worked out once the page is up, so that the rest need not wait for it.

    ``steps()`` yields a few words on its progress. It returns a finding, and what ``figure`` draws.
    """

    def __init__(
        self, case: Case, steps: Callable[[], Generator[str, None, Any]], figure: Callable[[Any], w.Widget]
    ) -> None:
        super().__init__()
        self._steps = steps
        self._figure = figure
        self._job = Job(self.host)
        self._button = self.host.button("Stop", self._start_or_stop)
        self._progress = ui.Text(kind="note")
        self._controls = ui.row(self._button, self._progress)
        self._result = ui.column()
        notice = ui.Notice()
        if case.unavailable:
            notice.say(_SIMULATED)
        self._lay_out(notice, self._controls, self._result)
        self.host.watch(self._job, "status", self._on_status)
        self._start_or_stop()

    def _start_or_stop(self) -> None:
        if self._job.status == "idle":
            self._job.start(self._steps(), self._progress.say, self._show)
        else:
            self._job.stop()

    def _on_status(self, status: str) -> None:
        self._button.description = "Work it out" if status == "idle" else "Stop"
        self._button.tooltip = self._button.description
        self._progress.say("")

    def _show(self, result: tuple[Finding, Any]) -> None:
        finding, drawn = result
        ui.show(self._controls, False)
        card = FindingCard("The paper's model beside auto", "How to read it").show(finding)
        self._result.children = (card,)
        self._result.children = (self._figure(drawn), card)  # The finding stands even if its figure fails.
