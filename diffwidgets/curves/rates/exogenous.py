"""Growth driven by outside factors."""

from __future__ import annotations

import copy
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pandas as pd

from ..._clock import Array, Clock
from ..._errors import InputError, whole
from ..._limits import DEGREE
from ..base import Curve, FamilyHandle
from ..domains import Domain
from ..family import Family
from ..multi.base import beta_symbol, coefficient_list
from .factors import Factor


@dataclass(eq=False, repr=False)
class ExogenousFamily(Family["Exogenous"]):
    """Internal: the `Family` of a curve that follows outside factors."""

    #: The highest power of each factor.
    degree: int
    factors: list[Factor]


class Exogenous(Curve):
    """A rate that follows outside factors: h(u) = β₀ + Σ βⱼ Fⱼ(u).

    Each of ``factors`` is a function or formula of elapsed time, or a pandas Series on the data's own clock, which
    is joined by straight lines (a DataFrame gives one factor a column). With ``degree`` above 1 each factor enters
    as a polynomial: ``beta`` lists β₀, the first factor's powers, then the second's. With no factors the factor is
    time itself, and h is a polynomial. Leave ``beta`` out to pass the curve to `fit`.

    >>> float(Exogenous([0.1, 0.2], factors=["cos(t)"]).rate(0).round(12))
    0.3
    >>> float(Exogenous([0.25, 0.25]).log_growth(2))
    1.0
    """

    _name = "exogenous"
    _title = "Exogenous factors"
    _formula = "mean = x₀ exp(∫ h(t) dt),  h(t) = β₀ + Σ βⱼ Fⱼ(t)"
    _has_degree = True

    def __init__(self, beta: Sequence[float] | None = None, factors: Any = None, degree: int | None = None) -> None:
        self._set_factors([Factor(source) for source in _sources(factors)])
        count = len(self._factors) or 1
        given = None if beta is None else coefficient_list(beta)
        if degree is None:
            degree = 1 if given is None else max((len(given) - 1) // count, 1 if self._factors else 0)
        self._degree = whole("degree", degree, least=0)
        DEGREE.check("The polynomial", self._degree)
        needed = 1 + count * self._degree
        if given is not None and len(given) != needed:
            raise InputError(
                f"beta has {len(given)} coefficients, but {count} factor(s) at degree {self._degree} need {needed}. "
                "Give the base rate first, then one coefficient for each power of each factor."
            )
        self._domains = (
            Domain("beta0", "Base rate β₀", 2.0, (-2.0, 8.0), per_time=1),
            *(
                Domain(f"beta{j}", f"Effect {beta_symbol(j)}", 1.0, (-8.0, 8.0), per_time=1 if self._factors else j + 1)
                for j in range(1, needed)
            ),
        )
        super().__init__(*(given or [0.0] * needed))

    def _exogenous_family(self) -> ExogenousFamily:
        described: dict[str, Any] = vars(self._family()) | ({} if self._factors else {"title": "Polynomial rate"})
        return ExogenousFamily(**described, degree=self._degree, factors=self._factors)

    family: FamilyHandle[ExogenousFamily] = FamilyHandle(_exogenous_family)  # type: ignore[assignment]

    def _terms(self) -> list[tuple[Factor, int]]:
        return [(factor, power) for factor in self._factors for power in range(1, self._degree + 1)]

    def _gradient(self, u: Array, *p: Any) -> list[Array]:
        if not self._factors:
            return [u**power / power for power in range(1, self._degree + 2)]
        return [u, *(factor.integral(u, power) for factor, power in self._terms())]

    def _log_growth(self, u: Array, *p: Any) -> Array:
        return _combine(p, self._gradient(u))

    def _rate(self, u: Array, *p: Any) -> Array:
        if not self._factors:
            return _combine(p, [u**power for power in range(self._degree + 1)])
        return _combine(p, [np.ones_like(u), *(factor.power(u, power) for factor, power in self._terms())])

    def _kinks(self) -> Array:
        return np.unique(np.concatenate([np.empty(0), *(factor.knots[factor.knots > 0] for factor in self._factors)]))

    def _on(self, clock: Clock) -> Self:
        factors = [Factor(factor.source, clock) if factor.knots.size else factor for factor in self._factors]
        other: Self = copy.copy(self)
        other._set_factors(factors)
        return other

    def _set_factors(self, factors: list[Factor]) -> None:
        self._factors = factors
        self._reach = min((factor.reach for factor in factors), default=math.inf)

    @classmethod
    def _default(cls, span: float = 1.0, degree: int = 1) -> Self:
        return cls([2.0 / span] + [0.0] * degree)

    def _arguments(self) -> dict[str, Any]:
        factors = {"factors": [factor.source for factor in self._factors]} if self._factors else {}
        return {"beta": list(self._values), **factors}


def _combine(weights: Sequence[Any], columns: list[Array]) -> Array:
    return np.asarray(sum(weight * column for weight, column in zip(weights, columns, strict=True)))


def _sources(factors: Any) -> list[Any]:
    if factors is None:
        return []
    if isinstance(factors, pd.DataFrame | Mapping):
        return [source for _, source in factors.items()]
    return list(factors) if isinstance(factors, list | tuple) else [factors]
