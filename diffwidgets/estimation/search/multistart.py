"""The ``auto`` search: many informed starts climbed at once, and polynomials raised one degree at a time."""

from __future__ import annotations

import math
from collections.abc import Generator
from functools import singledispatch

import numpy as np

from ..._clock import Array
from ...curves import Curve
from ...curves.multi.base import MultiSigmoidal
from ...curves.rates.custom import Custom
from ...curves.rates.exogenous import Exogenous
from ..likelihood.coordinates import orthonormal
from ..likelihood.information import Information
from ..likelihood.problem import Problem, Step
from .local import Summits, climb, polish_steps, within
from .starts import capacities, hurried, inside, scattered, starts, straightened

Search = Generator[Step, None, None]
#: With more distinct pairs of times than this, the search runs on a pooled stand-in and ends on the data.
_MOST_PAIRS = 1200
_CELLS = 400
#: Above this, only the final answer is taken to the full data, not each degree on the way.
_HUGE = 50_000
#: With fewer transitions than this, a poor fit can pass for noise.
_PLENTY = 500


@singledispatch
def search(curve: Curve, problem: Problem) -> Search:
    """Find the global maximum, and leave it in ``problem.best``. A family may register a better way.

    It draws nothing at random, so the same data always give the same fit.
    """
    yield from _multistart(problem, draws=64, climbs=4)


@search.register
def _(curve: Custom, problem: Problem) -> Search:
    yield from _multistart(problem, draws=48, climbs=3, at_once=1)


@search.register
def _(curve: Exogenous, problem: Problem) -> Search:
    yield from polish_steps(problem, starts(problem)[0])


@search.register
def _(curve: MultiSigmoidal, problem: Problem) -> Search:
    degree = len(problem.names) - 1
    if problem.data.n >= _PLENTY:
        small = stand_in(problem)
        summits = yield from within(climb(small, starts(small), tol=1e-4, steps=25, race=True), 0.0, 0.05)
        if _is_decisive(small, summits):
            yield from polish_steps(problem, small.best)
            return
    ladder = Ladder(problem)
    for rung in range(1, degree + 1):
        yield from within(ladder.rise(rung), ((rung - 1) / degree) ** 2, (rung / degree) ** 2)
    yield from within(ladder.finish(problem, degree), 1.0, 1.0)


def stand_in(problem: Problem, most_pairs: int = _MOST_PAIRS) -> Problem:
    """The problem itself, or a far smaller one with nearly the same likelihood."""
    return problem.varied(data=problem.data.pooled(_CELLS)) if len(problem.data.step) > most_pairs else problem


def _multistart(problem: Problem, draws: int, climbs: int, at_once: int = 64) -> Search:
    """Climb from the user's start, the best informed starts and the best of ``draws`` scattered points."""
    small = stand_in(problem)
    informed = starts(small)
    chosen = [informed[:1]] if problem.start else []
    batches = [informed, scattered(small, draws)]
    if np.median(small.data.u) < 0.2 * small.data.span:
        batches[1] = np.vstack([batches[1], hurried(small, draws)])
    for points in batches:
        values: list[float] = []
        for i in range(0, len(points), 4 * at_once):
            values.extend(small.evaluate(points[i : i + 4 * at_once]))
            yield Step(small, small.best, small.best_value, 0.1)
        chosen.append(points[np.argsort(values)[::-1][:climbs]])
    points = np.unique(np.vstack(chosen), axis=0)
    for i in range(0, len(points), at_once):
        race = climb(small, points[i : i + at_once], tol=1e-5, steps=60, race=True)
        yield from within(race, 0.1 + 0.8 * i / len(points), 0.1 + 0.8 * min((i + at_once) / len(points), 1))
    yield from within(_conclude(problem, small.best[None]), 0.9, 1.0)


def _conclude(problem: Problem, points: Array) -> Search:
    yield from polish_steps(problem, points[problem.evaluate(points).argmax()])


