"""Saving work: the state as an `Analysis` and back, and the tab that saves and exports it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import asdict
from functools import partial
from typing import Any

import ipywidgets as w

from ...report import Analysis, storage
from ...report.figures import FORMATS, Look
from ...report.tables import all_tables
from ...widgets.base import ui
from ...widgets.base.transfer import Copy, Download, Upload
from ...widgets.controls.fields import Field, named
from ...widgets.state.fit import FitState, FitView
from ...widgets.state.question import NEW, NOW, lies_ahead
from .keeping import Keeper

_KEPT = "Your latest work is also kept in this browser, and nowhere else, so that a reload does not lose it."
_AS_ON_SCREEN = "To save a plot exactly as it is on screen, with its zoom, press “Save figure” above that plot."


def analysis_of(state: FitState, tables: dict[str, Any]) -> Analysis:
    """What ``state`` shows, with what it has already worked out."""
    store = state.store
    plain = asdict(Look())
    view = {name: value for name, value in asdict(store.view.look).items() if value != plain[name]}
    start = state.start if state.given is None or lies_ahead(state.fit, state.until) else None
    analysis = Analysis(state.fit, state.level, state.until, given=state.given, tables=tables, start=start, view=view)
    analysis.findings.forecaster = store.forecaster
    if store.trust is not None:
        analysis.findings.trust = store.trust
    return analysis


def question_of(analysis: Analysis) -> dict[str, Any]:
    """The keywords of a `FitState` that asks what ``analysis`` does."""
    findings = analysis.findings
    start = analysis.start or NOW
    until = analysis.until
    if until is None and findings.levels:
        asked: list[Any] = findings.passages if start == NEW or not findings.answers else findings.answers
        until = max(one.until for one in asked)
    return {
        "until": until,
        "level": analysis.level if findings.levels else None,
        "given": analysis.given,
        "start": start,
    }


def show_look(state: FitState, analysis: Analysis) -> None:
    """Draw the plots of ``state`` as those of ``analysis`` were."""
    state.store.view.look = Look(**analysis.view)


class SaveTab(FitView):
    """``analysis()`` gives the page's work. ``reopen(name, content)`` takes a saved file."""

    def __init__(
        self, state: FitState, analysis: Callable[[], Analysis], reopen: Callable[[str, bytes], None], keeper: Keeper
    ) -> None:
        super().__init__(state)
        self._analysis = analysis
        self._keeper = keeper
        self._table = Field(self.host, w.Dropdown, "Table", lambda _: None)
        self._figure = Field(self.host, w.Dropdown, "Figure", lambda _: None)
        self._contents = ui.Text(kind="note")
        self._kept = ui.Text(kind="note")
        self._code = ui.Text(kind="code")
        self._copy = Copy("Copy the Python")
        self._lay_out(
            ui.Text("The whole analysis", "heading"),
            ui.row(
                Download(self.host, "Save the analysis", self._save),
                Upload(self.host, "Reopen an analysis", reopen, ".json"),
                Download(
                    self.host, "HTML report", partial(self._file, "html", "report", lambda it: it.to_html().encode())
                ),
                Download(self.host, "All tables as xlsx", partial(self._file, "xlsx", "tables", Analysis.to_xlsx)),
            ),
            self._contents,
            ui.Text("One table or figure", "heading"),
            ui.row(self._table.widget, Download(self.host, "CSV", self._csv)),
            ui.row(self._figure.widget, *(Download(self.host, x.upper(), partial(self._image, x)) for x in FORMATS)),
            ui.Text(_AS_ON_SCREEN, "note"),
            ui.Text("In this browser", "heading"),
            ui.row(self.host.button("Clear the kept work", self._clear_kept, "Of every workbench"), self._kept),
            ui.Text("The Python that repeats it", "heading"),
            self._code,
            ui.row(self._copy),
        )
        self._follow()

    def _file(self, suffix: str, part: str, write: Callable[[Analysis], bytes]) -> tuple[str, bytes]:
        analysis = self._analysis()
        return analysis.findings.file_name(suffix, part), write(analysis)

    def _save(self) -> tuple[str, bytes]:
        file = self._file("json", "analysis", lambda analysis: storage.dumps(analysis.findings))
        self._keeper.risk = ""
        return file

    def _csv(self) -> tuple[str, bytes]:
        title = self._table.widget.value or "Estimates"
        return self._file("csv", title.lower(), lambda analysis: analysis.to_csv(title))

    def _image(self, suffix: str) -> tuple[str, bytes]:
        name = self._figure.widget.value or "fit"
        return self._file(suffix, name, lambda analysis: analysis.to_image(name, suffix))

    def _clear_kept(self) -> None:
        self._keeper.clear()
        self._kept.say("Cleared. Your next change will be kept again.")

    def _show_question(self, draft: bool, rescale: bool) -> None:
        if draft:
            return
        self._kept.say(_KEPT)
        analysis = self._analysis()
        _offer(self._table, list(all_tables(analysis.findings)), "Answer")
        _offer(self._figure, analysis.findings.figures, "answer")
        further = f", and these results: {', '.join(analysis.tables)}" if analysis.tables else ""
        self._contents.say(f"A saved analysis holds the data, how it was prepared, the fit and the question{further}.")
        self._copy.text = analysis.to_python()
        self._code.say(self._copy.text)

    def _clear(self) -> None:
        self._copy.text = ""
        self._code.say("")


def _offer(field: Field, names: list[str], default: str) -> None:
    """List ``names`` in ``field``, keeping its choice if that is among them."""
    chosen = next(name for name in (field.widget.value, default, names[0]) if name in names)
    field.set(chosen, named(names))
