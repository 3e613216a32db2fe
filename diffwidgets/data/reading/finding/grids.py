"""Cells laid out as the wells of a plate: a plate map, a single read, or one grid for each time."""

from __future__ import annotations

import re
from collections import Counter
from dataclasses import dataclass, replace
from itertools import pairwise, takewhile
from string import ascii_uppercase
from typing import Any

import numpy as np

from ...grid import listing
from ..cells import CLOCK, NUMBER, Cells, kind, words
from ..headings import PLATE_SHAPES, is_cycle, is_temperature, is_time, time_unit
from ..times import could_be_time, is_worded_time
from .down import counts_minutes
from .kinetics import Kinetics
from .survey import Survey, counting_run, is_reading, whole_number
from .table import Rows

#: The rows of the usual plates, by their columns.
PLATE_ROWS = {columns: rows for rows, columns in PLATE_SHAPES}
_MOST_COLUMNS = max(PLATE_ROWS)
_MOST_LINES_A_ROW = 8  # Gen5 writes several results for each row of wells, one under another.
_CAPTION_ROWS = 5
_CAPTION_ROWS_WITH_REMARKS = 9
_MOST_CAPTION_CELLS = 2  # A heading and its value.
_BRACKETED = re.compile(r".*\((.+?) ?\)")  # As in "Cycle 2 (0 h 10 min)" and "Kinetic read 2 (0:10:00)".
_DEGREES = re.compile(r"[\d.,]+ ?\S{1,2}C")
_NAMED_NUMBER = re.compile(r"(.*?):? ([\d.,:]+)")  # As in "Time [s]: 600" and "Reading: 2".


@dataclass
class PlateGrid:
    """One cell for each well.

    Attributes:
        top: The row of the columns' numbers, or the first row of cells if they have none.
        corner: What is written where the rows' letters and the columns' numbers meet.
        lines: The row of the sheet that each cell is in.
        columns: The columns of the sheet that it spans.
    """

    top: int
    corner: str
    wells: list[str]
    cells: Cells
    lines: Rows
    shape: tuple[int, int]
    columns: list[int]


def _grid(survey: Survey, top: int, corner: str, rows: dict[str, int], columns: dict[int, int]) -> PlateGrid:
    """``rows`` and ``columns`` say where the sheet has each of the plate's."""
    wells = [f"{letter}{number}" for letter in rows for number in columns]
    spanned = list(columns.values())
    cells = survey.cells[np.ix_(list(rows.values()), spanned)]
    lines = np.repeat(list(rows.values()), len(columns))
    return PlateGrid(top, corner, wells, cells.ravel(), lines, cells.shape, spanned)


def _numbered_columns(cells: Cells, start: int) -> dict[int, int]:
    length = counting_run(cells, start)
    first = whole_number(cells[start]) if length else 0
    if not first or length < 2 or first + length - 1 > _MOST_COLUMNS:
        return {}
    return {first + i: start + i for i in range(length)}


def lettered_grids(survey: Survey) -> list[PlateGrid]:
    """Every grid with letters down its side and numbers along its top."""
    grids: list[PlateGrid] = []
    positions, columns = np.nonzero(survey.letters[survey.rows[1:]] & ~survey.letters[survey.rows[:-1]])
    for top, column in zip(survey.rows[positions].tolist(), columns.tolist(), strict=True):
        numbers = _numbered_columns(survey.cells[top], column + 1)
        if not numbers or (grids and grids[-1].top < top <= grids[-1].lines[-1]):
            continue
        rows: dict[str, int] = {}
        for row in survey.after(top, _MOST_LINES_A_ROW * PLATE_ROWS[_MOST_COLUMNS]).tolist():
            letter = words(survey.cells[row, column])
            if survey.letters[row, column] and letter > max(rows, default=""):
                rows[letter] = row
                continue
            below = survey.after_remarks(row)
            if survey.is_remark(row) and below is not None and survey.letters[below, column]:
                continue
            is_further_line = not letter and survey.filled[row, column + 1 :].any()
            is_next_header = _numbered_columns(survey.cells[row], column + 1) == numbers
            if not is_further_line or is_next_header or row > max(rows.values()) + _MOST_LINES_A_ROW:
                break
        grids.append(_grid(survey, top, words(survey.cells[top, column]), rows, numbers))
    return grids


