"""Step paths of the birth-death chain, beside the diffusion with the same mean."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..._clock import Array
from ..._display import figure, percent
from ..._thinning import thinned
from ...curves import Domain
from ...processes.birth_death import BirthDeath
from ...processes.lognormal import LognormalProcess
from ...report.palette import ACCENT, DATA, LEVEL, MODEL
from ..base import ui
from ..controls.slider import Slider
from ..plotting.interactive_chart import Chart
from ..plotting.marks import set_time_axis
from ..state.process import ProcessState, StateView

_PATHS = 10
#: With more events than this to a path, single steps are too small to see.
_MOST_EVENTS = 500
_FOUNDERS = Domain("founders", "Founders", 5, (1, 500), low=0)
_DEATHS = Domain("death_rate", "Death rate μ", 0, (0, 20), per_time=1)
#: One path may have many times the expected number of events before drawing each is given up.
_EVENT_CAP = 20 * _MOST_EVENTS
#: The times drawn while a slider moves: a third of the window's.
_DRAFT_TIMES = 67
#: The steepest fall of the mean is sought at this many times, and deaths are raised by a factor to cover the gaps.
_RATE_TIMES = 4001
_RATE_ALLOWANCE = 1.02
#: Room above the Fano factor, so that a slider can raise it.
_HEADROOM = 1.5


class ChainPlot(StateView):
    """Whole individuals that are born and die, beside the diffusion that has the same mean.

    The chain follows the state's curve; its founders and its death rate are set here. Below are its Fano factor
    and its chance of extinction. ``source`` is a process, or the `state` of another component.
    """

    def __init__(self, source: ProcessState | LognormalProcess, *, founders: int = 5, death_rate: float = 0.0) -> None:
        super().__init__(source)
        self._chain = BirthDeath(self.state.process.curve, founders, death_rate, self.state.process.t0)
        self._answer = ui.Text(kind="answer")
        self._note = ui.Text(kind="note")
        self._counts = Chart("Time", "Individuals", 250)
        self._sizes = Chart("Time", "Size X(t)", 250)
        style: dict[str, Any] = {"width": 1, "opacities": [0.8] * _PATHS}
        self._steps = self._counts.lines(DATA, "birth-death chain", interpolation="step-after", **style)
        self._paths = self._sizes.lines(DATA, "diffusion", **style)
        self._means = [chart.lines(MODEL, "mean", width=2.5) for chart in (self._counts, self._sizes)]
        self._spread = Chart("Time", "Variance / mean", 160)
        self._risk = Chart("Time", "Probability", 160)
        self._fano = self._spread.lines([ACCENT, DATA], "Fano factor")
        self._spread.key("1, as for a Poisson count", DATA)
        self._extinct = self._risk.lines(LEVEL, "extinct by then")
        self._risk.y.set(-0.03, 1.03)
        self._founders = Slider(self.host, self._on_founders, counts=True)
        self._deaths = Slider(self.host, lambda rate: self._change(self._chain.founders, rate))
        redraw = self.host.button("Redraw", self._next_seed, "Draw new paths")
        rescale = self._rescale_button()
        self._lay_out(
            self._answer,
            ui.row(self._founders, self._deaths, redraw, rescale),
            ui.columns(self._counts, self._sizes),
            ui.columns(self._spread, self._risk),
            self._note,
        )
        self._refit = False
        self._follow()

    def _on_founders(self, founders: float) -> None:
        self._change(int(founders), self._chain.death_rate, refit=True)

    def _change(self, founders: int, death_rate: float, refit: bool = False) -> None:
        self._chain = BirthDeath(self.state.process.curve, founders, death_rate, self.state.process.t0)
        self._refit |= refit  # More founders change only the scale, so the axis follows once the slider is at rest.
        self.state.store.request_redraw()

    def _draw(self, draft: bool, rescale: bool) -> None:
        state = self.state
        store = state.store
        founders = self._chain.founders
        process = state.process.law.replace(x0=founders, x0_sigma=0.0, noise={})
        clock = process.law.clock
        u = thinned(store.times, _DRAFT_TIMES) if draft else store.times
        steepest_fall = -float(process.curve.rate(np.linspace(u[0], u[-1], _RATE_TIMES)).min())
        rate = max(self._chain.death_rate, _RATE_ALLOWANCE * steepest_fall)
        chain = BirthDeath(process.curve, founders, rate, process.t0).given(founders, clock.at(u[0]))
        times = clock.at(u)
        mean = chain.mean(times)
        fano = chain.fano(times)
        extinct = chain.extinction(times)
        expected_events = np.ptp(mean) + 2 * rate * mean.mean() * np.ptp(u)  # Each death takes a birth to make good.
        by_event = not draft and expected_events < _MOST_EVENTS
        steps = self._events(chain) if by_event else []
        steps = steps or [(u, counts) for counts in chain.simulate(times, _PATHS, state.seed).to_numpy().T]
        paths = thinned(process.law.paths(store.times, store.normals()[:, :_PATHS]), len(u))
        if rescale or (self._refit and not draft):
            self._refit = False
            for chart in (self._counts, self._sizes, self._spread, self._risk):
                set_time_axis(chart, process, u[0], u[-1])
            for chart in (self._counts, self._sizes):
                chart.y.fit(mean + 2 * np.sqrt(mean * fano), paths, zero=True)
            self._spread.y.fit(_HEADROOM * fano, [1], zero=True)
        self._steps.set_each(steps)
        self._paths.set(u, paths.T)
        for layer in self._means:
            layer.set(u, mean)
        self._fano.set_each([(u, fano), (u[[0, -1]], np.ones(2))])
        self._extinct.set(u, extinct)
        self._founders.set(_FOUNDERS, founders)
        self._deaths.set(_DEATHS, self._chain.death_rate, store.end)

        spread = float(process.std(times[-1]))
        fate = f"The chance that it has died out is {percent(extinct[-1])}." if rate else "Nobody dies."
        self._answer.say(
            f"By the end both have the mean {figure(mean[-1], 3)}. The chain's standard deviation is "
            f"{figure(np.sqrt(mean[-1] * fano[-1]), 3)} and the diffusion's {figure(spread, 3)}. {fate}"
        )
        if not draft:
            raised = f"The mean falls for a while, which takes deaths, so the death rate used is {figure(rate, 3)}. "
            coarse = f"There are too many events to draw each, so the exact counts are shown at {len(u)} times."
            self._note.say((raised if rate > self._chain.death_rate else "") + ("" if by_event else coarse))

    def _events(self, chain: BirthDeath) -> list[tuple[Array, Array]]:
        """Each path event by event; none if one of them has too many."""
        state = self.state
        events = chain.events(state.until, _PATHS, state.seed, max_events=_EVENT_CAP)
        if (events["event"] == "cap").any():
            return []
        clock = state.process.law.clock
        return [(clock.elapsed(path["time"]), path["count"].to_numpy()) for _, path in events.groupby("path")]

    def _clear(self) -> None:
        self._answer.say("")
        for layer in (self._steps, self._paths, self._fano, self._extinct, *self._means):
            layer.clear()
