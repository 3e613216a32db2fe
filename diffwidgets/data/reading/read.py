"""From a table, as people save it, to sample paths."""

from __future__ import annotations

import contextlib
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import pandas as pd

from ..._errors import InputError, choice, number
from ..grid import Grid, clipped
from ..origin import Origin
from ..paths import SamplePaths, from_grid
from ..preparing import apply, as_flag, as_step
from .assembly import assemble
from .cells import as_cell, plain, words
from .finding.plain import NO_HEADER
from .finding.table import Table
from .layouts import LAYOUTS, Roles, find_roles
from .plate_map import PlateMap
from .sources import Source

#: The options that say which table `preview` shows.
PREVIEW_OPTIONS = ("sheet", "encoding", "block", "header", "layout", "time")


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
    block: str | int | None = None,
    header: int | str | None = "auto",
    repeats: str = "error",
    gaps: Any = None,
    plate_map: Any = None,
    **prepare: Any,
) -> SamplePaths:
    r"""Read sample paths from CSV, TSV, xlsx, xls, ods, pasted text or a DataFrame.

    Plate readers' exports and statistical offices' downloads are read as they were written. An instrument's times
    come out in hours. This is `read_table`, followed by preparing.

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
        block: Which of several tables or channels to read, by name or by position from 0. The default is the first,
            and the notes name the others.
        header: The header's row, counted from 1 as in a spreadsheet, or None if the table has no header.
        repeats: "mean" averages the readings that one path has at one time; "error" refuses them.
        gaps: Further cells that stand for a missing value, as they are written: one text or a list, such as "n.d."
            or -999.
        plate_map: What is in each well, as one row a well or as a grid: a source like any other. It gives the
            result its ``labels``.
        **prepare: The options of `SamplePaths.prepare`. Here they apply before values must be positive.
    """
    step = as_step(prepare)
    options = checked_options(
        time=time,
        value=value,
        path=path,
        layout=layout,
        sheet=sheet,
        dayfirst=dayfirst,
        decimal=decimal,
        encoding=encoding,
        block=block,
        header=header,
        repeats=repeats,
        gaps=gaps,
        plate_map=plate_map,
    )
    grid, loaded = read_grid(source, options, name, censor=step.get("nonpositive") == "censor")
    if not {"blank", "select", "leave_out"} & set(step):
        grid = _without_unused_blank(grid)
    steps = [step] if step else []
    origin = Origin("read_paths", loaded.name or None, options | step, len(steps))
    return from_grid(apply(grid, step), loaded.name, steps, origin)


def read_table(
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
    block: str | int | None = None,
    header: int | str | None = "auto",
    repeats: str = "error",
    gaps: Any = None,
    plate_map: Any = None,
) -> pd.DataFrame:
    r"""Read a wide table as it is, whatever the signs of its values: indexed by time, with one column a path.

    It takes the sources and the reading options of `read_paths`. Its ``attrs["notes"]`` say what was assumed or left
    out, ``attrs["labels"]`` has one entry a path for each label, and ``attrs["blocks"]`` names the file's tables if
    there are several.

    >>> read_table("Cycle Nr.,1,2\nTime [s],0,1800\nTemp. [°C],37,37\nA1,-0.01,0.2\nA2,0,OVER\n")
                    A1   A2
    Time (hours)
    0.0          -0.01  0.0
    0.5           0.20  NaN
    """
    options = checked_options(
        time=time,
        value=value,
        path=path,
        layout=layout,
        sheet=sheet,
        dayfirst=dayfirst,
        decimal=decimal,
        encoding=encoding,
        block=block,
        header=header,
        repeats=repeats,
        gaps=gaps,
        plate_map=plate_map,
    )
    grid, _ = read_grid(source, options, name)
    frame = grid.to_frame()
    frame.attrs = {"notes": list(grid.notes), "labels": grid.labels, "blocks": list(grid.blocks)}
    return frame


def with_plate_map(paths: SamplePaths, source: Any) -> SamplePaths:
    """Paths that were read before, with a plate map's labels. Only `read_paths` can give them so again."""
    plate_map = PlateMap.read(source)
    origin = paths.record.origin
    if origin is not None and origin.function == "read_paths":
        origin = replace(origin, options=origin.options | {"plate_map": plate_map.argument()})
    else:
        origin = None
    return from_grid(plate_map.label(paths.record.grid), paths.source, paths.steps, origin)


def checked_options(**given: Any) -> dict[str, Any]:
    """The reading options that say something, checked. "No header" becomes NO_HEADER, since None means "not given"."""
    options = {key: option for key, option in given.items() if option is not None}
    for key, choices in (("layout", LAYOUTS), ("decimal", (".", ",")), ("repeats", ("error", "mean"))):
        if key in options:
            choice(key, options[key], choices)
    if options.get("repeats") == "error":
        del options["repeats"]
    if "dayfirst" in options:
        options["dayfirst"] = as_flag("dayfirst", options["dayfirst"])
    if "gaps" in options:
        gaps = options["gaps"]
        options["gaps"] = [plain(words(as_cell(gap))) for gap in (gaps if pd.api.types.is_list_like(gaps) else [gaps])]
    if "block" in options:
        options["block"] = options["block"] if isinstance(options["block"], int) else str(options["block"])
    options.pop("header", None)
    if given.get("header", "auto") != "auto":
        options["header"] = _header_row(given["header"])
    return options


