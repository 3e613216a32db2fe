"""Solves on finer and finer meshes, and estimates the error of each."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from .._clock import Array
from . import rules
from .barrier import Barrier
from .density import Density
from .mesh import Mesh
from .rules import NODES
from .volterra import USEFUL_ERROR, System

#: Each round at least halves the worst panels, so an error that outlasts this many has another cause.
_MOST_ROUNDS = 14
#: The `System.work` after which a problem that shows no sign of being resolved is given up: about half a second.
_QUICK_WORK = 400_000
#: The work that may go into bringing an answer that is already of use down to ``tol``: a few seconds.
_MOST_WORK = 2_500_000
#: After the first round, each aims for no less than this share of the last error. One panel's error shows in many later
#: ones, so to aim lower would fill the mesh with panels that are not needed.
_MOST_GAIN = 1e-3
#: What each panel adds to the work of a round besides the solve: sampling the barrier, and dividing.
_ROUND_WORK = 100
#: The errors aimed for when ``tol`` needs too many panels.
_ROUGH_TOL = 1e-4
_ROUGHEST_TOL = 1e-2
#: The most panels of a rough answer, and of one for the earliest times alone: few enough to be refined within
#: `_QUICK_WORK`.
_ROUGH_PANELS = 350
_PARTIAL_PANELS = 250
#: The shares of the target that go to the error within any one panel, to all carried errors together, and to rounding
#: and the mass outside the mesh. They add up to under half, so that one more round is usually the last.
_LOCAL_SHARE = 0.2
_CARRIED_SHARE = 0.25
_OUTSIDE_SHARE = 0.01
#: The error in the CDF within a panel, as a share of the mass in the density's last two Legendre terms.
_TAIL_SHARE = 0.05
#: The share of a mismatch at a corner that counts as error.
_CORNER_SHARE = 0.1
_AT_ENDS = rules.density_at(np.array([0.0, 1.0]))


@dataclass(frozen=True)
class Solution:
    """A density, an estimate of the error in its CDF, and the times since the start of what a user should know."""

    density: Density
    error: float
    #: Where the boundary jumps.
    jumps: list[float]
    #: From when passages are missing because the mesh ran out of room; infinity if none are.
    frontier: float


def solve(barrier: Barrier, span: float, tol: float) -> Solution:
    """The law of the passage time up to ``span``.

    If ``tol`` needs too many panels, the answer is a rougher one, or failing that one for the earliest times alone.
    """
    mesh = Mesh(barrier, span, tol)
    if mesh.is_complete:
        return _refine(mesh)
    rough = Mesh(barrier, span, max(_ROUGHEST_TOL, tol), at_kinks=False)
    if rough.is_complete:
        finer = Mesh(barrier, span, max(_ROUGH_TOL, tol), at_kinks=False)
        if finer.is_complete and finer.left.size**2 <= _QUICK_WORK:
            return _refine(finer, most_work=_QUICK_WORK)
        if rough.left.size <= _ROUGH_PANELS:
            return _refine(rough, most_work=_QUICK_WORK)
    mesh.limit(_PARTIAL_PANELS)
    return _refine(mesh, most_work=_QUICK_WORK)


def _refine(mesh: Mesh, most_work: int = _MOST_WORK) -> Solution:
    """Solve, and divide the panels that cause the error, until it meets the mesh's target or the work runs out."""
    tried: list[Solution] = []
    work = 0
    while True:
        system = System(mesh, allowance=_QUICK_WORK - work)
        solution, errors = _assess(mesh, system)
        tried.append(solution)
        work += system.work + _ROUND_WORK * mesh.left.size
        if errors.are_small(mesh.target) or _has_stalled(tried) or len(tried) > _MOST_ROUNDS:
            break
        aim = max(mesh.target, _MOST_GAIN * errors.total) if len(tried) > 1 else mesh.target
        excess = np.zeros(mesh.left.size)
        excess[: system.width.size] = errors.excess(aim)
        if not mesh.split(excess):
            break
        is_promising = mesh.is_complete and solution.error < USEFUL_ERROR
        if work + mesh.left.size**2 > (most_work if is_promising else _QUICK_WORK):
            break
    return min(reversed(tried), key=lambda one: one.error)


