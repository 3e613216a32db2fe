"""Numbers as people write them: decimal commas, thousands marks and words for a gap."""

from __future__ import annotations

import contextlib
import itertools
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..._clock import Array
from ..._errors import InputError
from ..grid import AmbiguousInput, clipped, counted, listing
from .cells import FLAG, MISSING_WORDS, Cells, is_gap, is_saturated, plain, words

#: Says where in the file the cell at a flat index is.
Place = Callable[[int], str]

#: What a reading is. One below a limit has that limit as its value; a saturated one has NaN.
MEASURED, BELOW_LIMIT, SATURATED = range(3)

_MOST_QUOTED = 4
_BATCH = 2000  # Cells converted at once, so that one word does not slow down all the rest.
_ENOUGH_VOTES = 200  # Cells that prove a decimal mark, after which the rest are not looked at.
_MARKED = re.compile(rf"(?P<below>(?:<=?|≤) ?)?(?P<digits>[-+.,]?\d.*?)(?P<percent> ?%)?(?P<flag>{FLAG})?")
# Gen5 writes a reading that its user has masked between stars; Tecan and SoftMax write a word in its place.
_MASKED = re.compile(r"\*-?[\d.,]+\*|invalid|masked", re.IGNORECASE)
_GAPS = list({form for word in MISSING_WORDS for form in (word, word.upper(), word.title())} | {"NaN"})
_SPELLING = {
    decimal: re.compile(
        rf"[+-]?(?:(?:\d+|[1-9]\d{{0,2}}([{mark}' ])(?:\d\d\1)*\d{{3}}(?:\1\d{{3}})*)(?:[{decimal}]\d*)?"
        rf"|[{decimal}]\d+)(?:[eE][+-]?\d+)?"
    )
    for decimal, mark in (".,", ",.")
}


class FaultyCells(InputError):
    """``count`` cells that are no readings. With their ``texts`` as ``gaps=``, the table can be read."""

    def __init__(self, message: str, texts: Sequence[str] = (), count: int = 0) -> None:
        super().__init__(message)
        self.texts = list(texts)
        self.count = count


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
    doubtful = ""
    votes = {".": 0, ",": 0}
    for block, mark in itertools.product((text, _joined(times)), ".,"):
        if mark not in block:
            continue
        for match in re.finditer(rf"(?m)^[^\n{mark}]*[{mark}].*", block):
            marked = _MARKED.fullmatch(plain(match[0]))
            cell = marked["digits"] if marked else ""
            fits = [decimal for decimal in ".," if number(cell, decimal) is not None]
            if len(fits) == 2:
                doubtful = doubtful or cell
            elif fits:
                votes[fits[0]] += 1
                if sum(votes.values()) > _ENOUGH_VOTES:
                    break
    if any(votes.values()):
        return max(votes, key=lambda decimal: votes[decimal])
    if not doubtful:
        return None
    whole = re.search(r"(?m)^ *[1-9]\d{0,2} *$", text) is not None  # As in 950, 1.234: counts that pass a thousand.
    if "." in doubtful and separator == ",":
        return "."
    likely_decimal_point = "." in doubtful and separator != ";" and not whole
    likely_thousands_comma = "." not in doubtful and separator == "," and whole
    if likely_decimal_point or likely_thousands_comma:
        notes.append(f"{doubtful!r} was read as {number(doubtful, '.'):g}. If that is wrong, set decimal=','.")
        return "."
    raise AmbiguousInput(
        f"The number {doubtful!r} is ambiguous: {number(doubtful, '.'):g} if the decimal mark is a point, and "
        f"{number(doubtful, ','):g} if it is a comma. Say which with decimal='.' or decimal=','.",
        "decimal",
        [".", ","],
    )


@dataclass
class Readings:
    """Cells as numbers. ``status`` holds MEASURED, BELOW_LIMIT or SATURATED for each."""

    values: Array
    status: NDArray[np.int8]
    percentages: bool = False


def numbers(cells: Cells, decimal: str, place: Place) -> Array:
    """A column of cells as floats, NaN for a gap. Any other word is an error."""
    result, others = _bare_numbers(cells, decimal)
    for index in others:
        value = _number_or_gap(cells[index], decimal)
        if value is None:
            raise InputError(_fault(cells[index], decimal, place(index)))
        result[index] = value
    return result


