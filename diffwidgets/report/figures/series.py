"""What a plot can hold. Times are elapsed times, widths and sizes are in pixels, and a ``label`` enters the legend.

A series with ``names`` answers to the pointer, and marks the part of itself that belongs to the picked path.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from ..._clock import Array
from ..palette import BAND, DATA, LEVEL, MODEL

#: One colour for all, or one for each path or point.
Colours = str | Sequence[str]
Shape = Literal["circle", "ring", "diamond", "cross"]


@dataclass(frozen=True, eq=False)
class Paths:
    """Many lines: ``y`` has a row for each, and ``x`` one row for all or one for each. A line passes over NaN.

    Attributes:
        dots: Whether each value is marked.
        remark: What a pointer is told of these values, such as "forecast".
        are_readings: Whether the values are data, which can be left out or put back.
        told: The times and values that a pointer is told, if they are not ``x`` and ``y``, as in a plate's wells.
    """

    x: Array
    y: Array
    names: Sequence[str] = ()
    colour: Colours = DATA
    label: str = ""
    width: float = 1
    opacity: float = 1
    dashed: bool = False
    dots: bool = False
    remark: str = ""
    are_readings: bool = False
    told: tuple[Array, Array] | None = None


@dataclass(frozen=True, eq=False)
class Line:
    """A line, or one for each row of ``y``. NaN breaks it."""

    x: Array
    y: Array
    colour: Colours = MODEL
    label: str = ""
    width: float = 2
    dashed: bool = False


@dataclass(frozen=True, eq=False)
class Band:
    """The area from ``lower`` to ``upper``. With ``names``, each has a row, and what any of them covers is shaded."""

    x: Array
    lower: Array
    upper: Array
    colour: str = BAND
    label: str = ""
    opacity: float = 0.22
    names: Sequence[str] = ()


@dataclass(frozen=True, eq=False)
class Points:
    """Dots, with a whisker from ``lower`` to ``upper`` if those are given.

    Attributes:
        names: The path of each.
        tips: What a pointer is told of each, in place of its name and its place.
    """

    x: Array
    y: Array
    colour: Colours = MODEL
    label: str = ""
    size: float = 6
    shape: Shape = "circle"
    lower: Array | None = None
    upper: Array | None = None
    names: Sequence[str] = ()
    tips: Sequence[str] = ()
    remark: str = ""
    are_readings: bool = False

    def whiskers(self) -> Line | None:
        if self.lower is None or self.upper is None:
            return None
        ends = np.column_stack([self.lower, self.upper])
        return Line(np.column_stack([self.x, self.x]), ends, self.colour, width=1.5)


@dataclass(frozen=True, eq=False)
class Rule:
    """A line across the plot, at ``value`` on ``axis``. ``level`` is its place among the levels that can be dragged."""

    value: float
    axis: Literal["x", "y"] = "y"
    colour: str = LEVEL
    label: str = ""
    width: float = 1.5
    dashed: bool = False
    level: int | None = None


@dataclass(frozen=True, eq=False)
class Text:
    """Words, each centred on its place."""

    x: Array
    y: Array
    texts: Sequence[str]
    colour: str = DATA


@dataclass(frozen=True, eq=False)
class Tiles:
    """A tinted square of side `SIDE` round each place. Pointing anywhere in one points at its path."""

    SIDE = 0.94

    x: Array
    y: Array
    names: Sequence[str]
    colour: Colours = DATA
    opacity: float = 0.16
    tips: Sequence[str] = ()


Series = Paths | Line | Band | Points | Rule | Text | Tiles


def each_colour(colour: Colours, count: int) -> list[str]:
    """A colour for each of ``count`` parts. A list that is too short is used again from its start."""
    colours = [colour] if isinstance(colour, str) else list(colour)
    return [colours[i % len(colours)] for i in range(count)]


def rows(x: Any, *values: Any) -> list[Array]:
    """``x`` and ``values`` as arrays of one shape, with a row for each line."""
    return list(np.broadcast_arrays(*(np.atleast_2d(np.asarray(part, dtype=float)) for part in (x, *values))))


def padded(lines: Sequence[Any]) -> Array:
    """Lines of different lengths as the rows of one array, filled up with NaN."""
    table = np.full((len(lines), max(map(len, lines), default=0)), np.nan)
    for row, line in zip(table, lines, strict=True):
        row[: len(line)] = line
    return table
