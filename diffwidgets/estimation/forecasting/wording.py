"""Times, amounts and chances as a person would say them."""

from __future__ import annotations

import math
import re

from ..._display import figure
from ...data import SamplePaths

#: How a time is said, by the unit that its label names.
_FORMS = {
    r"days?|d|jours?|días?|tage?": "day {}",
    r"weeks?|wks?": "week {}",
    r"months?": "month {}",
    r"years?|yrs?": "year {}",
    r"hours?|hrs?|h": "{} h",
    r"minutes?|mins?": "{} min",
    r"seconds?|secs?|s": "{} s",
    r"quarters?": "quarter {}",
    r"cycles?": "cycle {}",
    r"generations?": "generation {}",
    r"age": "age {}",
}
#: Times that all lie between these, and have no other unit, are years of the calendar.
_CALENDAR = (1500, 2200)
#: A forecast time is said to about this share of the data's span.
_PRECISION = 1 / 50
#: The ends of a range are rounded to a unit of which it holds at least this many.
_STEPS_IN_A_RANGE = 3
#: Whole years are precise enough for data that span this many.
_MANY_YEARS = 15


class TimeWords:
    """Says elapsed times on the clock of ``paths``: "day 80", "12.5 h", "2030" or "2024-03-01"."""

    def __init__(self, paths: SamplePaths) -> None:
        self._clock = paths.record.clock
        self._span = float(paths.record.elapsed[-1]) or 1.0
        self._decimals = max(0, -math.floor(math.log10(self._span * _PRECISION)))
        self._form = "{}" if self._clock.dated else _form(paths.time_label)
        if self._form in ("year {}", "time {}") and _CALENDAR[0] <= paths.times[0] <= paths.times[-1] <= _CALENDAR[1]:
            self._form = "{}"
            self._decimals = 0 if self._span >= _MANY_YEARS else self._decimals

    def exact(self, u: float) -> str:
        """A time that was observed, or asked for."""
        return self._form.format(self._clock.text(u, self._span))

    def rough(self, u: float, width: float = 0.0) -> str:
        """A time that is forecast. If it ends a range of some ``width``, it has no more decimals than that needs."""
        if self._clock.dated:
            return self.exact(u)
        decimals = self._decimals
        if width > 0:
            decimals = min(decimals, max(0, -math.floor(math.log10(width / _STEPS_IN_A_RANGE))))
        return self._form.format(f"{round(self._clock.at(u), decimals) + 0.0:.15g}")

    def at(self, u: float) -> str:
        """`exact`, with its preposition."""
        if self._clock.dated or self._form == "day {}":
            return f"on {self.exact(u)}"
        is_period = self._form == "{}" or self._form.startswith(("week", "month", "year", "quarter"))
        return f"{'in' if is_period else 'at'} {self.exact(u)}"

    def between(self, first: float, last: float) -> str:
        """A range of forecast times."""
        ends = self.rough(first, last - first), self.rough(last, last - first)
        return f"around {ends[0]}" if ends[0] == ends[1] else f"between {ends[0]} and {ends[1]}"


def _form(label: str) -> str:
    for pattern, form in _FORMS.items():
        if re.search(rf"(?<![^\W_]|')({pattern})(?![^\W_])", label, re.IGNORECASE):
            return form
    return "time {}"


def amount(level: float) -> str:
    """A level that was asked for, with all of its digits.

    >>> amount(25.0), amount(1500.5), amount(2e6), amount(0.1 + 0.2)
    ('25', '1,500.5', '2,000,000', '0.3')
    """
    return f"{level:,.10g}" if level < 1e10 else figure(level)


def chance(share: float) -> str:
    """A simulated chance: in whole percent, and never certain.

    >>> chance(0.6563), chance(0.0), chance(0.999)
    ('66%', 'under 1%', 'over 99%')
    """
    if share < 0.01:
        return "under 1%"
    return "over 99%" if share > 0.99 else f"{share:.0%}"
