"""The tables of a sheet, and the choice of one of them."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from ...._errors import InputError
from ...grid import AmbiguousInput, listing
from ..cells import NUMBER, TEXT, Sheet, folded, kind, kinds, words
from ..headings import is_key, is_well_heading, time_likeness
from . import down, grids
from .instruments import find_channels
from .plain import cut_table, find_table, left_out
from .survey import Survey, is_reading
from .table import Rows, Table, numbered

SMALLEST_SURE_PLATE = 24  # Wells. A smaller grid with letters and numbers may be groups by days.
_TITLE_ROWS = 3
_MOST_PARAGRAPHS = 2000  # With more empty rows than this, they part rows or paths, and not tables.
_FOOTER_ROWS = 400
ONE_READ = (
    "This is one reading of a plate, with no times, so there is no growth to follow. Export a kinetic run, with "
    "every reading over time."
)
PLATE_MAP = (
    "This is a plate map: it says what is in each well, and has no times. Read the file of readings, and give this "
    "one as plate_map=."
)


@dataclass
class Block:
    """One table of a sheet, made on demand. ``header`` is the number of its header's row in the file."""

    name: str
    header: int
    table: Callable[[], Table]
    kinetic: bool = False


def find_blocks(sheet: Sheet, refuse_plates: bool = True) -> list[Block]:
    """The tables of an instrument's export or of a sheet with several. None are given for an ordinary sheet.

    Args:
        refuse_plates: Whether a plate map or a single read of a plate is an error.
    """
    survey = Survey(sheet)
    if not survey.rows.size:
        return []
    lettered = grids.lettered_grids(survey)
    sections = down.find_sections(survey)
    channels = find_channels(survey, lettered, sections)
    series = [each for each in channels if len(each.stamps) > 1]
    if series:
        blocks = [Block(each.title, each.top + 1, partial(each.to_table, survey), True) for each in series]
        # A table that was edited by hand may no longer look like the instrument's others.
        spans = [range(each.top, each.bottom + 1) for each in channels]
        edited = [s for s in sections if len(s.body) > 1 and not any(s.header in span for span in spans)]
        blocks += [_ordinary(survey, survey.title(section.header), section) for section in edited]
        blocks.sort(key=lambda block: block.header)
    else:
        sections = [section for section in sections if len(section.body) > 1]
        if refuse_plates and not sections:
            _refuse_plate(survey, lettered, bool(channels))
        blocks = _stacked(survey, sections, bool(lettered)) or _under_repeated_headers(survey)
    names = numbered([block.name or f"table {i}" for i, block in enumerate(blocks, 1)])
    return [replace(block, name=name) for block, name in zip(blocks, names, strict=True)]


def choose_block(names: list[str], wanted: Any) -> int:
    """The position of the block that ``wanted`` names or counts."""
    text = str(wanted)
    for candidates, target in ((names, text), ([folded(name) for name in names], folded(text))):
        if target in candidates:
            return candidates.index(target)
    if text.isascii() and text.isdigit() and int(text) < len(names):
        return int(text)
    message = f"block is {wanted!r}, but the file has no such table. Choose from {listing(names, 20)}, or count from 0."
    raise AmbiguousInput(message, "block", names)


def _refuse_plate(survey: Survey, lettered: list[grids.PlateGrid], one_time: bool) -> None:
    """Refuse a sheet that holds a plate but no times."""
    if one_time or grids.margin_headers(survey):
        raise InputError(ONE_READ)
    plates = [grid for grid in lettered if _is_plate(survey, grid)]
    if not plates:
        return
    filled = [grid.cells[grid.cells != ""] for grid in plates]
    measured = any(len(cells) and sum(map(is_reading, cells)) > len(cells) / 2 for cells in filled)
    if not measured or (len(plates) > 1 and all(grid.corner not in ("", "<>") for grid in plates)):
        raise InputError(PLATE_MAP)
    raise InputError(
        f"{ONE_READ} If it is a plate map, give it as plate_map=. If its columns are times, set layout='across'."
    )


def _is_plate(survey: Survey, grid: grids.PlateGrid) -> bool:
    if grid.corner == "<>" or survey.has_settings:
        return True
    if not any(map(is_reading, grid.cells)):
        return True
    names_rows = time_likeness(grid.corner) or (is_key(grid.corner) and not is_well_heading(grid.corner))
    height, width = grid.shape
    return not names_rows and grids.PLATE_ROWS.get(width) == height and height * width >= SMALLEST_SURE_PLATE


