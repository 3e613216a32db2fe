"""The noise that real growth has: a sum of the parts in `parts`, under which the logs of the paths stay Gaussian."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from .._clock import Array
from .._errors import choice
from ..curves import Curve, Domain
from .base import Noise
from .covariance import Covariance, GrowthNoise
from .log_law import LogLaw
from .parts import PARAMETERS, PARTS
from .parts.base import MEMORY, Course, Terms
from .posterior import Conditional, Moments, Posterior
from .readings import Readings

#: The typical path's value at time 0. It is estimated with the noise, since first values are readings like any other.
START = Domain("x0", "Typical start x₀", 1.0, (0.1, 10.0), low=0)
#: A path's delay acts on the mean rate over this share of the window, which stays finite where h does not.
_DELAY_WINDOW = 0.01
#: A curve that has grown by less than this share of the data's range has its progress measured by time.
_FLAT = 0.1
#: No reading is surer than this share of the data's range. It keeps the likelihood of noiseless data bounded.
LEAST_ERROR = 1e-5
#: Beyond the data, the rate that drives the fading noise is renewed each time that the clock has grown by this factor.
_KNOT_RATIO = 1.04
#: With no data, the window has this many knots.
_EVEN_KNOTS = 41


@dataclass(frozen=True, eq=False)
class Window:
    """The stretch of time, and the range of the logs, that the noise's parts are measured against.

    The fading noise takes the curve's rate as constant between ``knots``, which are the data's times. That keeps
    its covariance in closed form, and the law at one time the same whichever other times are asked for.
    """

    knots: Array
    log_range: float

    @classmethod
    def even(cls, span: float, log_range: float = 1.0) -> Window:
        return cls(np.linspace(0.0, span, _EVEN_KNOTS), log_range)

    @property
    def span(self) -> float:
        return float(self.knots[-1])

    def knots_until(self, end: float, reach: float) -> Array:
        """The knots up to the first that is not before ``end``; none is beyond the curve's ``reach``."""
        further = math.ceil(math.log(max(end / self.span, 1.0)) / math.log(_KNOT_RATIO) + 1e-9)
        later = np.minimum(self.span * _KNOT_RATIO ** np.arange(1, further + 1), reach)
        knots = np.unique(np.concatenate([[0.0], self.knots, later]))
        return knots[: np.searchsorted(knots, end) + 1]


class Mesh:
    """Rising times ``u`` that hold every knot up to the last, and the times at which the curve is needed for them."""

    def __init__(self, u: Array, window: Window, reach: float) -> None:
        self.window = window
        knots = window.knots_until(max(u[-1], window.span), reach)
        self.u = np.union1d(u, knots[(knots > 0) & (knots < u[-1])])
        self._duration = np.diff(self.u, prepend=0.0)
        self._lookahead = _DELAY_WINDOW * window.span
        ahead = np.minimum(self.u + self._lookahead, reach)
        self._knot_before = np.clip(np.searchsorted(knots, self.u) - 1, 0, knots.size - 2)
        self._knot_share = self._duration / np.diff(knots)[self._knot_before]
        self.curve_times = np.concatenate([self.u, ahead - self._lookahead, ahead, knots, [window.span]])

    def positions(self, u: Array) -> Any:
        return np.searchsorted(self.u, u)

    def terms(self, growth: Array, sizes: Mapping[str, Any]) -> tuple[Array, Terms]:
        """The mean log and the terms of the noise, from the log growth at `curve_times`. Both may be batches."""
        course = self._course(growth, sizes["x0"])
        terms = Terms(error=(LEAST_ERROR * self.window.log_range) ** 2)
        known: dict[str, Any] = defaultdict(float, {"memory": MEMORY.domain.default_for(self.window.span), **sizes})
        for part in PARTS.values():
            if any(item.domain.name in sizes for item in part.parameters if item is not MEMORY):
                part.add(terms, course, known)
        return course.level + np.cumsum(terms.drift + np.zeros_like(course.level), axis=-1), terms

    def moments(self, growth: Array, sizes: Mapping[str, float]) -> Moments:
        mean, terms = self.terms(growth, sizes)
        zeros = np.zeros_like(mean)
        spells = np.array([spell + zeros for spell in terms.spells]).reshape(-1, zeros.size)
        loadings = np.array([loading + zeros for loading in terms.loadings]).reshape(-1, zeros.size)
        noise = GrowthNoise(self.u, terms.step_variance + zeros, spells, terms.memory)
        own = Covariance(noise, 1 - terms.share, loadings, terms.error + zeros)
        shared = Covariance(noise, terms.share, loadings[:0], terms.shared_error + zeros)
        return Moments(mean, own, shared)

    def _course(self, growth: Array, start: Any) -> Course:
        count = self.u.size
        now = growth[..., :count]
        rate = (growth[..., 2 * count : 3 * count] - growth[..., count : 2 * count]) / self._lookahead
        steps = np.diff(growth[..., 3 * count : -1])[..., self._knot_before] * self._knot_share
        total = growth[..., -1:]
        span = self.window.span
        flat = (_FLAT * self.window.log_range) ** 2
        progress = (now * total + flat * self.u / span) / (total**2 + flat)
        least_step = LEAST_ERROR * self.window.log_range * np.maximum(self._duration / span, 1e-100)
        distance = np.sqrt(steps**2 + least_step**2)
        return Course(self._duration, steps, distance, rate, progress, np.log(start) + now)


