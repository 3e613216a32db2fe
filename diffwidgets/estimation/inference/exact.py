"""Exact intervals where the rate is linear in its parameters and has a constant term.

The log ratios are then a normal linear model with coefficients b = β − cσ²/2, where c picks the constant term.
Student's t and χ² give the intervals for σ and for each β outside the constant term. That term is a normal mean
plus a multiple of its variance, whose exact interval comes from Land's conditional test.
"""

from __future__ import annotations

import math
from functools import cache
from typing import TYPE_CHECKING

import numpy as np
from scipy.optimize import brentq
from scipy.special import chdtri, stdtrit

from ..._clock import Array
from ..._errors import InputError

if TYPE_CHECKING:
    from ..fitting.result import Fit


_gauss_legendre = cache(np.polynomial.legendre.leggauss)


def exact(fit: Fit, level: float) -> Array:
    problem, point = fit._problem, fit._outcome.point
    data, moving = problem.data, problem.moving
    root = np.sqrt(data.weight)
    other = point.copy()
    other[moving] = 0.7 * point[moving] + 0.1 * np.nan_to_num(fit.std_errors.to_numpy()[moving], posinf=1.0)
    design, elsewhere = problem.slopes(np.array([point, other]))[:, moving] * root
    norms = np.linalg.norm(design, axis=1)
    if not np.all(np.linalg.norm(design - elsewhere, axis=1) <= 1e-6 * norms):
        raise _refusal(f"the rate of this curve ({fit._title}) is not linear in its parameters")
    if problem.bounds or "sigma" in problem.fixed:
        raise _refusal("this fit has bounds or a fixed σ")
    if fit._information.undetermined.any():
        raise _refusal("the data do not determine every parameter")
    solver = np.linalg.pinv(design.T / norms) / norms[:, None]
    constant = solver @ (data.step * root)
    if np.linalg.norm(constant @ design - data.step * root) > 1e-6 * math.sqrt(data.duration):
        raise _refusal("this rate has no constant term to estimate")
    errors = problem.measure(point[None])[2][0] * root
    change = solver @ errors
    squares, freedom = data.scatter + float(np.sum((errors - change @ design) ** 2)), data.n - len(moving)
    tails = np.array([1 - level, 1 + level]) / 2
    ends = np.full((len(point) + 1, 2), np.nan)
    for j, i in enumerate(moving):
        centre, spread = point[i] + change[j], float(np.linalg.norm(solver[j]))
        if abs(constant[j]) * norms[j] < 1e-7 * math.sqrt(data.duration):
            ends[i] = centre + stdtrit(freedom, tails) * spread * math.sqrt(squares / freedom)
        else:
            ends[i] = [centre + spread * _land(constant[j] / (2 * spread), squares, freedom, p) for p in tails]
    ends[-1] = np.sqrt(squares / chdtri(freedom, tails))
    return ends


def _land(weight: float, squares: float, freedom: int, tail: float) -> float:
    """The confidence bound at ``tail`` for μ + ``weight``·v, having seen 0 from N(μ, v) and ``squares`` from vχ².

    Put the observation's distance from the bound and √``squares`` at radius r and angle a. Given r, the angle has
    a density proportional to sin(a)^(freedom − 1) exp(``weight``·r·cos a), whatever v is.
    """

    def beyond(bound: float) -> float:
        pull, seen = weight * math.hypot(bound, math.sqrt(squares)), math.atan2(math.sqrt(squares), bound)
        mode = math.acos(2 * pull / (freedom - 1 + math.hypot(freedom - 1, 2 * pull)))
        width = 12 / math.sqrt(max(freedom - 1, abs(pull), 1))
        low, high = max(mode - width, 0.0), min(mode + width, math.pi)
        edges = np.array([low, min(max(seen, low), high), high])
        angles = edges[:2, None] + np.diff(edges)[:, None] * (nodes + 1) / 2
        logs = (freedom - 1) * np.log(np.sin(angles).clip(1e-300)) + pull * np.cos(angles)
        masses = np.exp(logs - logs.max()) @ weights * np.diff(edges)
        return float(masses[1] / masses.sum()) - tail

    nodes, weights = _gauss_legendre(64)
    centre, reach = weight * squares / freedom, math.sqrt(squares / freedom)
    while beyond(centre - reach) > 0 or beyond(centre + reach) < 0:
        reach *= 2
    return float(brentq(beyond, centre - reach, centre + reach, xtol=1e-12 * reach))


def _refusal(cause: str) -> InputError:
    return InputError(f"method is 'exact', but {cause}. Use method='profile' or 'wald'.")
