"""The innovations of a fit under the composite noise: each reading against its prediction from all earlier ones."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy.linalg import solve_triangular

from ...._clock import Array
from ....data import SamplePaths
from ....data.paths import from_grid
from ....noise.composite import START
from ....noise.factors import Factor
from ....noise.posterior import Posterior
from ...residuals.innovations import Innovations
from ..composite.solution import CompositeSolution
from .parameters import curve_gradient, held_parameters

#: A direction of the curve that moves the innovations by less than this share of the strongest is rounding.
_UNSEEN = 1e-8


def composite_innovations(solution: CompositeSolution) -> Innovations:
    """Of the leading curve. A censored reading has none."""
    leader = solution.leader
    sample = leader.sample
    posterior = Posterior(leader.moments, leader.posterior.readings)
    path, time = np.nonzero((sample.seen & ~sample.censored).T)
    rows = np.searchsorted(solution.paths.record.elapsed, sample.u)
    is_first = np.diff(path, prepend=-1) != 0

    # The mean is common to all paths, so it moves only the innovations of their average, of which each has a share.
    start = np.full(sample.u.size, (START.name not in leader.estimate.fixed) / leader.noise.params[START.name])
    gradient = np.column_stack([curve_gradient(leader.estimate, sample.u), start])
    design = posterior.average_factor.whiten(gradient) / np.sqrt(sample.seen.sum(axis=1))[:, None]
    root = _orthonormalising(design * np.sqrt(np.bincount(time, minlength=sample.u.size))[:, None])
    sizes = {name: value for name, value in leader.noise.params.items() if name != START.name}
    return Innovations(
        paths=solution.paths,
        z=posterior.whitened()[time, path],
        path=path,
        row=rows[time],
        start=sample.u[np.where(is_first, time, np.roll(time, 1))],
        end=sample.u[time],
        step=np.unique(time, return_inverse=True)[1],
        basis=(design @ root)[time],
        root=root,
        rate_effect=np.ones(time.size),
        noise_parameters=len(sizes),
        held_noise=held_parameters(sizes, leader.problem),
        noiseless=solution.is_noiseless,
        paths_from=_Rebuilder(solution, posterior).paths_from,
    )


def _orthonormalising(design: Array) -> Array:
    """R such that ``design`` R has orthonormal columns, one for each direction that ``design`` can take."""
    lengths = np.hypot.reduce(design, axis=0, initial=0.0)
    lengths[lengths == 0] = np.inf
    _, sizes, axes = np.linalg.svd(design / lengths, full_matrices=False)
    seen = sizes > _UNSEEN * sizes.max()
    return axes[seen].T / sizes[seen] / lengths[:, None]


class _Rebuilder:
    """Undoes the whitening: exactly with no gaps, and nearly with them. Censored readings stay as they are."""

    def __init__(self, solution: CompositeSolution, posterior: Posterior) -> None:
        self._paths = solution.paths
        self._sample = solution.leader.sample
        self._posterior = posterior

    def paths_from(self, z: Array) -> SamplePaths:
        sample = self._sample
        exact = sample.seen & ~sample.censored
        change = np.zeros(exact.shape)
        change.T[exact.T] = z - self._posterior.whitened().T[exact.T]
        counts = sample.seen.sum(axis=1)
        average = change.sum(axis=1) / counts
        average_root, own_roots = self._roots
        logs = sample.logs + (average_root @ (average * np.sqrt(counts)))[:, None]
        for root, columns in zip(own_roots, self._posterior.readings.paths_of_pattern, strict=True):
            logs[:, columns] += root @ (change[:, columns] - average[:, None])

        record = self._paths.record
        grid = record.grid.rows(np.searchsorted(record.elapsed, sample.u))
        limits = np.where(sample.censored, np.exp(sample.logs), np.nan) if sample.censored.any() else None
        values = np.where(exact, np.exp(logs), np.nan)
        return from_grid(replace(grid, values=values, limits=limits, saturated=None), record.source)

    @cached_property
    def _roots(self) -> tuple[Array, list[Array]]:
        count = self._sample.u.size
        return _root(self._posterior.average_factor, count), [_root(each, count) for each in self._posterior.factors]


def _root(factor: Factor, count: int) -> Array:
    """The L of a factor, with zeros at its gaps."""
    whitener = factor.whiten(np.eye(count))
    is_gap = whitener.diagonal() == 0
    return solve_triangular(whitener + np.diag(is_gap), np.diag(~is_gap).astype(float), lower=True)
