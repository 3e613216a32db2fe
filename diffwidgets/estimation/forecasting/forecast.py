"""Forecasts of the observed paths, from now on."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..._clock import Array, Times
from ..._display import Card, Plotted, figure, percent
from ..._errors import InputError, choice, fraction
from ..._limits import OBSERVATIONS
from ...data import SamplePaths
from ...data.grid import listing
from ...passage.barrier import Level, read_level
from ..fitting import fit as fitting
from ..fitting.result import Fit
from ..residuals.innovations import time_text
from ..runner import drain
from .cautions import contradictions
from .defaults import AHEAD, default_level, rises
from .kinds import predictive_law
from .law import PredictiveLaw, band_shares
from .outlook import Question
from .passage import ForecastPassage, PassageSolver
from .trust import TrackRecord

#: The times of an even grid: enough for a smooth band.
_POINTS = 61
_PATHS_SHOWN = 20
#: A band whose ends are this factor apart tells nothing.
_USELESS_BAND = 1000
#: Past this share of a band's variance, taking the curve as linear in its parameters starts to matter.
_MOSTLY_ESTIMATION = 0.8


def forecast(
    fit: Fit | SamplePaths | pd.DataFrame,
    times: Times = None,
    *,
    until: Times = None,
    level: float = 0.95,
    progress: bool = True,
) -> Forecast:
    """Where each path goes from its last observation, with a band that holds the future value with chance ``level``.

    Give a `Fit`, or just the paths, to which the model "auto" is then fitted; ``progress`` is as in `fit`. The band
    allows for the noise to come and for the error of the estimates. `backtest` tries it on the data's own past.

    With the papers' noise only a path's last value x, at time s, matters. log X(t) is taken as Student's t about
    log x + L(t) − L(s) − σ²(t − s)/2, with the squared scale σ²(t − s) + g′ cov g, where g is the gradient of that
    centre in the parameters. With any other noise, each path is forecast from its whole history and the other paths.

    Give the ``times`` that you want, or ``until`` for an even grid from each path's last observation. With neither,
    the forecast goes a quarter of the data's span beyond its end.

    >>> import diffwidgets as dw
    >>> paths = dw.LognormalProcess(dw.Logistic(b=20, c=0.5), sigma=0.03).simulate(range(9), n_paths=2, seed=1)
    >>> dw.forecast(dw.fit(paths, "logistic"), [12]).table.round(1)
         path  time  mean  median  lower  upper
    0  path 1  12.0  18.7    18.7   17.5   19.9
    1  path 2  12.0  20.4    20.4   19.2   21.7
    """
    level = fraction("level", level)
    if isinstance(fit, SamplePaths | pd.DataFrame):
        fit = fitting.fit(fit, "auto", progress=progress)
    if not isinstance(fit, Fit):
        raise InputError(
            f"fit is a {type(fit).__name__}, not a Fit or paths. Give the result of dw.read_paths(file) or of "
            "dw.fit(paths)."
        )
    return Forecast(fit, times, until, level)


def question_of(paths: SamplePaths, level: Level, end: float, confidence: float, direction: str = "auto") -> Question:
    """The arguments of `Forecast.first_passage`, checked."""
    checked = read_level(level)
    if choice("direction", direction, ("auto", "up", "down")) == "auto":
        return Question(checked, rises(paths, None if callable(checked) else checked), end, confidence)
    return Question(checked, direction == "up", end, confidence)


class Extrapolation(NamedTuple):
    """Internal: what a forecast is made from. ``end`` is its last elapsed time."""

    fit: Fit
    law: PredictiveLaw
    end: float


class Forecast(Plotted):
    """The result of `forecast`.

    Attributes:
        table: One row for each ``path`` and ``time``, with the ``mean`` at the estimates, the ``median``, and the
            band from ``lower`` to ``upper``. A path has no rows for times before its last observation.
        level: The chance that the band holds the future value, at any one time.
        fit: The fit that it was made from.
    """

    def __init__(self, fit: Fit, times: Times, until: Times, level: float) -> None:
        self.level = level
        self.fit = fit
        self._law = predictive_law(fit)
        self._record = TrackRecord(fit, level)
        self._solver = PassageSolver(self._law, self._record)
        earliest = float(fit.paths.record.elapsed[self._law.last_rows.min()])
        given, self._end = _horizon(fit, times, until, earliest)
        OBSERVATIONS.check("The forecast", len(fit.paths.names) * (_POINTS if given is None else given.size))
        self.table, self._estimation_share = _tabulate(self._law, given, self._end, level)

    @property
    def extrapolation(self) -> Extrapolation:
        """Internal: the fit, its predictive law and the last elapsed time."""
        return Extrapolation(self.fit, self._law, self._end)

    @cached_property
    def warnings(self) -> list[str]:
        """Reasons to doubt the forecast, the fit's own among them."""
        remedy = "Look at the plot before relying on it." if self.fit.model == "auto" else "Try the model 'auto'."
        return [*contradictions(self._law, self._end, remedy), *self._doubts(), *self.fit.warnings]

    @property
    def trust(self) -> str:
        """How such forecasts did on the data's own past, in a sentence. It costs three refits, the first time."""
        return self._record.trust.sentence

    def first_passage(
        self,
        level: Level,
        until: Times = None,
        *,
        path: Any = None,
        direction: str = "auto",
        seed: Any = 0,
        progress: bool = True,
    ) -> ForecastPassage:
        """When each path will reach ``level``, from its last observation, allowing for the error of the estimates.

        It simulates thousands of futures of each path from the law of the bands, and the result states the error.
        They are kept, so that another level is answered at once. A level is reached by the true path, and not by the
        error of a reading.

        Args:
            level: A number, or a function or formula of the time elapsed since ``t0``.
            until: The last time considered; by default the end of this forecast.
            path: A name or a list of names; by default all paths.
            direction: "up" or "down"; "auto" is the way that the paths have gone, or if that is not clear, the way
                to the level. A path whose last observation is beyond it in that direction is reported as already past.
            seed: Seeds the futures.
            progress: Whether a call that takes more than two seconds shows a bar on stderr.
        """
        end = self._end if until is None else self.fit.process.law.moment(until, "until")
        question = question_of(self.fit.paths, level, end, self.level, direction)
        return drain(self._solver.steps(question, path, seed, self.warnings), progress=progress)

    def _doubts(self) -> Iterator[str]:
        paths = self.fit.paths
        if self._end > 2 * paths.record.elapsed[-1]:
            yield "The forecast reaches further ahead than the data reaches back, so it rests on the curve alone."
        if (self.table["upper"] / _USELESS_BAND > self.table["lower"]).any():
            yield (
                f"The band grows to span over a factor of {_USELESS_BAND:,}, so the data says next to nothing that "
                "far ahead."
            )
        elif self._estimation_share > _MOSTLY_ESTIMATION:
            yield (
                f"Up to {percent(self._estimation_share)} of the band's variance comes from the estimates and not from "
                "noise. The band is then approximate, and in early growth it tends to lie too low."
            )
        if unseen := [paths.names[column] for column in np.flatnonzero(~self._law.can_be_forecast)]:
            yield f"Left out, since every reading is below the limit: {listing(unseen)}."
        if missing := self._law.columns.size - self.table["path"].nunique():
            yield f"{missing:,} of the paths are observed beyond the last time asked for, and are left out."

    def _default_answer(self) -> list[str]:
        try:
            return [self.first_passage(default_level(self._law, self._end), progress=False).sentence]
        except InputError:  # The bands can be shown even if the curve leaves no level to ask about.
            return []

    def _card(self) -> Card:
        ends = self.table.groupby("path", sort=False).last().drop(columns="time")
        name = ends.index[0]
        end = ends.iloc[0]
        lines = [
            *self._record.trust.around(self._default_answer()),
            f"At {time_text(self.fit.paths, self._end)}, {name} is expected near {figure(end['median'])}, and with "
            f"a chance of {100 * self.level:g}% between {figure(end['lower'])} and {figure(end['upper'])}.",
            f"Below {'is each path' if len(ends) <= _PATHS_SHOWN else f'are the first {_PATHS_SHOWN} paths'} at that "
            "time; .table has every time.",
        ]
        return Card("Forecast from each path's last observation", lines, ends.head(_PATHS_SHOWN), self.warnings)


