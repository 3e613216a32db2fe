"""Sets of marks that several charts of size against time share."""

from __future__ import annotations

import numpy as np

from ..._clock import Array
from ...processes.lognormal import LognormalProcess
from ...report.palette import MODEL
from .interactive_chart import Chart
from .moving import time_scale


def set_time_axis(chart: Chart, process: LognormalProcess, first: float, last: float) -> None:
    """Span the elapsed times from ``first`` to ``last``, with ticks on the process's clock."""
    chart.x.show(time_scale(process, first, last))


class MeanAndBand:
    """The mean of a process, in the band that holds 90% of its paths at each time."""

    def __init__(self, chart: Chart, label: str = "mean") -> None:
        self._band = chart.band(MODEL, "90% band")
        self._mean = chart.lines(MODEL, label, width=2.5)

    @staticmethod
    def values(process: LognormalProcess, u: Array) -> Array:
        """Three rows: the band's lower edge, its upper edge and the mean."""
        return np.vstack([process.law.quantile(u, np.array([[0.05], [0.95]])), process.law.mean(u)])

    def show(self, u: Array, values: Array) -> None:
        self._band.set(u, values[:2])
        self._mean.set(u, values[2])

    def clear(self) -> None:
        self._band.clear()
        self._mean.clear()
