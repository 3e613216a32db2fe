"""The marks of a chart, each made once and then only updated."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import bqplot as bq
import numpy as np

from ...report.figures.series import Band, Line, Points, Series, Text
from .axes import Axis

_NOTHING = np.empty(0)


class Layer:
    """One mark. It takes values as they are, and sends the browser only what has changed."""

    def __init__(self, mark: bq.Mark, x: Axis, y: Axis) -> None:
        self.mark = mark
        self._axes = {"x": x, "y": y}
        self._data: dict[str, Any] = {"x": _NOTHING, "y": _NOTHING}

    def set(self, x: Any, y: Any) -> None:
        """For lines and bands, ``y`` may hold several rows, and so may ``x``. NaN in ``y`` is a gap."""
        self._data = {"x": x, "y": y}
        self.send()

    def set_each(self, lines: Sequence[tuple[Any, Any]]) -> None:
        """Lines of different lengths. One mark for them all is one message, and messages are what drawing costs."""
        if len(lines) <= 1:
            self.set(*(lines[0] if lines else (_NOTHING, _NOTHING)))
            return
        longest = max(len(x) for x, _ in lines)
        data = np.empty((2, len(lines), longest))
        for i, line in enumerate(lines):
            length = len(line[0])
            data[:, i, :length] = line
            data[:, i, length:] = data[:, i, length - 1, None]  # A shorter line repeats its last point.
        self.set(*data)

    def clear(self) -> None:
        self.set(_NOTHING, _NOTHING)

    def describe(self) -> Series | None:
        """What the mark shows now, if anything."""
        mark = self.mark
        x = np.asarray(self._data["x"], dtype=float)
        y = np.asarray(self._data["y"], dtype=float)
        if not (x.size and y.size and mark.visible):
            return None
        if isinstance(mark, bq.Label):
            return Text(x, y, list(mark.text), mark.colors[0])
        if isinstance(mark, bq.Scatter):
            return Points(x, y, mark.colors, size=mark.default_size**0.5)
        if mark.fill == "between":
            return Band(x, y[0], y[1], mark.fill_colors[0], opacity=mark.fill_opacities[0])
        return Line(x, y, mark.colors, width=mark.stroke_width, dashed=mark.line_style == "dashed")

    def send(self) -> None:
        """Place the values on the axes as they are now."""
        if self._data["x"] is _NOTHING and not self.mark.x.size:
            return
        positions = {name: axis.position(self._data[name]) for name, axis in self._axes.items()}
        if not (positions["x"].size and positions["y"].size):
            positions = {"x": _NOTHING, "y": _NOTHING}
        changes = {}
        for name, values in positions.items():
            if values.ndim == 2 and len(values) == 1:
                values = values[0]
            shown = getattr(self.mark, name)
            if values.shape != shown.shape or values.tobytes() != shown.tobytes():
                changes[name] = values
        if changes:
            with self.mark.hold_sync():
                for name, values in changes.items():
                    setattr(self.mark, name, values)


class DraggablePoints(Layer):
    """Points that can be dragged along one axis; ``moved(index, value)`` is called as they are."""

    def __init__(self, mark: bq.Mark, x: Axis, y: Axis, along: str, moved: Callable[[int, float], None]) -> None:
        super().__init__(mark, x, y)
        self._axis = self._axes[along]
        self._moved = moved
        self._dragging = False
        self._sending = False
        mark.observe(self._on_move, along)
        mark.on_drag_start(lambda *_: self._set_dragging(True))
        mark.on_drag_end(lambda *_: self._set_dragging(False))

    def describe(self) -> None:
        """A handle is a control, and no part of a picture."""

    def send(self) -> None:
        if self._dragging:  # An answer from the kernel would pull the point back from under the pointer.
            return
        self._sending = True
        try:
            super().send()
        finally:
            self._sending = False

    def _set_dragging(self, dragging: bool) -> None:
        self._dragging = dragging
        self.send()

    def _on_move(self, change: dict[str, Any]) -> None:
        if self._sending:
            return
        new = np.asarray(change["new"], dtype=float)
        old = np.asarray(change["old"], dtype=float)
        if new.shape == old.shape and np.any(new != old):
            index = int(np.argmax(np.abs(new - old)))
            self._moved(index, self._axis.value(float(new[index])))
