"""Descriptions drawn on a page, where they can be questioned: pointed at, zoomed, edited and saved."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import asdict, replace
from functools import lru_cache, partial
from typing import Any

import ipywidgets as w
import numpy as np
import traitlets as tl

from ..._clock import Clock, Times
from ..._errors import InputError
from ...data.edits import Edits, unedited
from ...report import file_name
from ...report.figures import colouring
from ...report.figures.description import Figure, Look, Panels, Plot, Scale
from ...report.figures.series import Rule
from ..base import ui
from ..base.assets import static
from ..base.component import Host
from ..state.view import SETTINGS, ViewState
from .canvas import Canvas
from .described import DescribedMarks
from .interactive_chart import Chart

#: A zoomed axis is at least and at most this many times as long as the whole one. Beyond, ticks mean nothing.
_ZOOM_RANGE = (1e-5, 20)
#: An edge of a window that misses a time by this share of the span is that time, but for rounding.
_ROUNDING = 1e-9


class Surface(Canvas):
    """A canvas that also carries a plot's toolbar, and turns gestures into messages. `LivePlot` answers them."""

    _esm = static("painter.js", "pointing.js", "toolbar.js", "gestures.js", package="plotting")
    _css = static("live.css", package="plotting")
    #: What the toolbar and the pointer need to know of the plot.
    about = tl.Dict().tag(sync=True)
    picked = tl.Unicode(None, allow_none=True).tag(sync=True)


