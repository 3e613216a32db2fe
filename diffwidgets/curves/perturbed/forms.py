"""The forms that the perturbation C of a Richards curve can take."""

from __future__ import annotations

import functools
import inspect
import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
from scipy.special import expit

from ..._clock import Array
from ..._errors import InputError, number
from ..domains import DIFFERENCE_STEP, Domain, domain_around
from ..rates.formula import Formula, TimeFunction
from ..rates.quadrature import Antiderivative

#: The parameters that come before a form's own, in order.
COMMON = ("q", "k", "eta", "t_star")
#: After this many e-foldings of kᵘ/η the weight is at the end of what a float holds.
_FADED = 700.0
#: An effect has a limit if the later half of that time changes it by less than this share.
_CONVERGED = 1e-9
#: A relative step would vanish at the switch, so it is taken from at least this share of the switch time.
_LEAST_TIME_SCALE = 1e-2
#: Below this x, exp(x) − 1 − x cancels, and its series is used.
_SERIES_BELOW = 1e-3
#: The fixed rule has at least this many steps, of five Gauss nodes each.
_QUICK_STEPS = 40
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(5)


def weight(u: Array, k: Any, eta: Any) -> Array:
    """kᵘ |log k| / (η + kᵘ): what one unit of q, or of C, adds to the rate."""
    return -np.log(k) * expit(u * np.log(k) - np.log(eta))


def weight_between(start: Any, length: Any, k: Any, eta: Any) -> Array:
    """The integral of `weight` over ``length`` from ``start``, which is log(w(start)/w(end)) with w = η + kᵘ."""
    first = k**start
    decay = length * np.log(k)
    return np.log1p(-first * np.expm1(decay) / (eta + first * np.exp(decay)))


class Form:
    """C as a function of the time s ≥ 0 since the switch. ``p`` is q, k, η and t*, then the form's own parameters."""

    text = "your own"
    domains: tuple[Domain, ...] = ()

    def arguments(self) -> dict[str, Any]:
        """The keyword arguments of the curve, other than parameters, that choose this form."""
        raise NotImplementedError

    def value(self, s: Array, *p: Any) -> Array:
        raise NotImplementedError

    def slope(self, s: Array, *p: Any) -> Array:
        step = DIFFERENCE_STEP * np.maximum(s, _LEAST_TIME_SCALE * p[3])
        before = np.maximum(s - step, 0)
        after = s + step
        return (self.value(after, *p) - self.value(before, *p)) / (after - before)

    def effect(self, s: Array, *p: Any) -> Array:
        """The integral of C times `weight`: the log of the ratio of the perturbed mean to the plain one."""
        if all(np.ndim(value) == 0 for value in p):
            return self._integrated(s, tuple(map(float, p)))
        s, *columns = np.broadcast_arrays(s, *p)
        rows = [column[..., 0].ravel().tolist() for column in columns]
        effects = []
        for since, candidate in zip(s.reshape(-1, s.shape[-1]), zip(*rows, strict=True), strict=True):
            try:
                effects.append(self._integrated(since, candidate))
            except InputError:  # One wild candidate is only a bad candidate.
                effects.append(np.full(since.shape, np.nan))
        return np.reshape(effects, s.shape)

    def quick_effect(self, u: Array, *p: Any) -> Array:
        """`effect` at the list of elapsed times ``u``, by a fixed rule: for searches, which need many candidates."""
        edges = np.union1d(u, [0.0])
        if np.diff(edges).max(initial=0) > edges[-1] / _QUICK_STEPS:
            edges = np.union1d(edges, np.linspace(0, edges[-1], _QUICK_STEPS + 1))
        # Nodes that are even in √s follow a C that leaves 0 like a power of s.
        roots = np.sqrt(np.maximum(edges - p[3], 0))
        half = np.diff(roots)[..., None] / 2
        nodes = roots[..., :-1, None] + half * (_NODES + 1)
        s = nodes.reshape(*nodes.shape[:-2], -1) ** 2
        values = np.where(s > 0, self.value(s, *p) * weight(p[3] + s, p[1], p[2]), 0.0)
        steps = (values.reshape(*values.shape[:-1], -1, _NODES.size) * (2 * nodes * half)) @ _WEIGHTS
        totals = np.cumsum(np.concatenate([np.zeros_like(steps[..., :1]), steps], axis=-1), axis=-1)
        return totals[..., np.searchsorted(edges, u)]

    def total_effect(self, *p: float) -> float:
        """The limit of `effect`; NaN if it has none."""
        try:
            half, whole = self.effect(_faded(p) * np.array([0.5, 1.0]), *p)
        except InputError:
            return math.nan
        return float(whole) if abs(whole - half) <= _CONVERGED * abs(whole) else math.nan

    def kinks(self) -> Array:
        """The times since the switch at which C or C′ jumps."""
        return np.zeros(1)

    def _integrated(self, s: Array, p: tuple[float, ...]) -> Array:
        return _antiderivative(self, p)(np.minimum(s, _faded(p)))


