"""From whatever the user has (a path, a file, bytes, text or a DataFrame) to a table."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..._errors import InputError
from ..._limits import FILE_BYTES
from ..grid import AmbiguousInput, listing
from ..origin import without_folders
from .cells import Sheet, folded, gather, words
from .columns import named_columns
from .delimited import decode, split
from .finding.blocks import Block, choose_block, find_blocks
from .finding.plain import find_table, holds_data, without_filled_down_remark
from .finding.table import Table, frame_table
from .workbooks import Workbook, is_workbook

#: The sheets in which statistical offices list their codes and years.
_DESCRIBES_DATA = re.compile(r"structure|(.* - )?metadata( - .*)?", re.IGNORECASE)


class Source:
    """Loaded content.

    Attributes:
        name: What to call it, without any folder.
        sheets: The names of its sheets, once `table` has opened a workbook.
        sheet: The cells in which `table` looked.
        blocks: The names of the tables there, if it found several.
    """

    def __init__(self, source: Any, name: str | None = None) -> None:
        file = ""
        self.sheets: list[str] = []
        self.sheet: Sheet | None = None
        self.blocks: list[str] = []
        if isinstance(source, pd.DataFrame | pd.Series):
            self._content: Any = pd.DataFrame(source)
        elif isinstance(source, str) and re.search("[\r\n]", source):
            self._content = source
        elif isinstance(source, str | os.PathLike):
            self._content = read_file(os.fsdecode(source))
            file = os.fsdecode(source)
        elif isinstance(source, bytes | bytearray | memoryview):
            self._content = bytes(source)
        elif hasattr(source, "read"):
            self._content = read_stream(source)
            if isinstance(getattr(source, "name", None), str):
                file = source.name
        else:
            raise InputError(
                f"The source is a {type(source).__name__}. Give a file's path, an open file, bytes, pasted text or a "
                "DataFrame. For arrays, use SamplePaths(times, values)."
            )
        self.name = Path(file).name if name is None else without_folders(str(name))
        if not isinstance(self._content, pd.DataFrame):
            FILE_BYTES.check("The file", len(self._content))

    def table(self, options: dict[str, Any]) -> Table:
        """The table. The sheet and the block are added to ``options`` if they were chosen here."""
        content = self._content
        if isinstance(content, bytes) and is_workbook(content):
            self.sheet = self._choose_sheet(Workbook(content), options)
        elif "sheet" in options:
            raise InputError(f"sheet is {options['sheet']!r}, but this is not a workbook. Leave sheet= out.")
        elif isinstance(content, pd.DataFrame):
            if "header" in options or options.get("block"):
                raise InputError("A DataFrame is one table with its own header. Leave header= and block= out.")
            return frame_table(content)
        else:
            self.sheet = self._text_sheet(options.get("encoding"))
        return self._choose_table(self.sheet, options)

    def all_sheets(self) -> Iterator[Sheet]:
        """The cells of every visible sheet, of a text file, or of a DataFrame with its header."""
        content = self._content
        if isinstance(content, pd.DataFrame):
            table = frame_table(content)
            yield gather([table.heads, *table.cells.tolist()])
        elif isinstance(content, bytes) and is_workbook(content):
            book = Workbook(content)
            yield from (book.sheet(name) for name in book.names if name not in book.hidden)
        else:
            yield self._text_sheet(None)

    def _text_sheet(self, encoding: str | None) -> Sheet:
        if not isinstance(self._content, bytes):
            return split(self._content)
        text, notes = decode(self._content, encoding)
        sheet = split(text)
        sheet.notes += notes
        return sheet

    def _choose_table(self, sheet: Sheet, options: dict[str, Any]) -> Table:
        header = options.get("header")
        sheet = without_filled_down_remark(sheet, options.get("path"))
        said_what_it_is = any(option in options for option in ("header", "layout", "time"))
        blocks = find_blocks(sheet, refuse_plates=not said_what_it_is)
        if header is not None:
            blocks = [block for block in blocks if block.header == header]
        names = [block.name for block in blocks]
        position = choose_block(names or ["table 1"], options.get("block", 0))
        table = blocks[position].table() if blocks else None
        if table is None or (table.kinetic and not _fits_options(table, options, sheet, blocks[position])):
            return find_table(sheet, options.get("time"), header)
        if len(names) > 1:
            self.blocks = names
            options["block"] = names[position]
            others = listing(names[:position] + names[position + 1 :], 20)
            table.notes.append(f"The table {names[position]!r} was read. For another, set block= to one of {others}.")
        return table

    def _choose_sheet(self, book: Workbook, options: dict[str, Any]) -> Sheet:
        self.sheets = book.names
        if not book.names:
            raise InputError("The file has no sheets of cells. Save the table as CSV, xlsx, xls or ods.")
        if "sheet" in options:
            wanted = options["sheet"]
            if str(wanted) not in book.names and not (isinstance(wanted, int) and 0 <= wanted < len(book.names)):
                message = f"sheet is {wanted!r}, but no sheet has that name. Choose from {listing(book.names, 20)}."
                raise AmbiguousInput(message, "sheet", book.names)
            options["sheet"] = str(wanted) if str(wanted) in book.names else book.names[wanted]
            return book.sheet(options["sheet"])
        visible = [name for name in book.names if name not in book.hidden] or book.names
        name, sheet = _sheet_with_data(book, visible)
        options["sheet"] = name
        if len(book.names) > 1:
            others = listing([other for other in book.names if other != name], 20)
            sheet.notes.append(f"The sheet {name!r} was read. For another, set sheet= to one of {others}.")
        return sheet


def _sheet_with_data(book: Workbook, names: list[str]) -> tuple[str, Sheet]:
    """The first sheet of an instrument's readings over time, or else the only sheet with numbers."""
    found: list[tuple[str, Sheet]] = []
    for name in names:
        sheet = book.sheet(name)
        if len(names) == 1:
            return name, sheet
        if holds_data(sheet) and not _DESCRIBES_DATA.fullmatch(name):
            if any(block.kinetic for block in find_blocks(sheet, refuse_plates=False)):
                return name, sheet
            found.append((name, sheet))
            del found[2:]  # Two are enough to know that there is a choice.
    if len(found) > 1:
        message = f"More than one sheet holds numbers. Choose from {listing(names, 20)} with sheet=."
        raise AmbiguousInput(message, "sheet", names)
    return found[0] if found else (names[0], book.sheet(names[0]))


