"""Forecasts tried on the data's own past."""

from __future__ import annotations

from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from ..._clock import Array, Times
from ..._display import Card, Displayed, percent
from ..._errors import InputError, fraction, whole
from ..._limits import OBSERVATIONS
from ...data import SamplePaths
from ..diagnostics.residuals import Residuals, checked_fit
from ..fitting import fit as fitting
from ..fitting.result import Fit
from ..likelihood.transitions import Index
from ..runner import Outcomes, Steps, drain, run
from .law import Predictive, last_observations

_VALUES = ["observed", "median", "lower", "upper", "naive"]
_ROWS_SHOWN = 12


def backtest(
    fit: Fit, horizon: int | None = None, *, origins: Any = 10, level: float = 0.95, n_jobs: int | None = None
) -> Backtest:
    """Go back to earlier times, refit on what was known then, and compare the forecasts with what came.

    Each refit is a fresh search that knows nothing of the later data; if the degree was chosen automatically, it is
    chosen again. Beside each forecast stands the naive one: that the path stays at its last value.

    Args:
        fit: The result of `fit`, which gives the data and the model.
        horizon: How many of the data's times to forecast from each origin; by default a tenth of them.
        origins: How many origins to spread over the second half of the data; or a list of their times.
        level: The chance that each band claims.
        n_jobs: The number of worker processes; -1 is every core. None follows ``joblib.parallel_config``.

    >>> import diffwidgets as dw
    >>> paths = dw.LognormalProcess(dw.Logistic(b=50, c=0.3), sigma=0.02).simulate(range(20), n_paths=10, seed=1)
    >>> scores = dw.backtest(dw.fit(paths, "logistic"), horizon=2).table
    >>> bool((scores.error < scores.naive_error / 2).all())
    True
    """
    return drain(backtest_steps(fit, horizon, origins=origins, level=level, n_jobs=n_jobs))


