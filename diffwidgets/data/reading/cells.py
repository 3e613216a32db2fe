"""What one cell of a table holds, and the array of cells that every format is turned into."""

from __future__ import annotations

import datetime as dt
import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..._limits import OBSERVATIONS, Limit

#: Text, a float or a datetime in each place, and "" where there is nothing.
Cells = NDArray[np.object_]

CELLS = Limit(3 * OBSERVATIONS.most, "cells", "Save only the columns and rows that you need.")

BLANK, MISSING, TEXT, NUMBER, DATE, CLOCK = range(6)
SATURATED_WORDS = frozenset({"over", "overflow", "ovrflw", "#sat", "saturated", "range?"})
MISSING_WORDS = frozenset(
    {"", "na", "n/a", "n.a.", "nan", "null", "none", "missing", "<na>", "#n/a", "#na", "#nv", "#n/d", "s/d"}
    | {"-", "--", "---", "–", "—", "−", ".", "..", "...", "…", "?", "?????", ":"}
)
#: Eurostat's flags, such as "b" for a break and "p" for provisional, or a mark for a footnote. The letters g, k and m
#: are left out: after a number, they are more likely to be a unit or a multiplier.
FLAG = r" [bcdefinprsuz]{1,4}| ?\([a-z]{1,3}\)| ?\[\w{1,2}\]| ?[*†‡]{1,3}| ?[@|][CNP]"
_FLAGGED_GAP = re.compile(rf":({FLAG}| m)")
_MONTH_NAMES = (
    "january janvier januar enero gennaio janeiro",
    "february fevrier februar febrero febbraio fevereiro",
    "march mars marz mrz marzo marco",
    "april avril abril aprile",
    "may mai mayo maggio maio",
    "june juin juni junio giugno junho",
    "july juillet juli julio luglio julho",
    "august aout agosto",
    "september septembre septiembre settembre setembro",
    "october octobre oktober octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december decembre dezember diciembre dicembre dezembro",
)
MONTHS = {
    name[:length]: month
    for month, names in enumerate(_MONTH_NAMES, 1)
    for name in names.split()
    for length in (3, 4, 5, None)
    if name[:length] != "jui"
}
CLOCK_TIME = re.compile(
    r"(?:(\d+)(?: days?,? |d ?|\.|:(?=\d+:\d\d:)))?"  # Days.
    r"(\d+):([0-5]\d)(?::([0-5]\d(?:[.,]\d+)?))?(?: ?([ap])\.?m\.?)?",
    re.IGNORECASE,
)
#: With a fraction, two parts can only be minutes and seconds.
MINUTES_AND_SECONDS = re.compile(r"(\d+):([0-5]\d[.,]\d+)")
_DATE = re.compile(
    r"(\d{4}([-/.])\d\d?\2\d\d?|\d\d?([-/.])\d\d?\3(\d{4}|\d\d))\.?([T ,].*)?"
    r"|\d{4}[-/]\d\d|\d\d?/\d{4}|\d{4}[- ]?([QS]\d|W\d\d|M\d\d(D\d\d)?)( \[\w+\])?|\d{4}年\d\d?月\d\d?日"
)
_NUMBER = re.compile(
    r"(?!\d+\.\d+\.$)[+-]?((\d+([.,' ]\d{2,3})*([.,]\d*)?|[.,]\d+)(e[+-]?\d+)?|inf(inity)?)", re.IGNORECASE
)
# "12 s" and "100 d" are times, and "1 b" may be a name, so they do not count as numbers with flags.
_MARKED_NUMBER = re.compile(rf"(?:<=?|≤) ?[\d.,]+|-?[\d.,]+ ?%|-?\d[\d.,]{{2,}}(?! [sd]$)(?:{FLAG})")
_LONGEST_DATE = 60  # Characters.
_MOST_LETTERS_IN_A_DATE = 22  # As in "Wednesday, 30th of September".
_LARGEST_EXACT_FLOAT = 2**53
_INVISIBLE = re.compile(r"\x1b\[[\d;]*m|[\x00-\x08\x0e-\x1f\x7f\u200b\u200e\u200f\ufeff]")


@dataclass
class Sheet:
    """The cells of a file or of one sheet. Row ``i`` is what a spreadsheet calls row ``i + 1``."""

    cells: Cells
    widths: NDArray[np.intp]  # How many cells each row had before it was padded.
    separator: str = ""
    quoted_rows: bool = False  # Whether rows begin with a quoted cell, as R's row names do.
    epoch: str = "1899-12-30"  # Day 0 of a spreadsheet's serial dates.
    notes: list[str] = field(default_factory=list)
    name: str = ""  # In its workbook.


