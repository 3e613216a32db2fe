"""The one table of an ordinary sheet: its header, and its rows without titles, units and totals."""

from __future__ import annotations

import re
from dataclasses import replace
from typing import Any

import numpy as np

from ...._errors import InputError
from ...grid import clipped
from ..cells import BLANK, DATE, NUMBER, TEXT, Cells, Sheet, as_cell, folded, is_saturated, kind, kinds, words
from ..clocks import is_monotonic
from ..headings import is_key, is_summary, is_time
from ..numerals import number
from ..times import is_worded_time
from .table import Rows, Table, column_names

NO_HEADER = "none"

_UNITS = re.compile(
    r"[(\[].*[)\]]|[-:–— ]*|units?|%|°c|od\d*|[mµμnkcd]?[gmls]|h|d|hrs?|min|sec|days|hours|weeks|years|\w{1,5}/\w{1,3}"
)
_YEAR = re.compile(r"(19|20)\d\d")
_LABELLED = re.compile(r"[^\d:]+:( |$)")
_FLAGGED = re.compile(r"[\d.,]+ [a-z]{1,4}")
# The header and the footer are looked for in this many rows at each end, and in the first and last columns.
_END_ROWS = 400
_FIRST_COLUMNS = 30
_LAST_COLUMNS = 10
MOST_UNIT_ROWS = 2


def holds_data(sheet: Sheet) -> bool:
    """Whether a sheet has two rows with two different numbers each, as notes and lists of codes have not."""
    filled = sheet.cells != ""
    rows = np.flatnonzero(filled.any(axis=1))[:_END_ROWS]
    columns = np.flatnonzero(filled.any(axis=0))[:_FIRST_COLUMNS]
    top = sheet.cells[np.ix_(rows, columns)]
    return sum(len({cell for cell in row if kind(cell) >= NUMBER}) >= 2 for row in top) >= 2


def find_table(sheet: Sheet, time: Any = None, header_row: int | str | None = None) -> Table:
    """The table in a sheet.

    Args:
        time: The name of its column of times, if known.
        header_row: The header's number in the file, or NO_HEADER, if known.
    """
    filled = sheet.cells != ""
    rows = np.flatnonzero(filled.any(axis=1))
    columns = np.flatnonzero(filled.any(axis=0))
    if len(columns) > _FIRST_COLUMNS + _LAST_COLUMNS:
        columns = np.r_[columns[:_FIRST_COLUMNS], columns[-_LAST_COLUMNS:]]
    rows = np.delete(rows, [i for i, row in enumerate(rows[:_END_ROWS]) if _is_spacer(sheet.cells[row, columns])])
    if not rows.size:
        raise InputError("The file is empty. Give a table with a column of times and one column for each path.")
    skipped = 0
    if isinstance(header_row, int):
        if header_row - 1 not in rows:
            raise InputError(f"header is {header_row}, but that row is empty. Give the header's row, counting from 1.")
        skipped = int(np.searchsorted(rows, header_row - 1))
    top = _Top(sheet.cells[np.ix_(rows[skipped : skipped + _END_ROWS], columns)], time)
    if header_row is None:
        header, start = top.header_and_start()
    elif header_row == NO_HEADER:
        header = None
        start = top.first_with_data()
    else:
        header = skipped
        start = skipped + top.start_under(0)
    stop = _footer(sheet.cells, rows, start, columns, columns[top.anchor])
    if start >= stop:
        raise InputError("The file has no rows of data under its header. Add one row for each time, with its values.")
    table = cut_table(sheet, None if header is None else int(rows[header]), rows[start:stop])
    above = rows[: start if header is None else header]
    table.notes[:0] = [*sheet.notes, *left_out(sheet, above, "above"), *left_out(sheet, rows[stop:], "below")]
    return table


