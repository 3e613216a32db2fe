"""Finds the table in a sheet: its header, and its rows without titles, units and totals."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..._errors import InputError
from ..grid import clipped
from .cells import BLANK, CELLS, MISSING, NUMBER, TEXT, Cells, Sheet, as_cell, folded, kind, kinds, words
from .times import DATE_WORDS, UNIT_WORDS, with_unit

SUMMARY = re.compile(r"(grand )?(totals?|totale|sum|suma|summe|gesamt|mean|average|avg|media|median|sd|std|stdev)\W*")
_TIME_WORD = f"({DATE_WORDS}|{UNIT_WORDS})"
_UNITS = re.compile(
    r"[(\[].*[)\]]|[-:–— ]*|units?|%|°c|od\d*|[mµμnkcd]?[gmls]|h|d|hrs?|min|sec|days|hours|weeks|years|\w{1,5}/\w{1,3}"
)
_TOP = 400


@dataclass
class Table:
    """Named columns of cells. ``rows`` holds each row's number in the file."""

    heads: list[Any]
    names: list[str]
    cells: Cells
    rows: NDArray[np.int64]
    header_row: int = 0
    units: list[str] = field(default_factory=list)
    index: int | None = None  # The column that was a DataFrame's index.
    separator: str = ""
    epoch: str = "1899-12-30"
    notes: list[str] = field(default_factory=list)

    def label(self, column: int) -> str:
        """A column's name with its unit, if a row of units gave one."""
        unit = self.units[column].strip("()[]-:–— ") if self.units else ""
        return f"{self.names[column]} ({unit})" if unit else self.names[column]


def time_likeness(name: str) -> int:
    """2 for a name that means time, such as "Day" or "time (h)"; 1 for one that may, such as "days after sowing"."""
    text = " ".join(re.sub(r"[_.]", " ", folded(name)).split())
    if re.fullmatch(rf"(elapsed )?{_TIME_WORD}( ?[(\[/].*| (in )?({UNIT_WORDS}|h|d|s|min|hrs?|point))?", text):
        return 2
    return int(bool(re.fullmatch(rf"(t|hrs?)( ?[(\[/].*)?|{_TIME_WORD} \D+|(?!.*\bpe?r )\D+ \(?{_TIME_WORD}\)?", text)))


def holds_data(sheet: Sheet) -> bool:
    """Whether a sheet has rows of numbers, as a sheet of notes has not."""
    filled = sheet.cells != ""
    top = sheet.cells[np.ix_(np.flatnonzero(filled.any(axis=1))[:_TOP], np.flatnonzero(filled.any(axis=0))[:30])]
    return bool(((kinds(top) >= NUMBER).sum(axis=1) >= 2).sum() >= 2)


def find_table(sheet: Sheet, time: Any = None) -> Table:
    """The table in a sheet. ``time`` is the name of its time column, if known."""
    filled = sheet.cells != ""
    rows, columns = np.flatnonzero(filled.any(axis=1)), np.flatnonzero(filled.any(axis=0))
    if not rows.size:
        raise InputError("The file is empty. Give a table with a column of times and one column for each path.")
    notes = list(sheet.notes)
    ends = columns if len(columns) <= 40 else np.r_[columns[:30], columns[-10:]]
    header, start, anchor = _header(sheet.cells[np.ix_(rows[:_TOP], ends)], time)
    stop = _footer(sheet.cells, rows, start, ends, ends[anchor])
    if start >= stop:
        raise InputError("The file has no rows of data under its header. Add one row for each time, with its values.")
    above = start if header is None else header
    for part, what in ((rows[:above], "above"), (rows[stop:], "below")):
        if part.size:
            first = clipped(next(words(cell) for cell in sheet.cells[part[0]] if cell != ""))
            span = f"row {part[0] + 1}" if part.size == 1 else f"rows {part[0] + 1} to {part[-1] + 1}"
            notes.append(f"Left out {span}, {what} the table, beginning {first!r}.")
    body = rows[start:stop]
    heads = np.full(filled.shape[1], "", dtype=object) if header is None else _heads(sheet, rows[header], body, notes)
    columns = np.flatnonzero(filled[body].any(axis=0) | (heads != ""))
    units = []
    if header is None:
        notes.append("The table has no header, so its columns were numbered.")
    elif start > header + 1:
        units = [words(cell) for cell in sheet.cells[rows[header + 1], columns]]
        notes.append(f"Row {rows[header + 1] + 1}, under the header, has no numbers and was taken for units.")
    groups = sheet.cells[rows[header - 1], columns] if header and rows[header - 1] == rows[header] - 1 else None
    names = _names(heads[columns].tolist(), groups, notes)
    whole = len(columns) == filled.shape[1] and body[-1] - body[0] == len(body) - 1  # Then no copy is needed.
    cells = sheet.cells[body[0] : body[-1] + 1] if whole else sheet.cells[np.ix_(body, columns)]
    header_row = 0 if header is None else int(rows[header]) + 1
    return Table(
        heads[columns].tolist(), names, cells, body + 1, header_row, units, None, sheet.separator, sheet.epoch, notes
    )


