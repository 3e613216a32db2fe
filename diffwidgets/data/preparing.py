"""The steps that prepare data for fitting, in their fixed order."""

from __future__ import annotations

import datetime as dt
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from .._clock import Clock, is_date
from .._errors import InputError, choice, number, whole
from .grid import Grid, counted, listing, moment, time_text

#: A blank is suspect if it rose by this share of what the paths that grew did, which are those at this quantile.
_CONTAMINATED_SHARE = 0.2
_GROWING_QUANTILE = 0.75
_READINGS_SMOOTHED = 3  # So that one bubble is no rise.


def as_step(options: Mapping[str, Any]) -> dict[str, Any]:
    """The options that do something, checked, in the order they apply, as data that JSON holds."""
    for key in options:
        choice("The option", key, _STEPS)
    step = {key: _CHECKS[key](key, options[key]) for key in _STEPS if options.get(key) is not None}
    idle = {"accumulate": False, "every": 1, "nonpositive": "error"}
    return {key: value for key, value in step.items() if key not in idle or value != idle[key]}


def apply(grid: Grid, step: Mapping[str, Any]) -> Grid:
    for key, value in step.items():
        grid = _STEPS[key](grid, value)
    return grid


def _items(value: Any) -> list[Any]:
    items = value if pd.api.types.is_list_like(value) else [value]
    return [item.item() if isinstance(item, np.generic) else item for item in items]


def _as_selection(name: str, value: Any) -> Any:
    if isinstance(value, Mapping):
        return {str(key): _items(wanted) for key, wanted in value.items()}
    return list(dict.fromkeys(str(item) for item in _items(value)))


def _as_readings(name: str, value: Any) -> dict[str, list[Any]]:
    if not isinstance(value, Mapping):
        raise InputError(f"{name} is {value!r}. Give the times for each path's name, as in {{'A1': [2, 2.5]}}.")
    listed = {str(path): times if pd.api.types.is_list_like(times) else [times] for path, times in value.items()}
    return {path: [_as_time(f"A time in {name}", time) for time in times] for path, times in listed.items()}


def _as_blank(name: str, value: Any) -> Any:
    named = isinstance(value, str) or pd.api.types.is_list_like(value)
    return _as_selection(name, value) if named else number(name, value)


def _as_time(name: str, value: Any) -> Any:
    if not is_date(value):
        return number(name, value)
    try:
        hour = isinstance(value, dt.datetime) or ":" in str(value)
        return str(pd.Timestamp(value)) if hour else time_text(pd.Timestamp(value))
    except (ValueError, TypeError):
        raise InputError(f"{name} is {value!r}, which is no date. Write it year first, such as 2024-03-01.") from None


def as_flag(name: str, value: Any) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise InputError(f"{name} is {value!r}, but it is a switch. Give True or False.")
    return bool(value)


def _chosen(grid: Grid, option: str, wanted: Any) -> list[int]:
    """The paths with the given names, or with the given labels."""
    if isinstance(wanted, Mapping):
        for key, values in wanted.items():
            if key not in grid.labels:
                known = f"Choose from {listing(list(grid.labels))}" if grid.labels else "Give names of paths instead"
                raise InputError(f"{option} asks for the label {key!r}, which these paths do not have. {known}.")
            if absent := [value for value in values if value not in grid.labels[key]]:
                levels = ", ".join(map(repr, list(dict.fromkeys(grid.labels[key]))[:20]))
                raise InputError(f"{option} asks for {key} {absent[0]!r}, which no path has. Choose from {levels}.")
        found = [i for i in range(len(grid.names)) if all(grid.labels[key][i] in wanted[key] for key in wanted)]
    else:
        index = {name: i for i, name in enumerate(grid.names)}
        if absent := [name for name in wanted if name not in index]:
            raise InputError(f"{option} names {absent[0]!r}, which is no path. Choose from {listing(grid.names, 20)}.")
        found = [index[name] for name in wanted]
    if not found:
        raise InputError(f"{option} is {wanted!r}, which matches no path. Choose at least one.")
    return found


def _leave_out_readings(grid: Grid, readings: Mapping[str, list[Any]]) -> Grid:
    cells = np.zeros(grid.values.shape, dtype=bool)
    for name, times in readings.items():
        (column,) = _chosen(grid, "leave_out_readings", [name])
        cells[[grid.row_at(time, "A time in leave_out_readings") for time in times], column] = True
    if not cells.any():
        return grid
    limits = None if grid.limits is None else np.where(cells, np.nan, grid.limits)
    saturated = None if grid.saturated is None else grid.saturated & ~cells
    grid = replace(grid, values=np.where(cells, np.nan, grid.values), limits=limits, saturated=saturated)
    return grid.noting(f"Left out by choice: {counted(int(cells.sum()), 'reading')} of {listing(list(readings))}.")