@dataclass(frozen=True)
class _Errors:
    """The sources of error in the CDF of one solve."""

    #: For each panel: the error within it alone, and the error that it passes on to all later times.
    local: Array
    carried: Array
    #: What they add up to, with the repairs to the density and the mass outside the mesh.
    total: float
    #: The share of paths whose passages are missing.
    missing: float

    def are_small(self, target: float) -> bool:
        """Whether they meet ``target`` with a tenth to spare, or are a tenth of what is missing in any case."""
        return self.total <= max(0.9 * target, 0.1 * self.missing)

    def excess(self, target: float) -> Array:
        """Each panel's error over what it is allowed. Carried errors add up, so the largest go until the rest fit."""
        ranked = np.sort(self.carried)
        fitting = np.searchsorted(np.cumsum(ranked), _CARRIED_SHARE * target)
        allowed = 0.99 * ranked[fitting] if fitting < ranked.size else target  # Just under the first that does not fit.
        carried = np.minimum(self.carried / allowed, 2 + self.carried / target)
        return np.maximum(self.local / (_LOCAL_SHARE * target), carried)


def _assess(mesh: Mesh, system: System) -> tuple[Solution, _Errors]:
    used = system.width.size
    target = mesh.target
    density = Density(mesh.left[:used], system.width, system.density, mesh.barrier.already_past)
    local = _roughness(mesh, system) + density.reshaped
    carried = system.quadrature + mesh.misfit[:used]
    total = local.max(initial=0) + carried.sum() + density.removed + _OUTSIDE_SHARE * target
    frontier = mesh.left[used] if used < mesh.left.size else mesh.frontier
    # Paths still waiting are an error if the solve stops short, or if none can be left.
    missing = 1 - density.total if math.isfinite(min(frontier, mesh.all_passed)) else 0.0
    error = float(max(total, system.fortet_residual()) + missing)
    solution = Solution(
        density=density,
        error=error if error < 1 else 1.0,  # NaN too.
        jumps=[high**2 for _, high, _, _ in mesh.ramps if high <= mesh.all_passed],
        frontier=frontier**2 if missing > target else math.inf,
    )
    return solution, _Errors(local, carried, total, missing)


def _has_stalled(tried: list[Solution]) -> bool:
    """Whether two rounds have failed to halve a small error, so that rounding is all that is left."""
    return len(tried) > 3 and 0.5 * tried[-3].error < tried[-1].error < _ROUGH_TOL


def _roughness(mesh: Mesh, system: System) -> Array:
    """The error in the CDF within each panel from taking the density for a polynomial."""
    width = system.width
    used = system.width.size
    terms = np.abs(system.density @ rules.TO_TAIL).sum(axis=1)
    # A front that falls between an edge and the nearest node shows only as a mismatch with the neighbour.
    ends = system.density @ _AT_ENDS
    mismatch = np.zeros(used + 1)
    mismatch[1:-1] = np.abs(ends[1:, 0] - ends[:-1, 1]) * (mesh.left[1:used] == mesh.right[:used][:-1])
    for ramp in mesh.ramps:
        mismatch[:-1][np.isin(mesh.left[:used], ramp[:2])] = 0.0
    # At a corner the mismatch belongs to the later panel, and comes mostly from a root that holds little mass.
    corner = np.append(mesh.at_corner(mesh.left[:used]), False)
    at_left = np.where(corner, _CORNER_SHARE, 1.0) * mismatch
    at_right = np.where(corner, 0.0, mismatch)
    return width * (_TAIL_SHARE * terms + NODES[0] * np.maximum(at_left[:-1], at_right[1:]))
