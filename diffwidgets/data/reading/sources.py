"""From whatever the user has (a path, a file, bytes, text or a DataFrame) to a table."""

from __future__ import annotations

import os
import re
from pathlib import Path
from typing import Any

import pandas as pd

from ..._errors import InputError
from ..._limits import FILE_BYTES
from ..grid import AmbiguousInput, listing
from ..origin import without_folders
from .cells import Sheet
from .delimited import decode, split
from .table import Table, find_table, frame_table, holds_data
from .workbooks import Workbook, is_workbook


class Source:
    """Loaded content. ``name`` labels it, and holds no folder."""

    def __init__(self, source: Any, name: str | None = None) -> None:
        file = ""
        self.sheets: list[str] = []
        self.sheet: Sheet | None = None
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
        """The table. The sheet is added to ``options`` if it was chosen here."""
        content, notes = self._content, list[str]()
        if isinstance(content, bytes) and is_workbook(content):
            self.sheet = self._choose_sheet(Workbook(content), options)
        elif "sheet" in options:
            raise InputError(f"sheet is {options['sheet']!r}, but this is not a workbook. Leave sheet= out.")
        elif isinstance(content, pd.DataFrame):
            return frame_table(content)
        else:
            if isinstance(content, bytes):
                content, notes = decode(content, options.get("encoding"))
            self.sheet = split(content)
            self.sheet.notes += notes
        return find_table(self.sheet, options.get("time"))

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
        found: dict[str, Sheet] = {}
        for name in visible:
            if holds_data(sheet := book.sheet(name)):
                found[name] = sheet
            if len(found) > 1:
                message = f"More than one sheet holds numbers. Choose from {listing(visible, 20)} with sheet=."
                raise AmbiguousInput(message, "sheet", visible)
        name, sheet = found.popitem() if found else (visible[0], book.sheet(visible[0]))
        options["sheet"] = name
        if len(book.names) > 1:
            sheet.notes.append(f"The sheet {name!r} was read. For another, set sheet=.")
        return sheet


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


_read_file = read_file  # TRANSITIONAL
_read_stream = read_stream  # TRANSITIONAL
