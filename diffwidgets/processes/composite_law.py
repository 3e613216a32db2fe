"""A curve under the composite noise, in elapsed time."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.linalg import solve_triangular

from .._clock import Array, Times
from .._limits import Limit
from ..noise.log_law import LogLaw
from ..passage import Diffusion, FirstPassage, first_passage
from ..passage.simulated.chances import bridge_variances
from ..passage.simulated.problem import ROUGH_TOL, bridged_crossings, simulated_passage, student_scales
from ..passage.simulated.roots import path_root
from .course import Course, Landmarks
from .inflections import Inflections, settling_time
from .law import P, ProcessLaw, quiet_exp

#: Paths that are drawn from their whole covariance cost the cube of the number of times.
_JOINT_TIMES = Limit(2_500, "times", "Simulate a fitted or conditioned process at fewer times.")
#: Unless it is asked to, a fit looks no further than this many times the length of its data.
_FURTHEST_HORIZON = 3
#: A log with a smaller deviation than this is known exactly.
_LEAST_DEVIATION = 1e-15


@dataclass(eq=False)
class CompositeLaw(ProcessLaw[P]):
    """Internal: the laws of a process with more noise than σ dW. They are those of a path's true value."""

    course: Course

    @property
    def freedom(self) -> float:
        return self._first.freedom

    @property
    def draft_tolerance(self) -> float:
        return super().draft_tolerance if self.course.is_markov else ROUGH_TOL

    @property
    def is_fitted(self) -> bool:
        return self.course.fitted is not None

    @property
    def has_reading_error(self) -> bool:
        return self.course.has_reading_error

    @property
    def first_median(self) -> float:
        return math.exp(self._first.mean[0]) if self.is_fitted and not self.course.known else self.x0

    def log_law(self, u: Array) -> tuple[Array, Array]:
        times, positions = np.unique(u, return_inverse=True)
        if not times.size:
            return np.zeros(np.shape(u)), np.zeros(np.shape(u))
        law = self.course(times)
        positions = positions.reshape(np.shape(u))
        return law.mean[positions], law.variance[positions]

    def reading_quantile(self, u: Array, q: Any) -> Array:
        times, positions = np.unique(u, return_inverse=True)
        law = self.course(times)
        positions = positions.reshape(np.shape(u))
        return quiet_exp(law.mean[positions] + self._deviate(q) * np.sqrt(law.variance + law.error)[positions])

    def typical_and_derivatives(self, u: Array) -> Array:
        if not (self.is_fitted or self.course.known):
            return super().typical_and_derivatives(u)
        even = np.linspace(u[0], u[-1], u.size)
        typical = quiet_exp(self.log_typical(even))
        slope = np.gradient(typical, even)
        return np.array([np.interp(u, even, row) for row in (typical, slope, np.gradient(slope, even))])

    def log_typical(self, u: Array) -> Array:
        if self.is_fitted:
            return self.log_law(u)[0]
        if not self.course.known:
            return super().log_typical(u)
        return self.log_law(u)[0] + (self.sigma**2 * (u - self.start) + self.x0_sigma**2) / 2

    def capacity(self) -> float:
        landmarks = self._landmarks
        if not self.course.known:
            return landmarks.capacity() if landmarks else super().capacity()
        settled = settling_time(self.curve)
        if math.isnan(settled):
            return math.nan
        late = np.asarray(max(settled, self.course.noise.window.span, self.start))
        return float(quiet_exp(self.log_typical(late) + self.curve.family.log_capacity() - self.curve.log_growth(late)))

    def end(self, until: Times) -> float:
        """A fit looks at all of its data, since a wave can come after its curve has settled, or that may never do."""
        if until is not None or not self.is_fitted:
            return super().end(until)
        end = np.nanmax([settling_time(self.curve), self.course.noise.window.span, 2 * self.start])
        return float(min(end, self.curve.family.reach))

    def inflections(self, end: float, rough: bool = False) -> Inflections:
        landmarks = self._landmarks
        if not landmarks:
            return super().inflections(end, rough)
        found = landmarks.inflections(end)
        if not self.course.known:
            return found
        u, level, slope, peaks = Inflections._make(column[found.u > self.start] for column in found)
        moved = quiet_exp(self.log_typical(u))
        return Inflections(u, moved, slope * moved / level, peaks)

    def paths(
        self, u: Array, normals: Array, euler: bool = False, shared: Array | None = None, scales: Array | float = 1.0
    ) -> Array:
        logs = self._logs(u, normals, shared, scales)
        if not euler:
            return quiet_exp(logs[1:])
        times = np.append(self.start, u)
        drift, _ = self.noise.log_law(self.curve.log_growth(times), times)
        return self.euler_paths(u, quiet_exp(logs[0]), np.diff(logs - drift[:, None], axis=0))

    def readings(self, u: Array, paths: Array, normals: Array) -> Array:
        if not self.has_reading_error:
            return paths
        variance = self.course(u).error[:, None]
        shared = np.minimum(self.course.sizes.get("shared_error_sd", 0.0) ** 2, variance)
        return paths * quiet_exp(np.sqrt(shared) * normals[:, :1] + np.sqrt(variance - shared) * normals[:, 1:])

    def simulate(self, u: Array, n_paths: int, rng: np.random.Generator, euler: bool) -> Array:
        course = self.course
        if u.size > _JOINT_TIMES.most and not (course.known or course.fitted or euler):
            logs = course.noise.simulate(self.curve, u, np.zeros((u.size, n_paths)), rng)
            return quiet_exp(logs + course.spread * rng.standard_normal(n_paths))
        _JOINT_TIMES.check("The simulation", u.size)
        normals = rng.standard_normal((u.size + 1, n_paths))
        shared = rng.standard_normal(u.size + 1)
        scales = student_scales(self.freedom, n_paths, rng)
        paths = self.paths(u, normals, euler, shared, scales)
        return self.readings(u, paths, rng.standard_normal((u.size, 1 + n_paths)))

    def crossings(self, u: Array, log_distance: Array, uniforms: Array) -> Array:
        return bridged_crossings(u, log_distance, bridge_variances(u, self.course(u, joint=True)), uniforms)

    def _solve(self, level: Any, end: float | None, tol: float) -> FirstPassage:
        spread = math.sqrt(self._first.variance[0])
        diffusion = Diffusion(self.curve, self.sigma, self.first_median, spread, self.start, self.clock)
        if self.course.is_markov:
            return first_passage(diffusion, level, end, tol)
        span = self.course.noise.window.span
        if end is None:  # The horizon is chosen for a diffusion that spreads as much.
            later = min(self.start + span, self.curve.family.reach)
            variance = float(self.log_law(np.asarray(later))[1])
            diffusion = replace(diffusion, sigma=max(self.sigma, math.sqrt(variance / span)))
        latest = max(_FURTHEST_HORIZON * span, self.start + span) if self.is_fitted else math.inf
        return simulated_passage(diffusion, self.course, level, end, tol, horizons=(span, latest))

    @property
    def _first(self) -> LogLaw:
        return self.course(np.array([self.start]))

    @property
    def _landmarks(self) -> Landmarks | None:
        fitted = self.course.fitted
        return fitted.landmarks() if fitted and fitted.landmarks else None

    def _logs(self, u: Array, normals: Array, shared: Array | None, scales: Array | float) -> Array:
        """At the start and then at ``u``. With σ alone, the normals act as they do on the papers' process."""
        times, rows = np.unique(np.append(self.start, u), return_index=True)
        law = self.course(times, joint=True)
        root = path_root(law)
        normals = normals[rows]
        if shared is not None and "shared_share" in self.course.sizes:
            normals = _partly_shared(root, self.course.shared(times), normals, shared[rows])
        logs = law.mean[:, None] + scales * (root @ normals)
        return logs[np.searchsorted(times, np.append(self.start, u))]


def _partly_shared(root: Array, covariance: Array, own: Array, shared: Array) -> Array:
    """Standard normals, a column for each path, from which ``root`` makes paths with ``covariance`` between them."""
    varies = root.diagonal() > _LEAST_DEVIATION
    root = root[np.ix_(varies, varies)]
    half = solve_triangular(root, covariance[np.ix_(varies, varies)], lower=True)
    shares, axes = np.linalg.eigh(solve_triangular(root, half.T, lower=True))
    shares = np.clip(shares, 0.0, 1.0)[:, None]
    mixed = own.copy()
    mixed[varies] = axes @ (
        np.sqrt(1 - shares) * (axes.T @ own[varies]) + np.sqrt(shares) * (axes.T @ shared[varies, None])
    )
    return mixed
