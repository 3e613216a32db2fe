"""A bqplot figure whose marks are made once and then only updated."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from html import escape
from typing import Any

import bqplot as bq
import ipywidgets as w
import numpy as np

from ..base import ui
from .axes import Axis

_NOTHING = np.empty(0)
#: The left margin in pixels, and how many characters of a tick's label it holds beside the axis's name.
_LEFT, _ROOM = 62, 5


class Layer:
    """One mark. It takes values as they are, and sends the browser only what has changed."""

    def __init__(self, chart: Chart, mark: bq.Mark) -> None:
        self.mark = mark
        self._chart = chart
        self._data: tuple[Any, Any] = (_NOTHING, _NOTHING)

    def set(self, x: Any, y: Any) -> None:
        """For lines and bands, ``y`` may hold several rows, and so may ``x``. NaN in ``y`` is a gap."""
        self._data = (x, y)
        self.send()

    def set_each(self, lines: Sequence[tuple[Any, Any]]) -> None:
        """Lines of different lengths. One mark for them all is one message, and messages are what drawing costs."""
        if len(lines) <= 1:
            self.set(*(lines[0] if lines else (_NOTHING, _NOTHING)))
            return
        length = max(len(x) for x, _ in lines)
        data = np.empty((2, len(lines), length))
        for i, line in enumerate(lines):
            data[:, i, : len(line[0])] = line
            data[:, i, len(line[0]) :] = data[:, i, len(line[0]) - 1, None]
        self.set(*data)

    def clear(self) -> None:
        self.set(_NOTHING, _NOTHING)

    def send(self) -> None:
        if self._data[0] is _NOTHING and not self.mark.x.size:
            return
        x, y = self._chart.x.position(self._data[0]), self._chart.y.position(self._data[1])
        if x.size == 0 or y.size == 0:
            x = y = _NOTHING
        changes = {}
        for name, values in (("x", x), ("y", y)):
            values, shown = values[0] if values.ndim == 2 and len(values) == 1 else values, getattr(self.mark, name)
            if values.shape != shown.shape or values.tobytes() != shown.tobytes():
                changes[name] = values
        if changes:
            # Not by setattr: validating, comparing and notifying again cost a tenth of a slider's move.
            self.mark._trait_values.update(changes)
            self.mark.send_state(list(changes))


class Handle(Layer):
    """Points that can be dragged along one axis; ``moved(index, value)`` is called as they are."""

    def __init__(self, chart: Chart, mark: bq.Mark, along: str, moved: Callable[[int, float], None]) -> None:
        super().__init__(chart, mark)
        self._along, self._moved = along, moved
        self._held = False
        mark.observe(self._on_move, along)
        mark.on_drag_start(lambda *_: self._hold(True))
        mark.on_drag_end(lambda *_: self._hold(False))

    def send(self) -> None:
        if not self._held:  # An answer from the kernel would pull the point back from under the pointer.
            super().send()

    def _hold(self, held: bool) -> None:
        self._held = held
        self.send()

    def _on_move(self, change: dict[str, Any]) -> None:
        new, old = np.asarray(change["new"], dtype=float), np.asarray(change["old"], dtype=float)
        if new.shape == old.shape and np.any(new != old):
            index = int(np.argmax(np.abs(new - old)))
            self._moved(index, getattr(self._chart, self._along).value(float(new[index])))


class Chart(w.VBox):
    """A figure with its legend above it. Set its axes, `x` and `y`, and then its layers."""

    def __init__(self, x_label: str, y_label: str, height: int = 240) -> None:
        self._layers: list[Layer] = []
        self._keys: list[tuple[str, str, str]] = []
        self.x = Axis(x_label, False, 5, self._resend)
        self.y = Axis(y_label, True, max(3, height // 45), self._on_new_y)
        self._legend = ui.make(w.HTML, "legend")
        self.figure = bq.Figure(
            axes=[self.x.widget, self.y.widget],
            scale_x=self.x.scale,
            scale_y=self.y.scale,
            fig_margin={"top": 8, "bottom": 44 if x_label else 25, "left": _LEFT, "right": 22},
            padding_y=0,
            display_toolbar=False,
            layout=w.Layout(height=f"{height}px"),
        )
        super().__init__([self._legend, self.figure], _dom_classes=["dw-chart"], **ui.shared())

    def lines(
        self, colour: str | list[str], label: str = "", width: float = 2, dashed: bool = False, **traits: Any
    ) -> Layer:
        """Lines; a list of colours is used in turn. Many lines draw twice as fast at ``width=1``."""
        colours = [colour] if isinstance(colour, str) else colour
        self.key(label, colours[0], "dashed" if dashed else "line")
        style = "dashed" if dashed else "solid"
        return self._add(
            Layer(self, self.mark(bq.Lines, colors=colours, stroke_width=width, line_style=style, **traits))
        )

    def band(self, colour: str, label: str = "", opacity: float = 0.18) -> Layer:
        """The area between two rows of y."""
        self.key(label, colour, "area")
        style: dict[str, Any] = {
            "fill": "between",
            "fill_colors": [colour],
            "fill_opacities": [opacity],
            "stroke_width": 0,
        }
        return self._add(Layer(self, self.mark(bq.Lines, colors=[colour], **style)))

    def dots(self, colour: str, label: str = "", size: int = 50, **traits: Any) -> Layer:
        self.key(label, colour, "dot")
        return self._add(Layer(self, self.mark(bq.Scatter, colors=[colour], default_size=size, **traits)))

    def handle(self, colour: str, along: str, moved: Callable[[int, float], None]) -> Layer:
        """Draggable points; ``along`` is "x" or "y"."""
        style: dict[str, Any] = {
            "colors": [colour],
            "default_size": 240,
            "stroke": "white",
            "drag_size": 1.5,
            f"restrict_{along}": True,
        }
        mark = self.mark(bq.Scatter, enable_move=True, update_on_move=True, apply_clip=False, **style)
        return self._add(Handle(self, mark, along, moved))

    def mark(self, kind: type[bq.Mark], scales: dict[str, bq.Scale] | None = None, **traits: Any) -> Any:
        """Any bqplot mark on this chart's scales. Give it positions, from `Axis.position`."""
        scales = {"x": self.x.scale, "y": self.y.scale, **(scales or {})}
        mark = kind(scales=scales, preserve_domain={"x": True, "y": True}, enable_hover=False, **traits)
        self.figure.marks = [*self.figure.marks, mark]
        return mark

    def key(self, label: str, colour: str, shape: str = "line") -> None:
        """Add to the legend; ``shape`` is "line", "dashed", "area" or "dot"."""
        if label:
            self.legend([*self._keys, (label, colour, shape)])

    def legend(self, keys: Sequence[tuple[str, str, str]]) -> None:
        """Replace the legend with (label, colour, shape) entries."""
        self._keys = list(keys)
        self._legend.value = "".join(
            f'<span><i class="{shape}" style="border-color:{colour}"></i>{escape(label)}</span>'
            for label, colour, shape in keys
        )

    def _add(self, layer: Layer) -> Layer:
        self._layers.append(layer)
        return layer

    def _on_new_y(self) -> None:
        longest = max(map(len, self.y.widget.tick_labels.values()), default=0)
        left = _LEFT + 7 * max(longest - _ROOM, 0)
        self.figure.fig_margin = self.figure.fig_margin | {"left": left}
        self.y.widget.label_offset = f"{left - 16}px"
        self._resend()

    def _resend(self) -> None:
        for layer in self._layers:
            layer.send()