def without_filled_down_remark(sheet: Sheet, path: Any = None) -> Sheet:
    """The sheet without a last column of one word, filled down even through the empty rows that part its tables.

    Args:
        path: The names of the columns that tell paths apart, if known. Such a column stays.
    """
    if not sheet.cells.size:
        return sheet
    last = sheet.cells[:, -1]
    rows = np.flatnonzero(last != "")
    if len(rows) < 2 or kind(word := last[rows[-1]]) != TEXT or (last[rows[1:]] != word).any():
        return sheet
    if folded(words(last[rows[0]])) in [folded(str(name)) for name in np.ravel(path)]:
        return sheet
    has_others = (sheet.cells[rows, :-1] != "").any(axis=1)
    if not (~has_others[1:-1] & has_others[2:]).any() or np.ptp(rows) >= len(rows):
        return sheet
    note = f"Left out the last column, which repeats {clipped(words(word))!r} even in empty rows."
    widths = np.minimum(sheet.widths, sheet.cells.shape[1] - 1)
    return replace(sheet, cells=sheet.cells[:, :-1], widths=widths, notes=[*sheet.notes, note])


def _is_spacer(cells: Cells) -> bool:
    """Whether a row only names the column of labels under a header of times, as Eurostat's "GEO (Labels)" does."""
    filled = cells[cells != ""]
    return len(filled) > 0 and all(str(cell).endswith(("(Labels)", "(Codes)")) for cell in filled)


def left_out(sheet: Sheet, rows: Rows, side: str) -> list[str]:
    """A note on the filled rows above or below a table, if there are any."""
    if not rows.size:
        return []
    first = clipped(next(words(cell) for cell in sheet.cells[rows[0]] if cell != ""))
    span = f"row {rows[0] + 1}" if rows.size == 1 else f"rows {rows[0] + 1} to {rows[-1] + 1}"
    return [f"Left out {span}, {side} the table, beginning {first!r}."]


def cut_table(sheet: Sheet, header: int | None, body: Rows) -> Table:
    """The table with the given rows of the sheet."""
    notes: list[str] = []
    width = sheet.cells.shape[1]
    heads = np.full(width, "", dtype=object) if header is None else _heads(sheet, header, body, notes)
    consecutive = body[-1] - body[0] == len(body) - 1  # Then no copy is needed.
    cells = sheet.cells[body[0] : body[-1] + 1] if consecutive else sheet.cells[body]
    columns = np.flatnonzero((cells != "").any(axis=0) | (heads != ""))
    if len(columns) < width:
        cells = cells[:, columns]
    units = []
    groups = None
    if header is None:
        notes.append("The table has no header, so its columns were numbered.")
    else:
        between = [row for row in range(header + 1, body[0]) if (sheet.cells[row] != "").any()]
        if between:
            units = [words(cell) for cell in sheet.cells[between[0], columns]]
            notes.append(f"Row {between[0] + 1}, under the header, has no numbers and was taken for units.")
        if header:
            groups = sheet.cells[header - 1, columns]
    return Table(
        heads[columns].tolist(),
        column_names(heads[columns].tolist(), groups, notes),
        cells,
        body + 1,
        header_row=0 if header is None else header + 1,
        units=units,
        separator=sheet.separator,
        epoch=sheet.epoch,
        notes=notes,
        instrument=header is None and all(map(is_in_seconds, cells[:_END_ROWS, 0])),
    )


def is_in_seconds(cell: Any) -> bool:
    """Whether a time is written as Tecan's instruments write it: "600s"."""
    return isinstance(cell, str) and bool(re.fullmatch(r"\d+[sS]", cell.strip()))


