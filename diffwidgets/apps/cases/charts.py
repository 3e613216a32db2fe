"""The figures of the case reports that no general component draws."""

from __future__ import annotations

from collections.abc import Mapping

import ipywidgets as w
import numpy as np

from ..._clock import Array
from ...data import SamplePaths
from ...estimation.fitting.result import Fit
from ...estimation.forecasting.backtest import Backtest
from ...papers.findings import Case
from ...papers.hindsight import BAND, QUANTILES
from ...report.palette import DATA, LANDMARK, MODEL, SERIES
from ...widgets.base import ui
from ...widgets.base.component import Component
from ...widgets.plotting.interactive_chart import Chart

_POINTS = 200
#: The axis of past forecasts ends at this many times the highest reading, since a band may run off to infinity.
_HEADROOM = 1.25


def _chart(paths: SamplePaths, label: str, height: int = 260) -> Chart:
    chart = Chart(paths.time_label, label, height)
    chart.x.set(0.0, float(paths.record.elapsed[-1]), clock=paths.record.clock)
    return chart


def _gains(paths: SamplePaths) -> tuple[Array, Array]:
    """The middle of each step, and each path's gain over it per unit of time, one path a row."""
    u = paths.record.elapsed
    return (u[1:] + u[:-1]) / 2, np.diff(paths.values.T) / np.diff(u)


def _gain_label(paths: SamplePaths) -> str:
    return f"gain per {'day' if paths.record.clock.dated else paths.time_label}"


def _slope(fit: Fit) -> tuple[Array, Array]:
    u = np.linspace(0, fit.paths.record.elapsed[-1], _POINTS)
    return u, fit.process.law.mean(u) * fit.process.curve.rate(u)


class DataSection(Component):
    """The paths and their gains, with their source, or with the notice that they are simulated."""

    def __init__(self, case: Case) -> None:
        super().__init__()
        paths = case.paths
        notice = ui.Notice()
        notice.say(*case.warnings)
        named = len(paths.names) <= len(SERIES)
        totals = _chart(paths, paths.value_label, 280)
        gains = _chart(paths, _gain_label(paths), 280)
        for chart, (u, rows) in ((totals, (paths.record.elapsed, paths.values.T)), (gains, _gains(paths))):
            chart.y.fit(rows, zero=True)
            chart.lines(SERIES if named else DATA, width=1.5 if named else 1).set(u, rows)
            if named:
                chart.legend([(name, colour, "line") for name, colour in zip(paths.names, SERIES, strict=False)])
            else:
                chart.key(f"{len(paths.names)} paths", DATA)
                chart.lines(MODEL, "their mean", width=2.5).set(u, rows.mean(axis=0))
        source = "" if case.unavailable else " ".join([f"Data: {paths.source}.", *paths.notes])
        self._lay_out(notice, ui.columns(totals, gains), ui.Text(source, "note"))


def slope_chart(fit: Fit) -> Chart:
    """The slope of the fitted mean, whose peaks and troughs are the inflections, over the observed gains."""
    paths = fit.paths
    chart = _chart(paths, _gain_label(paths))
    (middles, gains) = _gains(paths)
    (u, slope) = _slope(fit)
    found = fit.process.law.inflections(float(u[-1]))
    chart.y.fit(gains.mean(axis=0), slope)
    chart.lines(DATA, "mean of the paths", width=1).set(middles, gains.mean(axis=0))
    chart.lines(MODEL, "slope of the fitted mean", width=2.5).set(u, slope)
    chart.dots(LANDMARK, "inflection", size=90, stroke="white").set(found.u, found.slope)
    return chart


def compared_fits(fits: Mapping[str, Fit]) -> w.Widget:
    """Several fits to the same data, as totals and as gains, where their differences show."""
    paths = next(iter(fits.values())).paths
    totals = _chart(paths, paths.value_label, 280)
    gains = _chart(paths, _gain_label(paths), 280)
    u, slopes = np.array([_slope(each) for each in fits.values()]).transpose(1, 0, 2)
    means = np.array([each.process.law.mean(u[0]) for each in fits.values()])
    for chart, (times, seen), rows in (
        (totals, (paths.record.elapsed, paths.values.T), means),
        (gains, _gains(paths), slopes),
    ):
        chart.y.fit(seen, rows, zero=True)
        chart.dots(DATA, "data", size=22).set(times, seen.mean(axis=0))
        for name, colour, row in zip(fits, SERIES[len(fits) - 1 :: -1], rows, strict=True):
            chart.lines(colour, name).set(u[0], row)
    return ui.columns(totals, gains)


