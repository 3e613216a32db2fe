"""Live sample paths, with the mean, a band and the density at one time."""

from __future__ import annotations

from collections.abc import Generator

import ipywidgets as w
import numpy as np

from ..._clock import Array
from ..._display import figure
from ..._thinning import thinned
from ...processes.lognormal import LognormalProcess
from ...report.palette import ACCENT, DATA, LANDMARK, MODEL
from ..base import ui
from ..base.jobs import Job
from ..plotting.interactive_chart import Chart
from ..plotting.marks import HANDLE_INSET, LevelMarks, MeanAndBand, set_time_axis
from ..state.process import ProcessState, StateView

#: More paths would slow each frame, and show nothing new.
_MOST_PATHS = 50
#: Points sent for all paths together while a slider moves.
_DRAFT_POINTS = 1500
#: The fewest times on a path then, and the times on the mean and the band.
_FEWEST_DRAFT_TIMES = 30
_DRAFT_TIMES = 67
#: Playing takes this many frames, this many seconds apart.
_FRAMES = 50
_FRAME_SECONDS = 0.05
_PLAY_LABELS = {"idle": "Play", "running": "Pause", "paused": "Resume"}
#: The density is drawn at this many points, out to this many standard deviations of log X(t).
_DENSITY_POINTS = 41
_DENSITY_DEVIATIONS = 4
#: The share of the chart's width that the peak of the density takes.
_DENSITY_WIDTH = 0.14


