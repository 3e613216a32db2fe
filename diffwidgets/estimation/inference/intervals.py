"""Confidence intervals for the parameters: Wald, profile likelihood, and exact ones."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np
from scipy.optimize import brentq
from scipy.special import chdtri, stdtrit

from ..._clock import Array
from ...curves import Domain
from ..fitting.request import SIGMA
from ..likelihood.coordinates import free_range
from ..search.local import polish
from ..search.starts import inside
from .exact import exact

if TYPE_CHECKING:
    from ..fitting.result import Fit


def multiplier(fit: Fit, level: float) -> float:
    """Standard errors on each side: Student's t, with the estimate of σ corrected for the fitted parameters."""
    if "sigma" in fit._problem.fixed:
        return math.sqrt(chdtri(1, 1 - level))
    steps = fit._problem.data.n
    freedom = steps - len(fit._problem.moving)
    return float(stdtrit(freedom, (1 + level) / 2)) * math.sqrt(steps / freedom)


def free_errors(fit: Fit) -> list[tuple[Domain, float, float]]:
    """Each parameter's domain, its free coordinate, and the standard error of that."""
    span, rows = fit._problem.data.span, []
    for domain, value, error in zip((*fit._curve._domains, SIGMA), fit.params, fit.std_errors, strict=True):
        with np.errstate(all="ignore"):
            free = domain.to_free(value, span)
            rows.append((domain, float(free), float(error / np.abs(domain.free_slope(free, span)))))
    return rows


def wald(fit: Fit, level: float) -> Array:
    margins, ends = multiplier(fit, level) * np.array([-1.0, 1.0]), []
    for domain, free, error in free_errors(fit):
        with np.errstate(all="ignore"):
            pair = np.sort(domain.from_free(free + margins * error, fit._problem.data.span))
        ends.append(np.clip(pair, *fit._problem.range_of(domain.name)))
    return np.array(ends)


def profile(fit: Fit, level: float) -> Array:
    ends = np.full((len(fit._names), 2), np.nan)
    for i, (domain, free, error) in enumerate(free_errors(fit)):
        if domain.name not in fit._problem.fixed:
            ends[i] = sorted(_profile_end(fit, i, domain, free, side * error, level) for side in (-1, 1))
    return ends


def _profile_end(fit: Fit, index: int, domain: Domain, centre: float, error: float, level: float) -> float:
    """Walk out along the ridge, each climb starting from the last, until the likelihood has fallen far enough."""
    problem, span = fit._problem, fit._problem.data.span
    target = math.sqrt(chdtri(1, 1 - level))
    allowed = problem.range_of(domain.name)
    edge = free_range(domain, span, *allowed)[error > 0]
    ridge = {centre: fit._outcome.point}
    known = {centre: -target}

    def excess(free: float) -> float:
        if free not in known:
            nearest = sorted(ridge, key=lambda other: abs(other - free))[:2]
            start = ridge[nearest[0]]
            if len(nearest) == 2:
                guesses = [start + (ridge[nearest[1]] - start) * (free - nearest[0]) / (nearest[1] - nearest[0])]
            else:
                root = fit._information.root
                change = float(domain.from_free(free, span)) - fit.params.iloc[index]
                guesses = [start + (root @ root[index])[:-1] * change / (root[index] @ root[index] or math.inf)]
            fixed = {domain.name: float(domain.from_free(free, span))}
            held = problem.varied(fixed=fixed)
            held.evaluate(inside(held, np.array([start, *guesses])))
            point, value = polish(problem, held.best, fixed)
            known[free] = min(math.sqrt(2 * max(fit.log_likelihood - value, 0.0)), 1e3) - target
            if known[free] < target:
                ridge[free] = point
        return known[free]

    longest = 0.5 if np.isfinite(domain.low) else max(abs(centre), 1.0)
    inner, stride = centre, math.copysign(min(abs(error), longest), error)
    for _ in range(30):
        outer = min(inner + stride, edge) if error > 0 else max(inner + stride, edge)
        if excess(outer) > 0:
            free = brentq(excess, inner, outer, xtol=1e-4 * abs(stride))
            return float(domain.from_free(free, span))
        beyond = outer > domain.free_range[1] if error > 0 else outer < domain.free_range[0]
        level_off = np.isfinite(domain.low) and abs(stride) > 2 and abs(excess(outer) - excess(inner)) < 1e-3
        if outer == edge or (beyond and level_off):
            break
        inner, stride = outer, 1.5 * stride
    with np.errstate(all="ignore"):
        return float(np.clip(domain.from_free(math.copysign(math.inf, error), span), *allowed))


def initial(values: Array, level: float) -> Array:
    """Exact intervals for the median of a lognormal sample, and for the standard deviation of its log."""
    logs, freedom = np.log(values), len(values) - 1
    if freedom == 0:
        return np.full((2, 2), np.nan)
    if np.ptp(values) == 0:
        return np.array([[values[0]] * 2, [0.0] * 2])
    tails, spread = np.array([1 - level, 1 + level]) / 2, logs.std(ddof=1)
    median = np.exp(logs.mean() + stdtrit(freedom, tails) * spread / math.sqrt(len(values)))
    return np.array([median, spread * np.sqrt(freedom / chdtri(freedom, tails))])


METHODS: dict[str, Callable[[Fit, float], Array]] = {"wald": wald, "profile": profile, "exact": exact}
