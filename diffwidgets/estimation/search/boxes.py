"""The papers' rules for bounding a search from the data."""

from __future__ import annotations

from functools import singledispatch

import numpy as np
from scipy.special import stdtrit

from ..._clock import Array
from ...curves import Curve, Domain
from ...curves.bertalanffy import Bertalanffy
from ...curves.gompertz import Gompertz
from ...curves.logistic import Logistic
from ...curves.multi.base import MultiSigmoidal
from ...curves.rates.exogenous import Exogenous
from ...curves.richards import Richards
from ..likelihood.brownian import BrownianProblem
from ..likelihood.coordinates import free_range, orthonormal
from ..likelihood.problem import Problem
from .starts import capacities, informed_starts, linearised

#: The least half-width of a logarithmic coordinate. The papers' intervals shrink to a point for a single path.
_LEAST_HALF_WIDTH = 0.25
#: The same for any other coordinate, as a share of the size of its two ends together.
_LEAST_SHARE = 0.01
#: The box reaches past the user's start by this share of its half-width.
_ROOM_ROUND_START = 0.1
#: How many uniform draws are tried for one at which the curve is defined.
_OPENING_DRAWS = 100
#: The papers bound the coefficients by their regression's 99.9% intervals.
_REGRESSION_QUANTILE = 0.9995
#: The inflection is looked for among this many times, which smooths a noisy path.
_KNOTS = 25
#: The shapes among which the one with the observed height of the inflection is looked up.
_RICHARDS_SHAPES = np.geomspace(20, 0.1, 200)
_BERTALANFFY_SHAPES = np.geomspace(1.01, 20, 200)


@singledispatch
def extremes(curve: Curve, problem: BrownianProblem) -> Array:
    """Points, as rows, that the search box must hold. NaN leaves a parameter to its domain's typical range."""
    return informed_starts(curve, problem)


class Box:
    """The region that a global search stays in, as a unit cube in the free coordinates of the moving parameters.

    It is the family's rule, made ``widen`` times as wide and stretched to hold the user's start. The user's
    bounds replace it.
    """

    def __init__(self, problem: Problem, widen: float = 1.0) -> None:
        self._problem = problem
        self._domains = [problem.domains[i] for i in problem.moving]
        with np.errstate(all="ignore"):
            points = extremes(problem.curve, BrownianProblem.for_curve_of(problem))
        # The papers have no rule for the parameters of another noise.
        points = np.hstack([points, np.full((len(points), len(problem.names) - problem.curve_size), np.nan)])
        ends = [_free_ends(problem, problem.domains[i], points[:, i], widen) for i in problem.moving]
        self._low, self._high = np.reshape(ends, (-1, 2)).T
        self.size = len(ends)

    def points(self, cube: Array) -> Array:
        """The points at the rows of ``cube``."""
        free = self._low + (self._high - self._low) * np.atleast_2d(cube)
        points = np.zeros((len(free), len(self._problem.names)))
        for j, (i, domain) in enumerate(zip(self._problem.moving, self._domains, strict=True)):
            points[:, i] = domain.from_free(free[:, j], self._problem.data.span)
        return self._problem.allowed(points)

    def cube(self, point: Array) -> Array:
        """The inverse of `points`, for one point; outside the box it is outside 0 to 1."""
        pairs = zip(self._problem.moving, self._domains, strict=True)
        free = np.array([domain.to_free(point[i], self._problem.data.span) for i, domain in pairs])
        return (free - self._low) / np.maximum(self._high - self._low, np.finfo(float).tiny)

    def evaluate(self, cube: Array) -> Array:
        return self._problem.evaluate(self.points(cube))

    def opening(self, rng: np.random.Generator) -> Array:
        """Where a search begins: the user's start, and a uniform draw for each parameter that has none."""
        problem = self._problem
        given = np.array([problem.names[i] in problem.start for i in problem.moving])
        start = self.cube(np.array([problem.start.get(name, np.nan) for name in problem.names]))
        for _ in range(1 if given.all() else _OPENING_DRAWS):
            cube = np.where(given, start, rng.random(self.size)).clip(0, 1)
            if self.evaluate(cube)[0] > -np.inf:
                break
        return cube

    def ranges(self) -> dict[str, tuple[float, float]]:
        """The box in natural units."""
        corners = np.sort(self.points(np.outer([0.0, 1.0], np.ones(self.size))), axis=0)
        return {self._problem.names[i]: (float(corners[0, i]), float(corners[1, i])) for i in self._problem.moving}


def _free_ends(problem: Problem, domain: Domain, values: Array, widen: float) -> tuple[float, float]:
    """One side of the box, round the ``values`` that the family's rule gives to the parameter."""
    span = problem.data.span
    with np.errstate(all="ignore"):
        free = domain.to_free(values, span)
    free = free[np.isfinite(free)]
    low, high = (free.min(), free.max()) if free.size else domain.free_range
    least_half = _LEAST_HALF_WIDTH if np.isfinite(domain.low) else _LEAST_SHARE * abs(low + high) or 1.0
    half = widen * max((high - low) / 2, least_half)
    centre = (low + high) / 2
    low = centre - half
    high = centre + half
    if domain.name in problem.start:
        start = domain.to_free(problem.start[domain.name], span)
        low = min(low, start - _ROOM_ROUND_START * half)
        high = max(high, start + _ROOM_ROUND_START * half)
    lower_bound, upper_bound = problem.range_of(domain.name)
    least, most = free_range(domain, span, lower_bound, upper_bound)
    if domain.low < lower_bound and upper_bound < domain.high:
        return least, most
    return max(min(low, most - half), least), min(max(high, least + half), most)


