"""The tab that gives the growth figures of each path and treatment, and tests whether treatments differ."""

from __future__ import annotations

from typing import Any

import ipywidgets as w

from ...estimation.comparison.groups import fit_groups_steps
from ...estimation.runner import Steps
from ...widgets.base import ui
from ...widgets.base.containers import Fold
from ...widgets.controls.task import Task
from ...widgets.plate.view import PlateAnalysis
from ...widgets.state.fit import FitState, FitView

_TABLE = "Wells and groups"
_ABOUT_TEST = (
    "Fits the chosen growth curve to each group on its own, and tests whether one set of parameters would do for all. "
    "The groups are those of “By treatment”."
)


class GroupsTab(FitView):
    """It follows the page's newest paths, since the wells need not wait for the fit of all of them together."""

    def __init__(self, state: FitState) -> None:
        super().__init__(state)
        store = state.store
        self._analysis = PlateAnalysis(self.host, store.view, store.edits, self._keep_table)
        self._lay_out(self._analysis, Fold("Test whether one curve would do for all", self._make_test, self.host))
        self.host.watch(state, "fit", lambda _: self._keep_table())
        self._follow()

    def _show_question(self, draft: bool, rescale: bool) -> None:
        self._analysis.show(self.state.store.newest_paths)

    def _keep_table(self) -> None:
        """A saved analysis keeps the table, once the fit is of the same paths."""
        plate = self._analysis.plate
        if plate is not None and plate.paths is self.state.fit.paths:
            self.state.store.results[_TABLE] = self._analysis.tidy()

    def _make_test(self) -> w.Widget:
        return ui.column(ui.Text(_ABOUT_TEST), Task(self.state, "Groups", "Fit the groups", self._steps))

    def _steps(self) -> Steps[Any]:
        fit = self.state.fit
        arguments = fit.solution.arguments()
        kept = {name: arguments[name] for name in ("model", "degree", "noise", "fixed", "bounds") if name in arguments}
        return fit_groups_steps(fit.paths, self._analysis.by or None, seed=0, **kept)
