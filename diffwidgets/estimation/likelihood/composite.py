"""The objective under the composite noise: the log-likelihood of all readings, with weak priors."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any, Self

import numpy as np

from ..._clock import Array
from ...curves import Curve
from ...noise import censoring
from ...noise.composite import START, Composite, Mesh
from ...noise.parts import PARAMETERS
from ...noise.posterior import Moments, Posterior
from ...noise.score import score_and_information, tangents
from .priors import Prior, prior
from .problem import Bounds, Problem, Tally
from .sample import Sample


class CompositeProblem(Problem):
    """The log posterior. A point is the curve's parameters, the typical start, and the ``sizes`` of the noise."""

    #: A smaller gain moves no estimate by a fifth of its standard error, and each step costs several factorisations.
    tolerance = 0.02

    def __init__(
        self,
        curve: Curve,
        sample: Sample,
        sizes: Sequence[str],
        fixed: Mapping[str, float] | None = None,
        bounds: Bounds | None = None,
        start: Mapping[str, float] | None = None,
        tally: Tally | None = None,
        imputed: censoring.Imputed | None = None,
    ) -> None:
        self.sample = sample
        self.sizes = tuple(sizes)
        self._every_prior = prior(curve, sizes, sample)
        domains = (START, *(PARAMETERS[name].domain for name in sizes))
        centres = self._every_prior.mean[-len(domains) :]
        span = sample.window.span
        searched = {domain: domain.from_free(centre, span) for domain, centre in zip(domains, centres, strict=True)}
        super().__init__(curve, sample.transitions, fixed, bounds, start, tally, searched)
        self.imputed = imputed or censoring.first_guess(sample.u, sample.logs, sample.censored)
        self.mesh = Mesh(sample.u, sample.window, curve.family.reach)
        #: What takes the density of the logs to that of the values.
        self.constant = self.imputed.correction - float(np.nansum(sample.logs[~sample.censored]))

    @cached_property
    def prior(self) -> Prior:
        """The prior of `coordinates`."""
        return self._every_prior.of(self.coordinates.moving)

    def varied(
        self, *, curve: Curve | None = None, fixed: Mapping[str, float] | None = None, sample: Sample | None = None
    ) -> Self:
        held = self.fixed | dict(fixed or {})
        imputed = self.imputed if sample is None else None
        arguments = (held, self.bounds, self.start, self.tally, imputed)
        return type(self)(curve or self.curve, sample or self.sample, self.sizes, *arguments)

    def imputed_at(self, point: Array) -> Self:
        """A fresh problem, whose censored readings stand where the model at ``point`` expects them."""
        sample = self.sample
        imputed = self.imputed
        if sample.censored.any() and self.posterior(point) is not None:
            imputed = censoring.imputed(self.moments(point), sample.u, sample.logs, sample.censored)
        return type(self)(self.curve, sample, self.sizes, self.fixed, self.bounds, self.start, self.tally, imputed)

    def noise_at(self, point: Array) -> Composite:
        return Composite(self.sample.window, **self._noise_params(point))

    def moments(self, point: Array) -> Moments:
        with np.errstate(all="ignore"):
            return self.mesh.moments(self._growth(point), self._noise_params(point))

    def posterior(self, point: Array) -> Posterior | None:
        """The readings under the model at ``point``, or None where that is not defined."""
        try:
            with np.errstate(all="ignore"):
                posterior = Posterior(self.moments(point), self.imputed.readings)
                return posterior if math.isfinite(posterior.log_likelihood) else None
        except np.linalg.LinAlgError:
            return None

    def log_prior(self, points: Array) -> Array:
        """Up to a constant: 0 at its centre."""
        return -np.sum(self.prior.standardised(self.coordinates.of(points)) ** 2, axis=1) / 2

    def objective(self, points: Array, held: Mapping[str, Array] | None = None) -> Array:
        posteriors = (self.posterior(point) for point in points)
        likelihoods = np.array([-math.inf if each is None else each.log_likelihood for each in posteriors])
        return np.nan_to_num(likelihoods + self.constant + self.log_prior(points), nan=-math.inf, neginf=-math.inf)

    def derivatives(self, points: Array, jacobian: Array) -> tuple[Array, Array, Array]:
        standardised = self.prior.standardised(self.coordinates.of(points))
        values = self.constant - np.sum(standardised**2, axis=1) / 2
        gradient = -standardised / self.prior.sd
        information = np.tile(np.diag(self.prior.sd**-2.0), (len(points), 1, 1))
        for row, point in enumerate(points):
            posterior = self.posterior(point)
            if posterior is None:
                values[row] = -math.inf
                continue
            growth_slopes = jacobian[row, :, : self.curve_size] @ self.growth_gradient(point, self.mesh.curve_times)
            size_slopes = jacobian[row, :, self.curve_size :]
            slopes = tangents(self.mesh, self._growth(point), self._noise_params(point), growth_slopes, size_slopes)
            score, curvature = score_and_information(posterior, slopes)
            values[row] += posterior.log_likelihood
            gradient[row] += score
            np.fill_diagonal(curvature, np.abs(curvature.diagonal()))  # Rounding can leave one just below 0.
            information[row] += curvature
        return values, gradient, information

    def information_root(self, point: Array) -> Array:
        """From the curvature of the log posterior, so the priors keep every error finite."""
        coordinates = self.coordinates
        points, jacobian = coordinates.expand(coordinates.of(point[None]))
        with np.errstate(all="ignore"):
            information = np.nan_to_num(self.derivatives(points, jacobian)[2][0])
        scale = np.sqrt(np.abs(information.diagonal()))
        sizes, axes = np.linalg.eigh(information / scale[:, None] / scale)
        root = np.zeros((len(scale), len(point)))
        in_coordinates = (axes * np.sqrt(np.abs(sizes))).T * scale
        root[:, coordinates.moving] = np.linalg.solve(jacobian[0][:, coordinates.moving], in_coordinates.T).T
        return root

    def growth_gradient(self, point: Array, u: Array) -> Array:
        """The derivatives of the curve's log growth at ``u``, one row a parameter."""
        gradient = np.zeros((self.curve_size, u.size))
        for row, column in enumerate(self.curve.family.gradient(u, *point[: self.curve_size])):
            gradient[row] = column
        return gradient

    def _growth(self, point: Array) -> Array:
        return self.curve.family.log_growth(self.mesh.curve_times, *point[: self.curve_size])

    def _noise_params(self, point: Array) -> dict[str, Any]:
        return dict(zip(self.names[self.curve_size :], point[self.curve_size :], strict=True))
