"""The interface that every growth curve fills in."""

from __future__ import annotations

import copy
import math
from collections.abc import Callable, Sequence
from typing import Any, ClassVar, Generic, Self, TypeVar

import numpy as np

from .._clock import Array, Clock
from .._errors import InputError, choice
from .domains import DIFFERENCE_STEP, Domain
from .family import Family, ParameterNamedFamily

#: Every family by its name in ``fit`` and on the command line.
FAMILIES: dict[str, type[Curve]] = {}

#: A relative step would vanish at 0, so it is taken from at least these shares of the last time and of the default.
_LEAST_TIME_SCALE = 1e-4
_LEAST_VALUE_SCALE = 1e-3

F = TypeVar("F")


class FamilyHandle(Generic[F]):
    """Internal: the curve's `Family`. On a class, it is that of the class's default curve."""

    def __init__(self, describe: Callable[[Any], F]) -> None:
        self._describe = describe

    def __get__(self, curve: Curve | None, cls: type[Curve]) -> F:
        if curve is None:
            curve = cls._default()
        family: Any = self._describe(curve)
        if "family" in curve.params:
            family = ParameterNamedFamily(curve.params["family"], family)
        # From now on this is a plain attribute, which costs a search's inner loop nothing.
        vars(curve)["family"] = family
        return family


class Curve:
    """The shape of the mean of dX = h(t) X dt + σ X dW, as a function of elapsed time u.

    With L an antiderivative of the rate h, the mean is E X₀ · exp(L(u) − L(0)). Curves do not change:
    `replace` makes a new one. Parameters can be read as attributes or from `params`.
    """

    # A family sets the class attributes and `_domains`, and writes `_log_growth` and `_rate`. The hooks take the
    # parameters positionally, as numbers or as arrays that broadcast against u, so that a whole population of
    # candidates is one call. They may return NaN where the curve is not defined.
    _name: ClassVar[str] = ""
    _title: ClassVar[str] = "Curve"
    _formula: ClassVar[str] = ""
    _has_degree: ClassVar[bool] = False
    #: Whether `compare` fits the family when it is given no models.
    _compared_by_default: ClassVar[bool] = True
    _domains: tuple[Domain, ...] = ()
    #: The last elapsed time at which the curve is known.
    _reach: float = math.inf

    def __init_subclass__(cls) -> None:
        if cls.__dict__.get("_name"):
            FAMILIES[cls._name] = cls

    def __init__(self, *values: float) -> None:
        self._set(values)

    def _log_growth(self, u: Array, *p: Any) -> Array:
        """L(u) − L(0)."""
        raise NotImplementedError

    def _rate(self, u: Array, *p: Any) -> Array:
        """h(u)."""
        raise NotImplementedError

    def _rate_slope(self, u: Array, *p: Any) -> Array:
        """h′(u); by differences unless the family knows better."""
        step = DIFFERENCE_STEP * np.maximum(np.abs(u), _LEAST_TIME_SCALE * np.max(np.abs(u), initial=0) or 1.0)
        before = np.maximum(u - step, 0)
        after = np.minimum(u + step, self._reach)
        return (self._rate(after, *p) - self._rate(before, *p)) / (after - before)

    def _gradient(self, u: Array, *p: Any) -> list[Array]:
        """The derivative of `_log_growth` in each parameter; by differences unless the family knows better."""
        span = float(np.max(u)) or 1.0
        columns = []
        for i, domain in enumerate(self._domains):
            free = domain.to_free(p[i], span)
            step = DIFFERENCE_STEP
            if domain.low == -math.inf:
                step = step * np.maximum(np.abs(free), _LEAST_VALUE_SCALE * abs(domain.default))
            up = domain.from_free(free + step, span)
            down = domain.from_free(free - step, span)
            rise = self._log_growth(u, *p[:i], up, *p[i + 1 :]) - self._log_growth(u, *p[:i], down, *p[i + 1 :])
            columns.append(rise / (up - down))
        return columns

    def _log_capacity(self) -> float:
        """The limit of L(u) − L(0); NaN if the mean settles at no positive level."""
        return math.nan

    def _kinks(self) -> Array:
        """The elapsed times at which h or h′ jumps."""
        return np.empty(0)

    def _on(self, clock: Clock) -> Self:
        """The curve for data on ``clock``; only a curve that holds observed series needs to know it."""
        return self

    @classmethod
    def _default(cls, span: float = 1.0, degree: int = 1) -> Self:
        """A typical member of the family, for a window of time of length ``span``."""
        return cls(*(domain.default_for(span) for domain in cls._domains))

    def _arguments(self) -> dict[str, Any]:
        """The keyword arguments that make this curve again."""
        return self.params

    def _family(self) -> Family[Any]:
        return Family(
            name=self._name,
            title=self._title,
            formula=self._formula,
            has_degree=self._has_degree,
            compared_by_default=self._compared_by_default,
            domains=self._domains,
            values=self._values,
            reach=self._reach,
            log_growth=self._log_growth,
            rate=self._rate,
            rate_slope=self._rate_slope,
            gradient=self._gradient,
            log_capacity=self._log_capacity,
            kinks=self._kinks,
            on=self._on,
            with_values=self._with,
            arguments=self._arguments,
            default=self._default,
        )

    family: FamilyHandle[Family[Curve]] = FamilyHandle(_family)

    @property
    def params(self) -> dict[str, float]:
        """The parameters by name; polynomial coefficients are ``beta1``, ``beta2`` and so on."""
        return {domain.name: value for domain, value in zip(self._domains, self._values, strict=True)}

    def replace(self, **params: float) -> Self:
        """A copy with some of `params` changed."""
        for name in params:
            choice("The parameter", name, self.params)
        return self._with(list((self.params | params).values()))

    def log_growth(self, u: Any) -> Array:
        """L(u) − L(0): the log of the factor by which the mean has grown after elapsed time ``u``."""
        return self._checked(self._log_growth, u)

    def rate(self, u: Any) -> Array:
        """h(u): the relative growth rate of the mean after elapsed time ``u``."""
        return self._checked(self._rate, u)

    def _checked(self, hook: Callable[..., Array], u: Any) -> Array:
        times = np.asarray(u, dtype=float)
        with np.errstate(all="ignore"):
            result = hook(times, *self._values)
        undefined = np.isnan(result)
        if undefined.any():
            raise InputError(
                f"{self!r} is not defined at elapsed time {times[undefined].min():g}. "
                "Stop at an earlier time, or change the curve."
            )
        return result

    def _with(self, values: Sequence[float] | Array) -> Self:
        """A copy with all parameters replaced, in the order of `_domains`."""
        other: Self = copy.copy(self)
        other._set(values)
        return other

    def _set(self, values: Sequence[float] | Array) -> None:
        self._values = tuple(domain.check(value) for domain, value in zip(self._domains, values, strict=True))

    def __getstate__(self) -> dict[str, Any]:
        """A copy must not keep the `family` of the original, which holds the original's values."""
        state = vars(self).copy()
        state.pop("family", None)
        return state

    def __getattr__(self, name: str) -> Any:
        if not name.startswith("_") and "_values" in self.__dict__:
            known = self.params | self._arguments()
            if name in known:
                return known[name]
        raise AttributeError(f"{type(self).__name__} has no attribute {name!r}")

    def __repr__(self) -> str:
        return f"{type(self).__name__}({', '.join(f'{name}={value!r}' for name, value in self._arguments().items())})"
