"""Forecasts tried on the data's own past."""

from __future__ import annotations

from collections.abc import Callable, Generator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from ..._clock import Array
from ..._display import Card, Plotted, percent
from ..._errors import InputError, fraction, whole
from ..._limits import OBSERVATIONS
from ..._thinning import even_indices, thinned
from ...data import SamplePaths
from ..diagnostics.arguments import checked_fit
from ..fitting import fit as fitting
from ..fitting.composite.solution import CompositeSolution
from ..fitting.result import Fit
from ..likelihood.transitions import Index
from ..runner import Outcomes, Progress, R, Steps, drain, relay, run
from .kinds import predictive_law
from .law import band_shares

#: The columns of one origin's forecasts: the origin's row, then the row and the column of the value that is forecast.
_PLACES = ["origin", "row", "column"]
_VALUES = ["observed", "median", "lower", "upper", "naive"]
#: A backtest that runs unasked forecasts at most this many times from each origin. More would tell no more.
_MOST_TIMES = 100
_NO_FORECASTS = np.empty((0, len(_PLACES) + len(_VALUES)))
#: The arguments of `fit` that say how to search, and not what the model is. Each refit uses their defaults.
_SEARCH_ARGUMENTS = ("method", "seed", "polish", "options")
#: By default, the horizon is one in so many of the data's times.
_HORIZON_DIVISOR = 10
#: An origin that misses an observation's time by this share of the span is that time, but for rounding.
_ROUNDING = 1e-9
#: The wider noise has priors, and so can be fitted to few times. This is the earliest row that is worth a refit.
_FIRST_COMPOSITE_ORIGIN = 3
_FEW_FORECASTS = 30
_ROWS_SHOWN = 12


