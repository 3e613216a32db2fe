"""Times as people write them: numbers, dates in many spellings, and h:mm:ss."""

from __future__ import annotations

import contextlib
import datetime as dt
import re
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ..._clock import Array
from ..._errors import InputError
from ..grid import AmbiguousInput, clipped
from .cells import CLOCK, CLOCK_TIME, DATE, MISSING, MONTHS, NUMBER, TEXT, Cells, folded, kind, kinds, plain, words
from .numerals import Place, numbers

DATE_WORDS = "date|datetime|timestamp|fecha|datum"
UNIT_WORDS = (
    "time|tiempo|temps|zeit|tempo|age|edad|days?|dias?|jours?|tage?|giorn[oi]|hours?|horas?|heures?|stunden?|"
    "minutes?|seconds?|weeks?|semanas?|semaines?|wochen?|months?|mes|meses|mois|monate?|years?|anos?|annees?|"
    "jahre?|ann[oi]"
)
_UNIT = f"{UNIT_WORDS}|t|d|h|hrs?|mins?|s|secs?|wks?|yrs?"
_WITH_UNIT = re.compile(rf"({_UNIT})[ _=]*(-?\d[\d.,]*)|(-?\d[\d.,]*) ?({_UNIT})")
_ISO = re.compile(r"\d{4}-\d\d")
_TIME_OF_DAY = re.compile(r"[t ,]+(\d\d?:\d\d.*)")


def with_unit(cell: Any) -> tuple[str, str] | None:
    """The number and the unit of a time such as "Day 3" or "12 h"."""
    match = _WITH_UNIT.fullmatch(folded(plain(cell))) if isinstance(cell, str) else None
    return (match[2] or match[3], match[1] or match[4]) if match else None


