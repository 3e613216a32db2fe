"""One well's smooth curve and growth figures, or the reason why it has none."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.special import stdtrit

from ..._clock import Array, Clock
from ..._display import figure
from ...data import SamplePaths
from ...data.grid import counted
from ...data.wells import plate_layout
from ..growth.figures import Interval, figure_table
from ..growth.tangent import Tangent, grid, slope_window, slopes
from . import faults
from .smoothing import smooth

GREW = "grew"
NO_GROWTH = "no growth"
SATURATED = "saturated"
JUMPED = "jumped"
TOO_FEW = "too few readings"

_FEWEST_READINGS = 5
#: A well grew if it rose by this factor, and by this share of the rise of the plate's good wells. Less is what
#: evaporation and settling do to a well of medium alone.
_LEAST_FACTOR = 1.2
_LEAST_SHARE = 0.03
#: The rise is also this many times its error and the readings' scatter: it is the greatest of many chances.
_CLEAR_RISE = 4.0
#: The good wells are those at this quantile of the rises: the third best of 96.
_GOOD_WELLS = 0.97
#: As shares of the greatest rate: at the first, growth has passed its fastest; at the second, it has levelled off.
_SLOWED = 0.8
_LEVELLED = 0.15
#: The readings before a fault give a rate only if they hold this share of the well's range in logs.
_MOST_OF_GROWTH = 0.5
#: The readings are too far apart if the rate over five of them is under this share of the greatest.
_RESOLVED = 0.7
#: If more than this share of the readings are spikes, the rest are not to be trusted either.
_MOST_SPIKES = 0.15
#: A starting level with a larger standard error in logs is lost in the noise, and the lag with it.
_VAGUE_START = 0.5


@dataclass(frozen=True, eq=False)
class Well:
    """One well of a `Plate`.

    Attributes:
        name: The path's name.
        flags: Any of "saturated", "jumped", "no growth" and "too few readings".
        note: What was found, and why a figure is missing, in plain sentences.
        figures: The table of `Fit.growth`.
        elapsed: Internal: the elapsed times of the smooth curve. It ends where the well saturated or jumped.
        fitted: Internal: that curve.
        lower: Internal: the lower end of its interval.
        upper: Internal: the upper end.
    """

    name: str
    flags: tuple[str, ...]
    note: str
    figures: pd.DataFrame = field(default_factory=figure_table, repr=False)
    elapsed: Array = field(default_factory=lambda: np.empty(0), repr=False)
    fitted: Array = field(default_factory=lambda: np.empty(0), repr=False)
    lower: Array = field(default_factory=lambda: np.empty(0), repr=False)
    upper: Array = field(default_factory=lambda: np.empty(0), repr=False)

    @property
    def status(self) -> str:
        """The first of `flags`, or "grew" if there is none."""
        return self.flags[0] if self.flags else GREW


class Readings(NamedTuple):
    """One well without its gaps. A ``censored`` value is the limit that the reading lies below."""

    name: str
    u: Array
    values: Array
    censored: NDArray[np.bool_]
    #: When the instrument first said that the well was beyond its range; infinite if it never did.
    saturated_at: float

    @classmethod
    def of(cls, paths: SamplePaths, column: int) -> Readings:
        record = paths.record
        values = paths.values[:, column]
        limits = np.full(values.size, np.nan) if record.limits is None else record.limits[:, column]
        censored = ~np.isnan(limits)
        over = record.elapsed[:0] if record.saturated is None else record.elapsed[record.saturated[:, column]]
        whole = cls(paths.names[column], record.elapsed, np.where(censored, limits, values), censored, math.inf)
        return whole.kept(~np.isnan(whole.values))._replace(saturated_at=over.min(initial=math.inf))

    def kept(self, rows: NDArray[np.bool_]) -> Readings:
        return self._replace(u=self.u[rows], values=self.values[rows], censored=self.censored[rows])


class Setting(NamedTuple):
    """What a well is judged against."""

    clock: Clock
    level: float
    #: The highest reading on the plate, and the rise of its good wells; 0 if the paths are no wells.
    highest: float
    good_rise: float

    @classmethod
    def of(cls, paths: SamplePaths, level: float) -> Setting:
        values = paths.values[:, ~np.isnan(paths.values).all(axis=0)]
        rises = np.nanmax(values - np.fmin.accumulate(values), axis=0)
        # Other paths, such as those of countries, may differ a hundredfold in size and all grow.
        has_blank = paths.record.limits is not None or any("blank" in step for step in paths.steps)
        is_plate = has_blank or plate_layout(paths.names) is not None
        good_rise = float(np.quantile(rises, _GOOD_WELLS, method="higher")) if is_plate else 0.0
        return cls(paths.record.clock, level, float(np.nanmax(values)), good_rise)


def analyse_well(setting: Setting, readings: Readings) -> Well:
    sound, flags, notes = _sound_part(setting, readings)
    if sound.u.size >= _FEWEST_READINGS and np.count_nonzero(~sound.censored) < _FEWEST_READINGS and not flags:
        return Well(readings.name, (NO_GROWTH,), " ".join([*notes, "Nearly all of its readings are below the limit."]))
    if np.count_nonzero(~sound.censored) < _FEWEST_READINGS:
        notes.append(f"It has {counted(sound.u.size, 'usable reading')}, and a rate needs {_FEWEST_READINGS}.")
        return Well(readings.name, tuple(flags or [TOO_FEW]), " ".join(notes))

    course = _Course(sound, setting.level)
    rate, lag, area = course.tangent.intervals(course.critical_value)
    # A peak that few readings span could be the work of an odd one, or be far steeper between two.
    unresolved = max(rate.estimate - course.sustained_rate, 0.0)
    rate = Interval(rate.estimate, rate.lower - unresolved, rate.upper + unresolved)
    too_little = _too_little_growth(setting, course)
    is_most_of_growth = course.tangent.rise > _MOST_OF_GROWTH * np.ptp(np.log(readings.values))
    if flags and (too_little or not is_most_of_growth or not course.has_slowed_to(_SLOWED)):
        notes.append("Its fastest growth was not seen before that, so it has no figures.")
        figures = figure_table()
    elif too_little:
        flags.append(NO_GROWTH)
        notes.append(too_little)
        figures = figure_table(area=area)
    else:
        settled = course.has_slowed_to(_LEVELLED) and not flags
        notes += _limits_of_figures(course, settled, bool(flags))
        figures = figure_table(rate, lag, course.top() if settled else None, None if flags else area)
        if course.errors[0] > _VAGUE_START:
            figures.loc["lag"] = np.nan
    return Well(readings.name, tuple(flags), " ".join(notes), figures, course.u, *course.band())


def _sound_part(setting: Setting, readings: Readings) -> tuple[Readings, list[str], list[str]]:
    """The readings that are no spikes and come before any fault, with the flags and the notes of those faults."""
    flags = []
    notes = []
    span = readings.u.max(initial=0.0)
    clipped = faults.first_at_ceiling(readings.values, setting.highest)
    saturated_at = min(readings.saturated_at, math.inf if clipped is None else readings.u[clipped])
    if math.isfinite(saturated_at):
        flags.append(SATURATED)
        notes.append(f"It went beyond the instrument's range at {setting.clock.text(saturated_at, span)}.")
        readings = readings.kept(readings.u < saturated_at)
    # In a well that stays empty, every change is large on the log scale, and none matters.
    if readings.u.size < _FEWEST_READINGS or np.ptp(readings.values) < _LEAST_SHARE * setting.good_rise:
        return readings, flags, notes

    spikes = faults.spikes(readings.u, readings.values) & ~readings.censored
    if spikes.mean() > _MOST_SPIKES and spikes.sum() > 2:
        notes.append(f"{spikes.sum()} of its {spikes.size} readings jump away from their neighbours.")
        return readings.kept(np.zeros_like(spikes)), [*flags, JUMPED], notes
    if spikes.any():
        notes.append(f"Left out: {counted(int(spikes.sum()), 'reading')} far from those before and after.")
        readings = readings.kept(~spikes)
    exact = readings.kept(~readings.censored)
    jump = faults.first_jump(exact.u, exact.values) if exact.u.size >= _FEWEST_READINGS else None
    if jump is not None:
        flags.append(JUMPED)
        before, after = (figure(value, 3) for value in exact.values[jump - 1 : jump + 1])
        notes.append(f"It jumped from {before} to {after} at {setting.clock.text(exact.u[jump], span)}.")
        readings = readings.kept(readings.u < exact.u[jump])
    return readings, flags, notes


class _Course:
    """The smooth curve of some readings on a grid of times, and its steepest tangent."""

    def __init__(self, readings: Readings, level: float) -> None:
        spline = smooth(readings.u, readings.values, readings.censored)
        self.critical_value = float(stdtrit(spline.freedom, (1 + level) / 2))
        # Censored readings all stand at their limit, which hides their scatter.
        self.scatter = max(faults.scatter(readings.values), readings.values[readings.censored].max(initial=0.0))
        self.u = grid(readings.u)
        self.logs, moves = spline.at(self.u)
        self.errors = np.linalg.norm(moves, axis=0)
        # Where the curve is lost in the noise, its log could be anything, and must not set the window.
        known = np.maximum(self.logs, self.logs[self.errors <= max(_VAGUE_START, self.errors.min())].min())
        window = slope_window(self.u, known, readings.u)
        self.rates = slopes(self.u, self.logs, window)
        self.tangent = Tangent.of_noisy_path(self.u, self.logs, self.rates, moves, window)
        longer = np.clip((_FEWEST_READINGS - 1) * np.median(np.diff(readings.u)), window, np.ptp(self.u))
        #: The greatest rate that lasts for several readings.
        self.sustained_rate = float(slopes(self.u, known, longer).max())

    def has_slowed_to(self, share: float) -> bool:
        """Whether the rate at the end is under ``share`` of the greatest, or the curve has passed its top."""
        after_top = self.rates[self.tangent.places.top :]
        return bool(after_top.min() < share * self.rates[self.tangent.places.steepest])

    def band(self) -> tuple[Array, Array, Array]:
        margin = self.critical_value * self.errors
        with np.errstate(over="ignore"):
            return np.exp(self.logs), np.exp(self.logs - margin), np.exp(self.logs + margin)

    def top(self) -> Interval:
        """The highest level of which the curve is sure."""
        band = np.array(self.band())
        return Interval(*band[:, band[1].argmax()])


def _too_little_growth(setting: Setting, course: _Course) -> str:
    """Why the well counts as not having grown; empty if it grew."""
    fitted = np.exp(course.logs)
    places = course.tangent.places
    gain = fitted[places.top] - fitted[places.bottom]
    gain_error = math.hypot(*(fitted * course.errors)[[places.top, places.bottom]])
    if course.tangent.rise < math.log(_LEAST_FACTOR):
        return f"It rose by less than {_LEAST_FACTOR - 1:.0%}."
    if gain < _LEAST_SHARE * setting.good_rise:
        return f"It rose by only {figure(gain, 2)}, where good wells rose by {figure(setting.good_rise, 2)}."
    is_clear = gain > _CLEAR_RISE * max(gain_error, course.scatter)
    if not is_clear or course.tangent.intervals(course.critical_value)[0].lower <= 0:
        return "Its rise is within its noise."
    return ""


def _limits_of_figures(course: _Course, settled: bool, is_cut_short: bool) -> list[str]:
    notes = []
    if is_cut_short:
        notes.append("Its rate and lag are from before that, and it has no capacity or area.")
    elif not course.has_slowed_to(_SLOWED):
        notes.append("It had not slowed by the end, so it has no capacity, and its greatest rate may be higher.")
    elif not settled:
        notes.append("It was still growing at the end, so it has no capacity.")
    if course.errors[0] > _VAGUE_START:
        notes.append("Its starting level is too unsure to give a lag.")
    if course.sustained_rate < _RESOLVED * course.rates[course.tangent.places.steepest]:
        notes.append("Its fastest growth spans few readings, so the true rate may be well above this one.")
    return notes
