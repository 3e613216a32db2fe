"""Live sample paths, with the mean, a band and the density at one time."""

from __future__ import annotations

from collections.abc import Generator

import ipywidgets as w
import numpy as np

from ..._clock import Array
from ..._display import figure
from ..._thinning import even_indices
from ...processes.lognormal import LognormalProcess
from ...report.figures.series import Band, Paths, Points
from ...report.palette import ACCENT, DATA, LANDMARK, MODEL, SERIES
from ..base import ui
from ..base.jobs import Job
from ..plotting.moving import Moving, MovingPlot, line, time_scale
from ..state.process import ProcessState, StateView
from ..state.view import ViewState
from .levels import level_heights, level_series

#: More paths would slow each frame, and show nothing new.
_MOST_PATHS = 50
_NAMES = [f"path {number}" for number in range(1, _MOST_PATHS + 1)]
#: With measuring error, so many paths are read at so many times. More dots would hide the paths.
_READ_PATHS = 12
_READ_TIMES = 26
_READINGS = SERIES[4]
_BAND_LEVEL = 0.9
#: The axis goes up to this multiple of the level, so that what passes it is seen.
_LEVEL_HEADROOM = 1.3
#: Playing takes this many frames, this many seconds apart.
_FRAMES = 50
_FRAME_SECONDS = 0.05
_PLAY_LABELS = {"idle": "Play", "running": "Pause", "paused": "Resume"}
#: The density is drawn at this many points, out to this many standard deviations of log X(t).
_DENSITY_POINTS = 41
_DENSITY_DEVIATIONS = 4
#: The share of the chart's width that the peak of the density takes.
_DENSITY_WIDTH = 0.14
#: The density's handle sits this share of the way up the chart, clear of the axis.
_HANDLE_HEIGHT = 0.06


