"""The growth figures of a fit: of its curve under the papers' noise, and of its typical path under any other."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
import pandas as pd

from ..._clock import Array
from ..._display import CaptionedTable
from ...processes.lognormal import LognormalProcess
from ..growth.figures import Interval, figure_table
from ..growth.tangent import Places, Tangent, grid, slope_window, slopes
from .composite.average import Average
from .composite.landmarks import Landmarks
from .composite.member import Member
from .composite.solution import CompositeSolution
from .solution import Solution

#: A curve costs little to look at, so it is looked at for this many even times besides.
_CURVE_TIMES = 2001


def growth_table(solution: Solution, level: float, is_doubtful: bool) -> pd.DataFrame:
    """The table of `Fit.growth`."""
    if isinstance(solution, CompositeSolution):
        u = grid(solution.average.sample.u)
        tangents = [_of_typical_path(member, u) for member in solution.average.members]
        tangent = Tangent.mixed(tangents, solution.average.weights)
    else:
        observed = solution.paths.record.elapsed
        u = np.union1d(grid(observed), np.linspace(observed[0], observed[-1], _CURVE_TIMES))
        tangent = _of_curve(solution, u)
    rate, lag, area = tangent.intervals(solution.estimate.critical_value(level))
    capacity = _capacity(solution, level)
    table = figure_table(rate, lag if tangent.grows else None, capacity, area)
    sentences = list(_sentences(solution, tangent, u, capacity is not None, level))
    if is_doubtful:
        sentences.append("The fit has warnings, which bear on these figures too.")
    return CaptionedTable.of(table, " ".join(sentences))


def _capacity(solution: Solution, level: float) -> Interval | None:
    if isinstance(solution, CompositeSolution):  # The shared noise can carry the paths far from the curve's own.
        row = Landmarks(solution.average).capacity_table(level).iloc[0]
    else:
        row = solution.interval("capacity", None, level, 0.5, None).iloc[0]
    return None if np.isnan(row["estimate"]) else Interval(row["estimate"], row["lower"], row["upper"])


def _of_curve(solution: Solution, u: Array) -> Tangent:
    def course(process: LognormalProcess) -> tuple[Array, Array]:
        with np.errstate(all="ignore"):
            centre, variance = process.law.log_law(u)
            return centre + variance / 2, process.curve.rate(u)

    places = Places.of(*course(solution.process))
    values, errors = solution.delta_method.standard_errors(lambda process: places.read(u, *course(process)))
    return Tangent(values, errors, places)


def _of_typical_path(member: Member, u: Array) -> Tangent:
    """The curve has a rate at each moment. The noise that moves the path off it has one only over a window."""
    law = Average([member], [1.0]).typical(u, joint=True)
    window = slope_window(u, law.mean, member.sample.u)
    with np.errstate(all="ignore"):
        rates = member.curve.rate(u) + slopes(u, law.mean - member.curve.log_growth(u), window)
    return Tangent.of_noisy_path(u, law.mean, rates, law.root().T, window)


def _sentences(solution: Solution, tangent: Tangent, u: Array, settles: bool, level: float) -> Iterator[str]:
    is_curve = not isinstance(solution, CompositeSolution)
    subject = "fitted curve" if is_curve else "typical path"
    yield f"Growth figures of the {subject}, with {100 * level:g}% intervals. Rate and lag are on the log scale."
    if solution.paths.record.clock.dated:
        yield "Times are in days."
    if not tangent.grows:
        yield "It shows no clear growth, so it has no lag and no generation time."
    elif tangent.places.steepest == 0:
        yield "It is fastest at the first time, so it shows no lag, and may have been faster before."
        if is_curve:
            yield "Some curves always are: to look for a lag, fit 'auto', 'baranyi' or 'zwietering'."
    elif tangent.places.steepest == u.size - 1:
        yield "It is fastest at the last time, so the greatest rate may be still to come."
    if not settles:
        yield "It settles at no level, so it has no capacity."
