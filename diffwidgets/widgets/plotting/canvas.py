"""A canvas under a chart's marks, for series with too many points to be elements of the page."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import anywidget
import numpy as np
import traitlets as tl

from ...report.figures.description import Scale
from ...report.figures.series import Band, Paths, Points, Series, Tiles, rows
from ..base import ui
from ..base.frames import Framed


class Canvas(Framed, anywidget.AnyWidget):
    """Paints ``series`` in the plot area of a chart. It is given values, so a change of axes sends none again.

    A subclass gives the script, which begins with painter.js.
    """

    layers: Any = tl.List().tag(sync=True)
    frame = tl.Dict().tag(sync=True)

    def __init__(self) -> None:
        super().__init__(_dom_classes=["dw-canvas"], **ui.shared())
        self.series: list[Series] = []

    def show(self, series: Sequence[Series]) -> None:
        self.series = list(series)
        self.layers = [_encoded(one) for one in series]

    def place(self, x: Scale, y: Scale, margins: Mapping[str, int], height: int) -> None:
        ends = {name: {"low": scale.low, "high": scale.high, "log": scale.log} for name, scale in (("x", x), ("y", y))}
        self.frame = {**ends, "margins": dict(margins), "height": height}


def is_painted(series: Series) -> bool:
    """Whether a series belongs on the canvas: it is many lines, or it answers to the pointer."""
    return isinstance(series, Paths) or bool(len(getattr(series, "names", ())) or len(getattr(series, "tips", ())))


def _encoded(series: Series) -> dict[str, Any]:
    """What painter.js reads. Arrays have ``rows`` rows, but an ``x`` that all share is sent once."""
    assert isinstance(series, Paths | Band | Points | Tiles)
    layer: dict[str, Any] = {
        "kind": type(series).__name__.lower(),
        "x": _bytes(series.x),
        "names": list(series.names),
        "colours": [series.colour] if isinstance(series.colour, str) else list(series.colour),
    }
    if isinstance(series, Band):
        edges = {"y": _bytes(series.lower), "upper": _bytes(series.upper)}
        return layer | edges | {"rows": len(np.atleast_2d(series.lower)), "opacity": series.opacity}
    layer["y"] = _bytes(series.y)
    if isinstance(series, Tiles):
        return layer | {"rows": len(series.x), "side": Tiles.SIDE, "opacity": series.opacity, "tips": list(series.tips)}
    layer |= {"remark": series.remark, "areReadings": series.are_readings}
    if isinstance(series, Points):
        return layer | {"rows": len(series.x), "size": series.size, "shape": series.shape, "tips": list(series.tips)}
    if series.told is not None:
        times, values = rows(*series.told)
        layer |= {"times": _bytes(times), "values": _bytes(values)}
    style = {"width": series.width, "opacity": series.opacity, "dashed": series.dashed, "dots": series.dots}
    return layer | style | {"rows": len(np.atleast_2d(series.y))}


def _bytes(values: Any) -> bytes:
    return np.asarray(values, dtype="<f8").tobytes()
