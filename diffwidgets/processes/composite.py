"""A curve under the composite noise, as a process."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any, Protocol

import numpy as np

from .._clock import Array, Times
from ..curves import Curve
from ..noise import Brownian
from ..noise.composite import Composite
from ..noise.log_law import LogLaw
from .inflections import Inflections, find_inflections
from .law import ProcessLaw, quiet_exp
from .lognormal import LognormalProcess

#: The law of a new path at rising elapsed times: jointly, or time by time.
NewPath = Callable[[Array, bool], LogLaw]
#: `LognormalProcess.sigma` must be positive, so a noise with no Brownian part shows this.
_NO_SIGMA = 1e-12


class Landmarks(Protocol):
    """The inflections and the capacity of a process whose curve alone does not describe it."""

    def inflections(self, end: float) -> Inflections: ...

    def capacity(self) -> float: ...


@dataclass(eq=False)
class CompositeLaw(ProcessLaw[LognormalProcess]):
    """Internal: the laws of a `CompositeProcess` at elapsed times."""

    composite: Composite
    new_path: NewPath
    landmarks: Callable[[], Landmarks | None]

    def inflections(self, end: float, rough: bool = False) -> Inflections:
        if landmarks := self.landmarks():
            return landmarks.inflections(end)
        u, peaks = find_inflections(self.curve, self.start, end, rough)
        level = self.quantile(u, 0.5) if u.size else u
        return Inflections(u, level, level * self.curve.rate(u), peaks)

    def log_law(self, u: Array) -> tuple[Array, Array]:
        law, positions = self._at(u)
        return law.mean[positions], law.variance[positions]

    def quantile(self, u: Array, q: Any) -> Array:
        law, positions = self._at(u)
        return quiet_exp(law.mean[positions] + law.deviate(q) * np.sqrt(law.variance[positions]))

    def _at(self, u: Array) -> tuple[LogLaw, Any]:
        times, positions = np.unique(u, return_inverse=True)
        return self.new_path(times, False), positions.reshape(np.shape(u))


class CompositeProcess(LognormalProcess):
    """A process whose noise has several parts. Its laws are those of a path's true value, with no measuring error.

    ``new_path`` is its law if that is not simply the curve's and the noise's, as after a fit. The inflections and the
    capacity are those of the typical path: from ``landmarks`` if it gives any, and else from ``curve``.
    """

    def __init__(
        self,
        curve: Curve,
        noise: Composite,
        t0: Times = 0,
        new_path: NewPath | None = None,
        landmarks: Callable[[], Landmarks | None] | None = None,
    ) -> None:
        sizes = noise.params
        super().__init__(curve, sizes.get("sigma", _NO_SIGMA), sizes["x0"], t0)
        self._noise = noise
        self._new_path = new_path or partial(noise.new_path, self.curve)
        self._landmarks = landmarks or _no_landmarks

    def capacity(self) -> float:
        landmarks = self._landmarks()
        return landmarks.capacity() if landmarks else super().capacity()

    @property
    def law(self) -> CompositeLaw:
        """Internal: the process in elapsed time."""
        shared = (self.curve, Brownian(self.sigma), self.x0, self.x0_sigma, self._start, self._clock, self._replace)
        return CompositeLaw(*shared, self._noise, self._new_path, self._landmarks, review=self._review)


def _no_landmarks() -> None:
    return None