def _bare_grids(survey: Survey) -> list[PlateGrid]:
    """Grids of a plate's shape with neither letters nor numbers, or lists of wells, under captions with a cycle."""
    grids = []
    for caption in np.flatnonzero(survey.matching(_cycle_in).any(axis=1)).tolist():
        below = survey.after(caption, _CAPTION_ROWS_WITH_REMARKS).tolist()
        if listed := _listed_wells(survey, below):
            grids.append(listed)
            continue
        top = next((row for row in below if is_reading(survey.cells[row, survey.filled[row].argmax()])), None)
        if top is None:
            continue
        columns = np.flatnonzero(survey.filled[top]).tolist()
        rows = range(top, top + PLATE_ROWS.get(len(columns), 0))
        if rows and rows[-1] < len(survey.cells) and survey.filled[np.ix_(rows, columns)].all():
            grids.append(
                _grid(survey, top, "", dict(zip(ascii_uppercase, rows, strict=False)), dict(enumerate(columns, 1)))
            )
    return grids


def _listed_wells(survey: Survey, candidates: list[int]) -> PlateGrid | None:
    """The rows of one well and one reading each that begin in one of the ``candidates``."""
    column = survey.first_column
    top = next((row for row in candidates if survey.wells[row, column] and survey.filled[row].sum() == 2), None)
    if top is None:
        return None
    rows = np.array(survey.run_of_wells(top))
    wells = [words(cell) for cell in survey.cells[rows, column]]
    values = int(np.flatnonzero(survey.filled[top])[1])
    return PlateGrid(top, "", wells, survey.cells[rows, values], rows, (len(rows), 1), [values])


def _cycle_in(text: str) -> tuple[str, str] | None:
    match = _NAMED_NUMBER.fullmatch(text)
    return (match[1], match[2]) if match and is_cycle(match[1]) else None


def _time_in(text: str) -> tuple[str, str] | None:
    """The heading and the time that a caption gives."""
    bracketed = _BRACKETED.fullmatch(text)
    for part in (bracketed[1] if bracketed else "", re.sub(r"(?i)^time:? ", "", text)):
        if is_worded_time(part) or (kind(part) == CLOCK and not text.lower().startswith("time")):
            return "Time", part
    named = _NAMED_NUMBER.fullmatch(text)
    return (named[1], named[2]) if named and is_time(named[1]) and time_unit(named[1]) else None


def captioned_kinetics(survey: Survey, grids: list[PlateGrid]) -> list[Kinetics]:
    """The channels in a run of grids, each with its time or its cycle written above it."""
    channels: list[tuple[str, str, dict[str, PlateGrid]]] = []
    grids = grids or _bare_grids(survey)
    floors = [-1, *(int(grid.lines[-1]) for grid in grids)]
    captions = [_caption(survey, grid, floor) for grid, floor in zip(grids, floors, strict=False)]
    occurrences = Counter(line for lines in captions for line in lines)
    title = ""
    time = None
    for grid, lines in zip(grids, captions, strict=True):
        stated = next(filter(None, map(_time_in, lines)), None) or next(filter(None, map(_cycle_in, lines)), None)
        own_title = max(filter(is_title, lines), key=occurrences.__getitem__, default="")  # A channel's recurs.
        # One time may stand over the grids of several channels, and one title over those of several times.
        time = stated or (time if own_title != title else None)
        title = own_title or title
        if time is None:
            continue
        heading, stamp = time
        channel = next((each for name, _, each in reversed(channels) if name == title), None)
        if channel is None or stamp in channel or next(iter(channel.values())).wells != grid.wells:
            channels.append((title, heading, {stamp: grid}))
        else:
            channel[stamp] = grid
    result = [_stacked(name, heading, list(each), list(each.values())) for name, heading, each in channels]
    _note_lost_grids(survey, result)
    return result


def _note_lost_grids(survey: Survey, channels: list[Kinetics]) -> None:
    """Say which captions have no grid in a channel, as when an edit has spoilt one's shape."""
    if not channels:
        return
    short = survey.rows[survey.filled[survey.rows].sum(axis=1) <= _MOST_CAPTION_CELLS].tolist()
    lines = dict.fromkeys(" ".join(survey.texts(row)) for row in short)
    stated = {time: line for line in lines if (time := _time_in(line) or _cycle_in(line))}
    for channel in channels:
        read = {stamp for other in channels if other.title == channel.title for stamp in other.stamps}
        lost = [
            line for (heading, stamp), line in stated.items() if heading == channel.time_heading and stamp not in read
        ]
        if lost:
            channel.notes.append(f"No whole grid of these wells was found under {listing(lost)}, so that is left out.")


