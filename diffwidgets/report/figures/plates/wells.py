"""A plate as small curves, and one of its wells in full."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ...._display import figure
from ...._errors import InputError
from ....data import SamplePaths
from ....data.edits import Edits, unedited
from ....data.grid import listing
from ....data.wells import plate_layout
from ....estimation.growth.figures import FIGURES
from ....estimation.plates.plate import Plate
from ....estimation.plates.treatments import treatments
from ....estimation.plates.wells import Well
from ...palette import DATA, LANDMARK, MODEL
from ..colouring import Colouring, colouring, ramp
from ..description import PLAIN, Key, Look, Plot, Scale
from ..observed import time_scale
from ..series import Band, Line, Points, Series
from ..tiles import tiled_plot

#: A label may be called "lag" too, so a figure is asked for under this prefix.
BY_FIGURE = "figure:"
#: The ramp spans these quantiles of a figure, so that one odd well does not make all the others alike.
_RAMP_ENDS = (0.05, 0.95)
_RAMP_KEYS = 5
_WELL_HEIGHT = 240
#: In pixels. A plate of few wells gets the height at which they are about square.
_USUAL_WIDTH = 600


def plate_plot(paths: SamplePaths, plate: Plate | None = None, look: Look = PLAIN, by: str | None = None) -> Plot:
    """Each well in its place, with its fit and its flag if ``plate`` has them yet.

    ``by`` colours the wells: a label, or `BY_FIGURE` and a row of `FIGURES`. With None, what suits the data does.
    """
    whole = unedited(paths)
    layout = plate_layout(whole.names)
    if layout is None:
        raise InputError(f"The paths are named {listing(whole.names, 3)}, and a plate needs wells such as A1 and H12.")
    wells = {name: well for name, well in (plate.wells if plate else {}).items() if name in paths.names}
    by = default_colouring(paths) if by is None else by
    is_by_figure = by.startswith(BY_FIGURE)
    labels = whole.labels
    told = labels[labels.columns.intersection([by, *treatments(whole)])].to_dict("index")
    plot = tiled_plot(
        paths,
        *layout,
        look,
        curves={name: (well.elapsed, well.fitted) for name, well in wells.items()},
        colours=_by_figure(wells, by.removeprefix(BY_FIGURE)) if is_by_figure else colouring(paths, by),
        flagged=[name for name, well in wells.items() if well.flags],
        tips={name: _tip(told.get(name, {}), wells.get(name), by) for name in layout.cells},
    )
    notes = [plot.note]
    if any(not isinstance(step.get("blank", 0.0), float) for step in whole.steps):
        notes.append("The blanks were subtracted, and are not shown.")
    if others := [name for name in whole.names if name not in layout.cells]:
        notes.append(f"Not shown, since they name no well: {listing(others)}.")
    if saturated := whole.record.saturated_throughout:
        notes.append(f"Saturated throughout, and so empty here: {listing(saturated)}.")
    square = _USUAL_WIDTH * len(layout.row_names) // len(layout.column_names)
    return replace(plot, note=" ".join(notes), height=max(plot.height, min(square, _USUAL_WIDTH)))


def default_colouring(paths: SamplePaths) -> str:
    """The first treatment, or else the specific rate."""
    return next(iter(treatments(unedited(paths))), f"{BY_FIGURE}specific_rate")


def labels_in_words(labels: Mapping[Any, Any]) -> str:
    """One well's labels, such as "strain D; dose 0.5"."""
    return "; ".join(f"{title} {label_text(label)}" for title, label in labels.items() if not pd.isna(label))


def label_text(label: Any) -> str:
    return figure(label) if isinstance(label, float) else str(label)


def interval_text(estimate: float, lower: float, upper: float) -> str:
    ends = "no interval" if math.isnan(lower) else f"{figure(lower, 3)} to {figure(upper, 3)}"
    return f"{figure(estimate, 3)} ({ends})"


def _by_figure(wells: dict[str, Well], row: str) -> Colouring:
    estimates = pd.Series({name: well.figures.at[row, "estimate"] for name, well in wells.items()}, dtype=float)
    known = estimates[np.isfinite(estimates)]
    title = Key(f"{FIGURES[row]}:", "", "none")
    lacking = [Key("none", DATA)] if len(known) < len(estimates) else []
    if known.empty:
        return Colouring(row, {}, [title, *lacking] if lacking else [])
    low, high = known.quantile(_RAMP_ENDS)
    colours = ramp((known - low) / (high - low or 1.0))
    shares = np.linspace(0, 1, _RAMP_KEYS if high > low else 1)
    words = [figure(low + share * (high - low), 3) for share in shares]
    if high > low:
        words = [f"≤ {words[0]}", *words[1:-1], f"≥ {words[-1]}"]
    keys = [Key(word, colour) for word, colour in zip(words, ramp(shares), strict=True)]
    return Colouring(row, dict(zip(known.index, colours, strict=True)), [title, *keys, *lacking])


def _tip(labels: Mapping[Any, Any], well: Well | None, by: str) -> str:
    parts = [labels_in_words(labels)]
    if well is not None:
        row = by.removeprefix(BY_FIGURE) if by.startswith(BY_FIGURE) else "specific_rate"
        estimate = well.figures.at[row, "estimate"]
        parts += [*well.flags, *([] if math.isnan(estimate) else [f"{FIGURES[row]} {figure(estimate, 3)}"])]
    return "; ".join(filter(None, parts))


def well_plot(paths: SamplePaths, name: str, well: Well | None = None, look: Look = PLAIN) -> Plot:
    """One well's readings, with its smooth curve and the tangent that gives its rate and lag, if it has them."""
    whole = unedited(paths)
    u = paths.record.clock.elapsed(whole.times)
    column = whole.names.index(name)
    values = whole.values[:, column]
    seen = ~np.isnan(values)
    rows_out = [whole.record.grid.row_at(time, name) for path, time in Edits.of(paths).readings if path == name]
    is_out = np.isin(np.arange(len(u)), rows_out)

    def readings(rows: np.ndarray, label: str) -> Points:
        return Points(u[rows], values[rows], DATA, label, 4, names=[name] * int(rows.sum()), are_readings=True)

    series: list[Series] = [readings(seen & ~is_out, "data")]
    if rows_out:
        series.append(replace(readings(is_out, "left out"), shape="cross", size=9, remark="left out"))
    limits = np.full(len(u), np.nan) if whole.record.limits is None else whole.record.limits[:, column]
    if (below := ~np.isnan(limits)).any():
        series.append(Points(u[below], limits[below], DATA, "below this limit", 5, "ring"))
    if well is not None and well.fitted.size:
        series = [Band(well.elapsed, well.lower, well.upper), *series, Line(well.elapsed, well.fitted, MODEL, "fit")]
        series += _tangent(well)
    return Plot(
        time_scale(paths, look, u[0], u[-1]),
        Scale.spanning(look.value_title or paths.value_label, values, limits, log=look.log, zero=True),
        series,
        paths=paths,
        follows=["log", "time_title", "value_title"],
        height=_WELL_HEIGHT,
    )


def _tangent(well: Well) -> list[Series]:
    """Growth at the greatest rate, from the starting level at the end of the lag. It is straight on a log axis."""
    rate, lag = well.figures.loc[["specific_rate", "lag"], "estimate"]
    if not rate > 0 or math.isnan(lag):
        return []
    start = well.fitted[0]
    values = np.geomspace(start, well.fitted.max())
    return [Line(well.elapsed[0] + lag + np.log(values / start) / rate, values, LANDMARK, "greatest rate", 1.5, True)]
