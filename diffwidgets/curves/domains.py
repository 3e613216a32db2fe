"""What a parameter may be: declared once, then used for checks, sliders and the search."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import expit, logit

from .._errors import InputError, number

#: The relative step of a central difference: near the cube root of the precision of a float, where its error is least.
DIFFERENCE_STEP = 1e-5


@dataclass(frozen=True)
class Domain:
    """One parameter, in the open interval from ``low`` to ``high``.

    ``default`` and ``typical`` are for a window of time of length 1. The parameter's unit is time to the power
    of minus ``per_time``, so over a window of length ``span`` it stands for ``value * span**per_time``.

    Its *free* coordinate is that unitless value mapped onto the whole real line. Searches move in free
    coordinates, and sliders are linear in them.
    """

    name: str
    label: str
    default: float
    typical: tuple[float, float]
    low: float = -math.inf
    high: float = math.inf
    per_time: float = 0

    def check(self, value: Any) -> float:
        result = number(self.name, value)
        if not self.low < result < self.high:
            allowed = f"above {self.low:g}" if self.high == math.inf else f"between {self.low:g} and {self.high:g}"
            raise InputError(f"{self.name} is {result:g}, where the model is not defined. Give a value {allowed}.")
        return result

    def to_free(self, value: Any, span: float = 1.0) -> Any:
        scaled = np.multiply(value, float(span) ** self.per_time)
        if self.low == -math.inf:
            return scaled
        return np.log(scaled - self.low) if self.high == math.inf else logit((scaled - self.low) / self._width)

    def from_free(self, free: Any, span: float = 1.0) -> Any:
        if self.low != -math.inf:
            free = self.low + (np.exp(free) if self.high == math.inf else self._width * expit(free))
        return free / float(span) ** self.per_time

    def free_slope(self, free: Any, span: float = 1.0) -> Any:
        """The derivative of `from_free`."""
        if self.low == -math.inf:
            slope = np.ones_like(free)
        else:
            slope = np.exp(free) if self.high == math.inf else self._width * expit(free) * expit(-free)
        return slope / float(span) ** self.per_time

    @property
    def free_range(self) -> tuple[float, float]:
        """The typical range in free coordinates, which is the same for every span."""
        ends = self.to_free(np.array(self.typical))
        return float(ends.min()), float(ends.max())

    def default_for(self, span: float) -> float:
        return float(self.from_free(self.to_free(self.default), span))

    @property
    def _width(self) -> float:
        return self.high - self.low


@dataclass(frozen=True)
class Decay(Domain):
    """A factor k between 0 and 1 that is raised to the power of time: over ``span`` it stands for ``k**span``."""

    low: float = 0.0
    high: float = 1.0

    def to_free(self, value: Any, span: float = 1.0) -> Any:
        return np.log(-np.log(value) * span)

    def from_free(self, free: Any, span: float = 1.0) -> Any:
        return np.exp(-np.exp(free) / span)

    def free_slope(self, free: Any, span: float = 1.0) -> Any:
        return -np.exp(free) / span * self.from_free(free, span)


def domain_around(name: str, value: float) -> Domain:
    """Nothing is known of a user's parameter but its given value, so from a fifth of that to twice it is typical."""
    low, high = sorted((0.2 * value, 2 * value)) if value else (-1.0, 1.0)
    return Domain(name, f"Parameter {name}", value or 1.0, (low, high))
