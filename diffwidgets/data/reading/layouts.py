"""Decides which columns hold the times, the values and the names of the paths."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from ..._errors import InputError
from ..grid import AmbiguousInput, listing
from .cells import BLANK, CLOCK, DATE, NUMBER, TEXT, folded, kind, words
from .clocks import is_monotonic
from .columns import Columns, floats, named_columns
from .finding.blocks import ONE_READ, SMALLEST_SURE_PLATE
from .finding.grids import PLATE_ROWS
from .finding.table import Table
from .headings import (
    SURELY_TIME,
    is_cycle,
    is_key,
    is_observed_value,
    is_remark,
    is_summary,
    is_time,
    is_wavelength,
    is_well_heading,
    simplified,
    time_likeness,
    well_of,
)
from .times import is_worded_time

LAYOUTS = ("wide", "long", "across")
_MOST_COLUMNS_TRIED = 50  # For evenly spaced times, when no heading says which column has them.
_LONG_IF_REPEATED = 0.2  # The share of rows with a repeated time above which a table is long, and not faulty.
_LIKE_DATA = 2  # A heading within this factor of the values under it could be one of them.
_MOST_WELLS = 1536
_HEADING_ROWS = 4  # Cycles, times and temperatures may each have a row over the wells.
# Lettered rows under 1, 2, 3 are believed to be paths if they grow by this factor, and rise in this share of steps.
_LEAST_GROWTH = 1.2
_LEAST_RISING = 0.75
_SPECTRUM = "This is a spectrum: its readings are at wavelengths, not times. Export a kinetic run."


@dataclass
class Roles:
    """Column numbers. Across the top, ``values`` are the columns whose headings are times."""

    layout: str
    time: int
    values: list[int]
    keys: list[int] = field(default_factory=list)
    hour: int | None = None  # The time of day, where it stands beside a column of dates.


def find_roles(table: Table, options: Mapping[str, Any]) -> Roles:
    """The roles that the options give, and the rest from what the columns hold."""
    if len(table.names) < 2:
        raise InputError(
            f"The table has only one column, {table.names[0]!r}. It needs one of times and at least one of values, "
            "separated by commas, semicolons or tabs."
        )
    times, values, keys = (named_columns(table, option, options.get(option)) for option in ("time", "value", "path"))
    given = [*times, *values, *keys]
    if len(set(given)) < len(given):
        twice = table.names[next(column for column in given if given.count(column) > 1)]
        raise InputError(f"The column {twice!r} is named twice in time=, value= and path=. Give it one role.")
    if table.kinetic:
        if is_cycle(table.names[0]) and not times:
            raise _only_cycles(table.names[0])
        return Roles("wide", 0, values or list(range(1, len(table.names))))
    columns = Columns(table)
    layout = options.get("layout")
    if layout == "across":
        return _across(columns, values, keys)
    if layout is None and not times and _runs_across(columns):
        if is_wavelength(table.names[0]) and columns.are_wells(0):
            raise InputError(_SPECTRUM)
        if "header" not in options:
            _check_header_is_no_data(columns)
            _check_is_no_part_of_a_plate(columns)
        return _across(columns, values, keys)
    if not times and not keys:
        _check_wells_do_not_follow(table)
        _check_is_no_plate(columns)
    return _down(columns, layout, times, values, keys, averaging=options.get("repeats") == "mean")


def _down(
    columns: Columns, layout: str | None, times: list[int], values: list[int], keys: list[int], averaging: bool
) -> Roles:
    """The roles in a wide or a long table."""
    names = columns.names
    holds = columns.holds
    if not times and holds.count(DATE) == holds.count(CLOCK) == 1:
        times = [holds.index(DATE), holds.index(CLOCK)]
    if len(times) > 1 and [holds[column] for column in times] != [DATE, CLOCK]:
        raise InputError(
            f"time is {[names[column] for column in times]!r}, which is too many columns. Name one, or a date and "
            "then its time of day."
        )
    values_given = bool(values)
    taken = {*times, *values, *keys}
    free = [column for column in range(len(names)) if column not in taken]
    times = times or [_time_column(columns, free)]
    free = [column for column in free if column not in times and not columns.counts_rows(column)]
    texts = [column for column in free if holds[column] == TEXT]
    numeric = [column for column in free if holds[column] == NUMBER and time_likeness(names[column]) < SURELY_TIME]
    numeric = [column for column in numeric if not is_remark(names[column])]
    if not values and (observed := [column for column in numeric if is_observed_value(names[column])]):
        values = observed  # Every other column describes the series.
        texts = sorted([*texts, *(column for column in numeric if column not in observed)])
        numeric = []
    if not keys and layout != "wide":
        keys = _path_columns(columns, times, texts, numeric, bool(values), layout == "long", averaging)
    if keys and layout == "wide":
        raise InputError("path= is for a long table, but layout is 'wide'. Leave one of the two out.")
    measured = columns.without_ancillary([column for column in numeric if column not in keys])
    if keys:
        values = _value_column(columns, values, measured)
    elif not values:
        empty = [column for column in free if holds[column] == BLANK and column not in columns.ancillary]
        spoilt = [column for column in texts if columns.is_spoilt(column) and column not in columns.ancillary]
        values = sorted(measured + empty + spoilt)
    if not values:
        raise AmbiguousInput(
            f"No column of numbers was found beside the times in {names[times[0]]!r}. The columns are "
            f"{listing(names)}. Add the values, or name their column with value=.",
            "value",
            [names[column] for column in free],
        )
    if not values_given:
        columns.note_unused(free, [*values, *keys])
    return Roles("long" if keys else "wide", times[0], values, keys, times[1] if len(times) == 2 else None)


def _only_cycles(name: str) -> AmbiguousInput:
    return AmbiguousInput(
        f"The readings are numbered under {name!r}, but the file does not give their times. Export it again with the "
        f"times. To count time in readings instead, set time={name!r}.",
        "time",
        [name],
    )


def _check_wells_do_not_follow(table: Table) -> None:
    """Refuse an instrument's rows of times and of wells, if their names stand after their readings."""
    top = table.cells[:_HEADING_ROWS]
    has_row_of_times = any(is_time(words(cell)) for cell in top[:, -2:].ravel()) and kind(top[0, 0]) == NUMBER
    wells = {well_of(words(cell)) for cell in table.cells[-_HEADING_ROWS:, -2:].ravel()} - {None}
    if has_row_of_times and len(wells) > 1 and not any(map(time_likeness, table.names)):
        raise InputError(
            "The times run along a row, and the columns that name the wells come after the readings. Move those "
            "columns to the left."
        )