def _fits_options(table: Table, options: dict[str, Any], sheet: Sheet, block: Block) -> bool:
    """Whether the options speak of an instrument's table as it was gathered, and not of the file's own columns."""
    if "path" in options:
        return False
    try:
        named_columns(table, "value", options.get("value"))
        return named_columns(table, "time", options.get("time")) in ([], [0])
    except AmbiguousInput:
        in_file = {folded(words(cell)) for cell in sheet.cells[block.header - 1]}
        given = np.hstack([options[option] for option in ("time", "value") if option in options])
        if all(folded(str(name)) in in_file for name in given):
            return False
        raise


def read_stream(file: Any) -> Any:
    try:
        parts = [file.read(FILE_BYTES.most + 1)]
        size = len(parts[0])
        while parts[-1] and size <= FILE_BYTES.most:  # A pipe may give less than was asked for.
            parts.append(file.read(FILE_BYTES.most + 1 - size))
            size += len(parts[-1])
    except (OSError, ValueError) as error:
        raise InputError(f"The open file cannot be read ({error}). Open it with mode 'rb', or give its path.") from None
    return parts[0][:0].join(parts)


def read_file(path: str) -> Any:
    if re.match(r"[a-z]{2,}://", path):
        raise InputError(f"{path!r} is an address, and nothing is downloaded here. Save the file, and give its path.")
    try:
        file = Path(path).expanduser()
        FILE_BYTES.check(f"The file {file.name!r}", file.stat().st_size)
        with file.open("rb") as stream:
            return read_stream(stream)
    except InputError:
        raise
    except (OSError, ValueError, RuntimeError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"The file {path!r} cannot be opened: {cause}. Check its name and its folder.") from None
