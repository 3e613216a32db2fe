"""Turns a table, whose columns have their roles, into values by time and path."""

from __future__ import annotations

import re
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ..._clock import Array
from ..._errors import InputError
from ..._limits import OBSERVATIONS, Limit
from ..grid import AmbiguousInput, Grid, counted, listing, moment, time_order
from .cells import MISSING, Cells, kinds, words
from .finding.table import Rows, Table, not_used
from .headings import ancillary, is_summary
from .layouts import Roles
from .naming import combined, name_paths, typed
from .numerals import BELOW_LIMIT, MEASURED, SATURATED, decimal_mark, readings, with_gaps
from .times import TimeReader, without_marks_in_years

GRID = Limit(
    OBSERVATIONS.most,
    "cells",
    "Check that path= names the right columns, round the times so that paths share them, or keep fewer paths.",
)
_MEASURE = re.compile(r"\b(od|abs|lum|fluor|rfu|rlu|raw data|[gcyr]fp|mcherry)", re.IGNORECASE)
_OFFER_MEAN = "If they are repeated readings, average them with repeats='mean'."


@dataclass
class _Body:
    """The values of a table's rows, in the table's own shape, with the cells that say what they are."""

    values: Array
    status: Any
    stamps: Cells
    keys: Cells
    rows: Rows
    lines: Rows

    def drop(self, rows: Any, across: bool) -> None:
        self.values = np.delete(self.values, rows, axis=0)
        self.status = np.delete(self.status, rows, axis=0)
        self.keys = np.delete(self.keys, rows, axis=0)
        self.rows = np.delete(self.rows, rows)
        self.lines = np.delete(self.lines, rows, axis=0)
        if not across:
            self.stamps = np.delete(self.stamps, rows)


@dataclass
class _Wide:
    """One row a time, rising, and one column a path. ``lines`` holds each cell's row in the file."""

    times: Any
    values: Array
    status: Any
    lines: Rows


def assemble(table: Table, roles: Roles, options: dict[str, Any], censor: bool = False) -> Grid:
    """The grid. The decimal mark and the order of dates are added to ``options`` if they were found here.

    Args:
        censor: Whether a cell such as "<100" is a reading below that limit, and not an error.
    """
    across = roles.layout == "across"
    body, value_label = _read_values(table, roles, options, censor)
    _drop_rows_without_use(body, table, roles)
    times, time_label = _read_times(body, table, roles, options)
    decimal = options.get("decimal", ".")
    labels: dict[str, list[Any]] = {}
    if roles.layout == "wide":
        names = [table.names[column] for column in roles.values]
        paths = np.arange(len(names))
        labels = {title: typed([texts.get(name, "") for name in names]) for title, texts in table.labels.items()}
    else:
        titles = [table.names[column] for column in roles.keys]
        paths, names, labels = name_paths(body.keys, titles, None if across else times, body.rows, decimal, table.notes)

    if options.get("repeats") == "mean":
        wide = _averaged(body, roles.layout, times, paths, table.notes)
    elif roles.layout == "long":
        wide = _spread(body, times, paths, names, time_label)
    else:
        if across and len(names) < len(paths):
            raise _same_name(body, table, roles, paths, names)
        wide = _sorted(body, table, roles, times, time_label)
    _note_doubtful_paths(names, paths if roles.layout == "long" else None, table.notes)

    def where(time: Any, name: str) -> str:
        return f"row {wide.lines[wide.times.searchsorted(time), names.index(name)]}"

    below = wide.status == BELOW_LIMIT
    saturated = wide.status == SATURATED
    return Grid(
        wide.times,
        np.where(below, np.nan, wide.values) if below.any() else wide.values,
        tuple(names),
        time_label,
        value_label,
        labels,
        tuple(table.notes),
        where,
        limits=np.where(below, wide.values, np.nan) if below.any() else None,
        saturated=saturated if saturated.any() else None,
    )


