"""How an estimate and its interval close in on the truth as paths are added."""

from __future__ import annotations

from collections.abc import Generator

import ipywidgets as w
import numpy as np
import pandas as pd

from ..._display import figure
from ..._thinning import thinned
from ...data import SamplePaths
from ...estimation.fitting.fit import fit
from ...processes.lognormal import LognormalProcess
from ...report.palette import LEVEL, MODEL
from ..base import ui
from ..base.jobs import Job
from ..plotting.interactive_chart import Chart
from ..state.process import ProcessState, StateView

_COUNTS = (1, 2, 4, 8, 16, 32, 64, 128, 256)
_TIMES = 21
#: The ends of the log axis of counts, half a doubling beyond the first and the last.
_AXIS_ENDS = (0.7, 360)
#: The other axis reaches this many times as far from the truth as the intervals of the smallest samples typically do.
_REACH = 3
_SMALLEST_SAMPLES = 4


class SampleSizePlot(StateView):
    """Fits to 1, 2, 4, … 256 simulated paths: one parameter's estimate and 95% interval, against its true value.

    Each path is observed at 21 times. ``source`` is a process, or the `state` of another component.
    """

    def __init__(self, source: ProcessState | LognormalProcess) -> None:
        super().__init__(source)
        self._answer = ui.Text(kind="answer")
        self._chart = Chart("Number of paths", "Estimate", 260)
        self._chart.x.set(*_AXIS_ENDS, log=True)
        self._intervals = self._chart.lines(MODEL, "95% interval")
        self._estimates = self._chart.dots(MODEL, "estimate")
        self._truth = self._chart.lines(LEVEL, "true value", width=1.5, dashed=True)
        self._name = ui.field(w.Dropdown, "Parameter")
        self._tables: list[pd.DataFrame] = []
        self._refit = True
        self._job = Job(self.host)
        self.host.watch(self._name, "value", lambda _: self._show(refit=True))
        redraw = self.host.button("New data", self._next_seed, "Simulate again")
        self._lay_out(self._answer, self._chart, ui.row(self._name, redraw, self._rescale_button()))
        self._follow()

    def _fits(self) -> Generator[None, None, None]:
        state = self.state
        process = self.state.process
        times = process.law.clock.at(thinned(state.store.times, _TIMES))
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
        options = (
            *((domain.label, domain.name) for domain in self.state.process.curve.family.domains),
            ("Noise σ", "sigma"),
        )
        if options != self._name.options:
            self._name.options = options
            self._name.index = 0
        self._job.start(self._fits(), finish=lambda _: self._show(self._refit))

    def _show(self, refit: bool) -> None:
        if len(self._tables) < len(_COUNTS):
            return
        process = self.state.process
        name = self._name.value
        truth = (process.curve.params | {"sigma": process.sigma})[name]
        rows = pd.DataFrame([table.loc[name] for table in self._tables], index=_COUNTS)
        ends = np.nan_to_num(rows[["lower", "upper"]].to_numpy(), nan=truth)
        if refit:
            self._refit = False
            reach = _REACH * np.median(np.abs(ends[:_SMALLEST_SAMPLES] - truth))
            self._chart.y.name(self._name.label)
            self._chart.y.fit([truth - reach, truth + reach])
        self._intervals.set(np.repeat(_COUNTS, 2).reshape(-1, 2), ends)
        self._estimates.set(_COUNTS, rows["estimate"])
        self._truth.set(_AXIS_ENDS, [truth, truth])
        covering = (rows["lower"] <= truth) & (truth <= rows["upper"])
        width = rows["upper"] - rows["lower"]
        self._answer.say(
            f"The interval is {figure(width[4], 2)} wide with 4 paths, {figure(width[16], 2)} with 16 and "
            f"{figure(width[64], 2)} with 64. {covering.sum()} of the "
            f"{len(rows)} intervals hold the true value, {figure(truth)}."
        )