def _leave_out(grid: Grid, unwanted: Any) -> Grid:
    if not unwanted:
        return grid
    columns = set(_chosen(grid, "leave_out", unwanted))
    if len(columns) == len(grid.names):
        raise InputError("That would leave out every path. Keep at least one.")
    note = f"Left out by choice: {listing([grid.names[i] for i in sorted(columns)])}."
    return grid.columns([i for i in range(len(grid.names)) if i not in columns]).noting(note)


def _blank(grid: Grid, blank: Any) -> Grid:
    if isinstance(blank, float):
        return _subtract(grid, blank).noting(f"Subtracted from every reading as the blank: {blank:g}.")
    columns = _chosen(grid, "blank", _by_label(grid, blank))
    others = sorted(set(range(len(grid.names))) - set(columns))
    if not others:
        raise InputError("blank names every path, which leaves none to subtract it from. Name only the blanks.")
    level = pd.DataFrame(grid.values[:, columns]).mean(axis=1).to_numpy()
    if grid.limits is not None and not np.isnan(grid.limits[:, columns]).all():
        grid = grid.noting("Blanks below the limit were left out of the blanks' mean, which may be too high.")
    if grown := grown_blanks(grid, columns):
        grid = grid.noting(
            f"Among the blanks, {listing(grown)} rose as if contaminated, so too much may have been subtracted. If so, "
            "name only the others in blank=."
        )
    blanks = listing([grid.names[i] for i in columns])
    grid = grid.columns(others).noting(f"Subtracted at each time, and then left out: the mean of the blanks {blanks}.")
    lacking = np.isnan(level) & grid.informative.any(axis=1)
    if lacking.any():
        when = moment(grid.time_label, grid.times[int(lacking.argmax())])
        raise InputError(f"The blank has no value at {when}. Fill it in, or give the blank as one number.")
    return _subtract(grid, level[:, None])


def grown_blanks(grid: Grid, columns: list[int]) -> list[str]:
    """The names of those blanks that rose as the other paths did. A drift that all blanks share is no growth."""
    frame = pd.DataFrame(grid.values)
    smooth = frame.rolling(_READINGS_SMOOTHED, min_periods=1, center=True).median()
    rises = (smooth - smooth.cummin()).max()
    drift = rises[columns].min() if len(columns) > 1 else 0.0
    usual = rises.drop(columns).quantile(_GROWING_QUANTILE)
    return [grid.names[column] for column in columns if rises[column] - drift > _CONTAMINATED_SHARE * usual > 0]


def _by_label(grid: Grid, wanted: Any) -> Any:
    """Turn words that name no path, but are found under one label, into a choice by that label."""
    if isinstance(wanted, Mapping) or any(name in grid.names for name in wanted):
        return wanted
    titles = [title for title, column in grid.labels.items() if all(word in column for word in wanted)]
    if wanted and len(titles) > 1:
        raise InputError(
            f"blank is {wanted!r}, which is found under {listing(titles)}. Say which, as in "
            f"blank={{{titles[0]!r}: {wanted[0]!r}}}."
        )
    return {titles[0]: wanted} if titles else wanted


def _subtract(grid: Grid, level: Any) -> Grid:
    values = grid.values - level
    if grid.limits is None:
        return replace(grid, values=values)
    limits = grid.limits - level
    nonpositive = limits <= 0  # Below such a limit, the reading is itself at or below zero.
    return replace(grid, values=np.where(nonpositive, limits, values), limits=np.where(nonpositive, np.nan, limits))


def _select(grid: Grid, wanted: Any) -> Grid:
    return grid.columns(_chosen(grid, "select", wanted))


