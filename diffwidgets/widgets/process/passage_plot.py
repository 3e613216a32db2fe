"""When a path first reaches the level: density, CDF, location function and simulated crossings."""

from __future__ import annotations

import numpy as np

from ..._clock import Array
from ..._display import percent
from ..._thinning import thinned
from ...passage import FirstPassage
from ...passage.simulation import crossing_times
from ...processes.lognormal import LognormalProcess
from ...report.palette import DATA, LEVEL
from ..base import ui
from ..controls.level_controls import LevelControls, levels_text
from ..plotting.interactive_chart import Chart
from ..plotting.marks import LEVEL_COLOURS, LevelMarks, MeanAndBand, set_time_axis
from ..state.process import ProcessState, StateView

#: The points on each density, while a slider moves and at rest, and on the overview's mean.
_DRAFT_POINTS = 80
_FULL_POINTS = 240
_OVERVIEW_POINTS = 100
#: The density's axis is fitted this far above the peak, and again once the peak fills less than a share of it.
_HEADROOM = 1.3
_LEAST_FILLED = 0.25
#: It is never lower than this probability spread over the window, so that a negligible density looks flat.
_LEAST_VISIBLE_MASS = 0.02
#: A probability below this is within the solver's error, and has no quantiles worth drawing.
_NEGLIGIBLE = 1e-6
#: A probability below this is put as "practically never".
_PRACTICALLY_NEVER = 1e-3
#: Zooming cuts off this share of the passages at each end, and then adds a share of the range as a margin.
_ZOOM_TAIL = 0.002
_ZOOM_MARGIN = 0.15
#: The middle 80% of the passages gets this many bins, times the cube root of the number of paths.
_BINS_PER_CUBE_ROOT = 1.5
#: The fewest and the most bins in the window.
_BINS = (2**3, 2**16)
#: A longer formula is cut in the legend.
_LEGEND_CHARACTERS = 24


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
        self._warnings = ui.Notice()
        self._mean_note = ui.Text(kind="note")
        self._density_chart = Chart("Time", "Passage density", 170)
        self._bars = self._density_chart.band(DATA, opacity=0.45) if histogram else None
        self._density = self._density_chart.lines(LEVEL_COLOURS)
        self._chance_chart = Chart("Time", "Probability", 170)
        self._location = self._chance_chart.lines(DATA, width=5, opacities=[0.45])
        self._chances = self._chance_chart.lines(LEVEL_COLOURS)
        self._chance_chart.legend([("passed by then (CDF)", LEVEL, "line"), ("location function", DATA, "area")])
        self._chance_chart.y.set(0, 1.04)
        self._controls = LevelControls(self.host, self.state)
        self._zoom = ui.checkbox("Zoom to the passages")
        self.host.watch(self._zoom, "value", lambda _: self._refresh(rescale=True))
        self.host.settings["zoom"] = self._zoom
        self._overview = Chart("Time", "Size X(t)", 170) if overview else None
        if self._overview:
            self._law = MeanAndBand(self._overview)
            self._levels = LevelMarks(self.host, self._overview, self.state)
        self._arrange()
        self._follow()

    def _arrange(self) -> None:
        charts = ui.columns(*filter(None, [self._overview, self._density_chart, self._chance_chart]))
        self._lay_out(
            self._answer, self.host.error, self._warnings, charts, self._mean_note, self._controls, self._zoom
        )

    def _draw(self, draft: bool, rescale: bool) -> None:
        self._controls.show(draft, rescale)
        if self._overview:
            self._draw_overview(self._overview, rescale)
        passages = self.state.store.passages(draft)
        grids = [
            passage.law.rough_grid(_DRAFT_POINTS) if draft else passage.law.grid(_FULL_POINTS) for passage in passages
        ]
        densities = [passage.law.pdf(u) for passage, u in zip(passages, grids, strict=True)]
        cdfs = [(u, passage.law.cdf(u)) for passage, u in zip(passages, grids, strict=True)]
        bars = self._histogram(*cdfs[0]) if self._bars else None
        if rescale or (not draft and self._zoom.value):
            self._fit_time(passages)
        # The height of a density says nothing by itself, so that axis follows once the slider is at rest.
        peak = max(float(density.max()) for density in densities)
        axis = self._density_chart.y
        if rescale or not (draft or _LEAST_FILLED * axis.high < peak < axis.high):
            axis.fit([max(_HEADROOM * peak, _LEAST_VISIBLE_MASS / (grids[0][-1] - grids[0][0]))], zero=True)

        self._density.set_each(list(zip(grids, densities, strict=True)))
        self._chances.set_each(cdfs)
        self._location.set(grids[0], passages[0].law.location(grids[0]))
        if self._bars and bars:
            self._bars.set(*bars)
        self._describe(passages, draft)

    def _draw_overview(self, chart: Chart, rescale: bool) -> None:
        process = self.state.process
        u = thinned(self.state.store.times, _OVERVIEW_POINTS)
        law = self._law.values(process, u)
        if rescale:
            set_time_axis(chart, process, u[0], u[-1])
            chart.y.fit(law, self._levels.values(), zero=True)
        self._law.show(u, law)
        self._levels.show()
        if isinstance(level := self.state.store.levels[0], float):
            self._mean_note.say(_mean_crossing(self.state, level))
        ui.show(self._mean_note, isinstance(level, float))

    def _fit_time(self, passages: list[FirstPassage]) -> None:
        low, high = self.state.store.times[[0, -1]]
        likely = [passage for passage in passages if passage.probability - passage.already_past > _NEGLIGIBLE]
        if self._zoom.value and likely:
            ends = np.array([_central_times(passage, _ZOOM_TAIL) for passage in likely])
            margin = _ZOOM_MARGIN * np.ptp(ends)
            if margin > 0:
                low = max(low, ends.min() - margin)
                high = min(high, ends.max() + margin)
        for chart in (self._density_chart, self._chance_chart):
            set_time_axis(chart, self.state.process, float(low), float(high))

    def _crossings(self) -> Array:
        """When each of the state's paths first reaches the first level; NaN if it does not."""
        state = self.state
        u = state.store.times
        process = state.process
        boundary = state.store.boundaries(u)[0]
        side = 1.0 if boundary[0] > process.x0 else -1.0
        distance = side * np.log(boundary[:, None] / np.maximum(state.store.paths(), np.finfo(float).tiny))
        return crossing_times(u, distance, process.sigma, state.store.uniforms())

    def _histogram(self, u: Array, cdf: Array) -> tuple[Array, Array]:
        """The outline of the bars, on the density's scale, for the crossings that have been played."""
        state = self.state
        start, end = state.store.times[[0, -1]]
        key = (state.process, state.until, state.store.levels[0], state.seed, state.n_paths, state.method)
        crossings = state.store.cached("crossings", key, self._crossings)
        crossings = crossings[(crossings > start) & (crossings <= start + state.store.played * (end - start))]
        mass = cdf[-1] - cdf[0]
        low, high = np.interp(cdf[0] + mass * np.array([0.1, 0.9]), cdf, u) if mass > _NEGLIGIBLE else (start, end)
        central_share = max((high - low) / (end - start), np.finfo(float).eps)
        wanted = np.clip(_BINS_PER_CUBE_ROOT * np.cbrt(state.n_paths) / central_share, *_BINS)
        # A power of 2 bins, so that their edges stay put through most of a drag.
        width = (end - start) / 2.0 ** np.round(np.log2(wanted))
        bins, counts = np.unique(np.ceil((crossings - start) / width) - 1, return_counts=True)
        x = start + width * (bins[:, None] + [0, 0, 1, 1]).ravel()
        y = (counts[:, None] / (state.n_paths * width) * [0, 1, 1, 0]).ravel()
        return x, np.array([y, np.zeros_like(y)])

    def _describe(self, passages: list[FirstPassage], draft: bool) -> None:
        names = [levels_text([level]) for level in self.state.store.levels]
        self._answer.say(self._sentence(names, passages))
        if len(passages) == 1:
            keys = [("exact density", LEVEL, "line")]
        else:
            keys = [
                (name[:_LEGEND_CHARACTERS], colour, "line") for name, colour in zip(names, LEVEL_COLOURS, strict=False)
            ]
        bars = [(f"crossings of {self.state.n_paths:,} paths", DATA, "area")] if self._bars else []
        self._density_chart.legend([*keys, *bars])
        if not draft:
            self._warnings.say(*dict.fromkeys(text for passage in passages for text in passage.warnings))

    def _sentence(self, names: list[str], passages: list[FirstPassage]) -> str:
        if len(passages) == 1:
            return passages[0].law.sentence()
        return " ".join(_short_answer(name, passage, self.state) for name, passage in zip(names, passages, strict=True))

    def _clear(self) -> None:
        self._answer.say("")
        self._warnings.say()
        for layer in filter(None, [self._density, self._chances, self._location, self._bars]):
            layer.clear()


def _central_times(passage: FirstPassage, tail: float) -> Array:
    """The elapsed times that cut off a share ``tail`` of the passages after the start, at either end."""
    past = passage.already_past
    return passage.law.ppf(past + (passage.probability - past) * np.array([tail, 1 - tail]))


def _mean_crossing(state: ProcessState, level: float) -> str:
    process = state.process
    u = state.store.times
    gap = np.log(process.law.mean(u) / level)
    crossed = np.flatnonzero(gap[:-1] * gap[1:] <= 0)
    if not crossed.size:
        return "The mean itself does not cross this level in the window."
    i = crossed[0]
    time = u[i] + (u[i + 1] - u[i]) * gap[i] / (gap[i] - gap[i + 1])
    return f"The mean itself crosses this level at about {process.law.clock.text(time, u[-1] - u[0])}."


def _short_answer(name: str, passage: FirstPassage, state: ProcessState) -> str:
    if passage.probability < _PRACTICALLY_NEVER:
        return f"Level {name}: practically never."
    median = state.process.law.clock.text(float(passage.law.given_passage(0.5)), state.store.end)
    return f"Level {name}: chance {percent(passage.probability)}, median {median}."
