"""The search for curves with a polynomial, which is raised one degree at a time."""

from __future__ import annotations

import math
from collections.abc import Generator

import numpy as np

from ..._clock import Array
from ...curves.multi.base import MultiSigmoidal
from ...curves.rates.exogenous import Exogenous
from ..likelihood.brownian import BrownianProblem
from ..likelihood.coordinates import orthonormal
from ..likelihood.covariance import Covariance
from ..likelihood.problem import Step
from .local import SAME_MAXIMUM, LocalMaxima, Search, climb, polish_best, polish_steps, within
from .multistart import MOST_PAIRS, multistart
from .starts import capacities, inside, linearised, random_starts, starts

#: Above this many pairs of times, only the final answer is taken to the full data, not each degree on the way.
_MOST_PAIRS_A_DEGREE = 50_000
#: Climbs only have to tell maxima apart, since the best is polished.
_TOLERANCE = 1e-4
_STEPS = 60
#: The first try at the full degree is worth this many steps: with plenty of data it converges in fewer.
_DIRECT_STEPS = 25
#: Maxima whose log-likelihoods differ by more than this count as different.
_DISTINCT = 0.05
#: How many of the best maxima start the next degree, and how many are jittered.
_CARRIED = 4
_JITTERED = 3
#: Further starts come in rounds, while they find something better. Short series have the most rival maxima and are
#: the cheapest to climb, so a round has about `_ROUND_PAIRS` pairs of times over all its starts, within limits.
_ROUNDS = 4
_ROUND_PAIRS = 1500
_ROUND_STARTS = (8, 32)

# A maximum is beyond doubt with at least `_PLENTY` transitions (with fewer, a poor fit can pass for noise), a χ² of
# lack of fit below `_MOST_MISFIT` for each of `_BLOCKS` stretches of time, and a standard error of Q below
# `_MOST_Q_ERROR` at each of `_Q_TIMES` times.
_PLENTY = 500
_BLOCKS = 25
_MOST_MISFIT = 2.5
_MOST_Q_ERROR = 0.5
_Q_TIMES = 21

# Random polynomials: the best of every `_DRAWS_A_START` is kept. Q rises to a height between `_HEIGHTS`, from barely
# curved to long saturated, with `_WOBBLE` of that as noise. The capacity varies by `_CAPACITY_SPREAD` in logs.
_DRAWS_A_START = 3
_HEIGHTS = (0.5, 30.0)
_WOBBLE = 0.4
_CAPACITY_SPREAD = 0.3
#: Jitter is between these numbers of standard errors: nearer starts only climb back.
_JITTER = (2.0, 40.0)
#: Added to the information, so that jitter is finite along directions that the data cannot see.
_RIDGE = 1e-3


def search_polynomial(problem: BrownianProblem) -> Search:
    """Climb at the full degree, and unless that settles it, come up from degree 1."""
    if problem.data.n >= _PLENTY:
        small = problem.pooled(MOST_PAIRS)
        steps = climb(small, starts(small), tol=_TOLERANCE, steps=_DIRECT_STEPS, prune=True)
        maxima = yield from within(steps, 0.0, 0.05)
        if _is_global(small, maxima):
            yield from polish_steps(problem, small.best)
            return
    highest = len(problem.names) - 1
    search = RisingDegrees(problem)
    for degree in range(1, highest + 1):
        yield from within(search.solve(degree), ((degree - 1) / highest) ** 2, (degree / highest) ** 2)
    yield from within(search.finish(problem, highest), 1.0, 1.0)


