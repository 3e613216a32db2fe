"""From the bytes of a text file to its cells: the encoding and the separator."""

from __future__ import annotations

import codecs
import contextlib
import csv
import io
import re
from collections.abc import Iterable
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from ..._errors import InputError
from ..grid import AmbiguousInput
from .cells import CELLS, NUMBER, Sheet, gather, kind
from .headings import well_of

ENCODINGS = ("utf-8", "cp1252", "cp1250", "cp1251", "cp1253", "mac-roman", "gbk", "big5", "shift-jis", "euc-kr")
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_STRAY = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)}
_TALL = 20_000  # Lines, from which pandas splits faster than the csv module.
_HEAD_BYTES = 2000
# In UTF-16 without a byte-order mark, Latin text has a zero in most of its even bytes or most of its odd ones.
_MOSTLY = 0.7
_HARDLY = 0.1
_MOST_CONTROL_BYTES = 0.05  # The share above which a file is not text.
_SPACES_A_CELL = 4  # A rough count, to size a table that is aligned with spaces before it is split.
# The separator is chosen from about 30 of the first 400 lines, each cut to 2,000 characters.
_SAMPLE_LINES = 30
_TOP_LINES = 400
_LINE_START = 2000
_TOP_CHARACTERS = 2_000_000
_WIDE_LINE = 5  # Numbers in a line that is surely a row of a table.
_ALIGNED_HEADER = re.compile(r"(?im)^(?=.*\bwell\b)(?=.*\btime\b)(?=.*\S  +\S)[^\t;,|\n]+$")
# Eurostat joins a series' codes with commas in the first column. Where places run across, the last code is the time.
_TIME_AMONG_CODES = re.compile(r"((?:\w+,)*time(?:_period)?)\\\w+(?=\t)", re.IGNORECASE)
_FORMATS = "Save the table as CSV, TSV, xlsx, xls or ods."