def _tabulate(law: PredictiveLaw, given: Array | None, end: float, level: float) -> tuple[pd.DataFrame, float]:
    """`Forecast.table`, and the largest share of a band's variance that comes from the estimates."""
    shares = band_shares(level)
    parts = []
    estimation_share = 0.0
    for start, columns in law.by_last_time():
        if start > end:
            break
        u = np.unique(np.linspace(start, end, _POINTS)) if given is None else given[given >= start]
        readings = law.readings(columns, u, list(shares.values()))
        estimation_share = max(estimation_share, readings.estimation_share)
        places = [np.repeat(columns, u.size), np.tile(u, columns.size)]
        parts.append(np.column_stack([*places, readings.mean.ravel(), readings.quantiles.reshape(-1, len(shares))]))
    cells = np.vstack(parts)
    cells = cells[np.argsort(cells[:, 0], kind="stable")]
    table = pd.DataFrame(cells[:, 2:], columns=["mean", *shares])
    table.insert(0, "path", np.array(law.paths.names, dtype=object)[cells[:, 0].astype(int)])
    table.insert(1, "time", law.paths.record.clock.at(cells[:, 1]))
    return table, estimation_share


def _horizon(fit: Fit, times: Times, until: Times, earliest: float) -> tuple[Array | None, float]:
    """The elapsed times that are asked for, if any, and the last. ``earliest`` is when the first path to end does."""
    if times is not None and until is not None:
        raise InputError(f"Both times and until ({until}) are given, but each sets where to stop. Give one of them.")
    given = None
    if times is not None:
        given = np.unique(fit.process.law.elapsed(times, "A time to forecast"))
        if given.size == 0:
            raise InputError("times is empty, so there is nothing to forecast. Give at least one time, or until=.")
        end = float(given[-1])
    elif until is not None:
        end = fit.process.law.moment(until, "until")
    else:
        end = min((1 + AHEAD) * fit.paths.record.elapsed[-1], fit.process.curve.family.reach)
        if end <= earliest:
            raise InputError("The curve's factors end with the data. To forecast, give their future values too.")
    if end <= earliest:
        text = fit.paths.record.clock.text
        raise InputError(
            f"The forecast would end at {text(end)}, but every path is observed until {text(earliest)} or later. "
            "Give a later time; for the fitted curve within the data, use fit.process.mean."
        )
    return given, end