def _header(top: Cells, time: Any) -> tuple[int | None, int, int]:
    """The header's row, the first row of data, and the column that is filled with numbers or dates from there on."""
    looks = kinds(top)
    data, filled = looks >= NUMBER, looks > BLANK
    for row, column in zip(*np.nonzero(looks == TEXT), strict=True):
        if row and with_unit(top[row, column]) and not with_unit(top[row, column - 1]):
            data[row, column] = True
    counts = data.sum(axis=1)
    if not counts.any():
        return 0, 1, 0
    typical = np.flatnonzero(counts >= min(2, counts.max()))
    typical = typical[len(typical) // 2 :]
    used = filled[typical].mean(axis=0) >= 0.5
    share = data[typical].mean(axis=0)
    numeric = np.flatnonzero(share >= min(0.5, share.max()))
    wanted = folded(words(as_cell(time)))

    def timely(cell: Any) -> bool:
        return isinstance(cell, str) and (time_likeness(cell) == 2 or folded(words(cell)) == wanted != "")

    named = [c for c in numeric if any(timely(cell) for cell in top[: typical[0], c])]
    anchor = int(named[0] if named else numeric[0])
    cover = filled[:, used].sum(axis=1)
    full = int((cover * data[:, anchor]).argmax())

    def merit(row: int) -> tuple[bool, float, int]:
        texts = {folded(words(cell)) for cell in top[row, (looks[row] == TEXT) & filled[typical].any(axis=0)]}
        units = all(_UNITS.fullmatch(text) for text in texts) and row > 0
        return not units, len(texts) + 0.5 * timely(top[row, anchor]), row

    def may_head(row: int) -> bool:
        if str(top[row, 0]).split(" ")[0] == "#" and row < begin - 1:  # A comment.
            return False
        if data[row, anchor] or (filled[row].sum() < 2 and filled[row, used.argmax()] and used.sum() > 1):
            return False
        return bool(cover[row] >= used.sum() - 1 or (filled[row].sum() > 1 and not counts[row] and row == begin - 1))

    begin = full
    while begin and data[begin - 1, anchor]:
        begin -= 1
    candidates = [row for row in range(full) if may_head(row)]
    if candidates:
        header = max(candidates, key=merit)
        earlier = slice(candidates[0], header)
        if (data[earlier, anchor] & (counts[earlier] > 1)).sum() > 1:
            raise InputError(
                f"A second table begins at the header {clipped(words(top[header, anchor]))!r}, under rows of data. "
                "Keep one table in each file or sheet."
            )
        start = header + 1
        while start < min(full, header + 3) and not counts[start]:
            start += 1
        return header, start, anchor
    first = next((row for row in range(begin, full) if counts[row] >= counts[full] > 1), full)
    corner = top[first:, used.argmax()]
    if not data[first, used.argmax()] and corner[0] not in corner[1:].tolist() and counts[first] > 1:
        return first, first + 1, anchor  # Times across the top.
    return None, int(data[:, anchor].argmax()), anchor


def _footer(cells: Cells, rows: Any, start: int, columns: Any, anchor: int) -> int:
    """Where the data stops, and totals or footnotes begin."""
    stop = len(rows)
    while stop > max(start, len(rows) - _TOP) and kind(cells[rows[stop - 1], anchor]) < NUMBER:
        row = cells[rows[stop - 1], columns]
        summary = any(SUMMARY.fullmatch(folded(words(cell))) for cell in row)
        if not summary and ((kinds(row) >= NUMBER).any() or with_unit(cells[rows[stop - 1], anchor])):
            break
        stop -= 1
    return stop


def _heads(sheet: Sheet, row: int, body: Any, notes: list[str]) -> Cells:
    """The header's cells, once it is known that the rows of a text file line up under them."""
    heads = sheet.cells[row].copy()
    if isinstance(heads[0], str) and heads[0].startswith("# "):
        heads[0] = heads[0][2:]
    if not sheet.separator:
        return heads
    width, widths = sheet.widths[row], sheet.widths[body]
    if heads[0] == "#" and sheet.separator == " " and (widths == width - 1).all():  # As numpy.savetxt writes it.
        return np.r_[heads[1:], np.array([""], dtype=object)]
    beyond = (sheet.cells[body, width:] != "").any(axis=1)
    if beyond.all() and (widths == width + 1).all() and (sheet.quoted_rows or sheet.separator == " "):
        return np.r_[np.array([""], dtype=object), heads[:-1]]  # R's write.table gives row names no heading.
    short = widths < np.flatnonzero(heads != "").max(initial=0) + 1
    odd = beyond | (short & (sheet.separator == " "))
    if odd.any():
        first = odd.argmax()
        raise InputError(
            f"Row {body[first] + 1} has {widths[first]} cells, but the header in row {row + 1} has {width}. Give "
            "every column a name, write NA for a gap, and put quotation marks round a number or name that holds "
            f"the separator {sheet.separator!r}."
        )
    if short.any():
        notes.append(f"Rows that stop short, first row {body[short.argmax()] + 1}, were filled out with gaps.")
    return heads


def _names(heads: Sequence[Any], groups: Cells | None, notes: list[str]) -> list[str]:
    """A different name for each column, with the help of a row of group names above the header."""
    names = [words(head) or f"column {i}" for i, head in enumerate(heads, 1)]
    counts = Counter(names)
    if len(counts) == len(names):
        return names
    if groups is not None:
        group, longer = "", []
        for cell, name in zip(groups, names, strict=True):
            group = words(cell) if kind(cell) > MISSING else group
            longer.append(f"{group} {name}".strip() if counts[name] > 1 else name)
        if len(set(longer)) == len(names):
            return longer
    notes.append(f"Columns that share a name, such as {counts.most_common(1)[0][0]!r}, were numbered.")
    taken = set(names)
    seen: Counter[str] = Counter()
    for i, name in enumerate(names):
        while counts[name] > 1 and names[i] in taken:
            seen[name] += 1
            names[i] = f"{name} ({seen[name]})"
        taken.add(names[i])
    return names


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
    names = _names(heads, None, notes)
    rows = np.flatnonzero((cells != "").any(axis=1))
    return Table(heads, names, cells[rows], rows + 1, index=0 if len(levels) == 1 else None, notes=notes)
