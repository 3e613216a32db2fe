"""The arguments of one call to `fit`, checked and turned into a problem."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from ..._errors import InputError, choice, number, whole
from ..._limits import DEGREE
from ...curves import FAMILIES, Curve, Domain
from ...curves.derived import Falling
from ...curves.perturbed.richards import PerturbedRichards
from ...curves.rates.custom import Custom
from ...curves.rates.exogenous import Exogenous
from ...data import SamplePaths
from ...noise.parts import PARTS
from ..likelihood.brownian import BrownianProblem
from ..likelihood.problem import Problem
from ..likelihood.transitions import Transitions
from ..optimisers import OPTIMISERS

#: The highest degree that ``degree="auto"`` and `compare` try.
HIGHEST_DEGREE = 6
#: A degree is tried only with this many transitions for each parameter.
_STEPS_A_PARAMETER = 3


def degree_of(curve: Curve) -> int | None:
    if not curve.family.has_degree:
        return None
    return curve.family.degree if isinstance(curve, Exogenous) else len(curve.family.domains) - 1


def curve_name(curve: Curve) -> str:
    """The family's name in `fit`, with its degree."""
    if isinstance(curve, Falling):
        return "falling " + curve.family.arguments()["rising"].family.name
    degree = degree_of(curve)
    return (curve.family.name or "custom") + ("" if degree is None else f", degree {degree}")


def lowest_degree(family: type[Curve]) -> int:
    return 0 if issubclass(family, Exogenous) else 1