class Composite(Noise):
    """Some of the parts of `parts`, with the typical start ``x0``. A size that is not given is 0.

    The likelihood takes nothing as given: a first value has its measuring error like any other.
    """

    name = "composite"

    def __init__(self, window: Window, /, x0: float, **sizes: float) -> None:
        for name in sizes:
            choice("The part of the noise", name, PARAMETERS)
        names = [name for name in PARAMETERS if name in sizes]
        self.window = window
        self.domains = (START, *(PARAMETERS[name].domain for name in names))
        super().__init__(x0, *(sizes[name] for name in names))

    def mesh(self, curve: Curve, u: Array) -> Mesh:
        return Mesh(u, self.window, curve.family.reach)

    def moments(self, curve: Curve, mesh: Mesh) -> Moments:
        """The law of the logs at ``mesh.u``."""
        return mesh.moments(curve.log_growth(mesh.curve_times), self.params)

    def new_path(self, curve: Curve, u: Array, joint: bool = False) -> LogLaw:
        """The law of one path of which nothing is known."""
        mesh = self.mesh(curve, u)
        moments = self.moments(curve, mesh)
        rows = mesh.positions(u)
        total = moments.own.plus(moments.shared, 1.0)
        spread = total.true_columns(rows)[rows] if joint else total.true_variance()[rows]
        return LogLaw(moments.mean[rows], spread, total.error[rows], total.growth.step_variance.cumsum()[rows])

    def whiten(self, curve: Curve, u: Array, logs: Array) -> Array:
        rows = ~np.isnan(logs).all(axis=1)
        innovations = np.full(logs.shape, np.nan)
        innovations[rows] = self._posterior(curve, u[rows], logs[rows])[1].whitened()
        return innovations

    def simulate(self, curve: Curve, u: Array, logs: Array, rng: np.random.Generator) -> Array:
        mesh = self.mesh(curve, u)
        moments = self.moments(curve, mesh)
        shared = _draws(moments.shared, 1, rng)
        own = _draws(moments.own, logs.shape[1], rng)
        return np.where(np.isnan(logs), np.nan, (moments.mean[:, None] + shared + own)[mesh.positions(u)])

    def conditional(self, curve: Curve, u: Array, logs: Array, later: Array) -> tuple[Array, Array]:
        rows = ~np.isnan(logs).all(axis=1)
        noise, posterior = self._posterior(curve, u[rows], logs[rows])
        mesh = noise.mesh(curve, np.union1d(u[rows], later))
        law = Conditional(posterior, noise.moments(curve, mesh), mesh.positions(u[rows]), mesh.positions(later), False)
        variances = np.array([sum(law.path_uncertainty(pattern)) for pattern in range(len(posterior.factors))])
        variance = variances[posterior.readings.pattern_of_path].T + law.error[:, None]
        last = len(logs) - 1 - np.argmax(~np.isnan(logs[::-1]), axis=0)
        earlier = np.where(later[:, None] < u[last], np.nan, 0.0)
        return law.path_means(np.arange(logs.shape[1])) + earlier, variance + earlier

    def to_dict(self) -> dict[str, Any]:
        return super().to_dict() | {"knots": self.window.knots.tolist(), "log_range": self.window.log_range}

    @classmethod
    def restored(cls, data: Mapping[str, Any]) -> Self:
        return cls(Window(np.array(data["knots"], dtype=float), float(data["log_range"])), **data["arguments"])

    def _posterior(self, curve: Curve, u: Array, logs: Array) -> tuple[Composite, Posterior]:
        """This noise with the knots of these data, and the data under it."""
        noise = Composite(Window(u, self.window.log_range), **self.params)
        return noise, Posterior(noise.moments(curve, noise.mesh(curve, u)), Readings(u, logs))


def _draws(covariance: Covariance, count: int, rng: np.random.Generator) -> Array:
    """``count`` columns with this covariance, by the exact steps of the state."""
    growth = covariance.growth
    shape = (growth.u.size, count)
    steps = np.sqrt(growth.step_variance)[:, None] * rng.standard_normal(shape)
    # Across a step, a process Z moves to decay Z + a ε, and its mean over the step is edge Z + b ε + c ε′.
    a = np.sqrt(1 - growth.decay**2)
    b = growth.edge * np.sqrt((1 - growth.decay) / (1 + growth.decay))
    c = np.sqrt(np.maximum(growth.within - growth.edge**2 - b**2, 0.0))
    for spell in growth.spells:
        state = rng.standard_normal(count)
        for i, (shock, bridge) in enumerate(rng.standard_normal((shape[0], 2, count))):
            steps[i] += spell[i] * (growth.edge[i] * state + b[i] * shock + c[i] * bridge)
            state = growth.decay[i] * state + a[i] * shock
    effects = covariance.loadings.T @ rng.standard_normal((len(covariance.loadings), count))
    errors = np.sqrt(covariance.error)[:, None] * rng.standard_normal(shape)
    return math.sqrt(covariance.weight) * steps.cumsum(axis=0) + effects + errors