def _read_values(table: Table, roles: Roles, options: dict[str, Any], censor: bool) -> tuple[_Body, str]:
    """The body, and the name of the axis of values."""
    across = roles.layout == "across"
    OBSERVATIONS.check("The table", len(table.cells) * len(roles.values))
    cells = table.cells[:, roles.values]
    if "gaps" in options:
        cells = with_gaps(cells, options["gaps"], table.notes)
    lines = np.broadcast_to(table.rows[:, None], cells.shape) if table.lines is None else table.lines[:, roles.values]
    stamps = np.array([table.heads[c] for c in roles.values], dtype=object) if across else table.cells[:, roles.time]
    if not table.kinetic:
        stamps = without_marks_in_years(stamps, "" if across else table.label(roles.time), table.notes)
    decimal = options.get("decimal") or decimal_mark(cells, stamps, table.separator, table.notes)
    if decimal:
        options["decimal"] = decimal
    if roles.hour is not None:
        pairs = zip(stamps, table.cells[:, roles.hour], strict=True)
        stamps = np.array([f"{words(day)} {words(hour)}".strip() for day, hour in pairs], dtype=object)

    def place(index: int) -> str:
        row, column = divmod(index, len(roles.values))
        name = table.names[roles.values[column]]
        return f"{'the readings of' if table.kinetic else 'column'} {name!r}, row {lines[row, column]}"

    found = readings(cells, decimal or ".", place, censor, table.notes)
    label = "value"
    if table.kinetic and _MEASURE.search(table.title):
        label = table.title
    elif len(roles.values) == 1 and not across:
        label = table.label(roles.values[0])
    if found.percentages and "%" not in label:
        label += " (%)"
    return _Body(found.values, found.status, stamps, table.cells[:, roles.keys], table.rows, lines), label


def _drop_rows_without_use(body: _Body, table: Table, roles: Roles) -> None:
    """A row with no values needs neither a time nor a name. A row of temperatures is no path."""
    across = roles.layout == "across"
    empty = np.flatnonzero(np.isnan(body.values).all(axis=1) & (body.status == MEASURED).all(axis=1))
    if len(empty) == len(body.values):
        raise InputError(f"There are no values in {listing([table.names[c] for c in roles.values])}. Fill them in.")
    if across:
        unwanted = empty[(body.keys[empty] == "").all(axis=1)]
        names = [words(cell) for cell in body.keys[:, 0]] if len(roles.keys) == 1 else []
        if 0 < len(conditions := ancillary(names)) < len(names):
            table.notes.extend(not_used("Rows", [names[row] for row in conditions]))
            unwanted = np.union1d(unwanted, conditions)
    else:
        codes, distinct = pd.factorize(body.stamps[empty])
        useless = (kinds(distinct) <= MISSING)[codes] | (body.keys[empty] == "").any(axis=1)
        if roles.layout == "wide" and empty.size:  # As the rows that a stopped run leaves, all at 0:00:00.
            repeated = pd.Series(body.stamps).duplicated().to_numpy()[empty] | (np.bincount(codes)[codes] > 1)
            if (repeated & ~useless).any():
                count = counted(int((repeated & ~useless).sum()), "row")
                table.notes.append(f"Left out {count} with a repeated time and no values.")
            useless |= repeated
        unwanted = empty[useless]
    if unwanted.size:
        body.drop(unwanted, across)


def _time_place(body: _Body, table: Table, roles: Roles, index: int) -> str:
    if roles.layout == "across":
        return f"column {roles.values[index] + 1} of the header"
    if table.kinetic and (np.diff(body.lines[:, 0]) == 0).any():
        return f"reading {index + 1} of the times"
    return f"column {table.names[roles.time]!r}, row {body.rows[index]}"


def _read_times(body: _Body, table: Table, roles: Roles, options: dict[str, Any]) -> tuple[Any, str]:
    """The times of the rows or of the header, and the name of their axis."""
    unnamed = roles.layout == "across" or table.heads[roles.time] == ""
    as_written = "time" in options and table.header_row > 0  # Naming the column asks for it as it stands.
    reader = TimeReader(
        "time" if unnamed else table.label(roles.time),
        lambda index: _time_place(body, table, roles, index),
        options.get("decimal", "."),
        options.get("dayfirst"),
        table.epoch,
        table.notes,
        unit=None if as_written else table.time_unit,
        instrument=table.instrument and not as_written,
        minutes_first=table.minutes_first,
    )

    def paths() -> Any:
        return combined([pd.factorize(column)[0] for column in body.keys.T])

    times = reader.read(body.stamps, paths if roles.layout == "long" else None)
    if reader.dayfirst is not None:
        options["dayfirst"] = reader.dayfirst
    return times, "date" if reader.label == "time" and isinstance(times, pd.DatetimeIndex) else reader.label


