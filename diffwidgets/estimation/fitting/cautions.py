"""Reasons to doubt a fit, in plain sentences."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from ..._display import figure
from ...curves.multi.base import MultiSigmoidal
from ...data.grid import counted
from ..likelihood.coordinates import free_limits
from ..likelihood.problem import Problem
from ..optimisers import OPTIMISERS
from ..search.boxes import Box
from .request import HIGHEST_DEGREE
from .solution import Solution

_EXPONENTIAL = "plain exponential growth (model='exponential')"
_POLYNOMIAL = "growth with no ceiling at a polynomial rate (model='exogenous')"
_GOMPERTZ = "the Gompertz curve (model='gompertz')"
_LOGISTIC = "the logistic curve (model='logistic')"
#: What a family becomes when a parameter's free coordinate runs off upwards (+1) or downwards (−1).
#: The first that applies is named.
_SIMPLER: dict[str, list[tuple[str, int, str]]] = {
    "richards": [("eta", -1, _EXPONENTIAL), ("k", -1, _EXPONENTIAL), ("q", 1, _GOMPERTZ)],
    "perturbed-richards": [
        ("q", 1, "a perturbed Gompertz curve"),
        ("m", -1, "one with a logarithmic C (form='y*log((eta + k^t_star)/(eta + k^t))')"),
        ("beta", -1, "one whose C is a power of time (form='y*(t - t_star)^alpha')"),
    ],
    "bertalanffy": [("b", 1, _GOMPERTZ), ("k", -1, "a power of time (model='power')")],
    "logistic": [("b", 1, _EXPONENTIAL)],
    "gompertz": [("beta", -1, _EXPONENTIAL)],
    "baranyi": [("lag", -1, _LOGISTIC)],
    "bass": [("p", -1, _LOGISTIC)],
    "power": [("c", 1, _EXPONENTIAL)],
    "multi-logistic": [("eta", -1, _POLYNOMIAL)],
    "multi-gompertz": [("alpha", 1, _POLYNOMIAL)],
    "multi-weibull": [("eta", -1, "a polynomial mean with no ceiling")],
}
#: A standard error of a logarithm above this leaves the parameter unknown to a factor of 50 either way.
_VAGUE = 2.0
#: Above this the likelihood is flat: the search stopped only because nothing more was to be gained.
_FLAT = 100.0
#: A capacity of more than this many times the highest value is mostly extrapolation.
_FAR_CAPACITY = 3.0
#: An estimate this near a bound, relative to its size, is on it: the search clips to bounds exactly.
_ON_BOUND = 1e-6
#: The same for a face of the search box, as a share of its width: random searches only come near.
_ON_FACE = 1e-3
#: Between two observations a curve may pass its values at both by this factor, as at a peak.
_LARGEST_SWING = 1.25
#: With more times than this a polynomial has no room to swing, and looking would be slow.
_MOST_TIMES = 500
#: Where the curve is looked at: between two observations, and beyond the data.
_POINTS_BETWEEN = 9
_POINTS_BEYOND = 200


def of(solution: Solution, problem: Problem) -> list[str]:
    """Every reason to doubt ``solution``, which is the maximum of ``problem``."""
    return [
        *search(solution),
        *bounds(solution, problem),
        *_search_box(solution, problem),
        *_undetermined(solution),
        *_swings(solution, problem),
        *extrapolation(solution),
        *_data(solution),
        *censoring(solution),
        *saturation(solution),
    ]


def search(solution: Solution) -> Iterator[str]:
    request = solution.request
    if solution.was_stopped:
        yield "The search was stopped early, so this is the best result so far and may not be the maximum."
    elif not solution.converged:
        polished = solution.history.raw is not None
        remedy = "Try a simpler curve or a lower degree" if polished else "Let the polish finish it (polish=True)"
        yield f"The search ended before it reached a maximum, so the estimates and errors are rough. {remedy}."
    if request.chooses_degree and solution.degree == HIGHEST_DEGREE and not solution.was_stopped:
        yield (
            f"Degree {solution.degree} is the highest that is tried automatically, and a higher one may fit better. "
            "Give degree= to try it, or compare other families."
        )
    if solution.degree is None and request.degree != "auto":
        yield f"degree={request.degree} was not used, because this curve has no polynomial."


def bounds(solution: Solution, problem: Problem) -> Iterator[str]:
    params = solution.estimate.params
    for name, ends in problem.bounds.items():
        for side, end in zip(("lower", "upper"), ends, strict=True):
            room = ends[1] - ends[0] if math.isfinite(ends[1] - ends[0]) else abs(end)
            close = _ON_BOUND * min(room, abs(end) or room)
            if name not in problem.fixed and math.isfinite(end) and abs(params[name] - end) <= close:
                yield (
                    f"{name} ended on its {side} bound, {figure(end)}, so the data prefer a value beyond it and the "
                    "standard errors do not hold. Widen the bound if you can."
                )


def _search_box(solution: Solution, problem: Problem) -> Iterator[str]:
    history = solution.history
    method = OPTIMISERS.get(solution.request.method)
    widen = method.settings(solution.request.options).get("widen") if method else None
    if widen and history.raw is None and history.trace and not solution.converged:
        cube = Box(problem, widen).cube(history.outcome.point)
        on_face = np.minimum(np.abs(cube), np.abs(1 - cube)) < _ON_FACE
        names = [problem.names[problem.moving[j]] for j in np.flatnonzero(on_face)]
        if edge := [name for name in names if name not in problem.bounds]:
            yield f"{_listed(edge)} ended on a bound of the search box. Raise the option 'widen', or give bounds."


def _undetermined(solution: Solution) -> Iterator[str]:
    estimate = solution.estimate
    vague = []
    diverging = {}
    for domain, free, error in estimate.free_errors():
        logarithmic = math.isfinite(domain.low)
        if error == math.inf or (logarithmic and error > _VAGUE):
            vague.append(domain.name)
        low, high = domain.free_range
        if logarithmic and error > _FLAT and not low <= free <= high:
            diverging[domain.name] = 1 if free > high else -1
        elif domain.name not in estimate.fixed and any(
            abs(free - end) < _ON_BOUND for end in free_limits(domain, estimate.span)
        ):
            yield (
                f"{domain.name} ended on the bound of what a float can hold, {estimate.params[domain.name]:.12g}. "
                "Give the times in another unit, or choose another curve."
            )
    for name, side, simpler in _SIMPLER.get(solution.model, []):
        if diverging.get(name) == side:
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


def _swings(solution: Solution, problem: Problem) -> Iterator[str]:
    """The likelihood sees the curve at the observed times only, so a polynomial is free to do anything between."""
    family = solution.estimate.curve.family
    u = problem.data.u
    if not family.has_degree or len(u) > _MOST_TIMES:
        return
    with np.errstate(all="ignore"):
        growth = family.log_growth(np.linspace(u[:-1], u[1:], _POINTS_BETWEEN), *family.values)
        ends = growth[[0, -1]]
        swing = np.maximum(growth - ends.max(axis=0), ends.min(axis=0) - growth).max(axis=0)
    wild = np.flatnonzero(~(swing < math.log(_LARGEST_SWING)))
    if wild.size:
        before, after = (solution.paths.record.clock.text(time) for time in u[wild[0] : wild[0] + 2])
        what = "falls to 0" if np.isnan(swing[wild[0]]) else "swings far beyond its values at both"
        yield f"Between the observations at {before} and {after} the curve {what}. Choose a lower degree."


def extrapolation(solution: Solution) -> Iterator[str]:
    curve = solution.estimate.curve
    family = curve.family
    span = solution.estimate.span
    if isinstance(curve, MultiSigmoidal) and family.values[-1] < 0:
        yield (
            f"The last coefficient, {family.domains[-1].name}, is negative, so the curve falls if it is extrapolated "
            "and has no capacity. Trust it within the data only."
        )
        return
    if isinstance(curve, MultiSigmoidal) or family.name == "exogenous":
        beyond = np.linspace(span, max(min(2 * span, family.reach), span), _POINTS_BEYOND)
        with np.errstate(all="ignore"):
            growth = family.log_growth(beyond, *family.values)
            falls = not np.all(growth > np.maximum.accumulate(growth) - math.log(2))
        if falls and family.rate(np.asarray(span), *family.values) > 0:
            yield "The curve rises where the data end, but falls by half or more if it is extrapolated as far again."
    capacity = solution.process.capacity()
    highest = float(np.nanmax(solution.paths.values))
    if capacity > _FAR_CAPACITY * highest:
        size = figure(capacity) if math.isfinite(capacity) else "too large for a float"
        yield (
            f"The capacity, {size}, is far beyond the highest value observed, {figure(highest)}. "
            "It rests on the shape of the curve more than on the data."
        )


def _data(solution: Solution) -> Iterator[str]:
    estimate = solution.estimate
    if solution.is_noiseless and not estimate.noise_is_fixed:
        yield (
            "The curve passes through the data with no noise, so σ, the likelihood and the standard errors reflect "
            "rounding only. Check that the values are observations, not the output of a formula."
        )
    elif estimate.n_observations < 2 * estimate.n_parameters:
        yield (
            f"There are only {estimate.n_observations} steps for {estimate.n_parameters} parameters, so σ and the "
            "standard errors are likely too small. Add data, or choose a simpler curve."
        )


def censoring(solution: Solution) -> Iterator[str]:
    limits = solution.paths.record.limits
    if limits is not None and (count := int(np.count_nonzero(~np.isnan(limits)))):
        yield (
            f"The papers' noise cannot use readings below the limit, so this fit takes {count:,} of them as gaps. The "
            "low values that remain are then too high. The model 'auto' uses them."
        )


def saturation(solution: Solution) -> Iterator[str]:
    saturated = solution.paths.record.saturated
    if saturated is not None and saturated.any():
        yield (
            f"This fit takes the {counted(int(saturated.sum()), 'reading')} beyond the instrument's range as gaps. "
            "The high values that remain, and so the capacity and the forecasts, may be too low."
        )


def _listed(names: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))
