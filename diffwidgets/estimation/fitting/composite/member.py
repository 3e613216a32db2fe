"""One curve fitted under the composite noise, and what it says of any time given all the readings."""

from __future__ import annotations

import math
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from ...._clock import Array
from ....curves import Curve
from ....curves.derived import Damped
from ....noise import censoring
from ....noise.composite import START, Composite, Mesh, Window
from ....noise.posterior import Conditional, Moments, Posterior
from ...inference.estimate import Estimate
from ...likelihood.composite import CompositeProblem
from ...likelihood.covariance import Covariance
from ...likelihood.sample import Sample
from ..request import check_defined, curve_name

#: A prior that is this many standard errors wide is as good as flat, and a wider one would only cost digits.
_WIDEST_PRIOR = 300.0
#: An innovation counts half as much towards the present size of the noise for each such share of the data's length.
_HALF_LIFE = 0.15
#: The fitted size of the noise counts as this many recent innovations.
_FITTED_WEIGHT = 3.0
#: However many paths there are, they show one course of the noise that they share. It has a few independent spells,
#: of which the curve absorbs some, so its size is known with about this many degrees of freedom.
_SHARED_FREEDOM = 6.0


class Volatility(NamedTuple):
    """The factors by which the variance of recent innovations exceeds the fitted one."""

    own: float
    shared: float


class Member:
    """The maximum of ``problem`` at ``point``, which may be a part of the data, conditioned on all of ``data``.

    The error of the curve's estimates is one more noise that all paths share: the curve is taken as linear in its
    parameters, which have their priors. With ``damped``, its rate dies away beyond the data.
    """

    def __init__(self, problem: CompositeProblem, point: Array, data: Sample, damped: bool = False) -> None:
        #: A fresh problem at the estimate: nothing that follows may depend on the course of the search.
        self.problem = problem.imputed_at(point)
        at_estimates = self.problem.posterior(point)
        if at_estimates is None:
            check_defined(problem, -np.inf)
        assert at_estimates is not None
        self._searched = at_estimates
        self.point = point
        self.data = data
        self.damped = damped
        self.curve = problem.curve_at(point)
        self.name = curve_name(self.curve)
        #: The curve as it is extrapolated.
        self.continued: Curve = Damped(self.curve, problem.data.span) if damped else self.curve
        self.sample = data.for_conditioning
        window = Window(self.sample.u, problem.sample.window.log_range)
        self.noise = Composite(window, **problem.noise_at(point).params)
        self.estimate = Estimate(
            self.curve,
            self.noise,
            fixed=frozenset(problem.fixed),
            n_observations=int(self.sample.seen.sum()),
            span=problem.data.span,
            find_covariance=partial(Covariance, self.problem, point),
            most_freedom=_SHARED_FREEDOM if "shared_share" in problem.sizes else math.inf,
        )

    @cached_property
    def log_likelihood(self) -> float:
        """The log-density of all the values, with no prior."""
        log_values = np.nansum(self.sample.logs[~self.sample.censored])
        at_estimates = Posterior(self.moments, self._imputed.readings)
        return float(at_estimates.log_likelihood + self._imputed.correction - log_values)

    @cached_property
    def moments(self) -> Moments:
        """The law of the readings at the estimates."""
        return self.noise.moments(self.continued, self._mesh)

    @cached_property
    def posterior(self) -> Posterior:
        return Posterior(self._with_estimation_error(self.moments, self._mesh), self._imputed.readings)

    def conditional(self, u: Array, joint: bool) -> Conditional:
        """The law at the rising times ``u``, given the readings."""
        mesh = self.noise.mesh(self.continued, np.union1d(self.sample.u, u))
        moments = self._with_estimation_error(self.noise.moments(self.continued, mesh), mesh)
        return Conditional(self.posterior, moments, mesh.positions(self.sample.u), mesh.positions(u), joint)

    @cached_property
    def volatility(self) -> Volatility:
        """Real noise is larger in some periods than in others, and the near future is like the recent past."""
        average, contrasts = self.posterior.innovations
        u = self.sample.u
        weights = 0.5 ** ((1 - u / u[-1]) / _HALF_LIFE)
        weights[0] = 0.0  # The first reading is predicted by the prior alone.
        shared = (_FITTED_WEIGHT + weights @ average**2) / (_FITTED_WEIGHT + weights.sum())
        if self.sample.n_paths == 1:
            return Volatility(shared, shared)
        freedom = self.sample.seen.sum(axis=1) - 1
        own = (_FITTED_WEIGHT + weights @ np.sum(contrasts**2, axis=1)) / (_FITTED_WEIGHT + weights @ freedom)
        return Volatility(own, shared)

    @cached_property
    def _mesh(self) -> Mesh:
        return self.noise.mesh(self.continued, self.sample.u)

    @cached_property
    def _imputed(self) -> censoring.Imputed:
        return censoring.imputed(self.moments, self.sample.u, self.sample.logs, self.sample.censored)

    def _with_estimation_error(self, moments: Moments, mesh: Mesh) -> Moments:
        moves, offsets = self._prior_moves
        loadings = moves @ self._mean_gradient(mesh.u)
        return Moments(moments.mean - offsets @ loadings, moments.own, moments.shared.with_loadings(loadings))

    def _mean_gradient(self, u: Array) -> Array:
        """The derivatives of the mean log in the curve's parameters and in the start, one row each."""
        family = self.continued.family
        with np.errstate(all="ignore"):
            rows = [column + np.zeros(u.size) for column in family.gradient(u, *family.values)]
        rows.append(np.full(u.size, 1 / self.noise.params[START.name]))
        return np.nan_to_num(rows, posinf=0.0, neginf=0.0)

    @cached_property
    def _prior_moves(self) -> tuple[Array, Array]:
        """Independent moves of those parameters by one prior deviation, and how many the estimate is from the prior."""
        problem = self.problem
        coordinates = problem.coordinates
        z = coordinates.of(self.point[None])
        in_mean = np.array(coordinates.moving, dtype=int) <= problem.curve_size
        moves = (coordinates.expand(z)[1][0] * problem.prior.sd[:, None])[in_mean, : problem.curve_size + 1]
        offsets = problem.prior.standardised(z[0])[in_mean]
        if not in_mean.any():
            return moves, offsets
        whitened = self._searched.average_factor.whiten((moves @ self._mean_gradient(problem.sample.u)).T)
        squares, axes = np.linalg.eigh(whitened.T @ whitened)
        narrowing = _WIDEST_PRIOR / np.maximum(np.sqrt(np.abs(squares)), _WIDEST_PRIOR)
        return narrowing[:, None] * (axes.T @ moves), narrowing * (axes.T @ offsets)