def _sorted(body: _Body, table: Table, roles: Roles, times: Any, label: str) -> _Wide:
    across = roles.layout == "across"

    def place(index: int) -> str:
        return _time_place(body, table, roles, index) if across or table.kinetic else f"row {body.rows[index]}"

    try:
        order = time_order(times, label, place)
    except InputError as error:
        raise InputError(f"{error} {_OFFER_MEAN}") from None
    values, status, lines = ((array.T if across else array)[order] for array in (body.values, body.status, body.lines))
    return _Wide(times[order], values, status, lines)


def _same_name(body: _Body, table: Table, roles: Roles, paths: Any, names: list[str]) -> AmbiguousInput:
    twice = np.flatnonzero(paths == np.bincount(paths).argmax())
    return AmbiguousInput(
        f"Rows {body.rows[twice[0]]} and {body.rows[twice[1]]} are both named {names[paths[twice[0]]]!r}. Give each "
        f"path its own name, or list the columns that tell them apart with path=. {_OFFER_MEAN}",
        "path",
        [name for column, name in enumerate(table.names) if column not in roles.values],
    )


def _time_codes(times: Any, n_paths: int) -> tuple[Any, Any]:
    codes, distinct = pd.factorize(times, sort=True)
    GRID.check(f"The table of {n_paths:,} paths by {len(distinct):,} different times", n_paths * len(distinct))
    return codes, distinct


def _spread(body: _Body, times: Any, paths: Any, names: list[str], label: str) -> _Wide:
    """A long table made wide."""
    codes, distinct = _time_codes(times, len(names))
    shape = (len(distinct), len(names))
    lines = np.zeros(shape, dtype=np.intp)
    lines[codes, paths] = body.rows
    overwritten = lines[codes, paths] != body.rows
    if overwritten.any():
        i = int(overwritten.argmax())
        raise InputError(
            f"{names[paths[i]]!r} has {moment(label, times[i])} repeated, in row {body.rows[i]} and row "
            f"{lines[codes[i], paths[i]]}, but a path has one value at each time. Correct or remove the duplicate. "
            f"If they are different paths, list all the columns that tell them apart with path=. {_OFFER_MEAN}"
        )
    wide = _Wide(distinct, np.full(shape, np.nan), np.full(shape, MEASURED, dtype=np.int8), lines)
    wide.values[codes, paths] = body.values[:, 0]
    wide.status[codes, paths] = body.status[:, 0]
    return wide


def _averaged(body: _Body, layout: str, times: Any, paths: Any, notes: list[str]) -> _Wide:
    """The mean of each path's readings at each time.

    With one saturated reading the mean is unknown. With one below a limit, it is below the mean that the limit gives.
    """
    n_paths = int(paths.max()) + 1
    codes, distinct = _time_codes(times, n_paths)
    shape = (len(distinct), n_paths)
    time_of_cell = codes[None, :] if layout == "across" else codes[:, None]
    path_of_cell = paths[None, :] if layout == "wide" else paths[:, None]
    cells = (time_of_cell * n_paths + path_of_cell).ravel()
    given = ~np.isnan(body.values.ravel())
    size = len(distinct) * n_paths
    counts = np.bincount(cells[given], minlength=size)
    totals = np.bincount(cells[given], body.values.ravel()[given], minlength=size)
    status = np.full(size, MEASURED, dtype=np.int8)
    np.maximum.at(status, cells, body.status.ravel())
    means = np.where((counts > 0) & (status != SATURATED), totals / np.maximum(counts, 1), np.nan)
    status[(status == BELOW_LIMIT) & (means <= 0)] = MEASURED  # It is censored with the other negative readings.
    lines = np.zeros(size, dtype=np.intp)
    lines[cells] = body.lines.ravel()
    if (counts > 1).any():
        notes.append(f"Repeated readings were averaged, for {counted(int((counts > 1).sum()), 'value')}.")
    return _Wide(distinct, means.reshape(shape), status.reshape(shape), lines.reshape(shape))


def _note_doubtful_paths(names: list[str], path_of_row: Any, notes: list[str]) -> None:
    if path_of_row is not None:
        lone = [names[i] for i in np.flatnonzero(np.bincount(path_of_row) == 1)]
        if 0 < len(lone) <= len(names) / 2:  # More than that is a design: each individual is measured once.
            notes.append(f"Paths with only one row, which may be misspelt names: {listing(lone)}.")
    if len(names) > 1 and (sums := [name for name in names if is_summary(name)]):
        notes.append(f"{listing(sums)} may sum up the other paths. If so, leave it out with select=.")