def _check_is_no_plate(columns: Columns) -> None:
    """Refuse a table in which each well has one row, or one cell."""
    table = columns.table
    n_rows, n_columns = table.cells.shape
    if n_rows == 1 and sum(map(bool, map(well_of, table.names))) > n_columns / 2:
        raise InputError(ONE_READ)
    plate_shaped = PLATE_ROWS.get(n_columns) == n_rows and table.cells.size >= SMALLEST_SURE_PLATE
    if not table.header_row and plate_shaped and set(columns.holds) == {NUMBER}:
        first = floats(table.cells[:, 0])
        if not is_monotonic(first) and (first % 1 != 0).any():
            raise InputError(ONE_READ)
    if not 1 < n_rows <= _MOST_WELLS:
        return
    naming = [column for column, name in enumerate(table.names) if is_well_heading(name) and columns.are_wells(column)]
    if not naming:
        texts = [simplified(name).removeprefix("well ") for name in table.names]
        naming = [column for column, text in enumerate(texts) if text in ("row", "col", "column")]
        naming = naming if len(naming) == 2 and TEXT in [columns.holds[column] for column in naming] else []
    if not naming and not any(map(time_likeness, table.names)) and n_rows >= SMALLEST_SURE_PLATE:
        naming = [column for column in range(n_columns) if columns.holds[column] == TEXT and columns.are_wells(column)]
    if naming and columns.n_distinct(naming) == n_rows:
        raise InputError(
            "This table has one row for each well and no run of times, so it is a plate map or one reading of a plate, "
            "not a time series. Read the file of readings over time, and give a map as plate_map=. If each well was "
            "read once, at its own time, name the columns with time=, value= and path=."
        )