class RisingDegrees:
    """Fits one family at rising degrees. Each starts from the best of the last, so the maximum never falls."""

    def __init__(self, problem: BrownianProblem) -> None:
        self._small = problem.pooled(MOST_PAIRS)
        self._full = self._small if len(problem.data.step) > _MOST_PAIRS_A_DEGREE else problem
        #: The solved problem at each degree so far.
        self.solved: dict[int, BrownianProblem] = {}
        #: The last problem that was solved, and its best few maxima.
        self._below: tuple[BrownianProblem, Array] | None = None

    @property
    def evaluations(self) -> int:
        return self._small.tally.evaluations

    def solve(self, degree: int) -> Search:
        """Solve the next degree."""
        curve = self._small.curve.family.default(self._small.data.span, degree)
        problem = self._full.varied(curve=curve)
        if isinstance(curve, MultiSigmoidal):
            small = problem if self._full is self._small else self._small.varied(curve=curve)
            maxima = yield from within(self._explore(small), 0.0, 0.9)
            carried = _distinct(maxima, _CARRIED)
            candidates = carried
            if self._below is not None:
                lower = self._below[0]
                candidates = np.vstack([carried, problem.lifted(lower.best, lower)])
            yield from within(polish_best(problem, candidates), 0.9, 1.0)
            self._below = (problem, carried)
        elif isinstance(curve, Exogenous):  # Its first start is the closed form.
            yield from polish_steps(problem, starts(problem)[0])
        else:
            yield from multistart(problem)
        self.solved[degree] = problem

    def finish(self, problem: BrownianProblem, degree: int) -> Search:
        """Take the answer at ``degree`` to ``problem``, which has the full data."""
        solved = self.solved[degree]
        if solved.data is problem.data:
            problem.evaluate(solved.best)
        else:
            yield from polish_steps(problem, solved.best)

    def _explore(self, problem: BrownianProblem) -> Generator[Step, None, LocalMaxima]:
        """Climb from the regressions and from the degree below, then from other curves while that pays."""
        points = [starts(problem)]
        if self._below is not None:
            lower, carried = self._below
            points.append(problem.lifted(carried, lower))
        maxima = yield from within(_climb(problem, points), 0.0, 0.3)
        is_line = len(problem.names) == 2  # A polynomial of degree 1 has no rival shapes.
        if (is_line and np.isfinite(maxima.values[0])) or _is_global(problem, maxima):
            return maxima
        count = int(np.clip(_ROUND_PAIRS // len(problem.data.step), *_ROUND_STARTS))
        rng = np.random.default_rng(0)
        for turn in range(_ROUNDS):
            before = problem.best_value
            jittered = _jittered_starts(problem, _distinct(maxima, _JITTERED), rng, count)
            drawn = _random_polynomial_starts(problem, rng, count)
            progress_left = 0.7 / 2**turn
            steps = _climb(problem, [maxima.points[:1], jittered, drawn])
            found = yield from within(steps, 1 - progress_left, 1 - progress_left / 2)
            maxima = _merged(maxima, found)
            if not problem.best_value > before + SAME_MAXIMUM:
                break
        return maxima


def _climb(problem: BrownianProblem, points: list[Array]) -> Generator[Step, None, LocalMaxima]:
    return climb(problem, np.vstack(points), tol=_TOLERANCE, steps=_STEPS, prune=True)


def _is_global(problem: BrownianProblem, maxima: LocalMaxima) -> bool:
    """Whether a better maximum is out of the question: the first leaves only noise, and determines Q at all times.

    A rival would have to follow nearly the same mean, and so lie in the region where the likelihood is quadratic.
    """
    data = problem.data
    if data.n < _PLENTY or problem.bounds or problem.fixed or not maxima.converged[0]:
        return False
    point = maxima.points[0]
    _, variance, errors = problem.measure(point[None])
    pairs = len(data.step)
    blocks = np.arange(pairs) * min(pairs, _BLOCKS) // pairs
    drift = np.bincount(blocks, data.count * (errors[0] + variance * data.step / 2))
    misfit = np.sum(drift**2 / np.bincount(blocks, data.count * data.step)) / variance[0]
    if not misfit < _MOST_MISFIT * len(drift):
        return False
    covariance = Covariance(problem, np.append(point, np.sqrt(variance)))
    design = np.linspace(0, data.span, _Q_TIMES)[:, None] ** np.arange(1, len(point))
    q_errors = np.linalg.norm(design @ covariance.root[1 : len(point)], axis=1)
    return bool(not covariance.null_moves.size and q_errors.max() < _MOST_Q_ERROR)


def _random_polynomial_starts(problem: BrownianProblem, rng: np.random.Generator, count: int) -> Array:
    """The best of many curves whose Q rises at random, each with about the growth that was observed."""
    assert isinstance(problem.curve, MultiSigmoidal)
    degree = len(problem.names) - 1
    draws = _DRAWS_A_START * count
    bernstein = np.sort(rng.random((draws, degree))) + _WOBBLE * rng.standard_normal((draws, degree))
    if problem.curve.family.progress_range[0] > -1:  # This family is not defined where Q is far below 0.
        bernstein = np.abs(bernstein)
    bernstein *= _log_uniform(rng, _HEIGHTS, draws)
    powers = range(1, degree + 1)
    to_powers = np.array([[(-1) ** (j + i) * math.comb(degree, j) * math.comb(j, i) for j in powers] for i in powers])
    points = random_starts(problem, draws)
    points[:, 1:] = bernstein @ to_powers / problem.data.span ** np.array(powers)
    with np.errstate(all="ignore"):
        totals = capacities(problem)[0] * np.exp(rng.normal(0, _CAPACITY_SPREAD, draws))
        line = linearised(problem.curve, np.zeros(1), totals)
    if line is not None:
        points[:, 0] = line[0]
    points = inside(problem, points)
    return points[np.argsort(-problem.evaluate(points))[:count]]


def _jittered_starts(problem: BrownianProblem, points: Array, rng: np.random.Generator, count: int) -> Array:
    """Other polynomials near ``points``.

    Once a curve has settled the data hardly see Q, so rival maxima differ mostly in how Q ends. Hence the jitter is
    along the directions that the data determine least, and far along them.
    """
    powers = np.arange(1, len(problem.names))
    basis = orthonormal(tuple(powers)) / problem.data.span ** powers[:, None]
    rows = []
    for point, slopes in zip(points, problem.slopes(points), strict=True):
        design = basis.T @ slopes[1:]
        information = (design * problem.data.weight) @ design.T / problem.sigma(point) ** 2
        if not np.isfinite(information).all():
            continue
        sizes, axes = np.linalg.eigh(information)
        reach = _log_uniform(rng, _JITTER, count)
        moves = rng.standard_normal((count, len(powers))) * reach / np.sqrt(np.abs(sizes) + _RIDGE)
        rows.append(np.column_stack([np.full(count, point[0]), point[1:] + moves @ (basis @ axes).T]))
    candidates = problem.allowed(np.vstack([points, *rows]))  # With ``points``, so that it is never empty.
    values = problem.evaluate(candidates)[len(points) :]
    return candidates[len(points) :][np.argsort(-values)[:count]]


def _log_uniform(rng: np.random.Generator, ends: tuple[float, float], count: int) -> Array:
    return np.exp(rng.uniform(math.log(ends[0]), math.log(ends[1]), (count, 1)))


def _merged(first: LocalMaxima, second: LocalMaxima) -> LocalMaxima:
    order = np.argsort(-np.concatenate([first.values, second.values]), kind="stable")
    return LocalMaxima(*(np.concatenate(pair)[order] for pair in zip(first, second, strict=True)))


def _distinct(maxima: LocalMaxima, most: int) -> Array:
    """The best few maxima, one for each height."""
    heights = np.maximum(maxima.values, -1e300)  # Differences of −∞ would be NaN.
    return maxima.points[np.concatenate([[True], np.diff(heights) < -_DISTINCT])][:most]
