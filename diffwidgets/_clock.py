"""The data's own clock (numbers or dates), and the elapsed time that curves work in."""

from __future__ import annotations

import datetime as dt
import re
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ._errors import InputError, number

Array = NDArray[np.float64]
#: One moment on the data's clock, or several: numbers, or dates (ISO text, datetime, Timestamp).
Times = Any

_MICROSECONDS_A_DAY = 86_400e6
_FURTHEST_DAYS = 2.5e6  # About 6,800 years, which keeps a date within the four digits that can be printed.
_DAYS_A_YEAR = 365.25
_SIGNIFICANT_DIGITS = 4  # Of the span, in a time that is written for a sentence.
_LEAST_SPAN_WITHOUT_HOURS = 10  # Days.
_ISO_DATE = re.compile(r"\s*\d{4}-\d\d")


def is_date(value: Any) -> bool:
    """Whether one value is a date, or a date written year first."""
    return isinstance(value, dt.date | np.datetime64) or (isinstance(value, str) and bool(_ISO_DATE.match(value)))


class Clock:
    """Converts between the data's times and the time elapsed since ``t0``, in days if ``t0`` is a date.

    >>> clock = Clock("2024-03-01")
    >>> float(clock.elapsed("2024-03-04")), clock.text(3)
    (3.0, '2024-03-04')
    """

    def __init__(self, t0: Times = 0.0) -> None:
        self.dated = is_date(t0)
        self.t0: Any = as_dates([t0], "t0")[0] if self.dated else number("t0", t0)

    def elapsed(self, times: Times, name: str = "The time") -> Array:
        """Elapsed time, in the shape of ``times``. ``name`` is what an error calls the argument."""
        raw = np.asarray(times)
        if raw.size == 0:
            return np.zeros(raw.shape)
        first = raw.flat[0].item() if raw.dtype.kind == "U" else raw.flat[0]
        if is_date(first) != self.dated or raw.dtype.kind == "m":
            wanted = "a date written year first" if self.dated else "a number"
            raise InputError(f"{name} is {first}, but this clock starts at {self.text(0)}. Give {wanted}, like that.")
        if self.dated:
            dates = as_dates(raw.ravel(), name)
            if dates.tz is not None or self.t0.tz is not None:  # A date with no zone is read in the other's zone.
                zone = self.t0.tz
                dates = dates.tz_localize(zone) if dates.tz is None or zone is None else dates
            return np.asarray((dates - self.t0) / pd.Timedelta(days=1), dtype=float).reshape(raw.shape)
        try:
            values = raw.astype(float)
        except (TypeError, ValueError):
            raise InputError(f"{name} is {times!r}, which is not a number. Give a time such as {self.t0:g}.") from None
        if np.isnan(values).any():
            raise InputError(f"{name} holds NaN, which is no time. Leave missing times out.")
        return values - self.t0

    def at(self, elapsed: Any) -> Times:
        """The inverse of `elapsed`: a float or an array; for dates a Timestamp or a DatetimeIndex (NaN gives NaT)."""
        u = np.asarray(elapsed, dtype=float)
        if not self.dated:
            return float(u + self.t0) if u.ndim == 0 else u + self.t0
        flat = u.ravel()
        known = np.abs(flat) < _FURTHEST_DAYS
        steps = np.round(np.where(known, flat, 0) * _MICROSECONDS_A_DAY).astype("timedelta64[us]")
        steps[~known] = np.timedelta64("NaT", "us")
        dates = self.t0 + pd.TimedeltaIndex(steps)
        return dates[0] if u.ndim == 0 else dates

    def text(self, elapsed: float, span: float | None = None) -> str:
        """One moment for a sentence, precise enough to tell apart moments within ``span`` (default: ``elapsed``)."""
        if not np.isfinite(elapsed):
            return "never"
        scale = abs(elapsed if span is None else span)
        if not self.dated:
            if scale == 0:
                return f"{self.t0 + elapsed:.10g}"
            decimals = _SIGNIFICANT_DIGITS - 1 - int(np.floor(np.log10(scale)))
            return f"{round(self.t0 + float(elapsed), decimals):.15g}"
        moment = self.at(elapsed)
        if pd.isna(moment):
            return f"{elapsed / _DAYS_A_YEAR:,.0f} years after {self.text(0)}"
        whole_day = scale >= _LEAST_SPAN_WITHOUT_HOURS or moment == moment.normalize()
        return str(moment.strftime("%Y-%m-%d" if whole_day else "%Y-%m-%d %H:%M"))


def as_dates(values: Any, name: str) -> pd.DatetimeIndex:
    """Dates, or text written year first, as one index. ``name`` is what an error calls them."""
    try:
        dates = pd.DatetimeIndex(pd.to_datetime(values, format="ISO8601")).as_unit("us")
    except (TypeError, ValueError):
        dates = pd.DatetimeIndex([pd.NaT])
    if dates.hasnans:
        shown = ", ".join(str(value) for value in values[:3])
        raise InputError(f"{name} ({shown}) cannot be read as dates. Write each year first, such as 2024-03-01.")
    return dates