def _runs_across(columns: Columns) -> bool:
    names = columns.names
    holds = columns.holds
    timed = columns.with_time_heads
    if len(timed) < 2 or timed[0] == 0 or holds[0] in (DATE, CLOCK):
        return False
    others = sorted(set(range(len(names))) - set(timed))
    if any(holds[c] in (DATE, CLOCK) or (holds[c] == NUMBER and time_likeness(names[c])) for c in others):
        return False
    if columns.has_worded_times(0):
        return False
    if any(holds[c] == TEXT for c in others if c < timed[0]) or kind(columns.table.heads[timed[0]]) > NUMBER:
        return True
    if is_key(names[0]):
        return True
    if len(others) > 1 or _are_numbered_paths(columns, timed):
        return False
    raise AmbiguousInput(
        f"The times could run down the column {names[0]!r} or across the header "
        f"({listing([names[column] for column in timed], 3)}). Say which with layout='wide' or layout='across'.",
        "layout",
        ["wide", "across"],
    )


def _are_numbered_paths(columns: Columns, timed: list[int]) -> bool:
    """Whether the headings merely number the paths, beside a first column that rises."""
    heads = floats([columns.table.heads[column] for column in timed])
    numbered = heads[0] in (0, 1) and (np.diff(heads) == 1).all()
    return bool(numbered and (np.diff(columns.top_numbers(0)) > 0).all())


def _check_header_is_no_data(columns: Columns) -> None:
    """Refuse to take the first path's values for the times of the others."""
    table = columns.table
    timed = columns.with_time_heads
    corner = words(table.heads[0])
    if not corner or is_key(corner) or time_likeness(corner) or table.index is not None:
        return
    heads = floats([words(table.heads[column]).replace(",", ".") for column in timed])
    steps = np.diff(heads)
    if np.isnan(heads).any() or (steps[0] != 0 and np.allclose(steps, steps[0], rtol=0.1)):
        return
    under = np.column_stack([columns.top_numbers(column) for column in timed])
    lowest = np.fmin.reduce(under) / _LIKE_DATA
    highest = np.fmax.reduce(under) * _LIKE_DATA
    like_data = ((lowest <= heads) & (heads <= highest)).all() and heads[0] != 0
    if like_data or not (is_monotonic(heads) or (heads % 1 == 0).all()):
        raise InputError(
            f"Row {table.header_row}, which begins {listing(table.names[:3])}, looks like a path's values and not like "
            f"times. Add a row of times above it. If it does hold the times, say so with header={table.header_row}."
        )


def _across(columns: Columns, values: list[int], keys: list[int]) -> Roles:
    table = columns.table
    timed = [column for column in columns.with_time_heads if column not in keys]
    if not timed:
        raise InputError(f"layout is 'across', but the header ({listing(table.names)}) holds no times. Try 'wide'.")
    front = [column for column in range(timed[0]) if columns.holds[column] != BLANK]
    if not keys:
        texts = [column for column in front if columns.holds[column] == TEXT]
        choices = [*([column] for column in texts if columns.is_full(column)), texts]
        enough = (some for some in choices if some and columns.n_distinct(some) == len(table.cells))
        keys = next(enough, columns.without_ancillary(front))
    if not values:  # A misspelt time is kept, to be reported; only a column of remarks or totals may end the table.
        values = [column for column in range(timed[0], timed[-1] + 1) if column not in keys]
        values = [column for column in values if table.heads[column] != "" or columns.holds[column] == NUMBER]
        values += [c for c in range(timed[-1] + 1, len(table.names)) if re.match(r"\d", words(table.heads[c]))]
    columns.note_unused(range(len(table.names)), [*values, *keys])
    if _could_be_part_of_a_plate(columns):
        table.notes.append(
            "The numbers in the header were taken for times. If they are a plate's columns, and the letters its rows, "
            "this is one reading of a plate and has no growth to follow."
        )
    return Roles("across", -1, values, keys)


def _could_be_part_of_a_plate(columns: Columns) -> bool:
    """Whether rows with a letter each lie under numbers that count up, and the corner names neither paths nor times."""
    table = columns.table
    corner = words(table.heads[0])
    heads = [table.heads[column] for column in columns.with_time_heads]
    if time_likeness(corner) or (is_key(corner) and not is_well_heading(corner)) or columns.with_time_heads[0] != 1:
        return False
    letters = (letter for letter in map(words, table.cells[:, 0]) if not is_summary(letter))
    wells = (len(letter) == 1 and well_of(letter + words(head)) for letter in letters for head in (heads[0], heads[-1]))
    return bool((np.diff(floats(heads)) == 1).all()) and all(wells)


