"""The process of a fit under the composite noise."""

from __future__ import annotations

from collections.abc import Callable

from .._clock import Times
from ..curves import Curve
from ..noise.composite import Composite
from .course import Course, Fitted, Landmarks, NewPath
from .lognormal import LognormalProcess
from .noise_settings import SETTINGS

#: `LognormalProcess.sigma` must be positive, so a noise with no Brownian part shows this.
_NO_SIGMA = 1e-12


class CompositeProcess(LognormalProcess):
    """A process with a fit's ``noise``, whose parts are measured against the data's own times.

    ``new_path`` is its law if that is not simply the curve's and the noise's, as when it is given the data. The
    inflections and the capacity are those of the typical path: from ``landmarks`` if it gives any, else from ``curve``.
    """

    def __init__(
        self,
        curve: Curve,
        noise: Composite,
        t0: Times = 0,
        new_path: NewPath | None = None,
        landmarks: Callable[[], Landmarks | None] | None = None,
    ) -> None:
        sizes = noise.params | {"span": noise.window.span}
        settings = {name: sizes[name] for name in SETTINGS if name in sizes}
        super().__init__(curve, sizes.get("sigma", _NO_SIGMA), sizes["x0"], t0, noise=settings)
        self._course = Course(self.curve, noise, Fitted(new_path, landmarks) if new_path else None)
