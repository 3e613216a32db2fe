"""Local search: damped Gauss-Newton and Newton-Raphson steps, from many starts in one array operation."""

from __future__ import annotations

from collections.abc import Generator, Mapping
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from ..._clock import Array
from ..likelihood.problem import Problem, Step
from ..runner import drain

_Result = TypeVar("_Result")
_LEAST_DAMPING = 1e-13
_LONGEST_LOG_STEP = 2.5
_PATIENCE = 6


class Summits(NamedTuple):
    """Where each climb ended, best first."""

    points: Array
    values: Array
    converged: NDArray[np.bool_]


def within(steps: Generator[Step, None, _Result], begin: float, end: float) -> Generator[Step, None, _Result]:
    """``steps`` as the part of a longer job that takes its progress from ``begin`` to ``end``."""
    while True:
        try:
            step = next(steps)
        except StopIteration as last:
            return last.value
        yield step._replace(progress=begin + (end - begin) * step.progress)


def climb(
    problem: Problem, starts: Array, *, tol: float = 1e-8, steps: int = 100, newton: bool = False, race: bool = False
) -> Generator[Step, None, Summits]:
    """Levenberg-Marquardt from each row of ``starts``, until less than ``tol`` is left to gain.

    The curvature is the Fisher information, or with ``newton`` the observed one. In a ``race``, climbs that have
    met another or cannot catch the leader are given up.
    """
    chart = problem.chart
    z = chart.coordinates(problem.allowed(np.atleast_2d(starts)))
    if not chart.moving:
        points = chart.expand(z)[0]
        return Summits(points, problem.evaluate(points), np.ones(len(z), dtype=bool))
    linearise = _observed if newton else Problem.linearise
    values, gradient, curvature = linearise(problem, z)
    damping, stalls = np.full(len(z), 1e-4), np.zeros(len(z), dtype=int)
    scale, pace = np.zeros_like(z), np.full(len(z), np.inf)
    converged, alive = np.zeros(len(z), dtype=bool), np.isfinite(values)
    for count in range(steps):
        rows = np.flatnonzero(alive)
        if rows.size == 0:
            break
        scale[rows] = np.maximum(0.5 * scale[rows], np.sqrt(np.einsum("ijj->ij", curvature[rows])))
        trial, promised, left = _propose(problem, z[rows], gradient[rows], curvature[rows], scale[rows], damping[rows])
        going = (left > tol) & (stalls[rows] < _PATIENCE)
        converged[rows] = ~going
        if race and count >= 6:
            going &= _in_the_race(values, rows, pace[rows], left)
        alive[rows] = going
        if not going.any():
            break
        rows, trial, promised = rows[going], trial[going], promised[going]
        new_values, new_gradient, new_curvature = linearise(problem, trial)
        gain = new_values - values[rows]
        better = gain > 0
        factor = np.where(gain > 0.7 * promised, 0.15, np.where(gain > 0.25 * promised, 0.7, 2.0))
        damping[rows] = np.maximum(damping[rows] * np.where(better, factor, 8.0), _LEAST_DAMPING)
        stalls[rows] = np.where(np.where(better, gain, np.abs(promised)) < tol, stalls[rows] + 1, 0)
        moved = rows[better]
        pace[moved] = gain[better]
        z[moved], values[moved] = trial[better], new_values[better]
        gradient[moved], curvature[moved] = new_gradient[better], new_curvature[better]
        yield Step(problem, problem.best, problem.best_value, 1 - 0.93 ** (count + 1))
    order = np.argsort(-values, kind="stable")
    return Summits(chart.expand(z[order])[0], values[order], converged[order])


def polish_steps(problem: Problem, start: Array) -> Generator[Step, None, bool]:
    """Climb from ``start`` to full precision, and return whether that was reached."""
    summit = yield from within(climb(problem, start, steps=25), 0.0, 0.7)
    if not summit.converged[0]:  # Gauss-Newton crawls where the curve fits badly.
        summit = yield from within(climb(problem, summit.points, steps=200, newton=True), 0.7, 1.0)
    return bool(summit.converged[0])


def polish(problem: Problem, start: Array, fixed: Mapping[str, float] | None = None) -> tuple[Array, float]:
    """The local maximum near ``start`` with the parameters in ``fixed`` held too, and its log-likelihood."""
    held = problem.varied(fixed=fixed)
    drain(polish_steps(held, start))
    return held.best, held.best_value


