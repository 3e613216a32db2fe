"""The Richards curve whose growth changes course at a switch time."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from ..._clock import Array
from ..._errors import InputError, choice, positive
from ..base import Curve, FamilyHandle
from ..domains import DIFFERENCE_STEP, Domain
from ..family import Family
from ..richards import Richards
from .forms import Form, Own, Power, Sigmoid, Table, differences, weight

_PLAIN = Richards.family
_COMMON = (
    *_PLAIN.domains[:2],
    # C is multiplied by up to log(1 + 1/η), and the power form grows as η^−m, so the sliders keep η higher here.
    replace(_PLAIN.domains[2], typical=(0.1, 3.0)),
    Domain("t_star", "Switch time t*", 0.44, (0.1, 0.85), low=0, per_time=-1),
)
_RATE = "h(t) = (q + C(t)) kᵗ |log k| / (η + kᵗ),  C = 0 until t*, then "


@dataclass(eq=False, repr=False)
class PerturbedFamily(Family["PerturbedRichards"]):
    """Internal: the `Family` of a perturbed Richards curve."""

    #: The form of the perturbation C.
    form: Form


class PerturbedRichards(Curve):
    """Richards growth that changes course: after the switch time t*, its shape q becomes q + C(u).

    The rate is h(u) = (q + C(u)) kᵘ |log k| / (η + kᵘ). Give the switch as ``t_star``, in elapsed time, or as ``p``:
    it then comes when the plain curve reaches 1 + p times its level at the inflection. ``form`` chooses C:

    - ``"power"``: y (w^−m − w*^−m), with w = η + kᵘ and w* its value at t*. Defaults: ``y=1, m=1``.
    - ``"sigmoid"``: y exp(α/β (1 − s^−β)), with s = (u − t*) / ``time_unit``. Defaults: ``y=1, alpha=1, beta=0.75``.
    - Your own function or formula of the elapsed time ``t``, with its parameters as keywords. It may also name
      ``t_star``, ``q``, ``k`` and ``eta``.
    - A table ``{"since": [...], "log_ratio": [...]}``, as `fit_three_steps` estimates: times since the switch, and
      the log of the perturbed mean over the plain one.

    Left out, the form is the sigmoid if you give one of its own keywords, and otherwise the power. A negative y
    slows growth. The named forms are equations 12 (where y = 1) and 13 of Di Crescenzo, Paraggio and Torres-Ruiz,
    "A Bertalanffy-Richards growth model perturbed by a time-dependent pattern".

    >>> round(PerturbedRichards(q=2, k=0.5, eta=0.2, p=0.5).t_star, 5)
    4.47557
    >>> PerturbedRichards(2, 0.5, 0.2, t_star=4, form="a*(t - t_star)", a=-0.5).perturbation([3, 6]).tolist()
    [0.0, -1.0]
    """

    _name = "perturbed-richards"
    _title = "Perturbed Richards"
    _formula = _RATE + Power.text
    _domains: tuple[Domain, ...] = (*_COMMON, *Power.domains)

    def __init__(
        self,
        q: float,
        k: float,
        eta: float,
        *,
        t_star: float | None = None,
        p: float | None = None,
        form: str | Callable[..., Any] | Mapping[str, Any] | None = None,
        **params: float,
    ) -> None:
        if (t_star is None) == (p is None):
            raise InputError(
                f"t_star is {t_star} and p is {p}, but the switch needs exactly one of them. "
                "Give its elapsed time, such as t_star=4, or its threshold, such as p=0.5."
            )
        self._form = _form_from(form, params)
        self._domains = (*_COMMON, *self._form.domains)
        vars(self)["_formula"] = _RATE + self._form.text
        shape = {domain.name: domain.default for domain in self._form.domains}
        if params and not shape:
            raise InputError(f"{', '.join(params)} is given, but a tabulated C has no parameters. Leave it out.")
        for name in params:
            choice("The parameter of C", name, shape)
        switch = switch_time(Richards(q, k, eta), p) if t_star is None else t_star
        super().__init__(q, k, eta, switch, *(shape | params).values())

    def _perturbed_family(self) -> PerturbedFamily:
        return PerturbedFamily(**vars(self._family()), form=self._form)

    family: FamilyHandle[PerturbedFamily] = FamilyHandle(_perturbed_family)  # type: ignore[assignment]

    @property
    def unperturbed(self) -> Richards:
        """The plain Richards curve, which this one follows until t*."""
        return Richards(*self._values[:3])

    @property
    def p(self) -> float:
        """The threshold that gives this t*: the plain curve is then 1 + p times its level at the inflection."""
        q, k, eta, t_star = self._values[:4]
        with np.errstate(over="ignore"):
            return float(np.expm1(q * (np.log1p(1 / q) - np.log1p(k**t_star / eta))))

    def perturbation(self, u: Any) -> Array:
        """C(u): what is added to q at elapsed time ``u``. It is 0 up to t*."""
        return self._checked(lambda times, *p: _after(self._form.value, times, p), u)

    def sensitivity(self, u: Any) -> Array:
        """∂ log mean / ∂t*: the share by which the mean at elapsed time ``u`` rises per unit of delay in the switch.

        It is 0 up to t*. Times the mean, it is the derivative of the mean itself.

        >>> PerturbedRichards(q=2, k=0.5, eta=0.2, p=0.5).sensitivity([4, 10]).round(4).tolist()
        [0.0, -0.1027]
        """
        return self._checked(self._switch_slope, u)

    def _switch_slope(self, u: Array, *p: Any) -> Array:
        # A difference must not reach across the switch; that near to it, only the lost stretch of C counts.
        step = DIFFERENCE_STEP * np.minimum(p[3], -1 / np.log(p[1]))
        since = np.maximum(u - p[3], 0)
        near = since < step
        later, earlier = (_after(self._form.effect, u, (*p[:3], p[3] + shift, *p[4:])) for shift in (step, -step))
        at_once = -_after(self._form.value, u, p) * weight(u, p[1], p[2])
        return np.where(near, at_once, (later - earlier) / (2 * step)) + 0.0

    def _log_growth(self, u: Array, *p: Any) -> Array:
        return _PLAIN.log_growth(u, *p[:3]) + _after(self._form.effect, u, p)

    def _rate(self, u: Array, *p: Any) -> Array:
        each = weight(u, p[1], p[2])
        return np.where(each == 0, 0.0, (p[0] + _after(self._form.value, u, p)) * each)

    def _rate_slope(self, u: Array, *p: Any) -> Array:
        each = weight(u, p[1], p[2])
        shape = p[0] + _after(self._form.value, u, p)
        return np.where(each == 0, 0.0, (_after(self._form.slope, u, p) + shape * (np.log(p[1]) + each)) * each)

    def _gradient(self, u: Array, *p: Any) -> list[Array]:
        if u.ndim != 1:
            return super()._gradient(u, *p)
        with np.errstate(all="ignore"):
            q, k, eta = _PLAIN.gradient(u, *p[:3])
            added = differences(self._form.quick_effect, u, p, self._domains, range(len(p)))
        return [q + added[0], k + added[1], eta + added[2], *added[3:]]

    def _log_capacity(self) -> float:
        with np.errstate(all="ignore"):
            total = self._form.total_effect(*self._values)
        return self.unperturbed.family.log_capacity() + total if math.isfinite(total) else math.nan

    def _kinks(self) -> Array:
        return self._values[3] + self._form.kinks()

    @classmethod
    def _default(cls, span: float = 1.0, degree: int = 1) -> Self:
        q, k, eta, t_star = (domain.default_for(span) for domain in _COMMON)
        return cls(q, k, eta, t_star=t_star, y=2.0)

    def _arguments(self) -> dict[str, Any]:
        params = list(self.params.items())
        return dict(params[:4]) | self._form.arguments() | dict(params[4:])


def switch_time(curve: Richards, p: Any) -> float:
    """The elapsed time at which ``curve`` reaches 1 + ``p`` times its level at the inflection (equation 8)."""
    q, k, eta = curve.family.values
    p = positive("p", p)
    room = q * math.log1p(1 / q)
    if math.log1p(p) >= room:
        raise InputError(
            f"p is {p:g}, which puts the threshold at or above the capacity, so the switch never comes. "
            f"With q = {q:g}, give a p below {math.expm1(room):.4g}."
        )
    switch = (math.log(eta) + math.log(math.expm1((room - math.log1p(p)) / q))) / math.log(k)
    if switch <= 0:
        raise InputError(
            f"p is {p:g}, which puts the threshold below the start: {curve!r} is already past it. "
            "Give a larger p, or give t_star."
        )
    return switch


def _after(part: Callable[..., Array], u: Array, p: tuple[Any, ...]) -> Array:
    """``part`` of a form at the elapsed times after the switch, and 0 up to it."""
    with np.errstate(all="ignore"):
        return np.where(u <= p[3], 0.0, part(np.maximum(u - p[3], 0), *(np.asarray(x, dtype=float) for x in p)))


def _form_from(form: Any, params: dict[str, float]) -> Form:
    """The form of C. The sigmoid's ``time_unit`` is no parameter, so it is taken out of ``params``."""
    if form is None:
        form = "sigmoid" if {"alpha", "beta", "time_unit"} & params.keys() else "power"
    if isinstance(form, Mapping):
        return Table(form)
    if isinstance(form, str) and form.isalpha() and form not in ("t", "q", "k", "eta", *params):
        named = choice("form", form, ("power", "sigmoid"))
        return Power() if named == "power" else Sigmoid(positive("time_unit", params.pop("time_unit", 1.0)))
    return Own(form, params)
