"""Puts a description on a chart, with as few messages to the browser as it takes."""

from __future__ import annotations

from typing import Any

import bqplot as bq
import numpy as np

from ..._clock import Array
from ...report.figures.description import Plot
from ...report.figures.series import Band, Line, Points, Rule, Series, Text, each_colour, rows
from ...report.palette import DATA
from .canvas import is_painted
from .interactive_chart import Chart
from .layers import Layer

_MARKERS = {"circle": "circle", "ring": "circle", "diamond": "diamond", "cross": "crosshair"}
_TEXT_SIZE = 12

#: What bqplot draws. A rule and a whisker become lines.
_Marked = Line | Band | Points | Text


class DescribedMarks:
    """The marks of ``chart``, which must have a canvas. Each is kept, and used again for the next description."""

    def __init__(self, chart: Chart) -> None:
        self._chart = chart
        self._layers: dict[type, list[Layer]] = {Band: [], Line: [], Points: [], Text: []}  # From back to front.

    def show(self, plot: Plot) -> None:
        chart = self._chart
        assert chart.canvas is not None
        with chart.canvas.hold_sync():  # New values and new axes must be painted together.
            chart.x.show(plot.x)
            chart.y.show(plot.y)
            chart.resize(plot.height)
            chart.canvas.show([series for series in plot.series if is_painted(series)])
        chart.legend(plot.legend)
        marked = [part for series in plot.series for part in _marked_parts(series, plot)]
        for kind, layers in self._layers.items():
            wanted = [part for part in marked if type(part) is kind]
            layers += [self._new_layer(kind) for _ in wanted[len(layers) :]]
            for layer, part in zip(layers, wanted, strict=False):
                _show(layer, part)
            for layer in layers[len(wanted) :]:
                layer.clear()
        chart.figure.marks = [layer.mark for layers in self._layers.values() for layer in layers]

    def _new_layer(self, kind: type) -> Layer:
        chart = self._chart
        if kind is Text:
            return chart.layer(bq.Label, align="middle", default_size=_TEXT_SIZE, font_weight="normal")
        makers: dict[type, Any] = {Band: chart.band, Line: chart.lines, Points: chart.dots}
        return makers[kind](DATA)


def _marked_parts(series: Series, plot: Plot) -> list[_Marked]:
    whiskers = series.whiskers() if isinstance(series, Points) else None
    parts: list[_Marked] = [] if whiskers is None else [whiskers]
    if isinstance(series, Rule):
        here = np.full(2, series.value)
        x, y = ([plot.x.low, plot.x.high], here) if series.axis == "y" else (here, [plot.y.low, plot.y.high])
        parts.append(Line(np.array(x), np.array(y), series.colour, width=series.width, dashed=series.dashed))
    elif isinstance(series, _Marked) and not is_painted(series):
        parts.append(series)
    return parts


def _ending_in_numbers(line: Line) -> tuple[Array, Array, list[str]]:
    """bqplot logs errors for a line that ends in NaN. So one repeats its last point, or is dropped if it has none."""
    x, y = rows(line.x, line.y)
    colours = each_colour(line.colour, len(y))
    known = ~np.isnan(x + y)
    if known.all():
        return np.asarray(line.x, dtype=float), np.asarray(line.y, dtype=float), colours
    kept = np.flatnonzero(known.any(axis=1))
    last = known.shape[1] - 1 - known[kept, ::-1].argmax(axis=1)
    places = (kept[:, None], np.minimum(np.arange(known.shape[1]), last[:, None]))
    return x[places], np.where(known, y, np.nan)[places], [colours[row] for row in kept] or [DATA]


def _show(layer: Layer, part: _Marked) -> None:
    x = np.asarray(part.x, dtype=float)
    y = np.array([part.lower, part.upper] if isinstance(part, Band) else part.y, dtype=float)
    colours = [part.colour] if isinstance(part.colour, str) else list(part.colour)
    traits: dict[str, Any]
    if isinstance(part, Band):
        known = ~np.isnan(x + y.sum(axis=0))
        x = x[known]
        y = y[:, known]
        traits = {"fill_colors": colours, "fill_opacities": [part.opacity]}
    elif isinstance(part, Line):
        x, y, colours = _ending_in_numbers(part)
        traits = {"stroke_width": part.width, "line_style": "dashed" if part.dashed else "solid"}
    elif isinstance(part, Points):
        known = np.isfinite(x + y)  # bqplot would put the others in a corner.
        colours = np.array(each_colour(part.colour, x.size))[known].tolist() if len(colours) > 1 else colours
        x = x[known]
        y = y[known]
        traits = {"marker": _MARKERS[part.shape], "default_size": round(part.size**2)}
        traits |= {"fill": part.shape not in ("ring", "cross"), "stroke": "white" if part.shape == "diamond" else None}
    else:
        traits = {"text": np.array(part.texts)}
    with layer.mark.hold_sync():
        for name, value in (traits | {"colors": colours}).items():
            setattr(layer.mark, name, value)
        layer.set(x, y)
