"""Paths by treatment: their curves, and each growth figure with its interval."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import groupby
from typing import Any

import numpy as np
import pandas as pd

from ...._clock import Array
from ...._display import figure
from ...._thinning import thinned
from ....data.edits import unedited
from ....data.wells import plate_layout
from ....estimation.growth.figures import FIGURES
from ....estimation.plates.plate import Plate
from ....estimation.plates.treatments import PlateGroups
from ....estimation.plates.wells import NO_GROWTH
from ...palette import DATA, MODEL
from ..colouring import Colouring, colouring, group_colours
from ..description import PLAIN, Figure, Key, Look, Panels, Plot, Scale
from ..observed import paths_plot
from ..series import Line, Paths, Points, Series
from .wells import interval_text, label_text, labels_in_words, plate_plot

#: With more kinds than this beside the first label or the dose, the curves share one plot.
MOST_FACETS = 6
_FACETS_A_ROW = 3
_FIGURES_A_ROW = 2
#: An axis with more characters than this in its names needs the page's whole width.
_MOST_CHARACTERS_IN_HALF = 60
_MOST_NAMED_TICKS = 48
_MOST_DOSE_TICKS = 8
#: Doses that span this factor are a dilution series, and are drawn on a log axis.
_LOG_SPAN = 20
#: The share of the step between places over which the series at one dose are spread, and by which wells stand aside.
_SPREAD = 0.45
_WELLS_ASIDE = 0.14
#: Two replicates give an interval so wide that it would flatten the rest, so the axis follows one only this far.
_LONGEST_FOLLOWED = 1.5
_HEIGHT = 230


@dataclass(frozen=True)
class _Axis:
    """Where the groups stand. ``lines`` are the groups to join, ``step`` is the least distance between places."""

    scale: Scale
    places: Array
    colours: list[str]
    keys: list[Key]
    lines: Sequence[Sequence[int]] = ()
    step: float = 1.0


def plate_figure(plate: Plate, look: Look = PLAIN) -> Figure:
    """The wells in their places; or, if the paths are no wells, each one's figures."""
    if plate_layout(unedited(plate.paths).names) is None:
        return groups_panels(plate, None, look)
    return replace(plate_plot(plate.paths, plate, look, look.colour_by), follows=["log", "colour_by"])


def groups_panels(
    plate: Plate, groups: PlateGroups | None, look: Look = PLAIN, rows: Sequence[str] = tuple(FIGURES)
) -> Panels:
    """The curves, and then the figures in ``rows`` against the treatment. With no groups, each path stands alone."""
    if groups is None:
        names = list(_rows_of(plate, None)[0].index)
        tints = colouring(plate.paths, look.colour_by)
        axis = _named_axis("", names, tints.of(names) if tints.by else [MODEL] * len(names), [])
        curves = [replace(paths_plot(plate.paths, look), height=_HEIGHT)]
    else:
        axis = _dose_axis(groups) if groups.dose else _treatment_axis(plate, groups)
        curves = _curves(plate, groups, look)
    missing = [row for row in rows if plate.table[row].isna().all()]
    plots = [_figure_plot(plate, groups, row, axis, look) for row in rows if row not in missing]
    notes = [f"None of the curves gives the {FIGURES[row].lower()}." for row in missing]
    curves[0] = replace(curves[0], note=" ".join([curves[0].note, *notes]).strip())
    characters = sum(map(len, (axis.scale.ticks or {}).values()))
    per_row = _FIGURES_A_ROW if characters <= _MOST_CHARACTERS_IN_HALF else 1
    return Panels([*_in_rows(curves, _FACETS_A_ROW), *_in_rows(plots, per_row)])


def leading_label(groups: PlateGroups) -> str:
    """The label that colours the curves. Each combination of the others has a plot of its own."""
    return groups.dose or groups.by[0]


def other_labels(groups: PlateGroups) -> list[str]:
    """For each group, its labels but the leading one, in words."""
    others = groups.table.index.to_frame(index=False).drop(columns=leading_label(groups))
    return [labels_in_words(labels) for labels in others.to_dict("index").values()]


def _in_rows(plots: list[Plot], most: int) -> list[list[Plot]]:
    """As few rows as hold them, with about as many in each."""
    if not plots:
        return []
    count = math.ceil(len(plots) / math.ceil(len(plots) / most))
    return [plots[first : first + count] for first in range(0, len(plots), count)]


def _group_name(key: Any) -> str:
    return ", ".join(map(label_text, key if isinstance(key, tuple) else [key]))