def readings(cells: Cells, decimal: str, place: Place, censor: bool, notes: list[str]) -> Readings:
    """A table of values, which may carry flags, per cent signs and, with ``censor``, signs for "below"."""
    flat = cells.ravel()
    values, others = _bare_numbers(flat, decimal)
    status = np.full(flat.shape, MEASURED, dtype=np.int8)
    marks: dict[str, list[int]] = {"flag": [], "percent": [], "masked": []}
    faulty = []
    for index in others:
        cell = flat[index]
        text = plain(cell) if isinstance(cell, str) else ""
        marked = _MARKED.fullmatch(text)
        value = number(marked["digits"], decimal) if marked else None
        if marked and value is not None and (censor or not marked["below"]):
            values[index] = value
            if marked["below"] and value > 0:  # Below zero, it is censored with the other negative readings.
                status[index] = BELOW_LIMIT
            for mark in ("flag", "percent"):
                if marked[mark]:
                    marks[mark].append(index)
        elif is_saturated(cell):
            status[index] = SATURATED
        elif _MASKED.fullmatch(text):
            marks["masked"].append(index)
        elif (value := _number_or_gap(cell, decimal)) is not None:
            values[index] = value
        else:
            faulty.append(index)
    if faulty:
        raise _faulty_readings(flat, faulty, decimal, place)
    _check_percentages(flat, values, marks["percent"], place)
    for indices, note in (
        (marks["flag"], "Flags after numbers, as in {!r}, were ignored"),
        (marks["percent"], "Percentages were read without their sign, so {!r} is not a fraction"),
        (marks["masked"], "Masked or invalid readings, such as {!r}, were treated as gaps"),
        (np.flatnonzero(status == SATURATED), "Saturated readings, marked {!r}, were treated as gaps"),
        (np.flatnonzero(status == BELOW_LIMIT), "Cells such as {!r} were treated as below that limit"),
    ):
        if len(indices):
            notes.append(f"{note.format(words(flat[indices[0]]))}: {counted(len(indices), 'cell')}.")
    return Readings(values.reshape(cells.shape), status.reshape(cells.shape), bool(marks["percent"]))


def _check_percentages(flat: Cells, values: Array, percentages: list[int], place: Place) -> None:
    """Refuse 5% beside 0.07, which could be 7% as well."""
    if not percentages:
        return
    bare = np.abs(values) > 0
    bare[percentages] = False
    if bare.any() and np.abs(values[bare]).max() <= 1:
        index = int(bare.argmax())
        raise InputError(
            f"The cell {words(flat[index])!r} in {place(index)} could be a fraction or a percentage, as others are "
            f"written like {words(flat[percentages[0]])!r}. Write them all in one way."
        )


def _bare_numbers(flat: Cells, decimal: str) -> tuple[Array, list[int]]:
    """The cells that can be read at once, and the indices of those that must be read one by one."""
    result = _quickly(flat, decimal)
    if result is not None:
        return result, []
    result = np.full(flat.shape, np.nan)
    given = np.flatnonzero(~pd.Series(flat, dtype=object).isin(_GAPS).to_numpy())
    others: list[int] = []
    for start in range(0, len(given), _BATCH):
        batch = given[start : start + _BATCH]
        known = _quickly(flat[batch], decimal)
        if known is None:
            others += batch.tolist()
        else:
            result[batch] = known
    return result, others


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


def _as_text(cell: Any) -> str:
    return plain(cell) if isinstance(cell, str) else words(cell)


def _number_or_gap(cell: Any, decimal: str) -> float | None:
    """The cell's number, NaN for a gap, or None if it is neither."""
    if isinstance(cell, float):
        return cell
    text = _as_text(cell)
    value = number(text, decimal)
    return np.nan if value is None and is_gap(text) else value


def with_gaps(cells: Cells, gaps: list[str], notes: list[str]) -> Cells:
    """The cells, with those emptied that hold one of the texts in ``gaps``."""
    codes, distinct = pd.factorize(cells.ravel())
    texts = np.array([_as_text(cell) for cell in distinct], dtype=object)
    named = pd.Series(texts).isin(gaps).to_numpy()
    if not named.any():
        return cells
    emptied = named[codes].reshape(cells.shape)
    notes.append(f"Made gaps by choice: {counted(int(emptied.sum()), 'cell')} with {listing(texts[named].tolist())}.")
    return np.where(emptied, "", cells)


def _faulty_readings(flat: Cells, faulty: list[int], decimal: str, place: Place) -> FaultyCells:
    texts = list(dict.fromkeys(_as_text(cell) for cell in flat[faulty]))
    message = _fault(flat[faulty[0]], decimal, place(faulty[0]))
    if len(faulty) > 1:
        message += f" In all, {len(faulty):,} cells cannot be read: {listing(texts, _MOST_QUOTED)}."
    return FaultyCells(f"{message} To read such cells as gaps, list them in gaps=.", texts, len(faulty))


def _fault(cell: Any, decimal: str, where: str) -> str:
    """Why a cell is no number, and what to do."""
    text = _as_text(cell)
    found = f"The cell {clipped(text)!r} in {where}"
    if number(text, "." if decimal == "," else ",") is not None:
        return (
            f"{found} is not a number with {decimal!r} as its decimal mark. Write all the numbers in one way, "
            "or set the mark with decimal=."
        )
    if text.startswith(("<", "≤")):
        return (
            f"{found} is a limit and not a number. Treat such cells as below their limit with nonpositive='censor' "
            "in read_paths, put a number in its place, or leave it empty as a gap."
        )
    if text.startswith((">", "≥")):
        return f"{found} is a limit and not a number. Put a number in its place, or leave it empty as a gap."
    return (
        f"{found} is not a number. Correct it, or leave it empty as a gap. If that column is not data, name the "
        "columns that are with value=."
    )
