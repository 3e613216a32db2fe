"""Numbers as people write them: decimal commas, thousands marks and words for a gap."""

from __future__ import annotations

import contextlib
import re
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from ..._clock import Array
from ..._errors import InputError
from ..grid import AmbiguousInput, clipped
from .cells import MISSING_WORDS, Cells, plain, words

#: Says where in the file the cell at a flat index is.
Place = Callable[[int], str]

_GAPS = list({form for word in MISSING_WORDS for form in (word, word.upper(), word.title())} | {"NaN"})
_SPELLING = {
    decimal: re.compile(
        rf"[+-]?(?:(?:\d+|[1-9]\d{{0,2}}([{mark}' ])(?:\d\d\1)*\d{{3}}(?:\1\d{{3}})*)(?:[{decimal}]\d*)?"
        rf"|[{decimal}]\d+)(?:[eE][+-]?\d+)?"
    )
    for decimal, mark in (".,", ",.")
}


def number(text: str, decimal: str) -> float | None:
    """The number that plain ``text`` spells, if any.

    >>> number("1.234,5", ","), number("1.234,5", "."), number("1 234", ".")
    (1234.5, None, 1234.0)
    """
    match = _SPELLING[decimal].fullmatch(text)
    if match is None:
        return None
    return float((text.replace(match[1], "") if match[1] else text).replace(",", "."))


def _joined(cells: Cells) -> str:
    try:
        return "\n".join(cells.tolist())
    except TypeError:
        return "\n".join([cell for cell in cells.tolist() if isinstance(cell, str)])


def decimal_mark(values: Cells, times: Cells, separator: str, notes: list[str]) -> str | None:
    """The decimal mark that the cells prove, or None if it makes no difference. 1.234 alone proves nothing."""
    text = _joined(values.ravel())
    doubtful, votes = "", {".": 0, ",": 0}
    for block in (text, _joined(times)):
        for mark in ".,":
            if mark not in block:
                continue
            for match in re.finditer(rf"(?m)^[^\n{mark}]*[{mark}].*", block):
                cell = plain(match[0])
                fits = [decimal for decimal in ".," if number(cell, decimal) is not None]
                if len(fits) == 2:
                    doubtful = doubtful or cell
                elif fits:
                    votes[fits[0]] += 1
                    if sum(votes.values()) > 200:
                        break
    if any(votes.values()):
        return max(votes, key=lambda decimal: votes[decimal])
    if not doubtful:
        return None
    whole = re.search(r"(?m)^ *[1-9]\d{0,2} *$", text) is not None  # As in 950, 1.234: counts that pass a thousand.
    if "." in doubtful and separator == ",":
        return "."
    if (separator != ";" and not whole) if "." in doubtful else (separator == "," and whole):
        notes.append(f"{doubtful!r} was read as {number(doubtful, '.'):g}. If that is wrong, set decimal=','.")
        return "."
    raise AmbiguousInput(
        f"The number {doubtful!r} is ambiguous: {number(doubtful, '.'):g} if the decimal mark is a point, and "
        f"{number(doubtful, ','):g} if it is a comma. Say which with decimal='.' or decimal=','.",
        "decimal",
        [".", ","],
    )


def strip_limit_signs(cells: Cells) -> Any:
    """Turn "<100" into "100" in place, and return where that was done."""
    below = np.zeros(cells.shape, dtype=bool)
    for index, cell in np.ndenumerate(cells):
        if isinstance(cell, str) and (match := re.fullmatch(r"\s*(?:<=?|≤)\s*([-+.,]?\d.*)", cell)):
            cells[index] = match[1]
            below[index] = True
    return below


def numbers(cells: Cells, decimal: str, place: Place) -> Array:
    """Cells as floats, NaN for a gap. Any other word is an error."""
    flat = cells.ravel()
    result = _quickly(flat, decimal)
    if result is None:
        result = np.full(flat.shape, np.nan)
        given = np.flatnonzero(~pd.Series(flat, dtype=object).isin(_GAPS).to_numpy())
        known = _quickly(flat[given], decimal)
        result[given] = [_one(flat[i], decimal, place, i) for i in given.tolist()] if known is None else known
    return result.reshape(cells.shape)


def _quickly(flat: Cells, decimal: str) -> Array | None:
    """All at once, if every cell is a bare number."""
    text = _joined(flat)
    with contextlib.suppress(TypeError, ValueError):
        if "_" in text:  # Python would read 1_2 as 12.
            return None
        if decimal == "." or not text:
            return flat.astype(float)
        if "." not in text and set(map(type, flat.tolist())) == {str} and text.count("\n") == len(flat) - 1:
            return np.array(text.replace(",", ".").split("\n"), dtype=object).astype(float)
    return None


def _one(cell: Any, decimal: str, place: Place, index: int) -> float:
    if isinstance(cell, float):
        return cell
    text = plain(cell) if isinstance(cell, str) else words(cell)
    value = number(text, decimal)
    if value is not None:
        return value
    if text.lower() in MISSING_WORDS:
        return np.nan
    found = f"The cell {clipped(text)!r} in {place(index)}"
    if number(text, ",."[decimal == ","]) is not None:
        raise InputError(
            f"{found} is not a number with {decimal!r} as its decimal mark. Write all the numbers in one way, "
            "or set the mark with decimal=."
        )
    if text.startswith(("<", "≤")):
        raise InputError(
            f"{found} is a limit and not a number. Treat such cells as below their limit with nonpositive='censor' "
            "in read_paths, put a number in its place, or leave it empty as a gap."
        )
    if text.startswith((">", "≥")):
        raise InputError(f"{found} is a limit and not a number. Put a number in its place, or leave it empty as a gap.")
    raise InputError(
        f"{found} is not a number. Correct it, or leave it empty as a gap. If that column is not data, name the "
        "columns that are with value=."
    )
