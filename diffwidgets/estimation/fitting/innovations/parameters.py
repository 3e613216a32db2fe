"""What the innovations of any fit need to know of its parameters."""

from __future__ import annotations

import math
from collections.abc import Mapping

import numpy as np

from ...._clock import Array
from ...inference.estimate import Estimate
from ...likelihood.problem import Problem


def curve_gradient(estimate: Estimate, u: Array) -> Array:
    """The derivatives of the curve's log growth: one row a time, one column a parameter, 0 if that is fixed."""
    family = estimate.curve.family
    gradient = np.zeros((u.size, len(family.domains)))
    with np.errstate(all="ignore"):
        columns = family.gradient(u, *family.values)
    for i, domain in enumerate(family.domains):
        if domain.name not in estimate.fixed:
            gradient[:, i] = columns[i]
    return np.nan_to_num(gradient, copy=False, posinf=0.0, neginf=0.0)


def held_parameters(params: Mapping[str, float], problem: Problem) -> tuple[str, ...]:
    """Those of ``params`` that lie at an end of their range. That of a fixed one is a single value."""
    return tuple(
        name for name, value in params.items() if any(math.isclose(value, end) for end in problem.range_of(name))
    )
