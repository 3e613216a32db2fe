"""The innovations of a fit under the papers' noise: the standardised residuals of the steps."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

import numpy as np

from ...._clock import Array
from ....data import SamplePaths
from ....data.paths import from_grid
from ....noise.brownian import Increments, increments, is_noiseless
from ...residuals.innovations import Innovations
from ..brownian import BrownianSolution
from .parameters import curve_gradient, held_parameters


def brownian_innovations(solution: BrownianSolution) -> Innovations:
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
        held_noise=held_parameters(solution.noise.params, solution.problem),
        noiseless=is_noiseless(float(np.sum(residuals**2 / duration)), z.size, float(duration.sum())),
        paths_from=partial(_paths_from, paths, steps, deviation, z),
    )


def _paths_from(paths: SamplePaths, steps: Increments, deviation: Array, observed: Array, z: Array) -> SamplePaths:
    change = np.zeros(paths.values.shape)
    change[steps.after, steps.path] = deviation * (z - observed)
    # Censored readings are kept, since the clock may start at one, and the parameters count time from there.
    return from_grid(replace(paths.record.grid, values=paths.values * np.exp(change.cumsum(axis=0))), paths.source)
