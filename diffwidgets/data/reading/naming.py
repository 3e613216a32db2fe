"""The names and labels of paths, from the columns that tell them apart."""

from __future__ import annotations

import re
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ..._errors import InputError
from .cells import Cells, folded, words
from .numerals import number

_LARGEST_NUMERIC_LABEL = 1e15  # A float would round a longer identifier.
_RARE_SPELLING = 3  # A spelling is a slip if another is this many times as common.


@dataclass
class _Key:
    """One column: for each row a code, which is a position in ``levels``."""

    title: str
    codes: Any
    levels: list[str]


def combined(codes: list[Any]) -> Any:
    """One code for each combination of codes, in order of appearance."""
    result = codes[0]
    for more in codes[1:]:
        result = pd.factorize(result * (more.max() + 1) + more)[0]
    return result


def name_paths(
    cells: Cells, titles: list[str], times: Any, rows: Any, decimal: str, notes: list[str]
) -> tuple[Any, list[str], dict[str, list[Any]]]:
    """Each row's path, the paths' names, and their labels. ``times`` is None if each row is a whole path."""
    if not titles:
        return np.arange(len(cells)), [f"path {i + 1}" for i in range(len(cells))], {}
    keys = [_key(title, cells[:, column]) for column, title in enumerate(titles)]
    _check_empty_names(keys, rows, long=times is not None)
    if times is not None:
        for key in keys:
            _mend_spellings(key, [other.codes for other in keys if other is not key], times, notes)
    paths = combined([pd.factorize(key.codes)[0] for key in keys])
    first_rows = np.flatnonzero(~pd.Series(paths).duplicated().to_numpy())
    texts = {key.title: [key.levels[code] for code in key.codes[first_rows]] for key in keys}
    by_path = list(zip(*texts.values(), strict=True))
    names = [", ".join(filter(None, parts)) for parts in by_path]
    if len(keys) > 1 and (all(map(all, by_path)) or len(set(names)) < len(names)):
        names = [", ".join(map("=".join, zip(titles, parts, strict=True))) for parts in by_path]
    if partly_empty := [key.title for key in keys if "" in key.levels]:
        notes.append(f"Paths with nothing under {partly_empty[0]!r} were named by their other labels.")
    return paths, names, {title: typed(column, decimal) for title, column in texts.items()}


def _key(title: str, column: Cells) -> _Key:
    """Here "NA" is a name, as it is Namibia's and Navarre's."""
    codes, distinct = pd.factorize(column)
    tidy, levels = pd.factorize(np.array([words(cell) for cell in distinct], dtype=object))
    return _Key(title, tidy[codes], levels.tolist())


def _check_empty_names(keys: list[_Key], rows: Any, long: bool) -> None:
    """One label of several may be empty, as a province is. Not so if it is only written where it changes."""
    empty = [key.codes == (key.levels.index("") if "" in key.levels else -1) for key in keys]
    for key, lacks in zip(keys, empty, strict=True):
        nameless = np.logical_and.reduce(empty)
        if long and lacks.any() and not lacks.all():
            paths = combined([other.codes for other in keys])
            alone = np.bincount(paths)[paths] == 1
            if alone[~lacks].all() or alone[lacks].any():
                nameless = lacks
        if nameless.any():
            raise InputError(
                f"The path has no name in column {key.title!r}, row {rows[nameless.argmax()]}. Write the name on "
                "every row, or remove that row."
            )


def _mend_spellings(key: _Key, others: list[Any], times: Any, notes: list[str]) -> None:
    """Join a rare "norte" to the usual "Norte", unless both are observed at one time; say so either way."""
    counts = np.bincount(key.codes)
    usual: dict[str, int] = {}
    target = np.arange(len(key.levels))
    for i in np.argsort(-counts, kind="stable").tolist():
        target[i] = usual.setdefault(folded(key.levels[i]).rstrip("."), i)
    odd = np.flatnonzero(target != np.arange(len(key.levels)))
    if not odd.size:
        return
    never_together = combined([pd.factorize(times)[0], target[key.codes], *others]).max() + 1 == len(key.codes)
    pair = f"{key.levels[odd[0]]!r} and {key.levels[target[odd[0]]]!r}"
    if odd.size > 1:
        pair += f" (and {odd.size - 1} more)"
    if never_together and (_RARE_SPELLING * counts[odd] <= counts[target[odd]]).all():
        key.codes = target[key.codes]
        notes.append(f"{pair} were taken for one name, spelt in two ways.")
    else:
        notes.append(f"{pair} were kept apart. If they are one name, spell it in one way.")


def typed(texts: list[str], decimal: str | None = None) -> list[Any]:
    """Labels as numbers if they all are, and no two different ones would become the same. An empty one is None."""
    distinct = [text for text in dict.fromkeys(texts) if text]
    labels: dict[str, Any] = {text: text for text in distinct}
    padded = any(re.match(r"0\d", text) for text in distinct)
    for mark in () if padded else decimal or ".,":
        found = [number(text, mark) for text in distinct]
        values = [value for value in found if value is not None and abs(value) < _LARGEST_NUMERIC_LABEL]
        if len(set(values)) == len(distinct):
            convert = int if all(value.is_integer() for value in values) else float
            labels = dict(zip(distinct, map(convert, values), strict=True))
            break
    return [labels.get(text) for text in texts]