def _accumulate(grid: Grid, _: bool) -> Grid:
    filled = grid.informative
    begun = np.logical_or.accumulate(filled)
    unfinished = np.logical_or.accumulate(filled[::-1])[::-1]
    inner_gaps = ~filled & begun & unfinished
    if inner_gaps.any():
        names = listing([grid.names[i] for i in np.flatnonzero(inner_gaps.any(axis=0))])
        grid = grid.noting(f"Gaps added nothing to the running totals of {names}, which may be too low after them.")
    totals = np.nancumsum(grid.values, axis=0)
    if grid.limits is not None:  # The total is below what it would be if every censored count were at its limit.
        limits = np.where(np.isnan(grid.limits), np.nan, totals + np.nancumsum(grid.limits, axis=0))
        totals = np.where(limits <= 0, limits, totals)
        grid = replace(grid, limits=np.where(limits > 0, limits, np.nan))
        grid = grid.noting("Counts below the limit added nothing to later running totals, which may be too low.")
        filled = filled & ~(limits > 0)
    return replace(grid, values=np.where(filled, totals, np.nan), value_label=f"cumulative {grid.value_label}")


def _window(grid: Grid, option: str, limit: Any) -> Grid:
    clock = Clock(grid.times[0])
    elapsed = clock.elapsed(grid.times)
    edge = clock.elapsed(limit, option)
    if option == "start":
        keep = elapsed >= edge
    else:  # A bare date means the whole of that day.
        keep = elapsed < edge + 1 if clock.dated and ":" not in limit else elapsed <= edge
    if not grid.informative[keep].any():
        raise InputError(
            f"{option} is {limit}, which leaves no observations: the times run from {time_text(grid.times[0])} to "
            f"{time_text(grid.times[-1])}. Choose a start and a later end within them."
        )
    return grid.rows(keep)


def _thin(grid: Grid, every: int) -> Grid:
    return grid.rows(np.flatnonzero(grid.informative.any(axis=1))[::every])


def _nonpositive(grid: Grid, treatment: str) -> Grid:
    return _censor(grid) if treatment == "censor" else _as_gaps(grid)


def _censor(grid: Grid) -> Grid:
    nonpositive = grid.values <= 0
    if not nonpositive.any():
        return grid
    positive = grid.values[grid.values > 0]
    if not positive.size:
        raise InputError("No value is positive, so nothing shows where the limit is. Check the column and the blank.")
    limit = float(positive.min())
    limits = np.where(nonpositive, limit, np.nan if grid.limits is None else grid.limits)
    count = int(nonpositive.sum())
    note = f"Zero or negative values treated as below {limit:g}, the smallest positive value: {count:,}."
    return replace(grid, values=np.where(nonpositive, np.nan, grid.values), limits=limits).noting(note)


def _as_gaps(grid: Grid) -> Grid:
    bad = grid.values <= 0
    if not bad.any():
        return grid
    if not (grid.values > 0).any():
        raise InputError("Every value is zero or negative, so only gaps would be left. Check the column and the blank.")
    note = f"Zero or negative values treated as gaps: {int(bad.sum()):,}."
    return replace(grid, values=np.where(bad, np.nan, grid.values)).noting(note)


def _divide(grid: Grid, end: str) -> Grid:
    grid.check_values()
    order = slice(None) if end == "first" else slice(None, None, -1)
    rows = np.isnan(grid.values[order]).argmin(axis=0)
    divisors = grid.values[order][rows, np.arange(len(grid.names))]
    if grid.limits is not None:
        unmeasured = np.isnan(divisors) & grid.informative.any(axis=0)
        if unmeasured.any():
            raise InputError(
                f"{grid.names[int(unmeasured.argmax())]!r} is below the limit throughout, so it has no {end} value "
                "to divide by. Leave it out with select=."
            )
        if (grid.informative[order].argmax(axis=0) < rows).any():
            grid = grid.noting(f"Where a path's {end} reading is below the limit, its {end} value above it was used.")
        grid = replace(grid, limits=grid.limits / divisors)
    return replace(grid, values=grid.values / divisors, value_label=f"{grid.value_label} relative to its {end}")


_STEPS: dict[str, Any] = {
    "leave_out_readings": _leave_out_readings,
    "leave_out": _leave_out,
    "blank": _blank,
    "select": _select,
    "accumulate": _accumulate,
    "start": lambda grid, limit: _window(grid, "start", limit),
    "end": lambda grid, limit: _window(grid, "end", limit),
    "every": _thin,
    "nonpositive": _nonpositive,
    "divide_by": _divide,
}
_CHECKS: dict[str, Any] = {
    "leave_out_readings": _as_readings,
    "leave_out": _as_selection,
    "blank": _as_blank,
    "select": _as_selection,
    "accumulate": as_flag,
    "start": _as_time,
    "end": _as_time,
    "every": whole,
    "nonpositive": lambda name, value: choice(name, value, ("error", "gap", "censor")),
    "divide_by": lambda name, value: choice(name, value, ("first", "last")),
}
