"""Local search: damped Gauss-Newton and Newton-Raphson steps, from many starts in one array operation."""

from __future__ import annotations

from collections.abc import Generator, Mapping
from functools import partial
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from ..._clock import Array
from ..likelihood.problem import Problem, Step, Tally
from ..runner import drain, relay

_Result = TypeVar("_Result")
Search = Generator[Step, None, None]

# Levenberg-Marquardt, on a curvature that is scaled to a unit diagonal.
_FIRST_DAMPING = 1e-4
#: The curvature's eigenvalues are rounding error below this.
_LEAST_DAMPING = 1e-13
#: A step that gains these shares of what the quadratic model promised was predicted well, or fairly.
_GOOD_GAIN = 0.7
_FAIR_GAIN = 0.25
#: The factor on the damping after such a step, after a poorer gain, and after a loss.
_AFTER_GOOD = 0.15
_AFTER_FAIR = 0.7
_AFTER_POOR = 2.0
_AFTER_LOSS = 8.0
#: A coordinate's scale falls by at most this factor a step, so that one flat spot does not launch it.
_SCALE_MEMORY = 0.5
#: The quadratic model is not trusted beyond this step in a logarithm. Damping aims at the first; the second is firm.
_LONG_LOG_STEP = 2.5
_LONGEST_LOG_STEP = 3.0
#: Scales beyond these would overflow when they are squared or inverted.
_TINY = 1e-100
_HUGE = 1e100
#: A climb has converged after this many steps in a row that gain less than the tolerance.
_PATIENCE = 6
#: The length of a climb is not known, so each step shows this share of the remaining progress as still to do.
_PROGRESS_LEFT = 0.93

# Pruning. A climb is given up if it is further behind than it could gain in `_STEPS_AHEAD` steps at its last pace,
# plus `_OPTIMISM` times the gain that its quadratic model sees (but at most `_MOST_STEPS_AHEAD` steps), plus a margin.
_STEPS_BEFORE_PRUNING = 6
_STEPS_AHEAD = 100
_MOST_STEPS_AHEAD = 1000
_OPTIMISM = 3
_MARGIN = 3
#: A climb with less than this left to gain is about to arrive.
_ARRIVING = 0.05

# The polish: Gauss-Newton converges within its steps unless the curve fits badly, and then Newton takes over.
_GAUSS_NEWTON_STEPS = 25
_NEWTON_STEPS = 200
_GAUSS_NEWTON_SHARE = 0.7
#: A smaller gain in log-likelihood is the same maximum found again.
SAME_MAXIMUM = 0.01
#: From near a maximum, this many steps show whether more than that is left.
_CHECKING_STEPS = 8

# The observed information takes differences over this share of a standard error, and of the coordinates' size.
_STEP_IN_ERRORS = 1e-3
_STEP_IN_SIZE = 1e-5
_LEAST_EIGENVALUE = 1e-14


class LocalMaxima(NamedTuple):
    """Where each climb ended, best first."""

    points: Array
    values: Array
    converged: NDArray[np.bool_]


def within(steps: Generator[Step, None, _Result], begin: float, end: float) -> Generator[Step, None, _Result]:
    """``steps`` as the part of a longer job that takes its progress from ``begin`` to ``end``."""
    return relay(steps, lambda step: step._replace(progress=begin + (end - begin) * step.progress))


