"""From a table, as people save it, to sample paths."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from ..._errors import InputError, choice
from ..grid import Grid, clipped
from ..origin import Origin
from ..paths import SamplePaths, from_grid
from ..preparing import apply, as_flag, as_step
from .assembly import assemble
from .cells import words
from .layouts import LAYOUTS, find_roles
from .sources import Source


def read_paths(
    source: Any,
    *,
    time: str | Sequence[str] | None = None,
    value: str | Sequence[str] | None = None,
    path: str | Sequence[str] | None = None,
    layout: str | None = None,
    sheet: str | int | None = None,
    dayfirst: bool | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    name: str | None = None,
    **prepare: Any,
) -> SamplePaths:
    r"""Read sample paths from CSV, TSV, xlsx, xls, ods, pasted text or a DataFrame.

    The layout, the separator, the header and the spelling of numbers and dates are found from the content. What
    was assumed is listed in the result's ``notes``. Where the content allows two readings, as 01/02/2024 does, the
    error names the option that settles it. A cell that is not a number is never turned into a gap unseen.

    >>> read_paths("day;a;b\n0;1,5;2\n1;2,5;NA\n").values
    array([[1.5, 2. ],
           [2.5, nan]])
    >>> read_paths("day,cases\n1,0\n2,3\n3,0\n4,5\n", accumulate=True, start=2).values.ravel()
    array([3., 3., 8.])

    Args:
        source: A file's path, an open file, bytes, a DataFrame, or text (a string with a line break).
        time: The column of times, or two columns: a date and its time of day.
        value: The column of values in a long table, or the columns to read from a wide one.
        path: The column or columns that say which path a row belongs to. They are kept in the result's ``labels``.
        layout: "wide" (one column a path), "long" (one row an observation) or "across" (times in the header).
        sheet: A workbook's sheet, by name or by position from 0.
        dayfirst: Whether 01/02/2024 is 1 February.
        decimal: The decimal mark, "." or ",".
        encoding: The encoding of a text file, such as "cp1251".
        name: What to call the source, such as the name of an upload. It is never opened.
        **prepare: The options of `SamplePaths.prepare`. Here they apply before values must be positive.
    """
    step = as_step(prepare)
    options = {
        "sheet": sheet,
        "encoding": encoding,
        "layout": None if layout is None else choice("layout", layout, LAYOUTS),
        "time": time,
        "value": value,
        "path": path,
        "decimal": None if decimal is None else choice("decimal", decimal, (".", ",")),
        "dayfirst": None if dayfirst is None else as_flag("dayfirst", dayfirst),
    }
    options = {key: option for key, option in options.items() if option is not None}
    grid, loaded = read_grid(source, options, name, censor=step.get("nonpositive") == "censor")
    steps = [step] if step else []
    origin = Origin("read_paths", loaded.name or None, options | step, len(steps))
    return from_grid(apply(grid, step), loaded.name, steps, origin)


def read_grid(
    source: Any, options: dict[str, Any], name: str | None = None, censor: bool = False
) -> tuple[Grid, Source]:
    """The values as they stand, zeros and all. What is found from the content is added to ``options``."""
    loaded = Source(source, name)
    table = loaded.table(options)
    loaded.sheet = None  # Frees the memory of a large file.
    roles = find_roles(table, *map(options.get, ("layout", "time", "value", "path")))
    grid = assemble(table, roles, options, censor)
    options["layout"] = roles.layout
    options.pop("time", None)
    options.pop("path", None)
    if roles.layout != "across":
        options["time"] = _one_or_all([table.names[c] for c in (roles.time, roles.hour) if c is not None])
    if roles.layout == "long" or "value" in options:
        options["value"] = _one_or_all([table.names[c] for c in roles.values])
    if roles.keys:
        options["path"] = _one_or_all([table.names[c] for c in roles.keys])
    return grid, loaded


def _one_or_all(names: list[str]) -> Any:
    return names[0] if len(names) == 1 else names


@dataclass
class Preview:
    """A table as it stands in the file: ``rows`` holds text, indexed by the rows' numbers there."""

    columns: list[str] = field(default_factory=list)
    rows: pd.DataFrame = field(default_factory=pd.DataFrame)
    n_rows: int = 0
    sheets: list[str] = field(default_factory=list)
    sheet: str | None = None
    problem: str | None = None


def preview(source: Any, *, n_rows: int = 8, **options: Any) -> Preview:
    r"""The columns and first rows of a source, for a column picker. It takes the options of `read_paths`.

    Bad content never raises: ``problem`` then says why there is little or nothing to show.

    >>> preview(b"day,a\n0,oops\n1,2\n").rows
      day     a
    2   0  oops
    3   1     2
    """
    options = {key: option for key, option in options.items() if option is not None}
    result, loaded = Preview(), None
    try:
        loaded = Source(source)
        table = loaded.table(options)
        result.columns, cells, numbers = table.names, table.cells, table.rows
    except InputError as error:
        result.problem = str(error)
        if loaded is None or loaded.sheet is None:
            result.sheets = loaded.sheets if loaded else []
            return result
        cells = loaded.sheet.cells
        numbers = pd.RangeIndex(1, len(cells) + 1).to_numpy()
    text = [[clipped(words(cell)) for cell in row] for row in cells[:n_rows]]
    result.rows = pd.DataFrame(text, index=numbers[:n_rows], columns=result.columns or None)
    result.n_rows, result.sheets, result.sheet = len(cells), loaded.sheets, options.get("sheet")
    return result