@dataclass
class TimeReader:
    """Reads one column of times, and keeps the axis ``label``, the ``dayfirst`` it found, and ``notes``."""

    label: str
    place: Place
    decimal: str
    dayfirst: bool | None
    epoch: str
    notes: list[str]

    def read(self, cells: Cells) -> Any:
        """Floats, or a DatetimeIndex."""
        codes, distinct = pd.factorize(cells)
        self._cells, self._codes = distinct, codes
        sample = distinct[:: max(1, len(distinct) // 50)]
        usual = np.bincount(kinds(sample), minlength=CLOCK + 1)[NUMBER:]
        if sum(with_unit(cell) is not None for cell in sample) > usual.max():
            return self._with_units()[codes]
        read = {NUMBER: self._numbers, DATE: self._dates, CLOCK: self._clock}[NUMBER + int(usual.argmax())]
        return read()[codes]

    def _where(self, index: int) -> str:
        return self.place(int((self._codes == index).argmax()))

    def _refuse(self, index: int, wanted: str) -> InputError:
        cell = self._cells[index]
        if kind(cell) <= MISSING:
            return InputError(f"The time is missing in {self._where(index)}. Fill it in, or remove the values with it.")
        return InputError(
            f"The time {clipped(words(cell))!r} in {self._where(index)} is not {wanted}. Correct it or remove it, "
            "or name another column with time=."
        )

    def _numbers(self) -> Any:
        try:
            times = numbers(self._cells, self.decimal, self._where)
        except InputError:
            odd = np.isin(kinds(self._cells), (TEXT, DATE, CLOCK))
            if not odd.any():
                raise
            raise self._refuse(int(odd.argmax()), "a number" if not odd.all() else "a number or a full date") from None
        if not np.isfinite(times).all():
            raise self._refuse(int(np.isfinite(times).argmin()), "a finite number")
        dated = re.search(rf"\b({DATE_WORDS})\b", folded(self.label).replace("_", " "))
        if dated and times.min() > 10_000 and times.max() < 80_000:
            dates = pd.Timestamp(self.epoch) + pd.to_timedelta(np.round(times * 86_400), unit="s")
            self.notes.append(f"The times were read as a spreadsheet's dates: {times[0]:g} is {words(dates[0])}.")
            return dates
        if times.min() > 1800e4 and times.max() < 2200e4 and (times % 1 == 0).all():
            dates = pd.to_datetime(times.astype(int).astype(str), format="%Y%m%d", errors="coerce")
            if not dates.hasnans:
                self.notes.append(f"The times were read as dates: {times[0]:.0f} is {words(dates[0])}.")
                return dates
            if dated:
                raise self._refuse(int(dates.isna().argmax()), "a date")
        return times

    def _with_units(self) -> Array:
        pairs = [with_unit(cell) or ("", "") for cell in self._cells]
        unit = next(unit for _, unit in pairs if unit)
        for index, (digits, other) in enumerate(pairs):
            if not digits or other.removesuffix("s") != unit.removesuffix("s"):
                raise self._refuse(index, f"a number with the unit {unit!r}, like the others")
        if self.label.lower() == "time" and unit not in ("t", "time"):
            self.label = f"{self.label} ({unit})"
        return numbers(np.array([digits for digits, _ in pairs], dtype=object), self.decimal, self._where)

    def _clock(self) -> Array:
        found = [_seconds(plain(words(cell))) for cell in self._cells]
        if None in found:
            raise self._refuse(found.index(None), "a time such as 1:30:00")
        hours = np.array(found, dtype=float) / 3600
        steps = np.diff(hours)
        if hours.max() < 24 and hours[-1] < hours[0] and (steps < 0).sum() == 1 < len(steps) and steps.min() < -12:
            raise self._refuse(int(steps.argmin()) + 1, "in order: after midnight, add the date or count on from 24:00")
        self.notes.append(f"The times were read in hours: {words(self._cells[-1])} is {hours[-1]:g}.")
        self.label = re.sub(r"\s*[(\[].*", "", self.label) + " (hours)"
        return hours

    def _dates(self) -> pd.DatetimeIndex:
        if all(not isinstance(cell, float) and (not isinstance(cell, str) or _ISO.match(cell)) for cell in self._cells):
            with contextlib.suppress(ValueError, TypeError):
                return _index(self._cells)
        orders = (True, False) if self.dayfirst is None else (self.dayfirst,)
        readings = {order: [_date(cell, order) for cell in self._cells] for order in orders}
        best = min(orders, key=lambda order: readings[order].count(None))
        dates = readings[best]
        if None in dates:
            raise self._refuse(dates.index(None), "a date that fits the others (the safest form is 2024-03-31)")
        other = readings.get(not best, dates)
        if other != dates and None not in other:
            index = next(i for i, (one, two) in enumerate(zip(dates, other, strict=True)) if one != two)
            spans = [max(one).replace(tzinfo=None) - min(one).replace(tzinfo=None) for one in (dates, other)]
            raise AmbiguousInput(
                f"The dates are ambiguous: {words(self._cells[index])!r} in {self._where(index)} is "
                f"{dates[index]:%d %B %Y} if the day comes first, and {other[index]:%d %B %Y} if the month does, so "
                f"the data spans {spans[0].days:,} days or {spans[1].days:,}. Say which with dayfirst=True or "
                "dayfirst=False.",
                "dayfirst",
                [True, False],
            )
        if other != dates:
            self.dayfirst = best
        if other != dates or not re.search(r"\d{4}", words(self._cells[-1])):
            self.notes.append(f"The date {words(self._cells[-1])!r} was read as {dates[-1]:%d %B %Y}, and so on.")
        try:
            return _index(dates)
        except (ValueError, TypeError):
            zoned = [date.tzinfo is not None for date in dates]
            odd = zoned.index(not zoned[0]) if len(set(zoned)) > 1 else dates.index(min(dates))
            raise self._refuse(odd, "like the others in its time zone or century") from None


def _index(dates: Any) -> pd.DatetimeIndex:
    """One index, in UTC if the offsets differ, as they do across a change to summer time."""
    ends = [pd.Timestamp(date) for date in dates[:: max(1, len(dates) // 200)]] + [pd.Timestamp(dates[-1])]
    zones = {str(date.tzinfo) for date in ends}
    if len(zones) > 1 and "None" in zones:
        raise ValueError("only some dates have a time zone")
    return pd.DatetimeIndex(pd.to_datetime(dates, format="ISO8601", utc=len(zones) > 1))


def _seconds(text: str) -> float | None:
    match = CLOCK_TIME.fullmatch(text)
    if match is None:
        return None
    days, hours, minutes, seconds = (float((part or "0").replace(",", ".")) for part in match.groups()[:4])
    if match[5]:
        hours = hours % 12 + 12 * (match[5].lower() == "p")
    return ((days * 24 + hours) * 60 + minutes) * 60 + seconds


def _date(cell: Any, dayfirst: bool) -> Any:
    """One datetime, or None."""
    if not isinstance(cell, str):
        return cell if isinstance(cell, dt.datetime) else None
    text = plain(cell)
    with contextlib.suppress(ValueError, OverflowError):
        if re.match(r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d[\d:.]* ?(Z|UTC|[+-][\d:]+)?$", text):
            return pd.Timestamp(text)
        text, seconds = folded(text), 0.0
        if clock := _TIME_OF_DAY.search(text):
            found = _seconds(clock[1])
            if found is None:
                return None
            text, seconds = text[: clock.start()], found
        return _day(text, dayfirst) + dt.timedelta(seconds=seconds)
    return None


def _day(text: str, dayfirst: bool) -> dt.datetime:
    if period := re.fullmatch(r"(\d{4})[- ]?([qw])(\d\d?)", text):
        year, count = int(period[1]), int(period[3])
        return dt.datetime(year, 3 * count - 2, 1) if period[2] == "q" else dt.datetime.fromisocalendar(year, count, 1)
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
    year = int(third) + (0 if len(third) == 4 else 2000 if int(third) < 69 else 1900)
    day, month = (first, second) if dayfirst or months else (second, first)
    return dt.datetime(year, int(month), int(day))
