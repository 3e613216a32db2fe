"""The second-kind Volterra equation for the passage density, solved by collocation on the mesh's panels.

In s = √t the density q(s) = 2s g(s²) is smooth even for starts next to the barrier, and solves

    q(s) = forcing(s) + ∫₀ˢ q(r) [db/ds − 2s Δb/Δt] φ(Δb; Δt) dr,   Δb = b(s²) − b(r²),  Δt = s² − r².
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from .._clock import Array
from . import rules
from .barrier import ROOT_TWO_PI, Barrier
from .law import Law
from .mesh import Mesh
from .rules import NODES, ORDER, WEIGHTS

#: Panels are solved for this many at a time, which bounds the memory and skips the empty upper triangle.
_BLOCK = 12
#: A panel is integrated by the fine rule for any later panel that starts within this share of its width.
_NEAR = 0.3
_MOST_ROUNDS = 14
#: Refining stops when the solves have covered this many pairs of panels, which takes about a second.
_MOST_WORK = 500_000
#: The error in the CDF within a panel, as a share of the mass in the density's last two Legendre terms.
_TAIL_SHARE = 0.05
_OWN_BASIS = np.ascontiguousarray(rules.DENSITY_AT_OWN.T.reshape(ORDER, -1, ORDER))
_PLAIN_TAIL = np.ascontiguousarray(rules.TO_TAIL.T / WEIGHTS)
_ONES = np.ones(ORDER)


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
    best = _refine(Mesh(barrier, span, tol))
    for rougher in (1e-4, 1e-2):
        if math.isfinite(best.frontier) and best.error > rougher:
            best = min(best, _refine(Mesh(barrier, span, max(rougher, tol), at_kinks=False)), key=lambda one: one.error)
    return best


def _refine(mesh: Mesh) -> Solution:
    """Solve, and divide the panels that cause the error, until it meets the mesh's target."""
    barrier, work, errors = mesh.barrier, 0, []
    for rounds in range(1, _MOST_ROUNDS + 1):
        system, target = _System(mesh), mesh.target
        density, width, used = system.density, system.width, system.width.size
        law = Law(mesh.left[:used], width, density, barrier.already_past)
        local = _TAIL_SHARE * width * np.abs(density @ rules.TO_TAIL).sum(axis=1) + law.reshaped
        carried = system.quadrature + mesh.misfit[:used]
        # The last term stands for the mass outside the mesh, and for rounding.
        error = local.max(initial=0) + carried.sum() + law.removed + 0.01 * target
        work += used**2
        errors.append(error)
        stalled = rounds > 3 and error < 1e-3 and error > 0.5 * errors[-3]  # Rounding is all that is left.
        if error <= 0.9 * target or stalled or rounds == _MOST_ROUNDS or work > _MOST_WORK:
            break
        # Carried errors add up, so the largest go until the rest fit.
        ranked = np.sort(carried)
        fitting = np.searchsorted(np.cumsum(ranked), 0.25 * target)
        allowed = 0.99 * ranked[fitting] if fitting < used else target
        excess = np.maximum(local / (0.2 * target), np.minimum(carried / allowed, 2 + carried / target) * (carried > 0))
        if not mesh.split(np.pad(excess, (0, mesh.left.size - used))):
            break
    # Paths still waiting are an error if the mesh stops short, or if none can be left.
    short = used < mesh.left.size or math.isfinite(min(mesh.frontier, mesh.done))
    waiting = 1 - law.total if short else 0.0
    error = float(max(error, system.imbalance()) + waiting)
    jumps = [high**2 for _, high, _, _ in mesh.ramps if high <= mesh.done]
    return Solution(law, error if error < 1 else 1.0, jumps, mesh.frontier**2 if waiting > target else math.inf)


