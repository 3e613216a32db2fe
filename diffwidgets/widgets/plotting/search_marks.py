"""Marks that the views of searches and comparisons share."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..._clock import Array
from ..._thinning import thinned
from ...curves import Curve
from ...data import SamplePaths
from ...report.palette import DATA
from .axes import Axis
from .interactive_chart import Chart

#: These charts are redrawn many times a second, so they show little of the data.
_MOST_PATHS = 20
_MOST_TIMES = 150
#: A candidate's mean may stretch the axis to this multiple of the largest observation, and no further.
_MOST_OVERSHOOT = 1.5
#: Room to spare on a refitted axis: as shares of the range, and as a factor below the values on a log axis.
_ROOM_BELOW = 0.3
_ROOM_ABOVE = 0.2
_LOG_ROOM_BELOW = 100


class ObservedPaths:
    """The data, as thin lines behind candidate curves. It sets the chart's axes."""

    def __init__(self, chart: Chart) -> None:
        self._chart = chart
        self._lines = chart.lines(DATA, "data", width=1)
        self.paths: SamplePaths | None = None

    def show(self, paths: SamplePaths) -> None:
        self.paths = paths
        chart = self._chart
        seen = ~np.isnan(paths.values)
        row = int(seen.any(axis=1).argmax())
        self._start = float(paths.values[row, seen[row]].mean())
        #: The elapsed times at which `mean` is given.
        self.u = np.linspace(paths.record.elapsed[row], paths.record.elapsed[-1], _MOST_TIMES)
        chart.x.name(paths.time_label)
        chart.y.name(paths.value_label)
        chart.x.set(0.0, float(self.u[-1]), clock=paths.record.clock)
        columns = thinned(np.flatnonzero(seen.any(axis=0)), _MOST_PATHS)
        rows = [thinned(np.flatnonzero(seen[:, column]), _MOST_TIMES) for column in columns]
        self._drawn = [(paths.record.elapsed[i], paths.values[i, j]) for i, j in zip(rows, columns, strict=True)]
        self.rescale()
        self._lines.set_each(self._drawn)

    def rescale(self, log: bool = False, means: Sequence[Array] = ()) -> None:
        """Hold the data, and ``means`` unless they go far above it."""
        data = np.concatenate([values for _, values in self._drawn])
        self._chart.y.fit(data, np.clip(means, data.min(), _MOST_OVERSHOOT * data.max()), log=log, zero=True)

    def mean(self, curve: Curve) -> Array:
        """The mean that ``curve`` gives, from the mean of the first values."""
        with np.errstate(all="ignore"):
            growth = curve.family.log_growth(self.u, *curve.family.values)
            return self._start * np.exp(growth - growth[0])


def refit_if_outside(axis: Axis, values: Array, fresh: bool, log: bool = False) -> None:
    """Refit ``axis`` with room to spare, only if ``fresh`` or if ``values`` have left it. So it seldom moves."""
    values = values[np.isfinite(values)]
    if values.size and (fresh or not axis.holds(values)):
        low = values.min()
        high = values.max()
        if log:
            axis.fit([low / _LOG_ROOM_BELOW, high], log=True)
        else:
            axis.fit([low - _ROOM_BELOW * (high - low), high + _ROOM_ABOVE * (high - low)])
