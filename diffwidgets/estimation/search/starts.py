"""Where searches start: the papers' regressions where a family has one, and its declared domains otherwise."""

from __future__ import annotations

from functools import singledispatch

import numpy as np

from ..._clock import Array
from ...curves import Curve
from ...curves.bertalanffy import Bertalanffy
from ...curves.gompertz import Gompertz
from ...curves.logistic import Logistic
from ...curves.multi.base import MultiSigmoidal
from ...curves.multi.gompertz import MultiGompertz
from ...curves.multi.logistic import MultiLogistic
from ...curves.multi.weibull import MultiWeibull
from ...curves.rates.exogenous import Exogenous
from ...curves.richards import Richards
from ..likelihood.brownian import BrownianProblem
from ..likelihood.coordinates import free_range, orthonormal
from ..likelihood.problem import Problem

#: Guesses at how far the capacity lies above the highest value, in units of the log growth seen so far.
_HEADROOM = np.array([0.002, 0.02, 0.1, 0.4, 1.5])
#: The log growth that is assumed of flat data, so that the capacity lies above them.
_LEAST_GROWTH = 1e-6
#: Random starts reach beyond a typical range by this share of its width, on each side.
_OVERREACH = 0.3
#: How many random starts to try when the curve is defined at no informed one.
_LAST_RESORT_DRAWS = 64
#: The slowest decay that a start may have, over the whole window. Data that do not level off give none.
_LEAST_DECAY = 0.01
#: Shapes that span each family, from near Gompertz to past logistic: Richards' q, and Bertalanffy's b.
_RICHARDS_SHAPES = [0.1, 0.4, 1.5, 6.0]
_BERTALANFFY_SHAPES = [0.5, 1.0, 3.0, 10.0]


@singledispatch
def informed_starts(curve: Curve, problem: BrownianProblem) -> Array:
    """Points worked out from the data, as rows. Rows with NaN are dropped."""
    return np.empty((0, len(problem.names)))


def starts(problem: Problem) -> Array:
    """The informed starts and the curve's own values; first of all, the user's start if there is one."""
    brownian = BrownianProblem.for_curve_of(problem)
    with np.errstate(all="ignore"):
        points = np.vstack([informed_starts(problem.curve, brownian), brownian.initial])
    if brownian is not problem:
        points = problem.lifted(points, brownian)
    points = inside(problem, points[np.isfinite(points).all(axis=1)])
    given = [i for i, name in enumerate(problem.names) if name in problem.start]
    if given:
        chosen = points[problem.varied().evaluate(points).argmax()].copy()
        chosen[given] = [problem.start[problem.names[i]] for i in given]
        points = np.vstack([problem.allowed(chosen), points])
    return points


def first_start(problem: Problem) -> Array:
    """The one start of a local method: the user's, or else the best informed one at which the curve is defined."""
    points = starts(problem)
    if problem.start.keys() & set(problem.names) and np.isfinite(problem.evaluate(points[0])[0]):
        return points[0]
    values = problem.evaluate(points)
    if not np.isfinite(values).any():
        problem.evaluate(random_starts(problem, _LAST_RESORT_DRAWS))
    return problem.best


def inside(problem: Problem, points: Array) -> Array:
    """``points`` moved to where the curve's domains, the bounds and the fixed values allow."""
    return problem.coordinates.expand(problem.coordinates.of(problem.allowed(points)))[0]


def random_starts(problem: Problem, count: int) -> Array:
    """Points spread over a little more than the typical ranges of the domains. They are the same at every call."""
    shares = np.random.default_rng(0).random((count, len(problem.names)))
    span = problem.data.span
    points = np.empty_like(shares)
    for i, domain in enumerate(problem.domains):
        low, high = domain.free_range
        margin = _OVERREACH * (high - low)
        low -= margin
        high += margin
        least, most = free_range(domain, span, problem.low[i], problem.high[i])
        # Where the bounds lie outside what is typical, take a range of the same width beside the nearer bound.
        if least > high:
            high = least + high - low
        elif most < low:
            low = most - (high - low)
        low = max(low, least)
        high = min(high, most)
        points[:, i] = domain.from_free(low + (high - low) * shares[:, i], span)
    return problem.allowed(points)


def early_starts(problem: Problem, count: int) -> Array:
    """`random_starts` that are typical of ever shorter beginnings of the data, for times that crowd early on."""
    data = problem.data
    points = random_starts(problem, count)
    with np.errstate(all="ignore"):
        for point, span in zip(points, np.geomspace(data.u[1], data.span, count), strict=True):
            for i, domain in enumerate(problem.domains):
                point[i] = domain.from_free(domain.to_free(point[i], data.span), span)
    return inside(problem, points)


def capacities(problem: Problem) -> Array:
    """Guesses at the log of the capacity over the start."""
    growth = problem.data.growth[1]
    return growth.max() + _HEADROOM * max(np.ptp(growth), _LEAST_GROWTH)


