"""Decides which columns hold the times, the values and the names of the paths."""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from ..._errors import InputError
from ..grid import AmbiguousInput, listing
from .cells import BLANK, CLOCK, DATE, NUMBER, TEXT, Cells, as_cell, folded, kind, kinds, words
from .table import Table, time_likeness
from .times import with_unit

LAYOUTS = ("wide", "long", "across")
_KEY = re.compile(
    r"(.* )?(id|path|series|name|group|rep|replicate|subject|individual|animal|patient|sample|well|plot|plant|tree|"
    r"chick|mouse|seed|strain|variety|treatment|diet|dose|conc|concentration|batch|block|run|site|zone|region|"
    r"country|entity|variable)( (id|no|number|name))?"
)
_REMARK = re.compile(r"(remark|note|comment|status|flag|unit|operator|observer|source)s?")
_COUNTER = re.compile(r"|unnamed: \d+|rownames|index|row|x|\.\.\.1|#|no\.?|nr\.?|id")
_NEARLY_A_NUMBER = re.compile(r"[<>≤≥~$€£]? ?-?\d[\d.,]*( ?[^\W\d]{1,4}| ?[%*€])?|#[A-Z/0]+[!?]")


@dataclass
class Roles:
    """Column numbers. Across the top, ``values`` are the columns whose headings are times."""

    layout: str
    time: int
    values: list[int]
    keys: list[int] = field(default_factory=list)
    hour: int | None = None  # The time of day, where it stands beside a column of dates.


def find_roles(table: Table, layout: str | None, time: Any, value: Any, path: Any) -> Roles:
    """The roles that the options give, and the rest from what the columns hold."""
    if len(table.names) < 2:
        raise InputError(
            f"The table has only one column, {table.names[0]!r}. It needs one of times and at least one of values, "
            "separated by commas, semicolons or tabs."
        )
    times, values, keys = _named(table, "time", time), _named(table, "value", value), _named(table, "path", path)
    given = [*times, *values, *keys]
    if len(set(given)) < len(given):
        twice = table.names[next(c for c in given if given.count(c) > 1)]
        raise InputError(f"The column {twice!r} is named twice in time=, value= and path=. Give it one role.")
    holds = [_holds(table.cells[:, c]) for c in range(len(table.names))]
    if layout == "across" or (layout is None and not times and _runs_across(table, holds)):
        return _across(table, holds, values, keys)
    if not times and holds.count(DATE) == holds.count(CLOCK) == 1:
        times = [holds.index(DATE), holds.index(CLOCK)]
    if len(times) > 1 and [holds[c] for c in times] != [DATE, CLOCK]:
        raise InputError(f"time is {time!r}, which is too many columns. Name one, or a date and then its time of day.")
    taken = {*given, *times}
    free = [c for c in range(len(holds)) if c not in taken]
    clock = times[0] if times else _time_column(table, holds, free)
    free = [c for c in free if c != clock and not _counts_rows(table, c)]
    texts = [c for c in free if holds[c] == TEXT]
    numeric = [c for c in free if holds[c] == NUMBER and time_likeness(table.names[c]) < 2]
    numeric = [c for c in numeric if not _REMARK.fullmatch(table.names[c].lower())]
    if not keys and layout != "wide":
        keys = _path_columns(table, times or [clock], texts, numeric, bool(values), layout == "long")
    if keys and layout == "wide":
        raise InputError("path= is for a long table, but layout is 'wide'. Leave one of the two out.")
    if keys:
        values = _value_column(table, values, [c for c in numeric if c not in keys])
    elif not values:
        values = sorted(numeric + [c for c in free if holds[c] == BLANK] + [c for c in texts if _spoilt(table, c)])
    if not values:
        raise AmbiguousInput(
            f"No column of numbers was found beside the times in {table.names[clock]!r}. The columns are "
            f"{listing(table.names)}. Add the values, or name their column with value=.",
            "value",
            [table.names[c] for c in free],
        )
    taken = {*values, *keys}
    if value is None and (unused := [table.names[c] for c in free if c not in taken]):
        table.notes.append(f"Columns not used: {listing(unused)}.")
    return Roles("long" if keys else "wide", clock, values, keys, times[1] if len(times) == 2 else None)


