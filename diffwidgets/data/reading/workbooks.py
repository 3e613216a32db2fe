"""The cells of xlsx, xls and ods workbooks."""

from __future__ import annotations

import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import pandas as pd

from ..._errors import InputError
from ..._limits import UNPACKED_BYTES
from .cells import CELLS, Sheet, as_cell, gather

_ZIP = b"PK\x03\x04"
_OLE = b"\xd0\xcf\x11\xe0"
_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_OFFICE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}"
_TEXT = "{urn:oasis:names:tc:opendocument:xmlns:text:1.0}"
_UNCALCULATED = re.compile(rb'<c r="(\w+)"(?![^>]*t="str")[^>]*><f[^>]*(?:/>|>[^<]*</f>)(?:<v ?/>|<v></v>)?</c>')


def is_workbook(data: bytes) -> bool:
    return data.startswith((_ZIP, _OLE))


class Workbook:
    """The ``names`` of a workbook's sheets, the ``hidden`` ones among them, and their cells on demand."""

    def __init__(self, data: bytes) -> None:
        self._rows: dict[str, Callable[[], Iterator[list[Any]]]] = {}
        self._from_1904 = False
        self._notes: list[str] = []
        self.hidden: set[str] = set()
        _guarded(partial(self._open_xls if data.startswith(_OLE) else self._open_zip, data))
        self.names = list(self._rows)

    def sheet(self, name: str) -> Sheet:
        sheet: Sheet = _guarded(lambda: gather(_up_to_last_filled(self._rows[name]())))
        sheet.name = name
        sheet.notes += self._notes
        if self._from_1904:
            sheet.epoch = "1904-01-01"
        return sheet

    def _open_zip(self, data: bytes) -> None:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            UNPACKED_BYTES.check("The unpacked workbook", sum(item.file_size for item in archive.infolist()))
            members = archive.namelist()
            if "content.xml" in members:
                return self._open_ods(archive.read("content.xml"))
            if "[Content_Types].xml" not in members:
                raise InputError("The file is a zip archive and not a workbook. Unpack it, and give the table inside.")
            for member in members:
                if member.startswith("xl/worksheets/sheet") and (found := _UNCALCULATED.search(archive.read(member))):
                    self._notes = [
                        f"Some formulas, such as that in {found[1].decode()}, have no saved result and count as empty "
                        "cells. To calculate them, open the workbook in a spreadsheet program and save it."
                    ]
        return self._open_xlsx(data)

    def _open_xlsx(self, data: bytes) -> None:
        import openpyxl

        def rows(sheet: Any) -> Iterator[list[Any]]:
            sheet.reset_dimensions()  # Some programs record a wrong size.
            return ([as_cell(value) for value in _trimmed(list(row))] for row in sheet.iter_rows(values_only=True))

        book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
        self._from_1904 = book.epoch.year == 1904
        self._rows = {sheet.title: partial(rows, sheet) for sheet in book.worksheets}
        self.hidden = {sheet.title for sheet in book.worksheets if sheet.sheet_state != "visible"}

    def _open_xls(self, data: bytes) -> None:
        import xlrd

        book = xlrd.open_workbook(file_contents=data, ragged_rows=True, formatting_info=True, logfile=io.StringIO())

        def value(cell: Any) -> Any:
            if cell.ctype == xlrd.XL_CELL_ERROR:
                return xlrd.error_text_from_code[cell.value]
            if cell.ctype != xlrd.XL_CELL_DATE:
                return bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value
            style = book.format_map[book.xf_list[cell.xf_index].format_key].format_str.lower()
            if "y" in style or "d" in style:
                return xlrd.xldate_as_datetime(cell.value, book.datemode)
            return pd.Timedelta(days=cell.value)

        def rows(sheet: Any) -> Iterator[list[Any]]:
            return ([as_cell(value(cell)) for cell in row] for row in sheet.get_rows())

        self._from_1904 = book.datemode == 1
        self._rows = {sheet.name: partial(rows, sheet) for sheet in book.sheets()}
        self.hidden = {sheet.name for sheet in book.sheets() if sheet.visibility}

    def _open_ods(self, content: bytes) -> None:
        """Read the XML as a stream, so that a row marked as repeated a million times is counted before it is made."""
        from defusedxml.ElementTree import iterparse

        runs: list[tuple[list[Any], int]] = []
        for _, element in iterparse(io.BytesIO(content)):
            if element.tag == f"{_TABLE}table-row":
                runs.append((_ods_row(element), int(element.get(f"{_TABLE}number-rows-repeated", 1))))
                element.clear()
            elif element.tag == f"{_TABLE}table":
                self._rows[element.get(f"{_TABLE}name", "")] = partial(_expanded, runs)
                runs = []


def _expanded(runs: list[tuple[Any, int]]) -> Iterator[Any]:
    """Items with their repeats, without the empty ones at the end."""
    while runs and runs[-1][0] in ("", []):
        runs.pop()
    CELLS.check("The sheet", sum(count * (max(len(item), 1) if isinstance(item, list) else 1) for item, count in runs))
    return (item for item, count in runs for _ in range(count))


def _ods_row(row: Any) -> list[Any]:
    return list(_expanded([(_ods_cell(cell), int(cell.get(f"{_TABLE}number-columns-repeated", 1))) for cell in row]))


def _ods_cell(cell: Any) -> Any:
    text = " ".join("".join(line.itertext()) for line in cell.findall(f"{_TEXT}p")).strip()
    holds = cell.get(f"{_OFFICE}value-type")
    if holds in ("float", "percentage", "currency") and not (text.startswith("#") and text.strip("#")):
        return as_cell(float(cell.get(f"{_OFFICE}value")))
    if holds == "date":
        return pd.Timestamp(cell.get(f"{_OFFICE}date-value"))
    if holds == "time" and (parts := re.fullmatch(r"PT(\d+)H(\d+)M([\d.]+)S", cell.get(f"{_OFFICE}time-value"))):
        return as_cell(pd.Timedelta(hours=int(parts[1]), minutes=int(parts[2]), seconds=float(parts[3])))
    return text


def _up_to_last_filled(rows: Iterator[list[Any]]) -> Iterator[list[Any]]:
    """Without the empty rows at the end: a spreadsheet may format empty cells down to its last row."""
    n_empty = 0
    for row in map(_trimmed, rows):
        if row:
            yield from ([] for _ in range(n_empty))
            yield row
        n_empty = 0 if row else n_empty + 1


def _trimmed(row: list[Any]) -> list[Any]:
    while row and row[-1] in ("", None):
        row.pop()
    return row


def _guarded(action: Callable[[], Any]) -> Any:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", UserWarning)  # About styles and extensions, which are not read.
            return action()
    except (InputError, ImportError):
        raise
    except Exception as error:  # Each library has its own errors for a damaged file, and lets others through.
        raise InputError(
            f"The workbook cannot be opened ({type(error).__name__}: {error}). It may be damaged or have a password. "
            "Open it in a spreadsheet program and save it again, as xlsx or CSV."
        ) from error
