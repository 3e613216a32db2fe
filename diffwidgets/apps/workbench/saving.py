"""Keeping work: the state as an `Analysis` and back, and the tab that saves and exports it."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

import ipywidgets as w

from ...report import Analysis
from ...widgets.base import ui
from ...widgets.base.transfer import Copy, Download, Upload
from ...widgets.controls.fields import Field, named
from ...widgets.state.fit import FitState, FitView


def question_of(analysis: Analysis) -> dict[str, Any]:
    """The keywords of a `FitState` that asks what ``analysis`` does."""
    until = analysis.until
    if until is None and analysis.passages:
        until = max(passage.until for passage in analysis.passages)
    return {"until": until, "level": analysis.level if analysis.passages else None, "given": analysis.given}


class SaveTab(FitView):
    """``results()`` gives the further tables to keep. ``reopen(name, content)`` takes a saved file."""

    def __init__(
        self, state: FitState, results: Callable[[], dict[str, Any]], reopen: Callable[[str, bytes], None]
    ) -> None:
        super().__init__(state)
        self._results = results
        self._table = Field(self, w.Dropdown, "Table", lambda _: None)
        self._figure = Field(self, w.Dropdown, "Figure", lambda _: None)
        self._held, self._code, self._copy = ui.Text(kind="note"), ui.Text(kind="code"), Copy("Copy the Python")
        self._lay_out(
            ui.Text("The whole analysis", "heading"),
            ui.row(
                Download(self, "Save the analysis", partial(self._whole, "json", "analysis", Analysis._to_bytes)),
                Upload(self, "Reopen an analysis", reopen, ".json"),
                Download(self, "HTML report", partial(self._whole, "html", "report", lambda it: it.to_html().encode())),
                Download(self, "All tables as xlsx", partial(self._whole, "xlsx", "tables", Analysis.to_xlsx)),
            ),
            self._held,
            ui.Text("One table or figure", "heading"),
            ui.row(self._table.widget, Download(self, "CSV", self._csv)),
            ui.row(self._figure.widget, *(Download(self, x.upper(), partial(self._image, x)) for x in ("png", "svg"))),
            ui.Text("The Python that repeats it", "heading"),
            self._code,
            ui.row(self._copy),
        )
        self._follow()

    def _analysis(self) -> Analysis:
        state = self.state
        return Analysis(state.fit, state.level, state.until, given=state.given, tables=self._results())

    def _whole(self, suffix: str, part: str, write: Callable[[Analysis], bytes]) -> tuple[str, bytes]:
        analysis = self._analysis()
        return analysis._file_name(suffix, part), write(analysis)

    def _csv(self) -> tuple[str, bytes]:
        title = self._table.widget.value or "Estimates"
        return self._whole("csv", title.lower(), lambda analysis: analysis.to_csv(title))

    def _image(self, suffix: str) -> tuple[str, bytes]:
        name = self._figure.widget.value or "fit"
        return self._whole(suffix, name, lambda analysis: analysis.to_image(name, suffix))

    def _show_question(self, draft: bool, rescale: bool) -> None:
        if draft:
            return
        analysis = self._analysis()
        analysis._diagnosis = self.state._diagnosis()
        lists = (self._table, list(analysis._tables), "Estimates"), (self._figure, analysis._figures, "fit")
        for field, names, first in lists:
            field.set(field.widget.value if field.widget.value in names else first, named(names))
        further = f", and these results: {', '.join(analysis.tables)}" if analysis.tables else ""
        self._held.say(f"A saved analysis holds the data, how it was prepared, the fit and the question{further}.")
        self._copy.text = analysis.to_python()
        self._code.say(self._copy.text)

    def _blank(self) -> None:
        self._copy.text = ""
        self._code.say("")
