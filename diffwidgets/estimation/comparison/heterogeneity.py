"""A test of whether separate fits agree in their growth figures."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import chdtrc

from ..fitting.growth import steepest_tangent
from ..fitting.result import Fit

#: In the order of a tangent's values.
_NAMES = ("greatest specific rate", "lag", "area under the curve")
#: As a share of a figure. Noiseless data give no error, which must not divide.
_LEAST_ERROR = 1e-6


class Difference(NamedTuple):
    name: str
    statistic: float
    df: int
    p_value: float


def most_different(fits: Sequence[Fit]) -> Difference | None:
    """The figure with the greatest Cochran's Q, with Bonferroni's p-value; None if no figure compares."""
    tangents = [steepest_tangent(fit.solution)[1] for fit in fits]
    all_grow = all(tangent.grows for tangent in tangents)
    same_start = len({fit.paths.times[0] for fit in fits}) == 1
    same_end = len({fit.paths.times[-1] for fit in fits}) == 1
    # A curve that is fastest at its first time has a lag of 0 by construction, which is no estimate.
    all_lag = all_grow and same_start and all(tangent.places.steepest > 0 for tangent in tangents)
    compared = np.flatnonzero([all_grow, all_lag, same_start and same_end])
    if compared.size == 0:
        return None
    values = np.array([tangent.values[compared] for tangent in tangents])
    errors = np.array([tangent.errors[compared] for tangent in tangents])
    weights = np.maximum(errors, _LEAST_ERROR * np.abs(values).max(axis=0)) ** -2.0
    statistics = np.nansum(weights * (values - np.average(values, axis=0, weights=weights)) ** 2, axis=0)
    most = int(statistics.argmax())
    df = len(fits) - 1
    p_value = min(float(chdtrc(df, statistics[most])) * compared.size, 1.0)
    return Difference(_NAMES[compared[most]], float(statistics[most]), df, p_value)
