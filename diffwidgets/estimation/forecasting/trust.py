"""The line of trust under an answer: a small backtest that is cheap enough to run unasked."""

from __future__ import annotations

from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..._thinning import even_indices
from ..fitting.result import Fit
from ..likelihood.transitions import Index
from ..runner import Outcomes, Steps, drain
from .backtest import Backtest, error_text, first_origin, model_arguments, refit_steps

#: The refits know these shares of the times, and each forecasts the next fifth: about as far as the default question.
_KNOWN = (0.5, 0.65, 0.8)
_AHEAD = 0.2
#: More paths would cost more, and tell little more. Those that are tried are spread evenly over the columns.
_MOST_PATHS = 48
#: With fewer forecasts than this, a good record could well be luck.
_FEW_FORECASTS = 8
#: A band is poor if it holds this much less than it claims. Forecasts from one origin miss together, so a band that is
#: right often falls short by less.
_SHORTFALL = 0.15
#: A forecast is poor if its error is this many times that of no change, unless it is so small that no one would care.
_WORSE = 1.5
_NEGLIGIBLE_ERROR = 0.02
#: Errors below this are rounding, and are not compared.
_NO_ERROR = 1e-6
#: Errors within this factor of each other are about the same.
_ALIKE = 1.15
_FRACTIONS = {
    1 / 10: "a tenth of",
    1 / 7: "a seventh of",
    1 / 5: "a fifth of",
    1 / 4: "a quarter of",
    1 / 3: "a third of",
    1 / 2: "half",
    2 / 3: "two thirds of",
    4 / 5: "four fifths of",
}
_UNTESTED = "There is too little data to try forecasts on its own past, so this one is untested."
_NOT_FOLLOWED = "No path was followed for long enough to try forecasts on its own past, so this one is untested."


class Trust(NamedTuple):
    """How forecasts like this one did. If ``is_poor``, the sentence belongs before the answer, and else after it."""

    sentence: str
    is_poor: bool
    #: None if no forecast could be tried.
    backtest: Backtest | None

    def around(self, answer: list[str]) -> list[str]:
        """The sentences of an answer, with this one in its place."""
        return [self.sentence, *answer] if self.is_poor else [*answer, self.sentence]


class TrackRecord:
    """The `Trust` of one fit, for a forecast and its passages to share. It is worked out when it is first read."""

    def __init__(self, fit: Fit, band: float = 0.95) -> None:
        self._fit = fit
        self._band = band

    @cached_property
    def trust(self) -> Trust:
        return drain(trust_steps(self._fit, self._band))


def trust_steps(fit: Fit, band: float = 0.95) -> Steps[Trust]:
    """Refit the model from scratch on a few earlier parts of the data, yielding every few milliseconds."""
    paths = fit.paths
    count = len(paths.names)
    if count > _MOST_PATHS:
        paths = paths.record.subset(columns=even_indices(count, _MOST_PATHS))
    times = len(paths.values)
    origins = _origins(times, first_origin(fit))
    horizon = int(np.ceil(_AHEAD * times))

    def judge(outcomes: Outcomes) -> Trust:
        return _judged(Backtest(paths, band, outcomes), outcomes, count)

    return (yield from refit_steps(paths, model_arguments(fit), horizon, band, origins.tolist(), judge))


def _origins(times: int, earliest: int) -> Index:
    rows = np.unique(np.maximum(np.round(np.array(_KNOWN) * times).astype(np.intp) - 1, earliest))
    return rows[rows < times - 1]


def _judged(backtest: Backtest, outcomes: Outcomes, all_paths: int) -> Trust:
    tried = len(backtest.forecasts)
    if tried == 0:
        if outcomes.errors:
            cause = next(iter(outcomes.errors.values()))
            return Trust(
                f"This forecast is untested: the model could not be fitted to earlier data. {cause}", False, None
            )
        return Trust(_NOT_FOLLOWED if outcomes.values else _UNTESTED, False, None)
    held = round(backtest.coverage * tried)
    is_narrow = backtest.coverage < backtest.level - _SHORTFALL and tried - held > 1
    is_off = backtest.error > max(_WORSE * backtest.naive_error, _NEGLIGIBLE_ERROR)
    used = len(backtest.paths.names)
    past = "this data's own past" if used == all_paths else f"the past of {used} of these {all_paths:,} paths"
    record = (
        f"{past}, the {100 * backtest.level:g}% band held {'only ' if is_narrow else ''}{held:,} of {tried:,} "
        f"time{'s' * (tried != 1)}, with {_against_no_change(backtest)}."
    )
    if is_narrow or is_off:
        sentence = f"Treat this forecast with caution. On {record}"
    elif tried < _FEW_FORECASTS:
        sentence = f"There is too little data to say how far to trust this. On {record}"
    else:
        sentence = f"On {record}"
    if outcomes.errors:
        sentence += f" {len(outcomes.errors)} of the {outcomes.total} refits failed."
    if any(step.get("divide_by") == "last" for step in backtest.paths.steps):
        sentence += " That flatters it, since each path was divided by its last value."
    return Trust(sentence, bool(is_narrow or is_off), backtest)


def _against_no_change(backtest: Backtest) -> str:
    error = max(backtest.error, _NO_ERROR)
    naive = max(backtest.naive_error, _NO_ERROR)
    if error > _ALIKE * naive:
        return f"an error of {error_text(error)}, where assuming no change had {error_text(naive)}"
    if _ALIKE * error >= naive:
        return "about the same error as assuming no change"
    least = min(_FRACTIONS)
    if _ALIKE * error < least * naive:
        return f"under {_FRACTIONS[least]} the error of assuming no change"
    nearest = min(_FRACTIONS, key=lambda fraction: abs(np.log(fraction * naive / error)))
    return f"{_FRACTIONS[nearest]} the error of assuming no change"
