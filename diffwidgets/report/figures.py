"""The figures of an analysis, drawn by matplotlib with no window and no global figure."""

from __future__ import annotations

import io
import itertools
import warnings
from typing import Any

import matplotlib.style
import numpy as np
from matplotlib import dates
from matplotlib.figure import Figure

from .._clock import Array
from ..data import SamplePaths
from .findings import Findings
from .palette import DATA, LANDMARK, LEVEL, MODEL, SERIES
from .spreadsheets import printable
from .tables import level_name

_MOST_PATHS, _MOST_TIMES, _MOST_RESIDUALS = 60, 500, 2000
_LEVEL_COLOURS = [LEVEL, *SERIES[3:]]
_LEVEL_LINES: list[dict[str, Any]] = [
    {"color": colour, "linestyle": line} for line in ("-", "--", ":") for colour in _LEVEL_COLOURS
]
_STYLE = {
    "text.parse_math": False,  # A dollar sign in a column's name is a dollar sign.
    "svg.fonttype": "none",
    "svg.hashsalt": "diffwidgets",
    "font.size": 10,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": DATA,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "grid.color": "#e9ecef",
    "legend.frameon": False,
}


def image(findings: Findings, name: str, format: str) -> bytes:
    draw, height = _FIGURES[name]
    out = io.BytesIO()
    with matplotlib.style.context(["default", _STYLE]), warnings.catch_warnings():
        if format == "svg":  # The viewer's fonts draw the text.
            warnings.filterwarnings("ignore", "Glyph .* missing")
        figure = Figure(figsize=(8, height), layout="constrained")
        draw(figure, findings)
        figure.savefig(out, format=format, dpi=200, metadata={"Date": None} if format == "svg" else None)
    return out.getvalue()


def thinning(paths: SamplePaths) -> str:
    """What the figure of the fit leaves out, if anything."""
    seen = np.count_nonzero(~np.isnan(paths.values), axis=0)
    shown = np.minimum(seen[_spread(len(seen), _MOST_PATHS)], _MOST_TIMES).sum()
    return "" if shown == seen.sum() else f"Thinned to {shown:,} of {seen.sum():,} observations; the fit uses all."


def _spread(count: int, most: int) -> Any:
    return np.linspace(0, count - 1, min(count, most)).round().astype(int)


def _horizon(findings: Findings) -> float:
    """The end of the time axis: that of the data or the question, or later if passages are likely then."""
    late = [float(passage._given_passage(0.99)) for passage in findings.passages if passage.probability > 0.01]
    return max([findings.end, *late])


def _time_axis(axes: Any, paths: SamplePaths, end: float) -> Any:
    """Label the axis. Returns the function from elapsed time to positions on it."""
    clock = paths._clock
    if clock.dated and end > 1e5:  # Past what a calendar can show.
        axes.set_xlabel(f"days after {clock.text(0)}")
        return np.asarray
    axes.set_xlabel(printable(paths.time_label))
    if clock.dated:
        axes.xaxis.set_major_locator(locator := dates.AutoDateLocator(clock.t0.tz, minticks=3, maxticks=7))
        axes.xaxis.set_major_formatter(dates.ConciseDateFormatter(locator, clock.t0.tz))
    return clock.at


def _legend(figure: Figure, axes: Any) -> None:
    handles, labels = axes.get_legend_handles_labels()
    figure.legend(handles[:12], [printable(label)[:40] for label in labels[:12]], loc="outside upper right", ncols=4)


def _drawable(values: Array) -> Array:
    return np.where(np.abs(values) < 1e300, values, np.nan)


def _fit(figure: Figure, findings: Findings) -> None:
    paths, process, end = findings.fit.paths, findings.fit.process, _horizon(findings)
    axes = figure.subplots()
    at = _time_axis(axes, paths, end)
    for column in _spread(len(paths.names), _MOST_PATHS):
        rows = np.flatnonzero(~np.isnan(paths.values[:, column]))
        rows = rows[_spread(len(rows), _MOST_TIMES)]
        style: dict[str, Any] = {"marker": "." if len(rows) <= 50 else "", "label": "data" if column == 0 else None}
        axes.plot(at(paths._elapsed[rows]), paths.values[rows, column], color=DATA, lw=0.8, alpha=0.8, **style)

    def band(of: Any, colour: str, label: str) -> None:
        u = np.linspace(of._start, end, 400)
        low, high = (_drawable(of._quantile(u, share)) for share in (0.025, 0.975))
        axes.plot(at(u), _drawable(of._mean(u)), color=colour, lw=2, label=label)
        axes.fill_between(at(u), low, high, color=colour, alpha=0.13, lw=0)

    band(process, MODEL, "fitted mean, 95% band")
    if findings.given is not None and findings.process._start < end:
        band(findings.process, SERIES[-1], f"from {findings.given}")
    turns = findings.inflections
    if len(turns):
        where = at(paths._clock.elapsed(turns["time"]))
        axes.plot(where, turns["level"], "D", color=LANDMARK, mec="white", ms=8, label="inflection")
    tops = [np.nanmax(paths.values)]
    for passage, line in zip(findings.passages, itertools.cycle(_LEVEL_LINES)):
        u = np.linspace(passage._start, min(passage._end, end), 200)
        axes.plot(at(u), boundary := _drawable(passage._boundary(u)), label=level_name(passage.level), **line)
        tops.append(boundary[0])
    axes.set_ylim(0, min(axes.get_ylim()[1], 2 * max(tops)))  # A band that explodes must not flatten the data.
    axes.set_ylabel(printable(paths.value_label))
    _legend(figure, axes)
    if note := thinning(paths):
        figure.supxlabel(note, fontsize=9)


