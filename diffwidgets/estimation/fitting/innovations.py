"""From a fit to its innovations. Under the papers' noise they are the standardised residuals of the steps."""

from __future__ import annotations

import math
from functools import partial

import numpy as np

from ..._clock import Array
from ...data import SamplePaths
from ...noise.brownian import Increments, increments, is_noiseless
from ..inference.estimate import Estimate
from ..residuals.innovations import Innovations
from .brownian import BrownianSolution
from .solution import Solution


def innovations_of(solution: Solution) -> Innovations:
    """The one-step innovations of ``solution``. A new kind of fit is added here."""
    assert isinstance(solution, BrownianSolution)
    return _brownian_innovations(solution)


def _brownian_innovations(solution: BrownianSolution) -> Innovations:
    estimate = solution.estimate
    paths = solution.paths
    u = paths.record.elapsed
    steps = increments(np.log(paths.values))
    mean, variance = solution.noise.step_law(estimate.curve, u, steps)
    deviation = np.sqrt(variance)
    duration = u[steps.after] - u[steps.before]
    residuals = steps.log_ratio - mean
    z = residuals / deviation

    # The curve moves all steps between the same two times alike, so one of them stands for the rest.
    _, first, step = np.unique(steps.before * u.size + steps.after, return_index=True, return_inverse=True)
    gradient = curve_gradient(estimate, u)
    design = (gradient[steps.after[first]] - gradient[steps.before[first]]) / deviation[first, None]
    root = estimate.covariance.curve_root
    return Innovations(
        paths=paths,
        z=z,
        path=steps.path,
        row=steps.after,
        start=u[steps.before],
        end=u[steps.after],
        step=step,
        basis=(design @ root)[step],
        root=root,
        rate_effect=np.sqrt(duration),
        noise_parameters=len(estimate.noise.names),
        held_noise=_held_noise(solution),
        noiseless=is_noiseless(float(np.sum(residuals**2 / duration)), z.size, float(duration.sum())),
        paths_from=partial(_paths_from, paths, steps, deviation, z),
    )


def curve_gradient(estimate: Estimate, u: Array) -> Array:
    """The derivatives of the curve's log growth: one row a time, one column a parameter, 0 if that is fixed."""
    family = estimate.curve.family
    gradient = np.zeros((u.size, len(family.domains)))
    with np.errstate(all="ignore"):
        columns = family.gradient(u, *family.values)
    for i, domain in enumerate(family.domains):
        if domain.name not in estimate.fixed:
            gradient[:, i] = columns[i]
    return np.nan_to_num(gradient, copy=False, posinf=0.0, neginf=0.0)


def _held_noise(solution: BrownianSolution) -> tuple[str, ...]:
    """The parameters of the noise that lie at an end of their range. That of a fixed one is a single value."""
    return tuple(
        name
        for name, value in solution.noise.params.items()
        if any(math.isclose(value, end) for end in solution.problem.range_of(name))
    )


def _paths_from(paths: SamplePaths, steps: Increments, deviation: Array, observed: Array, z: Array) -> SamplePaths:
    change = np.zeros(paths.values.shape)
    change[steps.after, steps.path] = deviation * (z - observed)
    return SamplePaths(paths.times, paths.values * np.exp(change.cumsum(axis=0)), paths.names)