class _Top:
    """The first filled rows of a sheet, in which the header is to be found.

    Attributes:
        anchor: The column that is filled with numbers or dates in every row of data: that of the times, if it is named.
    """

    def __init__(self, cells: Cells, time: Any) -> None:
        self._cells = cells
        self._time_name = folded(words(as_cell(time)))
        self._kinds = kinds(cells)
        self._filled = self._kinds > BLANK
        self._data = (self._kinds >= NUMBER) | self._worded_times()
        self._counts = self._data.sum(axis=1)
        self.anchor = 0
        self._full = 1  # The first row of data that is as full as any.
        if not self._counts.any():
            return
        with_data = np.flatnonzero(self._counts >= min(2, self._counts.max()))
        self._typical = with_data[len(with_data) // 2 :]  # The first half may be settings.
        self._used = self._filled[self._typical].mean(axis=0) >= 0.5
        share = self._data[self._typical].mean(axis=0)
        numeric = np.flatnonzero(share >= min(0.5, share.max()))
        named = [column for column in numeric if any(map(self._names_time, cells[: self._typical[0], column]))]
        self.anchor = int(named[0] if named else numeric[0])
        self._cover = self._filled[:, self._used].sum(axis=1)
        left = self._used.argmax()
        # Times across the top may leave the corner above the paths' names empty.
        fullness = self._cover + (~self._filled[:, left] & (share[left] == 0))
        self._full = int((fullness * self._data[:, self.anchor]).argmax())

    def _worded_times(self) -> Any:
        """Cells such as "Day 3" that run down a column. Those that run along a row are headings."""
        worded = np.zeros(self._cells.shape, dtype=bool)
        for row, column in np.argwhere(self._kinds == TEXT):
            worded[row, column] = is_worded_time(self._cells[row, column])
        beside = np.pad(worded, ((0, 0), (1, 1)))
        down = worded & ~beside[:, :-2] & ~beside[:, 2:]
        # The first row is a header unless it is just like the next that has numbers.
        has_numbers = (self._kinds == NUMBER).any(axis=1)
        below = np.flatnonzero(has_numbers[1:]) + 1
        down[0] &= down[below[0]] if has_numbers[0] and below.size else False
        return down

    def _names_time(self, cell: Any) -> bool:
        return isinstance(cell, str) and (is_time(cell) or folded(words(cell)) == self._time_name != "")

    def first_with_data(self) -> int:
        return int(self._data[:, self.anchor].argmax())

    def start_under(self, header: int) -> int:
        """The first row of data under a header and its rows of units."""
        start = header + 1
        while start < min(len(self._cells), header + 1 + MOST_UNIT_ROWS) and not self._counts[start]:
            if start == self._full:
                break
            start += 1
        return start

    def header_and_start(self) -> tuple[int | None, int]:
        """The header's row, if there is one, and the first row of data."""
        if not self._counts.any():
            return 0, 1
        begin = self._full
        while begin and self._data[begin - 1, self.anchor]:
            begin -= 1
        candidates = [row for row in range(self._full) if self._may_be_header(row, begin)]
        if candidates:
            last = candidates[-1]
            # Rows of labels may stand over a header that only numbers the wells.
            numbers_wells = self._counts[last] > 1 and self._names_time(self._cells[last, self.anchor])
            header = last if numbers_wells else max(candidates, key=self._merit)
            earlier = slice(candidates[0], header)
            if (self._data[earlier, self.anchor] & (self._counts[earlier] > 1)).sum() > 1:
                raise InputError(
                    f"A second table begins at the header {clipped(words(self._cells[header, self.anchor]))!r}, under "
                    "rows of data. Name the row of the one to read with header=, or keep one table in each sheet."
                )
            return header, self.start_under(header)
        as_full = (row for row in range(begin, self._full) if self._counts[row] >= self._counts[self._full] > 1)
        first = next(as_full, self._full)
        left = self._used.argmax()
        corner, *under = self._cells[first:, left].tolist()
        if not self._data[first, left] and corner not in under and self._counts[first] > 1:
            return first, first + 1  # Times across the top.
        if self._has_years_before_headings(first):
            raise InputError(
                "The first row has years, and the columns that name the paths come after them. Move those columns to "
                "the left. If that row is data, say that there is no header with header=None."
            )
        return None, self.first_with_data()

    def _has_years_before_headings(self, row: int) -> bool:
        years = [words(cell) for cell in self._cells[row, self._data[row]]]
        if len(years) <= 2 or not all(map(_YEAR.fullmatch, years)) or not (self._kinds[row] == TEXT).any():
            return False
        return set(np.abs(np.diff([int(year) for year in years])).tolist()) == {1}

    def _heads_times_across(self, row: int) -> bool:
        """Whether a row is a heading and then dates or even steps; or one such as "Country", then times in order."""
        headings = [words(cell) for cell in self._cells[row, self._kinds[row] == TEXT]]
        times = [number(words(cell), ".") for cell in self._cells[row, self._data[row]]]
        if len(times) > 2 and (self._kinds[row, self._data[row]] == DATE).all():
            return True
        if len(times) <= 2 or None in times or not is_monotonic(np.array(times)):
            return False
        counts_up = bool(headings) and set(np.diff(np.array(times)).tolist()) == {1}
        return counts_up or any(is_time(heading) or is_key(heading) for heading in headings)

    def _may_be_header(self, row: int, begin: int) -> bool:
        is_comment = str(self._cells[row, 0]).split(" ")[0] == "#" and row < begin - 1
        n_filled = self._filled[row].sum()
        is_title = n_filled < 2 and self._filled[row, self._used.argmax()] and self._used.sum() > 1
        if is_comment or is_title or self._data[row, self.anchor]:
            return False
        if self._cover[row] >= self._used.sum() - 1:
            return True
        if n_filled < 2 or self._counts[row] or row != begin - 1:
            return False
        # Words over only some of the columns are a header, unless the next row is a setting too, or the real header.
        return bool(self._cover[begin] > self._cover[row] and not self._heads_times_across(begin))

    def _merit(self, row: int) -> tuple[bool, int, bool, int]:
        """The best header is no row of units, has most different words, names the times, and is lowest."""
        over_data = (self._kinds[row] == TEXT) & self._filled[self._typical].any(axis=0)
        texts = {folded(words(cell)) for cell in self._cells[row, over_data]}
        units = all(_UNITS.fullmatch(text) for text in texts) and row > 0
        return not units, len(texts), self._names_time(self._cells[row, self.anchor]), row


def _footer(cells: Cells, rows: Rows, start: int, columns: Any, anchor: int) -> int:
    """Where the data stops, and totals or footnotes begin."""
    earliest = max(start, len(rows) - _END_ROWS)
    stop = _notes_at_end(cells, rows, earliest, columns)
    while stop > earliest and kind(cells[rows[stop - 1], anchor]) < NUMBER:
        row = cells[rows[stop - 1], columns]
        summary = any(is_summary(words(cell)) for cell in row)
        if not summary and (any(map(_could_be_data, row)) or is_worded_time(cells[rows[stop - 1], anchor])):
            break
        stop -= 1
    return stop


def _notes_at_end(cells: Cells, rows: Rows, earliest: int, columns: Any) -> int:
    """Where a line such as "Data from database: ..." stands apart, with no two numbers in any row from there on."""
    stop = len(rows)
    for i in range(len(rows) - 1, earliest, -1):
        row = cells[rows[i], columns]
        if sum(map(_could_be_data, row)) > 1 and not any(is_summary(words(cell)) for cell in row):
            break
        filled = row[row != ""]
        stands_apart = len(filled) == 1 or (len(filled) > 1 and rows[i] > rows[i - 1] + 1)
        if stands_apart and _LABELLED.match(words(filled[0])):
            stop = i
    return stop


def _could_be_data(cell: Any) -> bool:
    return kind(cell) >= NUMBER or is_saturated(cell) or bool(_FLAGGED.fullmatch(words(cell)))


def _heads(sheet: Sheet, row: int, body: Any, notes: list[str]) -> Cells:
    """The header's cells, once it is known that the rows of a text file line up under them."""
    heads = sheet.cells[row].copy()
    if isinstance(heads[0], str) and heads[0].startswith("# "):
        heads[0] = heads[0][2:]
    if not sheet.separator:
        return heads
    width = sheet.widths[row]
    widths = sheet.widths[body]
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
