"""Turns a table, whose columns have their roles, into values by time and path."""

from __future__ import annotations

import re
from typing import Any

import numpy as np
import pandas as pd

from ..._errors import InputError
from ..._limits import OBSERVATIONS, Limit
from ..grid import AmbiguousInput, Grid, listing, moment, time_order
from .cells import MISSING, Cells, folded, kinds, words
from .layouts import Roles, combined
from .numerals import Place, decimal_mark, number, numbers, strip_limit_signs
from .table import SUMMARY, Table
from .times import TimeReader

GRID = Limit(
    OBSERVATIONS.most,
    "cells",
    "Check that path= names the right columns, round the times so that paths share them, or keep fewer paths.",
)


def assemble(table: Table, roles: Roles, options: dict[str, Any], censor: bool = False) -> Grid:
    """The grid. The decimal mark and the order of dates are added to ``options`` if they were found here."""
    across = roles.layout == "across"
    OBSERVATIONS.check("The table", len(table.cells) * len(roles.values))
    cells, rows = table.cells[:, roles.values], table.rows
    stamps = np.array([table.heads[c] for c in roles.values], dtype=object) if across else table.cells[:, roles.time]
    below = strip_limit_signs(cells) if censor else None
    decimal = options.get("decimal") or decimal_mark(cells, stamps, table.separator, table.notes)
    if decimal:
        options["decimal"] = decimal
    if roles.hour is not None:
        pairs = zip(stamps, table.cells[:, roles.hour], strict=True)
        stamps = np.array([f"{words(day)} {words(hour)}".strip() for day, hour in pairs], dtype=object)

    def cell(row: int, column: int) -> str:
        return f"column {table.names[column]!r}, row {rows[row]}"

    width = len(roles.values)
    values = numbers(cells, decimal or ".", lambda i: cell(i // width, roles.values[i % width]))
    keys = table.cells[:, roles.keys]
    idle = np.flatnonzero(np.isnan(values).all(axis=1))  # A row with no values needs neither a time nor a name.
    if len(idle) == len(values):
        raise InputError(f"There are no values in {listing([table.names[c] for c in roles.values])}. Fill them in.")
    if not across:
        codes, distinct = pd.factorize(stamps[idle])
        idle = idle[(kinds(distinct) <= MISSING)[codes] | (keys[idle] == "").any(axis=1)]
    else:
        idle = idle[(keys[idle] == "").all(axis=1)]
    if idle.size:
        below = None if below is None else np.delete(below, idle, axis=0)
        values, keys, rows = np.delete(values, idle, axis=0), np.delete(keys, idle, axis=0), np.delete(rows, idle)
        stamps = stamps if across else np.delete(stamps, idle)

    def time_place(i: int) -> str:
        return f"column {roles.values[i] + 1} of the header" if across else cell(i, roles.time)

    label = "time" if across or table.heads[roles.time] == "" else table.label(roles.time)
    reader = TimeReader(label, time_place, decimal or ".", options.get("dayfirst"), table.epoch, table.notes)
    times = reader.read(stamps)
    if reader.dayfirst is not None:
        options["dayfirst"] = reader.dayfirst
    label = "date" if reader.label == "time" and isinstance(times, pd.DatetimeIndex) else reader.label

    labels: dict[str, list[Any]] = {}
    if roles.layout == "wide":
        names = [table.names[c] for c in roles.values]
    else:
        titles = [table.names[c] for c in roles.keys]
        paths, names, labels = _paths(keys, titles, None if across else times, rows, decimal or ".", table.notes)
    if roles.layout == "long":
        if below is not None:
            below = _spread(times, paths, below[:, 0], names, label, rows)[1] == 1
        times, values, lines = _spread(times, paths, values[:, 0], names, label, rows)
        lone = [names[i] for i in np.flatnonzero(np.bincount(paths) == 1)]
        if 0 < len(lone) <= len(names) / 2:  # More than that is a design: each individual is measured once.
            table.notes.append(f"Paths with only one row, which may be misspelt names: {listing(lone)}.")
    else:
        order = time_order(times, label, time_place if across else lambda i: f"row {rows[i]}")
        if across and len(names) < len(values):
            twice = np.flatnonzero(paths == np.bincount(paths).argmax())
            raise AmbiguousInput(
                f"Rows {rows[twice[0]]} and {rows[twice[1]]} are both named {names[paths[twice[0]]]!r}. Give each "
                "path its own name, or list the columns that tell them apart with path=.",
                "path",
                [name for c, name in enumerate(table.names) if c not in roles.values],
            )
        times, values = times[order], (values.T if across else values)[order]
        below = None if below is None else (below.T if across else below)[order]
        lines = np.broadcast_to(rows if across else rows[order, None], values.shape)
    if len(names) > 1 and (sums := [name for name in names if SUMMARY.fullmatch(name.lower())]):
        table.notes.append(f"{listing(sums)} may sum up the other paths. If so, leave it out with select=.")

    def where(time: Any, name: str) -> str:
        return f"row {lines[times.searchsorted(time), names.index(name)]}"

    value_label = table.label(roles.values[0]) if width == 1 and not across else "value"
    limits = None
    if below is not None and (below := below & (values > 0)).any():
        limits = np.where(below, values, np.nan)
        values = np.where(below, np.nan, values)
        table.notes.append(f"Cells that state a limit, treated as below it: {int(below.sum()):,}.")
    return Grid(times, values, tuple(names), label, value_label, labels, tuple(table.notes), where, limits)


def _spread(times: Any, paths: Any, values: Any, names: list[str], label: str, rows: Any) -> tuple[Any, Any, Any]:
    """A long table made wide: its times, its values, and the row that each came from."""
    codes, distinct = pd.factorize(times, sort=True)
    GRID.check(f"The table of {len(names):,} paths by {len(distinct):,} different times", len(names) * len(distinct))
    lines = np.zeros((len(distinct), len(names)), dtype=np.int32)
    lines[codes, paths] = rows
    lost = lines[codes, paths] != rows
    if lost.any():
        i = int(lost.argmax())
        raise InputError(
            f"{names[paths[i]]!r} has {moment(label, times[i])} repeated, in row {rows[i]} and row "
            f"{lines[codes[i], paths[i]]}, but a path has one value at each time. Correct or remove the duplicate. "
            "If they are different paths, list all the columns that tell them apart with path=."
        )
    wide = np.full(lines.shape, np.nan)
    wide[codes, paths] = values
    return distinct, wide, lines


def _paths(
    keys: Cells, titles: list[str], times: Any, rows: Any, decimal: str, notes: list[str]
) -> tuple[Any, list[str], dict[str, list[Any]]]:
    """Each row's path, the paths' names, and their labels."""
    if not titles:
        return np.arange(len(keys)), [f"path {i + 1}" for i in range(len(keys))], {}
    columns = [
        _levels(keys[:, k], lambda i, title=title: f"column {title!r}, row {rows[i]}")  # type: ignore[misc]
        for k, title in enumerate(titles)
    ]
    if times is not None:
        for k in range(len(columns)):
            _mend_spellings(columns, k, times, notes)
    paths = combined([pd.factorize(codes)[0] for codes, _ in columns])
    first = np.flatnonzero(~pd.Series(paths).duplicated().to_numpy())
    texts = {title: [levels[i] for i in codes[first]] for title, (codes, levels) in zip(titles, columns, strict=True)}
    if len(titles) == 1:
        names = texts[titles[0]]
    else:
        names = [", ".join(map("=".join, zip(titles, row, strict=True))) for row in zip(*texts.values(), strict=True)]
    return paths, names, {title: _typed(column, decimal) for title, column in texts.items()}


def _levels(column: Cells, place: Place) -> tuple[Any, list[str]]:
    """Codes and the names they stand for. "NA" is a name here, as it is Namibia's and Navarre's."""
    codes, distinct = pd.factorize(column)
    tidy, levels = pd.factorize(np.array([words(cell) for cell in distinct], dtype=object))
    codes, names = tidy[codes], levels.tolist()
    if "" in names:
        row = int((codes == names.index("")).argmax())
        raise InputError(f"The path has no name in {place(row)}. Write the name on every row, or remove that row.")
    return codes, names


def _mend_spellings(columns: list[tuple[Any, list[str]]], k: int, times: Any, notes: list[str]) -> None:
    """Join a rare "norte" to the usual "Norte", unless both are observed at one time; say so either way."""
    codes, levels = columns[k]
    counts = np.bincount(codes)
    usual: dict[str, int] = {}
    target = np.arange(len(levels))
    for i in np.argsort(-counts, kind="stable").tolist():
        target[i] = usual.setdefault(folded(levels[i]).rstrip("."), i)
    odd = np.flatnonzero(target != np.arange(len(levels)))
    if not odd.size:
        return
    others = [other for j, (other, _) in enumerate(columns) if j != k]
    apart = combined([pd.factorize(times)[0], target[codes], *others]).max() + 1 == len(codes)
    pair = f"{levels[odd[0]]!r} and {levels[target[odd[0]]]!r}" + (f" (and {odd.size - 1} more)" * (odd.size > 1))
    if apart and (3 * counts[odd] <= counts[target[odd]]).all():
        columns[k] = target[codes], levels
        notes.append(f"{pair} were taken for one name, spelt in two ways.")
    else:
        notes.append(f"{pair} were kept apart. If they are one name, spell it in one way.")


def _typed(texts: list[str], decimal: str) -> list[Any]:
    """Labels as numbers if they all are, and no two different ones would become the same."""
    found = {text: number(text, decimal) for text in dict.fromkeys(texts)}
    values = [value for value in found.values() if value is not None and abs(value) < 1e15]
    if len(set(values)) < len(found) or any(re.match(r"0\d", text) for text in found):
        return list(texts)
    convert = int if all(value.is_integer() for value in values) else float
    typed = dict(zip(found, map(convert, values), strict=True))
    return [typed[text] for text in texts]
