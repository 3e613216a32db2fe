"""A column of times: numbers, numbers with units, clocks or dates."""

from __future__ import annotations

import contextlib
import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ..._clock import Array
from ..._errors import InputError
from ..grid import AmbiguousInput, clipped
from . import clocks, dates
from .cells import CLOCK, DATE, MINUTES_AND_SECONDS, MISSING, NUMBER, TEXT, Cells, folded, kind, kinds, plain, words
from .headings import DATE_WORDS, SECONDS_IN, UNIT_WORDS, simplified, time_unit
from .numerals import Place, numbers

_UNIT = f"{UNIT_WORDS}|t|d|h|hrs?|mins?|s|secs?|wks?|yrs?"
_WITH_UNIT = re.compile(rf"({_UNIT})[ _=]*(-?\d[\d.,]*)|(-?\d[\d.,]*) ?({_UNIT})")
# A year as a heading: in the DataBank, in FAOSTAT, and after a table has been through R.
_YEAR_HEADING = re.compile(r"(\d{4}) \[yr\1\]|[xy]((?:19|20)\d\d)")
_MINUTES_FIRST = re.compile(r"(?<![h:])\b(mm?|min):(ss?|sec)\b")
_ISO = re.compile(r"\d{4}-\d\d")
# The years 1500 to 2199 with a thousands mark. A spreadsheet that took it for a decimal mark has cut 2.020 to 2.02.
_MARKED_YEAR = re.compile(r"(?=1[.,][5-9]|2[.,][01]|2$)(\d)[.,]?(\d{0,3})")
_YEAR_WORD = re.compile(r"year|ano|annee|jahr|anno")
_NO_UNIT = re.compile(r"|time|time period|period|date|tiempo|temps|zeit|tempo|fecha|datum|column \d+")
_LONGEST_STEP_IN_YEARS = 5  # Where the heading does not say that they are years.
_SAMPLE = 50
_SERIAL_DATES = (10_000, 80_000)  # A spreadsheet's numbers for the years 1927 to 2119.
_COMPACT_DATES = (1800_00_00, 2200_00_00)
# A clock that falls back by more hours than this has probably gone on to another day, and is not merely out of order.
_SUSPECT_FALL = 6


def with_unit(cell: Any) -> tuple[str, str] | None:
    """The number and the unit of a time such as "Day 3" or "12 h"."""
    if not isinstance(cell, str):
        return None
    text = folded(plain(cell))
    if year := _YEAR_HEADING.fullmatch(text):
        return year[1] or year[2], "year"
    match = _WITH_UNIT.fullmatch(text)
    return (match[2] or match[3], match[1] or match[4]) if match else None


def is_worded_time(cell: Any) -> bool:
    """Whether text is a time all the same, as "Day 3", "1 h 24 min" and "3-Mar" are."""
    return bool(with_unit(cell) or clocks.duration(cell) is not None or dates.month_and_day(cell))


def could_be_time(cell: Any) -> bool:
    return kind(cell) >= NUMBER or is_worded_time(cell)


def without_marks_in_years(stamps: Cells, heading: str, notes: list[str]) -> Cells:
    """The cells of the times, with 2.022 or 2,022 as 2022 if they all are years that a number format has marked."""
    if not len(stamps) or not _MARKED_YEAR.fullmatch(plain(words(stamps[0]))):
        return stamps
    codes, distinct = pd.factorize(stamps)
    found = {cell: _MARKED_YEAR.fullmatch(plain(words(cell))) for cell in distinct if kind(cell) > MISSING}
    years = {cell: match[1] + match[2].ljust(3, "0") for cell, match in found.items() if match}
    marked = next((words(cell) for cell, match in found.items() if match and len(match[2]) == 3), None)
    says_years = _YEAR_WORD.fullmatch(simplified(heading))
    if marked is None or len(years) < len(found) or not (says_years or _NO_UNIT.fullmatch(simplified(heading))):
        return stamps
    steps = np.diff(np.unique([int(year) for year in years.values()]))
    if not says_years and not (steps <= _LONGEST_STEP_IN_YEARS).any():
        notes.append(f"Times such as {marked!r} could be years with a thousands mark. If so, head them 'Year'.")
        return stamps
    notes.append(
        f"Times such as {marked!r} were read as years with a thousands mark. If they are not, put their unit in the "
        "heading, as in 'Time (h)'."
    )
    return np.array([years.get(cell, cell) for cell in distinct], dtype=object)[codes]


