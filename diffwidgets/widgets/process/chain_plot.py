"""Step paths of the birth-death chain, beside the diffusion with the same mean."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..._clock import Array
from ..._display import figure, percent
from ...curves import Domain
from ...processes.birth_death import BirthDeath
from ...processes.lognormal import LognormalProcess
from ...report.palette import ACCENT, DATA, LEVEL, MODEL
from ..base import ui
from ..controls.slider import Slider
from ..plotting.chart import Chart
from ..plotting.marks import thinned, time_label
from ..state.process import ProcessState, StateView

_PATHS = 10
#: With more events than this to a path, single steps are too small to see.
_MOST_EVENTS = 500
_FOUNDERS = Domain("founders", "Founders", 5, (1, 500), low=0)
_DEATHS = Domain("death_rate", "Death rate μ", 0, (0, 20), per_time=1)


class ChainPlot(StateView):
    """Whole individuals that are born and die, beside the diffusion that has the same mean.

    The chain follows the state's curve; its founders and its death rate are set here. Below are its Fano factor
    and its chance of extinction. ``source`` is a process, or the `state` of another component.
    """

    def __init__(self, source: ProcessState | LognormalProcess, *, founders: int = 5, death_rate: float = 0.0) -> None:
        super().__init__(source)
        self._chain = BirthDeath(self.state.process.curve, founders, death_rate, self.state.process.t0)
        self._answer, self._note = ui.Text(kind="answer"), ui.Text(kind="note")
        self._counts, self._sizes = Chart("Time", "Individuals", 250), Chart("Time", "Size X(t)", 250)
        style: dict[str, Any] = {"width": 1, "opacities": [0.8] * _PATHS}
        self._steps = self._counts.lines(DATA, "birth-death chain", interpolation="step-after", **style)
        self._paths = self._sizes.lines(DATA, "diffusion", **style)
        self._means = [chart.lines(MODEL, "mean", width=2.5) for chart in (self._counts, self._sizes)]
        self._spread, self._risk = Chart("Time", "Variance / mean", 160), Chart("Time", "Probability", 160)
        self._fano = self._spread.lines([ACCENT, DATA], "Fano factor")
        self._spread.key("1, as for a Poisson count", DATA)
        self._extinct = self._risk.lines(LEVEL, "extinct by then")
        self._risk.y.set(-0.03, 1.03)
        self._founders = Slider(self, lambda count: self._change(max(1, round(count)), self._chain.death_rate, True))
        self._deaths = Slider(self, lambda rate: self._change(self._chain.founders, rate, False))
        redraw = self._button("Redraw", lambda: setattr(self.state, "seed", self.state.seed + 1), "Draw new paths")
        rescale = self._button("Rescale", self.state.rescale, "Fit the axes to the curves")
        self._lay_out(
            self._answer,
            ui.row(self._founders, self._deaths, redraw, rescale),
            ui.columns(self._counts, self._sizes),
            ui.columns(self._spread, self._risk),
            self._note,
        )
        self._refit = False
        self._follow()

    def _change(self, founders: int, death_rate: float, refit: bool) -> None:
        self._chain = BirthDeath(self.state.process.curve, founders, death_rate, self.state.process.t0)
        self._refit |= refit  # More founders change only the scale, so the axis follows once the hand has stopped.
        self.state._frames.request()

    def _draw(self, draft: bool, rescale: bool) -> None:
        state, founders = self.state, self._chain.founders
        process, clock = state.process._replace(x0=founders, x0_sigma=0.0), state.process._clock
        u = thinned(state._times, 67 if draft else 200)
        needed = max(0.0, -1.02 * float(process.curve.rate(np.linspace(u[0], u[-1], 4001)).min()))
        rate = max(self._chain.death_rate, needed)
        chain = BirthDeath(process.curve, founders, rate, process.t0).given(founders, clock.at(u[0]))
        times = clock.at(u)
        mean, fano, extinct = chain.mean(times), chain.fano(times), chain.extinction(times)
        by_event = not draft and np.ptp(mean) + 2 * rate * mean.mean() * np.ptp(u) < _MOST_EVENTS
        steps = self._events(chain) if by_event else []
        steps = steps or [(u, counts) for counts in chain.simulate(times, _PATHS, state.seed).to_numpy().T]
        paths = thinned(process._paths(state._times, state._noise()[0][:, :_PATHS]), len(u))
        if rescale or (self._refit and not draft):
            self._refit = False
            for chart in (self._counts, self._sizes, self._spread, self._risk):
                chart.x.name(time_label(process))
                chart.x.set(u[0], u[-1], clock=clock)
            for chart in (self._counts, self._sizes):
                chart.y.fit(mean + 2 * np.sqrt(mean * fano), paths, zero=True)
            self._spread.y.fit(1.5 * fano, [1], zero=True)
        self._steps.set_each(steps)
        self._paths.set(u, paths.T)
        for layer in self._means:
            layer.set(u, mean)
        self._fano.set_each([(u, fano), (u[[0, -1]], np.ones(2))])
        self._extinct.set(u, extinct)
        self._founders.set(_FOUNDERS, founders)
        self._deaths.set(_DEATHS, self._chain.death_rate, state._end)

        spread = float(process.std(times[-1]))
        fate = f"The chance that it has died out is {percent(extinct[-1])}." if rate else "Nobody dies."
        self._answer.say(
            f"By the end both have the mean {figure(mean[-1], 3)}. The chain's standard deviation is "
            f"{figure(np.sqrt(mean[-1] * fano[-1]), 3)} and the diffusion's {figure(spread, 3)}. {fate}"
        )
        if not draft:
            raised = f"The mean falls for a while, which takes deaths, so the death rate used is {figure(rate, 3)}. "
            coarse = f"There are too many events to draw each, so the exact counts are shown at {len(u)} times."
            self._note.say(raised * (rate > self._chain.death_rate) + coarse * (not by_event))

    def _events(self, chain: BirthDeath) -> list[tuple[Array, Array]]:
        """Each path event by event; none if one of them has too many."""
        state = self.state
        events = chain.events(state.until, _PATHS, state.seed, max_events=20 * _MOST_EVENTS)
        if (events["event"] == "cap").any():
            return []
        return [(chain._clock.elapsed(path["time"]), path["count"].to_numpy()) for _, path in events.groupby("path")]

    def _blank(self) -> None:
        self._answer.say("")
        for layer in (self._steps, self._paths, self._fano, self._extinct, *self._means):
            layer.clear()
