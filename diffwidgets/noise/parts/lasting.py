"""Spells of fast or slow growth, λ Z dt, which go on when the curve has settled."""

from __future__ import annotations

from ...curves import Domain
from .base import MEMORY, Course, Parameter, Part, Sizes, Terms

_RATE = Domain("lasting_rate", "Lasting spells λ", 0.2, (0.01, 3.0), low=0, per_time=1)


def _add(terms: Terms, course: Course, sizes: Sizes) -> None:
    terms.spells.append(sizes["lasting_rate"] * course.duration)
    terms.memory = sizes["memory"]


LASTING = Part("lasting", "spells of fast or slow growth", (Parameter(_RATE, -3.0, 2.0, per_range=1), MEMORY), _add)