def decode(data: bytes, encoding: str | None) -> tuple[str, list[str]]:
    """The text of a file, and a note if its encoding had to be assumed."""
    encoding = encoding or next((name for mark, name in _MARKS if data.startswith(mark)), None)
    head = data[:_HEAD_BYTES]
    for zeros, other, name in ((head[1::2], head[::2], "utf-16-le"), (head[::2], head[1::2], "utf-16-be")):
        if encoding is None and zeros.count(0) > _MOSTLY * len(zeros) and other.count(0) < _HARDLY * len(other):
            encoding = name
    controls = len(re.findall(rb"[\x00-\x08\x0e-\x19]", head))
    binary = head.startswith((b"%PDF", b"\x89PNG", b"\x1f\x8b")) or controls > _MOST_CONTROL_BYTES * len(head)
    if encoding is None and binary:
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
    text = text.lstrip("\ufeff").rstrip("\x1a").replace("\x00", "")
    for line_end in ("\r\r\n", "\r\n", "\r"):
        text = text.replace(line_end, "\n")
    if re.match(r"\s*(<(!doctype|html|\?xml|table)|\{\s*\"|\[\s*[\[{])", text[:_HEAD_BYTES], re.IGNORECASE):
        raise InputError(f"The file holds a web page, XML or JSON, and not a plain table. {_FORMATS}")
    if "```" in text:
        text = re.sub(r"(?m)^ *```\w* *$", "", text)
    if codes := _TIME_AMONG_CODES.match(text):
        text = (codes[1] + text[codes.end() :]).replace(",", "\t")
    if aligned := _split_aligned(text):
        return aligned
    declared = re.match(r'"?sep=(.)"?.*', text)
    if declared:
        text = text[declared.end() :]
    separator = declared[1] if declared and declared[1] != '"' else _separator(text)
    if separator == " ":
        text = "\n".join(line.strip() for line in text.replace("\t", " ").split("\n"))
    lines = text.count("\n") + (not text.endswith("\n"))
    CELLS.check("The table", lines + text.count(separator) // (_SPACES_A_CELL if separator == " " else 1))
    if lines > _TALL and '"' not in text and separator in "\t;|,":
        with contextlib.suppress(pd.errors.ParserError):  # pandas gives up on some very ragged files.
            return _split_tall(text, separator)
    reader = _reader(_lines(text), separator, strict=True)
    try:
        sheet = gather(reader)
    except csv.Error as error:
        sheet = _leniently(text, separator, lines, f"{error}, by line {reader.line_num}")
    sheet.separator = separator
    sheet.quoted_rows = text.count('\n"') >= lines - 2  # All but the first line, and perhaps an empty last one.
    return sheet


def _split_aligned(text: str) -> Sheet | None:
    """A list of wells whose columns are aligned with spaces, and whose cells hold spaces too."""
    header = _ALIGNED_HEADER.search(text[: _TOP_LINES * _SAMPLE_LINES])
    if header is None:
        return None
    above = text[: header.start()].split("\n")[:-1]
    lines = text[header.start() :].rstrip().split("\n")
    after_gaps = (i for i in range(2, len(lines)) if lines[i].strip() and not lines[i - 1].strip())
    end = next((i for i in after_gaps if not any(map(well_of, lines[i].split()))), len(lines))
    table = lines[:end]
    width = max(map(len, table))
    CELLS.check("The table", len(table) * width // _SPACES_A_CELL)
    same_words = len({len(line.split()) for line in table if line.strip()}) == 1
    if (same_words and " [" not in table[0]) or "\t" in "".join(table):  # Then every space parts two cells.
        return None
    inked = np.array([line.ljust(width) for line in table]).view("U1").reshape(len(table), width) != " "
    used = inked.any(axis=0)
    starts = np.flatnonzero(used & ~np.r_[False, used[:-1]]).tolist()
    # A stretch with no heading, or with nothing under its heading, is the rest of the cell before it.
    edges = [a for a, b in pairwise([*starts, width]) if inked[0, a:b].any() and inked[1:, a:b].any()]
    if len(edges) < 3:  # A well, a time and a value.
        return None
    rows = [[line[a:b].strip() for a, b in pairwise([0, *edges[1:], width])] for line in table]
    return gather([*([line.strip()] for line in above), *rows, *([line.strip()] for line in lines[end:])])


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
    if separator == "\t":  # Instruments write notes between tabs without regard to quotation marks.
        return gather(line.split("\t") for line in text.removesuffix("\n").split("\n"))
    raise InputError(f"The file cannot be split into cells ({problem}). Look for a quotation mark that is left open.")


def _separator(text: str) -> str:
    """The separator that lays bare the most numbers and dates; a comma may be a decimal mark, so it loses ties."""
    top = text[:_TOP_CHARACTERS].split("\n", _TOP_LINES)[:_TOP_LINES]
    lines = [line[:_LINE_START] for line in top if line.strip()]
    sample = lines[len(lines) // 3 :][:: max(1, len(lines) // _SAMPLE_LINES)]  # The first third may be titles.

    def score(separator: str, sample: list[str]) -> tuple[int, int]:
        rows = [row for line in sample if len(row := next(_reader([line], separator))) > 1]
        return sum(kind(cell) >= NUMBER for row in rows for cell in row), len(rows)

    scores = {separator: score(separator, sample) for separator in "\t;|,"}
    best = max(scores, key=lambda separator: (scores[separator][0], scores[separator][1] > len(sample) / 2))
    found, rows = scores[best]
    if rows <= len(sample) / 2:  # An instrument's few rows of readings may lie among many lines of settings.
        longest = sorted(lines, key=len)[-_WIDE_LINE:]
        widest = max("\t;|,", key=lambda separator: score(separator, longest)[0])
        if score(widest, longest)[0] >= max(_WIDE_LINE * len(longest), score(" ", longest)[0]):
            return widest
    return " " if found <= rows and score(" ", sample)[0] > max(found, len(sample)) else best