@dataclass
class TimeReader:
    """Reads one column of times.

    Attributes:
        label: The name of the time axis. Reading may add a unit to it.
        dayfirst: Whether the day comes before the month. Reading sets it if the dates prove it.
        epoch: Day 0 of a spreadsheet's serial dates.
        notes: Reading adds what it assumed.
        unit: If numbers are to be converted to hours, the key of `SECONDS_IN` that they are in.
        instrument: Whether an instrument wrote the times, so that seconds and minutes become hours.
        minutes_first: Whether 2:00 is known to be two minutes.
    """

    label: str
    place: Place
    decimal: str
    dayfirst: bool | None
    epoch: str
    notes: list[str]
    unit: str | None = None
    instrument: bool = False
    minutes_first: bool = False

    def read(self, cells: Cells, paths: Callable[[], Any] | None = None) -> Any:
        """Floats, or a DatetimeIndex. In a long table, ``paths()`` gives a code for the path of each row."""
        self._codes, self._cells = pd.factorize(cells)
        sample = self._cells[:: max(1, len(self._cells) // _SAMPLE)]
        counts = np.bincount(kinds(sample), minlength=CLOCK + 1)
        usual = NUMBER + int(counts[NUMBER:].argmax())
        if sum(dates.month_and_day(cell) is not None for cell in sample) > counts[usual]:
            return self._dates(have_years=False)[self._codes]
        if sum(map(is_worded_time, sample)) > counts[usual]:
            return self._with_units()[self._codes]
        if usual == NUMBER:
            return self._numbers()[self._codes]
        if usual == DATE and not (clocks.is_day_zero(self._cells[0]) or clocks.is_day_zero(self._cells[-1])):
            return self._dates()[self._codes]
        if usual == DATE and any(clocks.clock_hours(cell) is None for cell in sample):
            return self._dates()[self._codes]
        return self._clock(paths() if paths else None)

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

    def _in_hours(self, hours: Array) -> Array:
        self.notes.append(f"The times were read in hours: {words(self._cells[-1])} is {hours[-1]:g}.")
        self.label = re.sub(r"\s*[(\[].*", "", self.label) + " (hours)"
        return hours

    def _numbers(self) -> Any:
        try:
            times = numbers(self._cells, self.decimal, self._where)
        except InputError:
            odd = np.isin(kinds(self._cells), (TEXT, DATE, CLOCK))
            if not odd.any():
                raise
            raise self._refuse(int(odd.argmax()), "a number" if not odd.all() else "a number or a date") from None
        if not np.isfinite(times).all():
            raise self._refuse(int(np.isfinite(times).argmin()), "a finite number")
        if self.unit is not None and self.unit != "h":
            return self._in_hours(clocks.to_hours(times, self.unit))
        as_dates = self._numbers_as_dates(times)
        return times if as_dates is None else as_dates

    def _numbers_as_dates(self, times: Array) -> pd.DatetimeIndex | None:
        dated = re.search(rf"\b({DATE_WORDS})\b", folded(self.label).replace("_", " "))
        if dated and _within(times, _SERIAL_DATES):
            found = pd.Timestamp(self.epoch) + pd.to_timedelta(np.round(times * SECONDS_IN["d"]), unit="s")
            self.notes.append(f"The times were read as a spreadsheet's dates: {times[0]:g} is {words(found[0])}.")
            return found
        if _within(times, _COMPACT_DATES) and (times % 1 == 0).all():
            found = pd.to_datetime(times.astype(int).astype(str), format="%Y%m%d", errors="coerce")
            if not found.hasnans:
                self.notes.append(f"The times were read as dates: {times[0]:.0f} is {words(found[0])}.")
                return found
            if dated:
                raise self._refuse(int(found.isna().argmax()), "a date")
        return None

    def _with_units(self) -> Array:
        pairs = [with_unit(cell) or ("", "") for cell in self._cells]
        unit = next((unit for _, unit in pairs if unit), "")
        unlike = [not digits or other.removesuffix("s") != unit.removesuffix("s") for digits, other in pairs]
        if any(unlike):
            hours = [clocks.duration(cell) for cell in self._cells]
            if None not in hours:
                return self._in_hours(np.array(hours, dtype=float))
            if hours.count(None) < sum(unlike) or not unit:
                raise self._refuse(hours.index(None), "a duration such as 1 h 30 min, like the others")
            raise self._refuse(unlike.index(True), f"a number with the unit {unit!r}, like the others")
        amounts = numbers(np.array([digits for digits, _ in pairs], dtype=object), self.decimal, self._where)
        if self.instrument and (short := time_unit(unit)):
            return self._in_hours(clocks.to_hours(amounts, short))
        if self.label.lower() == "time" and unit not in ("t", "time"):
            self.label = f"{self.label} ({unit})"
        return amounts

    def _clock(self, paths: Any) -> Array:
        """The hours of every row, since the same time of day may stand for different times."""
        found = [clocks.clock_hours(cell) for cell in self._cells]
        if None in found:
            raise self._refuse(found.index(None), "a time such as 1:30:00")
        hours = np.array(found, dtype=float)
        stated = self.minutes_first or bool(_MINUTES_FIRST.search(self.label.lower()))
        mended = clocks.with_minutes_first(hours, self._cells, stated or time_unit(self.label) == "min")
        if mended is not None:
            example = words(self._cells[int((mended != hours).nonzero()[0].max(initial=0))])
            self.notes.append(f"Times such as {example} were read as minutes and seconds.")
        by_row = self._in_hours(hours if mended is None else mended)[self._codes]
        runs = [np.arange(len(by_row))] if paths is None else pd.Series(paths).groupby(paths).indices.values()
        passed_midnight = False
        for rows in runs:
            counted_on = clocks.over_midnight(by_row[rows])
            if counted_on is None:
                self._check_order(by_row[rows], rows)
            else:
                by_row[rows] = counted_on
                passed_midnight = True
        if passed_midnight:
            self.notes[-1] = f"The times were read in hours, counting on past midnight: the last is {by_row.max():g}."
        return by_row

    def _check_order(self, hours: Array, rows: Any) -> None:
        """Refuse a clock that falls back, where sorting the rows could put one day's readings among another's."""
        steps = np.diff(hours)
        if (steps < 0).any() and (steps > 0).any() and MINUTES_AND_SECONDS.fullmatch(words(self._cells[0])):
            row = rows[int((steps < 0).argmax()) + 1]
            raise InputError(
                f"The time {words(self._cells[self._codes[row]])!r} in {self.place(row)} is earlier than the one "
                "before it. A spreadsheet may have cut off the hours: read the file that the instrument wrote."
            )
        falls = steps < -_SUSPECT_FALL
        mostly_rising = (steps < 0).sum() <= (steps > 0).sum() / 2
        if falls.any() and mostly_rising and not clocks.is_even(np.unique(hours)):
            row = rows[int(falls.argmax()) + 1]
            raise InputError(
                f"The time {words(self._cells[self._codes[row]])!r} in {self.place(row)} is earlier than the one "
                "before it. After midnight, add the date or count on from 24:00. Otherwise, sort the rows."
            )

    def _dates(self, have_years: bool = True) -> pd.DatetimeIndex:
        if all(not isinstance(cell, float) and (not isinstance(cell, str) or _ISO.match(cell)) for cell in self._cells):
            with contextlib.suppress(ValueError, TypeError):
                return dates.as_index(self._cells)
        if not have_years and (months := dates.months_with_short_years(self._cells)):
            self.notes.append(f"The date {words(self._cells[-1])!r} was read as {months[-1]:%B %Y}, and so on.")
            return dates.as_index(months)
        found, order_matters = self._in_best_order(have_years)
        if swapped := dates.with_swaps_undone(self._cells, found):
            self.notes.append(
                "Only some of the dates are text. A spreadsheet has swapped day and month in the others, which put "
                f"them out of order. They were swapped back, so that the last is {swapped[-1]:%d %B %Y}."
            )
            return dates.as_index(swapped)
        example = f"{words(self._cells[-1])!r} was read as {found[-1]:%d %B %Y}"
        if not have_years:
            self.notes.append(f"The dates have no year, so one stands in: {example}.")
        elif order_matters or not re.search(r"\d{4}", words(self._cells[-1])):
            self.notes.append(f"The date {example}, and so on.")
        try:
            return dates.as_index(found)
        except (ValueError, TypeError):
            zoned = [date.tzinfo is not None for date in found]
            odd = zoned.index(not zoned[0]) if len(set(zoned)) > 1 else found.index(min(found))
            raise self._refuse(odd, "like the others in its time zone or century") from None

    def _in_best_order(self, have_years: bool) -> tuple[list[Any], bool]:
        """The dates, with day or month first as fits them all, and whether the other order would differ."""

        def read(dayfirst: bool) -> list[Any]:
            if have_years:
                return [dates.full_date(cell, dayfirst) for cell in self._cells]
            return dates.dates_without_years(self._cells, dayfirst)

        orders = (True, False) if self.dayfirst is None else (self.dayfirst,)
        readings = {order: read(order) for order in orders}
        best = min(orders, key=lambda order: readings[order].count(None))
        found = readings[best]
        if None in found:
            raise self._refuse(found.index(None), "a date that fits the others (the safest form is 2024-03-31)")
        other = readings.get(not best, found)
        if other == found:
            return found, False
        if None not in other:
            raise self._ambiguous(found, other)
        self.dayfirst = best
        return found, True

    def _ambiguous(self, day_first: list[Any], month_first: list[Any]) -> AmbiguousInput:
        index = next(i for i, (one, two) in enumerate(zip(day_first, month_first, strict=True)) if one != two)
        spans = [max(one).replace(tzinfo=None) - min(one).replace(tzinfo=None) for one in (day_first, month_first)]
        return AmbiguousInput(
            f"The dates are ambiguous: {words(self._cells[index])!r} in {self._where(index)} is "
            f"{day_first[index]:%d %B %Y} if the day comes first, and {month_first[index]:%d %B %Y} if the month "
            f"does, so the data spans {spans[0].days:,} days or {spans[1].days:,}. Say which with dayfirst=True or "
            "dayfirst=False.",
            "dayfirst",
            [True, False],
        )


def _within(values: Array, bounds: tuple[float, float]) -> bool:
    return bool(bounds[0] < values.min() and values.max() < bounds[1])
