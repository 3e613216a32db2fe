"""The search of one fit: choose the degree, run the optimiser, polish."""

from __future__ import annotations

import math
from collections.abc import Callable, Generator
from typing import Any

from ..._errors import choice, generator
from ...data import SamplePaths
from ..likelihood.brownian import BrownianProblem
from ..likelihood.problem import Problem, Step
from ..optimisers import OPTIMISERS
from ..search.local import is_local_maximum, polish_steps, within
from ..search.polynomials import RisingDegrees
from ..search.starts import first_start
from .history import History, Outcome, TraceRow
from .request import Request, lowest_degree
from .solution import Solution

#: With more distinct pairs of times, the papers' methods work on pooled data, and only the polish on all of it.
_MOST_PAIRS = 10_000
#: The share of the progress bar that the choice of degree takes. For "auto" it is the search itself.
_DEGREE_SHARE_AUTO = 0.95
_DEGREE_SHARE = 0.2
_POLISH_BEGINS = 0.97


class Run:
    """One fit in progress. ``infer(paths, request, problem, history)`` makes the solution where its search ends."""

    def __init__(
        self,
        paths: SamplePaths,
        request: Request,
        problem: Problem,
        infer: Callable[[SamplePaths, Request, Any, History], Solution],
    ) -> None:
        self.paths = paths
        self.request = request
        #: The problem that is to be solved. Steps may be in easier ones: of lower degree, or on pooled data.
        self.problem = problem
        self.infer = infer
        self.optimiser = OPTIMISERS[choice("method", request.method, OPTIMISERS)]
        self.settings = self.optimiser.settings(request.options)
        self.rng = generator(request.seed)
        #: "degree" while the degree is being chosen, then "search", "polish" and "done".
        self.phase = "degree"
        self.trace: list[TraceRow] = []
        #: Where the optimiser ended, once the polish has begun.
        self.raw: Outcome | None = None
        self.converged = False

    def steps(self) -> Generator[Step, None, None]:
        """The whole search. It keeps `phase` up to date, and its last step is the maximum."""
        begin = 0.0
        if self.request.chooses_degree:
            begin = _DEGREE_SHARE_AUTO if self.request.method == "auto" else _DEGREE_SHARE
            yield from within(self._choose_degree(), 0.0, begin)

        self.phase = "search"
        problem = self.problem
        if not problem.moving:
            problem.evaluate(problem.best)
        elif problem.best_value == -math.inf:
            yield from within(self._optimise(), begin, _POLISH_BEGINS)

        if self.request.polish:
            self.phase = "polish"
            self.raw = Outcome(problem.best, problem.tally.evaluations, "raw")
            self.converged = yield from within(polish_steps(problem, problem.best), _POLISH_BEGINS, 1.0)
        else:
            self.converged = is_local_maximum(problem, problem.best)

        self.phase = "done"
        yield Step(problem, problem.best, problem.best_value, 1.0)

    def _optimise(self) -> Generator[Step, None, None]:
        problem = self.problem
        small = problem if self.request.method == "auto" else problem.pooled(_MOST_PAIRS)
        yield from self.optimiser.run(small, self.rng, **self.settings)
        if small is not problem:
            problem.evaluate(small.best)
        if problem.best_value == -math.inf:  # The curve is defined nowhere that the method looked.
            first_start(problem)

    def _choose_degree(self) -> Generator[Step, None, None]:
        """Replace the problem by the one whose degree has the lowest BIC under the papers' noise.

        For that noise and the method "auto", the new problem is then solved too.
        """
        problem = BrownianProblem.for_curve_of(self.problem)
        search = RisingDegrees(problem)
        degrees = self.request.degrees(problem.data)
        count = degrees[-1] + 1
        bic: dict[int, float] = {}
        for degree in range(lowest_degree(self.request.family), count):
            # The work grows about as the square of the degree.
            yield from within(search.solve(degree), (degree / count) ** 2, ((degree + 1) / count) ** 2)
            if degree in degrees:
                solved = search.solved[degree]
                bic[degree] = solved.size * math.log(problem.data.n) - 2 * solved.best_value
        chosen = min(bic, key=bic.__getitem__)
        self.problem = self.problem.varied(curve=search.solved[chosen].curve)
        if self.request.method == "auto" and isinstance(self.problem, BrownianProblem):
            yield from within(search.finish(self.problem, chosen), 1.0, 1.0)
