"""The window and the level that a view opens on when none is given."""

from __future__ import annotations

import math

import numpy as np

from ..._clock import Array, Times
from ...processes.inflections import settling_time
from ...processes.lognormal import LognormalProcess

#: A change of e³, about twentyfold, is as much as a linear axis shows well.
_MOST_LOG_CHANGE = 3
#: The lengths of window that are tried: from this one, in geometric steps.
_SHORTEST_WINDOW = 1e-6
_WINDOWS = 400
#: They are tried in batches, so that a numerical integral goes no further than needed.
_BATCHES = 20
#: The window stops at this share of the first length that is too long.
_SHORTENING = 0.9
#: The level lies this share of the way from the start to the mean's furthest value: past the inflection, as a rule.
_LEVEL_SHARE = 0.6
#: A level within this relative distance of the start is passed at once, so the fallback times the start is used.
_LEAST_LEVEL_GAP = 0.1
_FALLBACK_LEVEL = 1.5


def default_until(process: LognormalProcess) -> Times:
    """Until the mean has settled; or else until it has changed twentyfold, or noise has."""
    start = process.law.start
    end = settling_time(process.curve)
    if not end > start:
        end = start + _unsettled_window(process)
    return process.law.clock.at(min(start + _two_digits(end - start), process.curve.family.reach))


def _unsettled_window(process: LognormalProcess) -> float:
    family = process.curve.family
    start = process.law.start
    longest = min(_MOST_LOG_CHANGE**2 / process.sigma**2, family.reach - start)
    lengths = np.geomspace(_SHORTEST_WINDOW, longest, _WINDOWS)
    with np.errstate(all="ignore"):
        for batch in np.split(lengths, _BATCHES):
            change = family.log_growth(start + batch, *family.values) - process.curve.log_growth(start)
            within = np.abs(change) < _MOST_LOG_CHANGE
            if not within.all():
                return float(batch[np.argmin(within)] * _SHORTENING)
    return float(lengths[-1])


def default_level(process: LognormalProcess, times: Array) -> float:
    """A round level that the mean passes during the elapsed ``times``."""
    mean = process.law.mean(times)
    log_distance = np.abs(np.log(np.maximum(mean, np.finfo(float).tiny)) - math.log(process.x0))
    furthest = mean[np.argmax(log_distance)]
    level = _two_digits((1 - _LEVEL_SHARE) * process.x0 + _LEVEL_SHARE * furthest)
    if math.isfinite(level) and abs(level / process.x0 - 1) > _LEAST_LEVEL_GAP:
        return level
    return _two_digits(_FALLBACK_LEVEL * process.x0)


def _two_digits(value: float) -> float:
    return float(f"{value:.2g}")
