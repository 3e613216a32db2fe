"""Reasons to doubt a fit under the composite noise, in plain sentences."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from .. import cautions
from ..solution import Solution
from .average import Average
from .landmarks import leader_describes
from .waves import find_waves

#: With fewer readings than this, the sizes of the noise are mostly their priors'.
_FEW_READINGS = 12


def of(solution: Solution, average: Average) -> list[str]:
    """Every reason to doubt ``solution``, whose predictions are those of ``average``."""
    return [
        *cautions.search(solution),
        *cautions.bounds(solution, average.leader.problem),
        *([] if solution.request.averages else cautions.extrapolation(solution)),
        *_description(solution, average),
        *_data(solution, average),
        *cautions.saturation(solution),
    ]


def _description(solution: Solution, average: Average) -> Iterator[str]:
    if leader_describes(average):
        return
    waves = len(find_waves(average.leader.problem.sample))
    cause = f"The data show {waves} waves" if waves > 1 else "No simple curve follows these data"
    if solution.request.averages:
        yield (
            f"{cause}, so the inflections and the capacity are read off the fitted typical path, and the parameters of "
            "the leading curve mean little. Forecasts cannot foresee a further wave."
        )
    elif waves == 1 or not solution.estimate.curve.family.has_degree:
        yield (
            f"{cause}, and the {average.leader.name} curve leaves much of their course to the noise. The bands allow "
            "for that, but its parameters, capacity and inflections may mislead. Try the model 'auto'."
        )


def _data(solution: Solution, average: Average) -> Iterator[str]:
    data = average.leader.data
    used = average.sample
    readings = int(np.sum(data.seen & ~data.censored))
    if solution.is_noiseless:
        yield (
            "The curve passes through the data with no noise, so the bands and errors reflect rounding only. "
            "Check that the values are observations, not the output of a formula."
        )
    if readings < _FEW_READINGS:
        yield f"There are only {readings} readings, so the sizes of the noise and the bands rest largely on the priors."
    if used.u.size < data.u.size:
        yield (
            f"The data have too many times or patterns of gaps for the exact law, so the likelihood and the forecasts "
            f"use each path's nearest reading to {used.u.size:,} of the {data.u.size:,} times."
        )
