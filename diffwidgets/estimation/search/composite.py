"""The search under the composite noise: place the curve by regression, then climb in all parameters together."""

from __future__ import annotations

import math
from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from ..._clock import Array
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

#: Curves are first placed under a Brownian noise of this share of the data's log range: small enough that a curve
#: must follow the data, and in the steps, so that it follows their shape.
_PILOT_SIGMA = 0.07
_FOLLOW_THE_CURVE = ("fading_rate", "fading_sigma", "delay_sd", "start_sd", "end_sd")
_NEGLIGIBLE = 1e-4
#: Curves drawn from the prior, of which the best is climbed.
_DRAWS = 64
_REGRESSION_STEPS = 15
_ROUGH_TOLERANCE = 0.15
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
    sizes = slice(problem.curve_size + 1, None)
    point = _placed(problem)
    point[sizes] = _first_sizes(problem) if like is None else like.point[like.problem.curve_size + 1 :]
    for position, name in enumerate(problem.names[problem.curve_size :], start=problem.curve_size):
        point[position] = problem.start.get(name, point[position])
    return (yield from climb_composite(problem, point, precise=False))


def climb_composite(problem: CompositeProblem, start: Array, precise: bool = True) -> Generator[Step, None, Maximum]:
    """The maximum near ``start``. It need not be ``precise`` to weigh a curve, or to forecast with it."""
    tolerance = problem.tolerance if precise else _ROUGH_TOLERANCE
    rounds = 1 + _IMPUTATIONS * bool(problem.sample.censored.any())
    for done in range(rounds):
        if done:
            problem = problem.imputed_at(start)
        steps = score_steps(problem, start, tolerance)
        start, value, converged = yield from within(steps, done / rounds, (done + 1) / rounds)
        if value == -math.inf:
            break
    return Maximum(problem, start, value, converged)


def _first_sizes(problem: CompositeProblem) -> list[float]:
    """The centres of the priors, but for a measuring error that the data show to be larger."""
    centres = problem.params(problem.initial)
    rough = dict(zip(("error_sd", "error_floor"), problem.sample.roughness, strict=True))
    return [max(centres[name], rough.get(name, 0.0)) for name in problem.sizes]


def _pilot_sizes(problem: CompositeProblem) -> list[float]:
    """A noise that hardly depends on the curve, which is not yet known."""
    sizes = dict(zip(problem.sizes, _first_sizes(problem), strict=True))
    if "sigma" in sizes:
        sizes["sigma"] = _PILOT_SIGMA * problem.sample.window.log_range / math.sqrt(problem.data.span)
        sizes |= {name: _NEGLIGIBLE * sizes[name] for name in _FOLLOW_THE_CURVE if name in sizes}
    return list(sizes.values())


def _placed(problem: CompositeProblem) -> Array:
    """A point whose curve follows the data under a plain noise."""
    curves = _candidates(problem)
    pilot = problem.initial.copy()
    pilot[problem.curve_size + 1 :] = _pilot_sizes(problem)
    for row in np.argsort(_misses(problem, curves)):
        pilot[: problem.curve_size] = curves[row]
        posterior = problem.posterior(pilot)
        if posterior is not None:
            break
    else:
        return problem.allowed(pilot)
    regression = RegressionProblem(problem, pilot, posterior)
    best = curves[regression.evaluate(curves).argmax()]
    end = drain(climb(regression, best, tol=_ROUGH_TOLERANCE, steps=_REGRESSION_STEPS))
    return regression.joint_point(end.points[0])


def _misses(problem: CompositeProblem, curves: Array) -> Array:
    """How far each curve is from the typical path."""
    with np.errstate(all="ignore"):
        growth = problem.curve.family.log_growth(problem.sample.u, *curves.T[:, :, None]) + np.zeros((len(curves), 1))
        return np.mean((problem.sample.typical - problem.sample.typical[0] - growth) ** 2, axis=1)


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
