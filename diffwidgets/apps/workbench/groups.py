"""The tab that fits each path or treatment on its own."""

from __future__ import annotations

from typing import Any

import ipywidgets as w

from ...estimation.comparison.groups import fit_groups_steps
from ...estimation.fitting.result import Fit
from ...estimation.runner import Steps
from ...widgets.base import ui
from ...widgets.controls.fields import Field, named
from ...widgets.controls.task import Task
from ...widgets.state.fit import FitState, FitView


class GroupsTab(FitView):
    def __init__(self, state: FitState) -> None:
        super().__init__(state)
        self._about = ui.Text()
        self._by = Field(self.host, w.SelectMultiple, "Group by (none chosen: each path)", lambda _: None)
        self._by.widget.rows = 3
        self._lay_out(self._about, Task(state, "Groups", "Fit the groups", self._steps, self._by.widget))
        self._follow()

    def _steps(self) -> Steps[Any]:
        fit = self.state.fit
        arguments = fit.solution.arguments()
        kept = {name: arguments[name] for name in ("model", "degree", "fixed", "bounds") if name in arguments}
        return fit_groups_steps(fit.paths, list(self._by.widget.value) or None, seed=0, **kept)

    def _show_fit(self, fit: Fit) -> None:
        labels = list(fit.paths.record.labels)
        self._by.set(tuple(one for one in self._by.widget.value if one in labels), named(labels))
        ui.show(self._by.widget, labels)
        curve = fit.process.curve.family.title
        self._about.say(
            f"Fits the {curve} curve to each {'group' if labels else 'path'} on its own, and tests whether "
            "one set of parameters would do for all."
        )
