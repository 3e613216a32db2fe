"""The publishers' files of the case studies, read and prepared as in the papers."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from .._errors import InputError
from .grid import Grid, listing
from .preparing import apply
from .reading.read import read_grid

# The windows and the thinning are those of the papers.
_EUROPE_STARTS = {"France": "2020-03-30", "Italy": "2020-03-24", "Spain": "2020-03-21", "United_Kingdom": "2020-04-05"}
_EUROPE_DAYS = 251
_SPAIN_CASES_START = "2020-03-08"
#: The paper says 8 March, when most regions had no deaths to divide by. Its own estimates count from this day.
_SPAIN_DEATHS_START = "2020-03-24"
_SPAIN_END = "2020-12-21"
_SPAIN_LEAST_COUNT = 10
_SPAIN_EVERY = 4
_OIL_FIRST_YEAR = 1958.0
_OIL_LAST_YEAR = 2016.0
#: The paper begins with the year in which the total first passes this many TWh.
_OIL_FIRST_TOTAL = 100
_TIME_PATTERNS = {"years": r"\d{4}", "dates": r"\d{4}-\d\d-\d\d"}
#: A column has a role if this share of its cells suit it. The rest may be footnotes, or a last row that was cut short.
_MOST_CELLS = 0.9


def _complete(grid: Grid, times: pd.Index) -> Grid:
    """Refuse a series that lacks some of ``times``, as a file that was cut short does."""
    known = ~np.isnan(grid.values).any(axis=1)
    lacking = times.difference(pd.Index(grid.times[known]))
    if len(lacking):
        raise InputError(f"It lacks values for {grid.time_label} {lacking[0]}.")
    return grid


def europe(file: Path) -> Grid:
    raw = read_grid(file, {"value": list(_EUROPE_STARTS), "layout": "wide"})[0]
    columns = []
    for country, start in _EUROPE_STARTS.items():
        days = pd.date_range(start, periods=_EUROPE_DAYS)
        window = apply(raw, {"select": [country], "start": start, "end": str(days[-1].date())})
        columns.append(apply(_complete(window, days), {"divide_by": "last"}).values)
    starts = ", ".join(f"{country} on {start}" for country, start in _EUROPE_STARTS.items())
    note = f"Day 0 is {starts}. Each country is divided by its count on day {_EUROPE_DAYS - 1}."
    times = np.arange(float(_EUROPE_DAYS))
    return Grid(times, np.hstack(columns), raw.names, "day", "share of cases by the last day", notes=(note,))


def spain_cases(file: Path) -> Grid:
    daily = _read_long(file, times="dates", a_path="MD", quantity="casos")  # MD is Madrid.
    _complete(daily, pd.date_range(_SPAIN_CASES_START, _SPAIN_END))
    return _spanish_regions(apply(daily, {"accumulate": True}), _SPAIN_CASES_START, "cases")


def spain_deaths(file: Path) -> Grid:
    totals = read_grid(file, {"layout": "wide"})[0]
    _complete(totals, pd.date_range(_SPAIN_DEATHS_START, _SPAIN_END))
    return _spanish_regions(totals, _SPAIN_DEATHS_START, "deaths")


def _spanish_regions(totals: Grid, start: str, counted: str) -> Grid:
    totals = apply(totals, {"start": start, "end": _SPAIN_END})
    regions = [name for name, first in zip(totals.names, totals.values[0], strict=True) if first >= _SPAIN_LEAST_COUNT]
    grid = apply(totals, {"select": regions, "every": _SPAIN_EVERY, "divide_by": "first"})
    note = (
        f"Cumulative {counted} on every fourth day, in the regions with at least {_SPAIN_LEAST_COUNT} on {start}, "
        "divided by that count."
    )
    value_label = f"{counted}, relative to the first day"
    return replace(grid, time_label="date", value_label=value_label, labels={}, notes=(note,))


def oil(file: Path) -> Grid:
    yearly = _read_long(file, times="years", a_path="France", quantity="oil")
    france = _complete(apply(yearly, {"select": ["France"]}), pd.Index(np.arange(_OIL_FIRST_YEAR, _OIL_LAST_YEAR + 1)))
    grid = apply(france, {"accumulate": True, "start": _OIL_FIRST_YEAR, "end": _OIL_LAST_YEAR})
    kept = f"{_OIL_FIRST_YEAR:g} to {_OIL_LAST_YEAR:g}"
    notes = [f"Yearly production, accumulated from the start of the series and kept from {kept}."]
    first = grid.values[0, 0]
    if not _OIL_FIRST_TOTAL / 2 < first < 2 * _OIL_FIRST_TOTAL:  # The heading no longer names the unit.
        notes.append(
            f"The total for {_OIL_FIRST_YEAR:g} is {first:.4g}, where the paper has just over {_OIL_FIRST_TOTAL} TWh. "
            "Check whether the publisher has changed the unit, or dropped the early years."
        )
    return replace(
        grid, time_label="year", value_label="cumulative oil production (TWh)", labels={}, notes=tuple(notes)
    )


def _read_long(file: Path, times: str, a_path: str, quantity: str) -> Grid:
    """A table with a row for each path and time. Publishers rename columns, so each is found by what it holds.

    Args:
        times: A key of `_TIME_PATTERNS`.
        a_path: The name of one path, which marks the column of names.
        quantity: A word in the heading of the values. It is needed only among several columns of numbers.
    """
    try:
        table = pd.read_csv(file, dtype=str, keep_default_na=False, encoding_errors="replace").fillna("")
    except (pd.errors.ParserError, pd.errors.EmptyDataError):
        raise InputError("It is not a table of comma-separated values.") from None
    timed = [name for name in table if table[name].str.fullmatch(_TIME_PATTERNS[times]).mean() >= _MOST_CELLS]
    naming = [name for name in table if (table[name] == a_path).any()]
    numeric = [name for name in table if name not in timed[:1] and _holds_numbers(table[name])]
    if len(numeric) > 1:
        numeric = [name for name in numeric if quantity in name.lower()]
        # The parts of a total extend its heading, as num_casos_prueba_pcr does num_casos.
        numeric = [total for total in numeric if all(name.startswith(total) for name in numeric)]
    wanted = {
        f"holds {times}": timed,
        f"names {a_path!r}": naming,
        f"is plainly the one with the numbers for {quantity!r}": numeric,
    }
    for role, found in wanted.items():
        if not found:
            raise InputError(f"None of its columns ({listing(list(table))}) {role}.")
    return read_grid(file, {"time": timed[0].strip(), "value": numeric[0].strip(), "path": naming[0].strip()})[0]


def _holds_numbers(cells: pd.Series) -> bool:
    return bool(pd.to_numeric(cells[cells != ""], errors="coerce").notna().mean() >= _MOST_CELLS)
