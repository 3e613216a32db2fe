"""Shocks that all paths share: weather, an incubator, a national wave, or one day's calibration."""

from __future__ import annotations

from ...curves import Domain
from .base import Course, Parameter, Part, Sizes, Terms

_SHARE = Domain("shared_share", "Shared share of growth noise ρ", 0.5, (0.05, 0.95), low=0, high=1)
_ERROR = Domain("shared_error_sd", "Shared measuring error", 0.02, (0.003, 0.3), low=0)


def _add(terms: Terms, course: Course, sizes: Sizes) -> None:
    terms.share = sizes["shared_share"]
    terms.shared_error = sizes["shared_error_sd"] ** 2


SHARED = Part(
    "shared",
    "shocks that all paths share",
    (Parameter(_SHARE, 0.0, 1.5), Parameter(_ERROR, -5.0, 2.0, per_range=1)),
    _add,
    needs_several_paths=True,
)
