"""Where a forecast goes against what the paths have just done. These hold for any model, and know of none."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

import numpy as np

from ..._clock import Array
from ..._display import figure
from ..._thinning import thinned
from ..likelihood.totals import is_running_total
from .law import PredictiveLaw, band_shares
from .outlook import PathPassage
from .wording import TimeWords, chance

#: The pace of the paths is measured over this many stretches before the end, each this share of the data's span.
_STRETCHES = 3
_STRETCH = 1 / 6
#: A forecast turns sharply if its pace is this many times the greatest of those, either way, and it then ends further
#: off by this much on the log scale. It stops short if its whole band keeps under the last pace over that factor.
_SHARP = 3.0
_NOTICEABLE = 0.1
#: So many paths are enough to know what the typical one does.
_MOST_PATHS = 50
#: A band lets a total fall if it goes this far below the last value. Fewer steps than this may all rise by chance.
_FALL = 0.9
_STEPS_OF_A_TOTAL = 20
#: A last reading is set aside by the model if it lies outside this band for its own time, by more than rounding.
_WIDE_BAND = 0.99
_ROUNDING = 0.01
_SMALL_CHANCE = 0.1
#: A greater factor than this is not spelt out.
_COUNTLESS = 1_000_000


def contradictions(law: PredictiveLaw, end: float, remedy: str) -> Iterator[str]:
    """Sentences on a forecast up to the elapsed time ``end``. ``remedy`` closes each."""
    if end <= law.paths.record.elapsed[-1]:
        return
    for cause in (_turn(law, end), _falling_total(law, end), _ignored_readings(law)):
        if cause:
            yield f"{cause} {remedy}"


def returned_paths(answers: Sequence[PathPassage]) -> list[str]:
    """A sentence if the chance is small for paths that were seen at the level, as a table alone would mislead."""
    names = [answer.name for answer in answers if answer.was_seen and answer.probability < _SMALL_CHANCE]
    if not names:
        return []
    who = names[0] if len(names) == 1 else f"{names[0]} and {len(names) - 1:,} more"
    return [f"{who} reached the level earlier and came back. The small chance given is that of reaching it again."]


def _turn(law: PredictiveLaw, end: float) -> str | None:
    paths = law.paths
    elapsed = paths.record.elapsed
    span = float(elapsed[-1])
    stretch = _STRETCH * span
    edges = span - stretch * np.arange(_STRETCHES, -1, -1)
    began = elapsed[np.argmax(~np.isnan(paths.values), axis=0)]
    is_followed = (law.last_rows == elapsed.size - 1) & (began <= edges[0])
    columns = thinned(np.flatnonzero(is_followed & law.can_be_forecast), _MOST_PATHS)
    if columns.size == 0:
        return None
    past = np.median([np.diff(_logs_at(edges, elapsed, paths.values[:, column])) for column in columns], axis=0)
    u = np.unique([span, min(span + stretch, end), end])
    with np.errstate(divide="ignore", invalid="ignore"):
        logs = np.log(law.readings(columns, u, list(band_shares(0.95).values())).quantiles)
        median, lower, upper = np.median(logs[:, 1:] - logs[:, :1, :1], axis=0).T
    stretches = (u[1:] - span) / stretch
    words = TimeWords(paths)
    seen = f"from {words.rough(edges[-2])} to {words.exact(span)} the typical path {_change(float(past[-1]))}"

    highest = _SHARP * max(past.max(), 0.0) * stretches + _NOTICEABLE
    lowest = _SHARP * min(past.min(), 0.0) * stretches - _NOTICEABLE
    if (sharp := (median > highest) | (median < lowest)).any():
        place = int(np.flatnonzero(sharp)[-1])
        ahead = f"by {words.rough(u[1 + place])} it would have {_change(float(median[place]), ('risen', 'fallen'))}"
        return f"The forecast takes a turn that the data do not show: {seen}, but {ahead}."
    sign = math.copysign(1.0, past[-1])
    is_steady = sign * past[-1] > max(_NOTICEABLE, sign * past[-2])
    if is_steady and max(sign * lower[0], sign * upper[0]) < sign * past[-1] * stretches[0] / _SHARP:
        return f"The forecast stops short: {seen}, more than in as long before, but the band leaves no room to go on."
    return None


def _falling_total(law: PredictiveLaw, end: float) -> str | None:
    paths = law.paths
    steps = np.count_nonzero(~np.isnan(paths.values)) - len(paths.names)
    if steps < _STEPS_OF_A_TOTAL or not is_running_total(paths):
        return None
    _, last_to_end = list(law.by_last_time())[-1]
    columns = thinned(last_to_end, _MOST_PATHS)
    lower = law.readings(columns, np.array([end]), [band_shares(0.95)["lower"]]).quantiles[:, 0, 0]
    share = float(np.median(lower / law.last_values[columns]))
    if share >= _FALL:
        return None
    return f"The data rise like a running total, but the forecast's 95% band lets them fall by {1 - share:.0%}."


def _ignored_readings(law: PredictiveLaw) -> str | None:
    ignored: list[tuple[int, float]] = []
    for start, columns in law.by_last_time():
        shares = list(band_shares(_WIDE_BAND).values())
        median, lower, upper = law.readings(columns, np.array([start]), shares).quantiles[:, 0].T
        last = law.last_values[columns]
        outside = (last < lower / (1 + _ROUNDING)) | (last > upper * (1 + _ROUNDING))
        ignored += zip(columns[outside], median[outside], strict=True)
    if not ignored:
        return None
    column, start_value = ignored[0]
    others = f", and likewise for {len(ignored) - 1:,} more" if len(ignored) > 1 else ""
    return (
        f"The forecast of {law.paths.names[column]} starts from {figure(start_value)}, far from its last reading of "
        f"{figure(law.last_values[column])}{others}."
    )


def _logs_at(u: Array, elapsed: Array, values: Array) -> Array:
    read = ~np.isnan(values)
    return np.asarray(np.interp(u, elapsed[read], np.log(values[read])))


def _change(log_ratio: float, verbs: tuple[str, str] = ("rose", "fell")) -> str:
    """A change of the log, in words.

    >>> _change(0.1), _change(-1.0), _change(3.0), _change(-0.001)
    ('rose by 11%', 'fell by 63%', 'rose 20-fold', 'fell by under 1%')
    """
    verb = verbs[log_ratio < 0]
    if log_ratio > math.log(_COUNTLESS):
        return f"{verb} over {_COUNTLESS:,}-fold"
    if log_ratio > math.log(2):
        return f"{verb} {float(f'{math.exp(log_ratio):.2g}'):,.7g}-fold"
    return f"{verb} by {chance(abs(math.expm1(log_ratio)))}"