def supported_degrees(family: type[Curve], data: Transitions) -> range:
    """The degrees worth trying: three transitions for each parameter, and two times for each power."""
    lowest = lowest_degree(family)
    others = 2  # The parameters beside the coefficients: one of the curve, and one of the noise.
    times = len(data.u)
    highest = min(HIGHEST_DEGREE, data.n // _STEPS_A_PARAMETER - others, times // 2, times - 1 - others)
    return range(lowest, max(highest, lowest) + 1)


class Request:
    """What the user asked for, checked, in plain values. Its attributes are the arguments of `fit`."""

    def __init__(
        self,
        model: str | Curve | type[Curve] = "multi-logistic",
        degree: int | str | None = "auto",
        method: str = "auto",
        seed: Any = None,
        start: Mapping[str, float] | None = None,
        fixed: Mapping[str, float] | None = None,
        bounds: Mapping[str, tuple[float | None, float | None]] | None = None,
        polish: bool = True,
        options: Mapping[str, float] | None = None,
        noise: str | Iterable[str] | None = None,
    ) -> None:
        self.model = _checked_model(model)
        self.noise = _checked_noise(noise, self.averages)
        if self.averages and degree not in (None, "auto"):
            raise InputError(f"degree is {degree!r}, but the model 'auto' chooses its own curves. Leave degree out.")
        self.degree = "auto" if self.averages else _checked_degree(degree, self.family)
        self.method = method
        self.seed = int(seed) if isinstance(seed, np.integer) else seed
        self.start = {name: number(f"The start of {name}", x) for name, x in _named("start", start).items()}
        self.fixed = {name: number(f"The fixed {name}", x) for name, x in _named("fixed", fixed).items()}
        self.bounds = {name: _ends(name, ends) for name, ends in _named("bounds", bounds).items()}
        self.polish = polish
        self.options = _named("options", options)
        if method in list(OPTIMISERS):  # A saved fit may name an optimiser that is not loaded now.
            settings = OPTIMISERS[method].settings(self.options)
            self.options = {name: settings[name] for name in self.options}

    @property
    def averages(self) -> bool:
        """Whether the model is "auto", which has no one `family`."""
        return isinstance(self.model, str) and self.model == "auto"

    @property
    def parts(self) -> str | list[str]:
        """The noise: "brownian" for the papers' model, "auto" for every part, or a list of parts."""
        return self.noise or ("auto" if self.averages else "brownian")

    @property
    def family(self) -> type[Curve]:
        return type(self.model) if isinstance(self.model, Curve) else FAMILIES[self.model]

    @property
    def chooses_degree(self) -> bool:
        named = isinstance(self.model, str) and not self.averages
        return named and self.degree == "auto" and self.family.family.has_degree

    def damps(self, curve: Curve) -> bool:
        """Whether ``curve`` is to be trusted within the data only. A curve that is asked for is taken as it is."""
        return self.averages and curve.family.has_degree

    def for_member(self, curve: Curve) -> Request:
        """The request that fits one member of an average alone."""
        model = curve.family.name or curve
        degree = degree_of(curve) or "auto"
        return Request(model, degree, start=self.start, fixed=self.fixed, bounds=self.bounds, noise=self.parts)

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

    def problem(
        self, paths: SamplePaths, data: Transitions | None = None, curve: Curve | None = None
    ) -> BrownianProblem:
        """The problem for ``curve``: by default the one asked for, at the lowest degree if that is to be chosen."""
        data = data or Transitions(paths)
        curve = (curve or self.curve(data)).family.on(paths.record.clock)
        bounds, start = self.limits((*curve.family.domains, *BrownianProblem.solved))
        problem = BrownianProblem(curve, data, self.fixed, bounds, start)
        if not _has_enough(problem):
            raise _too_few_points(problem, paths)
        return problem

    def limits(self, parameters: Iterable[Domain]) -> tuple[dict[str, tuple[float, float]], dict[str, float]]:
        """The bounds and the start for a model with these parameters, once all that the call names is checked."""
        domains = {domain.name: domain for domain in parameters}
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
        return bounds, start

    def curve(self, data: Transitions) -> Curve:
        """The curve that is asked for, at the lowest degree if that is to be chosen."""
        if isinstance(self.model, str):
            degree = self.degrees(data)[0] if isinstance(self.degree, str) else self.degree
            return _default(self.family, data.span, degree)
        if self.model.family.has_degree and self.degree not in ("auto", degree_of(self.model)):
            raise InputError(
                f"degree is {self.degree}, but the curve that is given has degree {degree_of(self.model)}. "
                "Leave degree out, or build the curve with that degree."
            )
        if type(self.model) in (Custom, PerturbedRichards):
            # A user's own parameters take their scales from the values that the curve was first built with. Those are
            # not saved, so build it afresh, as opening a saved fit does.
            return type(self.model)(**self.model.family.arguments())
        return self.model


def check_defined(problem: Problem, value: float) -> None:
    if value == -math.inf:
        raise InputError(
            f"The curve ({problem.curve.family.title}) is not defined over all of the data at any parameters that were "
            "tried. Give a start at which it is, or loosen what is fixed or bounded."
        )


def _checked_model(model: Any) -> str | Curve:
    if isinstance(model, Curve):
        return model
    for name, family in FAMILIES.items():
        if model is family:
            return name
    return choice("model", model, ["auto", *FAMILIES])


def _checked_noise(noise: Any, averages: bool) -> str | list[str] | None:
    """None for the model's default, however that is written."""
    if noise is None:
        return None
    if isinstance(noise, str):
        parts = [] if choice("noise", noise, ["auto", *PARTS]) == "auto" else [noise]
    elif isinstance(noise, Iterable) and not isinstance(noise, Mapping) and (named := list(noise)):
        chosen = {choice("A part of the noise", name, PARTS) for name in named}
        parts = [name for name in PARTS if name in chosen]
    else:
        raise InputError(f"noise is {noise!r}. Give 'auto', 'brownian', or a list of parts from: {', '.join(PARTS)}.")
    if parts != ["brownian"]:
        return parts or (None if averages else "auto")
    if averages:
        raise InputError("noise is 'brownian', but the model 'auto' has the wider noise. Name a curve instead.")
    return None


def _checked_degree(degree: Any, family: type[Curve]) -> int | str:
    if degree is None or isinstance(degree, str):
        if degree not in (None, "auto"):
            raise InputError(f"degree is {degree!r}, which is text. Give a whole number, or 'auto'.")
        return "auto"
    checked = whole("degree", degree, least=lowest_degree(family))
    DEGREE.check("The polynomial", checked)
    return checked


def _default(family: type[Curve], span: float, degree: int) -> Curve:
    try:
        return family.family.default(span, degree)
    except InputError as error:
        raise InputError(
            f"The data cover {span:g} units of time, for which a float cannot hold the parameters of the "
            f"{family.family.title} curve ({error}) Give the times in a unit in which they span between 1 and "
            "1,000,000."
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


def _has_enough(problem: Problem) -> bool:
    return problem.data.n >= max(problem.size, 1) and len(problem.data.u) > len(problem.moving)


def _too_few_points(problem: Problem, paths: SamplePaths) -> InputError:
    data = problem.data
    curve = problem.curve
    needed = max(problem.size, 1)
    times_needed = len(problem.moving) + 1
    seen = ~np.isnan(paths.values)
    longest = int(seen.sum(axis=0).argmax())
    rows = np.flatnonzero(seen[:, longest])
    if rows.size == 1 and np.count_nonzero(seen.any(axis=1)) > 1:
        return InputError(
            "Too few points for the papers' noise, which needs steps from one value of a path to its next: each path "
            "here has one value. For individuals that were measured once, fit the model 'auto'."
        )
    first, last = (paths.record.clock.text(paths.record.elapsed[row]) for row in rows[[0, -1]])
    degree = degree_of(curve)
    lower = "choose a lower degree" if degree is not None and degree > 1 else "choose a curve with fewer parameters"
    lack = (
        f"its {needed} parameters, σ included, need at least {needed} steps from one value to the next, "
        f"and there are {data.n}"
        if data.n < needed
        else f"its {len(problem.moving)} parameters need values at {times_needed} different times, "
        f"and there are {len(data.u)}"
    )
    return InputError(
        f"Too few points for the {curve.family.title} curve{'' if degree is None else f' of degree {degree}'}: {lack}. "
        f"The longest column, {paths.names[longest]!r}, has {len(rows)} value(s), in the rows for times {first} to "
        f"{last}. Add rows, {lower}, or fix some parameters."
    )
