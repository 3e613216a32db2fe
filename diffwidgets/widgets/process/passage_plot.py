"""When a path first reaches the level: density, CDF, location function and simulated crossings."""

from __future__ import annotations

from functools import partial

import numpy as np

from ..._clock import Array
from ..._display import percent
from ...passage import FirstPassage
from ...processes.lognormal import LognormalProcess
from ...report.figures.description import Key, Scale
from ...report.figures.series import Band
from ...report.palette import DATA, LEVEL, LEVELS, MODEL
from ..base import ui
from ..controls.level_controls import LevelControls, levels_text
from ..plotting.marks import MeanAndBand
from ..plotting.moving import Moving, MovingPlot, line, time_scale
from ..state.process import ProcessState, StateView
from .levels import level_heights, level_series

#: The points on each density, while a slider moves and at rest.
_DRAFT_POINTS = 80
_FULL_POINTS = 240
_HEIGHT = 170
#: A log axis of densities or chances reaches down to this share of its top.
_LOG_DEPTH = 1e-4
#: The density's axis is fitted this far above the peak, and again once the peak fills less than a share of it.
_HEADROOM = 1.2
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
        self._has_histogram = histogram
        self._density = MovingPlot(self.host, "Passage density", _HEIGHT, "passage density")
        self._chance = MovingPlot(self.host, "Probability", _HEIGHT, "chance of passing")
        self._overview = None
        if overview:
            on_level = self.state.store.move_level
            self._overview = MovingPlot(self.host, "Size X(t)", _HEIGHT, "level", on_level=on_level)
        self._controls = LevelControls(self.host, self.state)
        self._zoom = ui.checkbox("Zoom to the passages")
        self.host.watch(self._zoom, "value", lambda _: self._refresh(rescale=True))
        self.host.settings["zoom"] = self._zoom
        ui.show(self._mean_note, False)
        charts = ui.columns(*filter(None, [self._overview, self._density, self._chance]))
        self._lay_out(
            self._answer, self.host.error, self._warnings, charts, self._mean_note, self._controls, self._zoom
        )
        self._follow()

    def _draw(self, draft: bool, rescale: bool) -> None:
        self._controls.show(draft, rescale)
        if self._overview:
            self._draw_overview(self._overview, rescale)
        passages = self.state.store.passages(draft)
        names = [levels_text([level]) for level in self.state.store.levels]
        grids = [
            passage.law.rough_grid(_DRAFT_POINTS) if draft else passage.law.grid(_FULL_POINTS) for passage in passages
        ]
        densities = [passage.law.pdf(u) for passage, u in zip(passages, grids, strict=True)]
        cdfs = [passage.law.cdf(u) for passage, u in zip(passages, grids, strict=True)]
        if rescale or not draft:
            self._fit_axes(passages, max(float(density.max()) for density in densities), rescale)

        labels = [name[:_LEGEND_CHARACTERS] for name in names]
        if len(passages) == 1:
            labels = ["exact density" if passages[0].law.is_solved else "simulated density"]
        series: list[Moving] = [self._histogram(grids[0], cdfs[0])] if self._has_histogram else []
        self._density.draw([*series, *map(line, grids, densities, LEVELS, labels)])
        location = line(grids[0], passages[0].law.location(grids[0]), DATA, "location function", 5, False, opacity=0.45)
        chances = map(partial(line, name="passed by then", keyed=False), grids, cdfs, LEVELS)
        keys = [Key("passed by then (CDF)", LEVEL), Key("location function", DATA, "area")]
        self._chance.draw([location, *chances], keys)

        self._answer.say(self._sentence(names, passages))
        if not draft:
            self._warnings.say(*dict.fromkeys(text for passage in passages for text in passage.warnings))

    def _draw_overview(self, plot: MovingPlot, rescale: bool) -> None:
        state = self.state
        u = state.store.times
        low, high, mean = MeanAndBand.values(state.process, u)
        if rescale:
            plot.fit(time_scale(state.process, u[0], u[-1]), low, high, mean, level_heights(state))
        plot.draw([Band(u, low, high, label="90% band"), line(u, mean, MODEL, "mean", 2.5), *level_series(state)])
        if isinstance(level := state.store.levels[0], float):
            self._mean_note.say(_mean_crossing(state, level))
        ui.show(self._mean_note, isinstance(level, float))

    def _fit_axes(self, passages: list[FirstPassage], peak: float, rescale: bool) -> None:
        """The height of a density says nothing by itself, so that axis follows once the slider is at rest."""
        times = self._time_scale(passages)
        top = self._density.values.high
        if rescale or self._zoom.value or not _LEAST_FILLED * top < peak < top:
            height = max(_HEADROOM * peak, _LEAST_VISIBLE_MASS / np.ptp(self.state.store.times))
            self._density.fit(times, _LOG_DEPTH * height, height)
            self._chance.fit(times, _LOG_DEPTH, 1.0)

    def _time_scale(self, passages: list[FirstPassage]) -> Scale:
        low, high = self.state.store.times[[0, -1]]
        likely = [passage for passage in passages if passage.probability - passage.already_past > _NEGLIGIBLE]
        if self._zoom.value and likely:
            ends = np.array([_central_times(passage, _ZOOM_TAIL) for passage in likely])
            margin = _ZOOM_MARGIN * np.ptp(ends)
            if margin > 0:
                low = max(low, ends.min() - margin)
                high = min(high, ends.max() + margin)
        return time_scale(self.state.process, low, high)

    def _crossings(self) -> Array:
        """When each of the state's paths first reaches the first level; NaN if it does not."""
        state = self.state
        u = state.store.times
        law = state.process.law
        boundary = state.store.boundaries(u)[0]
        side = 1.0 if boundary[0] > law.first_median else -1.0
        distance = side * np.log(boundary[:, None] / np.maximum(state.store.paths(), np.finfo(float).tiny))
        return law.crossings(u, distance, state.store.uniforms())

    def _histogram(self, u: Array, cdf: Array) -> Band:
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
        return Band(x, np.zeros_like(y), y, DATA, f"crossings of {state.n_paths:,} paths", opacity=0.45)

    def _sentence(self, names: list[str], passages: list[FirstPassage]) -> str:
        if len(passages) == 1:
            return passages[0].law.sentence()
        return " ".join(_short_answer(name, passage, self.state) for name, passage in zip(names, passages, strict=True))

    def _clear(self) -> None:
        self._answer.say("")
        self._warnings.say()
        self._density.clear()
        self._chance.clear()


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