class LivePlot(w.VBox):
    """Draws the `Plot` that `show` is told how to make, and again whenever ``view`` changes it.

    A gesture is offered only if it has a callback. Times are the data's own, as `Edits` takes them.

    Args:
        name: What the plot shows, for the name of its file and for screen readers.
        height: In pixels, in place of the description's.
        on_level: Called with the place of a level among the levels, and the value to which it was dragged.
        on_window: Called with the first and the last time to fit. None is no limit.
        on_leave_out: Called with a path's name and the time of a reading, or None for the whole path. If that is left
            out already, it is to be put back.
        on_undo: Called to take back the last of those.
        saved: Gives the figure that the toolbar saves, if that is more than this plot.
    """

    def __init__(
        self,
        host: Host,
        view: ViewState,
        height: int | None = None,
        name: str = "plot",
        *,
        on_level: Callable[[int, float], Any] | None = None,
        on_window: Callable[[Times, Times], Any] | None = None,
        on_leave_out: Callable[[str, Times], Any] | None = None,
        on_undo: Callable[[], Any] | None = None,
        saved: Callable[[], Figure | None] | None = None,
    ) -> None:
        self._host = host
        self._view = view
        self._height = height
        self._name = name
        self._callbacks: dict[str, Any] = {
            "level": on_level,
            "window": on_window,
            "leave_out": on_leave_out,
            "undo": on_undo,
        }
        self._saved = saved or (lambda: self.description)
        self._describe: Callable[[Look], Plot] | None = None
        self._whole: Plot | None = None
        self._look = view.look
        self._zoom: dict[str, Sequence[float]] = {}
        #: The ends of the y axis while a level is dragged along it, so that it holds still under the pointer.
        self._held: Sequence[float] | None = None
        self.surface = Surface()
        self.chart = Chart("x", "y", height or Plot.height, self.surface)
        self._marks = DescribedMarks(self.chart)
        self._title = ui.Text(kind="heading")
        self._note = ui.Text(kind="note")
        for text in (self._title, self._note):
            ui.show(text, False)
        super().__init__([self._title, self.chart, self._note], _dom_classes=["dw-live"], **ui.shared())
        self.surface.on_msg(host.guard(lambda _, message, __: self.receive(message)))
        host.watch(view, SETTINGS, lambda _: self._follow_view())
        host.on_show(self._follow_view)

    @property
    def description(self) -> Plot | None:
        """What is on the screen, with its zoom."""
        if self._whole is None:
            return None
        return self._whole.zoomed(self._zoom.get("x"), self._zoom.get("y", self._held))

    def describe(self) -> Plot | None:
        return self.description

    def show(self, describe: Callable[[Look], Plot]) -> None:
        """Only what differs from the last description is sent. A zoom lasts while the data and the axes' kinds do."""
        look = self._view.look
        plot = describe(look)
        if self._whole is not None:
            self._zoom = {axis: ends for axis, ends in self._zoom.items() if _keeps_zoom(self._whole, plot, axis)}
            self._shift_zoom(self._whole.x.clock, plot.x.clock)
        self._describe = describe
        self._look = look
        self._whole = plot if self._height is None else replace(plot, height=self._height)
        self._draw()

    def clear(self) -> None:
        """Leave only the axes."""
        if self._whole is not None:
            self._whole = Plot(self._whole.x, self._whole.y, height=self._whole.height)
            self._describe = None
            self._draw()

    def zoom(self, x: Sequence[float] | None = None, y: Sequence[float] | None = None) -> None:
        """Show these ends, where times are elapsed times. An axis that is not given is shown whole."""
        if self._whole is None:
            return
        wanted = {axis: ends for axis, ends in (("x", x), ("y", y)) if ends is not None}
        if all(_can_show(getattr(self._whole, axis), ends) for axis, ends in wanted.items()):
            self._zoom = wanted
            self._draw()

    def receive(self, message: dict[str, Any]) -> None:
        """Act on a message of gestures.js. Each is answered, since a drag sends its next only then."""
        handlers: dict[str, Callable[..., Any]] = {
            "zoom": self.zoom,
            "look": self._on_look,
            "level": self._on_level,
            "window": self._on_window,
            "leave_out": self._on_leave_out,
            "undo": self._callbacks["undo"],
            "save": self._on_save,
        }
        try:
            handlers[message["event"]](**message.get("with", {}))
        finally:
            self.surface.send({"answered": message["event"]})

    def _follow_view(self) -> None:
        look = self._view.look
        if self._whole is None or self._describe is None or not self._host.visible:
            return
        if any(getattr(look, name) != getattr(self._look, name) for name in self._whole.follows):
            self.show(self._describe)
        elif look.picked != self._look.picked:  # The browser marks the path: no series changes.
            self._look = replace(self._look, picked=look.picked)
            self._whole = replace(self._whole, picked=look.picked)
            self.surface.picked = look.picked

    def _draw(self) -> None:
        plot = self.description
        assert plot is not None
        with self.surface.hold_sync():
            self.surface.picked = plot.picked
            self.surface.about = self._about(plot)
            self._marks.show(plot)
        for text, words in ((self._title, plot.title), (self._note, plot.note)):
            text.say(words)
            ui.show(text, words)

    def _about(self, plot: Plot) -> dict[str, Any]:
        paths = plot.paths
        gestures = [name for name, callback in self._callbacks.items() if callback is not None]
        edits = Edits() if paths is None else Edits.of(paths)
        if paths is None or plot.x.clock is None:
            gestures = [name for name in gestures if name != "window"]
        clock = plot.x.clock or (None if paths is None else paths.record.clock)
        levels = [one for one in plot.series if isinstance(one, Rule) and one.level is not None]
        return {
            "name": self._name,
            "gestures": gestures,
            "follows": list(plot.follows),
            "look": asdict(replace(self._look, picked=None)),
            "titles": {"x": plot.x.title, "y": plot.y.title},
            "clock": _clock_for_browser(clock),
            "colourChoices": [] if paths is None else colouring.choices(paths),
            "zoomed": list(self._zoom),
            "leftOut": list(edits.paths),
            "hasEdits": bool(edits),
            "hasWindow": edits.start is not None or edits.end is not None,
            "levels": [{"place": one.level, "value": one.value, "colour": one.colour} for one in levels],
        }

    def _shift_zoom(self, old: Clock | None, new: Clock | None) -> None:
        """A window that starts later starts the clock later. The zoom stays on the same times."""
        if "x" in self._zoom and old is not None and new is not None and old is not new:
            shift = float(new.elapsed(old.t0))
            self._zoom["x"] = [end + shift for end in self._zoom["x"]]

    def _on_look(self, name: str, value: Any) -> None:
        if name in SETTINGS:
            setattr(self._view, name, value)

    def _on_level(self, place: int, value: float, held: bool = False) -> None:
        was_held = self._held is not None
        self._held = (self.chart.y.low, self.chart.y.high) if held else None
        try:
            self._callbacks["level"](place, float(value))
        finally:
            if was_held and not held:
                self._draw()

    def _on_window(self, start: float | None, end: float | None) -> None:
        """The window is made of the times that the data has. One that reaches an end of the data is open there."""
        times, u = self._data_times()
        first = 0 if start is None else int(np.searchsorted(u, start - _ROUNDING * np.ptp(u)))
        last = u.size - 1 if end is None else int(np.searchsorted(u, end + _ROUNDING * np.ptp(u), "right")) - 1
        if last <= first:
            raise InputError("That window holds fewer than two of the data's times. Drag across a wider one.")
        self._callbacks["window"](times[first] if first else None, times[last] if last < u.size - 1 else None)

    def _on_leave_out(self, name: str, time: float | None = None) -> None:
        times, u = self._data_times()
        self._callbacks["leave_out"](name, None if time is None else times[int(np.abs(u - time).argmin())])

    def _data_times(self) -> tuple[Times, Any]:
        """All times of the data, those set aside too, and their places on the time axis."""
        assert self._whole is not None and self._whole.paths is not None
        paths = self._whole.paths
        times = unedited(paths).times
        return times, paths.record.clock.elapsed(times)

    def _on_save(self, format: str) -> None:
        from ...report.figures.drawing import export  # Loads matplotlib, which is slow.

        figure = self._saved()
        if figure is not None:
            content = export(figure, format)
            self.surface.send({"file": file_name(self._name, format)}, [content])


