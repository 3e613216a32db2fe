"""Draws a description with matplotlib: on axes that a user holds, or into a file with no window."""

from __future__ import annotations

import io
import textwrap
import warnings
from collections.abc import Callable
from typing import Any

import matplotlib.figure
import matplotlib.style
import numpy as np
from matplotlib import dates
from matplotlib.axes import Axes
from matplotlib.axis import Axis, XAxis
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import LogFormatter

from ..._clock import Array
from ..._errors import choice
from ..palette import DATA
from ..spreadsheets import printable
from .artists import MARKERS, POINTS_PER_PIXEL, Artists
from .description import FORMATS, Figure, Key, Plot, Scale, as_panels

_WIDTH_INCHES = 8
_DOTS_PER_INCH = 200
#: A plot's height on a page, in pixels, is this many to an inch of the figure. Its legend needs some more.
_PIXELS_PER_INCH = 90
_LEGEND_INCHES = 0.4
#: About this many characters of a legend or a note fit in an inch.
_CHARACTERS_PER_INCH = 14
#: The room that a key's mark takes, in characters.
_MARK_CHARACTERS = 6
_SMALL_TEXT = 8.5
#: pandas counts nanoseconds, so it cannot span much more than this: 274 years.
_MOST_CALENDAR_DAYS = 1e5
#: A log axis labels some minor ticks if it spans at most the first of these in decades, and all within the second.
_MINOR_LABEL_DECADES = (1.5, 0.4)
_STYLE = {
    "svg.fonttype": "none",
    "svg.hashsalt": "diffwidgets",
    "pdf.fonttype": 42,  # Text that an editor can change, as journals ask.
    "font.size": 10,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": DATA,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "grid.color": "#e9ecef",
}
#: With no date in them, the same figure gives the same bytes.
_METADATA: dict[str, Any] = {"png": None, "svg": {"Date": None}, "pdf": {"CreationDate": None}}


class _PlainLogFormatter(LogFormatter):
    """Writes 200 and 0.05, as a page does, and not powers of ten."""

    def __call__(self, x: float, pos: int | None = None) -> str:
        return f"{x:g}" if super().__call__(x, pos) else ""


def export(figure: Figure, format: str = "png", dots_per_inch: int = _DOTS_PER_INCH) -> bytes:
    """The figure as a file: "png", "svg" or "pdf"."""
    format = choice("format", format, FORMATS)
    out = io.BytesIO()
    with matplotlib.style.context(["default", _STYLE]), warnings.catch_warnings():
        if format == "svg":  # The viewer's fonts draw the text.
            warnings.filterwarnings("ignore", "Glyph .* missing")
        sheet = matplotlib.figure.Figure(figsize=size(figure), layout="constrained")
        lay_out(figure, sheet)
        sheet.savefig(out, format=format, dpi=dots_per_inch, metadata=_METADATA[format])
    return out.getvalue()


def size(figure: Figure) -> tuple[float, float]:
    """The width and the height that suit ``figure``, in inches."""
    return _WIDTH_INCHES, sum(_row_heights(figure))


def lay_out(figure: Figure, sheet: matplotlib.figure.Figure) -> list[Axes]:
    """Fill the empty ``sheet``, and return the axes of each plot."""
    rows = as_panels(figure).rows
    grid = sheet.add_gridspec(len(rows), 1, height_ratios=_row_heights(figure))
    drawn = []
    for place, row in enumerate(rows):
        cells = grid[place].subgridspec(1, len(row))
        drawn += [draw(plot, sheet.add_subplot(cells[column])) for column, plot in enumerate(row)]
    return drawn


