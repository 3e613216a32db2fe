"""The question to ask when the user has not: a round horizon beyond the data, and a round level that is still open."""

from __future__ import annotations

import math

import numpy as np
import pandas as pd

from ..._clock import Array
from ..._thinning import thinned
from ...data import SamplePaths
from .law import PredictiveLaw

#: By default a forecast goes this share of the data's span beyond its end.
AHEAD = 0.25
#: For a level that is further off it may go on to these, but never further ahead than the data reach back.
_FURTHER_AHEAD = (0.5, 1.0)
#: To be round, a horizon may move by this share of its distance from the data's end.
_HORIZON_SLACK = 0.2
#: A level is a good question for a path that is expected there between these shares of the time to come.
_SOON = 0.2
_LATE = 0.75
#: A rounder level is taken if it is a good question for this share of as many paths as the best one is.
_NEARLY_BEST = 0.7
#: A level that all of the other paths have reached is this much less of a question than one that none has.
_ALREADY_ANSWERED = 0.75
#: A path has levelled off if it is forecast to move, between those times, by less than this share of its past range.
_LEVELLED = 0.02
#: There is a question of "when" only if at least this share of the paths are still moving.
_MOVING_PATHS = 0.25
#: On a plateau, the level lies within this share of the paths' range, or for a fall of their value, beyond the top.
_PLATEAU_MARGIN = 0.1
#: Round numbers are multiples of these, times a power of ten. The coarsest come first.
_ROUND_STEPS = (5, 1, 0.5, 0.1, 0.05, 0.01, 0.005, 0.001, 1e-4, 1e-5, 1e-6)
#: So many paths suggest levels, which are then judged on all.
_SUGGESTING_PATHS = 40
#: Paths have a clear direction if they end further from their start than this share of their range.
_CLEAR_TREND = 0.5
#: A horizon holds the answer if this share of the paths have passed by then, even if they are among the slowest fifth.
_MOST_PATHS = 0.8
_SLOW_SHARE = 0.2


def rises(paths: SamplePaths, level: float | None = None) -> bool:
    """Whether a level is to be risen to. That is the way that the paths have gone, or else the side that it is on."""
    logs = np.log(_shown_values(paths))
    columns = np.arange(logs.shape[1])
    read = ~np.isnan(logs)
    first = logs[read.argmax(axis=0), columns]
    last = logs[len(logs) - 1 - read[::-1].argmax(axis=0), columns]
    trend = float(np.mean(last - first))
    if level is None or abs(trend) > _CLEAR_TREND * np.mean(np.nanmax(logs, axis=0) - np.nanmin(logs, axis=0)):
        return trend >= 0
    return math.log(level) >= np.median(last)


def default_end(paths: SamplePaths, reach: float, ahead: float = AHEAD) -> float:
    """A round elapsed time beyond the data. ``reach`` is where the curve ends, if it has factors that do."""
    span = float(paths.record.elapsed[-1])
    target = span * (1 + ahead)
    slack = _HORIZON_SLACK * ahead * span
    low, high = target - slack, min(target + slack, span * (1 + _FURTHER_AHEAD[-1]))
    clock = paths.record.clock
    if clock.dated:
        end = _round_date(paths, low, high, target)
    else:
        end = _round_number(clock.at(low), clock.at(high), clock.at(target)) - clock.t0
    return max(min(end, reach), span)


def end_for_level(law: PredictiveLaw, level: float, reach: float) -> float:
    """The nearest round horizon that holds the passages of ``level``; the default one if none comes near to that."""
    paths = law.paths
    sign = 1.0 if rises(paths, level) else -1.0
    ends = np.unique([default_end(paths, reach, ahead) for ahead in (AHEAD, *_FURTHER_AHEAD)])
    waiting = (np.nanmax(sign * _shown_values(paths), axis=0) < sign * level) & law.can_be_forecast
    if ends.size == 1 or not waiting.any():
        return float(ends[0])
    slow = _SLOW_SHARE if sign > 0 else 1 - _SLOW_SHARE
    passed = (sign * _quantiles(law, ends, [slow, 0.5])[waiting] >= sign * level).mean(axis=0)
    surely, probably = passed.T
    if (surely >= _MOST_PATHS).any():
        return float(ends[np.argmax(surely >= _MOST_PATHS)])
    # Go further only while that brings clearly more of the paths there, and then once more to hold their spread.
    enough = int(np.argmax(probably >= _MOST_PATHS * probably.max()))
    return float(ends[min(enough + 1, ends.size - 1) if probably.max() > 0 else 0])


