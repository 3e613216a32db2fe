"""An axis that holds still until told otherwise, with linear, logarithmic or calendar ticks."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from typing import Any

import bqplot as bq
import numpy as np
import pandas as pd

from ..._clock import Array, Clock
from ...report.figures.description import Scale

#: How many lengths of the axis a value may lie outside it before it is cut off. Drawing needs finite numbers.
_OVERSHOOT = 30
#: Calendar steps: their length in days, pandas frequency and format.
_DATE_STEPS = [
    *((minutes / (24 * 60), f"{minutes}min", "%H:%M") for minutes in (1, 5, 15, 60, 180, 360, 720)),
    *((days, f"{days}D", "%d %b") for days in (1, 2, 4, 7, 14)),
    *((30.4 * months, f"{months}MS", "%b") for months in (1, 2, 3, 6)),
    *((365.25 * years, f"{years}YS", "%Y") for years in (1, 2, 5, 10, 20, 50, 100, 500, 2000)),
]
#: What stands for 0 on a log axis: below every fitted end.
_LOG_FLOOR = 1e-300
#: Relative differences below this are rounding.
_ROUNDING = 1e-9
#: JavaScript writes numbers of these sizes with no exponent.
_JAVASCRIPT_POSITIONAL = (1e-6, 1e21)
#: Labels of these sizes are short enough with no exponent.
_LABEL_POSITIONAL = (1e-4, 1e12)
#: A label takes a suffix from five digits on; on an axis of times from seven, since it may be a year.
_SUFFIX_FROM = 1e4
_SUFFIX_FROM_FOR_TIMES = 1e6
#: A round step may be this share of the even one, which gives an extra tick at most.
_LEAST_STEP_SHARE = 0.9
#: A log axis over fewer decades than this may hold no power of ten, and gets linear ticks.
_FEWEST_DECADES = 0.9
#: Ticks at 1, 2 and 5 need room for about this many a decade.
_TICKS_PER_DECADE = 2.5
#: The calendar of pandas 2, in whole years.
_FIRST_YEAR = 1678
_LAST_YEAR = 2261
#: Dates written in full are long, so few fit.
_FULL_DATE_TICKS = 3


class Axis:
    """Maps values to the positions that marks are given.

    The scale underneath is always linear, so that switching to logs or dates rebuilds nothing, and a zero cannot
    break it. With a ``clock``, values are elapsed times, and ticks show the data's own times.
    """

    def __init__(self, label: str, vertical: bool, ticks: int, on_change: Callable[[], None]) -> None:
        self.low = 0.0
        self.high = 1.0
        self.log = False
        self._clock: Clock | None = None
        self._words: Mapping[float, str] | None = None
        self._ticks = ticks
        self._on_change = on_change
        self._ends = (0.0, 1.0)
        self.scale = bq.LinearScale(min=0, max=1, allow_padding=False)
        side = "left" if vertical else "bottom"
        offset = "46px" if vertical else "36px"
        self.widget = bq.Axis(scale=self.scale, side=side, label=label, label_offset=offset, num_ticks=2)

    def name(self, label: str) -> None:
        self.widget.label = label

    def set(
        self,
        low: float,
        high: float,
        log: bool = False,
        clock: Clock | None = None,
        words: Mapping[float, str] | None = None,
    ) -> None:
        """``words`` are the ticks by their values, in place of numbers."""
        is_same = (low, high, log, clock, words) == (self.low, self.high, self.log, self._clock, self._words)
        if is_same and self.widget.tick_labels:
            return
        self.low = low
        self.high = high
        self.log = log
        self._clock = clock
        self._words = words
        first = float(self._raw(low))
        last = float(self._raw(high))
        self._ends = (first, last)
        self.widget.grid_lines = "solid" if words is None else "none"
        if words is not None:
            ticks = {float(self._raw(value)): word for value, word in words.items() if low <= value <= high}
        elif log:
            ticks = _log_ticks(first, last, self._ticks)
        elif clock is not None and clock.dated:
            ticks = _date_ticks(first, last, self._ticks, clock)
        else:
            ticks = _linear_ticks(first, last, self._ticks, years=clock is not None)
        # The browser looks a label up by the tick's value, as JavaScript writes it. Labels must arrive first and
        # alone: a change of scale or ticks starts a transition, which ends by writing the labels that it began with.
        self.widget.tick_labels = {_as_javascript(value): text for value, text in ticks.items()}
        with self.scale.hold_sync():
            self.scale.min = first
            self.scale.max = last
        with self.widget.hold_sync():
            self.widget.num_ticks = None
            self.widget.tick_values = np.array(list(ticks), dtype=float)
        self._on_change()

    def fit(self, *values: Any, log: bool = False, zero: bool = False) -> None:
        """Span the finite ``values`` with a margin; with ``zero``, a linear axis includes 0."""
        scale = Scale.spanning("", *values, log=log, zero=zero)
        self.set(scale.low, scale.high, log)

    def show(self, scale: Scale) -> None:
        self.name(scale.title)
        self.set(scale.low, scale.high, scale.log, scale.clock, scale.ticks)

    def describe(self) -> Scale:
        return Scale(self.widget.label, self.low, self.high, self.log, self._clock, self._words)

    def holds(self, values: Any) -> bool:
        return bool(np.all((np.asarray(values) >= self.low) & (np.asarray(values) <= self.high)))

    def position(self, values: Any) -> Array:
        first, last = self._ends
        margin = _OVERSHOOT * (last - first)
        return np.minimum(np.maximum(self._raw(values), first - margin), last + margin)

    def value(self, position: float) -> float:
        """The inverse of `position`, kept within the axis."""
        position = min(max(position, self._ends[0]), self._ends[1])
        return 10.0**position if self.log else position - self._origin

    def at(self, share: float) -> float:
        """The value that lies ``share`` of the way along the axis."""
        return self.value(self._ends[0] + share * (self._ends[1] - self._ends[0]))

    @property
    def _origin(self) -> float:
        return 0.0 if self._clock is None or self._clock.dated else self._clock.t0

    def _raw(self, values: Any) -> Array:
        data = np.asarray(values, dtype=float)
        return np.log10(np.maximum(data, _LOG_FLOOR)) if self.log else data + self._origin


def _as_javascript(value: float) -> str:
    least, limit = _JAVASCRIPT_POSITIONAL
    if value == 0 or least <= abs(value) < limit:
        return np.format_float_positional(value + 0.0, trim="-")
    return np.format_float_scientific(value, trim="-", exp_digits=1)


def _label(value: float, years: bool = False) -> str:
    size = abs(value)
    least, limit = _LABEL_POSITIONAL
    if size and not least <= size < limit:
        return np.format_float_scientific(value, precision=6, trim="-", exp_digits=1).replace("e+", "e")
    for unit, suffix in ((1e9, "bn"), (1e6, "M"), (1e3, "k")):
        if size >= max(unit, _SUFFIX_FROM_FOR_TIMES if years else _SUFFIX_FROM):
            return f"{value / unit:.10g}{suffix}"
    return f"{value + 0.0:.10g}"


def _linear_ticks(low: float, high: float, count: int, years: bool = False) -> dict[float, str]:
    rough = (high - low) / count
    power = 10.0 ** math.floor(math.log10(rough))
    step = power * next(factor for factor in (1, 2, 5, 10) if factor * power >= _LEAST_STEP_SHARE * rough)
    steps = range(math.ceil(low / step - _ROUNDING), math.floor(high / step + _ROUNDING) + 1)
    return {value: _label(value, years) for value in (float(f"{i * step:.14g}") for i in steps)}


def _log_ticks(low: float, high: float, count: int) -> dict[float, str]:
    if high - low < _FEWEST_DECADES:
        return {math.log10(v): text for v, text in _linear_ticks(10**low, 10**high, count).items() if v > 0}
    factors = (1, 2, 5) if high - low < count / _TICKS_PER_DECADE else (1,)
    stride = max(1, math.ceil((high - low) / (count + 1)))
    values = [float(f"{f}e{power}") for power in range(math.floor(low), math.ceil(high) + 1, stride) for f in factors]
    return {math.log10(value): _label(value) for value in values if low <= math.log10(value) <= high}


def _date_ticks(low: float, high: float, count: int, clock: Clock) -> dict[float, str]:
    _, frequency, style = next((s for s in _DATE_STEPS if s[0] * count >= high - low), _DATE_STEPS[-1])
    first = clock.at(low)
    last = clock.at(high)
    if pd.isna(last) or last.year > _LAST_YEAR or first.year < _FIRST_YEAR:
        return {value: clock.text(value, high - low) for value in _linear_ticks(low, high, _FULL_DATE_TICKS)}
    dates = pd.date_range(first.ceil(frequency if frequency.endswith("min") else "D"), last, freq=frequency)
    labels = list(dates.strftime(style))
    new_year = dates.year[1:] != dates.year[:-1]
    for i, date in enumerate(dates):  # The year or the day is written only where it is new, to keep labels apart.
        if style == "%b" and (new_year[i - 1] if i else not new_year.any()):
            labels[i] = date.strftime("%b %Y")
        elif style == "%H:%M" and date == date.normalize():
            labels[i] = date.strftime("%d %b")
    return dict(zip(map(float, clock.elapsed(dates)), labels, strict=True))
