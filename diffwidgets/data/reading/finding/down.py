"""Tables whose times run down a column, under a header of wells or other names."""

from __future__ import annotations

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from ..cells import CLOCK, DATE, MISSING, NUMBER, TEXT, kind, kinds, words
from ..headings import (
    ancillary,
    has_degree_sign,
    is_atmosphere,
    is_cycle,
    is_remark,
    is_summary,
    is_temperature,
    is_time,
    states_seconds,
    well_of,
)
from ..times import could_be_time, is_worded_time
from .kinetics import Kinetics, is_mean_of_spots
from .plain import MOST_UNIT_ROWS, is_in_seconds
from .survey import Survey, counting_run, is_reading, keeps_time
from .table import Rows, not_used

_SAMPLE_COLUMNS = 30


@dataclass
class Section:
    """The rows of one table, and its column of times."""

    header: int
    time_column: int
    body: Rows


def find_sections(survey: Survey) -> list[Section]:
    """Every header that has a column of times under it, with the rows that belong to it."""
    headings = survey.time_headings.any(axis=1) | survey.matching(is_cycle).any(axis=1)
    candidates = (headings | (survey.wells.sum(axis=1) >= 2))[survey.rows]
    # A word that fills a column, such as the unit "day", heads nothing.
    candidates[:-2] &= ~(candidates[1:-1] & candidates[2:])
    starts: list[tuple[int, int, int]] = []
    for header in survey.rows[candidates].tolist():
        if starts and header <= starts[-1][2]:  # The second row of a header.
            continue
        if found := _times_under(survey, header):
            starts.append((header, *found))
    ends = [header for header, _, _ in starts[1:]] + [len(survey.cells)]
    return [
        Section(header, column, _body(survey, column, first, end))
        for (header, column, first), end in zip(starts, ends, strict=False)
    ]


def _times_under(survey: Survey, header: int) -> tuple[int, int] | None:
    """The column of times under a header, and the first row of data."""
    heads = survey.cells[header]
    below = survey.after(header, MOST_UNIT_ROWS + 1).tolist()
    first = next((row for row in below if any(map(is_reading, _sample(survey, row)))), None)
    if first is None or survey.filled[header].sum() < 2:
        return None
    beside = [cell for cell in _sample(survey, header) if kind(cell) >= NUMBER]
    if beside and not counting_run(np.array(beside, dtype=object), 0) == len(beside) > 1:
        return None  # A setting and its value, or times that run across. Numbered paths are a header.
    left = survey.wells.shape[1]
    if survey.wells[header].sum() >= 2:
        left = int(survey.wells[header].argmax())
    columns = [column for column in range(left) if could_be_time(survey.cells[first, column])]
    named = [column for column in columns if survey.time_headings[header:first, column].any()]
    if survey.wells[header].sum() >= 2:
        named += [column for column in columns if states_seconds(words(heads[column]))]
        named += [column for column in columns if kind(survey.cells[first, column]) != NUMBER]
        named += [column for column in columns if is_cycle(words(heads[column]))]
        named = named or _times_after_wells(survey, header, first, left)
    # An instrument may write the date beside the time since the start.
    named.sort(key=lambda column: kind(survey.cells[first, column]) == DATE)
    return (named[0], first) if named else None


def _times_after_wells(survey: Survey, header: int, first: int, first_well: int) -> list[int]:
    """The columns of times, or else of cycles, in a table whose columns have been put in another order."""
    timed = []
    cycles = []
    for column in range(first_well, survey.cells.shape[1]):
        cell = survey.cells[first, column]
        heads = [words(head) for head in survey.cells[header:first, column]]
        if well_of(heads[0]) or not could_be_time(cell):
            continue
        if any(map(is_time, heads)) or states_seconds(heads[0]) or kind(cell) == CLOCK or is_in_seconds(cell):
            timed.append(column)
        elif is_cycle(heads[0]):
            cycles.append(column)
    return timed or cycles


def _sample(survey: Survey, row: int) -> list[object]:
    return list(survey.cells[row, survey.filled[row]][:_SAMPLE_COLUMNS])


