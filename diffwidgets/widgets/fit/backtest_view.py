"""The forecasts behind the line of trust, drawn on the data, and a fuller backtest."""

from __future__ import annotations

from functools import partial

from ...estimation.forecasting.backtest import backtest_steps
from ...estimation.forecasting.trust import Trust
from ...report.figures import backtest_plot
from ..base import ui
from ..controls.task import Task, TrustTask
from ..plotting.live import LivePlot
from ..state.fit import FitState, FitView
from ..state.page_words import for_page

_ABOUT = "The model is refitted on earlier parts of the data, and its forecasts are set against what came next."
_HEIGHT = 260


class BacktestView(FitView):
    def __init__(self, state: FitState) -> None:
        super().__init__(state)
        self._sentence = ui.Text()
        self._plot = LivePlot(self.host, state.store.view, height=_HEIGHT, name="backtest")
        self._place = ui.column()
        self.host.own(self._plot)
        self._trust_task = TrustTask(self.host, state, self._show_trust)
        fuller = Task(state, "Backtest", "Run a fuller backtest", lambda: backtest_steps(state.fit))
        self._lay_out(ui.Text("Backtest", "heading"), self._sentence, self._place, ui.Text(_ABOUT, "note"), fuller)
        self._follow()

    def _show_question(self, draft: bool, rescale: bool) -> None:
        self._trust_task.follow()

    def _show_trust(self, trust: Trust | None) -> None:
        self._sentence.say("Refitting…" if trust is None else for_page(trust.sentence))
        if trust is None or trust.backtest is None:
            self._place.children = ()
        else:
            self._plot.show(partial(backtest_plot, trust.backtest))
            self._place.children = (self._plot,)
