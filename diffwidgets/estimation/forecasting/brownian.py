"""The predictive law under the papers' noise, in which only a path's last observation matters."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence

import numpy as np
from scipy.special import stdtrit

from ..._clock import Array
from ..._errors import InputError
from ..fitting.brownian import BrownianSolution
from ..fitting.innovations import curve_gradient
from ..likelihood.transitions import Index
from ..residuals.innovations import time_text
from .law import Futures, PredictiveLaw, Readings

#: Student's t with this many degrees of freedom is the normal law to rounding; older scipy takes no infinity.
_NORMAL_FREEDOM = 1e12
#: Stands in for an error that overflows. A band this wide is unbounded, and its square is still a float.
_HUGE = 1e100


class BrownianLaw(PredictiveLaw):
    """The law of log(X(u)/X(s)), where s is the time of the path's last observation.

    To first order in the error of the estimates, it is Student's t about the fitted L(u) − L(s) − σ²(u − s)/2, with
    the squared scale σ²(u − s) + g′ cov g, where g is the gradient of that centre. σ² is scaled up for the degrees of
    freedom that the curve used. For a curve that is linear in its parameters, this is regression's exact interval.
    """

    def __init__(self, solution: BrownianSolution) -> None:
        super().__init__(solution.paths)
        self._estimate = solution.estimate
        self._noise = solution.noise
        data = solution.problem.data
        self._root = self._estimate.covariance.curve_root / self._noise.sigma
        self._freedom = math.inf
        self._sigma = self._noise.sigma
        if not self._estimate.noise_is_fixed:
            self._freedom = data.n - self._root.shape[1]
            self._sigma *= math.sqrt(data.n / self._freedom)
        # How the curve moves when σ² changes, since the data fixes only the difference L − σ²u/2.
        slopes = data.across(curve_gradient(self._estimate, data.u).T)
        self._curve_per_variance = data.count @ (slopes.T @ self._root) / 2

    def readings(self, columns: Index, u: Array, shares: Sequence[float]) -> Readings:
        start = self._start(columns[0])
        centre, errors = self._linearised(start, u)
        estimation = np.sum(errors**2, axis=1)
        variance = self._sigma**2 * (u - start) + estimation
        log_ratios = centre[:, None] + np.sqrt(variance)[:, None] * self._t_quantiles(np.array(shares))
        last = self.last_values[columns, None]
        with np.errstate(over="ignore"):
            quantiles = last[:, :, None] * np.exp(log_ratios)
            mean = last * np.exp(centre + self._noise.sigma**2 * (u - start) / 2)
        return Readings(quantiles, mean, float(np.max(estimation / np.where(variance > 0, variance, 1.0))))

    def log_growth(self, column: int, u: Array) -> Array:
        return self._centre(self._start(column), u)

    def sampler(self, u: Array, count: int, rng: np.random.Generator) -> Callable[[int], Futures]:
        centre, errors = self._linearised(u[0], u)
        half = (count + 1) // 2  # The other half are their mirror images, which lowers the error of a chance.
        steps = self._sigma * np.sqrt(np.diff(u, prepend=u[0]))[:, None] * rng.standard_normal((u.size, half))
        normal = np.cumsum(steps, axis=0) + errors @ rng.standard_normal((errors.shape[1], half))
        scale = np.ones(count)
        if math.isfinite(self._freedom):
            scale = np.sqrt(self._freedom / rng.chisquare(self._freedom, count))
        growth = centre[:, None] + scale * np.hstack([normal, -normal])[:, :count]
        return lambda column: Futures(math.log(self.last_values[column]) + growth, self._sigma * scale)

    def _start(self, column: int) -> float:
        return float(self.paths.record.elapsed[self.last_rows[column]])

    def _t_quantiles(self, shares: Array) -> Array:
        # By symmetry, so that the median is exactly 0: it may be multiplied by `_HUGE`.
        return np.sign(shares - 0.5) * stdtrit(min(self._freedom, _NORMAL_FREEDOM), np.maximum(shares, 1 - shares))

    def _centre(self, start: float, u: Array) -> Array:
        times = np.append(u, start)
        growth = self._estimate.curve.log_growth(times)
        if not np.isfinite(growth).all():
            when = time_text(self.paths, times[~np.isfinite(growth)].min())
            raise InputError(f"By {when} the fitted curve has left the range of a float. Stop at an earlier time.")
        return self._noise.log_law(growth[:-1] - growth[-1], u - start)[0]

    def _linearised(self, start: float, u: Array) -> tuple[Array, Array]:
        """The centre at ``u``, and how far it moves with each of some independent errors of estimation, as columns."""
        centre = self._centre(start, u)
        gradient = curve_gradient(self._estimate, np.append(u, start))
        variance_error = self._sigma * math.sqrt(2 / self._freedom)  # The standard error of σ², over σ.
        with np.errstate(over="ignore", invalid="ignore"):
            by_curve = (gradient[:-1] - gradient[-1]) @ self._root
            by_noise = (by_curve @ self._curve_per_variance - (u - start) / 2) * variance_error
        errors = np.nan_to_num(np.column_stack([by_curve, by_noise]), nan=_HUGE).clip(-_HUGE, _HUGE)
        return centre, self._sigma * errors