def _body(survey: Survey, column: int, first: int, end: int) -> Rows:
    """The rows of data from ``first``. A faulty row among them is kept, so that it is reported."""
    rows = survey.rows[np.searchsorted(survey.rows, first) : np.searchsorted(survey.rows, end)]
    after_gap = np.r_[False, np.diff(rows) > 1]
    usual = kind(survey.cells[first, column])

    def is_data(row: int) -> bool:
        cell = survey.cells[row, column]
        alike = kind(cell) == usual != TEXT or {kind(cell), usual} == {CLOCK, DATE} or is_worded_time(cell)
        return alike and (usual == CLOCK or survey.filled[row].sum() > 1)

    begins_with_digit = np.char.isdigit(survey.cells[rows, column].astype("U1"))
    for i in np.flatnonzero(after_gap | ~begins_with_digit).tolist():
        if i == 0 or is_data(rows[i]):
            continue
        sample = _sample(survey, rows[i])
        readings = sum(map(is_reading, sample))
        numbered = counting_run(np.array(sample, dtype=object), len(sample) - readings) == readings > 2
        heading = numbered or (len(sample) > 1 and not readings)
        summary = any(is_summary(words(cell)) for cell in sample)
        below = survey.after_remarks(rows[i])
        goes_on = below is not None and below < end and is_data(below) and not heading
        last_of_table = not after_gap[i] and not heading and 2 * readings >= max(len(_sample(survey, first)) - 1, 1)
        if not goes_on and (summary or not last_of_table):
            rows = rows[:i]
            break
    while len(rows) > 1 and any(is_summary(words(cell)) for cell in survey.cells[rows[-1], :column]):
        rows = rows[:-1]
    while len(rows) > 1 and survey.filled[rows[-1]].sum() == 1 and kind(survey.cells[rows[-1], column]) == NUMBER:
        rows = rows[:-1]  # The title of the next table.
    return rows


def is_instrument(survey: Survey, section: Section) -> bool:
    """Whether a section is an instrument's table of paths, and not one that a person laid out."""
    heads = _heads(survey, section)
    temperature = any(map(is_temperature, heads))
    cycle = any(map(is_cycle, heads))
    if any(map(well_of, heads)) and sum(map(bool, map(well_of, heads))) >= (1 if temperature or cycle else 2):
        first_time = survey.cells[section.body[0], section.time_column]
        in_seconds = states_seconds(heads[section.time_column]) or is_in_seconds(first_time)
        return temperature or cycle or in_seconds or survey.has_settings
    words_among_values = (kinds(survey.cells[section.body[0]]) == TEXT).any()
    return temperature + cycle + survey.has_settings >= 2 and not words_among_values


def _path_columns(survey: Survey, section: Section, heads: list[str]) -> tuple[list[int], list[str]]:
    """The columns of readings, and the names of the others that hold anything."""
    first_row = survey.cells[section.body[0]]
    first_well = next((column for column, head in enumerate(heads) if well_of(head)), -1)
    times_follow_wells = 0 <= first_well < section.time_column
    conditions = set(ancillary(heads))

    def is_path(column: int) -> bool:
        head = heads[column]
        if well_of(head):
            return True
        if column in conditions or is_time(head) or is_remark(head) or is_atmosphere(head):
            return False
        is_beside_times = column < first_well or times_follow_wells
        if is_beside_times and keeps_time(*survey.cells[section.body][:, [column, section.time_column]].T):
            return False
        if first_well < 0:
            return bool(head) or column > 0
        return (bool(head) or column > first_well) and kind(first_row[column]) in (NUMBER, MISSING)

    has_cells = np.asarray(survey.filled[section.body].any(axis=0))
    others = [c for c, head in enumerate(heads) if (head or has_cells[c]) and c != section.time_column]
    unused = [heads[column] or f"column {column + 1}" for column in others if not is_path(column)]
    return [column for column in others if is_path(column)], unused


