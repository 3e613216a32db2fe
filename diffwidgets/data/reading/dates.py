"""Dates as people and statistical offices write them."""

from __future__ import annotations

import contextlib
import datetime as dt
import re
from collections.abc import Sequence
from itertools import compress, pairwise
from typing import Any

import pandas as pd

from .cells import MONTHS, folded, plain
from .clocks import clock_seconds

_ISO_WITH_HOUR = re.compile(r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d[\d:.]* ?(Z|UTC|[+-][\d:]+)?")
_TIME_OF_DAY = re.compile(r"[t ,]+(\d\d?:\d\d.*)")
_PERIOD = re.compile(r"(\d{4})[- ]?([sqmw])(\d\d?)(?:d(\d\d))?(?: \[.*\])?")
_MONTHS_IN = {"s": 6, "q": 3, "m": 1}
_DAY_AND_MONTH = re.compile(r"(\d\d?)/(\d\d?)|(\d\d?)\.(\d\d?)\.")
_DAY_THEN_NAME = re.compile(r"(\d\d?)(?:st|nd|rd|th)?(?: de |[-. /]*)([a-z]{3,})\.?")
_NAME_THEN_DAY = re.compile(r"([a-z]{3,})[-. /]+(\d\d?)(?:st|nd|rd|th)?")
_FIRST_SHORT_YEAR = 69  # As in POSIX: 69 is 1969, and 68 is 2068.
# Stand-ins for a year that is not given: no leap day, a leap day in the first year, and one in the second.
_STAND_IN_YEARS = (2001, 2000, 1999)
_ZONE_SAMPLE = 200


def as_index(dates: Any) -> pd.DatetimeIndex:
    """One index, in UTC if the offsets differ, as they do across a change to summer time."""
    sample = [*dates[:: max(1, len(dates) // _ZONE_SAMPLE)], dates[-1]]
    zones = {str(pd.Timestamp(date).tzinfo) for date in sample}
    if len(zones) > 1 and "None" in zones:
        raise ValueError("only some dates have a time zone")
    return pd.DatetimeIndex(pd.to_datetime(dates, format="ISO8601", utc=len(zones) > 1))


def full_date(cell: Any, dayfirst: bool) -> Any:
    """The datetime in a cell, or None."""
    if not isinstance(cell, str):
        return cell if isinstance(cell, dt.datetime) else None
    text = plain(cell)
    with contextlib.suppress(ValueError, OverflowError):
        if _ISO_WITH_HOUR.fullmatch(text):
            return pd.Timestamp(text)
        text = folded(text)
        clock = _TIME_OF_DAY.search(text)
        if clock is None:
            return _day(text, dayfirst)
        seconds = clock_seconds(clock[1])
        if seconds is not None:
            return _day(text[: clock.start()], dayfirst) + dt.timedelta(seconds=seconds)
    return None


def with_swaps_undone(cells: Sequence[Any], dates: list[Any]) -> list[Any] | None:
    """The dates of ``cells`` in order again, if a spreadsheet of another country has turned some. Otherwise None.

    It takes 2/1/20 for 2 January, and leaves as text the 1/31/20 that it cannot read.
    """
    is_typed = [not isinstance(cell, str) for cell in cells]
    typed = list(compress(dates, is_typed))
    if not 0 < len(typed) < len(dates) or any(date.day > 12 for date in typed) or any(date.tzinfo for date in dates):
        return None
    swapped = [
        date.replace(month=date.day, day=date.month) if turned else date
        for date, turned in zip(dates, is_typed, strict=True)
    ]
    return swapped if _in_order(swapped) and not _in_order(dates) else None


def _in_order(dates: list[Any]) -> bool:
    return dates in (sorted(dates), sorted(dates, reverse=True))


def _day(text: str, dayfirst: bool) -> dt.datetime:
    if period := _PERIOD.fullmatch(text):
        year = int(period[1])
        count = int(period[3])
        if period[2] == "w":
            return dt.datetime.fromisocalendar(year, count, 1)
        return dt.datetime(year, _MONTHS_IN[period[2]] * (count - 1) + 1, int(period[4] or 1))
    parts = re.findall(r"\d+", text)
    letters = re.findall("[a-z]+", text)
    months = [str(MONTHS[word]) for word in letters if word in MONTHS]
    if letters and not months:
        raise ValueError(text)
    if months and parts:
        parts.insert(1 if len(parts) == 2 or len(parts[0]) == 4 else 0, months[-1])
    if len(parts) == 2 and 4 in map(len, parts):  # A month counts from its first day.
        parts = [*sorted(parts, key=len, reverse=True), "1"]
    first, second, third = parts
    if len(first) == 4:
        return dt.datetime(int(first), int(second), int(third))
    if len(third) not in (2, 4):
        raise ValueError(text)
    year = int(third) if len(third) == 4 else _long_year(int(third))
    if dayfirst or months:
        return dt.datetime(year, int(second), int(first))
    return dt.datetime(year, int(first), int(second))


def _long_year(short: int) -> int:
    return short + (2000 if short < _FIRST_SHORT_YEAR else 1900)


def month_and_day(cell: Any, dayfirst: bool = True) -> tuple[int, int] | None:
    """The two parts of a date without a year, which need not be a real day.

    >>> month_and_day("3-Mar"), month_and_day("13/02"), month_and_day("Oct 5")
    ((3, 3), (2, 13), (10, 5))
    """
    if not isinstance(cell, str):
        return None
    text = folded(plain(cell))
    if match := _DAY_AND_MONTH.fullmatch(text):
        first, second = (int(part) for part in match.groups() if part)
        return (second, first) if dayfirst else (first, second)
    if (match := _DAY_THEN_NAME.fullmatch(text)) and match[2] in MONTHS:
        return MONTHS[match[2]], int(match[1])
    if (match := _NAME_THEN_DAY.fullmatch(text)) and match[1] in MONTHS:
        return MONTHS[match[1]], int(match[2])
    return None


def months_with_short_years(cells: Sequence[Any]) -> list[dt.datetime] | None:
    """Cells such as Nov-23, Dec-23, Jan-24, as a spreadsheet shows months. None if they are more like days."""
    if not all(isinstance(cell, str) and re.fullmatch(r"[^\W\d]+\.?-\d\d", plain(cell)) for cell in cells):
        return None
    pairs = [month_and_day(cell) for cell in cells]
    months = [dt.datetime(_long_year(pair[1]), pair[0], 1) for pair in pairs if pair]
    longest_step = dt.timedelta(days=366)
    steps = [abs(later - earlier) for earlier, later in pairwise(months)]
    monthly = steps and max(steps) <= longest_step and min(steps) < longest_step / 2
    return months if monthly and len(months) == len(cells) else None


def dates_without_years(cells: Sequence[Any], dayfirst: bool) -> list[dt.datetime | None]:
    """Dates in the stand-in year that spaces them most evenly, with None for each cell that is no date."""
    pairs = [month_and_day(cell, dayfirst) for cell in cells]
    years = _years_passed(pairs)

    def in_year(first: int) -> list[dt.datetime | None]:
        return [_real_day(first + passed, pair) for passed, pair in zip(years, pairs, strict=True)]

    def faults(dates: list[dt.datetime | None]) -> tuple[int, int]:
        steps = {later - earlier for earlier, later in pairwise(date for date in dates if date)}
        return dates.count(None), len(steps)

    return min(map(in_year, _STAND_IN_YEARS), key=faults)


def _years_passed(pairs: list[tuple[int, int] | None]) -> list[int]:
    """How many new years have passed at each date, if the dates are in order but for those."""
    known = [pair for pair in pairs if pair]
    if len(known) < len(pairs):
        return [0] * len(pairs)
    back = [later < earlier for earlier, later in pairwise(known)]
    if sum(back) > len(back) / 2 and len(back) > 1:  # Newest first.
        return _years_passed(pairs[::-1])[::-1]
    years = [0]
    for (earlier, later), goes_back in zip(pairwise(known), back, strict=True):
        if goes_back and earlier[0] - later[0] < 6:  # Less than half a year back is a row out of order.
            return [0] * len(pairs)
        years.append(years[-1] + goes_back)
    return years


def _real_day(year: int, pair: tuple[int, int] | None) -> dt.datetime | None:
    with contextlib.suppress(ValueError):
        return dt.datetime(year, *pair) if pair else None
    return None
