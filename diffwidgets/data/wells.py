"""Where paths lie on a plate, and which of them a plate map calls blanks."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from string import ascii_uppercase
from typing import Any, NamedTuple

from .reading.headings import PLATE_SHAPES, simplified, well_of

# Bioscreen numbers the 100 wells of its honeycomb plates from 1, 101 or 201.
_NUMBERED_WELL = re.compile(r"(?:well ?)?([1-9]\d{0,2})", re.IGNORECASE)
_HONEYCOMB_ROWS = 10
_FEWEST_IN_A_LARGE_PLATE = 12
_FEWEST_NUMBERED_WELLS = 20  # Fewer are more likely to be numbered animals or plots.
_BLANK = re.compile(
    r"blanks?( ?[a-z]?\d*)?|blk\d*|blanco|blanc|leerwert|(medium|media) (only|blank)|no cells|sterile( control)?"
)
_ORGANISM = re.compile(r"strain|isolate|organism|species|genotype|clone|inoculum|cell line")
_NOTHING = re.compile(r"none|n/?a|-|medi(um|a)|water")


class PlateLayout(NamedTuple):
    """The row and the column of each well, counted from 0 at the top left, and what the rows and columns are called."""

    cells: dict[str, tuple[int, int]]
    row_names: list[str]
    column_names: list[str]


def plate_layout(names: Sequence[str]) -> PlateLayout | None:
    """Where the paths lie on the smallest plate that holds them, or None unless most are wells, each its own.

    >>> layout = plate_layout(["A1", "G07"])
    >>> layout.cells, len(layout.row_names), len(layout.column_names)
    ({'A1': (0, 0), 'G07': (6, 6)}, 8, 12)
    """
    layout = _lettered(names) or _honeycomb(names)
    if layout is None or len(set(layout.cells.values())) < len(layout.cells):
        return None
    return layout if 2 * len(layout.cells) > len(names) else None


def _lettered(names: Sequence[str]) -> PlateLayout | None:
    wells = {name: well for name in names if (well := well_of(name))}
    cells = {name: (ascii_uppercase.index(well[0]), int(well[1:]) - 1) for name, well in wells.items()}
    if not cells:
        return None
    last_row, last_column = map(max, zip(*cells.values(), strict=True))
    rows, columns = next(shape for shape in PLATE_SHAPES if shape[0] > last_row and shape[1] > last_column)
    # Such names as p1 to p16, or C1 to C3 and M1 to M3, number patients or plots and are no wells.
    is_one_row = len({row for row, _ in cells.values()}) == 1
    if (rows, columns) == PLATE_SHAPES[-1] and (is_one_row or len(cells) < _FEWEST_IN_A_LARGE_PLATE):
        return None
    if is_one_row and not any(name[0].isupper() for name in cells):
        return None
    return PlateLayout(cells, list(ascii_uppercase[:rows]), [str(column + 1) for column in range(columns)])


def _honeycomb(names: Sequence[str]) -> PlateLayout | None:
    """Wells that are numbered down columns of ten. A column is called by its first well."""
    numbers = {name: int(match[1]) for name in names if (match := _NUMBERED_WELL.fullmatch(name))}
    if len(numbers) < _FEWEST_NUMBERED_WELLS:
        return None
    places = {name: divmod(number - 1, _HONEYCOMB_ROWS) for name, number in numbers.items()}
    columns = sorted({column for column, _ in places.values()})
    if len(columns) > PLATE_SHAPES[-1][1]:
        return None
    cells = {name: (row, columns.index(column)) for name, (column, row) in places.items()}
    row_names = [f"+{row}" for row in range(_HONEYCOMB_ROWS)]
    return PlateLayout(cells, row_names, [str(_HONEYCOMB_ROWS * column + 1) for column in columns])


def named_blanks(labels: Mapping[str, Sequence[Any]]) -> dict[str, list[Any]]:
    """The choice for ``blank=`` that the labels suggest: wells called blanks, or else those with no organism.

    >>> named_blanks({"dose": [0, 1], "strain": ["Blank", "wt"]}), named_blanks({"strain": ["wt", None]})
    ({'strain': ['Blank']}, {'strain': [None]})
    """
    levels = {title: list(dict.fromkeys(column)) for title, column in labels.items()}
    called = {
        title: [one for one in found if _BLANK.fullmatch(simplified(str(one)))] for title, found in levels.items()
    }
    lacking = {
        title: [one for one in found if _NOTHING.fullmatch(simplified(str(one)))]
        for title, found in levels.items()
        if _ORGANISM.fullmatch(simplified(title))
    }
    for title, blanks in [*called.items(), *lacking.items()]:
        if 0 < len(blanks) < len(levels[title]):
            return {title: blanks}
    return {}
