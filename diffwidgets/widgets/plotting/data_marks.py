"""Observed paths on a chart, thinned to what a browser draws quickly."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..._clock import Array
from ..._thinning import thinned
from ...data import SamplePaths
from ...data.grid import clipped
from .interactive_chart import Chart

#: With more than these, a redraw lags behind the pointer.
_MOST_PATHS = 50
_MOST_POINTS = 4000
#: Up to this many observations are each marked with a dot.
_MOST_DOTS = 300


def name_axes(chart: Chart, paths: SamplePaths) -> None:
    for axis, label in ((chart.x, paths.time_label), (chart.y, paths.value_label)):
        axis.name(clipped(label))


class DataMarks:
    """Each path as a line through its observations. `note` says what was left out, if anything."""

    def __init__(self, chart: Chart, colour: str, label: str = "", width: float = 1) -> None:
        self._layer = chart.lines(colour, label, width=width, marker_size=14)
        self.values: Array = np.empty(0)
        self.note = ""

    def show(self, paths: SamplePaths, columns: Sequence[int] | None = None) -> None:
        wanted = np.arange(len(paths.names)) if columns is None else np.asarray(columns, dtype=int)
        shown = thinned(wanted, _MOST_PATHS)
        lines = []
        for column in shown:
            rows = thinned(np.flatnonzero(~np.isnan(paths.values[:, column])), _MOST_POINTS // len(shown))
            lines.append((paths.record.elapsed[rows], paths.values[rows, column]))
        self.values = np.concatenate([np.empty(0), *(values for _, values in lines)])
        drawn = self.values.size
        total = np.count_nonzero(~np.isnan(paths.values[:, wanted]))
        longest = max((len(u) for u, _ in lines), default=0)
        self._layer.mark.marker = "circle" if len(lines) * longest <= _MOST_DOTS else None
        self._layer.set_each(lines)
        some = f", from {len(shown)} of the {len(wanted):,} paths" if len(shown) < len(wanted) else ""
        self.note = (
            f"The view is thinned to {drawn:,} of {total:,} observations{some}. The fit uses them all."
            if drawn < total
            else ""
        )
