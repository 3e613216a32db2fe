"""The first tab: the answer, with what stands behind it under folds."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import ipywidgets as w

from ...estimation.fitting.result import Fit
from ...widgets.base.component import Component
from ...widgets.base.containers import Fold
from ...widgets.fit.answer_view import AnswerView
from ...widgets.fit.chance_view import ChanceView
from ...widgets.fit.estimates import Estimates
from ...widgets.fit.tables import GrowthFigures, NoiseAndCurves
from ...widgets.plotting.saving import save_buttons
from ...widgets.process.inflection_plot import InflectionPlot
from ...widgets.state.fit import FitState, RebuiltView
from ...widgets.state.process import ProcessState


class _Rates(Component):
    def __init__(self, fit: Fit) -> None:
        super().__init__()
        plot = InflectionPlot(ProcessState(fit.process, fit.paths.times[-1]))
        self._lay_out(plot, save_buttons(self.host, "growth", plot))


_FOLDS: dict[str, Callable[[FitState], w.Widget]] = {
    "Chances and times, path by path": ChanceView,
    "Growth figures: rate, lag and capacity": GrowthFigures,
    "The noise, and the weights of the curves": NoiseAndCurves,
    "Estimates and inflections": Estimates,
    "Growth rate and acceleration, on the linear scale": lambda state: RebuiltView(state, lambda fit: fit, _Rates),
}


class AnswerTab(Component):
    def __init__(self, state: FitState) -> None:
        super().__init__()
        folds = [Fold(title, partial(make, state), self.host) for title, make in _FOLDS.items()]
        self._lay_out(AnswerView(state), *folds)
