"""Plots of a fit on its data: a new path from the start, and these paths from now."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from ..._clock import Array, Times
from ..._errors import InputError
from ...estimation.comparison.groups import Groups
from ...estimation.fitting.result import Fit
from ...estimation.forecasting.forecast import Forecast, forecast
from ...estimation.forecasting.law import process_from
from ...passage.barrier import Level, read_level
from ..palette import ACCENT, BAND, LANDMARK, LEVELS, MODEL
from .colouring import Colouring, colouring, group_colours
from .description import LINE_POINTS, PLAIN, Key, Look, Plot, Scale
from .observed import data_plot, time_scale
from .series import Band, Line, Paths, Points, Rule, Series, padded

_INFLECTION_SIZE = 9
#: The opacity of paths under a curve of their own colour.
_UNDER_CURVES = 0.4
#: With more paths than this, the lines of their forecasts are thin.
_FEW_FORECASTS = 12
#: A forecast at fewer times than this is made again on a grid, to be drawn as a fan.
_FEWEST_TIMES = 20
#: For each fit or forecast, the few curves that were last worked out. Dragging a level must not work them out again.
_CURVES: WeakKeyDictionary[Any, dict[Any, Any]] = WeakKeyDictionary()
_MOST_KEPT = 6


def fit_plot(
    fit: Fit, look: Look = PLAIN, *, levels: Sequence[Level] = (), until: Times = None, given: str | None = None
) -> Plot:
    """The data with the fitted curve, the band of a new path's readings, the inflections and the ``levels``.

    The curve goes on to ``until``. ``given`` names a path whose law from its last observation is drawn too.
    """
    paths = fit.paths
    end = _end(fit, until)
    band, curve = fitted_curve(fit, look, end)
    under: list[Series] = [band]
    over: list[Series] = [curve]
    if given is not None:
        law = process_from(fit, given).law
        if law.start < end:
            u = np.linspace(law.start, end, LINE_POINTS)
            lower, median, upper = (law.quantile(u, share) for share in look.shares)
            under.append(Band(u, lower, upper, ACCENT, opacity=0.3))
            over.append(Line(u, median, ACCENT, f"from {given}"))
    found = _remembered(fit, ("inflections", end), lambda: fit.process.law.inflections(end))
    if len(found.u):
        over.append(Points(found.u, found.level, LANDMARK, "inflection", _INFLECTION_SIZE, "diamond"))
    lines, heights = level_series(levels, end)
    return data_plot(paths, look, under, [*over, *lines], end=end, held=heights, followed=[band.lower, band.upper])


def answer_plot(result: Forecast, look: Look = PLAIN, *, levels: Sequence[Level] = ()) -> Plot:
    """The data, the fitted past, each path's forecast in its band, and the ``levels``."""
    fit, _, end = result.extrapolation
    paths = fit.paths
    past, curve = fitted_curve(fit, look, float(paths.record.elapsed[-1]))
    names, (u, lower, median, upper) = _remembered(result, look.band_level, lambda: _fans(result, look.band_level))
    fan = Band(u, lower, upper, BAND, f"{look.band_name} of the forecast", 0.3, names)
    colours = colouring(paths, look.colour_by)
    ahead = Paths(u, median, names, colours.of(names) if colours.by else MODEL, "forecast", dashed=True)
    ahead = replace(ahead, width=1.8 if len(names) <= _FEW_FORECASTS else 1, remark="forecast")
    lines, heights = level_series(levels, end)
    # The band of the past is that of a new path. From one path nothing is known of how paths differ, so it is a guess.
    under = [replace(past, label=f"{look.band_name} of the fit", opacity=0.14), fan] if len(paths.names) > 1 else [fan]
    over = [replace(curve, label="fit", width=curve.width if len(paths.names) > 1 else 1.5), ahead, *lines]
    return data_plot(paths, look, under, over, end=end, held=heights, followed=[lower, median, upper])


def fitted_groups_plot(groups: Groups, look: Look = PLAIN) -> Plot:
    """The paths of each group that was fitted, with its curve in the same colour."""
    if groups.pooled is None or not groups.fits:
        raise InputError("No group was fitted, so there is nothing to plot. The table's messages say why.")
    paths = groups.pooled.paths
    titles = [", ".join(map(str, key)) if isinstance(key, tuple) else key for key in groups.fits]
    palette, keys = group_colours(titles)
    colours: dict[str, str] = {}
    curves: list[Series] = []
    for fit, colour in zip(groups.fits.values(), palette, strict=True):
        _, curve = fitted_curve(fit, look, float(fit.paths.record.elapsed[-1]))
        start = paths.record.clock.elapsed(fit.paths.times[0])
        curves.append(replace(curve, x=curve.x + start, colour=colour, label=""))
        colours |= dict.fromkeys(fit.paths.names, colour)
    by = ", ".join(map(str, groups.table.index.names))
    plot = data_plot(paths, look, over=curves, colours=Colouring(by, colours, [Key(f"{by}:", "", "none"), *keys]))
    faint = [replace(one, opacity=_UNDER_CURVES) if isinstance(one, Paths) else one for one in plot.series]
    return replace(plot, series=faint, follows=[name for name in plot.follows if name != "colour_by"])