def _totals(problem: Problem) -> Array:
    """The least and the most log growth of a path, which stand for the capacity over the start."""
    typical = capacities(problem)[0]
    # A path that was seen for part of the time only says little about the capacity.
    return np.array([np.clip(problem.data.totals.min(), typical / 2, typical), max(problem.data.totals.max(), typical)])


@extremes.register
def _(curve: MultiSigmoidal, problem: BrownianProblem) -> Array:
    """η or α from each path's growth, and the 99.9% intervals of the regression for the coefficients."""
    u, growth = problem.data.growth
    line = linearised(curve, growth, capacities(problem)[0])
    firsts = linearised(curve, np.zeros(1), _totals(problem))
    if line is None or firsts is None or not np.isfinite(line[1]).all():
        return informed_starts(curve, problem)
    powers = np.arange(1, len(problem.names))
    basis = orthonormal(tuple(powers))
    design = (u[:, None] / problem.data.span) ** powers @ basis
    solver = np.linalg.pinv(design)
    freedom = max(len(u) - 1 - len(powers), 2)
    noise = np.linalg.norm(line[1] - design @ (solver @ line[1])) / np.sqrt(freedom)
    margin = stdtrit(freedom, _REGRESSION_QUANTILE) * noise * np.linalg.norm(basis @ solver, axis=1)
    beta = (basis @ solver @ line[1] + np.outer([-1, 1], margin)) / problem.data.span**powers
    return np.column_stack([firsts[0], beta])


@extremes.register
def _(curve: Exogenous, problem: BrownianProblem) -> Array:
    """Around the closed form, by what each term alone would need to give all of the growth."""
    data = problem.data
    reach = np.abs(problem.slopes(problem.best[None])[0]) @ data.count / (np.abs(data.mean) @ data.count)
    return np.vstack([informed_starts(curve, problem) + side / reach for side in (-1, 1)])


def _around_inflection(problem: Problem) -> tuple[Array, Array]:
    """Times just before and after the steepest rise of the typical path, and its share of the capacity at each."""
    u, growth = problem.data.growth
    # The papers interpolate a spline. Through every point of one noisy path, its steepest slope is only noise.
    knots = np.linspace(u[0], u[-1], min(len(u), _KNOTS))
    level = np.exp(np.interp(knots, u, growth) - capacities(problem)[0])
    steepest = int(np.diff(level).argmax())
    ends = [max(steepest - 1, 0), min(steepest + 2, len(knots) - 1)]
    return np.maximum(knots[ends], knots[1] / 4), level[ends]


def _corners(*axes: Array) -> list[Array]:
    return [grid.ravel() for grid in np.meshgrid(*axes)]


def _or_informed(problem: BrownianProblem, *columns: Array) -> Array:
    """The rule's points, and the best regression start: the rule fails where no inflection is in view."""
    informed = informed_starts(problem.curve, problem)
    best = informed[problem.objective(informed).argmax()]
    return np.vstack([np.column_stack(columns), best])


@extremes.register
def _(curve: Gompertz, problem: BrownianProblem) -> Array:
    """m/β from each path's growth, and β from the inflection at log(m/β)/β."""
    time, total = _corners(_around_inflection(problem)[0], _totals(problem))
    beta = np.log(total) / time
    return _or_informed(problem, total * beta, beta)


@extremes.register
def _(curve: Logistic, problem: BrownianProblem) -> Array:
    """b from each path's growth, and c from the inflection at log(b)/c."""
    time, total = _corners(_around_inflection(problem)[0], _totals(problem))
    return _or_informed(problem, np.expm1(total), np.log(np.expm1(total)) / time)


@extremes.register
def _(curve: Richards, problem: BrownianProblem) -> Array:
    """q from the share (q/(1 + q))^q of the capacity at the inflection, then k and η from its time."""
    times, shares = _around_inflection(problem)
    shapes = _RICHARDS_SHAPES
    q = np.interp(shares, (shapes / (1 + shapes)) ** shapes, shapes)
    time, q = _corners(times, np.array([problem.fixed["q"]]) if "q" in problem.fixed else q)
    eta = 1 / np.expm1(capacities(problem)[0] / q)
    return _or_informed(problem, q, (eta / q) ** (1 / time), eta)


@extremes.register
def _(curve: Bertalanffy, problem: BrownianProblem) -> Array:
    """b from the share (1 − 1/b)ᵇ of the capacity at the inflection, then c and k from its time."""
    times, shares = _around_inflection(problem)
    shapes = _BERTALANFFY_SHAPES
    b = np.interp(shares, (1 - 1 / shapes) ** shapes, shapes)
    time, b = _corners(times, np.array([problem.fixed["b"]]) if "b" in problem.fixed else b)
    c = -np.expm1(-capacities(problem)[0] / b)
    return _or_informed(problem, b, c, np.log(b * c) / time)
