"""Times written as a clock or a duration, such as 26:30:00 or "1 h 24 min", in hours."""

from __future__ import annotations

import re
from typing import Any

import numpy as np

from ..._clock import Array
from .cells import CLOCK_TIME, MINUTES_AND_SECONDS, plain, words
from .headings import SECONDS_IN, short_unit

DAY = 24.0
_HALF_DAY = DAY / 2
_MINUTES_AN_HOUR = 60
# A step over midnight is believed if it is at most this many usual steps, which allows for a missed reading or two.
_LONGEST_STEP_OVER_MIDNIGHT = 3

_PART = r"(\d+(?:[.,]\d+)?) ?(days?|d|hours?|hrs?|h|minutes?|mins?|m|ms|seconds?|secs?|s)(?![a-z])"
_DURATION = re.compile(rf"(?:{_PART} ?)+")
# A spreadsheet holds a duration as days since its day 0, and shows one of 24 hours or more as a date in 1900.
_YEAR_FIRST = re.compile(r"(1899|1900|1904)[-/](\d\d?)[-/](\d\d?)(?:[ T](.+))?")
_YEAR_LAST = re.compile(r"(\d\d?)[-/.](\d\d?)[-/.](1899|1900|1904)(?: (.+))?")


def duration(cell: Any) -> float | None:
    """The hours in a duration with units.

    >>> duration("1 h 30 min"), duration("1800s"), duration("12")
    (1.5, 0.5, None)
    """
    text = plain(cell).lower() if isinstance(cell, str) else ""
    if not _DURATION.fullmatch(text):
        return None
    parts = re.findall(_PART, text)
    if len(parts) == 1 and parts[0][1] == "m":  # Alone, it could be months or metres.
        return None
    seconds = sum(float(amount.replace(",", ".")) * SECONDS_IN[short_unit(unit)] for amount, unit in parts)
    return seconds / SECONDS_IN["h"]


def to_hours(amounts: Array, unit: str) -> Array:
    return amounts * SECONDS_IN[unit] / SECONDS_IN["h"]


def clock_seconds(text: str) -> float | None:
    """The seconds in h:mm or h:mm:ss, perhaps after a count of days or before AM or PM; or in m:ss.s."""
    if short := MINUTES_AND_SECONDS.fullmatch(text):
        return int(short[1]) * SECONDS_IN["min"] + float(short[2].replace(",", "."))
    match = CLOCK_TIME.fullmatch(text)
    if match is None:
        return None
    days, hours, minutes, seconds = (float((part or "0").replace(",", ".")) for part in match.groups()[:4])
    if match[5]:
        hours = hours % _HALF_DAY + _HALF_DAY * (match[5].lower() == "p")
    return ((days * DAY + hours) * 60 + minutes) * 60 + seconds


def clock_hours(cell: Any) -> float | None:
    """The hours in a clock time, or in the date that a spreadsheet makes of a long duration."""
    text = plain(words(cell))
    seconds = clock_seconds(text)
    if seconds is None:
        seconds = _spreadsheet_seconds(text)
    return None if seconds is None else seconds / SECONDS_IN["h"]


def _spreadsheet_seconds(text: str) -> float | None:
    if match := _YEAR_FIRST.fullmatch(text):
        year, month, day = map(int, match.groups()[:3])
    elif match := _YEAR_LAST.fullmatch(text):
        year = int(match[3])
        one = int(match[1])
        other = int(match[2])
        month = 12 if year == 1899 else 1
        day = other if one == month else one
        if month not in (one, other):
            return None
    else:
        return None
    seconds = clock_seconds(match[4] or "0:00")
    if seconds is None or month != (12 if year == 1899 else 1):
        return None
    days = {1899: day - 31, 1900: day, 1904: day - 1}[year]
    return max(days, 0) * SECONDS_IN["d"] + seconds


def is_day_zero(cell: Any) -> bool:
    """Whether a date is on a spreadsheet's day 0, as a time without a date is."""
    hours = None if isinstance(cell, float) else clock_hours(cell)
    return hours is not None and hours < DAY and "1904" not in words(cell)


def has_two_parts(cell: Any) -> bool:
    """Whether a clock time could be minutes and seconds as well as hours and minutes."""
    return isinstance(cell, str) and bool(re.fullmatch(r"[0-5]?\d:\d\d", plain(cell)))


def with_minutes_first(hours: Array, cells: Any, stated: bool) -> Array | None:
    """The hours if the clock begins as m:ss, or None if it is h:mm throughout.

    Some instruments write 58:00 and then 1:00:00. A spreadsheet that opens such a file makes 58 hours of the first.

    Args:
        hours: The cells, read with hours first.
        stated: Whether the heading or the instrument says that two parts are minutes and seconds.
    """
    short = np.array([has_two_parts(cell) for cell in cells])
    drops = np.flatnonzero(np.diff(hours) < 0)
    if drops.size:
        before = np.arange(len(hours)) <= drops[0]
        mended = np.where(before, hours / _MINUTES_AN_HOUR, hours)
        if hours[drops[0]] > DAY and mended[drops[0]] < 1 <= hours[drops[0] + 1] and is_even(mended):
            return mended
    if not short.any():
        return None
    minutes_first = np.where(short, hours / _MINUTES_AN_HOUR, hours)
    if short.all():
        return minutes_first if stated else None
    if stated and hours[~short].min() >= DAY and hours.max() < _MINUTES_AN_HOUR:  # The run ended within the hour.
        return hours / _MINUTES_AN_HOUR
    if is_monotonic(hours) or (hours[~short] < 1).any():
        return None
    if is_monotonic(minutes_first):
        return minutes_first
    return minutes_first if is_even(np.sort(minutes_first)) else None


def over_midnight(hours: Array) -> Array | None:
    """Times of day, in the order of their rows, counted on past 24 hours. None if they do not pass midnight."""
    steps = np.diff(hours)
    if len(steps) < 2 or hours.max() > DAY:
        return None
    if (steps < 0).sum() > (steps > 0).sum():
        newest_last = over_midnight(hours[::-1])
        return None if newest_last is None else newest_last[::-1]
    midnights = steps < 0
    if not midnights.any() or not (steps > 0).any():
        return None
    longest = min(_HALF_DAY, _LONGEST_STEP_OVER_MIDNIGHT * float(np.median(steps[steps > 0])))
    if (steps[midnights] + DAY > longest).any():
        return None
    counted_on: Array = hours + DAY * np.r_[0, np.cumsum(midnights)]
    return counted_on


def is_monotonic(times: Array) -> bool:
    steps = np.diff(times)
    return bool((steps > 0).all() or (steps < 0).all())


def is_even(times: Array) -> bool:
    """Whether times rise by one step, give or take the tenth of it by which an instrument may be late."""
    steps = np.diff(times)
    return bool(len(steps) > 1 and steps.min() > 0 and np.ptp(steps) <= 0.1 * np.median(steps))
