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
from .._thinning import even_indices, thinned
from ..data import SamplePaths
from ..processes.law import ProcessLaw
from .findings import Findings
from .palette import DATA, LANDMARK, LEVEL, MODEL, SERIES
from .spreadsheets import printable
from .tables import BAND, level_name

# More than these only blacken a figure, and swell its SVG.
_MOST_PATHS = 60
_MOST_TIMES = 500
_MOST_RESIDUALS = 2000
#: The markers of a path with more observations would run together.
_MOST_MARKERS = 50
# The legend has three rows of four, and must leave room for the plot.
_LEGEND_COLUMNS = 4
_MOST_LABELS = 12
_LONGEST_LABEL = 40
#: Enough for a line to look smooth across the page.
_LINE_POINTS = 400
_WIDTH_INCHES = 8
_DOTS_PER_INCH = 200
_BAND_OPACITY = 0.13
#: pandas counts nanoseconds, so it cannot span much more than this: 274 years.
_MOST_CALENDAR_DAYS = 1e5
#: matplotlib's margins and ticks overflow nearer to the largest float.
_LARGEST_DRAWN = 1e300
#: A passage less likely than this does not stretch the time axis of the fit.
_LIKELY = 0.01
#: A passage less likely than this has no quantiles worth framing.
_POSSIBLE = 1e-6
#: The quantiles of the passage time that frame its density, which has a long right tail.
_DENSITY_FRAME = (1e-4, 0.999)
#: 95% of standard normal residuals lie within this of zero.
_NORMAL_95 = 1.96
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
        figure = Figure(figsize=(_WIDTH_INCHES, height), layout="constrained")
        draw(figure, findings)
        figure.savefig(out, format=format, dpi=_DOTS_PER_INCH, metadata={"Date": None} if format == "svg" else None)
    return out.getvalue()


def thinning(paths: SamplePaths) -> str:
    """What the figure of the fit leaves out, if anything."""
    seen = np.count_nonzero(~np.isnan(paths.values), axis=0)
    shown = np.minimum(thinned(seen, _MOST_PATHS), _MOST_TIMES).sum()
    return "" if shown == seen.sum() else f"Thinned to {shown:,} of {seen.sum():,} observations; the fit uses all."


def _horizon(findings: Findings) -> float:
    """The end of the time axis: that of the data or the question, or later if passages are likely then."""
    likely = [passage for passage in findings.passages if passage.probability > _LIKELY]
    late = [float(passage.law.given_passage(1 - _LIKELY)) for passage in likely]
    return max([findings.end, *late])


def _time_axis(axes: Any, paths: SamplePaths, end: float) -> Any:
    """Label the axis. Reinflections the function from elapsed time to positions on it."""
    clock = paths.record.clock
    if clock.dated and end > _MOST_CALENDAR_DAYS:
        axes.set_xlabel(f"days after {clock.text(0)}")
        return np.asarray
    axes.set_xlabel(printable(paths.time_label))
    if clock.dated:
        locator = dates.AutoDateLocator(clock.t0.tz, minticks=3, maxticks=7)
        axes.xaxis.set_major_locator(locator)
        axes.xaxis.set_major_formatter(dates.ConciseDateFormatter(locator, clock.t0.tz))
    return clock.at


def _legend(figure: Figure, axes: Any) -> None:
    handles, labels = axes.get_legend_handles_labels()
    labels = [printable(label)[:_LONGEST_LABEL] for label in labels[:_MOST_LABELS]]
    figure.legend(handles[:_MOST_LABELS], labels, loc="outside upper right", ncols=_LEGEND_COLUMNS)


def _drawable(values: Array) -> Array:
    return np.where(np.abs(values) < _LARGEST_DRAWN, values, np.nan)


def _fit(figure: Figure, findings: Findings) -> None:
    paths = findings.fit.paths
    end = _horizon(findings)
    axes = figure.subplots()
    at = _time_axis(axes, paths, end)
    for column in even_indices(len(paths.names), _MOST_PATHS):
        rows = np.flatnonzero(~np.isnan(paths.values[:, column]))
        rows = thinned(rows, _MOST_TIMES)
        style: dict[str, Any] = {
            "marker": "." if len(rows) <= _MOST_MARKERS else "",
            "label": "data" if column == 0 else None,
        }
        axes.plot(at(paths.record.elapsed[rows]), paths.values[rows, column], color=DATA, lw=0.8, alpha=0.8, **style)

    def band(law: ProcessLaw[Any], colour: str, label: str) -> None:
        u = np.linspace(law.start, end, _LINE_POINTS)
        low, high = (_drawable(law.quantile(u, share)) for share in BAND)
        axes.plot(at(u), _drawable(law.mean(u)), color=colour, lw=2, label=label)
        axes.fill_between(at(u), low, high, color=colour, alpha=_BAND_OPACITY, lw=0)

    band(findings.fit.process.law, MODEL, "fitted mean, 95% band")
    if findings.given is not None and findings.process.law.start < end:
        band(findings.process.law, SERIES[-1], f"from {findings.given}")
    inflections = findings.inflections
    if len(inflections):
        where = at(paths.record.clock.elapsed(inflections["time"]))
        axes.plot(where, inflections["level"], "D", color=LANDMARK, mec="white", ms=8, label="inflection")
    tops = [np.nanmax(paths.values)]
    for passage, line in zip(findings.passages, itertools.cycle(_LEVEL_LINES)):
        u = np.linspace(passage.law.start, min(passage.law.end, end), _LINE_POINTS)
        boundary = _drawable(passage.law.boundary(u))
        axes.plot(at(u), boundary, label=level_name(passage.level), **line)
        tops.append(boundary[0])
    axes.set_ylim(0, min(axes.get_ylim()[1], 2 * max(tops)))  # A band that explodes must not flatten the data.
    axes.set_ylabel(printable(paths.value_label))
    _legend(figure, axes)
    if note := thinning(paths):
        figure.supxlabel(note, fontsize=9)


