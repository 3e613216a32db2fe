"""Reasons to doubt a fit, in plain sentences."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from ..._display import figure
from ...curves.multi.base import MultiSigmoidal
from ..inference.intervals import free_errors
from ..likelihood.coordinates import free_limits
from ..optimisers import OPTIMISERS
from ..search.boxes import Box
from .request import HIGHEST_DEGREE

if TYPE_CHECKING:
    from .result import Fit

_EXPONENTIAL = "plain exponential growth (model='exogenous', degree=0)"
_POLYNOMIAL = "growth with no ceiling at a polynomial rate (model='exogenous')"
_GOMPERTZ = "the Gompertz curve (model='gompertz')"
#: What a family becomes when a parameter's free coordinate runs off upwards (+1) or downwards (−1).
#: The first that applies is named.
SIMPLER: dict[str, list[tuple[str, int, str]]] = {
    "richards": [("eta", -1, _EXPONENTIAL), ("k", -1, _EXPONENTIAL), ("q", 1, _GOMPERTZ)],
    "perturbed-richards": [("q", 1, "a perturbed Gompertz curve")],
    "bertalanffy": [("b", 1, _GOMPERTZ), ("k", -1, "a power of time (Custom('b/(t + a)', a=1, b=1))")],
    "logistic": [("b", 1, _EXPONENTIAL)],
    "gompertz": [("beta", -1, _EXPONENTIAL)],
    "multi-logistic": [("eta", -1, _POLYNOMIAL)],
    "multi-gompertz": [("alpha", 1, _POLYNOMIAL)],
    "multi-weibull": [("eta", -1, "a polynomial mean with no ceiling")],
}
#: A standard error of a logarithm above this leaves the parameter unknown to a factor of 50 either way.
_VAGUE = 2.0
#: Above this the likelihood is flat: the search stopped only because nothing more was to be gained.
_FLAT = 100.0
_FAR_CAPACITY = 3.0


def of(fit: Fit) -> list[str]:
    checks = (_search, _bounds, _undetermined, _swings, _extrapolation, _data)
    return [sentence for check in checks for sentence in check(fit)]


def _search(fit: Fit) -> Iterator[str]:
    request = fit._request
    if fit._outcome.ending == "stopped":
        yield "The search was stopped early, so this is the best result so far and may not be the maximum."
    elif not fit.converged:
        remedy = "Try a simpler curve or a lower degree" if fit._raw else "Let the polish finish it (polish=True)"
        yield f"The search ended before it reached a maximum, so the estimates and errors are rough. {remedy}."
    if request.chooses_degree and fit.degree == HIGHEST_DEGREE and fit._outcome.ending != "stopped":
        yield (
            f"Degree {fit.degree} is the highest that is tried automatically, and a higher one may fit better. "
            "Give degree= to try it, or compare other families."
        )
    if fit.degree is None and request.degree != "auto":
        yield f"degree={request.degree} was not used, because this curve has no polynomial."


def _bounds(fit: Fit) -> Iterator[str]:
    problem, params = fit._problem, fit.params
    for name, ends in problem.bounds.items():
        for side, end in zip(("lower", "upper"), ends, strict=True):
            room = ends[1] - ends[0] if math.isfinite(ends[1] - ends[0]) else abs(end)
            close = 1e-6 * min(room, abs(end) or room)
            if name not in problem.fixed and math.isfinite(end) and abs(params[name] - end) <= close:
                yield (
                    f"{name} ended on its {side} bound, {figure(end)}, so the data prefer a value beyond it and the "
                    "standard errors do not hold. Widen the bound if you can."
                )
    method = OPTIMISERS.get(fit.method)
    widen = method.settings(fit._request.options).get("widen") if method else None
    if widen and fit._raw is None and fit._trace and not fit.converged:
        cube = Box(problem, widen).cube(fit._outcome.point)
        edge = [problem.names[i] for i, x in zip(problem.moving, cube, strict=True) if min(abs(x), abs(1 - x)) < 1e-3]
        if edge := [name for name in edge if name not in problem.bounds]:
            yield f"{_listed(edge)} ended on a bound of the search box. Raise the option 'widen', or give bounds."


def _undetermined(fit: Fit) -> Iterator[str]:
    vague, running = [], {}
    for domain, free, error in free_errors(fit):
        logarithmic = math.isfinite(domain.low)
        if error == math.inf or (logarithmic and error > _VAGUE):
            vague.append(domain.name)
        low, high = domain.free_range
        if logarithmic and error > _FLAT and not low <= free <= high:
            running[domain.name] = 1 if free > high else -1
        elif domain.name not in fit._problem.fixed and any(
            abs(free - end) < 1e-6 for end in free_limits(domain, fit._problem.data.span)
        ):
            yield (
                f"{domain.name} ended on the bound of what a float can hold, {fit.params[domain.name]:.12g}. "
                "Give the times in another unit, or choose another curve."
            )
    for name, side, simpler in SIMPLER.get(fit.model, []):
        if running.get(name) == side:
            yield (
                f"The optimum lies at infinity: the likelihood keeps rising as {name} goes to the end of its range, "
                f"where the curve becomes {simpler}. Prefer that simpler curve."
            )
            break
    if vague:
        yield (
            f"The data do not determine {_listed(vague)}: very different values fit about as well. "
            "Fix a parameter, choose a simpler curve, or add data."
        )


def _swings(fit: Fit) -> Iterator[str]:
    """The likelihood sees the curve at the observed times only, so a polynomial is free to do anything between."""
    curve, u = fit._curve, fit._problem.data.u
    if not curve._has_degree or len(u) > 500:
        return
    with np.errstate(all="ignore"):
        growth = curve._log_growth(np.linspace(u[:-1], u[1:], 9), *curve._values)
        ends = growth[[0, -1]]
        swing = np.maximum(growth - ends.max(axis=0), ends.min(axis=0) - growth).max(axis=0)
    wild = np.flatnonzero(~(swing < math.log(1.25)))
    if wild.size:
        before, after = (fit.paths._clock.text(time) for time in u[wild[0] : wild[0] + 2])
        what = "falls to 0" if np.isnan(swing[wild[0]]) else "swings far beyond its values at both"
        yield f"Between the observations at {before} and {after} the curve {what}. Choose a lower degree."


def _extrapolation(fit: Fit) -> Iterator[str]:
    curve, span = fit._curve, fit._problem.data.span
    if isinstance(curve, MultiSigmoidal) and curve._values[-1] < 0:
        yield (
            f"The last coefficient, {fit._problem.names[-1]}, is negative, so the curve falls if it is extrapolated "
            "and has no capacity. Trust it within the data only."
        )
        return
    if isinstance(curve, MultiSigmoidal) or curve._name == "exogenous":
        with np.errstate(all="ignore"):
            growth = curve._log_growth(np.linspace(span, max(min(2 * span, curve._reach), span), 200), *curve._values)
            falls = not np.all(growth > np.maximum.accumulate(growth) - math.log(2))
        if falls and curve._rate(np.asarray(span), *curve._values) > 0:
            yield "The curve rises where the data end, but falls by half or more if it is extrapolated as far again."
    capacity, highest = fit.process.capacity(), float(np.nanmax(fit.paths.values))
    if capacity > _FAR_CAPACITY * highest:
        size = figure(capacity) if math.isfinite(capacity) else "too large for a float"
        yield (
            f"The capacity, {size}, is far beyond the highest value observed, {figure(highest)}. "
            "It rests on the shape of the curve more than on the data."
        )


def _data(fit: Fit) -> Iterator[str]:
    data = fit._problem.data
    if "sigma" not in fit._problem.fixed and fit._sigma * math.sqrt(data.duration / data.n) < 1e-6:
        yield (
            "The curve passes through the data with no noise, so σ, the likelihood and the standard errors reflect "
            "rounding only. Check that the values are observations, not the output of a formula."
        )
    elif data.n < 2 * fit._problem.size:
        yield (
            f"There are only {data.n} steps for {fit._problem.size} parameters, so σ and the standard errors are "
            "likely too small. Add data, or choose a simpler curve."
        )


def _listed(names: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))
