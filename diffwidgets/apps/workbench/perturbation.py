"""The tab for growth that changes course: the joint fit, the test for a perturbation, and the three steps."""

from __future__ import annotations

from collections.abc import Callable

import ipywidgets as w

from ...estimation.fitting.result import Fit
from ...estimation.perturbation.significance import perturbation_test_steps
from ...widgets.base import ui
from ...widgets.base.component import Component
from ...widgets.base.containers import Tabs
from ...widgets.controls.task import Task
from ...widgets.fit.three_steps_view import ThreeStepsView
from ...widgets.process.perturbation_plot import PerturbationPlot
from ...widgets.state.fit import FitState, RebuiltView
from ...widgets.state.process import ProcessState

_MODEL = "perturbed-richards"


class PerturbationTab(Component):
    """``refit(model)`` fits that family to the data."""

    def __init__(self, state: FitState, refit: Callable[[str], None]) -> None:
        super().__init__()
        self._state = state
        self._refit = refit
        pages: dict[str, Callable[[], w.Widget]] = {
            "Joint fit": lambda: RebuiltView(state, lambda fit: fit, self._joint),
            "Was there a change?": self._test,
            "Three steps": lambda: RebuiltView(
                state, lambda fit: fit.paths, lambda paths: ThreeStepsView(paths, p=None)
            ),
        }
        self._lay_out(Tabs(pages, self.host))

    def _joint(self, fit: Fit) -> w.Widget:
        if fit.model != _MODEL:
            about = "A perturbed Richards curve changes course at a time t*, which is estimated with the curve."
            go = self.host.button("Fit the perturbed Richards curve", lambda: self._refit(_MODEL), primary=True)
            return ui.column(ui.Text(about), ui.row(go))
        interval = ui.Text()
        profile = self.host.button("Profile interval for t*", lambda: interval.say(_switch_interval(fit)))
        return ui.column(
            PerturbationPlot(ProcessState(fit.process, fit.paths.times[-1])),
            ui.Text("Changes here ask “what if?”, and leave the fit as it is.", "note"),
            ui.row(profile, interval),
        )

    def _test(self) -> w.Widget:
        about = "Compares the data with 199 data sets that are simulated from the plain Richards curve."
        state = self._state
        test = Task(
            state, "Test for a perturbation", "Run the test", lambda: perturbation_test_steps(state.fit.paths, seed=0)
        )
        return ui.column(ui.Text(about), test)


def _switch_interval(fit: Fit) -> str:
    profile = fit.solution.switch_profile()
    span = float(fit.paths.record.elapsed[-1])
    low, high = (fit.paths.record.clock.text(min(end, span), span) for end in (profile.lower, profile.upper))
    if profile.upper > span:
        return f"With 95% confidence, growth changed course no earlier than {low}. The data allows no change at all."
    return f"With 95% confidence, growth changed course between {low} and {high}."
