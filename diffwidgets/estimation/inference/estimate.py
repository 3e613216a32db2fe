"""The estimates of a fit, as one named vector with its covariance."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from scipy.special import chdtri, stdtrit

from ..._clock import Array
from ...curves import Curve, Domain
from ...noise import Noise
from ..likelihood.covariance import Covariance


@dataclass(frozen=True, eq=False)
class Estimate:
    """A fitted curve and noise. Every vector here lists the curve's parameters, then those of the noise."""

    curve: Curve
    noise: Noise
    #: The names of the parameters that were given, not estimated.
    fixed: frozenset[str]
    #: How many terms the likelihood has.
    n_observations: int
    #: The length of the data's window of time, which sets the units of free coordinates.
    span: float
    #: Called once, by `covariance`: most refits are never asked for it.
    find_covariance: Callable[[], Covariance] = field(repr=False)
    #: The degrees of freedom behind the size of the noise that decides the errors, if they are fewer than `freedom`.
    most_freedom: float = math.inf

    @property
    def domains(self) -> tuple[Domain, ...]:
        return (*self.curve.family.domains, *self.noise.domains)

    @property
    def names(self) -> list[str]:
        return [domain.name for domain in self.domains]

    @property
    def values(self) -> Array:
        return np.array([*self.curve.family.values, *self.noise.values])

    @property
    def params(self) -> dict[str, float]:
        return self.curve.params | self.noise.params

    @property
    def is_fixed(self) -> np.typing.NDArray[np.bool_]:
        return np.array([name in self.fixed for name in self.names])

    @property
    def n_parameters(self) -> int:
        """How many parameters were estimated."""
        return len(self.domains) - len(self.fixed)

    @property
    def noise_is_fixed(self) -> bool:
        return self.fixed.issuperset(self.noise.names)

    @property
    def freedom(self) -> float:
        """The degrees of freedom that are left for the noise: infinite if it is fixed."""
        if self.noise_is_fixed:
            return math.inf
        # With priors, a curve can have as many parameters as there are readings.
        return max(self.n_observations - len(self.curve.params.keys() - self.fixed), 1)

    @cached_property
    def covariance(self) -> Covariance:
        return self.find_covariance()

    @property
    def std_errors(self) -> Array:
        """NaN for a fixed parameter, and infinite for one that the data cannot see."""
        errors = np.hypot.reduce(self.covariance.root, axis=1, initial=0.0)
        errors[self.covariance.undetermined | (errors == 0)] = np.inf
        errors[self.is_fixed] = np.nan
        return errors

    def free_errors(self) -> list[tuple[Domain, float, float]]:
        """Each parameter's domain, its free coordinate, and the standard error of that."""
        rows = []
        for domain, value, error in zip(self.domains, self.values, self.std_errors, strict=True):
            with np.errstate(all="ignore"):
                free = domain.to_free(value, self.span)
                rows.append((domain, float(free), float(error / np.abs(domain.free_slope(free, self.span)))))
        return rows

    def critical_value(self, level: float) -> float:
        """Standard errors on each side: Student's t, with the size of the noise corrected for the fitted parameters."""
        if self.noise_is_fixed:
            return math.sqrt(chdtri(1, 1 - level))
        deviate = float(stdtrit(min(self.freedom, self.most_freedom), (1 + level) / 2))
        return deviate * math.sqrt(self.n_observations / self.freedom)

    def split(self, values: Array) -> tuple[Curve, Noise]:
        """The curve and the noise at other values of the parameters."""
        curve_size = len(self.curve.family.domains)
        return self.curve.family.with_values(values[:curve_size]), self.noise.with_values(values[curve_size:])