class _System:
    """The density at the nodes of one mesh, and the error in the CDF from integrating over each panel.

    The panels after every path has passed are left out.
    """

    def __init__(self, mesh: Mesh) -> None:
        self._mesh = mesh
        self.width = mesh.right - mesh.left
        self._offsets = self.width[:, None] * NODES
        self._s = mesh.left[:, None] + self._offsets
        self._weights = self.width[:, None] * WEIGHTS
        # Heights are taken from each panel's start, so that nearby ones subtract without loss.
        self._shape = mesh.values - mesh.values[:, :1]
        self._heights = self._shape @ rules.BARRIER_AT_NODES
        self._b = mesh.values[:, :1] + self._heights
        self._slope = self._shape @ rules.SLOPE_AT_NODES / self.width[:, None]
        self._rise = self._shape @ rules.RISE_TO_END
        gaps = mesh.left[:, None] - mesh.right
        self._near = (gaps >= 0) & (gaps < _NEAR * self.width)
        self.density = mesh.barrier.forcing(self._s, self._b, self._slope)
        self.quadrature = np.zeros(self.width.size)
        # Fresh arrays of this size would cost more in page faults than in arithmetic.
        self._work = np.empty((3, min(_BLOCK, self.width.size) * ORDER * self._s.size))
        waiting, last = 1 - mesh.barrier.already_past, 0
        while last < self.width.size and abs(waiting) > 0.1 * mesh.target:
            first, last = last, min(last + _BLOCK, self.width.size)
            self._advance(first, last)
            waiting -= np.vdot(self.density[first:last], self._weights[first:last])
        self.density, self.width, self.quadrature = self.density[:last], self.width[:last], self.quadrature[:last]

    def _advance(self, first: int, last: int) -> None:
        """Solve for the panels from ``first`` up to ``last``, given the earlier ones."""
        block, count = slice(first, last), last - first
        own = self._own(block)
        later, earlier = np.nonzero(self._near[block, :last])
        near = self._across(later + first, earlier)
        far = self._far(block, last)
        far[later, :, earlier] = 0.0
        flat, known = far.reshape(count * ORDER, last * ORDER), first * ORDER
        square, free = flat[:, known:].reshape(count, ORDER, count, ORDER).copy(), self.density[block].copy()
        free += (flat[:, :known] @ self.density[:first].ravel()).reshape(count, ORDER)
        close, inside = near @ rules.DENSITY_AT_BACK.T, earlier >= first
        square[later[inside], :, earlier[inside] - first] = close[inside]
        if first:
            np.add.at(free, later[~inside], np.einsum("pij,pj->pi", close[~inside], self.density[earlier[~inside]]))
        square[np.arange(count), :, np.arange(count)] = (own.transpose(1, 0, 2) @ _OWN_BASIS).transpose(1, 0, 2)
        matrix = np.eye(free.size) - square.reshape(free.size, -1)
        self.density[block] = np.linalg.solve(matrix, free.ravel()).reshape(count, ORDER)

        weights = self._weights[block]
        flat *= self.density[:last].ravel()
        self.quadrature[:last] += weights.ravel() @ _gauss_error(far).reshape(-1, last)
        own *= (self.density[block] @ rules.DENSITY_AT_OWN).reshape(own.shape)
        self.quadrature[block] += (_gauss_error(own).reshape(count, ORDER, -1).sum(axis=2) * weights).sum(axis=1)
        near *= (self.density[earlier] @ rules.DENSITY_AT_BACK)[:, None]
        errors = _gauss_error(near).reshape(later.size, ORDER, rules.BACK.size // ORDER).sum(axis=2) * weights[later]
        self.quadrature += np.bincount(earlier, errors.sum(axis=1), self.width.size)

    def _own(self, block: slice) -> Array:
        """Weighted kernel values from each node back to the start of its own panel: (panel, node, fine point)."""
        s, width = self._s[block, :, None], self.width[block, None, None]
        back = width * rules.OWN_BACK
        rise = (self._shape[block] @ rules.OWN_CHORDS).reshape(back.shape) * rules.OWN_BACK
        kernel = _kernel(s, self._slope[block, :, None], rise, back * (2 * s - back))
        return kernel * (self._offsets[block, :, None] * rules.FINE_WEIGHTS)

    def _across(self, later: rules.Index, earlier: rules.Index) -> Array:
        """The same from the nodes of each ``later`` panel over the whole of an ``earlier`` one."""
        mesh, s, width = self._mesh, self._s[later, :, None], self.width[earlier, None, None]
        ahead = (mesh.left[later] - mesh.right[earlier])[:, None] + self._offsets[later]
        above = (mesh.values[later, :1] - mesh.values[earlier, -1:]) + self._heights[later]
        back = ahead[:, :, None] + width * rules.BACK
        rise = above[:, :, None] + self._rise[earlier, None]
        return _kernel(s, self._slope[later, :, None], rise, back * (2 * s - back)) * (width * rules.FINE_WEIGHTS)

    def _far(self, block: slice, last: int) -> Array:
        """Weighted kernel values at the nodes of all earlier panels: (panel, node, earlier panel, its node)."""
        s, r = self._s[block].reshape(-1, 1), self._s[:last].ravel()
        lag, rise, spare = self._work[:, : s.size * r.size].reshape(3, s.size, r.size)
        np.subtract(s, r, out=lag)
        lag *= np.add(s, r, out=spare)
        square = lag[:, block.start * ORDER :]
        square[square <= 0] = 1e200
        np.subtract(self._b[block].reshape(-1, 1), self._b[:last].ravel(), out=rise)
        kernel = _kernel(s, self._slope[block].reshape(-1, 1), rise, lag, spare)
        kernel *= self._weights[:last].ravel()
        kernel = kernel.reshape(-1, ORDER, last, ORDER)
        kernel[np.arange(last - block.start), :, np.arange(block.start, last)] = 0.0
        return kernel

    def imbalance(self) -> float:
        """The worst miss, at the panels' ends, of Fortet's identity, which the solve does not use.

        Paths beyond the barrier have passed it: P(beyond at t) = ∫₀ᵗ g(τ) Φ(−Δb/√Δt) dτ.
        """
        width, used = self.width, self.width.size
        right, at_right = self._mesh.right[:used], self._mesh.values[:used, -1]
        mass, fine = self.density * self._weights[:used], self.density @ rules.DENSITY_AT_BACK * rules.FINE_WEIGHTS
        worst = 0.0
        for first in range(0, used, 64):
            end, b = right[first : first + 64], at_right[first : first + 64]
            gaps = end[:, None] - right
            lag = np.abs(end[:, None, None] ** 2 - self._s[:used] ** 2) + 1e-300
            parts = (ndtr((self._b[:used] - b[:, None, None]) / np.sqrt(lag)) * mass).sum(axis=2) * (gaps >= 0)
            i, j = np.nonzero((gaps >= 0) & (gaps < width))
            back = gaps[i, j, None] + width[j, None] * rules.BACK
            rise = (b[i] - at_right[j])[:, None] + self._rise[j]
            parts[i, j] = (ndtr(-rise / np.sqrt(back * (2 * end[i, None] - back))) * fine[j]).sum(axis=1) * width[j]
            worst = max(worst, np.abs(parts.sum(axis=1) - self._mesh.barrier.beyond(end, b)).max())
        return worst


def _kernel(s: Array, slope: Array, rise: Array, lag: Array, spare: Array | None = None) -> Array:
    """The equation's kernel. It overwrites ``rise``, ``lag`` and ``spare``."""
    inverse = np.reciprocal(lag, out=lag)
    chord = np.multiply(rise, inverse, out=spare)
    rise *= chord
    rise *= -0.5
    # Holding the exponent above −300 avoids subnormal numbers, which are slow.
    kernel = np.exp(np.maximum(rise, -300.0, out=rise), out=rise)
    kernel *= np.sqrt(inverse, out=inverse)
    chord *= -2 / ROOT_TWO_PI * s
    chord += slope / ROOT_TWO_PI
    kernel *= chord
    return kernel


def _gauss_error(terms: Array) -> Array:
    """The error of each Gauss sum of `ORDER` terms: its integrand's Legendre tail, carried on to twice the degree.

    It overwrites ``terms``.
    """
    terms = terms.reshape(-1, ORDER)
    tail = np.abs(terms @ _PLAIN_TAIL[0]) + np.abs(terms @ _PLAIN_TAIL[1])
    return 0.04 * tail * np.minimum(tail / (np.abs(terms, out=terms) @ _ONES + 1e-300), 3.0)
