"""The likelihood of many paths that share part of their noise, and their law at other times given the readings."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._clock import Array
from .covariance import Covariance
from .factors import DenseFactor, Factor, factorise
from .readings import Readings


class Moments(NamedTuple):
    """The law of the logs of paths at some times."""

    mean: Array
    #: The covariance of what each path has for itself.
    own: Covariance
    #: The covariance of what all paths have in common.
    shared: Covariance


class Innovations(NamedTuple):
    """Standardised one-step errors of prediction."""

    #: Of the average of the paths, at each time.
    average: Array
    #: Of each path about that average; 0 at a gap. At a time with m readings they have m − 1 degrees of freedom.
    contrasts: Array


class Posterior:
    """Readings under a Gaussian law: each path is the mean, plus the shared noise, plus its own.

    With K the covariance of a path's own noise and Λ = ΣK⁻¹, the weighted average z = Λ⁻¹ ΣK⁻¹r of the residuals has
    the covariance Λ⁻¹ + S, and holds all that the readings say of the shared noise. The paths' contrasts with it are
    independent of it. So the whole problem is one factorisation for each pattern of gaps, and one for the average.
    """

    def __init__(self, moments: Moments, readings: Readings) -> None:
        self.moments = moments
        self.readings = readings
        own = moments.own
        self._residuals = readings.residuals(moments.mean)
        if readings.is_complete:
            self.factors: list[Factor] = [factorise(own)]
            self.average = self._residuals.mean(axis=1)
            self.average_factor = factorise(moments.shared.plus(own, 1 / readings.n_paths))
            log_precision = readings.u.size * math.log(readings.n_paths) - self.factors[0].log_determinant
        else:
            self.factors = [DenseFactor(own.matrix, pattern) for pattern in readings.patterns]
            precision = DenseFactor(self.precision)
            self.average = precision.solve(self.own_solve(self._residuals).sum(axis=1))
            self.average_factor = DenseFactor(precision.inverse() + moments.shared.matrix)
            log_precision = precision.log_determinant
        self._log_determinant = (
            readings.paths_per_pattern @ [factor.log_determinant for factor in self.factors]
            + log_precision
            + self.average_factor.log_determinant
        )

    @cached_property
    def precision(self) -> Array:
        """Λ."""
        counts = self.readings.paths_per_pattern
        return np.asarray(sum(count * factor.inverse() for count, factor in zip(counts, self.factors, strict=True)))

    @cached_property
    def innovations(self) -> Innovations:
        contrasts = self._by_pattern(lambda factor: factor.whiten, self._residuals - self.average[:, None])
        return Innovations(self.average_factor.whiten(self.average[:, None])[:, 0], contrasts)

    @cached_property
    def log_likelihood(self) -> float:
        """The log-density of the logs."""
        average, contrasts = self.innovations
        squares = average @ average + np.sum(contrasts**2)
        return -float(squares + self._log_determinant + self.readings.count * math.log(2 * math.pi)) / 2

    @cached_property
    def shared_weights(self) -> Array:
        """(Λ⁻¹ + S)⁻¹ z, which S takes to the expected shared noise. It is the gradient in the mean, too."""
        return self.average_factor.solve(self.average[:, None])[:, 0]

    @cached_property
    def own_weights(self) -> Array:
        """For each path, what K takes to its expected own noise."""
        expected_shared = self.moments.shared.times(self.shared_weights[:, None])
        return self.own_solve(self._residuals - expected_shared)

    def own_solve(self, columns: Array) -> Array:
        """K⁻¹ for each path, on an array with the axes (time, path) and maybe more."""
        return self._by_pattern(lambda factor: factor.solve, columns)

    def whitened(self) -> Array:
        """One standardised innovation for each reading, and NaN for a gap.

        With no gaps they are exactly independent N(0, 1). With gaps, the split of the average's innovation among
        the paths is approximate.
        """
        average, contrasts = self.innovations
        seen = self.readings.seen
        return np.where(seen, contrasts + (average / np.sqrt(seen.sum(axis=1)))[:, None], np.nan)

    def _by_pattern(self, operation: Callable[[Factor], Callable[[Array], Array]], columns: Array) -> Array:
        count = len(columns)
        if len(self.factors) == 1:
            return operation(self.factors[0])(columns.reshape(count, -1)).reshape(columns.shape)
        result = np.empty_like(columns)
        for factor, paths in zip(self.factors, self.readings.paths_of_pattern, strict=True):
            block = columns[:, paths]
            result[:, paths] = operation(factor)(block.reshape(count, -1)).reshape(block.shape)
        return result


class Conditional:
    """The law of the true logs at some times, given the readings.

    ``moments`` is the posterior's law again, on a grid that has the readings' times at the positions ``observed``
    and the times that are asked for at ``asked``. With ``joint``, second moments are matrices, and else variances.
    """

    def __init__(
        self, posterior: Posterior, moments: Moments, observed: NDArray[np.intp], asked: NDArray[np.intp], joint: bool
    ) -> None:
        self._posterior = posterior
        self._joint = joint
        own = moments.own.true_columns(asked)
        shared = moments.shared.true_columns(asked)
        self._own_across = own[observed]
        self._shared_across = shared[observed]
        #: The second moment of a new path's own noise.
        self.own = own[asked] if joint else own[asked].diagonal()
        self._shared = shared[asked] if joint else shared[asked].diagonal()
        #: The expected log of the typical path: the curve, and the noise that all paths share.
        self.typical = moments.mean[asked] + self._shared_across.T @ posterior.shared_weights
        #: The variance of a reading's error.
        self.error = moments.own.error[asked] + moments.shared.error[asked]
        #: The variance that independent steps have added since time 0.
        self.roughness = moments.own.growth.step_variance.cumsum()[asked]

    def typical_uncertainty(self) -> Array:
        """The second moment of the error of `typical`."""
        explained = self._posterior.average_factor.whiten(self._shared_across)
        return self._shared - self._product(explained, explained)

    def path_means(self, paths: NDArray[np.intp]) -> Array:
        """The expected logs of some of the observed paths: times by paths."""
        return self.typical[:, None] + self._own_across.T @ self._posterior.own_weights[:, paths]

    def path_uncertainty(self, pattern: int) -> tuple[Array, Array]:
        """The second moment of the error of a path's mean: from its own noise, and from the shared noise."""
        posterior = self._posterior
        gain = posterior.factors[pattern].solve(self._own_across)
        own = self.own - self._product(gain, self._own_across)
        # What the path's own readings leave of the shared noise is s(asked) − gain′ s(observed).
        across = self._shared_across - posterior.moments.shared.times(gain)
        prior = self._shared - self._product(self._shared_across, gain) - self._product(gain, across)
        explained = posterior.average_factor.whiten(across)
        return own, prior - self._product(explained, explained)

    def _product(self, left: Array, right: Array) -> Array:
        return left.T @ right if self._joint else np.einsum("ij,ij->j", left, right)
