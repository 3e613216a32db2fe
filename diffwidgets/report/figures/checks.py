"""Plots that help to judge a fit: its residuals, its backtest, and its rivals."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..._thinning import thinned
from ...estimation.diagnostics.diagnosis import Diagnosis
from ...estimation.fitting.result import Fit
from ...estimation.forecasting.backtest import Backtest
from ..palette import BAND, DATA, LEVEL, MODEL, SERIES
from .colouring import colouring
from .description import PLAIN, Look, Panels, Plot, Scale
from .fits import fitted_curve
from .observed import data_plot, time_scale
from .series import Band, Line, Paths, Points, Series, padded

#: More dots than these only blacken a plot.
_MOST_RESIDUALS = 4000
#: Thinning keeps this many of the largest residuals, since they are what one looks for.
_EXTREMES = 100
_MOST_QUANTILES = 200
#: 95% of standard normal residuals lie within this.
_NORMAL_95 = 1.96
#: The axes hold at least these, so that small departures look small.
_RESIDUAL_RANGE = (-3, 3)
_CORRELATION_RANGE = (-0.1, 0.1)
_FEWEST_LAGS = 4
_HEIGHT = 210
#: The forecasts of a backtest are shown for at most this many paths, unless one is picked.
_MOST_BACKTESTED = 12


def diagnosis_panels(diagnosis: Diagnosis, look: Look = PLAIN) -> Panels:
    """The residuals over time, above their Q-Q plot and their autocorrelation."""
    return Panels([[_residual_plot(diagnosis, look)], [_qq_plot(diagnosis), _autocorrelation_plot(diagnosis)]])


def backtest_plot(backtest: Backtest, look: Look = PLAIN) -> Plot:
    """The data, with the forecasts that were made from each origin, and the readings that fell outside their band."""
    paths = backtest.paths
    clock = paths.record.clock
    table = backtest.forecasts
    tried = table["path"].unique().tolist()
    shown = [look.picked] if look.picked in tried else thinned(tried, _MOST_BACKTESTED)
    table = table[table["path"].isin(shown)]
    if table.empty:
        return replace(data_plot(paths, look), note="No forecast could be tried.")
    trials = [rows for _, rows in table.groupby(["origin", "path"], sort=False)]
    names = [rows["path"].iloc[0] for rows in trials]
    # Each forecast is drawn from the last value that it knew.
    u = padded([[clock.elapsed(rows["origin"].iloc[0]), *clock.elapsed(rows["time"])] for rows in trials])
    lower, median, upper = (
        padded([[rows["naive"].iloc[0], *rows[column]] for rows in trials]) for column in ("lower", "median", "upper")
    )
    over: list[Series] = [Paths(u, median, names, MODEL, "forecast from an earlier time", 1.5, remark="forecast")]
    missed = table[~table["observed"].between(table["lower"], table["upper"])]
    if len(missed):
        place = (clock.elapsed(missed["time"]), missed["observed"].to_numpy())
        rings = Points(*place, LEVEL, "outside its band", 9, "ring", names=missed["path"].tolist())
        over.append(replace(rings, remark="outside its band"))
    bands = Band(u, lower, upper, BAND, f"{100 * backtest.level:g}% band", 0.26, names)
    plot = data_plot(paths, look, [bands], over, followed=[lower, upper])
    some = f"The forecasts of {len(shown)} of the {len(tried):,} paths are drawn." if len(shown) < len(tried) else ""
    follows = [*(name for name in plot.follows if name != "band_level"), "picked"]
    return replace(plot, note=f"{plot.note} {some}".strip(), follows=follows)


def comparison_plot(fits: Sequence[Fit], look: Look = PLAIN) -> Plot:
    """The data with the curves of a few fits of it. The first stands out, and has its band."""
    paths = fits[0].paths
    end = float(paths.record.elapsed[-1])
    band, _ = fitted_curve(fits[0], look, end)
    curves = [
        replace(fitted_curve(fit, look, end)[1], colour=colour, label=fit.solution.title, width=1.5)
        for fit, colour in zip(fits, SERIES, strict=False)
    ]
    curves[0] = replace(curves[0], width=2.5)
    # The colours are the models' here, unless the viewer asks for groups.
    look = replace(look, colour_by=look.colour_by or "")
    return data_plot(paths, look, [band], curves[::-1], followed=[curve.y for curve in curves])


def _residual_plot(diagnosis: Diagnosis, look: Look) -> Plot:
    innovations = diagnosis.innovations
    paths = innovations.paths
    z = innovations.z
    kept = np.arange(z.size)
    note = ""
    if z.size > _MOST_RESIDUALS:
        # At random, since an even stride can fall on the same few times of every path.
        spread = np.random.default_rng(0).choice(z.size, _MOST_RESIDUALS - _EXTREMES, replace=False)
        kept = np.union1d(spread, np.argpartition(np.abs(z), -_EXTREMES)[-_EXTREMES:])
        note = f"Thinned to {kept.size:,} of {z.size:,} residuals, with the {_EXTREMES} largest; the checks use all."
    names = [paths.names[column] for column in innovations.path[kept]]
    colours = colouring(paths, look.colour_by)
    x = time_scale(paths, look, 0, paths.record.elapsed[-1])
    usual = np.full(2, _NORMAL_95)
    series: list[Series] = [
        Band(np.array([x.low, x.high]), -usual, usual, DATA, "where 95% should lie"),
        Points(
            innovations.end[kept],
            z[kept],
            colours.of(names) if colours.by else MODEL,
            size=4,
            names=names,
            remark="residual",
            are_readings=True,
        ),
    ]
    y = Scale.spanning("standardised residual", z[kept], _RESIDUAL_RANGE)
    keys = [key._replace(shape="dot") if key.shape == "line" else key for key in colours.keys]
    follows = ["colour_by", "time_title"]
    return Plot(x, y, series, keys, note=note, picked=look.picked, paths=paths, follows=follows, height=_HEIGHT)


def _qq_plot(diagnosis: Diagnosis) -> Plot:
    normal, observed = thinned(diagnosis.qq.to_numpy(), _MOST_QUANTILES).T
    ends = normal[[0, -1]]
    series: list[Series] = [Line(ends, ends, DATA, "if normal", dashed=True), Points(normal, observed, size=4)]
    x = Scale.spanning("normal quantile", normal)
    return Plot(x, Scale.spanning("sorted residual", normal, observed), series, height=_HEIGHT)


def _autocorrelation_plot(diagnosis: Diagnosis) -> Plot:
    table = diagnosis.autocorrelation.dropna()
    lags = table.index.to_numpy(dtype=float)
    edges = (lags[:, None] + [-0.5, 0.5]).ravel()
    lower, upper = (table[column].to_numpy().repeat(2) for column in ("lower", "upper"))
    series: list[Series] = [
        Band(edges, lower, upper, DATA, "reach of chance"),
        Points(lags, table["correlation"].to_numpy()),
    ]
    x = Scale("steps apart", 0, max([_FEWEST_LAGS, *lags]) + 1)
    return Plot(x, Scale.spanning("autocorrelation", table.to_numpy(), _CORRELATION_RANGE), series, height=_HEIGHT)