def default_level(law: PredictiveLaw, end: float) -> float:
    """A round level that many paths have not reached, and are expected to by ``end``.

    If they have levelled off, it is one just beyond the typical path's furthest reading.
    """
    paths = law.paths
    sign = 1.0 if rises(paths) else -1.0
    span = float(paths.record.elapsed[-1])
    heights = sign * np.log(_shown_values(paths))
    furthest = np.nanmax(heights, axis=0)
    if end > span:
        medians = _quantiles(law, span + (end - span) * np.array([_SOON, _LATE]), [0.5])[:, :, 0]
        with np.errstate(divide="ignore"):
            soon, late = (sign * np.log(medians)).T
        near = np.maximum(soon, furthest)
        # Paths that stopped long ago would set a level that is no question for those still followed.
        ends = paths.record.elapsed[law.last_rows]
        followed = (ends >= np.median(ends[law.columns])) & law.can_be_forecast
        moving = followed & np.isfinite(late) & _has_moved(near, late, np.nanmin(heights, axis=0), sign)
        if moving.sum() >= _MOVING_PATHS * followed.sum():
            low, high = np.sort(np.exp(sign * np.array([near, late])[:, moving]), axis=0)
            return _most_open(low, high, sign, np.exp(sign * furthest))
    return _beyond_plateau(paths, _tidy(np.exp(sign * np.median(furthest))), sign)


def _has_moved(near: Array, late: Array, origin: Array, sign: float) -> Array:
    """Whether the way from ``near`` to ``late`` would show: on a plain axis, or for a fall on a log one."""
    if sign < 0:
        return np.asarray(late - near > _LEVELLED * (near - origin))
    return np.asarray(np.expm1(np.minimum(late - near, 1.0)) > -_LEVELLED * np.expm1(origin - near))


def _most_open(low: Array, high: Array, sign: float, furthest: Array) -> float:
    """A round number that lies in as many of these ranges as may be, and beyond as many ``furthest`` readings."""
    middles = np.sqrt(low) * np.sqrt(high)
    suggested = thinned(np.sort(middles), _SUGGESTING_PATHS)

    def merit(levels: Array) -> Array:
        column = levels[:, None]
        reached = np.mean(sign * furthest >= sign * column, axis=1)
        return np.asarray(((low < column) & (column <= high)).sum(axis=1) * (1 - _ALREADY_ANSWERED * reached))

    needed = _NEARLY_BEST * merit(suggested).max()
    for step in _ROUND_STEPS:
        levels = _neighbours(suggested, step)
        merits = merit(levels)
        if merits.max() >= needed:
            best = levels[merits == merits.max()]
            return float(best[np.argmin(np.abs(np.log(best / np.median(middles))))])
    return float(np.median(middles))


def _beyond_plateau(paths: SamplePaths, top: float, sign: float) -> float:
    values = _shown_values(paths)
    margin = _PLATEAU_MARGIN * min(float(np.nanmax(values) - np.nanmin(values)) or top, top)
    for step in _ROUND_STEPS:
        levels = _neighbours(np.array([top, top + sign * margin]), step)
        gaps = sign * (levels - top)
        near = (gaps > 0) & (gaps <= margin)
        if near.any():
            return float(levels[near][np.argmin(gaps[near])])
    return top + sign * margin


def _neighbours(values: Array, step: float) -> Array:
    """The positive multiples of ``step`` times a power of ten on either side of each value."""
    units = step * 10.0 ** np.floor(np.log10(values))
    multiples = np.concatenate([np.floor(values / units) * units, np.ceil(values / units) * units])
    return np.unique([_tidy(multiple) for multiple in multiples if multiple > 0])


def _round_number(low: float, high: float, target: float) -> float:
    """The roundest number between two, and of those the nearest to ``target``."""
    power = 10.0 ** math.ceil(math.log10(high - low))
    for step in power * np.array([10, 5, 1, 0.5, 0.2, 0.1]):
        multiples = step * np.arange(math.ceil(low / step), math.floor(high / step) + 1)
        if multiples.size:
            return _tidy(multiples[np.argmin(np.abs(multiples - target))])
    return target


def _round_date(paths: SamplePaths, low: float, high: float, target: float) -> float:
    """As `_round_number`, in elapsed days: the start of a year, a month, a day, an hour or a minute."""
    clock = paths.record.clock
    first, last = clock.at(low), clock.at(high)
    if pd.isna(last):
        return target
    # On the wall clock, where no hour is missing or stands twice.
    midnight = first.tz_localize(None).normalize()
    for frequency in ("YS", "MS", "D", "h", "min"):
        moments = pd.date_range(midnight, last.tz_localize(None), freq=frequency)
        u = clock.elapsed(moments.tz_localize(first.tz, ambiguous="NaT", nonexistent="NaT").dropna())
        u = u[(u >= low) & (u <= high)]
        if u.size:
            return float(u[np.argmin(np.abs(u - target))])
    return target


def _quantiles(law: PredictiveLaw, u: Array, shares: list[float]) -> Array:
    """By path, time and share. NaN for a path that cannot be forecast."""
    quantiles = np.full((len(law.paths.names), u.size, len(shares)), np.nan)
    for _, columns in law.by_last_time():
        quantiles[columns] = law.readings(columns, u, shares).quantiles
    return quantiles


def _shown_values(paths: SamplePaths) -> Array:
    """The values, with its limit in place of a censored reading."""
    limits = paths.record.limits
    return paths.values if limits is None else np.fmin(paths.values, limits)


def _tidy(number: float) -> float:
    """Without the dust of rounding: 0.3, not 0.30000000000000004."""
    return float(f"{number:.14g}")
