"""Weak normal priors for a fit under the composite noise. They are on free coordinates, where the data last 1."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

from ..._clock import Array
from ...curves import Curve, Domain
from ...curves.derived import Falling
from ...noise.parts import PARAMETERS
from .sample import Sample

Normal = tuple[float, float]

#: The mean and standard deviation for each parameter of a family, given the range R of the typical path's logs.
#: Each is centred on a curve that grows by about R, and slows noticeably within the data.
_FAMILIES: dict[str, Callable[[float], list[Normal]]] = {
    "exponential": lambda R: [(0.0, 3 * R)],
    "power": lambda R: [(0.0, 3 * R), (-1.0, 2.0)],
    "gompertz": lambda R: [(math.log(R) + 0.7, 2.0), (0.5, 1.5)],
    "logistic": lambda R: [(R + math.log(-math.expm1(-R)), 1 + R), (math.log(R + 1.5) + 0.3, 1.2)],
    "richards": lambda R: [(math.log(R) - 1, 2.0), (1.7, 1.2), (-2.0, 3.0)],
    "bertalanffy": lambda R: [(math.log(R) - 0.5, 1.5), (1.0, 2.0), (0.5, 1.5)],
    "bass": lambda R: [(-1.5, 2.0), (1.5, 1.2), (R + math.log(-math.expm1(-R)), 1 + R)],
    "baranyi": lambda R: [(math.log(R) + 1, 1.5), (-2.0, 1.5), (math.log(R), 1.0)],
    "zwietering": lambda R: [(math.log(R) + 1, 1.5), (0.15, 0.3), (math.log(R), 1.0)],
}
#: For any other curve the prior only keeps estimates finite. A logarithm's deviation is this many times the width of
#: its typical range, and that of any other parameter this many times its largest typical size.
_WIDTHS = 2.0
_SIZES = 10.0


class Prior(NamedTuple):
    mean: Array
    sd: Array

    def standardised(self, z: Array) -> Array:
        return (z - self.mean) / self.sd

    def of(self, positions: Iterable[int]) -> Prior:
        chosen = list(positions)
        return Prior(self.mean[chosen], self.sd[chosen])


def has_own_prior(curve: Curve) -> bool:
    """Whether the prior is made for this family, and so is a good place to look for starts."""
    return _family_name(curve) in _FAMILIES


def prior(curve: Curve, sizes: Iterable[str], sample: Sample) -> Prior:
    """For the curve's parameters, the typical start, and then the named sizes of the noise."""
    log_range = sample.window.log_range
    if has_own_prior(curve):
        normals = _FAMILIES[_family_name(curve)](log_range)
    else:
        normals = [_vague(domain) for domain in curve.family.domains]
    normals.append((float(sample.typical[0]), 3 * log_range + 1))
    for name in sizes:
        size = PARAMETERS[name]
        shift = size.per_range * math.log(log_range) + size.per_value * float(sample.typical.min())
        normals.append((size.prior_mean + shift, size.prior_sd))
    return Prior(*np.array(normals).T)


def _family_name(curve: Curve) -> str:
    return (curve.family.arguments()["rising"] if isinstance(curve, Falling) else curve).family.name


def _vague(domain: Domain) -> Normal:
    low, high = domain.free_range
    if math.isfinite(domain.low):
        return (low + high) / 2, _WIDTHS * (high - low)
    return 0.0, _SIZES * max(abs(low), abs(high))
