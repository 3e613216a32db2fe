"""What a fit in progress shows of itself."""

from __future__ import annotations

import math
from collections.abc import Generator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ..._clock import Array
from ...curves import Curve, Domain
from ..likelihood.problem import Problem, Step
from ..runner import Status
from ..search.boxes import Box
from .history import Ending, History, Outcome, TraceRow
from .request import check_defined
from .result import Fit
from .run import Run
from .solution import Solution


def states_of(run: Run) -> Generator[State, None, State]:
    """A state for each step of ``run`` from the first at which the curve is defined. The last is also returned."""
    best: Step | None = None
    progress = 0.0
    phase = run.phase
    for step in run.steps():
        source = step.problem
        if source.best_value == -math.inf and run.phase != "done":
            continue
        # The best so far starts afresh once the degree is chosen, at the end, and between pooled and full data.
        afresh = run.phase == "done" or (phase == "degree" and run.phase != "degree")
        if best is None or afresh or source.data is not best.problem.data or source.best_value >= best.value:
            best = Step(source, source.best, source.best_value, 0.0)
        phase = run.phase
        progress = max(progress, step.progress)
        evaluations = run.problem.tally.evaluations
        run.trace.append(TraceRow(evaluations, step.value, best.value, step.temperature, step.acceptance, phase))
        state = State(run, run.problem, phase, evaluations, progress, step, best, len(run.trace))
        yield state
    return state


@dataclass(frozen=True, repr=False)
class State:
    """A snapshot of a search. It stays valid as the search goes on, and works out only what is asked of it."""

    run: Run
    #: The problem that the run was to solve at this moment.
    problem: Problem
    #: "degree" while the degree is being chosen, then "search", "polish" and, in the last state only, "done".
    phase: str
    evaluations: int
    #: From 0 to 1; it never falls.
    progress: float
    _step: Step
    _best: Step
    _trace_length: int

    @property
    def log_likelihood(self) -> float:
        return self._step.value

    @property
    def best_log_likelihood(self) -> float:
        return self._best.value

    @property
    def temperature(self) -> float | None:
        return self._step.temperature

    @property
    def acceptance(self) -> float | None:
        """The share of recent proposals that were accepted."""
        return self._step.acceptance

    @property
    def status(self) -> Status:
        return Status("Fitting", self.progress, f"log-likelihood {self.best_log_likelihood:.2f}")

    @property
    def trace(self) -> list[TraceRow]:
        """The course of the search up to this state."""
        return self.run.trace[: self._trace_length]

    @property
    def domains(self) -> dict[str, Domain]:
        """The domain of each of `params`."""
        problem = self._target(self._best)
        return {domain.name: domain for domain in (*problem.domains, *problem.solved)}

    @property
    def curve(self) -> Curve:
        return self._curve(self._step)

    @property
    def best_curve(self) -> Curve:
        return self._curve(self._best)

    @cached_property
    def params(self) -> dict[str, float]:
        """The current parameters in natural units, those of the noise included."""
        return self._params(self._step)

    @cached_property
    def best_params(self) -> dict[str, float]:
        return self._params(self._best)

    @property
    def box(self) -> dict[str, tuple[float, float]]:
        """The search box of each parameter that moves, in natural units. One that is solved for has none."""
        return Box(self.problem, self.run.settings.get("widen", 1.0)).ranges()

    def likelihood_map(self, x: str, xs: Any, y: str, ys: Any, at: dict[str, float] | None = None) -> Array:
        """The log-likelihood on a grid, with a row for each of ``ys`` and a column for each of ``xs``.

        The other parameters are held at ``at``, by default at the best so far. Unless it is on an axis, a parameter
        that is solved for takes its best value in each cell. NaN marks cells where the curve is not defined.
        """
        problem = self._target(self._best)
        grid_x, grid_y = np.meshgrid(np.asarray(xs, dtype=float), np.asarray(ys, dtype=float))
        values: dict[str, Any] = self.best_params | dict(at or {}) | {x: grid_x.ravel(), y: grid_y.ravel()}
        points = np.column_stack([np.broadcast_to(values[name], grid_x.size) for name in problem.names])
        held = [domain for domain in problem.solved if domain.name in (x, y)]
        result = np.empty(len(points))
        for first in range(0, len(points), problem.block_rows):
            block = slice(first, first + problem.block_rows)
            result[block] = problem.objective(points[block], {each.name: values[each.name][block] for each in held})
        for domain in (*problem.domains, *held):
            value = np.broadcast_to(values[domain.name], result.shape)
            result[(value <= domain.low) | (value >= domain.high)] = np.nan
        return np.where(np.isfinite(result), result, np.nan).reshape(grid_x.shape)

    def solution(self) -> Solution:
        """The best result so far. Before the last state it is flagged as stopped, and not converged."""
        run = self.run
        problem = self._target(self._best)
        check_defined(problem, self._best.value)
        ending: Ending = "stopped"
        if self.phase == "done":
            ending = "converged" if run.converged else "unfinished"
        outcome = Outcome(problem.lifted(self._best.point, self._best.problem), self.evaluations, ending)
        raw = run.raw if self.phase in ("polish", "done") else None
        return run.infer(run.paths, run.request, problem, History(outcome, raw, self.trace))

    def to_fit(self) -> Fit:
        return Fit(self.solution())

    def _target(self, step: Step) -> Problem:
        """The full problem: at the degree that was asked for, or at that of ``step`` while it is being chosen."""
        return self.problem.varied(curve=step.problem.curve) if self.phase == "degree" else self.problem

    def _curve(self, step: Step) -> Curve:
        problem = self._target(step)
        return problem.curve_at(problem.lifted(step.point, step.problem))

    def _params(self, step: Step) -> dict[str, float]:
        curve = self._curve(step).params
        return curve | {name: value for name, value in step.problem.params(step.point).items() if name not in curve}

    def __repr__(self) -> str:
        return f"<State: {self.phase}, {self.evaluations} evaluations, best log-likelihood {self._best.value:.3f}>"
