"""From a question to its answer: the checks, the horizon, the solve, and the warnings that go with it."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from .._display import percent
from .._errors import InputError, positive
from .barrier import Barrier, Diffusion, Level, Undefined
from .horizon import choose_span, last_usable
from .law import WORTH_SAYING, PassageLaw
from .refinement import Solution, solve
from .result import FirstPassage

#: Rounding keeps the solver from doing better than this.
_TIGHTEST = 1e-12
#: The least σ√t, as a share of the log distance to the level, whose effect floats can resolve.
_LEAST_NOISE = 1e-8
#: Outside these spans, or above this σ√t, the solver's squares and products overflow.
_SHORTEST = 1e-50
_LONGEST = 1e50
_MOST_NOISE = 1e20
#: Each try ends where the last found the curve undefined. More are needed only if it is so again and again.
_MOST_TRIES = 20
#: With a larger error in the CDF, the result is of no use.
_UNRELIABLE = 0.05


def first_passage(diffusion: Diffusion, level: Level, end: float | None = None, tol: float = 1e-6) -> FirstPassage:
    """When ``diffusion`` first reaches ``level``, up to elapsed time ``end``, with an error of ``tol`` in the CDF."""
    tol = checked_tolerance(tol)
    barrier = Barrier(diffusion, level)
    warnings = []
    if end is None:
        end = diffusion.start + choose_span(barrier)
    elif end > diffusion.curve.family.reach:
        diffusion.curve.log_growth(end)  # The curve says best what it lacks.
    span = end - diffusion.start
    if not _SHORTEST < span < _LONGEST or diffusion.sigma * math.sqrt(span) > _MOST_NOISE:
        raise InputError(
            f"until is {span:.3g} after the start and sigma is {diffusion.sigma:.3g}, which is beyond what can be "
            "computed. Give a time on the scale of the growth, or change the unit of time."
        )
    least = _LEAST_NOISE * max(abs(barrier.gap), 1.0) / math.sqrt(span)
    if diffusion.sigma < least:
        barrier = Barrier(replace(diffusion, sigma=least), level)
        warnings.append(f"The noise is too small to tell from rounding, so sigma = {least:.2g} is used in its place.")
    solution, defined = _solve_while_defined(barrier, span, max(tol, _TIGHTEST))
    if defined < span:
        end = diffusion.start + defined
        warnings.append(f"The curve is not defined after {diffusion.clock.text(end)}, so passages are counted to then.")
    law = PassageLaw(barrier, solution, end)
    return FirstPassage(law, warnings + _doubts(barrier, solution, tol) + already_past_doubts(law))


def checked_tolerance(tol: float) -> float:
    tol = positive("tol", tol)
    if tol >= 1:
        raise InputError(f"tol is {tol:g}, but it is an error in a probability. Give a small number, such as 1e-6.")
    return tol


def already_past_doubts(law: PassageLaw) -> list[str]:
    if law.already_past < WORTH_SAYING:
        return []
    return [
        f"{percent(law.already_past)} of the starts are already {'above' if law.barrier.upward else 'below'} "
        "the level, and count as passing at once. For one path, condition on its value with given()."
    ]


def _solve_while_defined(barrier: Barrier, span: float, tol: float) -> tuple[Solution, float]:
    """The solution, and its span: less than was asked if the curve ends, as a falling Weibull curve does."""
    for _ in range(_MOST_TRIES):
        try:
            return solve(barrier, span, tol), span
        except Undefined as undefined:
            if not math.isnan(barrier.growth(np.array([undefined.bad]))[0]):
                raise barrier.not_positive(undefined.bad) from None
            span = last_usable(barrier, undefined.bad)
        if not span:
            break
    raise InputError(f"{barrier.diffusion.curve!r} is not defined just after the start. Change the curve.")


def _doubts(barrier: Barrier, solution: Solution, tol: float) -> list[str]:
    start = barrier.diffusion.start
    text = barrier.diffusion.clock.text
    doubts = []
    if solution.error > max(tol, _UNRELIABLE):
        doubts.append(
            f"Do not rely on this result: its CDF may be off by {solution.error:.1g}, far more than tol = {tol:g}. "
            "Give an earlier until or a smoother boundary, or use simulate()."
        )
    elif solution.error > tol:
        doubts.append(
            f"The CDF may be off by {solution.error:.2g}, more than tol = {tol:g}. "
            "Give a larger tol, an earlier until or a smoother boundary."
        )
    if math.isfinite(solution.frontier):
        doubts.append(
            "The boundary or the curve turns too often to follow, so passages after "
            f"{text(start + solution.frontier)} are missing."
        )
    if solution.jumps:
        doubts.append(
            f"The boundary jumps, first at {text(start + solution.jumps[0])}. Paths that it jumps over pass at that "
            "instant: the CDF then has a step, which the density shows as a spike."
        )
    return doubts