def _faded(p: tuple[float, ...]) -> float:
    return float((_FADED + max(-np.log(p[2]), 0)) / np.abs(np.log(p[1])))


@functools.lru_cache(maxsize=64)
def _antiderivative(form: Form, p: tuple[float, ...]) -> Antiderivative:
    return Antiderivative(lambda s: form.value(s, *p) * weight(p[3] + s, p[1], p[2]))


class ClosedForm(Form):
    """A form whose `effect` needs no quadrature."""

    def quick_effect(self, u: Array, *p: Any) -> Array:
        return np.where(u > p[3], self.effect(np.maximum(u - p[3], 0), *p), 0.0)


class Power(ClosedForm):
    """C = y (w^−m − w*^−m), with w = η + kᵘ and w* its value at the switch."""

    text = "y ((η + kᵗ)^−m − (η + k^t*)^−m)"
    domains = (
        Domain("y", "Strength y", 1.0, (-3.0, 3.0)),
        Domain("m", "Power m", 1.0, (0.25, 1.25), low=0),
    )

    def arguments(self) -> dict[str, Any]:
        return {"form": "power"}

    def value(self, s: Array, *p: Any) -> Array:
        _, k, eta, t_star, y, m = p
        return y * (eta + k**t_star) ** -m * np.expm1(m * weight_between(t_star, s, k, eta))

    def slope(self, s: Array, *p: Any) -> Array:
        _, k, eta, t_star, y, m = p
        return y * m * (eta + k ** (t_star + s)) ** -m * weight(t_star + s, k, eta)

    def effect(self, s: Array, *p: Any) -> Array:
        _, k, eta, t_star, y, m = p
        x = m * weight_between(t_star, s, k, eta)
        excess = np.where(x < _SERIES_BELOW, x**2 / 2 * (1 + x / 3 * (1 + x / 4 * (1 + x / 5))), np.expm1(x) - x)
        return y * (eta + k**t_star) ** -m * excess / m

    def total_effect(self, *p: float) -> float:
        return float(self.effect(np.asarray(np.inf), *map(np.float64, p)))


class Sigmoid(Form):
    """C = y exp(α/β (1 − s^−β)), with s counted in ``unit``: it leaves 0 smoothly, and is y one unit later."""

    text = "y exp(α/β (1 − (t − t*)^−β))"
    domains = (
        Domain("y", "Strength y", 1.0, (-1.5, 2.0)),
        Domain("alpha", "Steepness α", 1.0, (0.3, 1.5), low=0),
        Domain("beta", "Levelling β", 0.75, (0.7, 3.0), low=0),
    )

    def __init__(self, unit: float = 1.0) -> None:
        self.unit = unit

    def arguments(self) -> dict[str, Any]:
        return {"form": "sigmoid"} | ({} if self.unit == 1 else {"time_unit": self.unit})

    def value(self, s: Array, *p: Any) -> Array:
        y, alpha, beta = p[4:]
        return y * np.exp(-alpha / beta * np.expm1(-beta * np.log(s / self.unit)))

    def slope(self, s: Array, *p: Any) -> Array:
        value = self.value(s, *p)
        (alpha, beta) = p[5:]
        return np.where(value == 0, 0.0, value * alpha * (s / self.unit) ** -beta / s)