class Bands(Component):
    """For each fit: the band for the paths, and the much narrower one for the mean."""

    def __init__(self, fits: Mapping[str, Fit]) -> None:
        super().__init__()
        self._spans: list[tuple[Chart, Array]] = []
        charts = {name: self._draw(each) for name, each in fits.items()}
        log = ui.checkbox("Log axis", True)
        self.host.watch(log, "value", self._rescale)
        self._rescale(log.value)
        self._lay_out(_side_by_side(charts), ui.row(log))

    def _draw(self, fit: Fit) -> Chart:
        paths = fit.paths
        u = fit.paths.record.elapsed
        chart = _chart(paths, paths.value_label, 280)
        mean = fit.interval("mean")
        band = fit.process.law.quantile(u, np.array([[0.025], [0.975]]))
        chart.lines(DATA, "data", width=1).set(u, paths.values.T)
        chart.band(MODEL, "95% of paths").set(u, band)
        chart.band(LANDMARK, "95% interval of the mean", 0.45).set(u, mean[["lower", "upper"]].to_numpy().T)
        chart.lines(MODEL, "mean").set(u, mean["estimate"])
        self._spans.append((chart, np.vstack([paths.values.T, band])))
        return chart

    def _rescale(self, log: bool) -> None:
        for chart, _ in self._spans:
            chart.y.fit(*(values for _, values in self._spans), log=log, zero=True)


def _side_by_side(charts: Mapping[str, Chart]) -> w.Widget:
    headings = [ui.Text(name[0].upper() + name[1:], "heading") for name in charts]
    return ui.columns(*map(ui.column, headings, charts.values()))


def new_path_bands(fits: Mapping[str, Fit]) -> w.Widget:
    """For each fit, the band of a new path's readings over the data, all on one log axis."""
    paths = next(iter(fits.values())).paths
    u = paths.record.elapsed
    bands = {name: each.predict(paths.times, QUANTILES).to_numpy().T for name, each in fits.items()}
    charts = {}
    for name, (lower, median, upper) in bands.items():
        chart = _chart(paths, paths.value_label, 280)
        chart.y.fit(paths.values, *bands.values(), log=True)
        chart.band(MODEL, f"{BAND:.0%} band of a new path").set(u, np.array([lower, upper]))
        chart.lines(MODEL, "median", width=2.5).set(u, median)
        chart.lines(DATA, "data", width=1).set(u, paths.values.T)
        charts[name] = chart
    return _side_by_side(charts)


class PastForecasts(Component):
    """For each model, the forecasts of one path from each earlier time, over what came."""

    def __init__(self, backtests: Mapping[str, Backtest]) -> None:
        super().__init__()
        self._backtests = backtests
        self._paths = next(iter(backtests.values())).paths
        self._figures = ui.column()
        picker = ui.field(w.Dropdown, "Path", options=self._paths.names)
        ui.show(picker, len(self._paths.names) > 1)
        self.host.watch(picker, "value", self._show)
        self._show(picker.value)
        self._lay_out(ui.row(picker), self._figures)

    def _show(self, name: str) -> None:
        shown = self._figures.children
        charts = {model: self._draw(backtest, name) for model, backtest in self._backtests.items()}
        self._figures.children = (_side_by_side(charts),)
        for old in shown:
            ui.discard(old)

    def _draw(self, backtest: Backtest, name: str) -> Chart:
        paths = self._paths
        clock = paths.record.clock
        readings = paths.values[:, paths.names.index(name)]
        top = _HEADROOM * readings.max()
        chart = _chart(paths, paths.value_label, 280)
        chart.y.set(0.0, top)
        chart.lines(DATA, "what came", width=2).set(paths.record.elapsed, readings)
        chart.key(f"{backtest.level:.0%} band", MODEL, "area")
        chart.key("forecast", MODEL)
        for origin, ahead in backtest.forecasts[backtest.forecasts["path"] == name].groupby("origin"):
            u = np.append(clock.elapsed(origin), clock.elapsed(ahead["time"]))
            start = np.full((3, 1), ahead["naive"].iloc[0])
            rows = np.hstack([start, ahead[["median", "lower", "upper"]].to_numpy().T])
            rows = np.minimum(rows, 2 * top)  # Out of sight, but finite.
            chart.band(MODEL, opacity=0.25).set(u, rows[1:])
            chart.lines(MODEL, width=2).set(u, rows[0])
            chart.dots(MODEL, size=30).set(u[:1], rows[0, :1])
        return chart