def _growth(figure: Figure, findings: Findings) -> None:
    paths = findings.fit.paths
    process = findings.fit.process
    inflections = findings.inflections
    axes = figure.subplots()
    at = _time_axis(axes, paths, findings.end)
    u = np.linspace(process.law.start, findings.end, _LINE_POINTS)
    with np.errstate(all="ignore"):
        axes.plot(at(u), _drawable(process.law.mean(u) * process.curve.rate(u)), color=MODEL, lw=2)
    if len(inflections):
        axes.plot(
            at(paths.record.clock.elapsed(inflections["time"])),
            inflections["slope"],
            "D",
            color=LANDMARK,
            mec="white",
            ms=8,
        )
    axes.set_ylabel(f"growth of the mean\nper {'day' if paths.record.clock.dated else 'unit of time'}")


def _passage_span(findings: Findings) -> tuple[float, float]:
    """The elapsed times between which nearly all passages fall, or else the whole window."""
    possible = [passage for passage in findings.passages if passage.probability > _POSSIBLE]
    spans = [passage.law.given_passage(_DENSITY_FRAME) for passage in possible]
    if spans and np.min(spans) < np.max(spans):
        return np.min(spans), np.max(spans)
    law = findings.passages[0].law
    return law.start, law.end


def _passage(figure: Figure, findings: Findings) -> None:
    paths = findings.fit.paths
    first, last = _passage_span(findings)
    left, right = figure.subplots(1, 2)
    at = _time_axis(left, paths, last)
    _time_axis(right, paths, last)
    for passage, line in zip(findings.passages, itertools.cycle(_LEVEL_LINES)):
        u = np.union1d(passage.law.grid(_LINE_POINTS), np.linspace(first, last, _LINE_POINTS))
        u = u[(u >= first) & (u <= min(last, passage.law.end))]
        left.plot(at(u), passage.law.pdf(u), lw=2, label=level_name(passage.level), **line)
        right.plot(at(u), passage.law.cdf(u), lw=2, **line)
    left.set(ylabel="density of the passage time", ylim=(0, None))
    right.set(ylabel="chance of having passed", ylim=(0, 1.02))
    _legend(figure, left)


def _diagnostics(figure: Figure, findings: Findings) -> None:
    paths = findings.fit.paths
    diagnosis = findings.diagnosis
    axes = figure.subplot_mosaic([["time", "time"], ["qq", "lags"]])
    residuals = diagnosis.residuals.to_numpy()
    rows, columns = np.nonzero(~np.isnan(residuals))
    # At random, since every nth residual could fall on the same few paths.
    kept = np.random.default_rng(0).permutation(len(rows))[:_MOST_RESIDUALS]
    at = _time_axis(axes["time"], paths, paths.record.elapsed[-1])
    axes["time"].axhspan(-_NORMAL_95, _NORMAL_95, color=MODEL, alpha=_BAND_OPACITY, lw=0)
    axes["time"].plot(at(paths.record.elapsed[rows[kept]]), residuals[rows[kept], columns[kept]], ".", color=DATA, ms=4)
    axes["time"].set_ylabel("standardised residual")
    qq = diagnosis.qq
    lags = diagnosis.autocorrelation
    axes["qq"].axline((0, 0), slope=1, color=MODEL)
    axes["qq"].plot(qq["normal"], qq["observed"], ".", color=DATA, ms=4)
    axes["qq"].set(xlabel="normal quantile", ylabel="sorted residual")
    axes["lags"].bar(lags.index, lags["upper"] - lags["lower"], 1, lags["lower"], color=MODEL, alpha=_BAND_OPACITY)
    axes["lags"].bar(lags.index, lags["correlation"], 0.4, color=DATA)
    axes["lags"].set(xlabel="lag (steps)", ylabel="autocorrelation")
    axes["lags"].locator_params(axis="x", integer=True)
    if len(kept) < len(rows):
        figure.supxlabel(f"Thinned to {len(kept):,} of {len(rows):,} residuals; the checks use all.", fontsize=9)


#: By name: what draws the figure, and its height in inches.
_FIGURES = {"fit": (_fit, 4.2), "growth": (_growth, 2.6), "passage": (_passage, 3.2), "diagnostics": (_diagnostics, 5)}