def draw(plot: Plot, axes: Axes) -> Axes:
    """Draw ``plot`` on ``axes``, whose times are then the data's own. No text is read as mathematics."""
    x = _set_up(axes.xaxis, plot.x, axes.set_xscale)
    y = _set_up(axes.yaxis, plot.y, axes.set_yscale)
    axes.set_xlim(*x(np.array([plot.x.low, plot.x.high])))
    axes.set_ylim(*y(np.array([plot.y.low, plot.y.high])))
    artists = Artists(axes, plot, x)
    for place, series in enumerate(plot.series):
        artists.add(series, place)
    characters = int(_CHARACTERS_PER_INCH * axes.get_position().width * axes.figure.bbox.width / axes.figure.dpi)
    legend_rows = _legend(axes, [*plot.legend, *plot.picked_keys], characters)
    if plot.title:
        above = 6 + 1.5 * _SMALL_TEXT * legend_rows
        axes.set_title(printable(plot.title), loc="left", pad=above, fontsize="medium", parse_math=False)
    if plot.note:
        note = textwrap.fill(printable(plot.note), characters)
        under = {"xycoords": ("axes fraction", axes.xaxis.label), "textcoords": "offset points", "va": "top"}
        axes.annotate(note, (0, 0), (0, -4), fontsize=_SMALL_TEXT, parse_math=False, **under)  # type: ignore[arg-type]
    return axes


def _row_heights(figure: Figure) -> list[float]:
    return [max(plot.height for plot in row) / _PIXELS_PER_INCH + _LEGEND_INCHES for row in as_panels(figure).rows]


def _set_up(axis: Axis, scale: Scale, set_scale: Callable[[str], None]) -> Callable[[Array], Array]:
    """Give the axis its kind, its title and its ticks. Return the function from values to places on it."""
    clock = scale.clock
    set_scale("log" if scale.log else "linear")
    axis.set_label_text(scale.title, parse_math=False)
    if scale.log:
        axis.set_major_formatter(_PlainLogFormatter())
        axis.set_minor_formatter(_PlainLogFormatter(minor_thresholds=_MINOR_LABEL_DECADES))
    if scale.ticks is not None:
        words = list(scale.ticks.values())
        slanted = isinstance(axis, XAxis) and scale.is_crowded
        slant: dict[str, Any] = {"rotation": 40, "ha": "right", "rotation_mode": "anchor"} if slanted else {}
        axis.set_ticks(list(scale.ticks), words, parse_math=False, **slant)
        axis.set_ticks([], minor=True)
        axis.grid(False)
    if clock is None:
        return lambda values: values
    if not clock.dated:
        return lambda u: u + clock.t0
    if scale.high > _MOST_CALENDAR_DAYS:
        axis.set_label_text(f"days after {clock.text(0)}")
        return lambda u: u
    zone = clock.t0.tz
    axis.axis_date(zone)
    locator = dates.AutoDateLocator(zone, minticks=3, maxticks=7)
    axis.set_major_locator(locator)
    axis.set_major_formatter(dates.ConciseDateFormatter(locator, zone))
    origin = dates.date2num(clock.t0.to_pydatetime())
    return lambda u: u + origin


def _legend(axes: Axes, keys: list[Key], characters: int) -> int:
    """Put the legend above the axes, and return how many rows it has."""
    if not keys:
        return 0
    lengths = [len(key.label) + _MARK_CHARACTERS for key in keys]
    columns = next((n for n in range(len(keys), 1, -1) if _legend_width(lengths, n) <= characters), 1)
    legend = axes.legend(
        [_handle(key) for key in keys],
        ["key"] * len(keys),  # matplotlib would drop a label that begins with an underscore.
        loc="lower right",
        bbox_to_anchor=(1, 1),
        ncols=columns,
        frameon=False,
        fontsize=_SMALL_TEXT,
        borderaxespad=0.1,
        columnspacing=1.2,
        handlelength=1.6,
    )
    for text, key in zip(legend.get_texts(), keys, strict=True):
        text.set(text=key.label, parse_math=False)
    return -(-len(keys) // columns)


def _legend_width(lengths: list[int], columns: int) -> int:
    return int(sum(max(column) for column in np.array_split(lengths, columns)))


def _handle(key: Key) -> Any:
    if key.shape == "none":
        return Line2D([], [], linestyle="")
    if key.shape in ("area", "wash"):
        return Patch(color=key.colour, alpha=0.3 if key.shape == "area" else 0.12, linewidth=0)
    if key.shape in ("line", "dashed"):
        return Line2D([], [], color=key.colour, linestyle="--" if key.shape == "dashed" else "-")
    marker = MARKERS["circle" if key.shape == "dot" else key.shape]
    return Line2D([], [], color=key.colour, linestyle="", markersize=7 * POINTS_PER_PIXEL, **marker)
