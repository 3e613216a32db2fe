"""Where the paths of a question start, and the level and horizon that it has when none is given."""

from __future__ import annotations

from typing import Any

from ..._clock import Times
from ..._errors import InputError
from ...estimation.fitting.result import Fit
from ...estimation.forecasting.answer import Forecaster
from ...processes.lognormal import LognormalProcess
from .checks import checked_levels
from .defaults import default_level
from .store import window_times

#: The question is about the observed paths from their last readings, or about a new path from the start.
NOW = "now"
NEW = "new"
#: Horizons for a path that is followed on, as multiples of the data's span. The first on the curve's domain is used.
_HORIZONS = (1.25, 1.1, 1.02, 1.0)


def lies_ahead(fit: Fit, until: Times) -> bool:
    """Whether ``until`` is after the end of the data, so that there is something to forecast."""
    record = fit.paths.record
    return bool(record.clock.elapsed(until, "until") > record.elapsed[-1])


def suggested_question(
    forecaster: Forecaster, process: LognormalProcess, start: str, level: Any, until: Times
) -> tuple[Any, Times]:
    """``level`` and ``until``, each chosen from the data if it is None."""
    fit = forecaster.fit
    if start == NOW and forecaster.can_forecast:
        if level is None:
            level, suggested = forecaster.default_question()
            return level, suggested if until is None else until
        return level, forecaster.answer(checked_levels(level)[0], until).until
    if until is None:
        until = fit.paths.times[-1] if start == NEW else horizon_ahead(fit, process)
    if level is None:
        level = default_level(process, window_times(process, until))
    return level, until


def horizon_ahead(fit: Fit, process: LognormalProcess) -> Times:
    """A quarter as far again as the data go, or as far as the curve is defined."""
    span = float(fit.paths.record.elapsed[-1])
    for multiple in _HORIZONS:
        end = multiple * span
        try:
            process.curve.log_growth(end)
        except InputError:
            continue
        if end > process.law.start:
            return process.law.clock.at(end)
    raise InputError("The fitted curve ends with the data, so no path can be followed further. Choose another model.")
