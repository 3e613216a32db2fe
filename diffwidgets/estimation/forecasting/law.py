"""The law of a path's future growth, given that the parameters are only estimates."""

from __future__ import annotations

import math

import numpy as np
from scipy.special import stdtrit

from ..._clock import Array
from ..._errors import InputError
from ...data import SamplePaths
from ..diagnostics.residuals import Residuals
from ..likelihood.transitions import Index


def last_observations(paths: SamplePaths) -> tuple[Index, Array]:
    """The row and the value of each path's last observation."""
    rows = len(paths.values) - 1 - np.argmax(~np.isnan(paths.values[::-1]), axis=0)
    return rows, paths.values[rows, np.arange(rows.size)]


class Predictive:
    """The law of log(X(u)/X(s)) for elapsed times u after s.

    To first order in the error of the estimates, it is Student's t about the fitted L(u) − L(s) − σ²(u − s)/2, with
    the squared scale σ²(u − s) + g′ cov g, where g is the gradient of that centre. σ² is scaled up for the degrees of
    freedom that the curve used. For a curve that is linear in its parameters, this is regression's exact interval.
    """

    def __init__(self, residuals: Residuals) -> None:
        self.residuals, self.curve, self.sigma = residuals, residuals.process.curve, residuals.process.sigma
        self.freedom = math.inf
        if "sigma" not in residuals.fit._problem.fixed:
            self.freedom = residuals.freedom
            self.sigma *= math.sqrt(residuals.z.size / self.freedom)
        # How the curve gives way when σ² changes, since the data fixes only the difference L − σ²u/2.
        self._give = np.sqrt(residuals.duration) @ residuals.basis / 2

    def linear(self, start: float, u: Array) -> tuple[Array, Array]:
        """The centre at ``u``, and how far it moves with each of some independent errors of estimation."""
        times, elapsed = np.append(u, start), u - start
        growth, gradient = self.curve.log_growth(times), self.residuals.gradient(times)
        if not np.isfinite(growth).all():
            when = self.residuals.time_text(times[~np.isfinite(growth)].min())
            raise InputError(f"By {when} the fitted curve has left the range of a float. Stop at an earlier time.")
        with np.errstate(over="ignore", invalid="ignore"):
            slopes = (gradient[:-1] - gradient[-1]) @ self.residuals.root
            by_noise = (slopes @ self._give - elapsed / 2) * self.sigma * math.sqrt(2 / self.freedom)
        centre = growth[:-1] - growth[-1] - self.residuals.process.sigma**2 * elapsed / 2
        moves = np.nan_to_num(np.column_stack([slopes, by_noise]), nan=1e100).clip(-1e100, 1e100)
        return centre, self.sigma * moves

    def band(self, start: float, u: Array, level: float) -> tuple[Array, Array, Array]:
        """The median, the half-width of the central interval, and the share of its variance that is from estimation."""
        centre, moves = self.linear(start, u)
        estimation = np.sum(moves**2, axis=1)
        variance = self.sigma**2 * (u - start) + estimation
        reach = stdtrit(min(self.freedom, 1e12), (1 + level) / 2) * np.sqrt(variance)
        return centre, reach, estimation / np.where(variance > 0, variance, 1.0)

    def draw(self, start: float, u: Array, count: int, rng: np.random.Generator) -> tuple[Array, Array]:
        """Futures, one a column, at the rising times ``u`` from ``start`` on; and each one's σ over `sigma`."""
        centre, moves = self.linear(start, u)
        half = (count + 1) // 2
        steps = self.sigma * np.sqrt(np.diff(u, prepend=start))[:, None] * rng.standard_normal((u.size, half))
        errors = np.cumsum(steps, axis=0) + moves @ rng.standard_normal((moves.shape[1], half))
        known = math.isinf(self.freedom)
        scale = np.ones(count) if known else np.sqrt(self.freedom / rng.chisquare(self.freedom, count))
        return centre[:, None] + scale * np.hstack([errors, -errors])[:, :count], scale
