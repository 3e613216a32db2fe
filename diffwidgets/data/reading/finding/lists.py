"""An instrument's list of readings: one row for each well and cycle, each with its own time."""

from __future__ import annotations

import re
from typing import Any

import numpy as np
import pandas as pd

from ...._display import percent
from ..cells import Cells, words
from ..headings import ancillary, is_cycle, is_key, is_time, is_wavelength, is_well_heading, simplified
from .kinetics import Kinetics
from .survey import Survey, amount_of_time, is_reading
from .table import Rows, not_used

_PLATE = re.compile(r"plate( (no|number|name))?")
_SAMPLE = 20


def find_lists(survey: Survey) -> list[Kinetics]:
    """Every channel that an instrument wrote in this shape."""
    well_headings = survey.matching(is_well_heading)
    headers = np.flatnonzero(well_headings.any(axis=1) & survey.time_headings.any(axis=1)).tolist()
    result = []
    for header in headers:
        column = int(well_headings[header].argmax())
        below = survey.after(header)
        if below.size and not any(map(is_reading, survey.cells[below[0]])):  # A row of units.
            below = below[1:]
        remarks = survey.remarks(below)
        below = below[~np.isin(below, list(remarks))]
        is_well = survey.wells[below, column]
        # One row without a well, between two with one, is a fault to report and not the end of the list.
        ends = ~is_well & ~np.r_[is_well[1:], False] | np.isin(below, headers)
        body = below[: int(ends.argmax()) if ends.any() else len(below)]
        if len(set(survey.cells[body, column])) < len(body):
            channels = _channels(survey, header, column, body)
            inside = [text for row, text in remarks.items() if row < body[-1]]
            for channel in channels:
                channel.notes.extend(not_used("Rows", inside))
            result += channels
    return result


def _channels(survey: Survey, header: int, well_column: int, body: Rows) -> list[Kinetics]:
    heads = [words(cell) for cell in survey.cells[header]]
    cells = survey.cells[body]
    time_columns = [column for column, head in enumerate(heads) if is_time(head)]
    cycle = next((column for column, head in enumerate(heads) if is_cycle(head)), None)
    if cycle is None and not (survey.has_settings or simplified(heads[time_columns[0]]).startswith("meas")):
        return []
    splitting = [c for c, head in enumerate(heads) if _PLATE.fullmatch(simplified(head)) or is_wavelength(head)]
    described = {well_column, *time_columns, *splitting, *ancillary(heads)}
    others = [column for column, head in enumerate(heads) if head and column not in described]
    sample = cells[:: max(1, len(cells) // _SAMPLE)]
    values = [c for c in others if not is_key(heads[c]) and sum(map(is_reading, sample[:, c])) > len(sample) / 2]
    frame = pd.DataFrame({column: [words(cell) for cell in cells[:, column]] for column in [well_column, *splitting]})
    frame["cycle"] = frame.groupby(list(frame)).cumcount() if cycle is None else cells[:, cycle]
    if frame.duplicated().any() or (frame[well_column] == "").any():
        return []  # "Repeat" numbers replicates here, and this is an ordinary long table.
    varying = [column for column in splitting if frame[column].nunique() > 1]
    result = []
    for rows in frame.groupby(varying, sort=False).indices.values() if varying else [np.arange(len(frame))]:
        wells, names = pd.factorize(frame[well_column].to_numpy()[rows])
        labels = _labels(cells[rows], wells, list(names), {c: heads[c] for c in others if c not in values})
        where = [f"{heads[c]} {frame[c].iloc[rows[0]].removeprefix(heads[c]).strip()}" for c in varying]
        unused = [head for c, head in enumerate(heads) if c in others and c not in values and head not in labels]
        for column in values:
            time_column = _own_times(column, values, time_columns)
            stamps, codes, notes = _shared_times(cells[rows, time_column], frame["cycle"].to_numpy()[rows], names[0])
            table = np.full((len(stamps), len(names)), "", dtype=object)
            table[codes, wells] = cells[rows, column]
            lines = np.full(table.shape, body[rows[0]])
            lines[codes, wells] = body[rows]
            notes += not_used("Columns", unused)
            title = ", ".join([heads[column], *where])
            channel = Kinetics(title, heads[time_column], stamps, list(names), table, lines, header, labels, notes)
            channel.notice_fractions_of_a_day()
            result.append(channel)
    return result


def _own_times(column: int, values: list[int], times: list[int]) -> int:
    """The column of times for one of values: the nearest before it, or after it if the values come first."""
    if values[0] < times[0]:
        return min((c for c in times if c > column), default=times[-1])
    return max(c for c in times if c < column)


def _shared_times(stamps: Cells, cycles: Any, first_well: str) -> tuple[Cells, Any, list[str]]:
    """The table's times, and the position of each row's among them.

    The wells of one cycle are read moments apart, and are given the time of the first. They keep their own times if
    they lie as far apart as the cycles do.
    """
    codes = pd.factorize(cycles)[0]
    first = np.unique(codes, return_index=True)[1]
    times = pd.Series([amount_of_time(cell) for cell in stamps], dtype=float)
    by_cycle = times.groupby(codes)
    spread = float((by_cycle.max() - by_cycle.min()).median())
    step = float(times.iloc[first].diff().abs().median()) if len(first) > 1 else np.inf
    if times.isna().any() or spread >= step:
        codes, distinct = pd.factorize(stamps)
        return distinct, codes, []
    note = (
        f"Each well has its own times, which differ by {percent(spread / step)} of a cycle. "
        f"Those of the first well, {first_well}, stand for all."
    )
    return stamps[first], codes, [note] if spread else []


def _labels(cells: Cells, wells: Any, names: list[str], headings: dict[int, str]) -> dict[str, dict[str, str]]:
    """The columns that say one thing of each well, such as its sample."""
    first = np.unique(wells, return_index=True)[1]
    return {
        heading: dict(zip(names, map(words, cells[first, column]), strict=True))
        for column, heading in headings.items()
        if (cells[first, column][wells] == cells[:, column]).all()
    }
