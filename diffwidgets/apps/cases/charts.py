"""The figures of the case reports that no general component draws."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import ipywidgets as w
import numpy as np

from ..._clock import Array
from ...data import SamplePaths
from ...estimation.fitting.result import Fit
from ...estimation.forecasting.backtest import Backtest
from ...papers.findings import Case
from ...papers.hindsight import BAND, QUANTILES
from ...report.figures.colouring import colouring
from ...report.figures.description import LINE_POINTS, Look, Panels, Plot, Scale
from ...report.figures.observed import data_plot, time_scale
from ...report.figures.series import Band, Line, Paths, Points, Series
from ...report.palette import DATA, LANDMARK, MODEL, SERIES
from ...widgets.base import ui
from ...widgets.base.component import Component
from ...widgets.plotting.live import LivePanels
from ...widgets.state.view import ViewState

_HEIGHT = 280
#: The axis of past forecasts ends at this many times the highest reading, since a band may run off to infinity.
_HEADROOM = 1.25
#: The mean of the paths is drawn too when there are more of them than this, since no single one can then be followed.
_FEW_PATHS = 10


class SideBySide(Component):
    """The plots that ``describe(look)`` gives, in one row. ``look`` has the settings that they open with."""

    def __init__(self, name: str, describe: Callable[[Look], Sequence[Plot]], **look: Any) -> None:
        super().__init__()
        self._panels = LivePanels(self.host, ViewState(**look), name)
        self.show(describe)
        self._lay_out(self._panels)

    def show(self, describe: Callable[[Look], Sequence[Plot]]) -> None:
        self._panels.show(lambda look: Panels([[replace(plot, height=_HEIGHT) for plot in describe(look)]]))


def _gains(paths: SamplePaths) -> tuple[Array, Array]:
    """The middle of each step, and each path's gain over it per unit of time, one path a row."""
    u = paths.record.elapsed
    return (u[1:] + u[:-1]) / 2, np.diff(paths.values.T) / np.diff(u)


def _gain_plot(paths: SamplePaths, look: Look, series: Sequence[Paths | Line | Points]) -> Plot:
    title = f"gain per {'day' if paths.record.clock.dated else paths.time_label}"
    x = time_scale(paths, look, 0, paths.record.elapsed[-1])
    y = Scale.spanning(title, *(one.y for one in series), zero=True)
    return Plot(x, y, series, picked=look.picked, follows=["time_title"])


def _mean_gains(paths: SamplePaths) -> Paths:
    middles, gains = _gains(paths)
    label = "mean of the paths" if len(paths.names) > 1 else "data"
    return Paths(middles, gains.mean(axis=0), label=label, remark=label)


def _grid(paths: SamplePaths) -> Array:
    return np.linspace(0, paths.record.elapsed[-1], LINE_POINTS)


def _slope(fit: Fit, u: Array) -> Array:
    return fit.process.law.mean(u) * fit.process.curve.rate(u)


def _on_one_axis(plots: Mapping[str, Plot]) -> list[Plot]:
    """Each under its name, with an axis of values that holds them all."""
    low = min(plot.y.low for plot in plots.values())
    high = max(plot.y.high for plot in plots.values())
    return [replace(plot.zoomed(y=(low, high)), title=name[0].upper() + name[1:]) for name, plot in plots.items()]


class DataSection(Component):
    """The paths and their gains, with their source, or with the notice that they are simulated."""

    def __init__(self, case: Case) -> None:
        super().__init__()
        paths = case.paths
        notice = ui.Notice()
        notice.say(*case.warnings)
        source = "" if case.unavailable else " ".join([f"Data: {paths.source}.", *paths.notes])
        self._lay_out(notice, SideBySide("data", partial(_totals_and_gains, paths)), ui.Text(source, "note"))


def _totals_and_gains(paths: SamplePaths, look: Look) -> list[Plot]:
    def mean_of(u: Array, rows: Array) -> list[Line]:
        return [Line(u, rows.mean(axis=0), MODEL, "their mean", 2.5)] if len(rows) > _FEW_PATHS else []

    colours = colouring(paths, look.colour_by)
    middles, gains = _gains(paths)
    each = Paths(middles, gains, paths.names, colours.of(paths.names), "" if colours.by else "data")
    totals = data_plot(paths, look, over=mean_of(paths.record.elapsed, paths.values.T))
    gained = _gain_plot(paths, look, [each, *mean_of(middles, gains)])
    return [totals, replace(gained, keys=colours.keys, paths=paths, follows=["time_title", "colour_by"])]


