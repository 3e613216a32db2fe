"""Differences between paths: each has its own size throughout, its own start, final size and delay."""

from __future__ import annotations

from ...curves import Domain
from .base import Course, Parameter, Part, Sizes, Terms

#: The papers' lognormal start. Without it, a model with no measuring error could not have unequal first values.
SIZE = Parameter(Domain("size_sd", "Difference in size", 0.1, (0.01, 1.0), low=0), -2.5, 2.0, per_range=1)
_START = Domain("start_sd", "Difference at the start", 0.1, (0.01, 1.0), low=0)
_END = Domain("end_sd", "Difference in final size", 0.1, (0.01, 1.0), low=0)
_DELAY = Domain("delay_sd", "Difference in timing", 0.02, (0.002, 0.15), low=0, per_time=-1)


def _add(terms: Terms, course: Course, sizes: Sizes) -> None:
    terms.loadings.append(sizes["size_sd"])
    terms.loadings.append(sizes["start_sd"] * (1 - course.progress))
    terms.loadings.append(sizes["end_sd"] * course.progress)
    terms.loadings.append(sizes["delay_sd"] * course.rate)


PATHS = Part(
    "paths",
    "difference between paths",
    (
        SIZE,
        Parameter(_START, -2.5, 2.0, per_range=1),
        Parameter(_END, -2.5, 2.0, per_range=1),
        Parameter(_DELAY, -4.0, 1.5),
    ),
    _add,
    needs_several_paths=True,
)
