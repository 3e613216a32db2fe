"""What the papers could not ask: whether their noise holds, what "auto" changes, and what each would have forecast."""

from __future__ import annotations

from collections.abc import Generator
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._display import figure
from ..data import SamplePaths
from ..estimation.diagnostics.diagnosis import diagnose
from ..estimation.fitting.fit import fit_steps
from ..estimation.fitting.result import Fit
from ..estimation.forecasting.backtest import Backtest, error_text, model_arguments, refit_steps
from ..estimation.forecasting.wording import TimeWords
from ..estimation.runner import relay
from .findings import Case, Finding

PAPERS = "the paper's model"
AUTO = "auto"
#: The chance that each band claims, and the quantiles of its lower end, its middle and its upper end.
BAND = 0.95
QUANTILES = (0.025, 0.5, 0.975)
#: The refits know these shares of the times, and each forecasts the next tenth. One rule serves every case study, so
#: that no date is chosen for its result.
_KNOWN = (0.25, 0.5, 0.75)
_AHEAD = 0.1


class Refitted(NamedTuple):
    """The same data under both models, by `PAPERS` and `AUTO`."""

    finding: Finding
    fits: dict[str, Fit]


class Backtested(NamedTuple):
    """Both models' forecasts from the same earlier times, by `PAPERS` and `AUTO`."""

    finding: Finding
    backtests: dict[str, Backtest]


def noise(case: Case) -> Finding:
    diagnosis = diagnose(case.fit)
    return Finding(diagnosis.verdict, diagnosis.checks, tuple(diagnosis.warnings))


def auto_steps(case: Case) -> Generator[str, None, Refitted]:
    """Fit "auto", and set it beside the paper's model. It yields a few words on its progress."""
    theirs = case.fit_without_foresight
    state = yield from relay(fit_steps(theirs.paths, AUTO), lambda _: "Fitting auto…")
    fits = {PAPERS: theirs, AUTO: state.to_fit()}
    held = {name: f"{_share_held(found):.0%}" for name, found in fits.items()}
    peaks = {name: _peaks(found) for name, found in fits.items()}
    rows = {
        "Growth is fastest": peaks,
        f"The {BAND:.0%} band of a new path holds": {name: f"{share} of readings" for name, share in held.items()},
        "That band at the last time": {name: _last_band(found) for name, found in fits.items()},
        "Checks of the noise": {name: _checks_failed(found) for name, found in fits.items()},
    }
    answer = f"Under auto, growth is fastest around {peaks[AUTO]}. Under {PAPERS}, around {peaks[PAPERS]}."
    if len(theirs.paths.names) > 1:
        answer += f" Their {BAND:.0%} bands hold {held[AUTO]} and {held[PAPERS]} of the readings."
    notes = [fits[AUTO].noise.attrs["sentence"], *fits[AUTO].warnings, *case.foresight]
    if len(theirs.paths.names) == 1:
        notes.append("One path says nothing of how paths differ, so a new path's band is a guess. See the forecasts.")
    return Refitted(Finding(answer, pd.DataFrame(rows).T, tuple(notes)), fits)


def _share_held(found: Fit) -> float:
    """The first readings are left out, since the papers' model takes them as given."""
    lower, _, upper = found.predict(found.paths.times[1:], QUANTILES).to_numpy().T
    readings = found.paths.values[1:].T
    return float(np.mean((lower <= readings) & (readings <= upper)))


def _peaks(found: Fit) -> str:
    inflections = found.interval("inflections")
    peaks = found.paths.record.clock.elapsed(inflections["estimate"][inflections["kind"] == "fastest"])
    return " and ".join(map(TimeWords(found.paths).rough, peaks)) or "no time within the data"


def _last_band(found: Fit) -> str:
    lower, _, upper = found.predict(found.paths.times[-1:], QUANTILES).iloc[0]
    return f"{figure(lower, 3)} to {figure(upper, 3)}"


def _checks_failed(found: Fit) -> str:
    results = diagnose(found).checks["result"]
    return f"{(results == 'failed').sum()} of {(results != 'not tested').sum()} fail"


