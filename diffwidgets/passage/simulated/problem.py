"""A passage that is found by simulation, as the same result that the solver gives."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from ..._clock import Array
from .. import rules
from ..barrier import Barrier, Diffusion, Level
from ..density import Density
from ..horizon import choose_span, rounded
from ..law import PassageLaw
from ..problem import already_past_doubts, checked_tolerance
from ..refinement import Solution
from ..result import FirstPassage
from ..simulation import crossing_times
from .approach import Approach, Course
from .chances import MOST_IN_BATCH, STEPS, bridge_variances, chances
from .roots import path_root

#: A ``tol`` from this up gets a quarter of the draws, which is quick enough for a slider that is moving.
ROUGH_TOL = 0.02
#: The CDF is drawn through every so many times, which smooths the density, and through all where that misses by more.
_SMOOTHING = 4
_MOST_MISS = 0.002
#: The draws can all miss a rare way of passing, so no error is stated as less than this.
_LEAST_ERROR = 1e-4
#: A smaller chance is given as 0, as the solver gives it.
_LEAST_CHANCE = 1e-40
#: With a larger error, the result says so.
_DOUBTFUL = 0.03
#: A horizon that was not given ends early if all but this share of the paths are past the level.
_LEFT_BEHIND = 1e-3
_HORIZON_SCAN = np.geomspace(1e-6, 1, 240)
#: `SimulatedLaw.simulate` takes finer steps than the answer that it checks, and bounds its memory.
_CHECKING_STEPS = 3 * STEPS
_PATHS_AT_ONCE = 2_000
_LEAST_BRIDGE = 1e-30


class SimulatedLaw(PassageLaw):
    """Internal: a `PassageLaw` whose paths follow ``approach``. Its barrier gives only the level and the start."""

    is_solved = False

    def __init__(self, approach: Approach, solution: Solution, end: float) -> None:
        super().__init__(approach.barrier, solution, end)
        self._approach = approach

    def beyond(self, t: Array) -> Array:
        return self._approach.location(self.start + t)

    def simulate(self, n_paths: int, rng: np.random.Generator) -> Array:
        u, _ = self._approach.steps(self.end, _CHECKING_STEPS)
        distance = self._approach.distance(u, joint=True)
        root = path_root(distance)
        batches = []
        for first in range(0, n_paths, _PATHS_AT_ONCE):
            count = min(_PATHS_AT_ONCE, n_paths - first)
            scale = student_scales(distance.freedom, count, rng)
            distances = distance.mean[:, None] / scale + root @ rng.standard_normal((u.size, count))
            batches.append(bridged_crossings(u, distances, bridge_variances(u, distance), rng.random(distances.shape)))
        return np.concatenate(batches) - self.start


def student_scales(freedom: float, count: int, rng: np.random.Generator) -> Array:
    """What turns normal paths into paths of Student's t."""
    return np.ones(count) if math.isinf(freedom) else np.sqrt(freedom / rng.chisquare(freedom, count))


def bridged_crossings(u: Array, distances: Array, variances: Array, uniforms: Array) -> Array:
    """`crossing_times` for steps whose Brownian bridges have unequal ``variances``, by a change of clock."""
    clock = np.append(0.0, np.cumsum(np.maximum(variances, _LEAST_BRIDGE + 1e-12 * variances.sum())))
    return np.interp(crossing_times(clock, distances, 1.0, uniforms), clock, u)


def simulated_passage(
    stand_in: Diffusion,
    course: Course,
    level: Level,
    end: float | None,
    tol: float,
    horizons: tuple[float, float] = (0.0, math.inf),
) -> FirstPassage:
    """When paths with the law ``course`` first reach ``level``, up to elapsed time ``end``.

    ``stand_in`` starts as they do, and has about as much noise. With no ``end``, its horizon is taken, but held
    between the two elapsed times ``horizons``.
    """
    is_rough = checked_tolerance(tol) >= ROUGH_TOL
    approach = Approach(Barrier(stand_in, level), course)
    if end is None:
        end = _horizon(approach, *horizons)
    u, importance = approach.steps(end, STEPS)
    cdf, error = chances(u, approach.distance(u, joint=True), importance, MOST_IN_BATCH // (4 if is_rough else 1))
    if stand_in.x0_sigma == 0:
        cdf[0] = 0.0
    cdf = np.maximum.accumulate(np.where(cdf < _LEAST_CHANCE, 0.0, cdf))
    density, miss = _density(u - approach.start, cdf)
    law = SimulatedLaw(
        approach, Solution(density, min(error + miss + _LEAST_ERROR, 1.0), jumps=[], frontier=math.inf), end
    )
    warnings = already_past_doubts(law)
    if law.error > max(tol, _DOUBTFUL):
        warnings.append(
            f"The simulated CDF may be off by {law.error:.2g}. Give an earlier until or a smoother boundary."
        )
    return FirstPassage(law, warnings)


def _horizon(approach: Approach, least: float, most: float) -> float:
    start = approach.start
    reach = approach.barrier.diffusion.curve.family.reach
    span = rounded(min(max(choose_span(approach.barrier), least - start), most - start))
    u = np.minimum(start + span * _HORIZON_SCAN, reach)
    all_past = approach.location(u) > 1 - _LEFT_BEHIND
    enough = start + rounded(u[all_past.argmax()] - start) if all_past.any() else math.inf
    return float(min(max(enough, least), u[-1]))


def _density(t: Array, cdf: Array) -> tuple[Density, float]:
    """The density of a smooth rising curve through the CDF, and an estimate of how far that curve misses."""
    s = np.sqrt(t)
    places = np.arange(s.size)
    kept = (places % _SMOOTHING == 0) | (places == places[-1])
    rough_misses = np.abs(_rising_spline(s[kept], cdf[kept])(s) - cdf)
    kept |= np.isin(places // _SMOOTHING, places[rough_misses > _MOST_MISS] // _SMOOTHING)
    spline = _rising_spline(s[kept], cdf[kept])
    left = s[kept][:-1]
    width = np.diff(s[kept])
    density = Density(left, width, spline(left[:, None] + width[:, None] * rules.NODES, nu=1), float(cdf[0]))
    # Between the times it misses too, and by less than the rough curve, whose knots are further apart.
    return density, float(np.abs(spline(s) - cdf).max() + rough_misses.max() / _SMOOTHING)


def _rising_spline(x: Array, y: Array) -> Any:
    """A cubic spline, whose slopes are limited as by Hyman so that it never falls."""
    from scipy.interpolate import CubicHermiteSpline, CubicSpline  # Slow to load, and seldom needed.

    chords = np.diff(y) / np.diff(x)
    steepest = 3 * np.minimum(np.append(chords[0], chords), np.append(chords, chords[-1]))
    return CubicHermiteSpline(x, y, np.clip(CubicSpline(x, y)(x, nu=1), 0.0, steepest))