def is_summit(problem: Problem, point: Array) -> bool:
    """Whether less than 0.01 of log-likelihood is left to gain near ``point``."""
    aside = Problem(problem.curve, problem.data, problem.fixed, problem.bounds)
    return bool(drain(climb(aside, point, steps=8)).values[0] < problem.measure(point[None])[0][0] + 0.01)


def _propose(
    problem: Problem, z: Array, gradient: Array, curvature: Array, scale: Array, damping: Array
) -> tuple[Array, Array, Array]:
    """The next points, the gain that the quadratic model promises there, and all the gain that it sees."""
    chart = problem.chart
    blocked = ((z <= chart.low) & (gradient < 0)) | ((z >= chart.high) & (gradient > 0))
    with np.errstate(all="ignore"):
        inverse = np.where(blocked | (scale < 1e-100), 0.0, 1 / scale)
        sizes, axes = np.linalg.eigh(curvature * inverse[:, :, None] * inverse[:, None, :])
        sizes = np.abs(sizes)
        along = np.einsum("ijk,ij->ik", axes, gradient * inverse)
        move = np.einsum("ijk,ik->ij", axes, along / (sizes + damping[:, None])) * inverse
        leap = np.abs(move[:, chart.logarithmic]).max(axis=1, initial=0.0) / _LONGEST_LOG_STEP
        if leap.max() > 1:
            # Damp the leaping coordinates alone: shortening the whole step would starve the others.
            extra = np.where(chart.logarithmic, np.abs(move) / _LONGEST_LOG_STEP - 1, 0.0).clip(0, 1e100)
            flexibility = np.einsum("ijk,ik->ij", axes**2, 1 / (sizes + damping[:, None]))
            system = (axes * (sizes + damping[:, None])[:, None, :]) @ axes.transpose(0, 2, 1)
            np.einsum("ijj->ij", system)[...] += extra / flexibility
            move = np.linalg.solve(system, (gradient * inverse)[:, :, None])[:, :, 0] * inverse
            move /= np.abs(move[:, chart.logarithmic]).max(axis=1, initial=0.0)[:, None].clip(3.0) / 3.0
        trial = np.minimum(np.maximum(z + move, chart.low), chart.high)
        move = trial - z
        promised = np.einsum("ij,ij->i", move, gradient - np.einsum("ijk,ik->ij", curvature, move) / 2)
        return trial, promised, (along**2 / (sizes + _LEAST_DAMPING)).sum(axis=1) / 2


def _in_the_race(values: Array, rows: NDArray[np.intp], pace: Array, left: Array) -> NDArray[np.bool_]:
    lead = values[None, :] - values[rows, None]
    behind = lead.max(axis=1)
    hopeless = behind > 100 * pace + 3 * np.minimum(left, 1000 * pace) + 3
    # A climb that is about to arrive where another already stands adds nothing.
    twin = (left < 0.05) & ((lead > 0) & (lead < 2 * left[:, None])).any(axis=1)
    return ~(hopeless | twin)


def _observed(problem: Problem, z: Array) -> tuple[Array, Array, Array]:
    """`Problem.linearise` with the observed information, from differences of the gradient, made positive."""
    values, gradient, curvature = problem.linearise(z)
    for row in np.flatnonzero(np.isfinite(values)):
        scale = np.sqrt(np.diag(curvature[row])).clip(1e-100)
        # Differences along the axes of the Fisher information resolve the flat directions as well as the steep.
        sizes, axes = np.linalg.eigh(curvature[row] / scale[:, None] / scale)
        frame = axes / np.sqrt(sizes.clip(1e-14)) / scale[:, None]
        length = np.minimum(1e-3, 1e-5 * (1 + np.abs(z[row]).max()) / np.abs(frame).max(axis=0))
        near = z[row] + (frame * length).T
        if np.any(near < problem.chart.low) or np.any(near > problem.chart.high):
            continue
        near_values, near_gradient, _ = problem.linearise(near)
        if np.isfinite(near_values).all():
            bend = (gradient[row] - near_gradient) @ frame / length[:, None]
            bends, turns = np.linalg.eigh((bend + bend.T) / 2)
            root = (axes * np.sqrt(sizes.clip(1e-14)) * scale[:, None]) @ turns
            curvature[row] = (root * np.abs(bends)) @ root.T
    return values, gradient, curvature