def gather(rows: Iterable[list[Any]]) -> Sheet:
    """Rows of any lengths, padded to one array."""
    flat: list[Any] = []
    lengths = []
    for row in rows:
        flat += row
        lengths.append(len(row))
        if len(flat) + len(lengths) > 2 * CELLS.most:
            break
    widths = np.array(lengths, dtype=np.intp)
    width = int(widths.max(initial=0))
    CELLS.check("The table", len(widths) * max(width, 1))
    cells = np.full((len(widths), width), "", dtype=object)
    cells[np.arange(width) < widths[:, None]] = np.fromiter(flat, dtype=object, count=len(flat))
    return Sheet(cells, widths)


def as_cell(value: Any) -> Any:
    """A value from a workbook or a DataFrame, as text, a float or a datetime."""
    if isinstance(value, str):
        return value.strip()
    if value is None or pd.isna(value) is True:
        return ""
    if isinstance(value, bool | np.bool_):
        return str(value)
    if isinstance(value, dt.time):
        value = dt.datetime.combine(dt.date.min, value, None) - dt.datetime.min
    if isinstance(value, dt.timedelta):
        minutes, seconds = divmod(round(abs(value.total_seconds()), 3), 60)
        return f"{'-' if value.days < 0 else ''}{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
    if isinstance(value, pd.Period):
        return value.to_timestamp()
    if isinstance(value, dt.date | np.datetime64):
        return pd.Timestamp(value)
    if isinstance(value, int) and abs(value) > _LARGEST_EXACT_FLOAT:  # An identifier, which a float would round.
        return str(value)
    try:
        return float(value)
    except (TypeError, ValueError):
        return str(value)


def words(cell: Any) -> str:
    """A cell as a name: one line, without invisible characters, its accents composed."""
    if isinstance(cell, float):
        return f"{cell:.15g}"
    if isinstance(cell, dt.datetime):
        return str(cell).removesuffix(" 00:00:00")
    return " ".join(unicodedata.normalize("NFC", _INVISIBLE.sub("", cell)).split())


def plain(cell: str) -> str:
    """Text with the ordinary forms of digits, spaces and signs. A superscript is no ordinary digit."""
    if cell.isascii():
        return cell.strip(" \t\r\n\x00")
    wide = (unicodedata.normalize("NFKC", c) if "\uff00" < c < "\uff5f" else c for c in words(cell))
    return "".join(wide).replace("−", "-").replace("’", "'")


def folded(text: str) -> str:
    """Text without case and accents, for comparing."""
    if text.isascii():
        return text.lower()
    return "".join(c for c in unicodedata.normalize("NFKD", text.casefold()) if not unicodedata.combining(c))


def is_gap(text: str) -> bool:
    """Whether plain text is a word or a sign for a missing value."""
    return text.lower() in MISSING_WORDS or (text[0] == ":" and bool(_FLAGGED_GAP.fullmatch(text)))


def is_saturated(cell: Any) -> bool:
    """Whether a cell says that the reading was beyond the instrument's range."""
    return isinstance(cell, str) and plain(cell).lower() in SATURATED_WORDS


def kind(cell: Any) -> int:
    """What a cell looks like. NUMBER and above are data."""
    if not isinstance(cell, str):
        return NUMBER if isinstance(cell, float) else DATE
    text = plain(cell)
    if not text:
        return BLANK
    if is_gap(text) or text.lower() in SATURATED_WORDS:
        return MISSING
    if len(text) > _LONGEST_DATE:
        return TEXT
    if _DATE.fullmatch(text):
        return DATE
    if _NUMBER.fullmatch(text) or _MARKED_NUMBER.fullmatch(text):
        return NUMBER
    if CLOCK_TIME.fullmatch(text) or MINUTES_AND_SECONDS.fullmatch(text):
        return CLOCK
    named = re.search(r"\d{4}|\d\D+\d\d", text) and any(w in MONTHS for w in re.findall("[a-z]+", folded(text)))
    return DATE if named and sum(c.isalpha() for c in text) <= _MOST_LETTERS_IN_A_DATE else TEXT


def kinds(cells: Cells) -> NDArray[np.intp]:
    return np.array([kind(cell) for cell in cells.ravel()], dtype=np.intp).reshape(cells.shape)