def _leading_colours(plate: Plate, groups: PlateGroups) -> Colouring:
    """The colours that the leading label has in every plot. Groups that were given well by well have no label."""
    if leading_label(groups) in plate.paths.record.labels:
        return colouring(plate.paths, leading_label(groups))
    colours, keys = group_colours(list(groups.members))
    pairs = zip(groups.members.values(), colours, strict=True)
    return Colouring("group", {name: colour for names, colour in pairs for name in names}, keys)


def _curves(plate: Plate, groups: PlateGroups, look: Look) -> list[Plot]:
    tints = _leading_colours(plate, groups)
    whole = paths_plot(plate.paths, look)
    readings = next(one for one in whole.series if isinstance(one, Paths) and not one.remark)
    readings = replace(readings, colour=tints.of(readings.names), label="")
    follows = [one for one in whole.follows if one != "colour_by"]
    whole = replace(whole, series=[readings], keys=tints.keys, follows=follows, height=_HEIGHT)
    facets: dict[str, list[str]] = {}
    for title, names in zip(other_labels(groups), groups.members.values(), strict=True):
        facets.setdefault(title, []).extend(names)
    if not 1 < len(facets) <= MOST_FACETS:
        return [whole]
    return [_facet(whole, _only(readings, names), title) for title, names in facets.items()]


def _facet(whole: Plot, readings: Paths, title: str) -> Plot:
    keys = [key for key in whole.keys if key.shape == "none" or key.colour in readings.colour]
    return replace(whole, series=[readings], keys=keys, title=title)


def _only(readings: Paths, names: list[str]) -> Paths:
    rows = [row for row, name in enumerate(readings.names) if name in names]
    return replace(
        readings,
        x=readings.x[rows] if readings.x.ndim > 1 else readings.x,
        y=readings.y[rows],
        names=[readings.names[row] for row in rows],
        colour=[readings.colour[row] for row in rows],
        opacity=1,
    )


def _named_axis(title: str, names: list[str], colours: list[str], keys: list[Key]) -> _Axis:
    ticks = {float(place): names[place] for place in thinned(range(len(names)), _MOST_NAMED_TICKS)}
    return _Axis(Scale(title, -0.6, len(names) - 0.4, ticks=ticks), np.arange(len(names), dtype=float), colours, keys)


def _treatment_axis(plate: Plate, groups: PlateGroups) -> _Axis:
    """A place for each group, beside the others that share its first label."""
    tints = _leading_colours(plate, groups)
    colours = tints.of([names[0] for names in groups.members.values()])
    order = np.argsort(pd.factorize(groups.table.index.get_level_values(0))[0], kind="stable")
    names = [_group_name(key) for key in groups.table.index[order]]
    axis = _named_axis(", ".join(groups.by), names, colours, [])
    return replace(axis, places=np.argsort(order).astype(float))


def _dose_axis(groups: PlateGroups) -> _Axis:
    """The dose along the axis, and a colour for each combination of the other labels."""
    title = str(groups.dose)
    doses = np.asarray(pd.to_numeric(groups.table.index.get_level_values(title), errors="coerce"), dtype=float)
    levels = np.unique(doses[~np.isnan(doses)])
    positive = levels[levels > 0]
    is_log = levels[0] >= 0 and len(positive) > 2 and positive[-1] >= _LOG_SPAN * positive[0]
    spots = np.log10(positive) if is_log else levels
    step = max(float(np.diff(spots).min(initial=np.ptp(spots) or 1.0)), np.ptp(spots) / _MOST_NAMED_TICKS)
    gap = max(step, np.ptp(spots) / _MOST_DOSE_TICKS)
    if is_log and levels[0] == 0:  # It has no logarithm, so it stands apart at the left.
        spots = np.r_[spots[0] - 1.5 * gap, spots]
    ticks = _spaced({float(spot): figure(level, 3) for spot, level in zip(spots, levels, strict=True)}, 0.9 * gap)
    places = np.interp(doses, levels, spots)
    if np.isnan(doses).any():
        ticks[float(spots[-1] + 1.5 * gap)] = "none"
        places[np.isnan(doses)] = max(ticks)
    scale = Scale(
        f"{title} (log scale)" if is_log else title, spots[0] - step / 2, places.max() + step / 2, ticks=ticks
    )

    kinds = other_labels(groups)
    codes, distinct = pd.factorize(np.array(kinds, dtype=object))
    colours, keys = group_colours(kinds) if len(distinct) > 1 else ([MODEL] * len(kinds), [])
    places += _SPREAD * step * (codes - codes.max() / 2) / len(distinct)
    joined = doses > 0 if is_log else ~np.isnan(doses)
    lines = [np.flatnonzero((codes == code) & joined).tolist() for code in range(len(distinct))]
    return _Axis(scale, places, colours, keys, lines, step / len(distinct))


