"""The figures of the case reports that no general component draws."""

from __future__ import annotations

from collections.abc import Mapping

import ipywidgets as w
import numpy as np

from ..._clock import Array
from ...data import SamplePaths
from ...estimation.fitting.result import Fit
from ...papers.findings import Case
from ...report.palette import DATA, LANDMARK, MODEL, SERIES
from ...widgets.base import ui
from ...widgets.base.component import Component
from ...widgets.plotting.interactive_chart import Chart

_POINTS = 200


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
        columns = [ui.column(ui.Text(name, "heading"), self._draw(each)) for name, each in fits.items()]
        log = ui.checkbox("Log axis", True)
        self.host.watch(log, "value", self._rescale)
        self._rescale(log.value)
        self._lay_out(ui.columns(*columns), ui.row(log))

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
