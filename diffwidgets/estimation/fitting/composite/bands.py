"""Quantiles of a new path's readings."""

from __future__ import annotations

import numpy as np

from ...._clock import Array
from ...._thinning import thinned
from .average import Average

#: A running total's band is held to its values at this many of the data's times.
_ANCHORS = 60


def of_new_path(average: Average, u: Array, shares: Array, is_total: bool) -> Array:
    """The quantiles of the logs at the rising times ``u``: a row a time, and a column a share.

    No quantile of a running total can fall. So its band is narrowed, from above by what later readings allow and from
    below by earlier ones. That matters where few paths were read, and the normal law is at its widest.
    """
    anchors = thinned(average.sample.u, _ANCHORS) if is_total else u[:0]
    times = np.union1d(u, anchors)
    law = average.new_path(times)
    median = law.mean[:, None]
    logs = median + np.sqrt(law.variance + law.error)[:, None] * law.deviate(shares)
    is_anchor = np.isin(times, anchors)[:, None]
    floor = np.maximum.accumulate(np.where(is_anchor, logs, -np.inf))
    ceiling = np.minimum.accumulate(np.where(is_anchor, logs, np.inf)[::-1])[::-1]
    lower = np.maximum(logs, np.minimum(floor, median))
    upper = np.minimum(logs, np.maximum(ceiling, median))
    return np.where(shares < 0.5, lower, upper)[np.searchsorted(times, u)]
