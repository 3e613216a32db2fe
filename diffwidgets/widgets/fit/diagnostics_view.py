"""Whether to trust a fit: the verdict, the residuals, and standard errors that need fewer assumptions."""

from __future__ import annotations

from functools import partial

import numpy as np

from ...estimation.diagnostics.bootstrap import bootstrap_steps
from ...estimation.fitting.result import Fit
from ...report.figures import diagnosis_panels
from ..base import ui
from ..base.containers import Fold
from ..controls.task import Task
from ..plotting.live import LivePanels
from ..plotting.picking import PickNotice, PickTable, split_at_names
from ..state.fit import FitState, FitView
from ..state.page_words import for_page
from .estimates import without_noise

#: A smaller p-value is given as a bound, since the tests' tails are approximate.
_SMALLEST_P = 0.001


class DiagnosticsView(FitView):
    """The verdict of `diagnose`, with the residuals over time, their Q-Q plot, their autocorrelation and the
    correlation between paths. Below are the sandwich standard errors, and a `bootstrap` that can be stopped.

    ``source`` is a fit, or the `state` of the workbench or of another view of a fit.
    """

    def __init__(self, source: FitState | Fit) -> None:
        super().__init__(source)
        store = self.state.store
        self._verdict = PickNotice(store.view, "text")
        self._warnings = PickNotice(store.view)
        edits = store.edits
        self._panels = LivePanels(self.host, store.view, "diagnostics", on_leave_out=edits.toggle, on_undo=edits.undo)
        self._checks = PickTable(store.view, prose=True)
        self._errors = ui.Table()
        self._between = PickTable(store.view)
        between = ui.column(
            ui.Text("Of their residuals, for up to 40 paths. The model expects 0.", "note"), self._between
        )
        self.host.own(between)
        self._lay_out(
            self._verdict,
            self._warnings,
            self._panels,
            self._checks,
            Fold("Correlation between paths", lambda: between, self.host),
            ui.Text("Robust standard errors", "heading"),
            ui.Text("A ratio well above 1 means that the model's own errors are too narrow.", "note"),
            self._errors,
            Task(self.state, "Bootstrap", "Run the bootstrap", lambda: bootstrap_steps(self.state.fit, seed=0)),
        )
        self._follow()

    def _show_fit(self, fit: Fit) -> None:
        diagnosis = self.state.store.diagnosis()
        names = fit.paths.names
        self._verdict.say(for_page(diagnosis.verdict), names=names)
        self._warnings.say(*map(for_page, diagnosis.warnings), names=names)
        self._panels.show(partial(diagnosis_panels, diagnosis))
        checks = diagnosis.checks.reset_index()
        checks["p_value"] = checks["p_value"].map(_p_text)
        named = [next(iter(split_at_names(text, names)[1::2]), None) for text in checks["measured"]]
        self._checks.show(checks.rename(columns={"p_value": "p-value"}), index=False, names=named)
        self._errors.show(without_noise(diagnosis.std_errors, fit))
        self._between.show(diagnosis.path_correlation.round(2))


def _p_text(p: float) -> str:
    if np.isnan(p):
        return "–"
    return f"< {_SMALLEST_P}" if p < _SMALLEST_P else f"{p:.2g}"