def backtest_steps(case: Case) -> Generator[str, None, Backtested]:
    """Refit both models on what was known at earlier times, and forecast. It yields a few words on its progress."""
    theirs = case.fit_without_foresight
    paths = theirs.paths
    origins = [round(share * (len(paths.times) - 1)) for share in _KNOWN]
    backtests = {}
    for name, arguments in {PAPERS: model_arguments(theirs), AUTO: {"model": AUTO}}.items():
        backtests[name] = yield from _backtest(name, paths, arguments, origins)
    notes = [
        "The error is the mean distance of the forecast from what came, in per cent of that.",
        "The paper's curve and degree were chosen with all of the data in view. Only auto chooses afresh each time.",
        *case.foresight,
        *_doubts(backtests),
    ]
    finding = Finding(_verdict(backtests), _scores(backtests, origins), tuple(notes))
    return Backtested(finding, backtests)


def _backtest(
    name: str, paths: SamplePaths, arguments: dict[str, Any], origins: list[int]
) -> Generator[str, None, Backtest]:
    horizon = round(_AHEAD * len(paths.times))
    steps = refit_steps(paths, arguments, horizon, BAND, origins, partial(Backtest, paths, BAND))
    return relay(steps, lambda progress: f"Refitting {name}, {progress.done + 1} of {progress.total}…")


def _doubts(backtests: dict[str, Backtest]) -> list[str]:
    """Each warning once, under the name of its model if it is not of both."""
    common = [warning for warning in backtests[AUTO].warnings if warning in backtests[PAPERS].warnings]
    own = [(name, warning) for name, each in backtests.items() for warning in each.warnings if warning not in common]
    return [*common, *(f"Under {name}: {warning}" for name, warning in own)]


def _error(forecasts: pd.DataFrame, column: str = "median") -> pd.Series:
    return (forecasts[column] / forecasts["observed"] - 1).abs()


def _is_held(forecasts: pd.DataFrame) -> pd.Series:
    return forecasts["observed"].between(forecasts["lower"], forecasts["upper"])


def _scores(backtests: dict[str, Backtest], origins: list[int]) -> pd.DataFrame:
    """A row for each origin. A model that gave no forecast from it has NaN."""
    auto = backtests[AUTO]
    errors = {}
    held = {}
    for name, backtest in backtests.items():
        forecasts = backtest.forecasts
        errors[name] = _error(forecasts).groupby(forecasts["origin"]).mean()
        held[name] = _is_held(forecasts).groupby(forecasts["origin"]).mean()
    errors["no change"] = _error(auto.forecasts, "naive").groupby(auto.forecasts["origin"]).mean()
    parts = {"Error, %": pd.DataFrame(errors), f"{BAND:.0%} band held, %": pd.DataFrame(held)}
    table = 100 * pd.concat(parts, axis=1).reindex(auto.paths.times[origins])
    words = TimeWords(auto.paths)
    return table.round(1).set_axis([f"from {words.exact(u)}" for u in auto.paths.record.elapsed[origins]])


def _verdict(backtests: dict[str, Backtest]) -> str:
    """The two are compared only from the origins at which both gave a forecast."""
    ours = backtests[AUTO].forecasts
    theirs = backtests[PAPERS].forecasts
    ours = ours[ours["origin"].isin(theirs["origin"])]
    theirs = theirs[theirs["origin"].isin(ours["origin"])]
    if ours.empty:
        return "There is no earlier time from which both models gave a forecast."
    return (
        f"From the {ours['origin'].nunique()} earlier times at which both gave a forecast, auto was off by "
        f"{error_text(_error(ours).mean())} on average, {PAPERS} by {error_text(_error(theirs).mean())}, and assuming "
        f"no change by {error_text(_error(ours, 'naive').mean())}. Auto's {BAND:.0%} bands held "
        f"{_is_held(ours).mean():.0%} of what came, and the paper's {_is_held(theirs).mean():.0%}."
    )