def _stacked(survey: Survey, sections: list[down.Section], has_grid: bool) -> list[Block]:
    """Ordinary tables one under another, each with a heading for its times; or one, among other numbers."""
    if len(sections) == 1 and not (has_grid or _has_table_below(survey, sections[0])):
        return []
    merged: list[tuple[str, down.Section]] = []
    floor = -1
    for section in sections:
        title = survey.title(section.header, floor)
        floor = int(section.body[-1])
        if merged and not title and _continues(survey, merged[-1][1], section):
            merged[-1][1].body = np.r_[merged[-1][1].body, section.body]
        else:
            merged.append((title, section))
    return [_ordinary(survey, title, section) for title, section in merged]


def _ordinary(survey: Survey, title: str, section: down.Section) -> Block:
    return Block(title, section.header + 1, partial(_cut, survey, section.header, section.body))


def _has_table_below(survey: Survey, section: down.Section) -> bool:
    below = survey.after(int(section.body[-1]), _FOOTER_ROWS)
    return any(map(is_reading, survey.cells[below][survey.filled[below]]))


def _continues(survey: Survey, earlier: down.Section, later: down.Section) -> bool:
    """Whether a header is only repeated, as at the top of a page, over other times or other paths."""
    if survey.texts(earlier.header) != survey.texts(later.header):
        return False
    keys = np.flatnonzero(kinds(survey.cells[later.body[0]]) == TEXT).tolist()

    def rows(section: down.Section) -> set[tuple[Any, ...]]:
        return set(map(tuple, survey.cells[section.body[:, None], [later.time_column, *keys]].tolist()))

    return rows(earlier).isdisjoint(rows(later))


def _cut(survey: Survey, header: int, body: Rows) -> Table:
    sheet = survey.sheet
    table = cut_table(sheet, header, body)
    above = left_out(sheet, survey.rows[survey.rows < header], "above")
    table.notes[:0] = [*sheet.notes, *above, *left_out(sheet, survey.after(int(body[-1])), "below")]
    return table


def _under_repeated_headers(survey: Survey) -> list[Block]:
    """Ordinary tables of any layout, known by an empty row between them and by headers that begin alike."""
    starts = survey.rows[np.r_[True, np.diff(survey.rows) > 1]].tolist()
    if not 1 < len(starts) <= _MOST_PARAGRAPHS:
        return []
    by_corner: dict[str, list[int]] = {}
    for start in starts:
        rows = [start, *survey.after(start, _TITLE_ROWS).tolist()]
        header = next((row for row in rows if survey.filled[row].sum() > 1), None)
        if header is not None and _heads_table(survey, header):
            headers = by_corner.setdefault(words(survey.cells[header, survey.first_column]), [])
            headers += [header] if header not in headers else []
    headers = max(by_corner.values(), key=len, default=[])
    if len(headers) < 2:
        return []
    corner = words(survey.cells[headers[0], survey.first_column])
    identical = all(survey.texts(row) == survey.texts(headers[0]) for row in headers)
    all_words = all(kind(text) < NUMBER for row in headers for text in survey.texts(row))
    if not (identical or all_words or is_key(corner) or time_likeness(corner)):
        return []
    table_rows = np.flatnonzero(survey.filled.sum(axis=1) > 1)
    floors = [-1, *table_rows[np.searchsorted(table_rows, headers[1:]) - 1].tolist()]
    ends = [*(floor + 1 for floor in floors[1:]), len(survey.cells)]
    return [
        Block(survey.title(header, floor), header + 1, partial(_above, survey, header, end))
        for header, floor, end in zip(headers, floors, ends, strict=True)
    ]


def _heads_table(survey: Survey, row: int) -> bool:
    """Whether a row begins with a word, or with nothing, and has a row with numbers straight under it."""
    if (
        kind(survey.cells[row, survey.first_column]) >= NUMBER
        or row + 1 == len(survey.cells)
        or not survey.filled[row + 1].any()
    ):
        return False
    return sum(kind(text) >= NUMBER for text in survey.texts(row + 1)) >= 2


def _above(survey: Survey, header: int, end: int) -> Table:
    sheet = survey.sheet
    table = find_table(replace(sheet, cells=sheet.cells[:end], widths=sheet.widths[:end]), header_row=header + 1)
    table.notes += left_out(sheet, survey.after(end - 1), "below")
    return table
