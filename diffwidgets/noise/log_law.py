"""The law of a path's logs at some times: what forecasts, bands and simulated passages are made from."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np
from scipy.special import ndtri, stdtrit

from .._clock import Array


class LogLaw(NamedTuple):
    """A multivariate Student's t, or with infinite ``freedom`` a normal law, of the true logs at rising times."""

    #: One entry a time; or times by paths, for several paths that have the same spread.
    mean: Array
    #: The squared scale: a matrix if the joint law was asked for, and else its diagonal.
    spread: Array
    #: What the error of a reading adds to that diagonal.
    error: Array
    #: The variance that the independent steps have added since time 0. Its steps are those of the Brownian bridges.
    roughness: Array
    freedom: float = math.inf

    @property
    def variance(self) -> Array:
        return np.maximum(self.spread.diagonal() if self.spread.ndim == 2 else self.spread, 0.0)

    def deviate(self, q: Any) -> Array:
        """How many scales the ``q``-quantile lies above the mean."""
        return ndtri(q) if math.isinf(self.freedom) else stdtrit(self.freedom, q)

    def root(self) -> Array:
        """R with RR′ the joint ``spread``. Its first columns matter most, as quasi-random draws need."""
        sizes, axes = np.linalg.eigh(self.spread)
        axes = axes * np.where(axes[-1] < 0, -1.0, 1.0)  # So that fixed draws move smoothly with the law.
        return (axes * np.sqrt(np.maximum(sizes, 0.0)))[:, ::-1]