def climb(
    problem: Problem, starts: Array, *, tol: float = 1e-8, steps: int = 100, newton: bool = False, prune: bool = False
) -> Generator[Step, None, LocalMaxima]:
    """Levenberg-Marquardt from each row of ``starts``, until less than ``tol`` is left to gain.

    The curvature is the Fisher information, or with ``newton`` the observed one. With ``prune``, climbs that have
    met another or cannot catch the best are given up.
    """
    coordinates = problem.coordinates
    z = coordinates.of(problem.allowed(np.atleast_2d(starts)))
    if not coordinates.moving:
        points = coordinates.expand(z)[0]
        return LocalMaxima(points, problem.evaluate(points), np.ones(len(z), dtype=bool))
    linearise = partial(_observed, problem) if newton else problem.linearise
    values, gradient, curvature = linearise(z)
    damping = np.full(len(z), _FIRST_DAMPING)
    stalls = np.zeros(len(z), dtype=int)
    scale = np.zeros_like(z)
    last_gain = np.full(len(z), np.inf)
    converged = np.zeros(len(z), dtype=bool)
    active = np.isfinite(values)
    for count in range(steps):
        rows = np.flatnonzero(active)
        if rows.size == 0:
            break
        scale[rows] = np.maximum(_SCALE_MEMORY * scale[rows], np.sqrt(np.einsum("ijj->ij", curvature[rows])))
        trial, promised, left = _propose(problem, z[rows], gradient[rows], curvature[rows], scale[rows], damping[rows])
        going = (left > tol) & (stalls[rows] < _PATIENCE)
        converged[rows] = ~going
        if prune and count >= _STEPS_BEFORE_PRUNING:
            going &= _worth_continuing(values, rows, last_gain[rows], left)
        active[rows] = going
        if not going.any():
            break
        rows = rows[going]
        trial = trial[going]
        promised = promised[going]

        new_values, new_gradient, new_curvature = linearise(trial)
        gain = new_values - values[rows]
        better = gain > 0
        damping[rows] = np.maximum(damping[rows] * _damping_factor(gain, promised), _LEAST_DAMPING)
        stalls[rows] = np.where(np.where(better, gain, np.abs(promised)) < tol, stalls[rows] + 1, 0)
        moved = rows[better]
        last_gain[moved] = gain[better]
        z[moved] = trial[better]
        values[moved] = new_values[better]
        gradient[moved] = new_gradient[better]
        curvature[moved] = new_curvature[better]
        yield Step(problem, problem.best, problem.best_value, 1 - _PROGRESS_LEFT ** (count + 1))
    order = np.argsort(-values, kind="stable")
    return LocalMaxima(coordinates.expand(z[order])[0], values[order], converged[order])


def polish_steps(problem: Problem, start: Array) -> Generator[Step, None, bool]:
    """Climb from ``start`` to full precision, and return whether that was reached."""
    steps = climb(problem, start, tol=problem.tolerance, steps=_GAUSS_NEWTON_STEPS)
    end = yield from within(steps, 0.0, _GAUSS_NEWTON_SHARE)
    if not end.converged[0]:
        steps = climb(problem, end.points, tol=problem.tolerance, steps=_NEWTON_STEPS, newton=True)
        end = yield from within(steps, _GAUSS_NEWTON_SHARE, 1.0)
    return bool(end.converged[0])


def polish_best(problem: Problem, points: Array) -> Search:
    """Polish the best of ``points``."""
    yield from polish_steps(problem, points[problem.evaluate(points).argmax()])


def polish(problem: Problem, start: Array, fixed: Mapping[str, float] | None = None) -> tuple[Array, float]:
    """The local maximum near ``start`` with the parameters in ``fixed`` held too, and its log-likelihood."""
    held = problem.varied(fixed=fixed)
    drain(polish_steps(held, start))
    return held.best, held.best_value


def is_local_maximum(problem: Problem, point: Array) -> bool:
    """Whether nothing worth having is left to gain near ``point``. The check is not counted as evaluations."""
    aside = problem.varied()
    aside.tally = Tally()
    reached = drain(climb(aside, point, tol=problem.tolerance, steps=_CHECKING_STEPS)).values[0]
    return bool(reached < problem.objective(point[None])[0] + SAME_MAXIMUM + problem.tolerance)


def _damping_factor(gain: Array, promised: Array) -> Array:
    fair_or_poor = np.where(gain > _FAIR_GAIN * promised, _AFTER_FAIR, _AFTER_POOR)
    return np.where(gain > 0, np.where(gain > _GOOD_GAIN * promised, _AFTER_GOOD, fair_or_poor), _AFTER_LOSS)


