"""Where paths lie on a plate, and which of them a plate map calls blanks."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from typing import Any

from .reading.headings import simplified, well_of

#: The rows and columns of the usual plates: 6 to 384 wells.
PLATE_SHAPES = ((2, 3), (3, 4), (4, 6), (6, 8), (8, 12), (16, 24))
# Bioscreen numbers the 100 wells of its honeycomb plates from 1, 101 or 201.
_NUMBERED_WELL = re.compile(r"(?:well ?)?\d{1,3}", re.IGNORECASE)
_BLANK = re.compile(
    r"blanks?( ?[a-z]?\d*)?|blk\d*|blanco|blanc|leerwert|(medium|media) (only|blank)|no cells|sterile( control)?"
)


def well_places(names: Sequence[str]) -> dict[str, tuple[int, int]] | None:
    """Each path's row and column on the plate, from 0; or None unless each is a well of its own.

    >>> well_places(["A1", "C07"]), well_places(["A1", "north"])
    ({'A1': (0, 0), 'C07': (2, 6)}, None)
    """
    places = {name: (ord(well[0]) - ord("A"), int(well[1:]) - 1) for name in names if (well := well_of(name))}
    return places if len(set(places.values())) == len(names) else None


def could_be_wells(names: Sequence[str]) -> bool:
    """Whether most of the names are such as a plate map could give."""
    return 2 * sum(bool(well_of(name) or _NUMBERED_WELL.fullmatch(name)) for name in names) > len(names)


def named_blanks(labels: Mapping[str, Sequence[Any]]) -> dict[str, list[Any]]:
    """The choice for ``blank=`` under the first label that calls some of the paths blanks, or an empty one.

    >>> named_blanks({"dose": [0, 1], "strain": ["Blank", "wt"]})
    {'strain': ['Blank']}
    """
    for title, column in labels.items():
        levels = list(dict.fromkeys(column))
        blanks = [level for level in levels if isinstance(level, str) and _BLANK.fullmatch(simplified(level))]
        if 0 < len(blanks) < len(levels):
            return {title: blanks}
    return {}
