"""Any tables as CSV or xlsx bytes, in which text never becomes a formula."""

from __future__ import annotations

import csv
import datetime as dt
import io
import math
import re
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from .._limits import Limit

_ROWS = Limit(1_048_575, "rows", "A workbook holds no more: download it as CSV.")
_COLUMNS = Limit(16_384, "columns", "A workbook holds no more: download it as CSV.")
_FIRST_YEAR = 1900
#: A sheet's name may have 31 characters, and openpyxl adds a number to one that is repeated.
_LONGEST_SHEET_NAME = 28
_FORMULA = re.compile(r"\s*[=+\-@]|[\t\r]")
_NUMBER = re.compile(r"[+-]?\d+(\.\d+)?([eE][+-]?\d+)?")
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def printable(text: str) -> str:
    """``text`` with a mark in place of each character that XML cannot hold."""
    return _NOT_XML.sub("\ufffd", text)


def has_index(table: pd.DataFrame) -> bool:
    """Whether the index says more than the order of the rows."""
    return any(name is not None for name in table.index.names) or not table.index.equals(pd.RangeIndex(len(table)))


def to_csv(table: pd.DataFrame) -> bytes:
    """UTF-8 CSV with every digit. Text that a spreadsheet would run as a formula gets a leading apostrophe.

    >>> to_csv(pd.DataFrame({"=1+1": [-0.1]})).decode("utf-8-sig").split()
    ["'=1+1", '-0.1']
    """
    out = io.StringIO()
    csv.writer(out).writerows([_inert(cell) for cell in row] for row in _rows(table))
    return out.getvalue().encode("utf-8-sig")  # The mark tells Excel that it is UTF-8.


def to_xlsx(tables: Mapping[str, pd.DataFrame] | pd.DataFrame) -> bytes:
    """A workbook with one sheet for each title."""
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell

    def as_cell(sheet: Any, value: Any) -> Any:
        if isinstance(value, dt.datetime) and (value.tzinfo is not None or value.year < _FIRST_YEAR):
            value = value.isoformat()  # A workbook has no zones, and no earlier dates.
        if isinstance(value, float) and math.isinf(value):
            value = str(value)
        if not isinstance(value, str):
            return value
        cell = WriteOnlyCell(sheet, value)
        cell.data_type = "s"
        cell.quotePrefix = bool(_FORMULA.match(value))
        return cell

    tables = {"Table": tables} if isinstance(tables, pd.DataFrame) else tables
    for title, table in tables.items():
        _ROWS.check(f"The table {title!r}", len(table))
        _COLUMNS.check(f"The table {title!r}", table.shape[1] + table.index.nlevels)
    book = Workbook(write_only=True)
    for title, table in tables.items():
        name = re.sub(r"[\\/*?:\[\]'\s]+", " ", printable(title))[:_LONGEST_SHEET_NAME].strip()
        sheet = book.create_sheet(name or "Table")
        for row in _rows(table):
            sheet.append([as_cell(sheet, value) for value in row])
    out = io.BytesIO()
    book.save(out)
    return out.getvalue()


def _rows(table: pd.DataFrame) -> Iterator[list[Any]]:
    """The header and then the body, as plain values with None for a gap."""
    levels = range(table.index.nlevels if has_index(table) else 0)
    yield [_plain(name) for name in (*table.index.names[: len(levels)], *table.columns)]
    columns = [*(table.index.get_level_values(i) for i in levels), *(column for _, column in table.items())]
    for row in zip(*columns, strict=True):
        yield [_plain(value) for value in row]


def _plain(value: Any) -> Any:
    if isinstance(value, float):
        return None if math.isnan(value) else float(value)
    if isinstance(value, list | tuple):
        return printable(" ".join(map(str, value)))
    if value is None or value is pd.NaT or value is pd.NA:
        return None
    if isinstance(value, np.number | np.bool_):
        return _plain(value.item())
    return value if isinstance(value, int | dt.date) else printable(str(value))


def _inert(cell: Any) -> Any:
    if isinstance(cell, pd.Timestamp) and cell.tz is None and cell == cell.normalize():
        return cell.date()
    return f"'{cell}" if isinstance(cell, str) and _FORMULA.match(cell) and not _NUMBER.fullmatch(cell) else cell