def _caption(survey: Survey, grid: PlateGrid, floor: int) -> list[str]:
    """The lines over a grid and under the row ``floor``, nearest first."""
    above = survey.before(grid.top, _CAPTION_ROWS_WITH_REMARKS)
    n_remarks = len(list(takewhile(survey.is_remark, above)))
    lines = [" ".join(survey.texts(row)) for row in above[: max(_CAPTION_ROWS, n_remarks)] if row > floor]
    return [grid.corner, *lines] if grid.corner else lines


def is_title(line: str) -> bool:
    """Whether a line over a grid could name its channel, as a time, a cycle or a temperature could not."""
    label = _NAMED_NUMBER.fullmatch(line)
    setting = label is not None and (is_temperature(label[1]) or label[1].startswith("T["))
    return line != "<>" and not (setting or _DEGREES.fullmatch(line) or _time_in(line) or _cycle_in(line))


def _stacked(title: str, time_heading: str, stamps: list[Any], grids: list[PlateGrid]) -> Kinetics:
    return Kinetics(
        title,
        time_heading,
        np.array(stamps, dtype=object),
        grids[0].wells,
        np.array([grid.cells for grid in grids], dtype=object),
        np.array([grid.lines for grid in grids]),
        grids[0].top,
        notes=[f"Each time has a grid of {grids[0].shape[0]} by {grids[0].shape[1]} wells."],
    )


def margin_headers(survey: Survey) -> list[tuple[int, int]]:
    """Where a temperature's heading stands before the numbers of a plate's columns: rows, and its column in each."""
    found = np.argwhere(survey.matching(is_temperature)).tolist()
    return [
        (row, column)
        for row, column in found
        if len(numbers := _numbered_columns(survey.cells[row], column + 1)) in PLATE_ROWS
        and 1 in numbers
        and _has_sparse_margin(survey, row, column)
    ]


def _has_sparse_margin(survey: Survey, header: int, column: int) -> bool:
    """Whether the temperature is written once for a grid, and not in every row as in a table of numbered paths."""
    return not survey.filled[header + 1 : header + 3, : column + 1].any(axis=1).all()


def margin_kinetics(survey: Survey) -> list[Kinetics]:
    """The channels in grids under one header, each with its time and its temperature in the margin."""
    result = []
    for header, temperature in margin_headers(survey):
        timed = _timed_rows(survey, header, temperature - 1) if temperature else []
        if not timed:
            continue
        heads = [words(cell) for cell in survey.cells[header]]
        time_heading = heads[temperature - 1]
        starts = [column for column in range(temperature + 1, len(heads)) if whole_number(heads[column]) == 1]
        for start in starts:  # Wavelengths stand side by side.
            columns = _numbered_columns(survey.cells[header], start)
            height, offset = _height_and_offset(survey, header, timed, len(columns))
            tops = [row - offset for row in timed if row - offset + height <= len(survey.cells)]
            if not height or not tops:
                continue
            rows = [dict(zip(ascii_uppercase, range(top, top + height), strict=False)) for top in tops]
            grids = [_grid(survey, header, "", each, columns) for each in rows]
            stamps = survey.cells[timed[: len(tops)], temperature - 1].tolist()
            kinetics = _stacked(survey.title(header), time_heading, stamps, grids)
            result.append(replace(kinetics, minutes_first=counts_minutes(time_heading, heads)))
    return result


def _height_and_offset(survey: Survey, header: int, timed: list[int], width: int) -> tuple[int, int]:
    """How many rows each grid has, and how many of them lie above its time, which stands by the first that was read."""
    height = PLATE_ROWS.get(width, 0)
    spacing = min((later - earlier for earlier, later in pairwise(timed)), default=height)
    if spacing < height:
        return spacing, 0
    offset = timed[0] - header - 1
    rows_read = int(survey.filled[timed[0] : timed[0] + height].any(axis=1).cumprod().sum())
    return height, offset if offset + rows_read <= height else 0


def _timed_rows(survey: Survey, header: int, column: int) -> list[int]:
    rows = []
    for row in survey.after(header).tolist():
        cell = survey.cells[row, column]
        if cell == "":
            continue
        if not could_be_time(cell) or (kind(cell) == NUMBER and survey.filled[row].sum() == 1):
            break
        rows.append(row)
    return rows
