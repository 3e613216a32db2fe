"""The law of one path's true logs under the composite noise, given what is known of it."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple, Protocol

import numpy as np

from .._clock import Array
from ..curves import Curve
from ..noise.composite import Composite
from ..noise.log_law import LogLaw
from .inflections import Inflections
from .noise_settings import TIME_SCALES

#: The law of a new path at rising elapsed times: jointly, or time by time.
NewPath = Callable[[Array, bool], LogLaw]

#: With no other parts than these, a true path is still the papers' diffusion.
_MARKOV = TIME_SCALES | {"x0", "sigma", "size_sd", "error_sd", "error_floor", "shared_share", "shared_error_sd"}
#: The variance of a shift of the whole path. It counts only if a value is given where the model has no spread.
_LEAST_SHIFT = 1e-30
#: A conditional law is found from joint ones of this many times at most, and this many laws are kept.
_TIMES_AT_ONCE = 250
_LAWS_KEPT = 8


class Landmarks(Protocol):
    """The inflections and the capacity of a process whose curve alone does not describe it."""

    def inflections(self, end: float) -> Inflections: ...

    def capacity(self) -> float: ...


class Fitted(NamedTuple):
    """What a fit knows beyond its leading curve and noise."""

    new_path: NewPath
    landmarks: Callable[[], Landmarks | None] | None


class Known(NamedTuple):
    """A path's true value at one elapsed time."""

    u: float
    value: float


@dataclass(frozen=True, eq=False)
class Course:
    """A path under ``noise`` round ``curve``, or as ``fitted`` has it, which passes through the ``known`` values.

    The whole path is then shifted by a normal amount with the deviation ``spread``: the papers' lognormal start.
    """

    curve: Curve
    noise: Composite
    fitted: Fitted | None = None
    known: tuple[Known, ...] = ()
    spread: float = 0.0
    _kept: dict[tuple[bytes, bool], LogLaw] = field(default_factory=dict, init=False, repr=False)

    @cached_property
    def sizes(self) -> dict[str, float]:
        return self.noise.params

    @property
    def is_markov(self) -> bool:
        return self.fitted is None and self.sizes.keys() <= _MARKOV

    @property
    def has_reading_error(self) -> bool:
        return bool(self.sizes.keys() & {"error_sd", "error_floor", "shared_error_sd"})

    def given(self, known: Known) -> Course:
        """What was known of earlier times stays known, since it tells how fast the path is growing."""
        earlier = tuple(each for each in self.known if each.u < known.u)
        noise = self.noise
        if self.spread and not self.known:
            size = math.hypot(self.spread, self.sizes.get("size_sd", 0.0))
            noise = Composite(noise.window, **(self.sizes | {"size_sd": size}))
        return replace(self, noise=noise, known=(*earlier, known), spread=0.0)

    def __call__(self, u: Array, joint: bool = False) -> LogLaw:
        """The law at the rising times ``u``. The last few are kept, since a page asks for the same again and again."""
        key = (u.tobytes(), joint)
        law = self._kept.pop(key, None) or self._law(u, joint)
        self._kept[key] = law
        if len(self._kept) > _LAWS_KEPT:
            del self._kept[next(iter(self._kept))]
        return law

    def shared(self, u: Array) -> Array:
        """The covariance of the shocks that the paths of one sample have in common.

        After a fit, those within the data have happened and are part of the mean, so only later ones are drawn.
        """
        times = np.union1d(u, [self.noise.window.span, *(each.u for each in self.known)])
        mesh = self.noise.mesh(self.curve, times)
        rows = mesh.positions(times)
        covariance = self.noise.moments(self.curve, mesh).shared.true_columns(rows)[rows]
        kept = np.eye(times.size)
        if self.fitted:
            kept = kept - kept[np.searchsorted(times, np.minimum(times, self.noise.window.span))]
        if self.known:
            places = self._places(times)
            kept = kept - _gain(self._unconditional(times, True).spread, places) @ kept[places]
        kept = kept[np.searchsorted(times, u)]
        return kept @ covariance @ kept.T

    def _law(self, u: Array, joint: bool) -> LogLaw:
        if not self.known:
            law = self._unconditional(u, joint)
        elif joint:
            law = self._conditional(u)
        else:
            parts = [self._conditional(u[first : first + _TIMES_AT_ONCE]) for first in range(0, u.size, _TIMES_AT_ONCE)]
            columns = zip(*((part.mean, part.variance, part.error, part.roughness) for part in parts), strict=True)
            law = LogLaw._make([*map(np.concatenate, columns), parts[0].freedom])
        return law._replace(spread=law.spread + self.spread**2)

    def _unconditional(self, u: Array, joint: bool) -> LogLaw:
        return self.fitted.new_path(u, joint) if self.fitted else self.noise.new_path(self.curve, u, joint)

    def _conditional(self, u: Array) -> LogLaw:
        times = np.union1d(u, [each.u for each in self.known])
        law = self._unconditional(times, True)
        places = self._places(times)
        logs = np.log([each.value for each in self.known])
        misses = logs - law.mean[places]
        gain = _gain(law.spread, places)
        mean = law.mean + gain @ misses
        spread = law.spread - gain @ law.spread[places]
        mean[places] = logs
        spread[places] = 0.0
        spread[:, places] = 0.0
        freedom = law.freedom + places.size
        if math.isfinite(freedom):  # Under Student's t, a surprising value is a sign of a wilder path.
            surprise = misses @ np.linalg.solve(law.spread[np.ix_(places, places)] + _LEAST_SHIFT, misses)
            spread *= (law.freedom + surprise) / freedom
        rows = np.searchsorted(times, u)
        return LogLaw(mean[rows], spread[np.ix_(rows, rows)], law.error[rows], law.roughness[rows], freedom)

    def _places(self, times: Array) -> Any:
        return np.searchsorted(times, [each.u for each in self.known])


def _gain(covariance: Array, places: Any) -> Array:
    """The regression of the log at each time on those at ``places``."""
    across = covariance[places] + _LEAST_SHIFT
    return np.asarray(np.linalg.solve(across[:, places], across).T, dtype=float)
