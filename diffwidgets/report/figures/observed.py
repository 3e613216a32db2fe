"""The data in a plot: the readings that are used, and those that were set aside."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ..._clock import Array
from ..._thinning import even_indices, thinned
from ...data import SamplePaths
from ...data.edits import Edits, unedited
from ..palette import DATA
from .colouring import Colouring, colouring
from .description import PLAIN, Look, Plot, Scale
from .series import Paths, Points, Rule, Series, padded

#: A plate of 384 wells read 300 times is drawn whole. More than this only blackens a plot, and slows it.
_MOST_POINTS = 120_000
_MOST_PATHS = 1536
#: Up to this many readings are each marked with a dot.
_MOST_DOTS = 450
#: Beyond this many paths, lines are thin and faint, so that their density shows.
_FEW_PATHS = 30
_CROWDED_OPACITY = 0.55
_ASIDE_OPACITY = 0.6
#: Times that differ by this share of the data's span are the same, but for rounding.
_ROUNDING = 1e-9
#: A band that fans out must not flatten the data, so the axis follows a model only to these multiples of their ends.
_LOWEST_SHOWN = 1 / 3
_HIGHEST_SHOWN = 2
#: A linear axis begins at 0 if the data come down to this share of their top. Others would only be flattened by it.
_NEAR_ZERO = 0.4


def paths_plot(paths: SamplePaths, look: Look = PLAIN) -> Plot:
    """Each path as a line through its readings."""
    return data_plot(paths, look)


def data_plot(
    paths: SamplePaths,
    look: Look,
    under: Sequence[Series] = (),
    over: Sequence[Series] = (),
    *,
    end: float = 0.0,
    held: Sequence[Any] = (),
    followed: Sequence[Any] = (),
    colours: Colouring | None = None,
) -> Plot:
    """The data between other series.

    The time axis goes at least to the elapsed time ``end``. The other axis holds the data and the values ``held``,
    and those ``followed`` as far as they stay near. ``colours`` take the place of those that ``look`` asks for.
    """
    whole = unedited(paths)
    clock = paths.record.clock
    u = clock.elapsed(whole.times)
    colours = colours or colouring(paths, look.colour_by)
    used = _readings(paths.record.elapsed, paths.values, paths.names)
    used = replace(used, colour=colours.of(used.names) if colours.by else DATA, label="" if colours.by else "data")
    aside = _set_aside(paths, u, colours)
    lowest, highest = _extremes(whole.values, *held)
    near = [np.clip(part, _LOWEST_SHOWN * lowest, _HIGHEST_SHOWN * highest) for part in followed]
    title = look.value_title or paths.value_label
    has_band = any(look.band_name in getattr(series, "label", "") for series in under)
    return Plot(
        time_scale(paths, look, u[0], max(u[-1], end)),
        Scale.spanning(title, lowest, highest, *near, log=look.log, zero=lowest < _NEAR_ZERO * highest),
        [*under, *aside, used, *over],
        keys=colours.keys,
        note=thinning(paths),
        picked=look.picked,
        paths=paths,
        follows=("log", "colour_by", "time_title", "value_title", *(["band_level"] if has_band else [])),
    )


def time_scale(paths: SamplePaths, look: Look, first: float, last: float) -> Scale:
    return Scale.of_time(look.time_title or paths.time_label, first, last, paths.record.clock)


def thinning(paths: SamplePaths) -> str:
    """What a plot of these paths leaves out, if anything."""
    seen = np.count_nonzero(~np.isnan(paths.values), axis=0)
    kept = thinned(seen, _MOST_PATHS)
    shown = np.minimum(kept, _MOST_POINTS // len(kept)).sum()
    return "" if shown == seen.sum() else f"Thinned to {shown:,} of {seen.sum():,} observations; the fit uses all."


def _extremes(*values: Any) -> tuple[float, float]:
    known = np.concatenate([np.ravel(part) for part in values])
    known = known[np.isfinite(known) & (known > 0)]
    return float(known.min()), float(known.max())


def _readings(u: Array, values: Array, names: Sequence[str]) -> Paths:
    """The columns of ``values`` as lines, thinned if there are too many."""
    columns = even_indices(len(names), _MOST_PATHS)
    x = u
    y = values[:, columns].T
    if y.size > _MOST_POINTS:
        kept = [thinned(np.flatnonzero(~np.isnan(row)), _MOST_POINTS // len(columns)) for row in y]
        x = padded([u[places] for places in kept])
        y = padded([row[places] for row, places in zip(y, kept, strict=True)])
    are_few = len(columns) <= _FEW_PATHS
    return Paths(
        x,
        y,
        [names[column] for column in columns],
        width=1.3 if are_few else 1,
        opacity=1 if are_few else _CROWDED_OPACITY,
        dots=bool(np.count_nonzero(~np.isnan(y)) <= _MOST_DOTS),
        are_readings=True,
    )


def _set_aside(paths: SamplePaths, u: Array, colours: Colouring) -> list[Series]:
    """What `Edits` took from ``paths``. ``u`` are the elapsed times of the unedited rows."""
    edits = Edits.of(paths)
    if not edits:
        return []
    whole = unedited(paths)
    names = np.array(whole.names, dtype=object)
    is_out = np.isin(names, edits.paths)
    series: list[Series] = []
    if is_out.any():
        out = _readings(u, whole.values[:, is_out], list(names[is_out]))
        series.append(
            replace(out, label="left out", remark="left out", dashed=True, dots=False, opacity=_ASIDE_OPACITY)
        )
    owners = [name for name, _ in edits.readings]
    rows = np.array([whole.record.grid.row_at(time, "A time that was left out") for _, time in edits.readings], int)
    columns = np.array([whole.names.index(name) for name in owners], int)
    remaining = whole.values.copy()
    remaining[rows, columns] = np.nan
    last = float(paths.record.elapsed[-1])
    rounding = _ROUNDING * np.ptp(u)
    # Each side takes in the window's edge, so that a path is one unbroken line.
    for limit, edge, side in [(edits.start, 0.0, u <= rounding), (edits.end, last, u >= last - rounding)]:
        if limit is not None and side.sum() > 1:
            rest = _readings(u[side], remaining[side][:, ~is_out], list(names[~is_out]))
            faint = _ASIDE_OPACITY * rest.opacity
            series.append(replace(rest, colour=colours.of(rest.names), opacity=faint, remark="not fitted"))
            series.append(Rule(edge, "x", DATA, "edge of the fitted times", dashed=True))
    if owners:
        crosses = Points(u[rows], whole.values[rows, columns], DATA, "reading left out", 9, "cross", names=owners)
        series.append(replace(crosses, remark="left out", are_readings=True))
    return series
