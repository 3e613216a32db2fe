"""Forecasts from each path's last observation."""

from __future__ import annotations

from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..._clock import Array, Times
from ..._display import Card, Displayed, figure, percent
from ..._errors import InputError, fraction
from ..._limits import OBSERVATIONS
from ...passage.barrier import Level
from ..diagnostics.diagnosis import Diagnosis
from ..diagnostics.residuals import checked_fit
from ..fitting.result import Fit
from ..runner import Steps, drain
from .law import Predictive, last_observations
from .passage import ForecastPassage, passage_steps

_POINTS = 61
_PATHS_SHOWN = 20


def forecast(fit: Fit, times: Times = None, *, until: Times = None, level: float = 0.95) -> Forecast:
    """Where each path goes from its last observation, with a band that holds the future value with chance ``level``.

    The band allows for the noise to come and for the error of the estimates. Given x at time s, log X(t) is taken
    as Student's t about log x + L(t) − L(s) − σ²(t − s)/2, with the squared scale σ²(t − s) + g′ cov g, where g is the
    gradient of that centre in the parameters. It assumes that the family of curves is right: `backtest` tries that.

    Give the ``times`` that you want, or ``until`` for an even grid from each path's last observation. With neither,
    the forecast goes a quarter of the data's span beyond its end.

    >>> import diffwidgets as dw
    >>> paths = dw.LognormalProcess(dw.Logistic(b=20, c=0.5), sigma=0.03).simulate(range(9), n_paths=2, seed=1)
    >>> dw.forecast(dw.fit(paths, "logistic"), [12]).table.round(1)
         path  time  mean  median  lower  upper
    0  path 1  12.0  18.7    18.7   17.5   19.9
    1  path 2  12.0  20.4    20.4   19.2   21.7
    """
    return Forecast(checked_fit(fit), times, until, fraction("level", level))


class Extrapolation(NamedTuple):
    """Internal: what a forecast is made from. ``end`` is its last elapsed time."""

    fit: Fit
    end: float