class Ladder:
    """Fits one family at rising degrees. Each starts from the best of the last, so the maximum never falls."""

    def __init__(self, problem: Problem) -> None:
        self._small = stand_in(problem)
        self._judge = self._small if len(problem.data.step) > _HUGE else problem
        #: The solved problem at each degree so far.
        self.rungs: dict[int, Problem] = {}
        self._below: tuple[Problem, Array] | None = None

    @property
    def evaluations(self) -> int:
        return self._small.tally.evaluations

    def rise(self, degree: int) -> Search:
        """Solve the next degree."""
        curve = type(self._small.curve)._default(self._small.data.span, degree)
        rung = self._judge.varied(curve=curve)
        small = rung if self._judge is self._small else self._small.varied(curve=curve)
        if isinstance(curve, MultiSigmoidal):
            summits = yield from within(self._explore(small), 0.0, 0.9)
            ends = _distinct(summits, 4)
            if self._below is not None:
                ends = np.vstack([ends, rung.lifted(self._below[0].best, self._below[0])])
            yield from within(_conclude(rung, ends), 0.9, 1.0)
            self._below = rung, _distinct(summits, 4)
        else:
            yield from search(curve, rung)
        self.rungs[degree] = rung

    def finish(self, problem: Problem, degree: int) -> Search:
        """Take the answer at ``degree`` to ``problem``, which has the full data."""
        rung = self.rungs[degree]
        if rung.data is problem.data:
            problem.evaluate(rung.best)
        else:
            yield from polish_steps(problem, rung.best)

    def _explore(self, problem: Problem) -> Generator[Step, None, Summits]:
        """Climb from the regressions and from the degree below, then from other curves while that pays."""
        points = [starts(problem)]
        if self._below is not None:
            points.append(problem.lifted(self._below[1], self._below[0]))
        summits = yield from within(climb(problem, np.vstack(points), tol=1e-4, steps=60, race=True), 0.0, 0.3)
        if (len(problem.names) == 2 and np.isfinite(summits.values[0])) or _is_decisive(problem, summits):
            return summits
        # Short series have the most rival maxima, and are the cheapest to climb.
        count, rng = int(np.clip(1500 // len(problem.data.step), 8, 32)), np.random.default_rng(0)
        for turn in range(4):
            before = problem.best_value
            others = [_shaken(problem, _distinct(summits, 3), rng, count), _wandering(problem, rng, count)]
            race = climb(problem, np.vstack([summits.points[:1], *others]), tol=1e-4, steps=60, race=True)
            summits = _merged(summits, (yield from within(race, 1 - 0.7 / 2**turn, 1 - 0.35 / 2**turn)))
            if not problem.best_value > before + 0.01:
                break
        return summits


def _is_decisive(problem: Problem, summits: Summits) -> bool:
    """Whether a better maximum is out of the question: this one leaves only noise, and pins Q down at all times.

    A rival would have to follow nearly the same mean, and so lie in the region where the likelihood is quadratic.
    """
    data, point = problem.data, summits.points[0]
    if data.n < _PLENTY or problem.bounds or problem.fixed or not summits.converged[0]:
        return False
    _, variance, errors = problem.measure(point[None])
    blocks = np.arange(len(data.step)) * min(len(data.step), 25) // len(data.step)
    drift = np.bincount(blocks, data.count * (errors[0] + variance * data.step / 2))
    misfit = np.sum(drift**2 / np.bincount(blocks, data.count * data.step)) / variance[0]
    information = Information(problem, point, math.sqrt(variance[0]))
    design = np.linspace(0, data.span, 21)[:, None] ** np.arange(1, len(point))
    vagueness = np.linalg.norm(design @ information.root[1:-1], axis=1).max()
    return bool(misfit < 2.5 * len(drift) and not information.blind.size and vagueness < 0.5)


def _wandering(problem: Problem, rng: np.random.Generator, count: int) -> Array:
    """The best of many curves whose Q wanders upwards at random, each with about the growth that was observed."""
    assert isinstance(problem.curve, MultiSigmoidal)
    degree, draws = len(problem.names) - 1, 3 * count
    heights = np.sort(rng.random((draws, degree))) + 0.4 * rng.standard_normal((draws, degree))
    heights = np.abs(heights) if problem.curve._progress_range[0] > -1 else heights
    heights *= np.exp(rng.uniform(math.log(0.5), math.log(30), (draws, 1)))
    # The heights are Q's Bernstein coefficients.
    powers = range(1, degree + 1)
    to_powers = np.array([[(-1) ** (j + i) * math.comb(degree, j) * math.comb(j, i) for j in powers] for i in powers])
    points = scattered(problem, draws)
    points[:, 1:] = heights @ to_powers / problem.data.span ** np.array(powers)
    with np.errstate(all="ignore"):
        line = straightened(problem.curve, np.zeros(1), capacities(problem)[0] * np.exp(rng.normal(0, 0.3, draws)))
    if line is not None:
        points[:, 0] = line[0]
    points = inside(problem, points)
    return points[np.argsort(-problem.evaluate(points))[:count]]


def _shaken(problem: Problem, points: Array, rng: np.random.Generator, count: int) -> Array:
    """Other polynomials near ``points``.

    Once a curve has settled the data hardly see Q, so rival maxima differ mostly in how Q ends. Hence the shakes
    are along the directions that the data determine least, and far along them.
    """
    span, powers = problem.data.span, np.arange(1, len(problem.names))
    basis = orthonormal(tuple(powers)) / span ** powers[:, None]
    rows = []
    for point, slopes in zip(points, problem.slopes(points), strict=True):
        design = basis.T @ slopes[1:]
        information = (design * problem.data.weight) @ design.T / problem.sigma(point) ** 2
        if not np.isfinite(information).all():
            continue
        sizes, axes = np.linalg.eigh(information)
        reach = np.exp(rng.uniform(math.log(2), math.log(40), (count, 1)))
        moves = rng.standard_normal((count, len(powers))) * reach / np.sqrt(np.abs(sizes) + 1e-3)
        rows.append(np.column_stack([np.full(count, point[0]), point[1:] + moves @ (basis @ axes).T]))
    shaken = problem.allowed(np.vstack([points, *rows]))
    return shaken[len(points) :][np.argsort(-problem.evaluate(shaken)[len(points) :])[:count]]


def _merged(first: Summits, second: Summits) -> Summits:
    order = np.argsort(-np.concatenate([first.values, second.values]), kind="stable")
    return Summits(*(np.concatenate(pair)[order] for pair in zip(first, second, strict=True)))


def _distinct(summits: Summits, most: int) -> Array:
    """The best few summits, one for each height."""
    heights = np.maximum(summits.values, -1e300)
    return summits.points[np.concatenate([[True], np.diff(heights) < -0.05])][:most]
