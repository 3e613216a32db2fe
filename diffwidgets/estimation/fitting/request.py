"""The arguments of one call to `fit`, checked and turned into a problem."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from ..._errors import InputError, choice, number, whole
from ..._limits import DEGREE
from ...curves import FAMILIES, Curve, Domain
from ...curves.rates.exogenous import Exogenous
from ...data import SamplePaths
from ..likelihood.problem import Problem
from ..likelihood.transitions import Transitions

SIGMA = Domain("sigma", "Noise σ", 0.05, (0.001, 1.0), low=0)
#: The highest degree that ``degree="auto"`` and `compare` try.
HIGHEST_DEGREE = 6


def degree_of(curve: Curve) -> int | None:
    if not curve._has_degree:
        return None
    return curve._degree if isinstance(curve, Exogenous) else len(curve._domains) - 1


def lowest_degree(family: type[Curve]) -> int:
    return 0 if issubclass(family, Exogenous) else 1


def supported_degrees(family: type[Curve], data: Transitions) -> range:
    """The degrees worth trying: three transitions for each parameter, and two times for each power."""
    lowest = lowest_degree(family)
    return range(lowest, max(min(HIGHEST_DEGREE, data.n // 3 - 2, len(data.u) // 2, len(data.u) - 3), lowest) + 1)


@dataclass
class Request:
    """What the user asked for, in plain values."""

    model: str | Curve = "multi-logistic"
    degree: int | str = "auto"
    method: str = "auto"
    seed: Any = None
    start: dict[str, float] = field(default_factory=dict)
    fixed: dict[str, float] = field(default_factory=dict)
    bounds: dict[str, tuple[float | None, float | None]] = field(default_factory=dict)
    polish: bool = True
    options: dict[str, float] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if isinstance(self.model, type) and self.model in FAMILIES.values():
            self.model = self.model._name
        if not isinstance(self.model, Curve):
            choice("model", self.model, FAMILIES)
        if self.degree is None or isinstance(self.degree, str):
            if self.degree not in (None, "auto"):
                raise InputError(f"degree is {self.degree!r}, which is text. Give a whole number, or 'auto'.")
            self.degree = "auto"
        else:
            self.degree = whole("degree", self.degree, least=lowest_degree(self.family))
            DEGREE.check("The polynomial", self.degree)
        if isinstance(self.seed, np.integer):
            self.seed = int(self.seed)
        self.start = {name: number(f"The start of {name}", x) for name, x in _named("start", self.start).items()}
        self.fixed = {name: number(f"The fixed {name}", x) for name, x in _named("fixed", self.fixed).items()}
        self.bounds = {name: _ends(name, ends) for name, ends in _named("bounds", self.bounds).items()}
        self.options = _named("options", self.options)

    @property
    def family(self) -> type[Curve]:
        return type(self.model) if isinstance(self.model, Curve) else FAMILIES[self.model]

    @property
    def chooses_degree(self) -> bool:
        return self.degree == "auto" and isinstance(self.model, str) and self.family._has_degree

    def arguments(self) -> dict[str, Any]:
        """The keyword arguments that repeat the call: the model, and those that differ from their defaults."""
        defaults = vars(Request())
        return {name: value for name, value in vars(self).items() if name == "model" or value != defaults[name]}

    def degrees(self, data: Transitions) -> range:
        """The degrees to choose from. Each has every coefficient that the call names."""
        degrees = supported_degrees(self.family, data)
        named = {*self.start, *self.fixed, *self.bounds}
        lowest = max([degrees[0], *(p for p in range(DEGREE.most + 1) if p and f"beta{p}" in named)])
        return range(lowest, max(degrees[-1], lowest) + 1)

    def problem(self, paths: SamplePaths, data: Transitions, curve: Curve | None = None) -> Problem:
        """The problem for ``curve``: by default the one asked for, at the lowest degree if that is to be chosen."""
        curve = (curve or self._curve(data))._on(paths._clock)
        domains = {domain.name: domain for domain in (*curve._domains, SIGMA)}
        for argument in ("start", "fixed", "bounds"):
            for name in getattr(self, argument):
                choice(f"The parameter in {argument}", name, domains)
        bounds = {name: _within(domains[name], *ends) for name, ends in self.bounds.items()}
        for name, value in (self.start | self.fixed).items():
            low, high = bounds.get(name, (-math.inf, math.inf))
            if not low <= domains[name].check(value) <= high:
                raise InputError(
                    f"{name} is given as {value:g}, outside its bounds of {low:g} to {high:g}. Change one of the two."
                )
        start = (self.model.params if isinstance(self.model, Curve) else {}) | self.start
        problem = Problem(curve, data, self.fixed, bounds, start)
        _check_enough(problem, paths)
        return problem

    def _curve(self, data: Transitions) -> Curve:
        if isinstance(self.model, str):
            degree = self.degrees(data)[0] if isinstance(self.degree, str) else self.degree
            return _default(self.family, data.span, degree)
        if self.model._has_degree and self.degree not in ("auto", degree_of(self.model)):
            raise InputError(
                f"degree is {self.degree}, but the curve that is given has degree {degree_of(self.model)}. "
                "Leave degree out, or build the curve with that degree."
            )
        return self.model


def check_defined(problem: Problem, value: float) -> None:
    if value == -math.inf:
        raise InputError(
            f"The curve ({problem.curve._title}) is not defined over all of the data at any parameters that were "
            "tried. Give a start at which it is, or loosen what is fixed or bounded."
        )


def _default(family: type[Curve], span: float, degree: int) -> Curve:
    try:
        return family._default(span, degree)
    except InputError as error:
        raise InputError(
            f"The data cover {span:g} units of time, for which a float cannot hold the parameters of the "
            f"{family._title} curve ({error}) Give the times in a unit in which they span between 1 and 1,000,000."
        ) from None


def _named(argument: str, values: Any) -> dict[str, Any]:
    if isinstance(values, Curve):
        return values.params
    if values is not None and not isinstance(values, Mapping | pd.Series):
        raise InputError(f"{argument} is {values!r}, but it goes by name. Give a dict, such as {{'eta': ...}}.")
    return {} if values is None else dict(values.items())


def _ends(name: str, ends: Any) -> tuple[float | None, float | None]:
    if not isinstance(ends, tuple | list | np.ndarray) or len(ends) != 2:
        raise InputError(f"The bounds of {name} are {ends!r}. Give a pair (low, high), with None for an open end.")
    low, high = (
        None if end is None or end == endless else number(f"A bound of {name}", end)
        for end, endless in zip(ends, (-math.inf, math.inf), strict=True)
    )
    return low, high


def _within(domain: Domain, low: float | None, high: float | None) -> tuple[float, float]:
    ends = -math.inf if low is None else low, math.inf if high is None else high
    if not max(ends[0], domain.low) < min(ends[1], domain.high):
        raise InputError(
            f"The bounds of {domain.name} are {ends[0]:g} to {ends[1]:g}, which leave no room in its domain of "
            f"{domain.low:g} to {domain.high:g}. Give the low end first, or use fixed= for a single value."
        )
    return ends


def _check_enough(problem: Problem, paths: SamplePaths) -> None:
    data, curve = problem.data, problem.curve
    needed, times_needed = max(problem.size, 1), len(problem.moving) + 1
    if data.n >= needed and len(data.u) >= times_needed:
        return
    seen = ~np.isnan(paths.values)
    longest = int(seen.sum(axis=0).argmax())
    rows = np.flatnonzero(seen[:, longest])
    first, last = (paths._clock.text(paths._elapsed[row]) for row in rows[[0, -1]])
    degree = degree_of(curve)
    lower = "choose a lower degree" if degree is not None and degree > 1 else "choose a curve with fewer parameters"
    lack = (
        f"its {needed} parameters, σ included, need at least {needed} steps from one value to the next, "
        f"and there are {data.n}"
        if data.n < needed
        else f"its {len(problem.moving)} parameters need values at {times_needed} different times, "
        f"and there are {len(data.u)}"
    )
    raise InputError(
        f"Too few points for the {curve._title} curve{'' if degree is None else f' of degree {degree}'}: {lack}. "
        f"The longest column, {paths.names[longest]!r}, has {len(rows)} value(s), in the rows for times {first} to "
        f"{last}. Add rows, {lower}, or fix some parameters."
    )