class Forecast(Displayed):
    """The result of `forecast`.

    Attributes:
        table: One row for each ``path`` and ``time``, with the ``mean`` at the estimates, the ``median``, and the
            band from ``lower`` to ``upper``. A path has no rows for times before its last observation.
        level: The chance that the band holds the future value, at any one time.
    """

    def __init__(self, fit: Fit, times: Times, until: Times, level: float) -> None:
        self._fit, self.level, paths = fit, level, fit.paths
        self._diagnosis = Diagnosis(fit)
        self._law = Predictive(self._diagnosis._steps)
        rows, values = last_observations(paths)
        given, self._end = _horizon(fit, times, until, float(paths._elapsed[rows].min()))
        self.extrapolation = Extrapolation(fit, self._end)
        OBSERVATIONS.check("The forecast", rows.size * (_POINTS if given is None else given.size))
        parts, self._estimation = [], 0.0
        for row in np.unique(rows[paths._elapsed[rows] <= self._end]):
            start, columns = paths._elapsed[row], np.flatnonzero(rows == row)
            u = np.unique(np.linspace(start, self._end, _POINTS)) if given is None else given[given >= start]
            centre, reach, estimation = self._law.band(start, u, level)
            self._estimation = max(self._estimation, estimation.max())
            logs = [centre + fit.process.sigma**2 * (u - start) / 2, centre, centre - reach, centre + reach]
            with np.errstate(over="ignore"):
                ahead = (values[columns, None, None] * np.exp(np.column_stack(logs))).reshape(-1, 4)
            parts.append(np.column_stack([np.repeat(columns, u.size), np.tile(u, columns.size), ahead]))
        cells = np.vstack(parts)
        cells = cells[np.argsort(cells[:, 0], kind="stable")]
        self.table = pd.DataFrame(cells[:, 2:], columns=["mean", "median", "lower", "upper"])
        self.table.insert(0, "path", np.array(paths.names, dtype=object)[cells[:, 0].astype(int)])
        self.table.insert(1, "time", paths._clock.at(cells[:, 1]))

    @cached_property
    def warnings(self) -> list[str]:
        """Reasons to doubt the forecast, the fit's own among them."""
        span, said = self._fit.paths._elapsed[-1], []
        if self._end > 2 * span:
            said.append(
                "The forecast reaches further ahead than the data reaches back, so it rests on the curve alone."
            )
        if (self.table["upper"] / 1000 > self.table["lower"]).any():
            said.append(
                "The band grows to span over a factor of 1,000, so the data says next to nothing that far ahead."
            )
        elif self._estimation > 0.8:
            said.append(
                f"Up to {percent(self._estimation)} of the band's variance comes from the estimates and not from "
                "noise. The band is then approximate, and in early growth it tends to lie too low."
            )
        if missing := len(self._fit.paths.names) - self.table["path"].nunique():
            said.append(f"{missing:,} of the paths are observed beyond the last time asked for, and are left out.")
        return [*said, *self._diagnosis._caution("The forecast assumes"), *self._fit.warnings]

    def first_passage(
        self, level: Level, until: Times = None, *, path: Any = None, direction: str = "auto", seed: Any = 0
    ) -> ForecastPassage:
        """When each path will reach ``level``, from its last observation, allowing for the error of the estimates.

        It simulates 10,000 futures of each path from the law of the bands, so a chance is good to about 0.01. For
        the exact law at the estimates, use ``fit.process.given(value, at).first_passage(level)``.

        Args:
            level: A number, or a function or formula of the time elapsed since ``t0``.
            until: The last time considered; by default the end of this forecast.
            path: A name or a list of names; by default all paths.
            direction: "up" or "down"; "auto" is "up" if the fitted curve has risen over the data. A path whose last
                observation lies beyond the level in that direction is reported as already past.
            seed: Seeds the futures.
        """
        return drain(self._passage_steps(level, until, path=path, direction=direction, seed=seed))

    def _passage_steps(
        self, level: Level, until: Times = None, *, path: Any = None, direction: str = "auto", seed: Any = 0
    ) -> Steps[ForecastPassage]:
        end = self._end if until is None else self._fit.process._moment(until, "until")
        return passage_steps(self._law, level, end, self.level, path, direction, seed, self.warnings)

    def _card(self) -> Card:
        ends = self.table.groupby("path", sort=False).last().drop(columns="time")
        name, end = ends.index[0], ends.iloc[0]
        lines = [
            f"At {self._law.residuals.time_text(self._end)}, {name} is expected near {figure(end['median'])}, and with "
            f"a chance of {100 * self.level:g}% between {figure(end['lower'])} and {figure(end['upper'])}.",
            f"Below {'is each path' if len(ends) <= _PATHS_SHOWN else f'are the first {_PATHS_SHOWN} paths'} at that "
            "time; .table has every time.",
        ]
        return Card("Forecast from each path's last observation", lines, ends.head(_PATHS_SHOWN), self.warnings)


def _horizon(fit: Fit, times: Times, until: Times, earliest: float) -> tuple[Array | None, float]:
    """The elapsed times that are asked for, if any, and the last. ``earliest`` is when the first path to end does."""
    if times is not None and until is not None:
        raise InputError(f"Both times and until ({until}) are given, but each sets where to stop. Give one of them.")
    given = None
    if times is not None:
        given = np.unique(fit.process._elapsed(times, "A time to forecast"))
        if given.size == 0:
            raise InputError("times is empty, so there is nothing to forecast. Give at least one time, or until=.")
        end = float(given[-1])
    elif until is not None:
        end = fit.process._moment(until, "until")
    else:
        end = min(1.25 * fit.paths._elapsed[-1], fit.process.curve._reach)
        if end <= earliest:
            raise InputError("The curve's factors end with the data. To forecast, give their future values too.")
    if end <= earliest:
        text = fit.paths._clock.text
        raise InputError(
            f"The forecast would end at {text(end)}, but every path is observed until {text(earliest)} or later. "
            "Give a later time; for the fitted curve within the data, use fit.process.mean."
        )
    return given, end
