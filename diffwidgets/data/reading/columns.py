"""What the columns of a table hold."""

from __future__ import annotations

import re
from collections.abc import Iterable
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ..._clock import Array
from ..grid import AmbiguousInput, listing
from .cells import BLANK, CLOCK, DATE, NUMBER, TEXT, Cells, as_cell, folded, kind, kinds, words
from .finding.table import Table, not_used
from .headings import ancillary, is_remark, is_summary, well_of
from .naming import combined
from .times import could_be_time, is_worded_time

_COUNTER = re.compile(r"|unnamed: \d+|rownames|index|row|x|\.\.\.1|#|no\.?|nr\.?|id")
_NEARLY_A_NUMBER = re.compile(r"[<>≤≥~$€£]? ?-?\d[\d.,]*( ?[^\W\d]{1,4}| ?[%*€])?|#[A-Z/0]+[!?]")
_SPOILT_SHARE = 0.2  # A column of text with this share of near-numbers was meant as numbers.
_TOP_ROWS = 1000
_SAMPLE = 20
_SAMPLE_POOL = 2000


class Columns:
    """A table's columns, by position.

    Attributes:
        holds: The kind of cell that each column mostly holds.
        ancillary: The columns of temperatures, cycle numbers, coordinates and codes.
    """

    def __init__(self, table: Table) -> None:
        self.table = table
        self.names = table.names
        self.holds = [_usual_kind(column) for column in table.cells.T]
        self.ancillary = set(ancillary(table.names))

    @cached_property
    def with_time_heads(self) -> list[int]:
        return [column for column, head in enumerate(self.table.heads) if could_be_time(head)]

    def without_ancillary(self, columns: list[int]) -> list[int]:
        """Those that are not ancillary. If all are, as in a record of temperatures, they are what was measured."""
        return [column for column in columns if column not in self.ancillary] or columns

    def note_unused(self, columns: Iterable[int], used: Iterable[int]) -> None:
        taken = set(used)
        unused = [self.names[column] for column in columns if column not in taken]
        self.table.notes.extend(not_used("Columns", unused))

    def n_distinct(self, columns: list[int]) -> int:
        return int(combined([pd.factorize(self.table.cells[:, column])[0] for column in columns]).max()) + 1

    def top_numbers(self, column: int) -> Array:
        return floats([words(cell).replace(",", ".") for cell in self.table.cells[:_TOP_ROWS, column]])

    def is_full(self, column: int) -> bool:
        return bool((self.table.cells[:, column] != "").all())

    def is_even(self, column: int) -> bool:
        steps = np.diff(np.unique(floats(self.table.cells[:_TOP_ROWS, column])))
        return len(steps) > 1 and bool(np.allclose(steps, steps[0]))

    def has_worded_times(self, column: int) -> bool:
        return self.holds[column] == TEXT and all(map(is_worded_time, _sample(self.table.cells[:, column])))

    def are_wells(self, column: int) -> bool:
        names = [name for name in map(words, _sample(self.table.cells[:, column])) if not is_summary(name)]
        return bool(names) and all(map(well_of, names))

    def is_spoilt(self, column: int) -> bool:
        """Whether a column of text was meant as numbers, so that passing over it would lose a path."""
        sample = _sample(self.table.cells[:, column])
        near = sum(kind(cell) == NUMBER or bool(_NEARLY_A_NUMBER.fullmatch(words(cell))) for cell in sample)
        return near >= _SPOILT_SHARE * len(sample) and not is_remark(self.names[column])

    def repeats_are_empty(self, time: int, values: list[int]) -> bool:
        """Whether no time is repeated among the rows that have values."""
        has_values = (self.table.cells[:, self.without_ancillary(values)] != "").any(axis=1)
        return not pd.Series(self.table.cells[has_values, time]).duplicated().any()

    def counts_rows(self, column: int, strictly: bool = False) -> bool:
        """Whether a column is the row numbers that R and pandas add, which may since have been sorted or filtered."""
        head = folded(words(self.table.heads[column]))
        if not _COUNTER.fullmatch(head) or (not self.table.header_row and self.table.separator):
            return False
        numbers = floats(self.table.cells[:_TOP_ROWS, column])
        if numbers[0] in (0, 1) and (np.diff(numbers) == 1).all():
            return True
        nameless = not strictly and column == 0 and (not head or head.startswith(("unnamed", "rownames")))
        return bool(nameless and (numbers % 1 == 0).all() and len(set(numbers)) == len(numbers))


def named_columns(table: Table, option: str, given: Any) -> list[int]:
    """The columns that an option names, in any letter case."""
    if given is None:
        return []
    exact = {name: column for column, name in enumerate(table.names)}
    loose = {folded(name): column for column, name in reversed(list(enumerate(table.names)))}
    columns = []
    for item in given if pd.api.types.is_list_like(given) else [given]:
        name = words(as_cell(item))
        column = exact.get(name, loose.get(folded(name)))
        if column is None:
            message = f"{option} is {item!r}, but no column has that name. Choose from: {listing(table.names, 20)}."
            raise AmbiguousInput(message, option, table.names)
        columns.append(column)
    return columns


def floats(cells: Any) -> Array:
    """The cells that are bare, finite numbers, and NaN for the others."""
    values = np.asarray(pd.to_numeric(pd.Series(cells, dtype=object), errors="coerce"), dtype=float)
    return np.where(np.isfinite(values), values, np.nan)


def _sample(column: Cells) -> Cells:
    """A few filled cells from all along a column."""
    spread = column[:: max(1, len(column) // _SAMPLE_POOL)]
    column = spread if (spread != "").any() else column
    filled = column[column != ""]
    return filled[:: max(1, len(filled) // _SAMPLE)]


def _usual_kind(column: Cells) -> int:
    if kind(column[0]) == kind(column[-1]) == kind(column[len(column) // 2]) == NUMBER:
        return NUMBER
    counts = np.bincount(kinds(_sample(column)), minlength=CLOCK + 1)
    if not counts[TEXT:].any():
        counts = np.bincount(kinds(pd.unique(column)), minlength=CLOCK + 1)
    return max((NUMBER, DATE, CLOCK, TEXT), key=lambda each: counts[each]) if counts[TEXT:].any() else BLANK