def backtest_steps(
    fit: Fit, horizon: int | None = None, *, origins: Any = 10, level: float = 0.95, n_jobs: int | None = None
) -> Steps[Backtest]:
    """`backtest`, one origin at a time."""
    paths, level = checked_fit(fit).paths, fraction("level", level)
    count = len(paths.values)
    horizon = max(count // 10, 1) if horizon is None else min(whole("horizon", horizon), count)
    rows = _origins(fit, origins)
    OBSERVATIONS.check("The backtest", int(np.minimum(count - 1 - rows, horizon).sum()) * len(paths.names))
    kept = ("model", "degree", "start", "fixed", "bounds")
    arguments = {name: value for name, value in fit._arguments().items() if name in kept}
    work = partial(_forecast_from, paths, arguments, horizon, level)
    return run(work, rows.tolist(), partial(Backtest, paths, level), "refits", n_jobs)


def _origins(fit: Fit, origins: Any) -> Index:
    """The last row that each refit knows."""
    u = fit.paths._elapsed
    if np.ndim(origins) == 0:
        first = min(max((u.size - 1) // 2, fit._problem.size), u.size - 2)
        count = min(whole("origins (a count, or a list of times)", origins), u.size)
        return np.unique(np.linspace(first, u.size - 2, count).round().astype(np.intp))
    rows = np.unique(np.searchsorted(u, fit.paths._clock.elapsed(origins, "An origin") + 1e-9 * u[-1], "right") - 1)
    if rows.size == 0 or rows[0] < 1 or rows[-1] >= u.size - 1:
        text = fit.paths._clock.text
        raise InputError(
            f"origins is {origins!r}, but each needs data before it and after it. "
            f"Give times from {text(u[1], u[-1])} up to, but not including, {text(u[-1])}."
        )
    return rows


def _forecast_from(paths: SamplePaths, arguments: dict[str, Any], horizon: int, level: float, origin: int) -> Array:
    """One row a later observation: the origin's row, its own row and column, and then `_VALUES`."""
    columns = np.flatnonzero(~np.isnan(paths.values[: origin + 1]).all(axis=0))
    past = SamplePaths(paths.times[: origin + 1], paths.values[: origin + 1, columns])
    law = Predictive(Residuals(fitting.fit(past, **arguments, progress=False)))
    starts, values = last_observations(past)
    rows = np.arange(origin + 1, min(origin + 1 + horizon, len(paths.values)))
    future, parts = paths.values[np.ix_(rows, columns)], [np.empty((0, 3 + len(_VALUES)))]
    for start in np.unique(starts):
        ahead, path = np.nonzero(~np.isnan(future) & (starts == start))
        if ahead.size:
            centre, reach, _ = law.band(paths._elapsed[start], paths._elapsed[rows], level)
            with np.errstate(over="ignore"):
                band = values[path, None] * np.exp(np.column_stack([centre, centre - reach, centre + reach]))[ahead]
            places = [np.full(ahead.size, origin), rows[ahead], columns[path]]
            parts.append(np.column_stack([*places, future[ahead, path], band, values[path]]))
    return np.vstack(parts)


class Backtest(Displayed):
    """The result of `backtest`.

    Attributes:
        table: By the number of times ``ahead``: how many ``forecasts`` were made, their mean relative ``error``
            |median − observed| / observed, the ``naive_error``, and the ``coverage`` of the bands.
        forecasts: Every forecast: its ``origin``, ``path``, ``time`` and how far ``ahead`` that is, the value
            ``observed``, the ``median`` and band (``lower``, ``upper``), and the ``naive`` forecast.
        error: The mean relative error of all forecasts.
        naive_error: The same for the naive forecasts.
        coverage: The share of all observations that fell in their band.
        verdict: These three in plain words.
        failed: The number of origins at which the model could not be fitted.
        warnings: Reasons for doubt, as sentences.
    """

    def __init__(self, paths: SamplePaths, level: float, outcomes: Outcomes) -> None:
        cells = np.vstack([np.empty((0, 3 + len(_VALUES))), *outcomes.values.values()])
        origin, row, column = cells[:, :3].T.astype(int)
        times: Times = paths.times
        places = {"origin": times[origin], "path": np.array(paths.names, dtype=object)[column], "time": times[row]}
        self.forecasts = each = pd.DataFrame(
            places | {"ahead": row - origin} | dict(zip(_VALUES, cells.T[3:], strict=True))
        )
        scores = pd.DataFrame(
            {
                "error": (each["median"] / each["observed"] - 1).abs(),
                "naive_error": (each["naive"] / each["observed"] - 1).abs(),
                "coverage": each["observed"].between(each["lower"], each["upper"]),
            }
        )
        self.table = scores.groupby(each["ahead"]).mean()
        self.table.insert(0, "forecasts", each.groupby("ahead").size())
        self.error, self.naive_error, self.coverage = (float(scores[name].mean()) for name in scores)
        self.failed, self.warnings = len(outcomes.errors), outcomes.warnings()
        self.verdict = self._verdict(level, len(outcomes.values))
        if 0 < len(each) < 30:
            self.warnings.append(f"With only {len(each)} forecasts, these figures could easily be luck.")

    def _verdict(self, level: float, origins: int) -> str:
        if self.forecasts.empty:
            return "No forecast could be tried."
        gain = "beats" if self.error < self.naive_error else "does not beat"
        # Forecasts from one origin share their errors, so only those one time ahead count as separate trials.
        trials = max(int(self.table["forecasts"].iloc[0]), 1)
        slack = max(2 * np.sqrt(level * (1 - level) / trials), (1 - level) / 2)
        bands = "about as they claim"
        if abs(self.coverage - level) > slack:
            bands = "so they are too narrow" if self.coverage < level else "so they are wider than they need be"
        return (
            f"From {origins:,} origin{'s' * (origins != 1)}, the forecasts were off by {_share(self.error)} "
            f"on average. That {gain} assuming no change, which was off by {_share(self.naive_error)}. "
            f"The {100 * level:g}% bands held {100 * self.coverage:.3g}% of the observations, {bands}."
        )

    def _card(self) -> Card:
        shown = np.unique(np.linspace(0, len(self.table) - 1, min(len(self.table), _ROWS_SHOWN)).round().astype(int))
        return Card("Backtest", [self.verdict], self.table.iloc[shown], self.warnings)


def _share(error: float) -> str:
    return percent(error) if error < 0.99 else f"{100 * error:.0f}%" if error < 100 else "over 10,000%"