def slope_chart(fit: Fit) -> w.Widget:
    """The slope of the fitted mean, whose peaks and troughs are the inflections, over the observed gains."""
    u = _grid(fit.paths)
    found = fit.process.law.inflections(float(u[-1]))
    series: list[Paths | Line | Points] = [
        _mean_gains(fit.paths),
        Line(u, _slope(fit, u), MODEL, "slope of the fitted mean", 2.5),
        Points(found.u, found.slope, LANDMARK, "inflection", 9, "diamond"),
    ]
    return SideBySide("gains", lambda look: [_gain_plot(fit.paths, look, series)])


def compared_fits(fits: Mapping[str, Fit]) -> w.Widget:
    """Several fits to the same data, as totals and as gains, where their differences show."""
    paths = next(iter(fits.values())).paths
    u = _grid(paths)
    colours = dict(zip(fits, SERIES[len(fits) - 1 :: -1], strict=True))
    means = [Line(u, each.process.law.mean(u), colours[name], name) for name, each in fits.items()]
    slopes = [Line(u, _slope(each, u), colours[name], name) for name, each in fits.items()]

    def describe(look: Look) -> list[Plot]:
        totals = data_plot(paths, look, over=means, followed=[line.y for line in means])
        return [totals, _gain_plot(paths, look, [_mean_gains(paths), *slopes])]

    return SideBySide("fits", describe)


def mean_bands(fits: Mapping[str, Fit]) -> w.Widget:
    """For each fit: the band for the paths, and the much narrower one for the mean."""

    def series(fit: Fit) -> list[Series]:
        u = fit.paths.record.elapsed
        mean = fit.interval("mean")
        lower, upper = fit.process.law.quantile(u, np.array([[0.025], [0.975]]))
        return [
            Band(u, lower, upper, label="95% of paths"),
            Band(u, mean["lower"].to_numpy(), mean["upper"].to_numpy(), LANDMARK, "95% interval of the mean", 0.45),
            Line(u, mean["estimate"].to_numpy(), MODEL, "mean"),
        ]

    return _bands_on_the_data(fits, series)


def new_path_bands(fits: Mapping[str, Fit]) -> w.Widget:
    """For each fit, the band of a new path's readings."""

    def series(fit: Fit) -> list[Series]:
        u = fit.paths.record.elapsed
        lower, median, upper = fit.predict(fit.paths.times, QUANTILES).to_numpy().T
        return [Band(u, lower, upper, label=f"{BAND:.0%} band of a new path"), Line(u, median, MODEL, "median", 2.5)]

    return _bands_on_the_data(fits, series)


def _bands_on_the_data(fits: Mapping[str, Fit], series: Callable[[Fit], list[Series]]) -> w.Widget:
    """They open on a log axis, where the whole of each band can be seen."""
    drawn = {name: series(each) for name, each in fits.items()}

    def plot(name: str, look: Look) -> Plot:
        edges = [edge for one in drawn[name] if isinstance(one, Band) for edge in (one.lower, one.upper)]
        return data_plot(fits[name].paths, look, over=drawn[name], held=edges)

    return SideBySide("bands", lambda look: _on_one_axis({name: plot(name, look) for name in fits}), log=True)


class PastForecasts(Component):
    """For each model, the forecasts of one path from each earlier time, over what came."""

    def __init__(self, backtests: Mapping[str, Backtest]) -> None:
        super().__init__()
        names = next(iter(backtests.values())).paths.names

        def describe(path: str, look: Look) -> list[Plot]:
            return _on_one_axis({model: _past_forecasts(each, path, look) for model, each in backtests.items()})

        figures = SideBySide("past forecasts", partial(describe, names[0]))
        picker = ui.field(w.Dropdown, "Path", options=names)
        ui.show(picker, len(names) > 1)
        self.host.watch(picker, "value", lambda path: figures.show(partial(describe, path)))
        self._lay_out(ui.row(picker), figures)


def _past_forecasts(backtest: Backtest, name: str, look: Look) -> Plot:
    paths = backtest.paths
    clock = paths.record.clock
    readings = paths.values[:, paths.names.index(name)]
    top = _HEADROOM * readings.max()
    series: list[Series] = [Paths(paths.record.elapsed, readings[None], [name], DATA, "what came", 2)]
    for origin, ahead in backtest.forecasts[backtest.forecasts["path"] == name].groupby("origin"):
        u = np.append(clock.elapsed(origin), clock.elapsed(ahead["time"]))
        start = np.full((3, 1), ahead["naive"].iloc[0])
        rows = np.hstack([start, ahead[["median", "lower", "upper"]].to_numpy().T])
        median, lower, upper = np.minimum(rows, 2 * top)  # Out of sight, but finite.
        series += [
            Band(u, lower, upper, label=f"{backtest.level:.0%} band", opacity=0.25),
            Line(u, median, MODEL, "forecast"),
            Points(u[:1], median[:1]),
        ]
    x = time_scale(paths, look, 0, paths.record.elapsed[-1])
    y = Scale(look.value_title or paths.value_label, 0.0, top)
    return Plot(x, y, series, follows=["time_title", "value_title"])