class LivePanels(w.VBox):
    """As `LivePlot`, for `Panels`. The plots of a row stack on a narrow page, and any of them saves them all."""

    def __init__(self, host: Host, view: ViewState, name: str = "plots", **callbacks: Any) -> None:
        super().__init__(**ui.shared())
        self._new_plot = partial(LivePlot, host, view, name=name, saved=lambda: self.description, **callbacks)
        self._rows: list[list[LivePlot]] = []
        self._shown_rows: list[w.Widget] = []
        self._view = view

    @property
    def plots(self) -> list[LivePlot]:
        return [plot for row in self._rows for plot in row]

    @property
    def description(self) -> Panels | None:
        rows = [[plot.description for plot in row if plot.description] for row in self._rows]
        return Panels(rows) if any(rows) else None

    def show(self, describe: Callable[[Look], Panels]) -> None:
        describe_once = lru_cache(maxsize=1)(describe)
        shape = [len(row) for row in describe_once(self._view.look).rows]
        is_new = shape != [len(row) for row in self._rows]
        if is_new:
            self.clear()
            self._rows = [[self._new_plot() for _ in range(count)] for count in shape]
        for place, plot in enumerate(self.plots):
            plot.show(partial(_plot_at, describe_once, place))
        if is_new:  # Only now, since bqplot lays out a figure that has changed size only when it is scrolled into view.
            self._arrange()

    def clear(self) -> None:
        for plot in self.plots:
            plot.clear()

    def _arrange(self) -> None:
        old = self._shown_rows
        self._shown_rows = [ui.columns(*row) for row in self._rows]
        self.children = self._shown_rows
        for row in old:
            ui.discard(row)


def _plot_at(describe: Callable[[Look], Panels], place: int, look: Look) -> Plot:
    return describe(look).plots[place]


def _keeps_zoom(old: Plot, new: Plot, axis: str) -> bool:
    data = [None if plot.paths is None else unedited(plot.paths) for plot in (old, new)]
    before = getattr(old, axis)
    after = getattr(new, axis)
    if data[0] is None:  # Nothing else tells whether it is the same plot.
        return data[1] is None and (before.low, before.high, before.log) == (after.low, after.high, after.log)
    return data[0] is data[1] and before.log == after.log and (before.clock is None) == (after.clock is None)


def _can_show(whole: Scale, ends: Sequence[float]) -> bool:
    low, high = ends
    if not (math.isfinite(low) and math.isfinite(high)) or (whole.log and min(low, high) <= 0):
        return False
    if whole.log:
        share = (math.log(high) - math.log(low)) / (math.log(whole.high) - math.log(whole.low))
    else:
        share = (high - low) / (whole.high - whole.low)
    return _ZOOM_RANGE[0] <= share <= _ZOOM_RANGE[1]


def _clock_for_browser(clock: Clock | None) -> dict[str, Any]:
    """With dates, ``t0`` is in milliseconds since 1970. A date with no named zone is written as if it were in UTC."""
    if clock is None or not clock.dated:
        return {"dated": False, "t0": 0 if clock is None else clock.t0}
    zone = getattr(clock.t0.tz, "key", None) or getattr(clock.t0.tz, "zone", None)
    start = clock.t0 if zone else clock.t0.tz_localize(None)
    return {"dated": True, "t0": 1000 * start.timestamp(), "zone": zone or "UTC"}
