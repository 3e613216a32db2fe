"""Saving work: the state as an `Analysis` and back, and the tab that saves and exports it."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

import ipywidgets as w

from ...report import Analysis, storage
from ...report.tables import all_tables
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
        self._table = Field(self.host, w.Dropdown, "Table", lambda _: None)
        self._figure = Field(self.host, w.Dropdown, "Figure", lambda _: None)
        self._contents = ui.Text(kind="note")
        self._code = ui.Text(kind="code")
        self._copy = Copy("Copy the Python")
        self._lay_out(
            ui.Text("The whole analysis", "heading"),
            ui.row(
                Download(self.host, "Save the analysis", partial(self._file, "json", "analysis", _saved)),
                Upload(self.host, "Reopen an analysis", reopen, ".json"),
                Download(
                    self.host, "HTML report", partial(self._file, "html", "report", lambda it: it.to_html().encode())
                ),
                Download(self.host, "All tables as xlsx", partial(self._file, "xlsx", "tables", Analysis.to_xlsx)),
            ),
            self._contents,
            ui.Text("One table or figure", "heading"),
            ui.row(self._table.widget, Download(self.host, "CSV", self._csv)),
            ui.row(
                self._figure.widget, *(Download(self.host, x.upper(), partial(self._image, x)) for x in ("png", "svg"))
            ),
            ui.Text("The Python that repeats it", "heading"),
            self._code,
            ui.row(self._copy),
        )
        self._follow()

    def _analysis(self) -> Analysis:
        state = self.state
        return Analysis(state.fit, state.level, state.until, given=state.given, tables=self._results())

    def _file(self, suffix: str, part: str, write: Callable[[Analysis], bytes]) -> tuple[str, bytes]:
        analysis = self._analysis()
        return analysis.findings.file_name(suffix, part), write(analysis)

    def _csv(self) -> tuple[str, bytes]:
        title = self._table.widget.value or "Estimates"
        return self._file("csv", title.lower(), lambda analysis: analysis.to_csv(title))

    def _image(self, suffix: str) -> tuple[str, bytes]:
        name = self._figure.widget.value or "fit"
        return self._file(suffix, name, lambda analysis: analysis.to_image(name, suffix))

    def _show_question(self, draft: bool, rescale: bool) -> None:
        if draft:
            return
        analysis = self._analysis()
        analysis.findings.diagnosis = self.state.store.diagnosis()
        _offer(self._table, list(all_tables(analysis.findings)), "Estimates")
        _offer(self._figure, analysis.findings.figures, "fit")
        further = f", and these results: {', '.join(analysis.tables)}" if analysis.tables else ""
        self._contents.say(f"A saved analysis holds the data, how it was prepared, the fit and the question{further}.")
        self._copy.text = analysis.to_python()
        self._code.say(self._copy.text)

    def _clear(self) -> None:
        self._copy.text = ""
        self._code.say("")


def _saved(analysis: Analysis) -> bytes:
    return storage.dumps(analysis.findings)


def _offer(field: Field, names: list[str], default: str) -> None:
    """List ``names`` in ``field``, keeping its choice if that is among them."""
    field.set(field.widget.value if field.widget.value in names else default, named(names))
