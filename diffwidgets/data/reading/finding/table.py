"""A table that was found: named columns of cells."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ...._errors import InputError
from ...grid import listing
from ..cells import CELLS, MISSING, Cells, as_cell, kind, words

Rows = NDArray[np.intp]


@dataclass
class Table:
    """Named columns of cells.

    Attributes:
        heads: The cells of the header, where ``names`` holds a different text for each.
        rows: Each row's number in the file.
        header_row: The header's number in the file, or 0 if there is none.
        index: The column that was a DataFrame's index.
        title: What the file calls the table, if anything.
        kinetic: Whether it was gathered from an instrument's export: times in the first column, then the paths.
        lines: If it was, each cell's row in the file.
        labels: If it was, what the export says of the paths: for each label, a value for each name.
        instrument: Whether an instrument wrote the times, so that seconds and minutes become hours.
        time_unit: The unit of an instrument's times, if they are bare numbers.
        minutes_first: Whether the time 2:00 is two minutes.
    """

    heads: list[Any]
    names: list[str]
    cells: Cells
    rows: Rows
    header_row: int = 0
    units: list[str] = field(default_factory=list)
    index: int | None = None
    separator: str = ""
    epoch: str = "1899-12-30"
    notes: list[str] = field(default_factory=list)
    title: str = ""
    kinetic: bool = False
    lines: Rows | None = None
    labels: dict[str, dict[str, str]] = field(default_factory=dict)
    instrument: bool = False
    time_unit: str | None = None
    minutes_first: bool = False

    def label(self, column: int) -> str:
        """A column's name with its unit, if a row of units gave one."""
        unit = self.units[column].strip("()[]-:–— ") if self.units else ""
        return f"{self.names[column]} ({unit})" if unit else self.names[column]


def not_used(what: Literal["Rows", "Columns"], names: list[str]) -> list[str]:
    """A note on the rows or the columns of a table that were passed over, if there are any."""
    return [f"{what} not used: {listing(names)}."] if names else []


def column_names(heads: Sequence[Any], groups: Cells | None, notes: list[str]) -> list[str]:
    """A different name for each column, with the help of a row of group names above the header."""
    names = [words(head) or f"column {i}" for i, head in enumerate(heads, 1)]
    counts = Counter(names)
    if len(counts) == len(names):
        return names
    if groups is not None:
        group = ""
        longer = []
        for cell, name in zip(groups, names, strict=True):
            group = words(cell) if kind(cell) > MISSING else group
            longer.append(f"{group} {name}".strip() if counts[name] > 1 else name)
        if len(set(longer)) == len(names):
            return longer
    notes.append(f"Columns that share a name, such as {counts.most_common(1)[0][0]!r}, were numbered.")
    return numbered(names)


def numbered(names: Sequence[str]) -> list[str]:
    """The names, with a number after each that is not unique."""
    counts = Counter(names)
    taken = set(names)
    seen: Counter[str] = Counter()
    result = []
    for name in names:
        unique = name
        while counts[name] > 1 and unique in taken:
            seen[name] += 1
            unique = f"{name} ({seen[name]})"
        taken.add(unique)
        result.append(unique)
    return result


def frame_table(frame: pd.DataFrame) -> Table:
    """A DataFrame's cells, with its index as the first columns unless it only counts the rows."""
    CELLS.check("The table", frame.size)
    if frame.empty:
        raise InputError("The table is empty. Give it a column of times and one column for each path.")
    index = frame.index
    counting = isinstance(index, pd.RangeIndex) and (index.start, index.step, index.name) == (0, 1, None)
    levels = [] if counting else [index.get_level_values(level) for level in range(index.nlevels)]
    heads = [level.name for level in levels]
    heads += [" ".join(map(str, head)).strip() if isinstance(head, tuple) else head for head in frame.columns]
    cells = np.empty((len(frame), len(heads)), dtype=object)
    for i, column in enumerate([*levels, *(column for _, column in frame.items())]):
        if column.dtype.kind == "f":
            cells[:, i] = column.to_numpy(dtype=float, na_value=np.nan)
            cells[np.asarray(column.isna()), i] = ""
            continue
        try:
            codes, distinct = pd.factorize(column)
        except TypeError:
            codes, distinct = pd.factorize(column.map(str))
        cells[:, i] = np.array([*map(as_cell, distinct), ""], dtype=object)[codes]
    heads = [as_cell(head) for head in heads]
    notes: list[str] = []
    names = column_names(heads, None, notes)
    rows = np.flatnonzero((cells != "").any(axis=1))
    return Table(heads, names, cells[rows], rows + 1, index=0 if len(levels) == 1 else None, notes=notes)
