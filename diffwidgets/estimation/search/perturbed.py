"""The search for the perturbed Richards curve."""

from __future__ import annotations

import numpy as np

from ..likelihood.brownian import BrownianProblem
from .local import Search, polish_steps, within
from .starts import starts
from .switch_times import Profiler

#: The grid is refined round this many of its best switch times, at quarters of the gaps on both sides.
_REFINED = 3
_QUARTERS = [1, 2, 3, 5, 6, 7]
#: t* is then freed from this many.
_FREED = 4


def search_perturbed(problem: BrownianProblem) -> Search:
    """Profile over t*, look closer round the best switch times, and free t* from there."""
    profiler = Profiler(problem)
    given = starts(problem)[:1]
    problem.evaluate(given)
    yield from profiler.explore(given)
    times = profiler.times
    if len(times) > 1:
        best = np.argsort(-profiler.values)[:_REFINED]
        before, after = times[np.clip([best - 1, best + 1], 0, len(times) - 1)]
        yield from profiler.add(np.linspace(before, after, 9)[_QUARTERS].ravel(), 0.7, 0.8)
    if np.isfinite(profiler.values).any():
        maxima = yield from profiler.free_switch_time(_FREED)
        problem.evaluate(maxima)
    yield from within(polish_steps(problem, problem.best), 0.9, 1.0)
