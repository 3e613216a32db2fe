"""A curve from the user's own rate."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, Self

import numpy as np

from ..._clock import Array
from ..._errors import InputError, number
from ..base import Curve
from ..domains import domain_around
from .formula import TimeFunction
from .quadrature import Antiderivative

#: Ten times a decade, over any unit of time. The mean settles if u·h(u) is below `_INACTIVE` in all the last decade.
_PROBES = np.geomspace(1e-9, 1e15, 241)
_LAST_DECADE = 10
_INACTIVE = 1e-11


class Custom(Curve):
    """Growth at your own relative rate h, which is integrated numerically.

    ``rate`` is a function ``rate(t, **params)`` of elapsed time, or a formula in text. A formula may hold ``t``,
    the parameters, numbers, ``+ - * / ^`` and common functions; it is parsed, and never run as Python.
    To fit the parameters, pass the curve to `fit`: its values are the start.

    >>> float(Custom("a + b*t", a=0.5, b=0.25).log_growth(2).round(12))
    1.5
    """

    _title = "Your own rate"
    _formula = "mean = x₀ exp(∫ h(t) dt)"

    def __init__(self, rate: str | Callable[..., Any], **params: float) -> None:
        for name in {"t", "sigma"} & params.keys():
            raise InputError(f"A parameter is named {name}, but t is time and sigma is the noise. Rename it.")
        self._function = TimeFunction(rate, "The rate", tuple(params))
        self._domains = tuple(domain_around(name, number(name, value)) for name, value in params.items())
        super().__init__(*params.values())

    def _set(self, values: Sequence[float] | Array) -> None:
        super()._set(values)
        self._integral = self._integral_for(self._values)

    def _integral_for(self, p: Sequence[float]) -> Antiderivative:
        return Antiderivative(partial(self._function, **dict(zip(self.params, p, strict=True))))

    def _log_growth(self, u: Array, *p: Any) -> Array:
        if all(np.ndim(value) == 0 for value in p):
            return (self._integral if p == self._values else self._integral_for(p))(u)
        # A population: each parameter is a column, and the user's function sees one candidate at a time.
        columns = np.broadcast_arrays(*p)
        rows = [self._candidate(u, row) for row in zip(*(column.ravel() for column in columns), strict=True)]
        return np.reshape(rows, np.broadcast_shapes(columns[0].shape, u.shape))

    def _candidate(self, u: Array, p: Sequence[float]) -> Array:
        try:
            return self._integral_for(p)(u)
        except InputError:  # One wild candidate is only a bad candidate.
            return np.full(u.shape, np.nan)

    def _rate(self, u: Array, *p: Any) -> Array:
        return self._function(u, **dict(zip(self.params, p, strict=True)))

    def _log_capacity(self) -> float:
        u = _PROBES
        active = ~(np.abs(u * self._rate(u, *self._values)) < _INACTIVE)
        if active[-_LAST_DECADE:].any() or not active.any():
            return math.nan
        return float(self._candidate(u[np.flatnonzero(active)[-1] + 1], self._values))

    @classmethod
    def _default(cls, span: float = 1.0, degree: int = 1) -> Self:
        return cls("a*exp(-b*t)*(1 + c*sin(w*t))", a=8 / span, b=3 / span, c=0.8, w=20 / span)

    def _arguments(self) -> dict[str, Any]:
        return {"rate": self._function.source, **self.params}
