"""Exact intervals where the rate is linear in its parameters and has a constant term.

The log ratios are then a normal linear model with coefficients b = β − cσ²/2, where c picks the constant term.
Student's t and χ² give the intervals for σ and for each β outside the constant term. That term is a normal mean
plus a multiple of its variance, whose exact interval comes from Land's conditional test.
"""

from __future__ import annotations

import math
from functools import cache

import numpy as np
from scipy.special import chdtri, stdtrit

from ..._clock import Array
from ..._errors import InputError
from ..likelihood.brownian import BrownianProblem
from .estimate import Estimate

#: A smaller relative difference is the error of a numerical gradient.
_SAME = 1e-6
#: A coefficient with a smaller share in the constant term has none.
_NO_SHARE = 1e-7
#: Land's density is integrated over this many of its standard deviations on each side, by a rule of this order.
_DEVIATIONS = 12
_NODES = 64

_gauss_legendre = cache(np.polynomial.legendre.leggauss)


def exact(estimate: Estimate, problem: BrownianProblem, level: float, title: str) -> Array:
    """The intervals, or an error that says why the fit that is called ``title`` has none."""
    data = problem.data
    moving = problem.moving
    point = estimate.values[: len(problem.names)]
    root_weight = np.sqrt(data.weight)
    # Any point that differs in every parameter shows whether the gradient is constant.
    other = point.copy()
    other[moving] = 0.7 * point[moving] + 0.1 * np.nan_to_num(estimate.std_errors[moving], posinf=1.0)
    design, elsewhere = problem.slopes(np.array([point, other]))[:, moving] * root_weight
    norms = np.linalg.norm(design, axis=1)
    if not np.all(np.linalg.norm(design - elsewhere, axis=1) <= _SAME * norms):
        raise _refusal(f"the rate of this curve ({title}) is not linear in its parameters")
    if problem.bounds or estimate.noise_is_fixed:
        raise _refusal("this fit has bounds or a fixed σ")
    if estimate.covariance.undetermined.any():
        raise _refusal("the data do not determine every parameter")
    solver = np.linalg.pinv(design.T / norms) / norms[:, None]
    constant = solver @ (data.step * root_weight)
    if np.linalg.norm(constant @ design - data.step * root_weight) > _SAME * math.sqrt(data.duration):
        raise _refusal("this rate has no constant term to estimate")

    errors = problem.measure(point[None])[2][0] * root_weight
    change = solver @ errors
    squares = data.scatter + float(np.sum((errors - change @ design) ** 2))
    freedom = data.n - len(moving)
    tails = np.array([1 - level, 1 + level]) / 2
    ends = np.full((len(point) + 1, 2), np.nan)
    for j, i in enumerate(moving):
        centre = point[i] + change[j]
        spread = float(np.linalg.norm(solver[j]))
        if abs(constant[j]) * norms[j] < _NO_SHARE * math.sqrt(data.duration):
            ends[i] = centre + stdtrit(freedom, tails) * spread * math.sqrt(squares / freedom)
        else:
            ends[i] = [centre + spread * land_bound(constant[j] / (2 * spread), squares, freedom, p) for p in tails]
    ends[-1] = np.sqrt(squares / chdtri(freedom, tails))
    return ends


def land_bound(weight: float, squares: float, freedom: int, tail: float) -> float:
    """The confidence bound at ``tail`` for μ + ``weight``·v, having seen 0 from N(μ, v) and ``squares`` from vχ².

    Put the observation's distance from the bound and √``squares`` at radius r and angle a. Given r, the angle has
    a density proportional to sin(a)^(freedom − 1) exp(``weight``·r·cos a), whatever v is.
    """
    nodes, weights = _gauss_legendre(_NODES)

    def excess(bound: float) -> float:
        concentration = weight * math.hypot(bound, math.sqrt(squares))
        observed = math.atan2(math.sqrt(squares), bound)
        mode = math.acos(2 * concentration / (freedom - 1 + math.hypot(freedom - 1, 2 * concentration)))
        width = _DEVIATIONS / math.sqrt(max(freedom - 1, abs(concentration), 1))
        low = max(mode - width, 0.0)
        high = min(mode + width, math.pi)
        edges = np.array([low, min(max(observed, low), high), high])
        angles = edges[:2, None] + np.diff(edges)[:, None] * (nodes + 1) / 2
        logs = (freedom - 1) * np.log(np.sin(angles).clip(np.finfo(float).tiny)) + concentration * np.cos(angles)
        masses = np.exp(logs - logs.max()) @ weights * np.diff(edges)
        return float(masses[1] / masses.sum()) - tail

    centre = weight * squares / freedom
    reach = math.sqrt(squares / freedom)
    while excess(centre - reach) > 0 or excess(centre + reach) < 0:
        reach *= 2
    from scipy.optimize import brentq  # Slow to load, and a fit does not need it.

    return float(brentq(excess, centre - reach, centre + reach, xtol=1e-12 * reach))


def _refusal(cause: str) -> InputError:
    return InputError(f"method is 'exact', but {cause}. Use method='profile' or 'wald'.")
