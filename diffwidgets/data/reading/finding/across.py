"""An instrument's tables whose times run along a row, with a well in each row under them."""

from __future__ import annotations

import re
from dataclasses import dataclass
from itertools import takewhile
from typing import Any

import numpy as np

from ..cells import CLOCK, NUMBER, TEXT, kind, words
from ..clocks import duration
from ..headings import (
    ancillary,
    is_atmosphere,
    is_cycle,
    is_summary,
    is_time,
    is_well_heading,
    states_seconds,
    time_unit,
    well_of,
)
from ..times import could_be_time
from .kinetics import Kinetics, is_mean_of_spots
from .plain import is_in_seconds
from .survey import Survey, counting_run, is_reading, keeps_time, whole_number
from .table import not_used

_HEADER_ROWS = 4  # Cycles, plates, barcodes, times and temperatures may each have a row.
_TITLE_ROWS = 30
_CHANNEL_AND_TIME = re.compile(r"(.*?) ?\d+ - (\d.*)")  # As in "Raw Data (600) 2 - 0 h 5 min".


@dataclass
class _TimeRow:
    row: int
    heading: str
    columns: list[int]
    stamps: list[Any]
    titles: list[str]


def find_across(survey: Survey) -> list[Kinetics]:
    """Every channel that an instrument wrote in this shape."""
    named = np.asarray((survey.wells | survey.letters)[survey.rows].any(axis=1))
    first_wells = survey.rows[named & ~np.r_[False, named[:-1]]].tolist()
    candidates = {row for well in first_wells[: len(survey.rows) // 2] for row in survey.before(well, _HEADER_ROWS)}
    headings = survey.time_headings | survey.matching(is_cycle)
    beside_number = (headings[:, :-1] & survey.begins_with_digit[:, 1:]).any(axis=1)
    if beside_number.sum() < len(survey.rows) / 2:  # Otherwise it is a word that fills a column.
        candidates |= set(np.flatnonzero(beside_number).tolist())
    top = survey.rows[:_TITLE_ROWS].tolist()  # Magellan need not name the wells.
    candidates |= {row for row in top if sum(map(is_in_seconds, survey.cells[row, : survey.wells.shape[1]])) > 1}
    found = [times for row in sorted(candidates) if (times := _time_row(survey, row))]
    # A row of cycle numbers stands for the times only if there is no row of times under it.
    timed = {times.row for times in found if not is_cycle(times.heading)}
    found = [times for times in found if times.row in timed or timed.isdisjoint(survey.after(times.row, _HEADER_ROWS))]
    result: list[Kinetics] = []
    floor = -1
    for i, times in enumerate(found):
        end = found[i + 1].row if i + 1 < len(found) else len(survey.cells)
        if times.row > floor and (channels := _channels(survey, times, floor, end)):
            result += channels
            floor = channels[-1].bottom
    return result


def find_under_headings(survey: Survey) -> list[Kinetics]:
    """The channels whose times have their heading on the line above, as BMG's readers write "Time [s]:"."""
    alone = survey.matching(lambda text: text.endswith(":") and time_unit(text[:-1]) and is_time(text[:-1]))
    result = []
    for heading in np.flatnonzero(alone.any(axis=1) & (survey.filled.sum(axis=1) == 1)).tolist():
        below = survey.after(heading).tolist()
        first = next((i for i, row in enumerate(below[:_TITLE_ROWS]) if survey.wells[row].any()), 0)
        times = next((row for row in below[:first] if not survey.is_remark(row)), None)
        if times is None:
            continue
        stamps = survey.cells[times, survey.filled[times]]
        rows = survey.run_of_wells(below[first])
        columns = np.flatnonzero(survey.filled[rows].any(axis=0))[-len(stamps) :]
        if len(columns) < len(stamps) or not any(map(is_reading, stamps)) or survey.wells[rows[0]].argmax() in columns:
            continue
        result.append(
            Kinetics(
                survey.title(heading),
                survey.texts(heading)[0].removesuffix(":"),
                stamps,
                [_name(survey, row, columns[0])[0] for row in rows],
                survey.cells[rows][:, columns].T,
                np.broadcast_to(np.array(rows), (len(columns), len(rows))),
                heading,
                notes=["The rows between the times and the wells were not used."] if first > 1 else [],
            )
        )
    return result


def _time_row(survey: Survey, row: int) -> _TimeRow | None:
    cells = survey.cells[row]
    filled = np.flatnonzero(survey.filled[row]).tolist()
    left = [column for column in filled if column < survey.wells.shape[1]]
    headed = [column for column in left if survey.time_headings[row, column] or is_cycle(words(cells[column]))]
    headed = headed or [column for column in left if states_seconds(words(cells[column]))]
    if headed:
        start = next((column for column in filled if column > headed[-1]), None)
    else:
        start = next((column for column in left if _is_duration(cells[column])), None)
    if start is None or not could_be_time(_title_and_time(cells[start])[1]):
        return None
    columns = [column for column in filled if column >= start]
    pairs = [_title_and_time(cells[column]) for column in columns]
    test = could_be_time if headed else _is_duration
    is_time_cell = [test(stamp) for _, stamp in pairs]
    if sum(is_time_cell) < max(2, len(columns) / 2):
        return None
    count = len(columns) - is_time_cell[::-1].index(True)  # Results, such as a greatest slope, may follow.
    titles = [title for title, _ in pairs[:count]]
    for above in survey.before(row, 1):
        if not titles[0] and kind(survey.cells[above, start]) == TEXT and survey.filled[above, columns[1]]:
            titles = [words(survey.cells[above, column]) for column in columns[:count]]
    heading = words(cells[headed[-1]]) if headed else ""
    return _TimeRow(row, heading, columns[:count], [stamp for _, stamp in pairs[:count]], titles)


def _title_and_time(cell: Any) -> tuple[str, Any]:
    match = _CHANNEL_AND_TIME.fullmatch(words(cell))
    return (match[1], match[2]) if match else ("", cell)


def _is_duration(cell: Any) -> bool:
    stamp = _title_and_time(cell)[1]
    return kind(stamp) == CLOCK or duration(stamp) is not None


def _name(survey: Survey, row: int, start: int) -> tuple[str, list[int]]:
    """The name of a row's path, and the columns before ``start`` that give it."""
    cells = survey.cells[row, :start]
    filled = np.flatnonzero(survey.filled[row, :start]).tolist()
    for column in filled:
        text = words(cells[column])
        if well_of(text):
            return text, [column]
        if re.fullmatch("[A-P]", text) and column + 1 < start and (number := whole_number(cells[column + 1])):
            return f"{text}{number}", [column, column + 1]
    if not filled:  # Magellan may name the wells after their readings.
        last = words(survey.cells[row, survey.filled[row]][-1])
        return last if well_of(last) else "", []
    return " ".join(words(cells[column]) for column in filled), filled


def _channels(survey: Survey, times: _TimeRow, floor: int, end: int) -> list[Kinetics]:
    """The channels under one row of times, or none if it is not an instrument's."""
    start = times.columns[0]
    above = survey.before(times.row, _HEADER_ROWS)
    header = [times.row, *takewhile(lambda row: row > floor and _heads(survey, row, start), above)]
    paths, unused = _path_rows(survey, times, end)
    unused += [name for row in header[1:] if ancillary([name := _name(survey, row, start)[0]])]
    rows = list(paths)
    names = list(paths.values())
    corner = _name(survey, header[1], start)[0] if len(header) > 1 else ""
    are_spots = bool(well_of(corner)) and any(map(is_mean_of_spots, names))
    if not rows or not _is_instrument(survey, times, [corner] if are_spots else names, unused):
        return []
    whole = Kinetics(
        survey.title(header[-1], floor),
        times.heading,
        np.array(times.stamps, dtype=object),
        [name or f"path {i}" for i, name in enumerate(names, 1)],
        survey.cells[np.ix_(rows, times.columns)].T,
        np.broadcast_to(np.array(rows), (len(times.columns), len(rows))),
        header[-1],
        _labels(survey, header, paths, start),
        not_used("Rows", unused),
        minutes_first="mm:ss" in times.heading,
    )
    if are_spots:
        whole = whole.mean_of_spots(corner, whole.title)
    return whole.channels(times.titles, np.r_[False, np.diff(times.columns) > 1].tolist())


def _heads(survey: Survey, row: int, start: int) -> bool:
    """Whether a row above the times is part of the header: titles, cycle numbers, or the plate's number repeated."""
    if is_well_heading(survey.texts(row)[0]):
        return True
    first, second = survey.cells[row, start : start + 2]
    if survey.filled[row, start : start + 3].sum() < 2:
        return False
    is_condition = bool(ancillary([_name(survey, row, start)[0]]))
    # One of the first two cycle numbers may be faulty.
    counts = counting_run(survey.cells[row], start) > 1 or counting_run(survey.cells[row], start + 2) > 2
    return is_condition or kind(first) != NUMBER or first == second or counts


def _path_rows(survey: Survey, times: _TimeRow, end: int) -> tuple[dict[int, str], list[str]]:
    """The name of each row of readings, and the names of the rows of temperatures and the like."""
    start = times.columns[0]
    paths: dict[int, str] = {}
    unused = []
    remarks = []
    previous = times.row
    for row in survey.after(times.row).tolist():
        name = _name(survey, row, start)[0]
        cells = survey.cells[row, times.columns]
        heads_next = row + 1 == end and counting_run(cells, 0) == len(cells)
        if row >= end or heads_next or (paths and is_cycle(name)):
            break
        if survey.is_remark(row) and _goes_on(survey, times, row, end, list(paths.values())):
            remarks.append(survey.texts(row)[0])
            previous = survey.after(row, 1)[0] - 1
            continue
        has_readings = any(map(is_reading, cells))
        lacks_name = not name and start > survey.first_column
        adjoins = row == previous + 1 or not paths
        well_follows = any(well_of(_name(survey, below, start)[0]) for below in survey.after(row, 1))
        if name.endswith("°C") or words(cells[0]).endswith("°C"):
            unused.append(name or "temperature")
        elif ancillary([name]) or is_time(name) or is_atmosphere(name):
            unused.append(name)
        elif well_of(name) or (has_readings and adjoins and not lacks_name):
            paths[row] = name
        elif not paths and len(unused) < _HEADER_ROWS and survey.filled[row].sum() > 1:
            unused.append(name or f"row {row + 1}")
        elif has_readings and well_follows and counting_run(cells, 0) < len(cells):
            paths[row] = name or f"row {row + 1}"
        else:
            break
        previous = row
    for row in _rows_before_the_wells(survey, times, paths):
        unused.append(paths.pop(row) or f"row {row + 1}")
    if any(map(well_of, paths.values())):
        unused += [paths.pop(row) for row in list(paths) if is_summary(paths[row])]
    return paths, unused + remarks


def _goes_on(survey: Survey, times: _TimeRow, remark: int, end: int, names: list[str]) -> bool:
    """Whether the table goes on under a remark, after the paths that have these ``names``."""
    below = survey.after_remarks(remark)
    if below is None or below >= end:
        return False
    name = _name(survey, below, times.columns[0])[0]
    cells = survey.cells[below, times.columns]
    if (name and name in names) or is_cycle(name) or counting_run(cells, 0) == len(cells):
        return False
    return not names or bool(well_of(name)) or (not any(map(well_of, names)) and all(map(is_reading, cells)))


def _rows_before_the_wells(survey: Survey, times: _TimeRow, paths: dict[int, str]) -> list[int]:
    """The rows between the times and the wells that count the readings, give the times again, or record oxygen."""
    leading = list(takewhile(lambda row: paths[row] == "O2" or not well_of(paths[row]), paths))
    if len(leading) == len(paths):
        return []
    first_well = str(well_of(list(paths.values())[len(leading)]))
    stamps = np.array(times.stamps, dtype=object)
    return [
        row
        for row in leading
        if (first_well < "O" if paths[row] == "O2" else keeps_time(survey.cells[row, times.columns], stamps))
    ]


def _is_instrument(survey: Survey, times: _TimeRow, names: list[str], unused: list[str]) -> bool:
    in_seconds = states_seconds(times.heading) or is_in_seconds(times.stamps[0])
    conditions = len(ancillary(unused))
    if sum(bool(well_of(name)) for name in names) > len(names) / 2:
        own_header = is_cycle(times.heading) or bool(times.titles[0]) or any(_has_parts(cell) for cell in times.stamps)
        return in_seconds or conditions > 0 or survey.has_settings or own_header
    if is_in_seconds(times.stamps[0]) and (unused or not any(names)):
        return True
    return (
        any(names)
        and is_time(times.heading)
        and (any(map(is_cycle, unused)) or (conditions > 0 and survey.has_settings))
    )


def _has_parts(cell: Any) -> bool:
    return duration(cell) is not None and len(re.findall(r"[a-z]+", words(cell))) > 1


def _labels(survey: Survey, header: list[int], paths: dict[int, str], start: int) -> dict[str, dict[str, str]]:
    """The other columns before the readings, such as each well's content."""
    naming = _name(survey, next(iter(paths)), start)[1]
    labels = {}
    for column in range(start):
        if column not in naming and survey.filled[list(paths), column].any():
            heads = [words(survey.cells[row, column]) for row in header]
            title = next((head for head in heads if head and not is_time(head)), f"column {column + 1}")
            labels[title] = {name: words(survey.cells[row, column]) for row, name in paths.items()}
    return labels