def _check_is_no_part_of_a_plate(columns: Columns) -> None:
    """Refuse some of a plate's rows and columns, unless they grow as groups do from day 1."""
    table = columns.table
    if not _could_be_part_of_a_plate(columns) or words(table.cells[0, 0]).islower():
        return
    timed = columns.with_time_heads
    values = np.column_stack([columns.top_numbers(column) for column in timed])
    rows = [row[~np.isnan(row)] for row in values if np.isfinite(row).sum() > 1]
    if rows and floats([table.heads[timed[0]]])[0] == 1:
        grown = np.mean([row[-1] >= _LEAST_GROWTH * row[0] for row in rows])
        rising = np.mean(np.concatenate([np.diff(row) >= 0 for row in rows]))
        if grown > 0.5 and rising >= _LEAST_RISING:
            return
    raise AmbiguousInput(
        f"The rows {listing([words(cell) for cell in table.cells[:, 0]], 3)} under the numbers "
        f"{listing([table.names[column] for column in timed], 3)} look like wells. {ONE_READ} If the numbers are "
        "times, set layout='across'.",
        "layout",
        ["across"],
    )


def _time_column(columns: Columns, free: list[int]) -> int:
    table = columns.table
    names = table.names
    holds = columns.holds
    numbers = [column for column in free if holds[column] >= NUMBER or columns.has_worded_times(column)]
    possible = [column for column in numbers if column not in columns.ancillary or holds[column] > NUMBER]
    likeness = {column: time_likeness(names[column]) for column in free}
    sure = [column for column in possible if holds[column] in (DATE, CLOCK) or likeness[column] == SURELY_TIME]
    sure = sure or [column for column in free if likeness[column] == SURELY_TIME]  # Reading it will say what is wrong.
    if table.index in possible and (table.index in sure or not sure) and not is_key(names[0]):
        return 0
    if len(sure) > 1:
        sure = [column for column in sure if columns.n_distinct([column]) > 1] or sure
    if len(sure) == 1:
        return sure[0]
    if not sure:
        likely = [column for column in possible if likeness[column] or holds[column] == TEXT]
        guess = _unnamed_time_column(columns, numbers, possible, likely)
        if guess is not None:
            return guess
    choices = [names[column] for column in sure or numbers or free]
    cause = "More than one column could hold" if len(sure or possible) > 1 else "No column clearly holds"
    raise AmbiguousInput(f"{cause} the times: {listing(choices)}. Name the right one with time=.", "time", choices)


def _unnamed_time_column(columns: Columns, numbers: list[int], possible: list[int], likely: list[int]) -> int | None:
    """The column of times when no heading says so for sure: one that hints at it, or else the first."""
    table = columns.table
    front = [column for column in possible if not is_key(table.names[column])]
    if len(front) > 2 and table.header_row and table.heads[front[0]] == "" and columns.counts_rows(front[0], True):
        front = front[1:] if columns.is_even(front[1]) else []  # Row numbers, or perhaps times without a heading.
    if len(likely) == 1:
        rest = [column for column in front if not columns.counts_rows(column)]
        usual = likely[0] in rest[:1] or table.names[likely[0]] == "t"
        if usual or (columns.is_even(likely[0]) and not columns.is_even((rest or likely)[0])):
            return likely[0]
    if likely or not front:
        return None
    first = front[0]
    heads_are_times = sum(map(is_worded_time, table.heads)) > 1 and is_worded_time(table.heads[first])
    if heads_are_times or (not table.header_row and any(is_time(words(cell)) for cell in table.cells[0])):
        return None  # The times run across, in a form that was not recognised.
    if not columns.is_even(first):
        passed_over = [column for column in numbers if column < first and column in columns.ancillary]
        cycles = [column for column in passed_over if is_cycle(table.names[column])]
        if cycles:
            first = cycles[0]  # There is nothing better, and the axis will carry its name.
        elif passed_over or any(map(columns.is_even, front[1:_MOST_COLUMNS_TRIED])):
            return None
    if is_wavelength(table.names[first]):
        raise InputError(_SPECTRUM)
    table.notes.append(f"The times were taken from {table.names[first]!r}. For another column, set time=.")
    return first