def growth_plot(fit: Fit, look: Look = PLAIN, *, until: Times = None) -> Plot:
    """How fast the fitted curve grows, with its inflections."""
    paths = fit.paths
    law = fit.process.law
    end = _end(fit, until)
    u = np.linspace(law.start, end, LINE_POINTS)
    with np.errstate(all="ignore"):
        if _is_of_the_mean(fit):
            growth = law.mean(u) * fit.process.curve.rate(u)
        else:
            growth = np.gradient(np.exp(law.log_typical(u)), u, edge_order=2)
    found = fit.process.inflections(law.clock.at(end))
    points = Points(
        law.clock.elapsed(found["time"]), found["slope"].to_numpy(), LANDMARK, "", _INFLECTION_SIZE, "diamond"
    )
    title = f"growth per {'day' if law.clock.dated else 'unit of time'}"
    y = Scale.spanning(title, growth, zero=True)
    return Plot(time_scale(paths, look, 0, end), y, [Line(u, growth), points], follows=["time_title"], height=220)


def fitted_curve(fit: Fit, look: Look, end: float) -> tuple[Band, Line]:
    """The band of a new path's readings up to the elapsed time ``end``, and the curve that has the inflections."""

    def work_out() -> tuple[Band, Line]:
        law = fit.process.law
        u = np.linspace(law.start, end, LINE_POINTS)
        lower, median, upper = fit.solution.predict(u, look.shares).T
        band = Band(u, lower, upper, BAND, look.band_name)
        if _is_of_the_mean(fit):
            return band, Line(u, law.mean(u), MODEL, "fitted mean", 2.5)
        return band, Line(u, median, MODEL, "fitted median", 2.5)

    return _remembered(fit, (end, look.band_level), work_out)


def level_series(levels: Sequence[Level], end: float) -> tuple[list[Series], list[float]]:
    """A line for each level up to the elapsed time ``end``, and the height at which each begins."""
    series: list[Series] = []
    heights = []
    for place, (given, colour) in enumerate(zip(levels, itertools.cycle(LEVELS))):
        level = read_level(given)
        dashed = place >= len(LEVELS)
        if callable(level):
            u = np.linspace(0, end, LINE_POINTS)
            values = level(u)
            series.append(Line(u, values, colour, level_label(level), 1.5, dashed))
            heights.append(float(values[0]))
        else:
            series.append(Rule(level, "y", colour, level_label(level), dashed=dashed, level=place))
            heights.append(level)
    return series, heights


def level_label(level: Any) -> str:
    source = getattr(level, "source", level)
    if callable(source):
        return "boundary"
    return f"level {source}" if isinstance(source, str) else f"level {source:,.10g}"


def _is_of_the_mean(fit: Fit) -> bool:
    """Under the papers' noise the curve is that of the mean. Under any other it is the typical path's."""
    return fit.solution.conditions_on == "first values"


def _end(fit: Fit, until: Times) -> float:
    last = float(fit.paths.record.elapsed[-1])
    return last if until is None else max(last, float(fit.paths.record.clock.elapsed(until, "until")))


def _fans(result: Forecast, band_level: float) -> tuple[list[str], list[Array]]:
    """The paths that have a forecast, and for each a row of times, lower edges, medians and upper edges."""
    fit, _, end = result.extrapolation
    clock = fit.paths.record.clock
    if band_level != result.level or result.table.groupby("path").size().max() < _FEWEST_TIMES:
        result = forecast(fit, until=clock.at(end), level=band_level)
    table = result.table
    places = table.groupby("path", sort=False).indices
    columns = [clock.elapsed(table["time"]), *(table[name].to_numpy() for name in ("lower", "median", "upper"))]
    return list(places), [padded([column[rows] for rows in places.values()]) for column in columns]


def _remembered(owner: Any, key: Any, work_out: Callable[[], Any]) -> Any:
    kept = _CURVES.setdefault(owner, {})
    value = kept.pop(key) if key in kept else work_out()
    kept[key] = value
    if len(kept) > _MOST_KEPT:
        del kept[next(iter(kept))]
    return value