def as_kinetics(survey: Survey, section: Section, floor: int) -> list[Kinetics]:
    """The channels of an instrument's section. Its title is looked for under the row ``floor``."""
    section, notes = _without_remarks(survey, section)
    heads = _heads(survey, section)
    first_row = survey.cells[section.body[0]]
    columns, unused = _path_columns(survey, section, heads)
    notes += not_used("Columns", unused)
    time_heading = next(
        (words(cell) for cell in survey.cells[section.header : section.body[0], section.time_column] if cell != ""), ""
    )
    stamps = survey.cells[section.body, section.time_column]
    if is_cycle(time_heading) and kind(stamps[0]) == CLOCK:  # Gen5 may head its times "Kinetic read".
        time_heading = "Time"
    names = [head or f"column {i}" for i, head in enumerate(heads, 1)]
    after_sign = next((head.partition(" ")[2] for head in heads if has_degree_sign(head)), "")  # As in "T° OD600".
    title = after_sign or survey.title(section.header, floor)
    # A column of words before the times names the channel of each row.
    before = range(min([section.time_column, *(column for column in columns if well_of(heads[column]))]))
    named = next((column for column in before if kind(first_row[column]) == TEXT), None)
    titles = [""] * len(stamps) if named is None else [words(cell) for cell in survey.cells[section.body, named]]
    after_gap = np.r_[False, np.diff(section.body) > 1].tolist()
    result = []
    for part in _repeats_of_the_plate(columns, names):
        whole = Kinetics(
            title,
            time_heading,
            stamps,
            [names[column] for column in part],
            survey.cells[section.body[:, None], part],
            np.broadcast_to(section.body[:, None], (len(stamps), len(part))),
            section.header,
            _labels(survey, section, {column: names[column] for column in part}),
            notes=list(notes),
            minutes_first=counts_minutes(time_heading, heads),
        )
        if any(map(has_degree_sign, heads)):
            whole.notice_fractions_of_a_day()
        if well_of(title) and any(map(is_mean_of_spots, whole.names)):
            whole = whole.mean_of_spots(title, "")
        result += whole.channels(titles, after_gap)
    return result


def _without_remarks(survey: Survey, section: Section) -> tuple[Section, list[str]]:
    """The section without the remarks that were typed between its rows, and a note on them."""
    remarks = {row: text for row, text in survey.remarks(section.body).items() if not is_worded_time(text)}
    body = section.body[~np.isin(section.body, list(remarks))]
    return replace(section, body=body), not_used("Rows", list(remarks.values()))


def _heads(survey: Survey, section: Section) -> list[str]:
    """The heading of each column. BMG may give a well's letter and its number a row each, over the header."""
    heads = [words(cell) for cell in survey.cells[section.header]]
    above = survey.before(section.header, 2)
    if len(above) < 2 or not survey.letters[above[1]].any() or any(map(well_of, heads)):
        return heads
    numbers, letters = survey.cells[above]
    wells = [well_of(words(letter) + words(number)) for letter, number in zip(letters, numbers, strict=True)]
    return [well or head for well, head in zip(wells, heads, strict=True)]


def _labels(survey: Survey, section: Section, names: dict[int, str]) -> dict[str, dict[str, str]]:
    """What the header's rows say of the paths' columns besides their ``names``, such as their content."""
    labels = {}
    for row in range(section.header, section.body[0]):
        texts = {name: words(survey.cells[row, column]) for column, name in names.items()}
        is_unit = len(set(texts.values())) == 1
        is_naming = row == section.header and any(name == text for name, text in texts.items())
        if not is_unit and not is_naming:
            title = words(survey.cells[row, survey.first_column]) if survey.first_column not in names else ""
            labels[title or f"row {row + 1}"] = texts
    return labels


def counts_minutes(time_heading: str, heads: list[str]) -> bool:
    """Whether 2:00 is two minutes. SoftMax leaves out the hours until there are any, whatever its heading says."""
    beside_temperature = any(head.startswith("Temperature(") for head in heads)
    return "mm:ss" in time_heading.lower() or (beside_temperature and time_heading in ("", "Time"))


def _repeats_of_the_plate(columns: list[int], heads: list[str]) -> list[list[int]]:
    """The columns of each channel, where the whole plate is written again to the right."""
    if not columns:
        return []
    starts = [i for i, column in enumerate(columns) if heads[column] == heads[columns[0]]]
    parts = [columns[start:stop] for start, stop in pairwise([*starts, len(columns)])]
    alike = all([heads[column] for column in part] == [heads[column] for column in parts[0]] for part in parts)
    return parts if alike and len(parts[0]) > 1 else [columns]
