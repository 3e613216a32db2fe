"""The parts of a fitted noise, as a table and in a sentence."""

from __future__ import annotations

from collections import defaultdict

import numpy as np
import pandas as pd

from ...._clock import Array
from ....noise.composite import START, Composite
from ....noise.parts import PARAMETERS, PARTS
from ....noise.parts.base import MEMORY
from .member import Member

_SHARE = "shared_share"


def table(member: Member, ends: Array) -> pd.DataFrame:
    """One row for each size of the noise. ``ends`` has the interval of each of the estimate's parameters."""
    estimate = member.estimate
    shares = _shares(member)
    rows = {
        name: {
            "part": _part_of(name, estimate.params),
            "meaning": PARAMETERS[name].domain.label,
            "size": estimate.params[name],
            "lower": lower,
            "upper": upper,
            "share": shares.get(name, 0.0),
        }
        for name, (lower, upper) in zip(estimate.names, ends, strict=True)
        if name in member.problem.sizes
    }
    return pd.DataFrame.from_dict(rows, orient="index")


def sentence(member: Member, parts: pd.DataFrame) -> str:
    """Where most of the scatter comes from, and how large the measuring error is."""
    if member.sample.seen.sum(axis=0).max() == 1:
        scatter = np.sqrt(np.median(member.moments.own.true_variance() + member.moments.own.error))
        return (
            f"Individuals scatter by {_rough_percent(scatter)}. Each was measured once, so differences between "
            "them cannot be told from measuring error."
        )
    shares = parts.groupby("part")["share"].sum().sort_values(ascending=False)
    meanings = [PARTS[name].meaning for name in shares.index]
    said = f"Most of the scatter is {meanings[0]}"
    if shares.iloc[0] < 0.5:
        said = f"The scatter is mainly {meanings[0]}, and {meanings[1]}"
    if "measurement" not in shares:
        return said + "."
    error = _rough_percent(float(np.sqrt(np.median(member.moments.own.error))))
    if shares.index[0] == "measurement" and shares.iloc[0] >= 0.5:
        return f"{said}, which is {error} of a typical reading."
    return f"{said}; measuring error is {error}."


def _rough_percent(share: float) -> str:
    if share < 0.001:
        return "under 0.1%"
    return f"about {100 * share:.0f}%" if share >= 0.02 else f"about {100 * share:.1f}%"


def _part_of(name: str, params: dict[str, float]) -> str:
    """The part in use that has this parameter. The memory belongs to two."""
    holders = [part for part in PARTS.values() if any(item.domain.name == name for item in part.parameters)]
    return next(part.name for part in holders if part.parameters[0].domain.name in params)


def _shares(member: Member) -> dict[str, float]:
    """Each size's share of the variance of a reading's log, averaged over the readings."""
    params = member.noise.params
    always = {name: params[name] for name in (START.name, MEMORY.domain.name) if name in params}
    shared = params.get(_SHARE, 0.0)
    mesh = member.noise.mesh(member.continued, member.sample.u)
    variances: dict[str, Array] = defaultdict(lambda: np.zeros(mesh.u.size))
    for name in params.keys() - always.keys() - {_SHARE}:
        moments = Composite(member.noise.window, **always, **{name: params[name]}).moments(member.continued, mesh)
        growth = moments.own.growth.variance
        variances[name] = moments.own.true_variance() + moments.own.error + moments.shared.error - shared * growth
        variances[_SHARE] += shared * growth
    total = sum(variances[name] for name in sorted(variances))
    readings = member.sample.seen.sum(axis=1)
    return {name: float(np.average(variance / total, weights=readings)) for name, variance in variances.items()}
