"""Many small curves in a grid, as the wells of a plate, on one pair of axes."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from ..._clock import Array
from ..._display import figure
from ...data import SamplePaths
from ...data.edits import unedited
from ..palette import DATA, LEVEL, MODEL
from .colouring import Colouring, colouring
from .description import PLAIN, Look, Plot, Scale
from .observed import paths_plot
from .series import Paths, Points, Series, Tiles, padded

#: The share of a tile's side that its curve spans.
_FILLED = 0.82
#: From a tile's centre to the mark in its top left corner.
_CORNER = 0.32
#: A row's height in pixels, and what the axes take. A large plate has lower rows.
_ROW_HEIGHT = 48
_AXES_HEIGHT = 40
_GREATEST_HEIGHT = 560


def tiled_plot(
    paths: SamplePaths,
    cells: Mapping[str, tuple[int, int]],
    row_names: Sequence[str],
    column_names: Sequence[str],
    look: Look = PLAIN,
    *,
    curves: Mapping[str, tuple[Array, Array]] | None = None,
    colours: Colouring | None = None,
    flagged: Sequence[str] = (),
    tips: Mapping[str, str] | None = None,
) -> Plot:
    """Each path in a tile of its own, all to one scale. Paths that `Edits` left out are crossed.

    Args:
        cells: The row and the column of each path, counted from 0 at the top left.
        curves: The elapsed times and the values of a fitted curve, for the paths that have one.
        colours: The tiles' colours and their legend, in place of those that ``look`` asks for.
        flagged: The paths that get a mark of warning.
        tips: What a pointer is told of each path, beside its name.
    """
    whole = unedited(paths)
    columns = [column for column, name in enumerate(whole.names) if name in cells]
    names = [whole.names[column] for column in columns]
    centres = {name: (float(column), float(-row)) for name, (row, column) in cells.items()}
    shift = float(whole.record.clock.elapsed(paths.times[0]))
    frame = paths_plot(whole.record.subset(columns=columns), look)
    [readings] = frame.series
    assert isinstance(readings, Paths)

    def in_tiles(series: Paths) -> Paths:
        x, y = np.array([centres[name] for name in series.names]).T[:, :, None]
        across = x + _FILLED * (_share(frame.x, series.x) - 0.5)
        up = y + _FILLED * (_share(frame.y, series.y) - 0.5)
        return replace(series, x=across, y=up, told=(np.broadcast_to(series.x - shift, across.shape), series.y))

    def marks(marked: Sequence[str], offset: float) -> tuple[Array, Array]:
        x, y = np.array([centres[name] for name in marked]).T
        return x - offset, y + offset

    tints = colours or colouring(paths, look.colour_by)
    said = [(tips or {}).get(name, "") for name in names]
    series: list[Series] = [
        Tiles(*marks(names, 0), names, tints.of(names), 0.35 if tints.by else 0.12, said),
        in_tiles(replace(readings, colour=DATA, label="data", width=1.5, opacity=1, dots=False, are_readings=False)),
    ]
    fitted = {name: curve for name, curve in (curves or {}).items() if name in names and len(curve[0])}
    if fitted:
        u, values = (padded(part) for part in zip(*fitted.values(), strict=True))
        series.append(in_tiles(Paths(u + shift, values, list(fitted), MODEL, "fit", remark="fit")))
    if warned := [name for name in flagged if name in names]:
        series.append(Points(*marks(warned, _CORNER), LEVEL, "flagged", 7, "diamond"))
    if out := [name for name in names if name not in paths.names]:
        series.append(Points(*marks(out, 0), LEVEL, "left out", 16, "cross"))
    return Plot(
        Scale("", -0.5, len(column_names) - 0.5, ticks={float(i): name for i, name in enumerate(column_names)}),
        Scale("", 0.5 - len(row_names), 0.5, ticks={float(-i): name for i, name in enumerate(row_names)}),
        series,
        [key._replace(shape="area") if key.shape == "line" else key for key in tints.keys],
        note=f"{_scale_sentence(whole, frame)} {frame.note}".strip(),
        picked=look.picked,
        paths=paths,
        follows=["log"] if colours else ["log", "colour_by"],
        height=min(_ROW_HEIGHT * len(row_names) + _AXES_HEIGHT, _GREATEST_HEIGHT),
    )


def _share(scale: Scale, values: Array) -> Array:
    """How far along ``scale`` each value lies, from 0 to 1."""
    values = np.clip(values, scale.low, scale.high)
    if scale.log:
        return np.log(values / scale.low) / np.log(scale.high / scale.low)
    return (values - scale.low) / (scale.high - scale.low)


def _scale_sentence(paths: SamplePaths, frame: Plot) -> str:
    text = paths.record.clock.text
    span = paths.record.elapsed[-1]
    return (
        f"Each tile shows {frame.y.title} from {figure(frame.y.low, 2)} to {figure(frame.y.high, 2)}"
        f"{' on a log scale' if frame.y.log else ''}, against {frame.x.title} from {text(0, span)} to {text(span)}."
    )
