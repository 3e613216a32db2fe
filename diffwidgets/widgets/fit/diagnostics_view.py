"""Whether to trust a fit: the verdict, the residuals, and standard errors that need fewer assumptions."""

from __future__ import annotations

import numpy as np

from ..._thinning import thinned
from ...data.grid import clipped
from ...estimation.diagnostics.bootstrap import bootstrap_steps
from ...estimation.diagnostics.diagnosis import Diagnosis
from ...estimation.fitting.result import Fit
from ...report.palette import DATA, MODEL
from ..base import ui
from ..base.containers import Fold
from ..controls.task import Task
from ..plotting.interactive_chart import Chart
from ..state.fit import FitState, FitView

#: Each dot is an element of the page, so more than these are slow to draw.
_MOST_RESIDUALS = 500
_MOST_QUANTILES = 200
#: Thinning keeps this many of the largest residuals, since they are what one looks for.
_EXTREMES = 20
#: 95% of standard normal residuals lie within this.
_NORMAL_95 = 1.96
#: The axes hold at least these, so that small departures look small.
_RESIDUAL_RANGE = (-3, 3)
_CORRELATION_RANGE = (-0.1, 0.1)
_FEWEST_LAGS = 4
#: The time axis goes this factor past the data, so that the last dots are whole.
_TIME_MARGIN = 1.02
#: A smaller p-value is given as a bound, since the tests' tails are approximate.
_SMALLEST_P = 0.001


class DiagnosticsView(FitView):
    """The verdict of `diagnose`, with the residuals over time, their Q-Q plot, their autocorrelation and the
    correlation between paths. Below are the sandwich standard errors, and a `bootstrap` that can be stopped.

    ``source`` is a fit, or the `state` of the workbench or of another view of a fit.
    """

    def __init__(self, source: FitState | Fit) -> None:
        super().__init__(source)
        self._verdict = ui.Text(kind="answer")
        self._warnings = ui.Notice()
        self._note = ui.Text(kind="note")
        self._time_chart = Chart("Time", "Standardised residual", 200)
        self._usual = self._time_chart.band(DATA, "where 95% should lie")
        self._residuals = self._time_chart.dots(MODEL, size=14)
        self._qq_chart = Chart("Normal quantile", "Sorted residual", 200)
        self._diagonal = self._qq_chart.lines(DATA, "if normal", dashed=True)
        self._qq = self._qq_chart.dots(MODEL, size=14)
        self._lag_chart = Chart("Steps apart", "Autocorrelation", 200)
        self._chance = self._lag_chart.band(DATA, "reach of chance")
        self._lags = self._lag_chart.dots(MODEL, size=30)
        self._checks = ui.Table(prose=True)
        self._errors = ui.Table()
        self._between = ui.Table()
        between = ui.column(
            ui.Text("Of their residuals, for up to 40 paths. The model expects 0.", "note"), self._between
        )
        self.host.own(between)
        self._lay_out(
            self._verdict,
            self._warnings,
            self._time_chart,
            self._note,
            ui.columns(self._qq_chart, self._lag_chart),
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
        self._verdict.say(diagnosis.verdict)
        self._warnings.say(*diagnosis.warnings)
        self._show_residuals(diagnosis, fit)
        normal, observed = thinned(diagnosis.qq.to_numpy(), _MOST_QUANTILES).T
        self._qq_chart.x.fit(normal)
        self._qq_chart.y.fit(normal, observed)
        self._diagonal.set(normal[[0, -1]], normal[[0, -1]])
        self._qq.set(normal, observed)
        lags = diagnosis.autocorrelation.dropna()
        ends = lags[["lower", "upper"]].to_numpy().T
        self._lag_chart.x.set(0, max([_FEWEST_LAGS, *lags.index]) + 1)
        self._lag_chart.y.fit(lags.to_numpy(), _CORRELATION_RANGE)
        self._chance.set((lags.index.to_numpy()[:, None] + [-0.5, 0.5]).ravel(), ends.repeat(2, axis=1))
        self._lags.set(lags.index, lags["correlation"])
        checks = diagnosis.checks.reset_index()
        checks["p_value"] = checks["p_value"].map(_p_text)
        self._checks.show(checks.rename(columns={"p_value": "p-value"}), index=False)
        self._errors.show(diagnosis.std_errors)
        self._between.show(diagnosis.path_correlation.round(2))

    def _show_residuals(self, diagnosis: Diagnosis, fit: Fit) -> None:
        u = diagnosis.innovations.end
        z = diagnosis.innovations.z
        chart = self._time_chart
        kept = np.arange(z.size)
        if z.size > _MOST_RESIDUALS:
            # At random, since an even stride can fall on the same few times of every path.
            spread = np.random.default_rng(0).choice(z.size, _MOST_RESIDUALS - _EXTREMES, replace=False)
            kept = np.union1d(spread, np.argpartition(np.abs(z), -_EXTREMES)[-_EXTREMES:])
        end = _TIME_MARGIN * float(fit.paths.record.elapsed[-1])
        chart.x.name(clipped(fit.paths.time_label))
        chart.x.set(0.0, end, clock=fit.paths.record.clock)
        chart.y.fit(z[kept], _RESIDUAL_RANGE)
        self._usual.set([0, end], [[-_NORMAL_95] * 2, [_NORMAL_95] * 2])
        self._residuals.set(u[kept], z[kept])
        thinning = (
            f"The view is thinned to {kept.size} of {z.size:,} residuals, with the {_EXTREMES} largest among them."
        )
        self._note.say(thinning if kept.size < z.size else "")


def _p_text(p: float) -> str:
    if np.isnan(p):
        return "–"
    return f"< {_SMALLEST_P}" if p < _SMALLEST_P else f"{p:.2g}"
