"""What the multi-sigmoidal families share: a polynomial Q(u) = β₁u + … + βₚuᵖ in the exponent."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, Self

import numpy as np

from ..._clock import Array
from ..._errors import InputError
from ..._limits import DEGREE
from ..base import Curve, FamilyHandle
from ..domains import Domain
from ..family import Family

#: With Q at this value by the end of the window, a default curve has just settled.
_TYPICAL_PROGRESS = 7.0
_SUBSCRIPTS = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")


def beta_symbol(index: int) -> str:
    return "β" + str(index).translate(_SUBSCRIPTS)


def coefficient_list(beta: Any) -> list[Any]:
    """``beta`` as a list that is not empty; one number counts as a list of one."""
    values = np.atleast_1d(np.asarray(beta, dtype=object))
    if values.ndim != 1 or values.size == 0:
        raise InputError(f"beta is {beta!r}, but it must list the coefficients. Give a list such as [0.1, 0.02].")
    return list(values)


def polynomial(u: Array, beta: Sequence[Any], derivative: int = 0) -> Array:
    """Q(u) or one of its derivatives, by Horner's rule."""
    if derivative >= len(beta):  # A constant, in the shape of u.
        return 0.0 * u + math.perm(len(beta), derivative) * beta[-1]
    total: Any = math.perm(len(beta), derivative) * beta[-1]
    for power in range(len(beta) - 1, max(derivative, 1) - 1, -1):
        total = total * u + math.perm(power, derivative) * beta[power - 1]
    return total if derivative else total * u


def _to_bernstein(degree: int) -> Array:
    """The matrix from the coefficients of s, …, sᵖ on [0, 1] to the Bernstein coefficients 1 to p."""
    powers = range(1, degree + 1)
    return np.array([[math.comb(i, j) / math.comb(degree, j) for j in powers] for i in powers])


@dataclass(eq=False, repr=False)
class MultiSigmoidalFamily(Family["MultiSigmoidal"]):
    """Internal: the `Family` of a curve with L(u) = F(Q(u))."""

    #: The domain of the one parameter that is not a coefficient of Q.
    first: Domain
    #: ``outer_slopes(q, first)`` is F′(q) and F″(q).
    outer_slopes: Callable[[Array, Any], tuple[Array, Array]]
    #: ``progress(span)`` is Q's Bernstein coefficients on [0, span]: how far growth has progressed along the window.
    progress: Callable[[float], Array]
    #: ``from_progress(progress, span)`` is the curve with those coefficients.
    from_progress: Callable[[Array, float], MultiSigmoidal]
    #: Bounds on `progress` within which every curve is sensible.
    progress_range: tuple[float, float]


class MultiSigmoidal(Curve):
    """A curve with L(u) = F(Q(u)). A family gives F, its derivatives and the domain of its one other parameter."""

    _has_degree = True
    _first: ClassVar[Domain]
    #: Bounds on Q's Bernstein coefficients within which every curve is sensible.
    _progress_range: ClassVar[tuple[float, float]]

    def __init__(self, first: float, beta: Sequence[float]) -> None:
        coefficients = coefficient_list(beta)
        DEGREE.check("The polynomial", len(coefficients))
        self._domains = (
            self._first,
            *(
                Domain(f"beta{j}", f"Coefficient {beta_symbol(j)}", 0.0, (-20.0 * j, 20.0 * j), per_time=j)
                for j in range(1, len(coefficients) + 1)
            ),
        )
        super().__init__(first, *coefficients)

    def _multi_sigmoidal_family(self) -> MultiSigmoidalFamily:
        return MultiSigmoidalFamily(
            **vars(self._family()),
            first=self._first,
            outer_slopes=self._outer_slopes,
            progress=self._progress,
            from_progress=self._from_progress,
            progress_range=self._progress_range,
        )

    family: FamilyHandle[MultiSigmoidalFamily] = FamilyHandle(_multi_sigmoidal_family)  # type: ignore[assignment]

    def _outer(self, q: Array, first: Any) -> Array:
        """F(q) − F(0)."""
        raise NotImplementedError

    def _outer_slopes(self, q: Array, first: Any) -> tuple[Array, Array]:
        """F′(q) and F″(q)."""
        raise NotImplementedError

    def _outer_gradient(self, q: Array, first: Any) -> Array:
        """The derivative of `_outer` in ``first``."""
        raise NotImplementedError

    def _log_growth(self, u: Array, *p: Any) -> Array:
        return self._outer(polynomial(u, p[1:]), p[0])

    def _rate(self, u: Array, *p: Any) -> Array:
        return polynomial(u, p[1:], 1) * self._outer_slopes(polynomial(u, p[1:]), p[0])[0]

    def _rate_slope(self, u: Array, *p: Any) -> Array:
        slope, bend = self._outer_slopes(polynomial(u, p[1:]), p[0])
        return polynomial(u, p[1:], 2) * slope + polynomial(u, p[1:], 1) ** 2 * bend

    def _gradient(self, u: Array, *p: Any) -> list[Array]:
        q = polynomial(u, p[1:])
        columns = [self._outer_gradient(q, p[0])]
        column = self._outer_slopes(q, p[0])[0]
        for _ in p[1:]:
            column = column * u
            columns.append(column)
        return columns

    def _log_capacity(self) -> float:
        leading = next((value for value in reversed(self._values[1:]) if value), 0.0)
        return float(self._outer(np.asarray(math.inf), self._values[0])) if leading > 0 else math.nan

    def _progress(self, span: float) -> Array:
        """Q's Bernstein coefficients on [0, span], after the first, which is 0. Q stays within their range."""
        return _to_bernstein(len(self._values) - 1) @ (self._values[1:] * span ** np.arange(1.0, len(self._values)))

    def _from_progress(self, progress: Array, span: float) -> Self:
        """The inverse of `_progress`; their number sets the degree."""
        scaled = np.linalg.solve(_to_bernstein(len(progress)), progress)
        return type(self)(self._values[0], list(scaled / span ** np.arange(1.0, len(progress) + 1)))

    @classmethod
    def _default(cls, span: float = 1.0, degree: int = 1) -> Self:
        return cls(cls._first.default, [_TYPICAL_PROGRESS / span] + [0.0] * (degree - 1))

    def _arguments(self) -> dict[str, Any]:
        return {self._first.name: self._values[0], "beta": list(self._values[1:])}
