"""Outside factors that drive an exogenous curve: each gives its powers and their integrals from 0."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from ..._clock import Array, Clock
from ..._errors import InputError
from .formula import TimeFunction
from .quadrature import Antiderivative

#: A time that is past the last observation by this share or less is that time, rounded.
_TIME_ROUNDING = 1e-12


class Factor:
    """A function of elapsed time, or a series on the data's clock that is joined by straight lines."""

    def __init__(self, source: str | Callable[..., Any] | pd.Series, clock: Clock | None = None) -> None:
        self.source = source
        self.knots = np.empty(0)
        self.reach = math.inf
        self._integrals: dict[int, Antiderivative] = {}
        self.values: Callable[[Array], Array]
        if isinstance(source, pd.Series):
            self.knots, observed = _observed(source, clock)
            self.reach = float(self.knots[-1])
            self.values = partial(_joined, knots=self.knots, observed=observed)
        elif isinstance(source, str) or callable(source):
            self.values = TimeFunction(source, "The factor")
        else:
            raise InputError(
                f"The factor {source!r} has no times. Give a function of t, a formula in text, "
                "or a pandas Series indexed by time."
            )

    def power(self, u: Array, power: int) -> Array:
        return self.values(u) ** power

    def integral(self, u: Array, power: int) -> Array:
        if power not in self._integrals:
            self._integrals[power] = Antiderivative(partial(self.power, power=power), self.knots)
        return self._integrals[power](u)


def _joined(u: Array, knots: Array, observed: Array) -> Array:
    if np.max(u, initial=0) > knots[-1] * (1 + _TIME_ROUNDING):
        raise InputError(
            f"A factor is observed up to elapsed time {knots[-1]:g}, but {np.max(u):g} is needed. "
            "Extend the series with the values that you expect, or stop at an earlier time."
        )
    return np.interp(u, knots, observed)


def _observed(series: pd.Series, clock: Clock | None) -> tuple[Array, Array]:
    """Elapsed times and values. With no clock yet, time counts from the first observation."""
    what = "The factor" if series.name is None else f"The factor {series.name!r}"
    known = series.dropna().sort_index()
    values = pd.to_numeric(known, errors="coerce").to_numpy(dtype=float)
    if not np.isfinite(values).all():
        bad = int(np.flatnonzero(~np.isfinite(values))[0])
        raise InputError(f"{what} holds {known.iloc[bad]!r} at {known.index[bad]}. Put a number there, or a gap.")
    if len(known) < 2:
        raise InputError(f"{what} has {len(known)} value(s), too few to join. Give it at two or more times.")
    if not known.index.is_unique:
        raise InputError(f"{what} has two values at {known.index[known.index.duplicated()][0]}. Keep one of them.")
    clock = clock or Clock(known.index[0])
    knots = clock.elapsed(known.index, f"{what}'s first time")
    if knots[0] > 0:
        raise InputError(
            f"{what} starts at {known.index[0]}, after the paths do ({clock.text(0)}). "
            "Index it by the same times as the paths, from their start."
        )
    return knots, values