def _spaced(ticks: dict[float, str], least: float) -> dict[float, str]:
    """The ticks, without those that would crowd the one before."""
    kept: dict[float, str] = {}
    for place, word in ticks.items():
        if not kept or place - max(kept) >= least:
            kept[place] = word
    return kept


def _rows_of(plate: Plate, groups: PlateGroups | None) -> tuple[pd.DataFrame, list[list[str]]]:
    """The figures of each group and the names of its paths. With no groups, each path is one."""
    if groups is not None:
        return groups.table, list(groups.members.values())
    names = [name for name in plate.paths.names if name in plate.wells]
    return plate.table.loc[names], [[name] for name in names]


def _figure_plot(plate: Plate, groups: PlateGroups | None, row: str, axis: _Axis, look: Look) -> Plot:
    table, members = _rows_of(plate, groups)
    mean, lower, upper = table[[row, f"{row}_lower", f"{row}_upper"]].to_numpy(dtype=float).T
    are_groups = groups is not None
    wells = _replicates(plate, row, members if are_groups else [], axis)
    highest = np.nanmax(np.r_[0.0, mean[np.isfinite(mean)], wells.y])
    y = Scale.spanning(plate.unit(row), mean, wells.y, lower, np.minimum(upper, _LONGEST_FOLLOWED * highest), zero=True)
    names = [_group_name(key) for key in table.index]
    colours = np.array(axis.colours, dtype=object)
    known = np.flatnonzero(np.isfinite(mean))
    means = Points(
        axis.places[known],
        mean[known],
        list(colours[known]),
        f"{'mean' if are_groups else 'estimate'}, {100 * plate.level:g}% interval",
        8,
        lower=np.fmin(lower, mean)[known],
        upper=np.minimum(np.fmax(upper, mean)[known], y.high),
        names=() if are_groups else [names[group] for group in known],
        tips=[f"{names[group]}: {interval_text(mean[group], lower[group], upper[group])}" for group in known],
    )
    series: list[Series] = [
        Line(axis.places[run], mean[run], colours[run[0]], width=1) for line in axis.lines for run in _runs(line, mean)
    ]
    series += [wells, means] if len(wells.x) else [means]
    flat = [group for group in np.flatnonzero(np.isnan(mean)) if _did_not_grow(plate, members[group])]
    if flat:
        floor = np.full(len(flat), y.low + 0.03 * (y.high - y.low))
        tips = [f"{names[group]}: {NO_GROWTH}" for group in flat]
        series.append(Points(axis.places[flat], floor, list(colours[flat]), NO_GROWTH, 8, "cross", tips=tips))
    notes = {
        "A group has no mean where too few of its replicates give this figure.": any(
            np.isnan(mean[group]) and not set(paths).isdisjoint(wells.names) for group, paths in enumerate(members)
        ),
        "Intervals that reach the top go on beyond it.": (upper > y.high).any(),
    }
    note = " ".join(sentence for sentence, holds in notes.items() if holds)
    return Plot(axis.scale, y, series, axis.keys, FIGURES[row], note, look.picked, height=_HEIGHT)


def _runs(line: Sequence[int], means: Array) -> list[list[int]]:
    """The stretches of a line between the groups that lack the figure."""
    runs = [list(run) for is_known, run in groupby(line, lambda group: np.isfinite(means[group])) if is_known]
    return [run for run in runs if len(run) > 1]


def _replicates(plate: Plate, row: str, members: list[list[str]], axis: _Axis) -> Points:
    """Each well's own figure, beside its group's mean."""
    estimates = plate.table[row]
    found = [(group, name) for group, names in enumerate(members) for name in names if name in estimates.index]
    found = [(group, name) for group, name in found if np.isfinite(estimates[name])]
    names = [name for _, name in found]
    x = axis.places[[group for group, _ in found]] + _WELLS_ASIDE * axis.step
    tips = [f"{name}: {figure(estimates[name], 3)}" for name in names]
    return Points(x, estimates[names].to_numpy(), DATA, "one replicate", 5, "ring", names=names, tips=tips)


def _did_not_grow(plate: Plate, names: list[str]) -> bool:
    return all(name in plate.wells and plate.wells[name].status == NO_GROWTH for name in names)