def backtest(
    fit: Fit,
    horizon: int | None = None,
    *,
    origins: Any = 10,
    level: float = 0.95,
    n_jobs: int | None = None,
    progress: bool = True,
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
        progress: Whether a backtest that takes more than two seconds shows a bar on stderr.

    >>> import diffwidgets as dw
    >>> paths = dw.LognormalProcess(dw.Logistic(b=50, c=0.3), sigma=0.02).simulate(range(20), n_paths=10, seed=1)
    >>> scores = dw.backtest(dw.fit(paths, "logistic"), horizon=2).table
    >>> bool((scores.error < scores.naive_error / 2).all())
    True
    """
    return drain(backtest_steps(fit, horizon, origins=origins, level=level, n_jobs=n_jobs), progress=progress)


def backtest_steps(
    fit: Fit, horizon: int | None = None, *, origins: Any = 10, level: float = 0.95, n_jobs: int | None = None
) -> Steps[Backtest]:
    """`backtest`, one origin at a time."""
    paths = checked_fit(fit).paths
    level = fraction("level", level)
    count = len(paths.values)
    horizon = max(count // _HORIZON_DIVISOR, 1) if horizon is None else min(whole("horizon", horizon), count)
    rows = _origins(fit, origins)
    OBSERVATIONS.check("The backtest", int(np.minimum(count - 1 - rows, horizon).sum()) * len(paths.names))
    work = partial(_forecast_from, paths, model_arguments(fit), horizon, level)
    return run(work, rows.tolist(), partial(Backtest, paths, level), "refits", n_jobs)


def model_arguments(fit: Fit) -> dict[str, Any]:
    """The arguments of `fit` that make the same model again, with nothing that was learnt from the data."""
    return {name: value for name, value in fit.solution.arguments().items() if name not in _SEARCH_ARGUMENTS}


def first_origin(fit: Fit) -> int:
    """The earliest row that leaves a refit enough to go on."""
    if isinstance(fit.solution, CompositeSolution):
        return _FIRST_COMPOSITE_ORIGIN
    return fit.solution.estimate.n_parameters


def _origins(fit: Fit, origins: Any) -> Index:
    """The last row that each refit knows."""
    u = fit.paths.record.elapsed
    if np.ndim(origins) == 0:
        first = min(max((u.size - 1) // 2, first_origin(fit)), u.size - 2)
        count = min(whole("origins (a count, or a list of times)", origins), u.size)
        return np.unique(np.linspace(first, u.size - 2, count).round().astype(np.intp))
    times = fit.paths.record.clock.elapsed(origins, "An origin")
    rows = np.unique(np.searchsorted(u, times + _ROUNDING * u[-1], "right") - 1)
    if rows.size == 0 or rows[0] < 1 or rows[-1] >= u.size - 1:
        text = fit.paths.record.clock.text
        raise InputError(
            f"origins is {origins!r}, but each needs data before it and after it. "
            f"Give times from {text(u[1], u[-1])} up to, but not including, {text(u[-1])}."
        )
    return rows


def _forecast_from(paths: SamplePaths, arguments: dict[str, Any], horizon: int, level: float, origin: int) -> Array:
    return drain(_origin_steps(paths, arguments, horizon, level, origin))


def refit_steps(
    paths: SamplePaths,
    arguments: dict[str, Any],
    horizon: int,
    level: float,
    origins: list[int],
    collect: Callable[[Outcomes], R],
) -> Steps[R]:
    """A backtest from the rows ``origins``, for a page: unlike `backtest_steps`, it yields within each refit."""
    outcomes = Outcomes(len(origins), "refits")

    def result() -> R:
        return collect(outcomes.in_order())

    def progress(_: object = None) -> Progress[R]:
        return Progress(outcomes.done, outcomes.total, len(outcomes.errors), outcomes.noun, result)

    for place, origin in enumerate(origins):
        yield progress()
        try:
            steps = _origin_steps(paths, arguments, horizon, level, origin, _MOST_TIMES)
            outcomes.values[place] = yield from relay(steps, progress)
        except (InputError, ArithmeticError, np.linalg.LinAlgError) as error:
            outcomes.errors[place] = str(error)
    return result()


def _origin_steps(
    paths: SamplePaths, arguments: dict[str, Any], horizon: int, level: float, origin: int, most: int | None = None
) -> Generator[None, None, Array]:
    """Refit on the rows up to ``origin``, in short steps. Return `_PLACES` and `_VALUES` for each later observation.

    With ``most``, no more than so many of the later times are forecast.
    """
    begun = np.flatnonzero(~np.isnan(paths.values[: origin + 1]).all(axis=0))
    past = paths.record.subset(rows=slice(origin + 1), columns=begun)
    state = yield from relay(fitting.fit_steps(past, **arguments), lambda _: None)
    law = predictive_law(state.to_fit())
    rows = np.arange(origin + 1, min(origin + 1 + horizon, len(paths.values)))
    if most is not None:
        rows = thinned(rows, most)
    u = past.record.clock.elapsed(paths.times[rows])
    parts = [_NO_FORECASTS]
    for _, columns in law.by_last_time():
        future = paths.values[np.ix_(rows, begun[columns])]
        ahead, path = np.nonzero(~np.isnan(future))
        if ahead.size:
            yield
            band = law.readings(columns, u, list(band_shares(level).values())).quantiles
            places = [np.full(ahead.size, origin), rows[ahead], begun[columns[path]]]
            naive = law.last_values[columns[path]]
            parts.append(np.column_stack([*places, future[ahead, path], band[path, ahead], naive]))
    return np.vstack(parts)


def _forecast_table(paths: SamplePaths, cells: Array) -> pd.DataFrame:
    origin, row, column = cells[:, : len(_PLACES)].T.astype(int)
    places = {
        "origin": paths.times[origin],
        "path": np.array(paths.names, dtype=object)[column],
        "time": paths.times[row],
        "ahead": row - origin,
    }
    return pd.DataFrame(places | dict(zip(_VALUES, cells[:, len(_PLACES) :].T, strict=True)))


class Backtest(Plotted):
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
        paths: The data.
        level: The chance that each band claims.
        failed: The number of origins at which the model could not be fitted.
        warnings: Reasons for doubt, as sentences.
    """

    def __init__(self, paths: SamplePaths, level: float, outcomes: Outcomes) -> None:
        each = _forecast_table(paths, np.vstack([_NO_FORECASTS, *outcomes.values.values()]))
        self.paths = paths
        self.level = level
        self.forecasts = each
        scores = pd.DataFrame(
            {
                "error": (each["median"] / each["observed"] - 1).abs(),
                "naive_error": (each["naive"] / each["observed"] - 1).abs(),
                "coverage": each["observed"].between(each["lower"], each["upper"]),
            }
        )
        self.table = scores.groupby(each["ahead"]).mean()
        self.table.insert(0, "forecasts", each.groupby("ahead").size())
        self.error = float(scores["error"].mean())
        self.naive_error = float(scores["naive_error"].mean())
        self.coverage = float(scores["coverage"].mean())
        self.failed = len(outcomes.errors)
        self.warnings = outcomes.warnings()
        self.verdict = self._verdict(level, len(outcomes.values))
        if any(step.get("divide_by") == "last" for step in paths.steps):
            self.warnings.append("Each path was divided by its last value, so the refits knew where it would end.")
        if 0 < len(each) < _FEW_FORECASTS:
            self.warnings.append(f"With only {len(each)} forecasts, these figures could easily be luck.")

    def _verdict(self, level: float, origins: int) -> str:
        if self.forecasts.empty:
            return "No forecast could be tried."
        gain = "beats" if self.error < self.naive_error else "does not beat"
        # Forecasts from one origin share their errors, so only those one time ahead count as separate trials.
        trials = max(int(self.table["forecasts"].iloc[0]), 1)
        # A miss counts if it is beyond two standard errors, and also changes the share outside the band by half.
        slack = max(2 * np.sqrt(level * (1 - level) / trials), (1 - level) / 2)
        bands = "about as they claim"
        if abs(self.coverage - level) > slack:
            bands = "so they are too narrow" if self.coverage < level else "so they are wider than they need be"
        return (
            f"From {origins:,} origin{'s' * (origins != 1)}, the forecasts were off by {error_text(self.error)} "
            f"on average. That {gain} assuming no change, which was off by {error_text(self.naive_error)}. "
            f"The {100 * level:g}% bands held {100 * self.coverage:.3g}% of the observations, {bands}."
        )

    def _card(self) -> Card:
        shown = even_indices(len(self.table), _ROWS_SHOWN)
        return Card("Backtest", [self.verdict], self.table.iloc[shown], self.warnings)


def error_text(error: float) -> str:
    """A relative error for a sentence. Unlike the chances that `percent` is for, it can pass 100%."""
    if error < 0.99:
        return percent(error)
    return f"{100 * error:.0f}%" if error < 100 else "over 10,000%"
