"""The search of one fit under the composite noise: fit each candidate curve, run the optimiser on the best, polish."""

from __future__ import annotations

import math
from collections.abc import Generator

import numpy as np

from ...._errors import InputError
from ....curves import Curve
from ....data import SamplePaths
from ...likelihood.composite import CompositeProblem
from ...likelihood.problem import Problem, Step, Tally
from ...likelihood.regression import RegressionProblem
from ...likelihood.sample import Sample
from ...runner import relay
from ...search.composite import Maximum, climb_composite, search_composite
from ...search.local import is_local_maximum, within
from ..history import History, Outcome
from ..request import Request, check_defined
from ..run import Run
from . import candidates, weighing
from .average import Average
from .member import Member
from .solution import CompositeSolution

#: Curves are compared on at most this many of the data's times, and those that are kept are polished on this many.
#: More would sharpen the estimates by little; the likelihood and the forecasts use all times.
COMPARED_TIMES = 64
POLISHED_TIMES = 160
#: A step of the polish costs the cube of its times for each pattern of gaps. Many patterns get fewer times.
_POLISH_WORK = 4e7
_FEWEST_TIMES = 3
#: A curve with less weight than this is left out of the average.
_LEAST_WEIGHT = 0.02
#: Where the progress stands when the curves have been compared, and when the optimiser has run.
_COMPARED = 0.6
_COMPARED_BEFORE_OPTIMISER = 0.1
_OPTIMISED = 0.9


class CompositeRun(Run):
    """The phase "degree" is the comparison of the candidates: the curves of "auto", or the degrees of one family."""

    def __init__(self, paths: SamplePaths, request: Request) -> None:
        self._data = Sample.of(paths)
        _check_enough(self._data)
        sample = self._data.for_search(COMPARED_TIMES)
        tally = Tally()
        self._candidates = [
            candidates.problem(request, curve, sample, tally) for curve in _curves(paths, request, sample)
        ]
        self._maxima: list[Maximum] = []
        self._weights: list[float] = []
        super().__init__(paths, request, self._candidates[0], self._solution)

    def steps(self) -> Generator[Step, None, None]:
        has_optimiser = self.request.method != "auto" and bool(self.problem.curve.params.keys() - self.request.fixed)
        begin = _COMPARED_BEFORE_OPTIMISER if has_optimiser else _COMPARED
        yield from within(self._compare(), 0.0, begin)

        self.phase = "search"
        if has_optimiser:
            yield from within(self._optimise_leader(), begin, _OPTIMISED)
            begin = _OPTIMISED
        leader = self._maxima[0]
        self.problem = leader.problem

        if self.request.polish:
            self.phase = "polish"
            self.raw = Outcome(leader.point, self.problem.tally.evaluations, "raw")
            yield from within(self._polish(), begin, 1.0)
            leader = self._maxima[0]
        self.converged = leader.converged
        self.problem = leader.problem.varied()
        value = float(self.problem.evaluate(leader.point)[0])
        self.phase = "done"
        yield Step(self.problem, leader.point, value, 1.0)

    def _compare(self) -> Generator[Step, None, None]:
        """Find the maximum of each candidate, and keep those that count, the heaviest first."""
        maxima: list[Maximum] = []
        count = len(self._candidates)
        for done, problem in enumerate(self._candidates):
            best = max(maxima, key=lambda maximum: maximum.value, default=None)
            maximum = yield from within(search_composite(problem, best), done / count, (done + 1) / count)
            if maximum.value > -math.inf:
                maxima.append(maximum)
        if not maxima:
            check_defined(self.problem, -math.inf)
        weights = weighing.weights(maxima) if self.request.averages else weighing.best_alone(maxima)
        kept = [i for i in np.argsort(-weights, kind="stable") if weights[i] >= _LEAST_WEIGHT]
        self._maxima = [maxima[i] for i in kept]
        self._weights = list(weights[kept] / weights[kept].sum())

    def _optimise_leader(self) -> Generator[Step, None, None]:
        """The optimiser searches the curve afresh, under the covariance that the comparison found."""
        joint, pilot, *_ = self._maxima[0]
        posterior = joint.posterior(pilot)
        assert posterior is not None
        regression = RegressionProblem(joint, pilot, posterior)
        self.problem = regression
        yield from self.optimiser.run(regression, self.rng, **self.settings)
        point = regression.joint_point(regression.best) if regression.best_value > -math.inf else pilot
        joint = joint.varied()
        self._maxima[0] = Maximum(joint, point, float(joint.evaluate(point)[0]), is_local_maximum(joint, point))

    def _polish(self) -> Generator[Step, None, None]:
        affordable = round((_POLISH_WORK / self._data.n_patterns) ** (1 / 3))
        sample = self._data.for_search(min(max(affordable, COMPARED_TIMES), POLISHED_TIMES))
        has_more = sample.logs.shape != self._maxima[0].problem.sample.logs.shape
        count = len(self._maxima) if has_more else 1
        for i, (problem, point, *_) in enumerate(self._maxima[:count]):
            if has_more:
                problem = problem.varied(sample=sample).imputed_at(point)
            steps = within(climb_composite(problem, point, precise=i == 0), i / count, (i + 1) / count)
            maximum = yield from (steps if i == 0 else _shown_as(steps, self._maxima[0]))
            if maximum.value > -math.inf:
                self._maxima[i] = maximum

    def _solution(self, paths: SamplePaths, request: Request, problem: Problem, history: History) -> CompositeSolution:
        """The average in which the curve of ``problem`` leads. Before the comparison has ended, it stands alone."""
        if isinstance(problem, RegressionProblem):
            outcome = history.outcome._replace(point=problem.joint_point(history.outcome.point))
            history = History(outcome, history.raw, history.trace)
            problem = problem.joint
        assert isinstance(problem, CompositeProblem)
        found = [(problem, history.outcome.point)]
        weights = [1.0]
        if self._maxima and self._maxima[0].problem.curve is problem.curve:
            found += [(maximum.problem, maximum.point) for maximum in self._maxima[1:]]
            weights = self._weights
        members = [Member(each, point, self._data, request.damps(each.curve)) for each, point in found]
        return CompositeSolution(paths, request, history, Average(members, weights))


def _curves(paths: SamplePaths, request: Request, sample: Sample) -> list[Curve]:
    if request.averages:
        return candidates.curves(paths, sample)
    first = request.curve(sample.transitions)
    degrees = request.degrees(sample.transitions)[1:] if request.chooses_degree else []
    others = [first.family.default(sample.window.span, degree) for degree in degrees]
    return [curve.family.on(paths.record.clock) for curve in (first, *others)]


def _check_enough(data: Sample) -> None:
    times = int((data.seen & ~data.censored).any(axis=1).sum())
    if times < _FEWEST_TIMES:
        raise InputError(
            f"Too few points: there are values at {times} time(s), and a curve with this noise needs {_FEWEST_TIMES} "
            "different times. Add rows."
        )


def _shown_as(steps: Generator[Step, None, Maximum], leader: Maximum) -> Generator[Step, None, Maximum]:
    """The progress of another member's climb, while the states go on showing the leader."""
    return relay(steps, lambda step: Step(leader.problem, leader.point, leader.value, step.progress))
