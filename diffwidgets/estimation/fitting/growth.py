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
#: The data show the plateau if they end within this of it, in logs.
_SETTLED = 0.05


def growth_table(solution: Solution, level: float, is_doubtful: bool) -> pd.DataFrame:
    """The table of `Fit.growth`."""
    u, tangent = steepest_tangent(solution)
    rate, lag, area = tangent.intervals(solution.estimate.critical_value(level))
    capacity = _capacity(solution, level)
    table = figure_table(rate, lag if tangent.grows else None, capacity, area)
    sentences = list(_sentences(solution, tangent, u, capacity is not None, level))
    if is_doubtful:
        sentences.append("The fit has warnings, which bear on these figures too.")
    return CaptionedTable.of(table, " ".join(sentences))


def steepest_tangent(solution: Solution) -> tuple[Array, Tangent]:
    """The times that were looked at, and the tangent."""
    if isinstance(solution, CompositeSolution):
        u = grid(solution.average.sample.u)
        tangents = [_of_typical_path(member, u) for member in solution.average.members]
        return u, Tangent.mixed(tangents, solution.average.weights)
    observed = solution.paths.record.elapsed
    u = np.union1d(grid(observed), np.linspace(observed[0], observed[-1], _CURVE_TIMES))
    return u, _of_curve(solution, u)


def _capacity(solution: Solution, level: float) -> Interval | None:
    capacity = _first_row(solution.interval("capacity", None, level, 0.5, None))
    if isinstance(solution, CompositeSolution) and not solution.landmarks:
        capacity = _plateau(solution.leader, capacity, level)
    return None if np.isnan(capacity.estimate) else capacity


def _plateau(leader: Member, of_curves: Interval, level: float) -> Interval:
    """Where the typical path settles, which the shared noise can carry far from the capacity of the curves.

    It follows the leading curve alone: one that never settles would add as much as it is given time for.
    """
    alone = Average([leader], [1.0])
    with np.errstate(all="ignore"):  # A curve that is all but exponential settles beyond what a float can hold.
        plateau = _first_row(Landmarks(alone).capacity_table(level))
    now = float(np.exp(alone.typical(leader.sample.u[-1:]).mean[0]))
    if not abs(np.log(plateau.estimate / now)) > _SETTLED:
        return plateau
    # The data stop short of it, so another curve may be right: growth may end at once, or go much further.
    if plateau.estimate > now:
        return Interval(plateau.estimate, np.fmin(plateau.lower, now), np.fmax(plateau.upper, of_curves.upper))
    return Interval(plateau.estimate, np.fmin(plateau.lower, of_curves.lower), max(plateau.upper, now))


def _first_row(table: pd.DataFrame) -> Interval:
    return Interval(*table.iloc[0][["estimate", "lower", "upper"]])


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
