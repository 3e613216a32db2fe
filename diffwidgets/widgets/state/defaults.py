"""The window and the level that a view opens on when none is given."""

from __future__ import annotations

import math

import numpy as np

from ..._clock import Array, Times
from ...processes.inflections import natural_span
from ...processes.law import quiet_exp
from ...processes.lognormal import LognormalProcess

#: The level lies this share of the way from the start to the mean's furthest value: past the inflection, as a rule.
_LEVEL_SHARE = 0.6
#: A level within this relative distance of the start is passed at once, so the fallback times the start is used.
_LEAST_LEVEL_GAP = 0.1
_FALLBACK_LEVEL = 1.5
#: The window of a fit's own law is this many times as long as its data.
_BEYOND_DATA = 1.25


def default_until(process: LognormalProcess) -> Times:
    """Until the mean has settled; or else until it has changed twentyfold, or noise has.

    A fit's own law goes a little beyond its data.
    """
    start = process.law.start
    span = natural_span(process.curve, process.sigma, start)
    if process.law.is_fitted:
        span = max(_BEYOND_DATA * process.noise["span"] - start, (_BEYOND_DATA - 1) * process.noise["span"])
    return process.law.clock.at(min(start + _two_digits(span), process.curve.family.reach))


def default_level(process: LognormalProcess, times: Array) -> float:
    """A round level that the mean passes during the elapsed ``times``."""
    mean = quiet_exp(process.law.log_typical(times))
    log_distance = np.abs(np.log(np.maximum(mean, np.finfo(float).tiny)) - math.log(process.x0))
    furthest = mean[np.argmax(log_distance)]
    level = _two_digits((1 - _LEVEL_SHARE) * process.x0 + _LEVEL_SHARE * furthest)
    if math.isfinite(level) and abs(level / process.x0 - 1) > _LEAST_LEVEL_GAP:
        return level
    return _two_digits(_FALLBACK_LEVEL * process.x0)


def _two_digits(value: float) -> float:
    return float(f"{value:.2g}")