class PathsPlot(StateView):
    """Simulated paths that can be played, stepped and redrawn, with the mean, the median and the 90% band.

    The noise stays fixed while parameters change, so paths deform rather than jump. One dot drags the level, and
    another the time at which the density of X(t) is shown; the left and right arrow keys of the slider under the
    chart move that time too.

    ``source`` is a process, or the `state` of another component. With ``level=False`` no level is drawn.
    """

    def __init__(self, source: ProcessState | LognormalProcess, *, level: bool = True) -> None:
        super().__init__(source)
        self._answer = ui.Text(kind="answer")
        chart = Chart("Time", "Size X(t)", height=250)
        self._chart = chart
        self._paths = chart.lines(DATA, width=1, opacities=[0.55] * _MOST_PATHS)
        self._pinned = chart.lines(DATA, width=2, dashed=True)
        self._band = chart.band(MODEL, "90% band")
        self._guides = chart.lines([LANDMARK, MODEL, ACCENT])
        for label, colour in (("mean", MODEL), ("median", LANDMARK), ("density", ACCENT)):
            chart.key(label, colour)
        self._levels = LevelMarks(self.host, chart, self.state) if level else None
        self._cursor = chart.handle(ACCENT, "x", self.host.guard(self._on_cursor))
        self._at = ui.make(
            w.FloatSlider, description="Density at", value=0.8, min=0.01, max=1, step=0.01, readout=False
        )
        self._log = ui.checkbox("Log axis")
        self.host.settings.update(log=self._log, density=self._at)
        self._note = ui.Text(kind="note")

        self._job = Job(self.host)
        self._play = self.host.button("Play", self._play_or_pause, "Grow the paths from the start", primary=True)
        self.host.watch(self._job, "status", lambda now: setattr(self._play, "description", _PLAY_LABELS[now]))
        self.host.watch(self._log, "value", lambda _: self._refresh(rescale=True))
        self.host.watch(self._at, "value", lambda _: self.state.store.request_redraw())
        self._rescale = self._rescale_button()
        buttons = ui.row(
            self._play,
            self.host.button("Step", self._step, "Grow the paths a little"),
            self.host.button("Redraw", self._next_seed, "Draw new random paths"),
            self._rescale,
            self._log,
            ui.make(w.HBox, "slider", "bare", children=[self._at]),
        )
        self._lay_out(self._answer, chart, buttons, self._note)
        self._follow()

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
        chart = self._chart
        process = state.process
        u = state.store.times
        smooth = thinned(u, _DRAFT_TIMES) if state.store.moving else u
        law = MeanAndBand.values(process, smooth)
        paths = state.store.paths()[:, :_MOST_PATHS]
        pinned = [_pinned_mean(other, u) for other in state.pinned]
        if rescale:
            set_time_axis(chart, process, u[0], u[-1])
            levels = [self._levels.values()] if self._levels else []
            chart.y.fit(law, *levels, *(mean for _, mean in pinned), log=self._log.value, zero=True)

        rows = np.arange(max(2, round(len(u) * state.store.played)))
        if state.store.moving:
            rows = thinned(rows, max(_FEWEST_DRAFT_TIMES, _DRAFT_POINTS // paths.shape[1]))
        self._paths.set(u[rows], paths[rows].T)
        self._pinned.set_each(pinned)
        self._band.set(smooth, law[:2])
        at = np.asarray(u[0] + self._at.value * (u[-1] - u[0]))
        self._guides.set_each([(smooth, process.law.quantile(smooth, 0.5)), (smooth, law[2]), self._density(at)])
        self._cursor.set([at], [chart.y.at(HANDLE_INSET)])
        if self._levels:
            self._levels.show()

        low, median, high = process.law.quantile(at, np.array([0.05, 0.5, 0.95]))
        when = process.law.clock.text(float(at), u[-1] - u[0])
        self._answer.say(
            f"At {when} the mean is {figure(float(process.law.mean(at)), 3)} and the median {figure(median, 3)}; "
            f"90% of paths lie between {figure(low, 3)} and {figure(high, 3)}."
        )
        if not draft:
            self._show_notes(law[2], paths)

    def _density(self, at: Array) -> tuple[Array, Array]:
        """The outline of the density at one time, standing on its side, to the left of that time if there is room."""
        chart = self._chart
        u = self.state.store.times
        centre, variance = self.state.process.law.log_law(at)
        deviation = np.sqrt(variance)
        z = np.linspace(-_DENSITY_DEVIATIONS, _DENSITY_DEVIATIONS, _DENSITY_POINTS)
        if chart.y.log:
            log_height = -(z**2) / 2
        else:  # The lognormal density peaks below the median, so the points move down towards its mode.
            z = z - min(deviation, _DENSITY_DEVIATIONS) / 2
            log_height = -(z**2) / 2 - deviation * z
        width = np.exp(log_height - log_height.max()) * _DENSITY_WIDTH * (u[-1] - u[0])
        x = at - width if self._at.value > _DENSITY_WIDTH else at + width
        y = np.exp(centre + deviation * z)
        return np.concatenate([x, [at, at]]), np.concatenate([y, [y[-1], min(y[0], chart.y.low)]])

    def _show_notes(self, mean: Array, paths: Array) -> None:
        outside = not self._chart.y.holds(mean)
        if outside:
            self._rescale.add_class("dw-attention")
        else:
            self._rescale.remove_class("dw-attention")
        notes = [
            "The mean leaves the chart: press Rescale." if outside else "",
            f"{_MOST_PATHS} of the {self.state.n_paths:,} paths are drawn." if self.state.n_paths > _MOST_PATHS else "",
            "Dashed lines are pinned means." if self.state.pinned else "",
            "An Euler step took a path below 0, which the true process never does." if (paths < 0).any() else "",
        ]
        self._note.say(" ".join(filter(None, notes)))


def _pinned_mean(process: LognormalProcess, u: Array) -> tuple[Array, Array]:
    """Another process's mean over as much of this window as it is defined on."""
    family = process.curve.family
    u = np.clip(u, process.law.start, family.reach)
    defined_so_far = np.logical_and.accumulate(np.isfinite(family.log_growth(u, *family.values)))
    u = u[: max(1, defined_so_far.sum())]
    return u, process.law.mean(u)
