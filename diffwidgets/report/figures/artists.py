"""The matplotlib artists of each kind of series."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.patches import PathPatch, Rectangle
from matplotlib.path import Path

from ..._clock import Array
from ..spreadsheets import printable
from .description import Plot
from .series import Band, Line, Paths, Points, Rule, Series, Text, Tiles, each_colour, rows

POINTS_PER_PIXEL = 0.75
MARKERS: dict[str, dict[str, Any]] = {
    "circle": {"marker": "o", "markeredgewidth": 0},
    "ring": {"marker": "o", "markerfacecolor": "none"},
    "diamond": {"marker": "D", "markeredgecolor": "white", "markeredgewidth": 0.6},
    "cross": {"marker": "x", "markeredgewidth": 1.4},
}
#: In SVG and PDF, a series with more points than this is a picture, which keeps the file small and quick to open.
_MOST_VECTOR_POINTS = 30_000
#: How many lengths of the axis a value may lie outside it before it is cut off. Drawing needs finite numbers.
_OVERSHOOT = 30
#: While a path is picked, it is this many pixels wide, and the others keep this share of their opacity.
_PICKED_WIDTH = 2.5
_UNPICKED = 0.5
_PICKED_BAND_OPACITY = 0.25
_DOT_SIZE = 4.5


class Artists:
    """Adds the series of ``plot`` to ``axes``. ``x`` gives the place of a time on them.

    Each artist's ``gid`` begins with "series-" and the place of its series, which also names it in an SVG file.
    """

    def __init__(self, axes: Axes, plot: Plot, x: Callable[[Array], Array]) -> None:
        self._axes = axes
        self._plot = plot
        self._x = x

    def add(self, series: Series, place: int) -> None:
        makers: dict[type, Callable[[Any], list[Any]]] = {
            Paths: self._paths,
            Line: self._line,
            Band: self._band,
            Points: self._points,
            Rule: self._rule,
            Text: self._text,
            Tiles: self._tiles,
        }
        for part, artist in enumerate(makers[type(series)](series)):
            artist.set_gid(f"series-{place}-{part}")
            artist.set_zorder(2 + place / len(self._plot.series))

    def _y(self, values: Any) -> Array:
        scale = self._plot.y
        if scale.log:
            return np.clip(values, max(scale.low * 1e-30, 1e-300), min(scale.high * 1e30, 1e300))
        margin = _OVERSHOOT * (scale.high - scale.low)
        return np.clip(values, scale.low - margin, scale.high + margin)

    def _paths(self, series: Paths) -> list[Artist]:
        x, y = rows(series.x, series.y)
        picked = self._plot.picked
        names = series.names or [""] * len(y)
        has_picked = picked in series.names
        lines: list[Artist] = []
        for row in sorted(range(len(y)), key=lambda row: has_picked and names[row] == picked):
            is_picked = has_picked and names[row] == picked
            seen = ~np.isnan(y[row])
            lines += self._axes.plot(
                self._x(x[row, seen]),
                self._y(y[row, seen]),
                color=series.colour if isinstance(series.colour, str) else series.colour[row],
                linewidth=POINTS_PER_PIXEL * (_PICKED_WIDTH if is_picked else series.width),
                alpha=1 if is_picked else series.opacity * (_UNPICKED if has_picked else 1),
                linestyle="--" if series.dashed else "-",
                marker="o" if series.dots or seen.sum() == 1 else "",
                markersize=POINTS_PER_PIXEL * _DOT_SIZE,
                markeredgewidth=0,
                rasterized=y.size > _MOST_VECTOR_POINTS,
            )
        return lines

    def _line(self, series: Line) -> list[Artist]:
        x, y = rows(series.x, series.y)
        style: dict[str, Any] = {"linewidth": POINTS_PER_PIXEL * series.width, "ls": "--" if series.dashed else "-"}
        colours = each_colour(series.colour, len(y))
        return [self._axes.plot(self._x(x[i]), self._y(y[i]), color=colours[i], **style)[0] for i in range(len(y))]

    def _band(self, series: Band) -> list[Artist]:
        outlines = []
        for x, lower, upper in zip(*rows(series.x, series.lower, series.upper), strict=True):
            seen = ~np.isnan(x + self._y(lower) + self._y(upper))
            across = self._x(np.concatenate([x[seen], x[seen][::-1]]))
            outlines.append(Path(np.column_stack([across, self._y(np.append(lower[seen], upper[seen][::-1]))])))
        picked = [outline for outline, name in zip(outlines, series.names, strict=False) if name == self._plot.picked]
        # One shape for all, so that the shade is even where they overlap.
        shapes = [(outlines, series.opacity), *([(picked, _PICKED_BAND_OPACITY)] if picked else [])]
        return [
            self._axes.add_artist(
                PathPatch(Path.make_compound_path(*parts), facecolor=series.colour, alpha=opacity, linewidth=0)
            )
            for parts, opacity in shapes
        ]

    def _points(self, series: Points) -> list[Artist]:
        x = self._x(np.asarray(series.x, dtype=float))
        y = self._y(series.y)
        colours = np.array(each_colour(series.colour, len(x)))
        is_picked = np.array([name == self._plot.picked for name in series.names], dtype=bool)
        size = POINTS_PER_PIXEL * series.size
        style: dict[str, Any] = {"linestyle": "", "alpha": _UNPICKED if is_picked.any() else 1} | MARKERS[series.shape]
        artists: list[Artist] = []
        for colour in dict.fromkeys(colours):
            artists += self._axes.plot(x[colours == colour], y[colours == colour], color=colour, ms=size, **style)
        if is_picked.any():
            style["alpha"] = 1
            artists += self._axes.plot(x[is_picked], y[is_picked], color=colours[is_picked][0], ms=1.6 * size, **style)
        whiskers = series.whiskers()
        return artists + ([] if whiskers is None else self._line(whiskers))

    def _rule(self, series: Rule) -> list[Artist]:
        style: dict[str, Any] = {"linewidth": POINTS_PER_PIXEL * series.width, "ls": "--" if series.dashed else "-"}
        if series.axis == "y":
            return [self._axes.axhline(series.value, color=series.colour, **style)]
        return [self._axes.axvline(float(self._x(np.array(series.value))), color=series.colour, **style)]

    def _text(self, series: Text) -> list[Artist]:
        style: dict[str, Any] = {"color": series.colour, "ha": "center", "va": "center", "fontsize": "small"}
        return [
            self._axes.text(x, y, printable(text), parse_math=False, clip_on=True, **style)
            for x, y, text in zip(self._x(np.asarray(series.x)), series.y, series.texts, strict=True)
        ]

    def _tiles(self, series: Tiles) -> list[Artist]:
        side = Tiles.SIDE
        tiles = []
        colours = each_colour(series.colour, len(series.names))
        for x, y, name, colour in zip(series.x, series.y, series.names, colours, strict=True):
            edge = "black" if name == self._plot.picked else "none"
            tile = Rectangle(
                (x - side / 2, y - side / 2), side, side, facecolor=(colour, series.opacity), edgecolor=edge
            )
            tiles.append(self._axes.add_artist(tile))
        return tiles
