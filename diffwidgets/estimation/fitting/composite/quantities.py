"""Intervals for the capacity and the inflections of an average, which allow for not knowing the family of curves."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy.special import stdtr

from ...._clock import Array
from ....processes.inflections import find_inflections
from ...inference.delta import DeltaMethod

#: An end is looked for within this many standard errors of the members' estimates.
_FURTHEST = 50.0


def capacity(members: Sequence[DeltaMethod], evidence: Array, level: float) -> pd.DataFrame:
    """The leading member's capacity. The upper end is infinite if curves that never settle have enough evidence."""
    with np.errstate(all="ignore"):
        found = [member.standard_errors(lambda process: np.log(process.capacity())) for member in members]
        centres, errors = np.array(found)[:, :, 0].T
        rises = members[0].process.curve.log_growth(members[0].estimate.span) >= 0
        centres = np.where(np.isnan(centres), math.inf if rises else -math.inf, centres)
        lower, upper = np.exp(_mixture_ends(centres, errors, evidence, _freedom(members[0]), level))
        estimate = members[0].process.capacity()
        row = {"estimate": estimate, "std_error": estimate * errors[0], "lower": lower, "upper": upper}
    return pd.DataFrame(row, index=["capacity"])


def inflections(members: Sequence[DeltaMethod], evidence: Array, end: float, level: float) -> pd.DataFrame:
    """The leading member's inflections. Members that have as many, of the same kinds, widen each interval."""
    table = members[0].inflections(end, level)
    clock = members[0].process.law.clock
    alike = [
        (member.inflections(end, level), weight)
        for member, weight in zip(members, evidence, strict=True)
        if find_inflections(member.process.curve, 0.0, end)[1].tolist() == (table["kind"] == "fastest").tolist()
    ]
    if table.empty:
        return table
    centres = np.array([clock.elapsed(other["estimate"]) for other, _ in alike])
    errors = np.array([other["std_error"] for other, _ in alike])
    weights = np.array([weight for _, weight in alike])
    freedom = _freedom(members[0])
    ends = np.array([_mixture_ends(centres[:, i], errors[:, i], weights, freedom, level) for i in range(len(table))])
    return table.assign(lower=clock.at(ends[:, 0]), upper=clock.at(ends[:, 1]))


def _freedom(member: DeltaMethod) -> float:
    return min(member.estimate.freedom, member.estimate.most_freedom, 1e9)


def _mixture_ends(centres: Array, errors: Array, weights: Array, freedom: float, level: float) -> tuple[float, float]:
    """The central interval of a mixture of Student's t. It always holds the first centre, which is the estimate."""
    from scipy.optimize import brentq  # Slow to load, and a fit does not need it.

    errors = np.where(np.isfinite(centres), np.nan_to_num(errors, nan=math.inf, posinf=math.inf), 1.0)
    proper = np.isfinite(centres) & np.isfinite(errors)
    if not proper.any():
        return math.nan, math.nan
    low = np.min(centres[proper] - _FURTHEST * errors[proper])
    high = np.max(centres[proper] + _FURTHEST * errors[proper])

    def quantile(share: float) -> float:
        def excess(x: float) -> float:
            return float(weights @ stdtr(freedom, (x - centres) / np.maximum(errors, 1e-300)) / weights.sum()) - share

        if excess(low) > 0:
            return -math.inf
        return math.inf if excess(high) < 0 else float(brentq(excess, low, high))

    return min(quantile((1 - level) / 2), centres[0]), max(quantile((1 + level) / 2), centres[0])