def _header_row(header: Any) -> int | str:
    if header is None or header is False or str(header).lower() == NO_HEADER:
        return NO_HEADER
    with contextlib.suppress(InputError):
        row = number("header", header)
        if row >= 1 and row.is_integer():
            return int(row)
    raise InputError(
        f"header is {header!r}, which is no row. Rows count from 1, as in a spreadsheet. Give the header's row, or "
        "None if there is no header."
    )


def read_grid(
    source: Any, options: dict[str, Any], name: str | None = None, censor: bool = False
) -> tuple[Grid, Source]:
    """The values as they stand, zeros and all.

    Args:
        options: As `checked_options` gives them. What is found from the content is added to them.
        censor: Whether a cell such as "<100" is a reading below that limit, and not an error.
    """
    plate_map = PlateMap.read(options["plate_map"]) if "plate_map" in options else None
    loaded = Source(source, name)
    table = loaded.table(options)
    loaded.sheet = None  # Frees the memory of a large file.
    roles = find_roles(table, options)
    grid = replace(assemble(table, roles, options, censor), blocks=tuple(loaded.blocks))
    if not table.kinetic:
        _record_roles(table, roles, options)
    if plate_map is not None:
        grid = plate_map.label(grid)
        options["plate_map"] = plate_map.argument()
    return grid, loaded


def _record_roles(table: Table, roles: Roles, options: dict[str, Any]) -> None:
    options["layout"] = roles.layout
    options.pop("time", None)
    options.pop("path", None)
    if roles.layout != "across":
        options["time"] = _one_or_all([table.names[c] for c in (roles.time, roles.hour) if c is not None])
    if roles.layout == "long" or "value" in options:
        options["value"] = _one_or_all([table.names[column] for column in roles.values])
    if roles.keys:
        options["path"] = _one_or_all([table.names[column] for column in roles.keys])


def _without_unused_blank(grid: Grid) -> Grid:
    """Bioscreen writes a column "Blank" even when no well is one, and fills it with zeros."""
    if "Blank" not in grid.names or len(grid.names) == 1:
        return grid
    blank = grid.names.index("Blank")
    if (grid.values[:, blank] != 0).any():
        return grid
    others = [column for column in range(len(grid.names)) if column != blank]
    return grid.columns(others).noting("Left out 'Blank', which is zero throughout.")


def _one_or_all(names: list[str]) -> Any:
    return names[0] if len(names) == 1 else names


@dataclass
class Preview:
    """The table that was found, as text. ``rows`` is indexed by the rows' numbers in the file.

    An instrument's table is shown as it was gathered, with the times first and one column a well. ``notes`` say what
    was left out in finding it.
    """

    columns: list[str] = field(default_factory=list)
    rows: pd.DataFrame = field(default_factory=pd.DataFrame)
    n_rows: int = 0
    sheets: list[str] = field(default_factory=list)
    sheet: str | None = None
    blocks: list[str] = field(default_factory=list)
    block: str | None = None
    notes: list[str] = field(default_factory=list)
    problem: str | None = None


def preview(source: Any, *, n_rows: int = 8, **options: Any) -> Preview:
    r"""The columns and first rows of a source, for a column picker. It takes the options of `read_paths`.

    Bad content never raises: ``problem`` then says why there is little or nothing to show.

    >>> preview(b"day,a\n0,oops\n1,2\n").rows
      day     a
    2   0  oops
    3   1     2
    """
    result = Preview()
    loaded = None
    try:
        options = checked_options(**{key: options[key] for key in PREVIEW_OPTIONS if key in options})
        loaded = Source(source)
        table = loaded.table(options)
        result.columns = table.names
        result.notes = table.notes
        cells = table.cells
        numbers = table.rows
    except InputError as error:
        result.problem = str(error)
        if loaded is None or loaded.sheet is None:
            result.sheets = loaded.sheets if loaded else []
            return result
        cells = loaded.sheet.cells
        numbers = pd.RangeIndex(1, len(cells) + 1).to_numpy()
    text = [[clipped(words(cell)) for cell in row] for row in cells[:n_rows]]
    result.rows = pd.DataFrame(text, index=numbers[:n_rows], columns=result.columns or None)
    result.n_rows = len(cells)
    result.sheets = loaded.sheets
    result.sheet = options.get("sheet")
    result.blocks = loaded.blocks
    result.block = options.get("block") if loaded.blocks else None
    return result
