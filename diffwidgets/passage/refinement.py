"""Solves on finer and finer meshes, and estimates the error of each."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from .._clock import Array
from . import rules
from .barrier import Barrier
from .density import Law
from .mesh import Mesh
from .rules import NODES
from .volterra import System

_MOST_ROUNDS = 14
#: Refining stops when the solves have covered this many pairs of panels, which takes a few seconds.
_MOST_WORK = 1_500_000
#: The error in the CDF within a panel, as a share of the mass in the density's last two Legendre terms.
_TAIL_SHARE = 0.05
_AT_ENDS = rules.density_at(np.array([0.0, 1.0]))


@dataclass(frozen=True)
class Solution:
    """A law, an estimate of the error in its CDF, and the times since the start of what a user should know."""

    law: Law
    error: float
    #: Where the boundary jumps.
    jumps: list[float]
    #: From when passages are missing because the mesh ran out of room; infinity if none are.
    frontier: float


def solve(barrier: Barrier, span: float, tol: float) -> Solution:
    """The law of the passage time up to ``span``. If ``tol`` needs too many panels, a rougher one is tried."""
    mesh = Mesh(barrier, span, tol)
    best = _refine(mesh)
    for rougher in (1e-4, 1e-2):
        if math.isfinite(mesh.frontier) and best.error > rougher:
            mesh = Mesh(barrier, span, max(rougher, tol), at_kinks=False)
            best = min(best, _refine(mesh), key=lambda one: one.error)
    return best


def _refine(mesh: Mesh) -> Solution:
    """Solve, and divide the panels that cause the error, until it meets the mesh's target."""
    tried: list[Solution] = []
    work = 0
    while True:
        system, target = System(mesh), mesh.target
        used = system.width.size
        law = Law(mesh.left[:used], system.width, system.density, mesh.barrier.already_past)
        local = _roughness(mesh, system) + law.reshaped
        carried = system.quadrature + mesh.misfit[:used]
        # The last term stands for the mass outside the mesh, and for rounding.
        own = local.max(initial=0) + carried.sum() + law.removed + 0.01 * target
        # Paths still waiting are an error if the mesh stops short, or if none can be left.
        waiting = 1 - law.total if used < mesh.left.size or math.isfinite(min(mesh.frontier, mesh.done)) else 0.0
        jumps = [high**2 for _, high, _, _ in mesh.ramps if high <= mesh.done]
        work += used**2 + system.extra_work
        error = float(max(own, system.imbalance()) + waiting)
        stalled = len(tried) > 2 and 0.5 * tried[-2].error < error < 1e-4  # Rounding is all that is left.
        last = own <= max(0.9 * target, 0.1 * waiting) or stalled or len(tried) == _MOST_ROUNDS or work > _MOST_WORK
        tried.append(
            Solution(law, error if error < 1 else 1.0, jumps, mesh.frontier**2 if waiting > target else math.inf)
        )
        if last or not mesh.split(np.pad(_excess(local, carried, target), (0, mesh.left.size - used))):
            return min(reversed(tried), key=lambda one: one.error)


def _roughness(mesh: Mesh, system: System) -> Array:
    """The error in the CDF within each panel from taking the density for a polynomial."""
    width, used = system.width, system.width.size
    terms = np.abs(system.density @ rules.TO_TAIL).sum(axis=1)
    # A front that falls between an edge and the nearest node shows only as a mismatch with the neighbour.
    ends = system.density @ _AT_ENDS
    mismatch = np.zeros(used + 1)
    mismatch[1:-1] = np.abs(ends[1:, 0] - ends[:-1, 1]) * (mesh.left[1:used] == mesh.right[:used][:-1])
    for ramp in mesh.ramps:
        mismatch[:-1][np.isin(mesh.left[:used], ramp[:2])] = 0.0
    # At a corner the mismatch belongs to the later panel, and comes mostly from a root that holds little mass.
    corner = np.append(mesh.at_corner(mesh.left[:used]), False)
    at_left, at_right = np.where(corner, 0.1, 1.0) * mismatch, np.where(corner, 0.0, mismatch)
    return width * (_TAIL_SHARE * terms + NODES[0] * np.maximum(at_left[:-1], at_right[1:]))


def _excess(local: Array, carried: Array, target: float) -> Array:
    """Each panel's error over what it is allowed. Carried errors add up, so the largest go until the rest fit."""
    ranked = np.sort(carried)
    fitting = np.searchsorted(np.cumsum(ranked), 0.25 * target)
    allowed = 0.99 * ranked[fitting] if fitting < ranked.size else target
    return np.maximum(local / (0.2 * target), np.minimum(carried / allowed, 2 + carried / target))
