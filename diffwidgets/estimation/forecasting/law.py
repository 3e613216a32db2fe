"""What forecasts, their passage times and backtests need to know of a fit: the law of each path's future."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ..._clock import Array
from ..._errors import InputError
from ...data import SamplePaths
from ...data.grid import listing
from ...processes.lognormal import LognormalProcess
from ..fitting.result import Fit
from ..likelihood.transitions import Index


class Readings(NamedTuple):
    """The law of some paths' future readings."""

    #: By path, time and share.
    quantiles: Array
    #: By path and time, at the estimates.
    mean: Array
    #: The largest share of a variance, on the log scale, that comes from the error of the estimates and not from noise.
    estimation_share: float


class Futures(NamedTuple):
    """Draws of one path's true course, without the error of a reading."""

    #: By time and draw.
    log_values: Array
    #: By draw, and positive: between two times, the log value is a Brownian bridge with this deviation per √time.
    bridge_scale: Array


class PredictiveLaw(ABC):
    """The law of each path's future given all of the data, allowing for the error of the estimates.

    A path is named by its column. The times ``u`` are elapsed and rising, and none is before that path's last
    observation. A new kind of fit fills in the three methods, and is added to `predictive_law`.
    """

    def __init__(self, paths: SamplePaths) -> None:
        self.paths = paths
        self.last_rows, self.last_values = last_observations(paths)
        #: By path. One whose readings are all below the limit has no value to start from.
        self.can_be_forecast = ~np.isnan(self.last_values)
        #: The paths that can be forecast.
        self.columns = np.flatnonzero(self.can_be_forecast)

    @abstractmethod
    def readings(self, columns: Index, u: Array, shares: Sequence[float]) -> Readings:
        """What would be read of the paths ``columns``, whose last observations are all at one time."""

    @abstractmethod
    def log_growth(self, column: int, u: Array) -> Array:
        """The median of the true log value, less that at the last observation. It only guides the choice of times."""

    @abstractmethod
    def sampler(self, u: Array, count: int, rng: np.random.Generator) -> Callable[[int], Futures]:
        """A function from the column of any path whose last observation is at ``u[0]`` to ``count`` of its futures.

        A law may give fewer, if they are evenly spread and so as exact.

        All random numbers are drawn by this call, so a path's futures do not depend on which others are asked for.
        """

    def by_last_time(self) -> Iterator[tuple[float, Index]]:
        """Each elapsed time at which a path was last observed, with the columns of those that were."""
        rows = self.last_rows[self.columns]
        for row in np.unique(rows):
            yield float(self.paths.record.elapsed[row]), self.columns[rows == row]


def last_observations(paths: SamplePaths) -> tuple[Index, Array]:
    """The row and the value of each path's last observation. A path with none has the last row, and NaN."""
    rows = len(paths.values) - 1 - np.argmax(~np.isnan(paths.values[::-1]), axis=0)
    return rows, paths.values[rows, np.arange(rows.size)]


def process_from(fit: Fit, given: str | None) -> LognormalProcess:
    """The fitted process, from the last observation of the path ``given``, or with None from the fitted start."""
    if given is None:
        return fit.process
    paths = fit.paths
    if given not in paths.names:
        raise InputError(f"The path to start from is {given!r}, which is no path. Choose from {listing(paths.names)}.")
    rows, values = last_observations(paths)
    column = paths.names.index(given)
    if np.isnan(values[column]):
        raise InputError(f"The path to start from is {given!r}, which stays below the limit. Choose another.")
    return fit.process.given(float(values[column]), paths.times[rows[column]])


def band_shares(level: float) -> dict[str, float]:
    """The shares of the median, and of the ends of a central band that has the chance ``level``."""
    return {"median": 0.5, "lower": (1 - level) / 2, "upper": (1 + level) / 2}
