"""Whether to trust a fit: the verdict, the residuals, and standard errors that need fewer assumptions."""

from __future__ import annotations

import numpy as np

from ...data.grid import clipped
from ...estimation.diagnostics.bootstrap import bootstrap_steps
from ...estimation.diagnostics.diagnosis import Diagnosis
from ...estimation.fitting.result import Fit
from ...report.palette import DATA, MODEL
from ..base import ui
from ..controls.task import Task
from ..plotting.chart import Chart
from ..plotting.marks import thinned
from ..state.fit import FitState, FitView

_MOST_RESIDUALS, _MOST_QUANTILES = 500, 200
#: Thinning keeps this many of the largest residuals, since they are what one looks for.
_EXTREMES = 20


class DiagnosticsView(FitView):
    """The verdict of `diagnose`, with the residuals over time, their Q-Q plot, their autocorrelation and the
    correlation between paths. Below are the sandwich standard errors, and a `bootstrap` that can be stopped.

    ``source`` is a fit, or the `state` of the workbench or of another view of a fit.
    """

    def __init__(self, source: FitState | Fit) -> None:
        super().__init__(source)
        self._verdict, self._warnings, self._note = ui.Text(kind="answer"), ui.Notice(), ui.Text(kind="note")
        self._time_chart = Chart("Time", "Standardised residual", 200)
        self._usual = self._time_chart.band(DATA, "where 95% should lie")
        self._residuals = self._time_chart.dots(MODEL, size=14)
        self._qq_chart = Chart("Normal quantile", "Sorted residual", 200)
        self._diagonal = self._qq_chart.lines(DATA, "if normal", dashed=True)
        self._qq = self._qq_chart.dots(MODEL, size=14)
        self._lag_chart = Chart("Steps apart", "Autocorrelation", 200)
        self._chance = self._lag_chart.band(DATA, "reach of chance")
        self._lags = self._lag_chart.dots(MODEL, size=30)
        self._checks, self._errors, self._between = ui.Table(prose=True), ui.Table(), ui.Table()
        between = ui.column(
            ui.Text("Of their residuals, for up to 40 paths. The model expects 0.", "note"), self._between
        )
        self._own(between)
        self._lay_out(
            self._verdict,
            self._warnings,
            self._time_chart,
            self._note,
            ui.columns(self._qq_chart, self._lag_chart),
            self._checks,
            ui.Fold("Correlation between paths", lambda: between, self._guard),
            ui.Text("Robust standard errors", "heading"),
            ui.Text("A ratio well above 1 means that the model's own errors are too narrow.", "note"),
            self._errors,
            Task(self.state, "Bootstrap", "Run the bootstrap", lambda: bootstrap_steps(self.state.fit, seed=0)),
        )
        self._follow()

    def _show_fit(self, fit: Fit) -> None:
        diagnosis = self.state._diagnosis()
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
        self._lag_chart.x.set(0, max([4, *lags.index]) + 1)
        self._lag_chart.y.fit(lags.to_numpy(), [-0.1, 0.1])
        self._chance.set((lags.index.to_numpy()[:, None] + [-0.5, 0.5]).ravel(), ends.repeat(2, axis=1))
        self._lags.set(lags.index, lags["correlation"])
        checks = diagnosis.checks.reset_index()
        checks["p_value"] = ["–" if np.isnan(p) else "< 0.001" if p < 0.001 else f"{p:.2g}" for p in checks["p_value"]]
        self._checks.show(checks.rename(columns={"p_value": "p-value"}), index=False)
        self._errors.show(diagnosis.std_errors)
        self._between.show(diagnosis.path_correlation.round(2))

    def _show_residuals(self, diagnosis: Diagnosis, fit: Fit) -> None:
        u, z, chart = diagnosis._steps.end, diagnosis._steps.z, self._time_chart
        kept = np.arange(z.size)
        if z.size > _MOST_RESIDUALS:
            spread = np.random.default_rng(0).choice(z.size, _MOST_RESIDUALS - _EXTREMES, replace=False)
            kept = np.union1d(spread, np.argpartition(np.abs(z), -_EXTREMES)[-_EXTREMES:])
        end = 1.02 * float(fit.paths._elapsed[-1])
        chart.x.name(clipped(fit.paths.time_label))
        chart.x.set(0.0, end, clock=fit.paths._clock)
        chart.y.fit(z[kept], [-3, 3])
        self._usual.set([0, end], [[-1.96] * 2, [1.96] * 2])
        self._residuals.set(u[kept], z[kept])
        thinning = (
            f"The view is thinned to {kept.size} of {z.size:,} residuals, with the {_EXTREMES} largest among them."
        )
        self._note.say(thinning * (kept.size < z.size))
