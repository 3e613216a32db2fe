"""What `fit` does its own way for the perturbed Richards curve. Importing this module registers it."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from ..._clock import Array
from ...curves.perturbed.richards import PerturbedRichards
from ..fitting import cautions
from ..inference import intervals
from ..inference.switch_profile import switch_profile
from ..likelihood.problem import Problem
from .local import polish_steps, within
from .multistart import Search, search
from .starts import starts
from .switch_times import T_STAR, Profiler

if TYPE_CHECKING:
    from ..fitting.result import Fit


@search.register
def _(curve: PerturbedRichards, problem: Problem) -> Search:
    """Profile over t*, look closer around the best places, and let t* go from there."""
    profiler = Profiler(problem)
    given = starts(problem)[:1]
    problem.evaluate(given)
    yield from profiler.explore(given)
    if len(profiler.times) > 1:
        times, best = profiler.times, np.argsort(-profiler.values)[:3]
        sides = times[np.clip([best - 1, best + 1], 0, len(times) - 1)]
        yield from profiler.add(np.linspace(sides[0], sides[1], 9)[[1, 2, 3, 5, 6, 7]].ravel(), 0.7, 0.8)
    if np.isfinite(profiler.values).any():
        problem.evaluate((yield from profiler.release(4)))
    yield from within(polish_steps(problem, problem.best), 0.9, 1.0)


def _profile_intervals(fit: Fit, level: float) -> Array:
    """The usual profile intervals, but with that of t* taken over the whole window."""
    ends = intervals.profile(fit, level)
    if isinstance(fit._curve, PerturbedRichards) and "t_star" not in fit._problem.fixed:
        profile = switch_profile(fit, level)
        ends[T_STAR] = profile.lower, profile.upper
    return ends


intervals.METHODS["profile"] = _profile_intervals
cautions.SIMPLER.setdefault(PerturbedRichards._name, []).extend(
    [
        ("m", -1, "one with a logarithmic C (form='y*log((eta + k^t_star)/(eta + k^t))')"),
        ("beta", -1, "one whose C is a power of time (form='y*(t - t_star)^alpha')"),
    ]
)
