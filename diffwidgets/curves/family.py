"""What the rest of the package may ask of a curve."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Generic, Self, TypeVar

from .._clock import Array, Clock
from .domains import Domain

C = TypeVar("C")


@dataclass(eq=False, repr=False)
class Family(Generic[C]):
    """Internal: a curve's formulas for any values of its parameters, and what describes it. It is ``curve.family``.

    The four formulas take the elapsed times u and then the parameters p, in the order of `domains`, as numbers or as
    arrays that broadcast against u. They check nothing, and give NaN where the curve is not defined.
    """

    #: The name in `fit` and on the command line; empty for a user's own rate.
    name: str
    title: str
    formula: str
    has_degree: bool
    #: Whether `compare` fits the family when it is given no models.
    compared_by_default: bool
    domains: tuple[Domain, ...]
    #: This curve's parameters, in the order of `domains`.
    values: tuple[float, ...]
    #: The last elapsed time at which the curve is known.
    reach: float
    #: ``log_growth(u, *p)`` is L(u) − L(0).
    log_growth: Callable[..., Array]
    #: ``rate(u, *p)`` is h(u).
    rate: Callable[..., Array]
    #: ``rate_slope(u, *p)`` is h′(u).
    rate_slope: Callable[..., Array]
    #: ``gradient(u, *p)`` lists the derivative of `log_growth` in each parameter.
    gradient: Callable[..., list[Array]]
    #: The limit of L(u) − L(0); NaN if the mean settles at no positive level.
    log_capacity: Callable[[], float]
    #: The elapsed times at which h or h′ jumps.
    kinks: Callable[[], Array]
    #: The curve for data on a given clock.
    on: Callable[[Clock], C]
    #: A copy of the curve with all its parameters replaced.
    with_values: Callable[[Sequence[float] | Array], C]
    #: The keyword arguments that make the curve again.
    arguments: Callable[[], dict[str, Any]]
    #: ``default(span=1.0, degree=1)`` is a typical curve for a window of time of length ``span``.
    default: Callable[..., C]


class ParameterNamedFamily(float):
    """``curve.family`` where the user has a parameter of that name: its value, with the members of the `Family`."""

    _family: Family[Any]

    def __new__(cls, value: float, family: Family[Any]) -> Self:
        self = super().__new__(cls, value)
        self._family = family
        return self

    def __getattr__(self, name: str) -> Any:
        return getattr(self._family, name)

    def __reduce__(self) -> tuple[type[float], tuple[float]]:
        return float, (float(self),)
