"""What a fit in progress shows of itself."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from ..._clock import Array
from ...curves import Curve
from ...data import SamplePaths
from ..likelihood.problem import Problem, Step
from ..search.boxes import Box
from .request import SIGMA, Request, check_defined
from .result import Fit, Outcome, TraceRow


@dataclass
class Run:
    """One fit in progress. It turns the steps of a search into states, and keeps the trace."""

    paths: SamplePaths
    request: Request
    #: The problem that is to be solved. Steps may be in easier ones: of lower degree, or on pooled data.
    problem: Problem
    settings: dict[str, float]
    trace: list[TraceRow] = field(default_factory=list)
    raw: Outcome | None = None
    best: Step | None = None
    progress: float = 0.0

    def state(self, step: Step, phase: str, converged: bool = False) -> State:
        source, best = step.problem, self.best
        if best is None or source.best_value >= best.value or source.data is not best.problem.data:
            best = self.best = Step(source, source.best, source.best_value, 0.0)
        self.progress = max(self.progress, step.progress)
        evaluations = self.problem.tally.evaluations
        self.trace.append((evaluations, step.value, best.value, step.temperature, step.acceptance, phase))
        return State(self, self.problem, step, best, phase, evaluations, self.progress, len(self.trace), converged)


@dataclass(frozen=True, repr=False)
class State:
    """A snapshot of a search. It stays valid as the search goes on, and works out only what is asked of it."""

    _run: Run
    _problem: Problem
    _step: Step
    _best: Step
    #: "degree" while the degree is being chosen, then "search", "polish" and, in the last state only, "done".
    phase: str
    evaluations: int
    #: From 0 to 1; it never falls.
    progress: float
    _rows: int
    _converged: bool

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
    def curve(self) -> Curve:
        return self._curve(self._step)

    @property
    def best_curve(self) -> Curve:
        return self._curve(self._best)

    @cached_property
    def params(self) -> dict[str, float]:
        """The current parameters in natural units, σ included."""
        return self.curve.params | {"sigma": self._step.problem.sigma(self._step.point)}

    @cached_property
    def best_params(self) -> dict[str, float]:
        return self.best_curve.params | {"sigma": self._best.problem.sigma(self._best.point)}

    @property
    def box(self) -> dict[str, tuple[float, float]]:
        """The search box of each estimated curve parameter, in natural units. σ is solved for, so it has none."""
        return Box(self._problem, self._run.settings.get("widen", 1.0)).ranges()

    def likelihood_map(self, x: str, xs: Any, y: str, ys: Any, at: dict[str, float] | None = None) -> Array:
        """The log-likelihood on a grid, with a row for each of ``ys`` and a column for each of ``xs``.

        The other parameters are held at ``at``, by default at the best so far. Unless it is on an axis, σ takes
        its best value in each cell. NaN marks cells where the curve is not defined.
        """
        problem = self._target(self._best)
        grid_x, grid_y = np.meshgrid(np.asarray(xs, dtype=float), np.asarray(ys, dtype=float))
        values = self.best_curve.params | dict(at or {}) | {x: grid_x.ravel(), y: grid_y.ravel()}
        points = np.column_stack([np.broadcast_to(values[name], grid_x.size) for name in problem.names])
        sigma = np.asarray(values["sigma"]) if "sigma" in (x, y) else None
        result = np.empty(len(points))
        rows = max(30_000 // len(problem.data.step), 1)
        for block in (slice(i, i + rows) for i in range(0, len(points), rows)):
            result[block] = problem.measure(points[block], None if sigma is None else sigma[block] ** 2)[0]
        for domain in (*problem.curve._domains, *([] if sigma is None else [SIGMA])):
            value = np.broadcast_to(values[domain.name], result.shape)
            result[(value <= domain.low) | (value >= domain.high)] = np.nan
        return np.where(np.isfinite(result), result, np.nan).reshape(grid_x.shape)

    def to_fit(self) -> Fit:
        """The best result so far. Before the last state it is flagged as stopped, and not converged."""
        run, problem = self._run, self._target(self._best)
        point = problem.lifted(self._best.point, self._best.problem)
        check_defined(problem, self._best.value)
        ending = "stopped" if self.phase != "done" else "converged" if self._converged else "unfinished"
        raw = run.raw if self.phase in ("polish", "done") else None
        return Fit(
            run.paths, run.request, problem, Outcome(point, self.evaluations, ending), raw, run.trace[: self._rows]
        )

    def _target(self, step: Step) -> Problem:
        """The full problem: at the degree that was asked for, or at that of ``step`` while it is being chosen."""
        return self._problem.varied(curve=step.problem.curve) if self.phase == "degree" else self._problem

    def _curve(self, step: Step) -> Curve:
        problem = self._target(step)
        return problem.curve._with(problem.lifted(step.point, step.problem))

    def __repr__(self) -> str:
        return f"<State: {self.phase}, {self.evaluations} evaluations, best log-likelihood {self._best.value:.3f}>"
