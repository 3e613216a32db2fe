"""The papers' σ dW, as one part among others."""

from __future__ import annotations

from dataclasses import replace

from ..brownian import SIGMA
from .base import Course, Parameter, Part, Sizes, Terms

#: σ is per root of time, so its prior must follow the data's unit of time.
_SIGMA = replace(SIGMA, per_time=0.5)


def _add(terms: Terms, course: Course, sizes: Sizes) -> None:
    variance = sizes["sigma"] ** 2 * course.duration
    terms.step_variance = terms.step_variance + variance
    terms.drift = terms.drift - variance / 2  # Itô's term, as in the papers' model.


BROWNIAN = Part("brownian", "steady noise in growth", (Parameter(_SIGMA, -3.0, 2.0, per_range=1),), _add)