class PathsPlot(StateView):
    """Simulated paths that can be played, stepped and redrawn, with the mean, the median and the 90% band.

    The noise stays fixed while parameters change, so paths deform rather than jump. One dot drags the level, and
    another the time at which the density of X(t) is shown; the left and right arrow keys of the slider under the
    chart move that time too. If the process has measuring error, readings of the first paths are shown as dots.

    ``source`` is a process, or the `state` of another component. With ``level=False`` no level is drawn.
    """

    def __init__(self, source: ProcessState | LognormalProcess, *, level: bool = True) -> None:
        super().__init__(source)
        self._has_level = level
        self._answer = ui.Text(kind="answer")
        self._view = ViewState(band_level=_BAND_LEVEL)
        # Before the plot hears of them, since the density and the band are drawn for these settings.
        self.host.watch(self._view, ["log", "band_level"], lambda _: self._refresh(rescale=True))
        self._plot = MovingPlot(
            self.host,
            "Size X(t)",
            250,
            "paths",
            view=self._view,
            follows=("log", "band_level", "time_title", "value_title"),
            small=False,
            on_level=self.state.store.move_level,
        )
        self._cursor = self._plot.chart.handle(ACCENT, "x", self.host.guard(self._on_cursor))
        self._at = ui.make(
            w.FloatSlider, description="Density at", value=0.8, min=0.01, max=1, step=0.01, readout=False
        )
        self.host.settings["density"] = self._at
        self._note = ui.Text(kind="note")

        self._job = Job(self.host)
        self._play = self.host.button("Play", self._play_or_pause, "Grow the paths from the start", primary=True)
        self.host.watch(self._job, "status", lambda now: setattr(self._play, "description", _PLAY_LABELS[now]))
        self.host.watch(self._at, "value", lambda _: self.state.store.request_redraw())
        self._rescale = self._rescale_button()
        buttons = ui.row(
            self._play,
            self.host.button("Step", self._step, "Grow the paths a little"),
            self.host.button("Redraw", self._next_seed, "Draw new random paths"),
            self._rescale,
            ui.make(w.HBox, "slider", "bare", children=[self._at]),
        )
        self._lay_out(self._answer, self._plot, buttons, self._note)
        self._follow()

    @property
    def view(self) -> ViewState:
        """Internal: the log axis, the band's level and the titles."""
        return self._view

    def _playback(self) -> Generator[float, None, None]:
        for frame in range(1, _FRAMES + 1):
            yield frame / _FRAMES

    def _prepare_playback(self) -> None:
        if self._job.status == "idle":
            play_to = self.state.store.play_to
            self._job.start(self._playback(), play_to, lambda _: play_to(1.0), pace=_FRAME_SECONDS, paused=True)

    def _play_or_pause(self) -> None:
        self._prepare_playback()
        if self._job.status == "running":
            self._job.pause()
        else:
            self._job.resume()

    def _step(self) -> None:
        self._prepare_playback()
        self._job.step()

    def _on_cursor(self, _: int, time: float) -> None:
        u = self.state.store.times
        self._at.value = round((time - u[0]) / (u[-1] - u[0]), 2)

    def _draw(self, draft: bool, rescale: bool) -> None:
        state = self.state
        law = state.process.law
        look = self._view.look
        u = state.store.times
        low, median, high = law.quantile(u, look.shares[:, None])
        mean = law.mean(u)
        pinned = [_pinned_mean(other, u) for other in state.pinned]
        if rescale:
            levels = np.outer([1, _LEVEL_HEADROOM], level_heights(state)) if self._has_level else np.empty(0)
            readings = law.reading_quantile(u, look.shares[:, None]) if law.has_reading_error else np.empty(0)
            times = time_scale(state.process, u[0], u[-1])
            self._plot.fit(times, low, high, mean, levels, readings, *(heights for _, heights in pinned))

        played = max(2, round(len(u) * state.store.played))
        paths = state.store.paths()[:, :_MOST_PATHS]
        at = np.asarray(u[0] + self._at.value * (u[-1] - u[0]))
        series: list[Moving] = [
            Paths(u[:played], paths[:played].T, _NAMES[: paths.shape[1]], opacity=0.55),
            *(line(*each, DATA, "pinned mean", dashed=True) for each in pinned),
            Band(u, low, high, label=look.band_name, opacity=0.18),
            *(self._readings(played) if law.has_reading_error else []),
            line(u, median, LANDMARK, "median"),
            line(u, mean, MODEL, "mean"),
            line(*self._density(at), ACCENT, "density"),
            *(level_series(state) if self._has_level else []),
        ]
        self._plot.draw(series)
        self._cursor.set([at], [self._plot.chart.y.at(_HANDLE_HEIGHT)])
        self._answer.say(self._sentence(at))
        if not draft:
            self._show_notes(mean, paths)

    def _sentence(self, at: Array) -> str:
        law = self.state.process.law
        look = self._view.look
        low, median, high = (figure(value, 3) for value in law.quantile(at, look.shares))
        when = law.clock.text(float(at), np.ptp(self.state.store.times))
        words = (
            f"At {when} the mean is {figure(float(law.mean(at)), 3)} and the median {median}; "
            f"{100 * look.band_level:g}% of paths lie between {low} and {high}"
        )
        if law.has_reading_error:
            low, _, high = (figure(value, 3) for value in law.reading_quantile(at, look.shares))
            words += f", and of readings between {low} and {high}"
        return words + "."

    def _readings(self, played: int) -> list[Moving]:
        store = self.state.store
        u = store.times
        rows = even_indices(u.size, _READ_TIMES)
        rows = rows[rows < played]
        values = store.readings()[rows, :_READ_PATHS]
        names = _NAMES[: values.shape[1]] * rows.size
        edges = self.state.process.law.reading_quantile(u, self._view.look.shares[[0, -1], None])
        return [
            line(u, edges, _READINGS, "band of readings", 1.5, keyed=False, dashed=True),
            Points(
                u[rows].repeat(values.shape[1]), values.ravel(), _READINGS, "readings", 4, names=names, remark="read"
            ),
        ]

    def _density(self, at: Array) -> tuple[Array, Array]:
        """The outline of the density at one time, standing on its side, to the left of that time if there is room."""
        u = self.state.store.times
        law = self.state.process.law
        centre, variance = law.log_law(at)
        deviation = np.sqrt(variance)
        z = np.linspace(-_DENSITY_DEVIATIONS, _DENSITY_DEVIATIONS, _DENSITY_POINTS)
        if self._view.log:
            log_height = law.log_density(z)
        else:  # The lognormal density peaks below the median, so the points move down towards its mode.
            z = z - min(deviation, _DENSITY_DEVIATIONS) / 2
            log_height = law.log_density(z) - deviation * z
        width = np.exp(log_height - log_height.max()) * _DENSITY_WIDTH * (u[-1] - u[0])
        x = at - width if self._at.value > _DENSITY_WIDTH else at + width
        y = np.exp(centre + deviation * z)
        return np.concatenate([x, [at, at]]), np.concatenate([y, [y[-1], min(y[0], self._plot.values.low)]])

    def _show_notes(self, mean: Array, paths: Array) -> None:
        state = self.state
        outside = not self._plot.holds(mean)
        if outside:
            self._rescale.add_class("dw-attention")
        else:
            self._rescale.remove_class("dw-attention")
        is_shared = "shared_share" in state.process.noise
        notes = [
            "The mean leaves the chart: press Rescale." if outside else "",
            f"{_MOST_PATHS} of the {state.n_paths:,} paths are drawn." if state.n_paths > _MOST_PATHS else "",
            "Shared shocks move all of these paths together: Redraw gives others." if is_shared else "",
            "An Euler step took a path below 0, which the true process never does." if (paths < 0).any() else "",
        ]
        self._note.say(" ".join(filter(None, notes)))
        ui.show(self._note, any(notes))


def _pinned_mean(process: LognormalProcess, u: Array) -> tuple[Array, Array]:
    """Another process's mean over as much of this window as it is defined on."""
    family = process.curve.family
    u = np.clip(u, process.law.start, family.reach)
    defined_so_far = np.logical_and.accumulate(np.isfinite(family.log_growth(u, *family.values)))
    u = u[: max(1, defined_so_far.sum())]
    return u, process.law.mean(u)
