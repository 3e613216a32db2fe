"""Noise in proportion to growth, which dies away on the plateau: spells κ h Z dt, and steps of variance φ² |h| dt."""

from __future__ import annotations

from ...curves import Domain
from .base import MEMORY, Course, Parameter, Part, Sizes, Terms

_RATE = Domain("fading_rate", "Fading spells κ", 0.2, (0.01, 1.0), low=0)
_SIGMA = Domain("fading_sigma", "Fading noise φ", 0.03, (0.003, 0.3), low=0)


def _add(terms: Terms, course: Course, sizes: Sizes) -> None:
    terms.spells.append(sizes["fading_rate"] * course.growth)
    terms.memory = sizes["memory"]
    terms.step_variance = terms.step_variance + sizes["fading_sigma"] ** 2 * course.distance


FADING = Part(
    "fading",
    "growth noise that fades as growth slows",
    (Parameter(_RATE, -1.0, 1.0), Parameter(_SIGMA, -4.0, 2.0, per_range=0.5), MEMORY),
    _add,
)
