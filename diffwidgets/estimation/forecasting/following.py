"""The fitted process, taken on from one path's last observation."""

from __future__ import annotations

import math

from ..._errors import InputError
from ...data.grid import listing
from ...processes.lognormal import LognormalProcess
from ..fitting.result import Fit
from .law import last_observations


def process_from(fit: Fit, given: str | None) -> LognormalProcess:
    """The fitted process, from the last observation of the path ``given``, or with None from the fitted start."""
    if given is None:
        return fit.process
    paths = fit.paths
    if given not in paths.names:
        raise InputError(f"The path to start from is {given!r}, which is no path. Choose from {listing(paths.names)}.")
    rows, values = last_observations(paths)
    column = paths.names.index(given)
    if math.isnan(values[column]):
        raise InputError(f"The path to start from is {given!r}, which stays below the limit. Choose another.")
    return fit.process.given(float(values[column]), paths.times[rows[column]])
