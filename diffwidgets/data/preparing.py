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
from .grid import Grid, listing, moment, time_text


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


def _blank(grid: Grid, blank: Any) -> Grid:
    if isinstance(blank, float):
        return replace(grid, values=grid.values - blank)
    columns = _chosen(grid, "blank", blank)
    others = sorted(set(range(len(grid.names))) - set(columns))
    if not others:
        raise InputError("blank names every path, which leaves none to subtract it from. Name only the blanks.")
    level = pd.DataFrame(grid.values[:, columns]).mean(axis=1).to_numpy()
    grid = grid.columns(others)
    lacking = np.isnan(level) & ~np.isnan(grid.values).all(axis=1)
    if lacking.any():
        when = moment(grid.time_label, grid.times[int(lacking.argmax())])
        raise InputError(f"The blank has no value at {when}. Fill it in, or give the blank as one number.")
    return replace(grid, values=grid.values - level[:, None])


def _select(grid: Grid, wanted: Any) -> Grid:
    return grid.columns(_chosen(grid, "select", wanted))


def _accumulate(grid: Grid, _: bool) -> Grid:
    gaps = np.isnan(grid.values)
    inside = gaps & np.logical_or.accumulate(~gaps) & np.logical_or.accumulate(~gaps[::-1])[::-1]
    if inside.any():
        names = listing([grid.names[i] for i in np.flatnonzero(inside.any(axis=0))])
        grid = grid.noting(f"Gaps added nothing to the running totals of {names}, which may be too low after them.")
    values = np.where(gaps, np.nan, np.nancumsum(grid.values, axis=0))
    return replace(grid, values=values, value_label=f"cumulative {grid.value_label}")


def _window(grid: Grid, option: str, limit: Any) -> Grid:
    clock = Clock(grid.times[0])
    elapsed, edge = clock.elapsed(grid.times), clock.elapsed(limit, option)
    if option == "start":
        keep = elapsed >= edge
    else:  # A bare date means the whole of that day.
        keep = elapsed < edge + 1 if clock.dated and ":" not in limit else elapsed <= edge
    if np.isnan(grid.values[keep]).all():
        raise InputError(
            f"{option} is {limit}, which leaves no observations: the times run from {time_text(grid.times[0])} to "
            f"{time_text(grid.times[-1])}. Choose a start and a later end within them."
        )
    return grid.rows(keep)


def _thin(grid: Grid, every: int) -> Grid:
    return grid.rows(np.flatnonzero(~np.isnan(grid.values).all(axis=1))[::every])


def _gaps(grid: Grid, _: str) -> Grid:
    bad = grid.values <= 0
    if not bad.any():
        return grid
    if not (grid.values > 0).any():
        raise InputError("Every value is zero or negative, so only gaps would be left. Check the column and the blank.")
    note = f"Zero or negative values treated as gaps: {int(bad.sum()):,}."
    return replace(grid, values=np.where(bad, np.nan, grid.values)).noting(note)


def _divide(grid: Grid, end: str) -> Grid:
    grid.check_values()
    values = grid.values if end == "first" else grid.values[::-1]
    divisors = values[np.isnan(values).argmin(axis=0), np.arange(values.shape[1])]
    return replace(grid, values=grid.values / divisors, value_label=f"{grid.value_label} relative to its {end}")


_STEPS: dict[str, Any] = {
    "blank": _blank,
    "select": _select,
    "accumulate": _accumulate,
    "start": lambda grid, limit: _window(grid, "start", limit),
    "end": lambda grid, limit: _window(grid, "end", limit),
    "every": _thin,
    "nonpositive": _gaps,
    "divide_by": _divide,
}
_CHECKS: dict[str, Any] = {
    "blank": _as_blank,
    "select": _as_selection,
    "accumulate": as_flag,
    "start": _as_time,
    "end": _as_time,
    "every": whole,
    "nonpositive": lambda name, value: choice(name, value, ("error", "gap")),
    "divide_by": lambda name, value: choice(name, value, ("first", "last")),
}