def _propose(
    problem: Problem, z: Array, gradient: Array, curvature: Array, scale: Array, damping: Array
) -> tuple[Array, Array, Array]:
    """The next points, the gain that the quadratic model promises there, and all the gain that it sees."""
    coordinates = problem.coordinates
    logarithmic = coordinates.logarithmic
    blocked = ((z <= coordinates.low) & (gradient < 0)) | ((z >= coordinates.high) & (gradient > 0))
    with np.errstate(all="ignore"):
        inverse = np.where(blocked | (scale < _TINY), 0.0, 1 / scale)
        sizes, axes = np.linalg.eigh(curvature * inverse[:, :, None] * inverse[:, None, :])
        sizes = np.abs(sizes)
        damped = sizes + damping[:, None]
        along = np.einsum("ijk,ij->ik", axes, gradient * inverse)
        move = np.einsum("ijk,ik->ij", axes, along / damped) * inverse
        if np.abs(move[:, logarithmic]).max(initial=0.0) > _LONG_LOG_STEP:
            # Damp only the coordinates that go too far: shortening the whole step would stall the others.
            extra = np.where(logarithmic, np.abs(move) / _LONG_LOG_STEP - 1, 0.0).clip(0, _HUGE)
            inverse_diagonal = np.einsum("ijk,ik->ij", axes**2, 1 / damped)
            system = (axes * damped[:, None, :]) @ axes.transpose(0, 2, 1)
            np.einsum("ijj->ij", system)[...] += extra / inverse_diagonal
            move = np.linalg.solve(system, (gradient * inverse)[:, :, None])[:, :, 0] * inverse
            longest = np.abs(move[:, logarithmic]).max(axis=1, initial=0.0)
            move /= longest[:, None].clip(_LONGEST_LOG_STEP) / _LONGEST_LOG_STEP
        trial = np.minimum(np.maximum(z + move, coordinates.low), coordinates.high)
        move = trial - z
        promised = np.einsum("ij,ij->i", move, gradient - np.einsum("ijk,ik->ij", curvature, move) / 2)
        return trial, promised, (along**2 / (sizes + _LEAST_DAMPING)).sum(axis=1) / 2


def _worth_continuing(values: Array, rows: NDArray[np.intp], last_gain: Array, left: Array) -> NDArray[np.bool_]:
    lead = values[None, :] - values[rows, None]
    within_reach = _STEPS_AHEAD * last_gain + _OPTIMISM * np.minimum(left, _MOST_STEPS_AHEAD * last_gain) + _MARGIN
    hopeless = lead.max(axis=1) > within_reach
    # A climb that is about to arrive where another already stands adds nothing.
    duplicate = (left < _ARRIVING) & ((lead > 0) & (lead < 2 * left[:, None])).any(axis=1)
    return ~(hopeless | duplicate)


def _observed(problem: Problem, z: Array) -> tuple[Array, Array, Array]:
    """`Problem.linearise` with the observed information, from differences of the gradient, made positive."""
    values, gradient, curvature = problem.linearise(z)
    for row in np.flatnonzero(np.isfinite(values)):
        scale = np.sqrt(np.diag(curvature[row])).clip(_TINY)
        # Differences along the axes of the Fisher information resolve the flat directions as well as the steep.
        sizes, axes = np.linalg.eigh(curvature[row] / scale[:, None] / scale)
        roots = np.sqrt(sizes.clip(_LEAST_EIGENVALUE))
        frame = axes / roots / scale[:, None]
        length = np.minimum(_STEP_IN_ERRORS, _STEP_IN_SIZE * (1 + np.abs(z[row]).max()) / np.abs(frame).max(axis=0))
        near = z[row] + (frame * length).T
        if np.any(near < problem.coordinates.low) or np.any(near > problem.coordinates.high):
            continue
        near_values, near_gradient, _ = problem.linearise(near)
        if np.isfinite(near_values).all():
            hessian = (gradient[row] - near_gradient) @ frame / length[:, None]
            eigenvalues, eigenvectors = np.linalg.eigh((hessian + hessian.T) / 2)
            root = (axes * roots * scale[:, None]) @ eigenvectors
            curvature[row] = (root * np.abs(eigenvalues)) @ root.T
    return values, gradient, curvature
