"""When a path first reaches the level: density, CDF, location function and simulated crossings."""

from __future__ import annotations

import numpy as np

from ..._clock import Array
from ..._display import percent
from ...passage import FirstPassage
from ...passage.simulation import crossing_times
from ...processes.lognormal import LognormalProcess
from ...report.palette import DATA, LEVEL
from ..base import ui
from ..controls.level_controls import LevelControls, levels_text
from ..plotting.chart import Chart
from ..plotting.marks import LEVEL_COLOURS, LevelMarks, MeanAndBand, thinned, time_label
from ..state.process import ProcessState, StateView


class PassagePlot(StateView):
    """The first-passage time through the state's levels, with the answer in a sentence.

    One chart has the density over a histogram of the crossings of the state's paths, which fills in as they play.
    Crossings between two grid points are counted by the Brownian bridge. The other has the CDF and the location
    function, which rises where the density has its mass.

    ``source`` is a process, or the `state` of another component. A third, small chart has the level to drag;
    leave it out with ``overview=False`` when a linked chart shows the level. ``histogram=False`` leaves out the
    simulated crossings.
    """

    def __init__(
        self, source: ProcessState | LognormalProcess, *, overview: bool = True, histogram: bool = True
    ) -> None:
        super().__init__(source)
        self._answer = ui.Text(kind="answer")
        self._warnings, self._mean_note = ui.Notice(), ui.Text(kind="note")
        self._density_chart = Chart("Time", "Passage density", 170)
        self._bars = self._density_chart.band(DATA, opacity=0.45) if histogram else None
        self._density = self._density_chart.lines(LEVEL_COLOURS)
        self._chance_chart = Chart("Time", "Probability", 170)
        self._location = self._chance_chart.lines(DATA, width=5, opacities=[0.45])
        self._chances = self._chance_chart.lines(LEVEL_COLOURS)
        self._chance_chart.legend([("passed by then (CDF)", LEVEL, "line"), ("location function", DATA, "area")])
        self._chance_chart.y.set(0, 1.04)
        self._controls = LevelControls(self, self.state)
        self._zoom = ui.checkbox("Zoom to the passages")
        self._watch(self._zoom, "value", lambda _: self._refresh(rescale=True))
        self._overview = Chart("Time", "Size X(t)", 170) if overview else None
        if self._overview:
            self._law = MeanAndBand(self._overview)
            self._levels = LevelMarks(self, self._overview, self.state)
        charts = ui.columns(*filter(None, [self._overview, self._density_chart, self._chance_chart]))
        self._lay_out(self._answer, self._error, self._warnings, charts, self._mean_note, self._controls, self._zoom)
        self._follow()

    def _draw(self, draft: bool, rescale: bool) -> None:
        self._controls.show(draft, rescale)
        if self._overview:
            self._draw_overview(self._overview, rescale)
        passages = self.state._passages(draft)
        grids = [passage._rough_grid(80) if draft else passage._grid(240) for passage in passages]
        densities = [passage._pdf(u) for passage, u in zip(passages, grids, strict=True)]
        cdfs = [(u, passage._cdf(u)) for passage, u in zip(passages, grids, strict=True)]
        bars = self._histogram(*cdfs[0]) if self._bars else None
        if rescale or (not draft and self._zoom.value):
            self._fit_time(passages)
        # The height of a density says nothing by itself, so that axis follows once the hand has stopped.
        peak, axis = max(float(density.max()) for density in densities), self._density_chart.y
        if rescale or not (draft or 0.25 * axis.high < peak < axis.high):
            axis.fit([max(1.3 * peak, 0.02 / (grids[0][-1] - grids[0][0]))], zero=True)

        self._density.set_each(list(zip(grids, densities, strict=True)))
        self._chances.set_each(cdfs)
        self._location.set(grids[0], passages[0]._location(grids[0]))
        if self._bars and bars:
            self._bars.set(*bars)
        self._describe(passages, draft)

    def _draw_overview(self, chart: Chart, rescale: bool) -> None:
        process, u = self.state.process, thinned(self.state._times, 100)
        law = self._law.values(process, u)
        if rescale:
            chart.x.name(time_label(process))
            chart.x.set(u[0], u[-1], clock=process._clock)
            chart.y.fit(law, self._levels.values(), zero=True)
        self._law.show(u, law)
        self._levels.show()
        if isinstance(level := self.state._levels[0], float):
            self._mean_note.say(_mean_crossing(self.state, level))
        ui.show(self._mean_note, isinstance(level, float))

    def _fit_time(self, passages: list[FirstPassage]) -> None:
        low, high = self.state._times[[0, -1]]
        likely = [passage for passage in passages if passage.probability - passage.already_past > 1e-6]
        if self._zoom.value and likely:
            ends = np.array([_middle(passage, 0.002) for passage in likely])
            margin = 0.15 * np.ptp(ends)
            if margin > 0:
                low, high = max(low, ends.min() - margin), min(high, ends.max() + margin)
        for chart in (self._density_chart, self._chance_chart):
            chart.x.name(time_label(self.state.process))
            chart.x.set(float(low), float(high), clock=self.state.process._clock)

    def _crossings(self) -> Array:
        """When each of the state's paths first reaches the first level; NaN if it does not."""
        state = self.state
        u, process = state._times, state.process
        boundary = state._boundaries(u)[0]
        side = 1.0 if boundary[0] > process.x0 else -1.0
        distance = side * np.log(boundary[:, None] / np.maximum(state._paths(), 1e-300))
        return crossing_times(u, distance, process.sigma, state._noise()[1])

    def _histogram(self, u: Array, cdf: Array) -> tuple[Array, Array]:
        """The outline of the bars, on the density's scale, for the crossings that have been played."""
        state = self.state
        start, end = state._times[[0, -1]]
        key = (state.process, state.until, state._levels[0], state.seed, state.n_paths, state.method)
        crossings = state._remember("crossings", key, self._crossings)
        crossings = crossings[(crossings > start) & (crossings <= start + state._played * (end - start))]
        mass = cdf[-1] - cdf[0]
        low, high = np.interp(cdf[0] + mass * np.array([0.1, 0.9]), cdf, u) if mass > 1e-6 else (start, end)
        # A power of 2 bins, so that their edges stay put through most of a drag.
        wanted = np.cbrt(state.n_paths) * 1.5 * (end - start) / max(high - low, 1e-9 * (end - start))
        width = (end - start) / 2.0 ** np.clip(np.round(np.log2(wanted)), 3, 16)
        bins, counts = np.unique(np.ceil((crossings - start) / width) - 1, return_counts=True)
        x = start + width * (bins[:, None] + [0, 0, 1, 1]).ravel()
        y = (counts[:, None] / (state.n_paths * width) * [0, 1, 1, 0]).ravel()
        return x, np.array([y, np.zeros_like(y)])

    def _describe(self, passages: list[FirstPassage], draft: bool) -> None:
        names = [levels_text([level]) for level in self.state._levels]
        if len(passages) == 1:
            self._answer.say(passages[0]._sentence())
            keys = [("exact density", LEVEL, "line")]
        else:
            self._answer.say(
                " ".join(_brief(name, passage, self.state) for name, passage in zip(names, passages, strict=True))
            )
            keys = [(name[:24], colour, "line") for name, colour in zip(names, LEVEL_COLOURS, strict=False)]
        bars = [(f"crossings of {self.state.n_paths:,} paths", DATA, "area")] if self._bars else []
        self._density_chart.legend([*keys, *bars])
        if not draft:
            self._warnings.say(*dict.fromkeys(text for passage in passages for text in passage.warnings))

    def _blank(self) -> None:
        self._answer.say("")
        self._warnings.say()
        for layer in filter(None, [self._density, self._chances, self._location, self._bars]):
            layer.clear()


def _middle(passage: FirstPassage, tail: float) -> Array:
    """The elapsed times that cut off a share ``tail`` of the passages after the start, at either end."""
    past = passage.already_past
    return passage._ppf(past + (passage.probability - past) * np.array([tail, 1 - tail]))


def _mean_crossing(state: ProcessState, level: float) -> str:
    process, u = state.process, state._times
    gap = np.log(process._mean(u) / level)
    crossed = np.flatnonzero(gap[:-1] * gap[1:] <= 0)
    if not crossed.size:
        return "The mean itself does not cross this level in the window."
    i = crossed[0]
    time = u[i] + (u[i + 1] - u[i]) * gap[i] / (gap[i] - gap[i + 1])
    return f"The mean itself crosses this level at about {process._clock.text(time, u[-1] - u[0])}."


def _brief(name: str, passage: FirstPassage, state: ProcessState) -> str:
    if passage.probability < 1e-3:
        return f"Level {name}: practically never."
    median = state.process._clock.text(float(passage._given_passage(0.5)), state._end)
    return f"Level {name}: chance {percent(passage.probability)}, median {median}."