@singledispatch
def linearised(curve: Curve, growth: Array, total: Array) -> tuple[Array, Array] | None:
    """For a multi-sigmoidal curve with log capacity ``total``: its first parameter, and Q at each log growth."""
    return None


@linearised.register
def _(curve: MultiLogistic, growth: Array, total: Array) -> tuple[Array, Array]:
    return 1 / np.expm1(total), np.log(np.expm1(total)) - np.log(np.expm1(total - growth))


@linearised.register
def _(curve: MultiGompertz, growth: Array, total: Array) -> tuple[Array, Array]:
    return total, -np.log1p(-growth / total)


@linearised.register
def _(curve: MultiWeibull, growth: Array, total: Array) -> tuple[Array, Array]:
    return -1 / np.expm1(-total), -np.log1p(-np.expm1(growth) / np.expm1(total))


@informed_starts.register
def _regressions(curve: MultiSigmoidal, problem: BrownianProblem) -> Array:
    """Polynomial regressions of the linearised growth on time, for several capacities.

    Each is done plainly, as in the papers, and on increments weighted as the likelihood weighs them.
    """
    u, growth = problem.data.growth
    powers = np.arange(1, len(problem.names))
    basis = orthonormal(tuple(powers))
    design = (u[:, None] / problem.data.span) ** powers @ basis
    points = []
    for total in capacities(problem):
        line = linearised(curve, growth, total)
        if line is None or not np.isfinite(line[1]).all():
            continue
        first, q = line
        slope = curve.family.outer_slopes((q[1:] + q[:-1]) / 2, first)[0] / np.sqrt(np.diff(u))
        for rows, target in ((design, q), (np.diff(design, axis=0) * slope[:, None], np.diff(q) * slope)):
            if np.isfinite(rows).all() and np.isfinite(target).all():
                beta = basis @ np.linalg.lstsq(rows, target, rcond=None)[0]
                points.append([first, *(beta / problem.data.span**powers)])
    return np.reshape(points, (-1, len(problem.names)))


def _decay(problem: Problem, gap: Array) -> Array:
    """The rate at which each row of ``gap``, the distance still to go, decays: a weighted regression of its log."""
    u = problem.data.growth[0]
    weight = np.minimum(gap / gap[..., :1], 1.0) * u
    rate = -np.sum(weight * np.log(gap / gap[..., :1]), axis=-1) / np.sum(weight * u, axis=-1)
    return np.maximum(rate, _LEAST_DECAY / problem.data.span)


def _to_go(problem: Problem) -> tuple[Array, Array]:
    total = capacities(problem)
    return total, total[:, None] - problem.data.growth[1]


@informed_starts.register
def _(curve: Gompertz, problem: BrownianProblem) -> Array:
    total, to_go = _to_go(problem)
    beta = _decay(problem, to_go)
    return np.column_stack([total * beta, beta])


@informed_starts.register
def _(curve: Logistic, problem: BrownianProblem) -> Array:
    total, to_go = _to_go(problem)
    power = 0.25  # A root of the gap evens out weights that would span many powers of ten.
    return np.column_stack([np.expm1(total), _decay(problem, np.expm1(to_go) ** power) / power])


@informed_starts.register
def _(curve: Richards, problem: BrownianProblem) -> Array:
    total, to_go = _to_go(problem)
    shapes = [problem.fixed["q"]] if "q" in problem.fixed else _RICHARDS_SHAPES
    rows = []
    for q in shapes:
        power = min(q / total[0], 1.0)  # As for the logistic curve.
        rate = _decay(problem, np.expm1(to_go / q) ** power) / power
        rows.append(np.column_stack([np.full_like(total, q), np.exp(-rate), 1 / np.expm1(total / q)]))
    return np.vstack(rows)


@informed_starts.register
def _(curve: Bertalanffy, problem: BrownianProblem) -> Array:
    total, to_go = _to_go(problem)
    shapes = [problem.fixed["b"]] if "b" in problem.fixed else _BERTALANFFY_SHAPES
    return np.vstack(
        [
            np.column_stack([np.full_like(total, b), -np.expm1(-total / b), _decay(problem, -np.expm1(-to_go / b))])
            for b in shapes
        ]
    )


@informed_starts.register
def _closed_form(curve: Exogenous, problem: BrownianProblem) -> Array:
    """The estimate itself: weighted least squares gives β₀ − σ²/2 and the other coefficients."""
    data = problem.data
    root = np.sqrt(data.weight)
    design = problem.slopes(problem.best[None])[0].T * root[:, None]
    if not np.isfinite(design).all():
        return np.empty((0, len(problem.names)))
    norms = np.linalg.norm(design, axis=0).clip(np.finfo(float).tiny)
    beta = np.linalg.lstsq(design / norms, data.mean * root, rcond=None)[0] / norms
    beta[0] += (data.scatter + np.sum((data.mean * root - design @ beta) ** 2)) / data.n / 2
    return beta[None]
