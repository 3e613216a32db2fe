"""The growth figures by name, and their table. The meanings are those of the R packages growthrates and gcplyr."""

from __future__ import annotations

import math
from collections.abc import Iterable
from itertools import chain
from typing import NamedTuple

import pandas as pd

#: The label of each figure, wherever it is shown. A process has a lag and a rate on the linear scale too.
FIGURES = {
    "specific_rate": "Greatest specific rate (log scale)",
    "lag": "Lag (log scale)",
    "generation_time": "Generation time (log scale)",
    "capacity": "Capacity",
    "area": "Area under the curve",
}
#: The figures in a table that has one row for each well or group.
FIGURE_COLUMNS = [name + end for name in FIGURES for end in ("", "_lower", "_upper")]


class Interval(NamedTuple):
    """A figure with its interval. All three are NaN if there is no such figure."""

    estimate: float = math.nan
    lower: float = math.nan
    upper: float = math.nan


def figure_table(
    specific_rate: Interval | None = None,
    lag: Interval | None = None,
    capacity: Interval | None = None,
    area: Interval | None = None,
) -> pd.DataFrame:
    """A row for each of `FIGURES`. Only what grows has a lag, and only that has a generation time."""
    generation = None if specific_rate is None or lag is None else generation_time(specific_rate)
    rows = [row or Interval() for row in (specific_rate, lag, generation, capacity, area)]
    return pd.DataFrame(rows, pd.Index(list(FIGURES), name="figure"), dtype=float)


def generation_time(rate: Interval) -> Interval:
    """The time to double at ``rate``, which is endless at a rate of 0."""
    estimate, upper, lower = (math.inf if each <= 0 else math.log(2) / each for each in rate)
    return Interval(estimate, lower, upper)


def flat_row(intervals: Iterable[Iterable[float]]) -> dict[str, float]:
    """One interval for each of `FIGURES`, as the cells of one row."""
    return dict(zip(FIGURE_COLUMNS, chain.from_iterable(intervals), strict=True))
