"""Live sample paths, with the mean, a band and the density at one time."""

from __future__ import annotations

from collections.abc import Generator

import ipywidgets as w
import numpy as np

from ..._clock import Array
from ..._display import figure
from ...processes.lognormal import LognormalProcess
from ...report.palette import ACCENT, DATA, LANDMARK, MODEL
from ..base import ui
from ..base.jobs import Job
from ..plotting.chart import Chart
from ..plotting.marks import LevelMarks, MeanAndBand, thinned, time_label
from ..state.process import ProcessState, StateView

_MOST_PATHS = 50
#: Points sent for all paths together while a slider moves.
_DRAFT_POINTS = 1500
_FRAMES = 50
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
        chart = self._chart = Chart("Time", "Size X(t)", height=250)
        self._paths = chart.lines(DATA, width=1, opacities=[0.55] * _MOST_PATHS)
        self._pinned = chart.lines(DATA, width=2, dashed=True)
        self._band = chart.band(MODEL, "90% band")
        self._guides = chart.lines([LANDMARK, MODEL, ACCENT])
        for label, colour in (("mean", MODEL), ("median", LANDMARK), ("density", ACCENT)):
            chart.key(label, colour)
        self._levels = LevelMarks(self, chart, self.state) if level else None
        self._cursor = chart.handle(ACCENT, "x", self._guard(self._on_cursor))
        self._at = ui.make(
            w.FloatSlider, description="Density at", value=0.8, min=0.01, max=1, step=0.01, readout=False
        )
        self._log = ui.checkbox("Log axis")
        self._note = ui.Text(kind="note")

        self._job = Job(self)
        self._play = self._button("Play", self._play_or_pause, "Grow the paths from the start", primary=True)
        self._watch(self._job, "status", lambda now: setattr(self._play, "description", _PLAY_LABELS[now]))
        self._watch(self._log, "value", lambda _: self._refresh(rescale=True))
        self._watch(self._at, "value", lambda _: self.state._frames.request())
        self._rescale = self._button("Rescale", self.state.rescale, "Fit the axes to the curves")
        buttons = ui.row(
            self._play,
            self._button("Step", self._step, "Grow the paths a little"),
            self._button("Redraw", self._redraw, "Draw new random paths"),
            self._rescale,
            self._log,
            ui.make(w.HBox, "slider", "bare", children=[self._at]),
        )
        self._lay_out(self._answer, chart, buttons, self._note)
        self._follow()

    def _playback(self) -> Generator[float, None, None]:
        for frame in range(1, _FRAMES + 1):
            yield frame / _FRAMES

    def _cue(self) -> None:
        if self._job.status == "idle":
            play_to = self.state._play_to
            self._job.start(self._playback(), play_to, lambda _: play_to(1.0), pace=0.05, paused=True)

    def _play_or_pause(self) -> None:
        self._cue()
        if self._job.status == "running":
            self._job.pause()
        else:
            self._job.resume()

    def _step(self) -> None:
        self._cue()
        self._job.step()

    def _redraw(self) -> None:
        self.state.seed += 1

    def _on_cursor(self, _: int, time: float) -> None:
        u = self.state._times
        self._at.value = round((time - u[0]) / (u[-1] - u[0]), 2)

    def _draw(self, draft: bool, rescale: bool) -> None:
        state, chart = self.state, self._chart
        process, u = state.process, state._times
        smooth = thinned(u, 67) if state._moving else u
        law = MeanAndBand.values(process, smooth)
        paths = state._paths()[:, :_MOST_PATHS]
        pinned = [_pinned_mean(other, u) for other in state.pinned]
        if rescale:
            chart.x.name(time_label(process))
            chart.x.set(u[0], u[-1], clock=process._clock)
            levels = [self._levels.values()] if self._levels else []
            chart.y.fit(law, *levels, *(mean for _, mean in pinned), log=self._log.value, zero=True)

        rows = np.arange(max(2, round(len(u) * state._played)))
        if state._moving:
            rows = thinned(rows, max(30, _DRAFT_POINTS // paths.shape[1]))
        self._paths.set(u[rows], paths[rows].T)
        self._pinned.set_each(pinned)
        self._band.set(smooth, law[:2])
        at = np.asarray(u[0] + self._at.value * (u[-1] - u[0]))
        self._guides.set_each([(smooth, process._quantile(smooth, 0.5)), (smooth, law[2]), self._density(at)])
        self._cursor.set([at], [chart.y.at(0.06)])
        if self._levels:
            self._levels.show()

        low, median, high = process._quantile(at, np.array([0.05, 0.5, 0.95]))
        self._answer.say(
            f"At {process._clock.text(float(at), u[-1] - u[0])} the mean is {figure(float(process._mean(at)), 3)} and "
            f"the median {figure(median, 3)}; 90% of paths lie between {figure(low, 3)} and {figure(high, 3)}."
        )
        if not draft:
            self._advise(law[2], paths)

    def _density(self, at: Array) -> tuple[Array, Array]:
        """The outline of the density at one time, standing on its side, to the left of that time if there is room."""
        chart, u = self._chart, self.state._times
        centre, variance = self.state.process._log_law(at)
        z = np.linspace(-4, 4, 41) - (0 if chart.y.log else min(np.sqrt(variance), 4) / 2)
        log_height = -(z**2) / 2 - (0 if chart.y.log else np.sqrt(variance) * z)
        width = np.exp(log_height - log_height.max()) * _DENSITY_WIDTH * (u[-1] - u[0])
        x = at - width if self._at.value > _DENSITY_WIDTH else at + width
        y = np.exp(centre + np.sqrt(variance) * z)
        return np.concatenate([x, [at, at]]), np.concatenate([y, [y[-1], min(y[0], chart.y.low)]])

    def _advise(self, mean: Array, paths: Array) -> None:
        outside = not self._chart.y.holds(mean)
        (self._rescale.add_class if outside else self._rescale.remove_class)("dw-attention")
        notes = [
            "The mean leaves the chart: press Rescale." if outside else "",
            f"{_MOST_PATHS} of the {self.state.n_paths:,} paths are drawn." if self.state.n_paths > _MOST_PATHS else "",
            "Dashed lines are pinned means." if self.state.pinned else "",
            "An Euler step took a path below 0, which the true process never does." if (paths < 0).any() else "",
        ]
        self._note.say(" ".join(filter(None, notes)))


_PLAY_LABELS = {"idle": "Play", "running": "Pause", "paused": "Resume"}


def _pinned_mean(process: LognormalProcess, u: Array) -> tuple[Array, Array]:
    """Another process's mean over as much of this window as it is defined on."""
    curve = process.curve
    u = np.clip(u, process._start, curve._reach)
    u = u[: max(1, np.isfinite(curve._log_growth(u, *curve._values)).cumprod().sum())]
    return u, process._mean(u)
