"""One section of a case report: a figure, and what we find beside what the paper found."""

from __future__ import annotations

from collections.abc import Callable

import ipywidgets as w

from ...papers.findings import Case, Finding
from ...widgets.base import ui
from ...widgets.base.component import Component

_SIMULATED = "Simulated paths: our figures here are not results about the real data."


class FindingCard(w.VBox):
    """The answer and its table, beside the reasons for the differences."""

    def __init__(self) -> None:
        self._answer = ui.Text()
        self._table = ui.Table()
        self._reasons = ui.column()
        figures = ui.column(ui.Text("Beside the paper", "heading"), self._answer, self._table, kind="snug")
        super().__init__([ui.columns(figures, self._reasons)], _dom_classes=["dw-card"], **ui.shared())

    def show(self, finding: Finding, explained: bool = True) -> FindingCard:
        self._answer.say(finding.answer)
        self._table.show(finding.table)
        if explained and not self._reasons.children:
            self._reasons.children = (ui.Text("Why they differ", "heading"), *map(ui.Text, finding.reasons))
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
