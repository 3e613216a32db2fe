"""Curves made from another curve, with the same parameters. An average of curves uses them."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from .._clock import Array
from .base import Curve


class Falling(Curve):
    """The reciprocal of a rising curve, for data that fall: to a floor, where the other rises to a capacity."""

    _title = "Falling curve"

    def __init__(self, rising: Curve) -> None:
        self._rising = rising.family
        self._domains = rising.family.domains
        super().__init__(*rising.family.values)

    def _log_growth(self, u: Array, *p: Any) -> Array:
        return -self._rising.log_growth(u, *p)

    def _rate(self, u: Array, *p: Any) -> Array:
        return -self._rising.rate(u, *p)

    def _rate_slope(self, u: Array, *p: Any) -> Array:
        return -self._rising.rate_slope(u, *p)

    def _gradient(self, u: Array, *p: Any) -> list[Array]:
        return [-column for column in self._rising.gradient(u, *p)]

    def _log_capacity(self) -> float:
        return -float(self._arguments()["rising"].family.log_capacity())

    def _arguments(self) -> dict[str, Any]:
        return {"rising": self._rising.with_values(self._values)}


class Damped(Curve):
    """A curve up to ``end``, after which its rate dies away. A polynomial is thus not trusted beyond the data."""

    _title = "Damped curve"
    #: The rate falls by a factor e in this share of the time before ``end``.
    _FADING_TIME = 0.2
    #: The last rate is the mean over this share of that time, since a polynomial bends most at its very end.
    _LAST_STRETCH = 0.02
    #: The curve has settled if it would grow by less than this, in logs, after ``end``.
    _SETTLED = 0.1

    def __init__(self, curve: Curve, end: float) -> None:
        self._inner = curve.family
        self._end = end
        self._domains = curve.family.domains
        super().__init__(*curve.family.values)

    def _log_growth(self, u: Array, *p: Any) -> Array:
        faded = -np.expm1(-np.maximum(u - self._end, 0.0) / (self._FADING_TIME * self._end))
        return self._inner.log_growth(np.minimum(u, self._end), *p) + self._growth_left(*p) * faded

    def _rate(self, u: Array, *p: Any) -> Array:
        fading_time = self._FADING_TIME * self._end
        later = self._growth_left(*p) / fading_time * np.exp(-np.maximum(u - self._end, 0.0) / fading_time)
        return np.where(u <= self._end, self._inner.rate(np.minimum(u, self._end), *p), later)

    def _gradient(self, u: Array, *p: Any) -> list[Array]:
        faded = -np.expm1(-np.maximum(u - self._end, 0.0) / (self._FADING_TIME * self._end))
        within = self._inner.gradient(np.minimum(u, self._end), *p)
        at_end = self._inner.gradient(np.asarray(self._end), *p)
        before = self._inner.gradient(np.asarray((1 - self._LAST_STRETCH) * self._end), *p)
        stretch = faded * self._FADING_TIME / self._LAST_STRETCH
        return [now + (last - earlier) * stretch for now, last, earlier in zip(within, at_end, before, strict=True)]

    def _log_capacity(self) -> float:
        if abs(self._growth_left(*self._values)) > self._SETTLED:
            return math.nan
        return float(self._log_growth(np.asarray(math.inf), *self._values))

    def _kinks(self) -> Array:
        return np.array([self._end])

    def _arguments(self) -> dict[str, Any]:
        return {"curve": self._inner.with_values(self._values), "end": self._end}

    def _growth_left(self, *p: Any) -> Any:
        before = self._inner.log_growth(np.asarray((1 - self._LAST_STRETCH) * self._end), *p)
        return (self._inner.log_growth(np.asarray(self._end), *p) - before) * self._FADING_TIME / self._LAST_STRETCH


#: These curves, by the names under which they are saved. Only an average makes them, but a user may refit one.
DERIVED: dict[str, type[Curve]] = {"falling": Falling, "damped": Damped}
