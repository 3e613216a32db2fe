"""A bqplot figure whose marks are made once and then only updated."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import bqplot as bq
import ipywidgets as w

from ...report.figures.description import Key as LegendKey
from ...report.figures.description import Plot
from ..base import ui
from ..base.markup import render
from .axes import Axis
from .canvas import Canvas
from .layers import DraggablePoints, Layer

#: The figure's margins in pixels. The bottom is deeper when the axis has a name.
_MARGINS = {"top": 8, "bottom": 25, "left": 62, "right": 22}
_BOTTOM_WITH_NAME = 44
_BOTTOM_WITH_TICKS = 30
#: From the x axis down to its name, and how much further for each character of a slanted word.
_NAME_OFFSET = 36
_SLANTED_PIXELS = 4
#: Words have tick marks in place of grid lines, and stand so much lower.
_TICK_MARK = 6
#: The left margin holds this many characters of a tick's label beside the axis's name, and grows for more.
_LABEL_CHARACTERS = 5
_CHARACTER_PIXELS = 7
#: From the figure's left edge to the axis's name.
_NAME_PIXELS = 16
#: Ticks that stay apart at a phone's width, and on a low chart.
_X_TICKS = 5
_FEWEST_Y_TICKS = 3
_PIXELS_PER_Y_TICK = 45
#: A draggable point's area in square pixels, large enough for a finger, and how much it grows when held.
_HANDLE_AREA = 240
_HANDLE_GROWTH = 1.5

#: An entry of the legend: its label, colour and shape.
Key = tuple[str, str, str]


class Chart(w.VBox):
    """A figure with its legend above it. Set its axes, `x` and `y`, and then its layers.

    ``canvas`` lies under the marks, and follows the axes.
    """

    def __init__(self, x_label: str, y_label: str, height: int = 240, canvas: Canvas | None = None) -> None:
        self._layers: list[Layer] = []
        self._height = height
        self.canvas = canvas
        self.legend_keys: list[Key] = []
        self.x = Axis(x_label, vertical=False, ticks=_X_TICKS, on_change=self._resend)
        y_ticks = max(_FEWEST_Y_TICKS, height // _PIXELS_PER_Y_TICK)
        self.y = Axis(y_label, vertical=True, ticks=y_ticks, on_change=self._on_new_y)
        self._legend = ui.make(w.HTML, "legend")
        self.figure = bq.Figure(
            axes=[self.x.widget, self.y.widget],
            scale_x=self.x.scale,
            scale_y=self.y.scale,
            fig_margin=_MARGINS | ({"bottom": _BOTTOM_WITH_NAME} if x_label else {}),
            padding_y=0,
            display_toolbar=False,
            layout=w.Layout(height=f"{height}px"),
        )
        super().__init__(
            [*([canvas] if canvas else []), self._legend, self.figure], _dom_classes=["dw-chart"], **ui.shared()
        )

    def lines(
        self, colour: str | list[str], label: str = "", width: float = 2, dashed: bool = False, **traits: Any
    ) -> Layer:
        """Lines; a list of colours is used in turn. Many lines draw twice as fast at ``width=1``."""
        colours = [colour] if isinstance(colour, str) else colour
        self.key(label, colours[0], "dashed" if dashed else "line")
        style = "dashed" if dashed else "solid"
        mark = self.mark(bq.Lines, colors=colours, stroke_width=width, line_style=style, **traits)
        return self._add(Layer(mark, self.x, self.y))

    def band(self, colour: str, label: str = "", opacity: float = 0.18) -> Layer:
        """The area between two rows of y."""
        self.key(label, colour, "area")
        mark = self.mark(
            bq.Lines, colors=[colour], fill="between", fill_colors=[colour], fill_opacities=[opacity], stroke_width=0
        )
        return self._add(Layer(mark, self.x, self.y))

    def dots(self, colour: str, label: str = "", size: int = 50, **traits: Any) -> Layer:
        self.key(label, colour, "dot")
        mark = self.mark(bq.Scatter, colors=[colour], default_size=size, **traits)
        return self._add(Layer(mark, self.x, self.y))

    def handle(self, colour: str, along: str, moved: Callable[[int, float], None]) -> Layer:
        """Draggable points; ``along`` is "x" or "y"."""
        style: dict[str, Any] = {
            "colors": [colour],
            "default_size": _HANDLE_AREA,
            "stroke": "white",
            "drag_size": _HANDLE_GROWTH,
            f"restrict_{along}": True,
        }
        mark = self.mark(bq.Scatter, enable_move=True, update_on_move=True, apply_clip=False, **style)
        return self._add(DraggablePoints(mark, self.x, self.y, along, moved))

    def layer(self, kind: type[bq.Mark], **traits: Any) -> Layer:
        """Any bqplot mark that has an x and a y. Give it values."""
        return self._add(Layer(self.mark(kind, **traits), self.x, self.y))

    def mark(self, kind: type[bq.Mark], scales: dict[str, bq.Scale] | None = None, **traits: Any) -> Any:
        """Any bqplot mark on this chart's scales. Give it positions, from `Axis.position`."""
        scales = {"x": self.x.scale, "y": self.y.scale, **(scales or {})}
        mark = kind(scales=scales, preserve_domain={"x": True, "y": True}, enable_hover=False, **traits)
        self.figure.marks = [*self.figure.marks, mark]
        return mark

    def key(self, label: str, colour: str, shape: str = "line") -> None:
        """Add to the legend; ``shape`` is "line", "dashed", "area" or "dot"."""
        if label:
            self.legend([*self.legend_keys, (label, colour, shape)])

    def legend(self, keys: Sequence[Key]) -> None:
        """Replace the legend with (label, colour, shape) entries."""
        if list(keys) != self.legend_keys:
            self.legend_keys = list(keys)
            self._legend.value = render("legend", keys)

    def resize(self, height: int) -> None:
        """Set the height in pixels, and add the room that the axes' names and the words of the x axis need."""
        height = max(height, _CHARACTER_PIXELS * len(self.y.widget.label) + _BOTTOM_WITH_NAME)
        x = self.x.describe()
        longest = max(map(len, (x.ticks or {}).values()), default=0)
        slant = _SLANTED_PIXELS * longest if x.is_crowded else 0
        (self.add_class if slant else self.remove_class)("dw-slanted")
        room = slant + (_TICK_MARK if x.ticks else 0)
        self.x.widget.label_offset = f"{_NAME_OFFSET + room}px"
        self._height = height + room
        self.figure.layout.height = f"{self._height}px"
        bottom = room + (_BOTTOM_WITH_NAME if x.title else _BOTTOM_WITH_TICKS)
        self.figure.fig_margin = self.figure.fig_margin | {"bottom": bottom}
        self._frame_canvas()

    def describe(self) -> Plot:
        """What the chart shows now, for a picture of it."""
        painted = [] if self.canvas is None else self.canvas.series
        series = [*painted, *filter(None, (layer.describe() for layer in self._layers))]
        keys = [LegendKey(*key) for key in self.legend_keys]
        return Plot(self.x.describe(), self.y.describe(), series, keys, height=self._height)

    def _add(self, layer: Layer) -> Layer:
        self._layers.append(layer)
        return layer

    def _on_new_y(self) -> None:
        longest = max(map(len, self.y.widget.tick_labels.values()), default=0)
        left = _MARGINS["left"] + _CHARACTER_PIXELS * max(longest - _LABEL_CHARACTERS, 0)
        if self.y.describe().ticks and not self.y.widget.label:
            left = _NAME_PIXELS + _CHARACTER_PIXELS * longest
        self.figure.fig_margin = self.figure.fig_margin | {"left": left}
        self.y.widget.label_offset = f"{left - _NAME_PIXELS}px"
        self._resend()

    def _frame_canvas(self) -> None:
        if self.canvas is not None:
            self.canvas.place(self.x.describe(), self.y.describe(), self.figure.fig_margin, self._height)

    def _resend(self) -> None:
        self._frame_canvas()
        for layer in self._layers:
            layer.send()