class Own(Form):
    """A user's function or formula of elapsed time, which may also name any of `COMMON`."""

    def __init__(self, source: str | Callable[..., Any], params: Mapping[str, Any]) -> None:
        for name in {"t", "sigma", "perturbation", "sensitivity", "unperturbed"} & params.keys():
            raise InputError(f"A parameter of C is named {name}, which already has a meaning here. Rename it.")
        self.domains = tuple(domain_around(name, number(name, value)) for name, value in params.items())
        self._names = (*COMMON, *params)
        self._used = (*(name for name in COMMON if name in _names_in(source)), *params)
        self._function = TimeFunction(source, "The form of C", self._used)
        if isinstance(source, str):
            self.text = source

    def arguments(self) -> dict[str, Any]:
        return {"form": self._function.source}

    def value(self, s: Array, *p: Any) -> Array:
        t, *columns = np.broadcast_arrays(p[3] + s, *p)
        if isinstance(self._function.source, str) or all(np.ndim(value) == 0 for value in p):
            known = dict(zip(self._names, p, strict=True))
            return self._function(t, **{name: known[name] for name in self._used})
        # The user's function sees one candidate at a time.
        rows = zip(
            np.broadcast_to(s, t.shape).reshape(-1, t.shape[-1]), *(c[..., 0].ravel() for c in columns), strict=True
        )
        return np.reshape([self.value(*row) for row in rows], t.shape)


def _names_in(source: Any) -> tuple[str, ...]:
    if isinstance(source, str):
        return Formula(source).names
    try:
        return tuple(inspect.signature(source).parameters)
    except (TypeError, ValueError):
        return ()


class Table(ClosedForm):
    """C read off a cubic spline through its observed effect. After the table's end C keeps its last value."""

    text = "(η + kᵗ) / (kᵗ |log k|) times the slope of the tabulated log ratio"

    def __init__(self, table: Mapping[str, Any]) -> None:
        from scipy.interpolate import CubicSpline

        try:
            self._since, self._effects = (np.array(table[key], dtype=float) for key in ("since", "log_ratio"))
            self._spline = CubicSpline(self._since, self._effects)
            usable = self._effects.ndim == 1 and self._since[0] == 0 and self._effects[0] == 0
        except (KeyError, TypeError, ValueError):
            usable = False
        if not usable:
            raise InputError(
                f"The table for C, with keys {list(table)}, cannot be used. Give two lists of one length that both "
                "start at 0: 'since', rising times since the switch, and 'log_ratio', the log of the perturbed mean "
                "over the plain one."
            )
        self._end = float(self._since[-1])

    def arguments(self) -> dict[str, Any]:
        return {"form": {"since": self._since.tolist(), "log_ratio": self._effects.tolist()}}

    def value(self, s: Array, *p: Any) -> Array:
        s = np.minimum(s, self._end)
        return self._spline(s, 1) / weight(p[3] + s, p[1], p[2])

    def slope(self, s: Array, *p: Any) -> Array:
        _, k, eta, t_star = p
        each = weight(t_star + s, k, eta)
        return np.where(s < self._end, self._spline(s, 2) / each - self.value(s, *p) * (np.log(k) + each), 0.0)

    def effect(self, s: Array, *p: Any) -> Array:
        _, k, eta, t_star = p
        within = np.minimum(s, self._end)
        after = self.value(np.asarray(self._end), *p) * weight_between(t_star + self._end, s - within, k, eta)
        return self._spline(within) + np.where(s > self._end, after, 0.0)

    def kinks(self) -> Array:
        return np.array([0.0, self._end])


def differences(
    function: Callable[..., Array], u: Array, p: Sequence[Any], domains: Sequence[Domain], which: Sequence[int]
) -> Array:
    """The derivatives of ``function(u, *p)`` in the parameters at ``which``, along a first axis, from one call."""
    span = float(u.max()) or 1.0
    values = np.array(np.broadcast_arrays(*p), dtype=float)
    values = values[:, None] if values.ndim == 1 else values
    moved = np.tile(values[:, None, None], (1, 2, len(which), *[1] * (values.ndim - 1)))
    for j, i in enumerate(which):
        free = domains[i].to_free(values[i], span)
        scale = np.where(free == 0, abs(domains[i].default), free) if domains[i].low == -math.inf else 1.0
        step = DIFFERENCE_STEP * scale
        moved[i, :, j] = domains[i].from_free(np.array([free + step, free - step]), span)
    up, down = function(u, *moved)
    return (up - down) / np.array([moved[i, 0, j] - moved[i, 1, j] for j, i in enumerate(which)])
