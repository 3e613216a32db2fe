"""A first look at a sheet, from which the tables in it are found."""

from __future__ import annotations

import re
from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ...grid import Mask, clipped
from ..cells import NUMBER, TEXT, Cells, Sheet, is_saturated, kind, plain, words
from ..clocks import clock_hours, duration
from ..headings import ancillary, is_time, time_likeness, well_of
from ..numerals import number
from .table import Rows

# Headings of times and names of wells are looked for in this many columns at the left.
_LEFT_COLUMNS = 12
_SETTINGS = re.compile(
    r"software version|application|reader|test name|protocol|instrument|serial number|device|wavelength|absorbance|"
    r"fluorescence|luminescence|photometric|kinetic|raw data|blocks=|plate ?format|time ?format|well positions"
)
_SETTINGS_ROWS = 100
_MOST_ROWS_TO_TITLE = 8
_MOST_REMARKS = 4  # One under another, inside a table.
# Fewer readings than this may be in step with the times by chance.
_FEWEST_IN_STEP = 4
_ROUNDED_TIME = 0.005  # Of the last time.


class Survey:
    """The filled ``rows`` of a sheet, and where its words are. Rows and columns are counted from 0."""

    def __init__(self, sheet: Sheet) -> None:
        self.sheet = sheet
        self.cells = sheet.cells
        self.filled: Mask = sheet.cells != ""
        self.rows: Rows = np.flatnonzero(self.filled.any(axis=1))
        self.first_column = int(self.filled.any(axis=0).argmax()) if self.rows.size else 0
        left = sheet.cells[:, : self.first_column + _LEFT_COLUMNS]
        initials = left.astype("U1")
        self.begins_with_digit: Mask = np.char.isdigit(initials)
        self._is_word = np.char.isalpha(initials) | (initials == "<")
        self._codes, distinct = pd.factorize(left[self._is_word])
        self._words = [words(cell) for cell in distinct]

    def matching(self, test: Callable[[str], Any]) -> Mask:
        """Which cells at the left are words that pass ``test``. Each different word is tested once."""
        found = np.zeros(self._is_word.shape, dtype=bool)
        passed = np.array([bool(test(word)) for word in self._words], dtype=bool)
        if passed.any():
            found[self._is_word] = passed[self._codes]
        return found

    @cached_property
    def wells(self) -> Mask:
        return self.matching(well_of)

    @cached_property
    def letters(self) -> Mask:
        """The letters of a plate's rows."""
        return self.matching(re.compile("[A-P]").fullmatch)

    @cached_property
    def time_headings(self) -> Mask:
        return self.matching(is_time)

    def before(self, row: int, most: int) -> list[int]:
        """The nearest filled rows above one, going up."""
        position = int(np.searchsorted(self.rows, row))
        return [int(above) for above in self.rows[max(0, position - most) : position][::-1]]

    def after(self, row: int, most: int | None = None) -> Rows:
        """The filled rows below one."""
        position = int(np.searchsorted(self.rows, row, side="right"))
        return self.rows[position : None if most is None else position + most]

    def texts(self, row: int) -> list[str]:
        """The filled cells of a row, as text."""
        return [words(cell) for cell in self.cells[row, self.filled[row]]]

    def is_remark(self, row: int) -> bool:
        """Whether a row holds one cell of words, as a title or a comment does."""
        return self.filled[row].sum() == 1 and kind(self.texts(row)[0]) == TEXT and not self.wells[row].any()

    def remarks(self, rows: Rows) -> dict[int, str]:
        """The text of each of these rows that is a remark."""
        lone = rows[self.filled[rows].sum(axis=1) == 1]
        return {row: self.texts(row)[0] for row in lone.tolist() if self.is_remark(row)}

    def after_remarks(self, row: int) -> int | None:
        """The next filled row that is no remark, if it is near."""
        return next((below for below in self.after(row, _MOST_REMARKS + 1).tolist() if not self.is_remark(below)), None)

    def run_of_wells(self, top: int) -> list[int]:
        """The rows from ``top`` on that each name another well in one column. Remarks may stand between them."""
        column = int(self.wells[top].argmax())
        rows = {self.cells[top, column]: top}
        row = self.after_remarks(top)
        while row is not None and self.wells[row, column] and self.cells[row, column] not in rows:
            rows[self.cells[row, column]] = row
            row = self.after_remarks(row)
        return list(rows.values())

    @cached_property
    def has_settings(self) -> bool:
        """Whether the sheet begins with an instrument's settings. One such word could be in anybody's title."""
        top = self.cells[self.rows[:_SETTINGS_ROWS], : self.first_column + _LEFT_COLUMNS]
        text = " ".join(cell for cell in top.ravel() if isinstance(cell, str)).lower()
        return len(set(_SETTINGS.findall(text))) >= 2

    def title(self, top: int, floor: int = -1) -> str:
        """What is written over the table that begins in the row ``top``, and under the row ``floor``."""
        for row in self.before(top, _MOST_ROWS_TO_TITLE):
            if row <= floor:
                break
            first, *others = self.texts(row)
            if first == "Plate:" and others:  # SoftMax goes on with the plate's name, and then its settings.
                return others[0]
            label = first.rstrip(":")
            is_setting = bool(others) and (time_likeness(label) or is_reading(others[-1]))
            if ancillary([label]) or is_setting:
                continue
            return clipped(" ".join([first, *others])) if len(others) <= 1 else ""
        return ""


def is_reading(cell: Any) -> bool:
    return kind(cell) == NUMBER or is_saturated(cell)


def any_number(cell: Any) -> float | None:
    """The number in a cell, with either decimal mark. It serves to judge shapes, and never to read a value."""
    text = plain(words(cell))
    with_point = number(text, ".")
    return number(text, ",") if with_point is None else with_point


def whole_number(cell: Any) -> int | None:
    value = any_number(cell)
    return int(value) if value is not None and value >= 0 and value.is_integer() else None


def keeps_time(cells: Cells, stamps: Cells) -> bool:
    """Whether cells count the readings or give their times in another unit, whatever they are called."""
    if len(cells) < _FEWEST_IN_STEP:
        return False
    if len(cells) in (counting_run(cells, 0), counting_run(cells[::-1], 0)):
        return True
    amounts = np.array([any_number(cell) for cell in cells], dtype=float)
    times = np.array([amount_of_time(cell) for cell in stamps], dtype=float)
    if not (amounts.max() > 0 and times.max() > 0):
        return False
    return bool(np.allclose(amounts / amounts.max(), times / times.max(), rtol=0, atol=_ROUNDED_TIME))


def amount_of_time(cell: Any) -> float | None:
    """A bare number, or the hours in a clock or a duration."""
    return next((value for read in (any_number, clock_hours, duration) if (value := read(cell)) is not None), None)


def counting_run(cells: Cells, start: int) -> int:
    """How many cells from ``start`` count up by one, as the numbers of a plate's columns do."""
    first = whole_number(cells[start]) if start < len(cells) else None
    if first is None:
        return 0
    length = 1
    while start + length < len(cells) and whole_number(cells[start + length]) == first + length:
        length += 1
    return length
