"""Many starts climbed at once: the search for a curve with a few parameters."""

from __future__ import annotations

import numpy as np

from ..likelihood.problem import Problem, Step
from .local import Search, climb, polish_best, within
from .starts import early_starts, random_starts, starts

#: With more distinct pairs of times than this, a search runs on pooled data and ends on all of it.
MOST_PAIRS = 1200
#: If half of the times lie in this first share of the window, the growth may be over long before its end.
_CROWDED = 0.2
#: Climbs only have to tell maxima apart, since the best is polished.
_TOLERANCE = 1e-5
_STEPS = 60
#: A step of a climb costs about this many evaluations.
_EVALUATIONS_A_STEP = 4
#: The progress when the climbs begin and end.
_CLIMBS_BEGIN = 0.1
_CLIMBS_END = 0.9


def multistart(problem: Problem, draws: int = 64, climbs: int = 4, at_once: int = 64) -> Search:
    """Climb from the user's start, and from the best ``climbs`` of the informed starts and of ``draws`` random ones.

    It yields after each step of ``at_once`` climbs.
    """
    small = problem.pooled(MOST_PAIRS)
    informed = starts(small)
    drawn = random_starts(small, draws)
    if np.median(small.data.u) < _CROWDED * small.data.span:
        drawn = np.vstack([drawn, early_starts(small, draws)])
    chosen = [informed[:1]] if problem.start else []
    block = _EVALUATIONS_A_STEP * at_once
    for points in (informed, drawn):
        values: list[float] = []
        for i in range(0, len(points), block):
            values.extend(small.evaluate(points[i : i + block]))
            yield Step(small, small.best, small.best_value, _CLIMBS_BEGIN)
        chosen.append(points[np.argsort(values)[::-1][:climbs]])
    points = np.unique(np.vstack(chosen), axis=0)
    marks = np.linspace(_CLIMBS_BEGIN, _CLIMBS_END, len(points) + 1).tolist()
    for i in range(0, len(points), at_once):
        steps = climb(small, points[i : i + at_once], tol=_TOLERANCE, steps=_STEPS, prune=True)
        yield from within(steps, marks[i], marks[min(i + at_once, len(points))])
    yield from within(polish_best(problem, small.best[None]), _CLIMBS_END, 1.0)