def _path_columns(
    columns: Columns, time: list[int], texts: list[int], numeric: list[int], valued: bool, long: bool, averaging: bool
) -> list[int]:
    """The columns that tell paths apart, or none for a wide table.

    Args:
        valued: Whether the column of values is known, and so is not among ``numeric``.
        long: Whether the table is known to be long.
        averaging: Whether a path may have several rows at one time.
    """
    table = columns.table
    names = table.names
    named = {column for column in texts + numeric if is_key(simplified(names[column]))}
    units = [column for column in texts if folded(names[column]) == "unit"]
    texts = [column for column in texts if column in named or not is_remark(names[column])]
    texts = [column for column in texts if column in named or (table.cells[:, column] != "").mean() > 0.5]
    if not texts and len(numeric) + valued < 2 and not long:
        return []
    stamps = table.cells[:, time[0]]
    rows = int((stamps != "").sum())
    coded = [column for column in numeric if column in named and columns.n_distinct([column]) <= rows / 2]
    measured = len(numeric) - len(coded) + valued
    keys = sorted(texts + (coded if measured else []))
    repeats = rows - columns.n_distinct(time) + (rows < len(stamps))
    if repeats <= _LONG_IF_REPEATED * rows and not long:
        if measured != 1 and not (valued and named):
            return []
        return _keys_without_repeats(columns, [c for c in keys if columns.n_distinct([c]) <= rows / 2], named, texts)
    if len(keys) == 1 and measured == 1 and not (units and columns.n_distinct(units) > 1):
        return keys
    varying = [column for column in keys if columns.n_distinct([column]) > 1] or keys[:1]
    singles = sorted(varying, key=lambda column: column not in named)
    singles = [column for column in singles if len(varying) == 1 or columns.is_full(column)]
    for choice in [*([column] for column in singles), varying, sorted(varying + units)]:
        if choice and columns.n_distinct([*choice, *time]) >= rows:
            return choice
    if keys and (measured == 1 or averaging):
        return varying  # The repeat will be averaged, or reported with its rows.
    if not long and (averaging or columns.holds[time[0]] == CLOCK or columns.repeats_are_empty(time[0], numeric)):
        return []  # A clock that passes midnight repeats itself. If it is not that, the repeat will be reported.
    if len(texts) + len(numeric) + valued > 1 or long:
        choices = [names[column] for column in sorted(texts + numeric)]
        again = words(stamps[pd.Series(stamps).duplicated().to_numpy().argmax()])
        cause = f"Times are repeated, such as {names[time[0]]} {again}" if repeats else "The layout is 'long'"
        raise AmbiguousInput(
            f"{cause}, and it is not clear which columns tell the paths apart. Name them with path= (from "
            f"{listing(choices)}), remove the duplicate rows, or average them with repeats='mean'.",
            "path",
            choices,
        )
    return []


def _keys_without_repeats(columns: Columns, keys: list[int], named: set[int], texts: list[int]) -> list[int]:
    """The columns that tell paths apart in a table with one column of values, where few times are shared."""
    sure = [column for column in keys if column in named and (column in texts or columns.n_distinct([column]) == 1)]
    varying = [columns.names[column] for column in keys if columns.n_distinct([column]) > 1]
    if varying and not sure:
        raise AmbiguousInput(
            f"The column {varying[0]!r} could name the path of each row, or be a column of a wide table. Say "
            "which with layout='long' or layout='wide'.",
            "layout",
            ["long", "wide"],
        )
    return sure


def _value_column(columns: Columns, given: list[int], numeric: list[int]) -> list[int]:
    called_value = [column for column in numeric if folded(columns.names[column]) == "value"]
    not_keys = [column for column in numeric if not is_key(columns.names[column])]
    found = given or called_value or not_keys or numeric
    if len(found) > 1:
        names = [columns.names[column] for column in found]
        message = f"A long table has one column of values, but here it could be {listing(names)}. Name one with value=."
        raise AmbiguousInput(message, "value", names)
    return found
