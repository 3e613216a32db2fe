"""How an estimate and its interval close in on the truth as paths are added."""

from __future__ import annotations

from collections.abc import Generator

import ipywidgets as w
import numpy as np
import pandas as pd

from ..._display import figure
from ...data import SamplePaths
from ...estimation.fitting.fit import fit
from ...processes.lognormal import LognormalProcess
from ...report.palette import LEVEL, MODEL
from ..base import ui
from ..base.jobs import Job
from ..plotting.chart import Chart
from ..plotting.marks import thinned
from ..state.process import ProcessState, StateView

_COUNTS = (1, 2, 4, 8, 16, 32, 64, 128, 256)
_TIMES = 21


class SampleSizePlot(StateView):
    """Fits to 1, 2, 4, … 256 simulated paths: one parameter's estimate and 95% interval, against its true value.

    Each path is observed at 21 times. ``source`` is a process, or the `state` of another component.
    """

    def __init__(self, source: ProcessState | LognormalProcess) -> None:
        super().__init__(source)
        self._answer = ui.Text(kind="answer")
        self._chart = Chart("Number of paths", "Estimate", 260)
        self._chart.x.set(0.7, 360, log=True)
        self._intervals = self._chart.lines(MODEL, "95% interval")
        self._estimates = self._chart.dots(MODEL, "estimate")
        self._truth = self._chart.lines(LEVEL, "true value", width=1.5, dashed=True)
        self._name = ui.field(w.Dropdown, "Parameter")
        self._tables: list[pd.DataFrame] = []
        self._refit = True
        self._job = Job(self)
        self._watch(self._name, "value", lambda _: self._show(refit=True))
        redraw = self._button("New data", lambda: setattr(self.state, "seed", self.state.seed + 1), "Simulate again")
        self._lay_out(
            self._answer, self._chart, ui.row(self._name, redraw, self._button("Rescale", self.state.rescale))
        )
        self._follow()

    def _fits(self) -> Generator[None, None, None]:
        state, process = self.state, self.state.process
        times = process._clock.at(thinned(state._times, _TIMES))
        values = process.simulate(times, _COUNTS[-1], state.seed).values
        for count in _COUNTS:
            result = fit(SamplePaths(times, values[:, :count]), process.curve, seed=0, progress=False)
            self._tables.append(result.conf_int().assign(estimate=result.params))
            yield

    def _draw(self, draft: bool, rescale: bool) -> None:
        self._refit |= rescale
        self._job.stop()
        if draft:
            return
        self._tables = []
        options = (*((domain.label, domain.name) for domain in self.state.process.curve._domains), ("Noise σ", "sigma"))
        if options != self._name.options:
            self._name.options, self._name.index = options, 0
        self._job.start(self._fits(), finish=lambda _: self._show(self._refit))

    def _show(self, refit: bool) -> None:
        if len(self._tables) < len(_COUNTS):
            return
        process, name = self.state.process, self._name.value
        truth = (process.curve.params | {"sigma": process.sigma})[name]
        rows = pd.DataFrame([table.loc[name] for table in self._tables], index=_COUNTS)
        ends = np.nan_to_num(rows[["lower", "upper"]].to_numpy(), nan=truth)
        if refit:
            self._refit = False
            reach = 3 * np.median(np.abs(ends[:4] - truth))
            self._chart.y.name(self._name.label)
            self._chart.y.fit([truth - reach, truth + reach])
        self._intervals.set(np.repeat(_COUNTS, 2).reshape(-1, 2), ends)
        self._estimates.set(_COUNTS, rows["estimate"])
        self._truth.set([0.7, 360], [truth, truth])
        width = rows["upper"] - rows["lower"]
        self._answer.say(
            f"The interval is {figure(width[4], 2)} wide with 4 paths, {figure(width[16], 2)} with 16 and "
            f"{figure(width[64], 2)} with 64. {rows['lower'].le(truth).mul(rows['upper'].ge(truth)).sum()} of the "
            f"{len(rows)} intervals hold the true value, {figure(truth)}."
        )
