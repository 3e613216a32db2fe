"""The search under the composite noise: place the curve by regression, then climb in all parameters together."""

from __future__ import annotations

import math
from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from ..._clock import Array
from ...noise.parts import PARAMETERS
from ..likelihood.brownian import BrownianProblem
from ..likelihood.composite import CompositeProblem
from ..likelihood.priors import has_own_prior
from ..likelihood.problem import Step
from ..likelihood.regression import RegressionProblem
from ..runner import drain
from .auto import search
from .local import climb, within
from .scoring import score_steps
from .starts import inside

#: The noise under which curves are first placed, in the units of the priors: small enough that a curve must follow
#: the data, and mostly in the steps, so that it follows their shape. A size that is not here is left out.
_PILOT_SIZES = {"sigma": 0.07, "error_sd": 0.02, "size_sd": 0.1}
_NEGLIGIBLE = -12.0
#: Curves drawn from the prior, of which the best is climbed.
_DRAWS = 64
_REGRESSION_STEPS = 15
#: Censored readings are placed, and the fit repeated, this many times. A third round changes it by under 1%.
_IMPUTATIONS = 2


class Maximum(NamedTuple):
    """Where a climb of the joint problem ended."""

    problem: CompositeProblem
    point: Array
    value: float
    converged: bool


def search_composite(problem: CompositeProblem, like: Maximum | None = None) -> Generator[Step, None, Maximum]:
    """The maximum of ``problem``. The noise starts from that of ``like``, the fit of another curve to the same data."""
    point = _placed(problem)
    if like is not None:
        point[problem.curve_size + 1 :] = like.point[like.problem.curve_size + 1 :]
    else:
        point[problem.curve_size + 1 :] = problem.initial[problem.curve_size + 1 :]
    given = [problem.start.get(name, value) for name, value in zip(problem.names, point, strict=True)]
    point[problem.curve_size :] = given[problem.curve_size :]
    return (yield from climb_composite(problem, point))


def climb_composite(problem: CompositeProblem, start: Array) -> Generator[Step, None, Maximum]:
    """The maximum near ``start``."""
    rounds = 1 + _IMPUTATIONS * bool(problem.sample.censored.any())
    for done in range(rounds):
        if done:
            problem = problem.imputed_at(start)
        start, value, converged = yield from within(score_steps(problem, start), done / rounds, (done + 1) / rounds)
        if value == -math.inf:
            break
    return Maximum(problem, start, value, converged)


def _placed(problem: CompositeProblem) -> Array:
    """A point whose curve follows the data under a plain noise."""
    curves = _candidates(problem)
    pilot = problem.initial.copy()
    for position, name in enumerate(problem.sizes, start=problem.curve_size + 1):
        size = PARAMETERS[name]
        if name in _PILOT_SIZES:
            free = math.log(_PILOT_SIZES[name] * problem.sample.window.log_range)
            pilot[position] = size.domain.from_free(free, problem.data.span)
        elif size.domain.high == math.inf and name != "memory" and _PILOT_SIZES.keys() & set(problem.sizes):
            pilot[position] *= math.exp(_NEGLIGIBLE)
    for curve in curves:
        pilot[: problem.curve_size] = curve
        posterior = problem.posterior(pilot)
        if posterior is not None:
            break
    else:
        return problem.allowed(pilot)
    regression = RegressionProblem(problem, pilot, posterior)
    best = curves[regression.evaluate(curves).argmax()]
    end = drain(climb(regression, best, tol=regression.tolerance, steps=_REGRESSION_STEPS))
    return regression.joint_point(end.points[0])


def _candidates(problem: CompositeProblem) -> Array:
    """Curves to start from: drawn from the prior, or else the best under the papers' noise for the typical path."""
    names = problem.names[: problem.curve_size]
    start = {name: value for name, value in problem.start.items() if name in names}
    fixed = {name: value for name, value in problem.fixed.items() if name in names}
    bounds = {name: ends for name, ends in problem.bounds.items() if name in names}
    plain = BrownianProblem(problem.curve, problem.data, fixed, bounds, start, problem.tally)
    if not plain.moving:
        return plain.best[None]
    if not has_own_prior(problem.curve):
        drain(search(plain))
        return np.array([plain.best, plain.allowed(plain.initial)])
    prior = problem.prior.of(range(len(plain.coordinates.moving)))
    normals = np.random.default_rng(0).standard_normal((_DRAWS, prior.mean.size))
    normals[0] = 0.0
    z = np.clip(prior.mean + prior.sd * normals, plain.coordinates.low, plain.coordinates.high)
    points = plain.coordinates.expand(z)[0]
    if not start:
        return points
    given = [start.get(name, value) for name, value in zip(plain.names, points[0], strict=True)]
    return np.vstack([inside(plain, np.array([given])), points])