def _named(table: Table, option: str, given: Any) -> list[int]:
    """The columns that an option names, in any letter case."""
    if given is None:
        return []
    exact = {name: c for c, name in enumerate(table.names)}
    loose = {folded(name): c for c, name in reversed(list(enumerate(table.names)))}
    columns = []
    for item in given if pd.api.types.is_list_like(given) else [given]:
        name = words(as_cell(item))
        column = exact.get(name, loose.get(folded(name)))
        if column is None:
            message = f"{option} is {item!r}, but no column has that name. Choose from: {listing(table.names, 20)}."
            raise AmbiguousInput(message, option, table.names)
        columns.append(column)
    return columns


def _sample(column: Cells) -> Cells:
    """Up to about 20 filled cells from all along a column."""
    spread = column[:: max(1, len(column) // 2000)]
    column = spread if (spread != "").any() else column
    filled = column[column != ""]
    return filled[:: max(1, len(filled) // 20)]


def _holds(column: Cells) -> int:
    """What a column mostly holds."""
    if kind(column[0]) == kind(column[-1]) == kind(column[len(column) // 2]) == NUMBER:
        return NUMBER
    counts = np.bincount(kinds(_sample(column)), minlength=CLOCK + 1)
    if not counts[TEXT:].any():
        counts = np.bincount(kinds(pd.unique(column)), minlength=CLOCK + 1)
    return max((NUMBER, DATE, CLOCK, TEXT), key=lambda k: counts[k]) if counts[TEXT:].any() else BLANK


def _spoilt(table: Table, column: int) -> bool:
    """Whether a column of text was meant as numbers, so that passing over it would lose a path."""
    sample = _sample(table.cells[:, column])
    near = sum(kind(cell) == NUMBER or bool(_NEARLY_A_NUMBER.fullmatch(words(cell))) for cell in sample)
    return near >= len(sample) / 5 and not _REMARK.fullmatch(folded(table.names[column]))


def _floats(cells: Any) -> Any:
    return np.asarray(pd.to_numeric(pd.Series(cells, dtype=object), errors="coerce"), dtype=float)


def _counts_rows(table: Table, column: int, strictly: bool = False) -> bool:
    """Whether a column is the row numbers that R and pandas add, which may since have been sorted or filtered."""
    head = folded(words(table.heads[column]))
    if not _COUNTER.fullmatch(head) or (not table.header_row and table.separator):
        return False
    numbers = _floats(table.cells[:1000, column])
    if numbers[0] in (0, 1) and (np.diff(numbers) == 1).all():
        return True
    nameless = not strictly and column == 0 and (not head or head.startswith(("unnamed", "rownames")))
    return bool(nameless and (numbers % 1 == 0).all() and len(set(numbers)) == len(numbers))


def _time_heads(table: Table) -> list[int]:
    return [c for c, head in enumerate(table.heads) if kind(head) >= NUMBER or with_unit(head)]


def _runs_across(table: Table, holds: list[int]) -> bool:
    timed = _time_heads(table)
    if len(timed) < 2 or timed[0] == 0 or holds[0] in (DATE, CLOCK):
        return False
    others = sorted(set(range(len(holds))) - set(timed))
    if any(holds[c] in (DATE, CLOCK) or (holds[c] == NUMBER and time_likeness(table.names[c])) for c in others):
        return False
    if all(with_unit(cell) for cell in _sample(table.cells[:, 0])):
        return False
    if any(holds[c] == TEXT for c in others if c < timed[0]) or kind(table.heads[timed[0]]) > NUMBER:
        return True
    if _KEY.fullmatch(folded(table.names[0])) and not _counts_from_one(table, timed):
        return True
    if len(others) > 1 or _counts_from_one(table, timed):
        return False
    raise AmbiguousInput(
        f"The times could run down the column {table.names[0]!r} or across the header "
        f"({listing([table.names[c] for c in timed], 3)}). Say which with layout='wide' or layout='across'.",
        "layout",
        ["wide", "across"],
    )


def _counts_from_one(table: Table, timed: list[int]) -> bool:
    """Whether the headings merely number the paths, beside a first column that is not itself a mere numbering."""
    heads, first = _floats([table.heads[c] for c in timed]), _floats(table.cells[:1000, 0])
    numbered = heads[0] in (0, 1) and (np.diff(heads) == 1).all()
    return bool(numbered and not _KEY.fullmatch(folded(table.names[0])) and (np.diff(first) > 0).all())


def _across(table: Table, holds: list[int], values: list[int], keys: list[int]) -> Roles:
    timed = [c for c in _time_heads(table) if c not in keys]
    if not timed:
        raise InputError(f"layout is 'across', but the header ({listing(table.names)}) holds no times. Try 'wide'.")
    front = [c for c in range(timed[0]) if holds[c] != BLANK]
    if not keys:
        texts = [c for c in front if holds[c] == TEXT]
        choices = [*([c] for c in texts), texts]
        keys = next((some for some in choices if some and _distinct(table, some) == len(table.cells)), front)
    if not values:  # A misspelt time is kept, to be reported; only a column of remarks or totals may end the table.
        values = [c for c in range(timed[0], timed[-1] + 1) if c not in keys]
        values += [c for c in range(timed[-1] + 1, len(holds)) if re.match(r"\d", words(table.heads[c]))]
    taken = {*values, *keys}
    if unused := [name for c, name in enumerate(table.names) if c not in taken]:
        table.notes.append(f"Columns not used: {listing(unused)}.")
    return Roles("across", -1, values, keys)


def _time_column(table: Table, holds: list[int], free: list[int]) -> int:
    def with_units(c: int) -> bool:
        return holds[c] == TEXT and all(with_unit(cell) for cell in _sample(table.cells[:, c]))

    possible = [c for c in free if holds[c] >= NUMBER or with_units(c)]
    likeness = {c: time_likeness(table.names[c]) for c in free}
    sure = [c for c in possible if holds[c] in (DATE, CLOCK) or likeness[c] == 2]
    sure = sure or [c for c in free if likeness[c] == 2]  # Reading it will say what is wrong with it.
    if table.index in possible and (table.index in sure or not sure) and not _KEY.fullmatch(folded(table.names[0])):
        return 0
    if len(sure) > 1:
        sure = [c for c in sure if _distinct(table, [c]) > 1] or sure
    if len(sure) == 1:
        return sure[0]
    likely = [c for c in possible if likeness[c] or holds[c] == TEXT]
    front = [c for c in possible if not _KEY.fullmatch(folded(table.names[c]))]
    if (
        not sure
        and len(front) > 2
        and table.header_row
        and table.heads[front[0]] == ""
        and _counts_rows(table, front[0], strictly=True)
    ):
        front = front[1:] if _even(table, front[1]) else []  # Row numbers, or perhaps times without a heading.
    if not sure and len(likely) == 1:
        rest = [c for c in front if not _counts_rows(table, c)]
        usual = likely[0] in rest[:1] or table.names[likely[0]] == "t"
        if usual or (_even(table, likely[0]) and not _even(table, (rest or likely)[0])):
            return likely[0]
    if not sure and not likely and front and (_even(table, front[0]) or not any(_even(table, c) for c in front[1:50])):
        table.notes.append(f"The times were taken from {table.names[front[0]]!r}. For another column, set time=.")
        return front[0]
    names = [table.names[c] for c in sure or possible or free]
    cause = "More than one column could hold" if len(sure or possible) > 1 else "No column clearly holds"
    raise AmbiguousInput(f"{cause} the times: {listing(names)}. Name the right one with time=.", "time", names)


def _even(table: Table, column: int) -> bool:
    steps = np.diff(np.unique(_floats(table.cells[:1000, column])))
    return len(steps) > 1 and bool(np.allclose(steps, steps[0]))


def _distinct(table: Table, columns: list[int]) -> int:
    return int(combined([pd.factorize(table.cells[:, c])[0] for c in columns]).max()) + 1


def combined(codes: list[Any]) -> Any:
    """One code for each combination of codes, in order of appearance."""
    result = codes[0]
    for more in codes[1:]:
        result = pd.factorize(result * (more.max() + 1) + more)[0]
    return result


def _path_columns(
    table: Table, time: list[int], texts: list[int], numeric: list[int], valued: bool, long: bool
) -> list[int]:
    """The columns that tell paths apart, or none for a wide table."""
    named = {c for c in texts + numeric if _KEY.fullmatch(re.sub(r"[_.]", " ", folded(table.names[c])))}
    texts = [c for c in texts if c in named or not _REMARK.fullmatch(folded(table.names[c]))]
    texts = [c for c in texts if c in named or (table.cells[:, c] != "").mean() > 0.5]
    if not texts and len(numeric) + valued < 2 and not long:
        return []
    stamps = table.cells[:, time[0]]
    rows = int((stamps != "").sum())
    coded = [c for c in numeric if c in named and _distinct(table, [c]) <= rows / 2]
    measured = len(numeric) - len(coded) + valued
    keys = sorted(texts + (coded if measured else []))
    repeats = rows - _distinct(table, time) + (rows < len(stamps))
    if repeats <= rows / 5 and not long:
        if measured != 1 and not (valued and named):
            return []
        keys = [c for c in keys if _distinct(table, [c]) <= rows / 2]
        if sure := [c for c in keys if c in named and (c in texts or _distinct(table, [c]) == 1)]:
            return sure
        if varying := [table.names[c] for c in keys if _distinct(table, [c]) > 1]:
            raise AmbiguousInput(
                f"The column {varying[0]!r} could name the path of each row, or be a column of a wide table. Say "
                "which with layout='long' or layout='wide'.",
                "layout",
                ["long", "wide"],
            )
        return []
    if len(keys) == 1 and measured == 1:
        return keys
    varying_keys = [c for c in keys if _distinct(table, [c]) > 1] or keys[:1]
    for choice in [*([c] for c in sorted(varying_keys, key=lambda c: c not in named)), varying_keys]:
        if choice and _distinct(table, [*choice, *time]) >= rows:
            return choice
    if keys and measured == 1:
        return varying_keys  # The repeat will be reported with its rows.
    if len(texts) + len(numeric) + valued > 1 or long:
        names = [table.names[c] for c in sorted(texts + numeric)]
        again = words(stamps[pd.Series(stamps).duplicated().to_numpy().argmax()])
        cause = f"Times are repeated, such as {table.names[time[0]]} {again}" if repeats else "The layout is 'long'"
        raise AmbiguousInput(
            f"{cause}, and it is not clear which columns tell the paths apart. Name them with path= (from "
            f"{listing(names)}), or remove the duplicate rows.",
            "path",
            names,
        )
    return []


def _value_column(table: Table, given: list[int], numeric: list[int]) -> list[int]:
    plain = [c for c in numeric if folded(table.names[c]) == "value"]
    unkeyed = [c for c in numeric if not _KEY.fullmatch(folded(table.names[c]))]
    found = given or plain or unkeyed or numeric
    if len(found) > 1:
        names = [table.names[c] for c in found]
        message = f"A long table has one column of values, but here it could be {listing(names)}. Name one with value=."
        raise AmbiguousInput(message, "value", names)
    return found