def _growth(figure: Figure, findings: Findings) -> None:
    paths, process, turns = findings.fit.paths, findings.fit.process, findings.inflections
    axes = figure.subplots()
    at = _time_axis(axes, paths, findings.end)
    u = np.linspace(process._start, findings.end, 400)
    with np.errstate(all="ignore"):
        axes.plot(at(u), _drawable(process._mean(u) * process.curve.rate(u)), color=MODEL, lw=2)
    if len(turns):
        axes.plot(at(paths._clock.elapsed(turns["time"])), turns["slope"], "D", color=LANDMARK, mec="white", ms=8)
    axes.set_ylabel(f"growth of the mean\nper {'day' if paths._clock.dated else 'unit of time'}")


def _passage(figure: Figure, findings: Findings) -> None:
    paths = findings.fit.paths
    likely = [passage for passage in findings.passages if passage.probability > 1e-6]
    spans = [passage._given_passage([1e-4, 0.999]) for passage in likely]
    first, last = (np.min(spans), np.max(spans)) if spans else (0.0, 0.0)
    if not first < last:
        first, last = findings.passages[0]._start, findings.passages[0]._end
    left, right = figure.subplots(1, 2)
    at, _ = (_time_axis(axes, paths, last) for axes in (left, right))
    for passage, line in zip(findings.passages, itertools.cycle(_LEVEL_LINES)):
        u = np.union1d(passage._grid(400), np.linspace(first, last, 100))
        u = u[(u >= first) & (u <= min(last, passage._end))]
        left.plot(at(u), passage._pdf(u), lw=2, label=level_name(passage.level), **line)
        right.plot(at(u), passage._cdf(u), lw=2, **line)
    left.set(ylabel="density of the passage time", ylim=(0, None))
    right.set(ylabel="chance of having passed", ylim=(0, 1.02))
    _legend(figure, left)


def _diagnostics(figure: Figure, findings: Findings) -> None:
    paths, diagnosis = findings.fit.paths, findings.diagnosis
    axes = figure.subplot_mosaic("TT;QA")
    residuals = diagnosis.residuals.to_numpy()
    rows, columns = np.nonzero(~np.isnan(residuals))
    kept = np.random.default_rng(0).permutation(len(rows))[:_MOST_RESIDUALS]
    at = _time_axis(axes["T"], paths, paths._elapsed[-1])
    axes["T"].axhspan(-1.96, 1.96, color=MODEL, alpha=0.13, lw=0)
    axes["T"].plot(at(paths._elapsed[rows[kept]]), residuals[rows[kept], columns[kept]], ".", color=DATA, ms=4)
    axes["T"].set_ylabel("standardised residual")
    qq, lags = diagnosis.qq, diagnosis.autocorrelation
    axes["Q"].axline((0, 0), slope=1, color=MODEL)
    axes["Q"].plot(qq["normal"], qq["observed"], ".", color=DATA, ms=4)
    axes["Q"].set(xlabel="normal quantile", ylabel="sorted residual")
    axes["A"].bar(lags.index, lags["upper"] - lags["lower"], 1, lags["lower"], color=MODEL, alpha=0.13)
    axes["A"].bar(lags.index, lags["correlation"], 0.4, color=DATA)
    axes["A"].set(xlabel="lag (steps)", ylabel="autocorrelation")
    axes["A"].locator_params(axis="x", integer=True)
    if len(kept) < len(rows):
        figure.supxlabel(f"Thinned to {len(kept):,} of {len(rows):,} residuals; the checks use all.", fontsize=9)


_FIGURES = {"fit": (_fit, 4.2), "growth": (_growth, 2.6), "passage": (_passage, 3.2), "diagnostics": (_diagnostics, 5)}
