"""The first tab: the fit, the passage time, how far to trust them, and the estimates."""

from __future__ import annotations

from ...estimation.fitting.result import Fit
from ...widgets.base import ui
from ...widgets.base.containers import Fold
from ...widgets.fit.estimates import Estimates
from ...widgets.fit.fit_passage import FitPassage
from ...widgets.fit.fit_plot import FitPlot
from ...widgets.fit.forecast_plot import ForecastPlot
from ...widgets.process.inflection_plot import InflectionPlot
from ...widgets.state.fit import FitState, FitView, RebuiltView
from ...widgets.state.process import ProcessState


class AnswerTab(FitView):
    def __init__(self, state: FitState) -> None:
        super().__init__(state)
        self._verdict = ui.Text(kind="note")
        self._doubts = ui.Notice()
        self._lay_out(
            ui.columns(ui.column(FitPlot(state), kind="wide"), FitPassage(state)),
            self._verdict,
            self._doubts,
            Estimates(state),
            Fold("Forecast", lambda: ForecastPlot(state), self.host),
            Fold("Growth rate and acceleration", lambda: RebuiltView(state, lambda fit: fit, _rates), self.host),
        )
        self._follow()

    def _show_fit(self, fit: Fit) -> None:
        self._verdict.say("")
        self._doubts.say(*fit.warnings)
        diagnosis = self.state.store.diagnosis()
        ui.show(self._verdict, diagnosis.ok)
        if diagnosis.ok:
            self._verdict.say(" ".join([diagnosis.verdict, *diagnosis.warnings]))
        else:
            failed = ", ".join(diagnosis.checks.index[diagnosis.checks["result"] == "failed"])
            caution = f"The band and the passage time may be off: the data fails the model's checks ({failed})."
            self._doubts.say(f"{caution} The Check tab says why, and what to do.", *fit.warnings)


def _rates(fit: Fit) -> InflectionPlot:
    return InflectionPlot(ProcessState(fit.process, fit.paths.times[-1]))
