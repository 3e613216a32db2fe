"""From the bytes of a text file to its cells: the encoding and the separator."""

from __future__ import annotations

import codecs
import contextlib
import csv
import io
import re
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from ..._errors import InputError
from ..grid import AmbiguousInput
from .cells import CELLS, NUMBER, Sheet, gather, kind

ENCODINGS = ("utf-8", "cp1252", "cp1250", "cp1251", "cp1253", "mac-roman", "gbk", "big5", "shift-jis", "euc-kr")
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_STRAY = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)}
_TALL = 20_000
_FORMATS = "Save the table as CSV, TSV, xlsx, xls or ods."


def decode(data: bytes, encoding: str | None) -> tuple[str, list[str]]:
    """The text of a file, and a note if its encoding had to be assumed."""
    encoding = encoding or next((name for mark, name in _MARKS if data.startswith(mark)), None)
    head = data[:2000]
    for zeros, other, name in ((head[1::2], head[::2], "utf-16-le"), (head[::2], head[1::2], "utf-16-be")):
        if encoding is None and zeros.count(0) > 0.7 * len(zeros) and other.count(0) < 0.1 * len(other):
            encoding = name
    controls = len(re.findall(rb"[\x00-\x08\x0e-\x19]", head))
    if encoding is None and (head.startswith((b"%PDF", b"\x89PNG", b"\x1f\x8b")) or controls > 0.05 * len(head)):
        raise InputError(f"The file is neither text nor a workbook. If it is compressed, unpack it. {_FORMATS}")
    try:
        return data.decode(encoding or "utf-8"), []
    except (LookupError, TypeError, UnicodeError) as error:
        if encoding is not None:
            message = f"The file cannot be read with encoding={encoding!r} ({error}). Try another, such as 'cp1252'."
            raise AmbiguousInput(message, "encoding", ENCODINGS) from None
    text = data.decode("utf-8", "surrogateescape")
    foreign = re.search("[\udc80-\udcff]{3}|[\udc81\udc8d\udc8f\udc90\udc9d]", text)
    if foreign:  # Western European words do not run to three accented letters.
        line = text.count("\n", 0, foreign.start()) + 1
        raise AmbiguousInput(
            f"Line {line} is not UTF-8, and the file does not say which encoding it has. Save it as UTF-8, or name "
            "the encoding, such as encoding='cp1251' for Cyrillic or encoding='gbk' for Chinese.",
            "encoding",
            ENCODINGS[1:],
        )
    note = "Letters that are not UTF-8 were read as Western European (cp1252). If names look wrong, set encoding=."
    return text.translate(_STRAY), [note]


def split(text: str) -> Sheet:
    """The cells of delimited text."""
    text = text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n").replace("\x00", "")
    if re.match(r"\s*(<(!doctype|html|\?xml|table)|\{\s*\"|\[\s*[\[{])", text[:1000], re.IGNORECASE):
        raise InputError(f"The file holds a web page, XML or JSON, and not a plain table. {_FORMATS}")
    if "```" in text:
        text = re.sub(r"(?m)^ *```\w* *$", "", text)
    declared = re.match(r'"?sep=(.)"?.*', text)
    if declared:
        text = text[declared.end() :]
    separator = declared[1] if declared and declared[1] != '"' else _separator(text)
    if separator == " ":
        text = "\n".join(line.strip() for line in text.replace("\t", " ").split("\n"))
    lines = text.count("\n") + (not text.endswith("\n"))
    CELLS.check("The table", lines + text.count(separator) // (4 if separator == " " else 1))
    if lines > _TALL and '"' not in text and separator in "\t;|,":
        with contextlib.suppress(pd.errors.ParserError):  # pandas gives up on some very ragged files.
            return _split_tall(text, separator)
    reader = _reader(_lines(text), separator, strict=True)
    try:
        sheet = gather(reader)
    except csv.Error as error:
        sheet = _leniently(text, separator, lines, f"{error}, by line {reader.line_num}")
    sheet.separator, sheet.quoted_rows = separator, text.count('\n"') >= lines - 2
    return sheet


def _split_tall(text: str, separator: str) -> Sheet:
    """The same cells from pandas, which is faster for many rows but does not tell how wide each was."""
    data = (text if text.endswith("\n") else text + "\n").encode("utf-8", "replace")
    codes = np.frombuffer(data, dtype=np.uint8)
    breaks = codes[(codes == ord(separator)) | (codes == ord("\n"))]
    widths = np.diff(np.flatnonzero(breaks == ord("\n")), prepend=-1)
    CELLS.check("The table", len(widths) * widths.max())
    ruler = (separator.join("x" * int(widths.max())) + "\n").encode()  # pandas takes the width from the first line.
    style: dict[str, Any] = {"na_filter": False, "skip_blank_lines": False, "skipinitialspace": True}
    frame = pd.read_csv(io.BytesIO(ruler + data), sep=separator, header=None, dtype=object, low_memory=False, **style)
    return Sheet(frame.to_numpy(dtype=object)[1:], widths, separator)


def _lines(text: str) -> Iterable[str]:
    return io.TextIOWrapper(io.BytesIO(text.encode("utf-8", "replace")), "utf-8", newline="\n")


def _reader(lines: Iterable[str], separator: str, strict: bool = False) -> Any:
    return csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=strict)


def _leniently(text: str, separator: str, lines: int, problem: str) -> Sheet:
    """Forgive misplaced quotation marks, so long as none of them swallows a line."""
    try:
        sheet = gather(_reader(_lines(text), separator))
        if len(sheet.cells) == lines:
            return sheet
    except csv.Error:
        pass
    raise InputError(f"The file cannot be split into cells ({problem}). Look for a quotation mark that is left open.")


def _separator(text: str) -> str:
    """The separator that lays bare the most numbers and dates; a comma may be a decimal mark, so it loses ties."""
    lines = [line[:2000] for line in text[:2_000_000].split("\n", 400)[:400] if line.strip()]
    sample = lines[len(lines) // 3 :][:: max(1, len(lines) // 30)]

    def score(separator: str) -> tuple[int, int]:
        rows = [row for line in sample if len(row := next(_reader([line], separator))) > 1]
        return sum(kind(cell) >= NUMBER for row in rows for cell in row), len(rows)

    scores = {separator: score(separator) for separator in "\t;|,"}
    best = max(scores, key=lambda separator: (scores[separator][0], scores[separator][1] > len(sample) / 2))
    found, rows = scores[best]
    return " " if found <= rows and score(" ")[0] > max(found, len(sample)) else best
