"""From a fit to its innovations. Under the papers' noise they are the standardised residuals of the steps."""

from __future__ import annotations

import math
from functools import partial
from typing import Any

import numpy as np

from ..._clock import Array
from ..._errors import InputError
from ...data import SamplePaths
from ...noise.brownian import Increments, increments, is_noiseless
from ..fitting.brownian import BrownianSolution
from ..fitting.result import Fit
from ..inference.estimate import Estimate
from .innovations import Innovations


def checked_fit(fit: Any) -> Fit:
    if not isinstance(fit, Fit):
        raise InputError(f"fit is a {type(fit).__name__}, not a Fit. Give the result of dw.fit(paths).")
    return fit


def brownian_solution(fit: Fit) -> BrownianSolution:
    """The solution of ``fit``, for work that holds under the papers' noise alone."""
    if not isinstance(fit.solution, BrownianSolution):
        noise = fit.solution.estimate.noise.name
        raise InputError(f"The fit's noise is {noise!r}, but this needs the papers' noise. Fit again with that.")
    return fit.solution


def innovations_of(fit: Fit) -> Innovations:
    """The one-step innovations of ``fit``. A new kind of fit is added here."""
    return _brownian_innovations(brownian_solution(fit))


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
