"""The second-kind Volterra equation for the passage density, solved by collocation on the mesh's panels.

In s = √t the density q(s) = 2s g(s²) is smooth even for starts next to the barrier, and solves

    q(s) = forcing(s) + ∫₀ˢ q(r) [db/ds − 2s Δb/Δt] φ(Δb; Δt) dr,   Δb = b(s²) − b(r²),  Δt = s² − r².
"""

from __future__ import annotations

import numpy as np
from scipy.special import ndtr

from .._clock import Array
from . import rules
from .kernel import gauss_error, kernel
from .mesh import Mesh
from .returns import Returns, find_returns
from .rules import NODES, ORDER, TINY, WEIGHTS

#: Panels are solved for this many at a time, which bounds the memory and skips the empty upper triangle.
_BLOCK = 12
#: A panel is integrated by the fine rule for any later panel that starts within this share of its width.
_NEAR = 0.3
#: A solve whose error in the CDF is below this is worth finishing and refining, even if that takes seconds.
USEFUL_ERROR = 0.01
#: This many parts of returns cost as much as one pair of panels.
_PARTS_A_PAIR = 2
#: The solve stops when the share of paths still waiting is this part of the target, or so large that it has diverged.
_NONE_WAITING = 0.1
_DIVERGED = 1e6
_LARGEST_DENSITY = 1e100
#: Stands in for a lag that is not positive, and makes the kernel 0 there.
_ENDLESS_LAG = 1e200
#: Fortet's identity is checked at this many times at once, which bounds the memory.
_CHECK_BLOCK = 64
_OWN_BASIS = np.ascontiguousarray(rules.DENSITY_AT_OWN.T.reshape(ORDER, -1, ORDER))


class System:
    """The density at the nodes of one mesh, and the error in the CDF from integrating over each panel.

    The panels after every path has passed are left out. So are those after ``allowance`` of `work` is spent, if the
    error is by then too large for the rest to be of use.
    """

    def __init__(self, mesh: Mesh, allowance: float) -> None:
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
        self._apart = gaps >= _NEAR * self.width
        self._near = (gaps >= 0) & ~self._apart
        self._sweep = np.abs(self._slope).max(axis=1) * self.width
        self._returns_work = 0
        self._turns = bool(self._slope.min(initial=0) < 0 < self._slope.max(initial=0))
        self.density = mesh.barrier.forcing(self._s, self._b, self._slope)
        self.quadrature = np.zeros(self.width.size)
        # Fresh arrays of this size would cost more in page faults than in arithmetic.
        self._work = np.empty((3, min(_BLOCK, self.width.size) * ORDER * self._s.size))
        waiting = 1 - mesh.barrier.already_past
        last = 0
        while last < self.width.size and _NONE_WAITING * mesh.target < abs(waiting) < _DIVERGED:
            first = last
            last = min(last + _BLOCK, self.width.size)
            self._advance(first, last)
            waiting -= np.vdot(self.density[first:last], self._weights[first:last])
            if last**2 + self._returns_work > allowance and not self.quadrature.sum() < USEFUL_ERROR:
                break
        self.density = self.density[:last]
        self.width = self.width[:last]
        self.quadrature = self.quadrature[:last]

    @property
    def work(self) -> int:
        """The cost so far, counted in pairs of panels. A pair takes a little over a microsecond."""
        return self.width.size**2 + self._returns_work

    def _advance(self, first: int, last: int) -> None:
        """Solve for the panels from ``first`` up to ``last``, given the earlier ones."""
        block = slice(first, last)
        count = last - first
        own = self._own(block)
        later, earlier = np.nonzero(self._near[block, :last])
        near = self._across(later + first, earlier)
        far = self._far(block, last)
        far[later, :, earlier] = 0.0
        flat = far.reshape(count * ORDER, last * ORDER)
        known = first * ORDER
        s = self._s[block].ravel()
        by_panel = flat.reshape(-1, last, ORDER)
        returns = self._returns(s, self._b[block].ravel(), np.repeat(self._apart[block, :last], ORDER, axis=0))
        for some in returns:
            by_panel[some.rows, some.panels] = some.kernel_weights(s, self._slope[block].ravel())
        square = flat[:, known:].reshape(count, ORDER, count, ORDER).copy()
        free = self.density[block].copy()
        free += (flat[:, :known] @ self.density[:first].ravel()).reshape(count, ORDER)
        close = near @ rules.DENSITY_AT_BACK.T
        inside = earlier >= first
        square[later[inside], :, earlier[inside] - first] = close[inside]
        if first:
            np.add.at(free, later[~inside], np.einsum("pij,pj->pi", close[~inside], self.density[earlier[~inside]]))
        square[np.arange(count), :, np.arange(count)] = (own.transpose(1, 0, 2) @ _OWN_BASIS).transpose(1, 0, 2)
        matrix = np.negative(square, out=square).reshape(free.size, -1)
        matrix.flat[:: free.size + 1] += 1  # The identity less the kernel, with no new array.
        # On a hopeless mesh the errors grow without bound; they are held short of overflow, and reported.
        solved = np.linalg.solve(matrix, free.ravel()).reshape(count, ORDER)
        self.density[block] = np.fmax(np.fmin(solved, _LARGEST_DENSITY), -_LARGEST_DENSITY)

        # The same terms, times the density, give the error of each integral.
        weights = self._weights[block]
        for some in returns:
            by_panel[some.rows, some.panels] = 0.0
        flat *= self.density[:last].ravel()
        self.quadrature[:last] += weights.ravel() @ gauss_error(far).reshape(-1, last)
        own *= (self.density[block] @ rules.DENSITY_AT_OWN).reshape(own.shape)
        self.quadrature[block] += (gauss_error(own).reshape(count, ORDER, -1).sum(axis=2) * weights).sum(axis=1)
        near *= (self.density[earlier] @ rules.DENSITY_AT_BACK)[:, None]
        errors = gauss_error(near).reshape(later.size, ORDER, rules.BACK.size // ORDER).sum(axis=2) * weights[later]
        self.quadrature += np.bincount(earlier, errors.sum(axis=1), self.width.size)

    def _own(self, block: slice) -> Array:
        """Weighted kernel values from each node back to the start of its own panel: (panel, node, fine point)."""
        s = self._s[block, :, None]
        width = self.width[block, None, None]
        back = width * rules.OWN_BACK
        rise = (self._shape[block] @ rules.OWN_CHORDS).reshape(back.shape) * rules.OWN_BACK
        values = kernel(s, self._slope[block, :, None], rise, back * (2 * s - back))
        return values * (self._offsets[block, :, None] * rules.FINE_WEIGHTS)

    def _across(self, later: rules.Index, earlier: rules.Index) -> Array:
        """The same from the nodes of each ``later`` panel over the whole of an ``earlier`` one."""
        mesh = self._mesh
        s = self._s[later, :, None]
        width = self.width[earlier, None, None]
        ahead = (mesh.left[later] - mesh.right[earlier])[:, None] + self._offsets[later]
        above = (mesh.values[later, :1] - mesh.values[earlier, -1:]) + self._heights[later]
        back = ahead[:, :, None] + width * rules.BACK
        rise = above[:, :, None] + self._rise[earlier, None]
        return kernel(s, self._slope[later, :, None], rise, back * (2 * s - back)) * (width * rules.FINE_WEIGHTS)

    def _far(self, block: slice, last: int) -> Array:
        """Weighted kernel values at the nodes of all earlier panels: (panel, node, earlier panel, its node)."""
        s = self._s[block].reshape(-1, 1)
        r = self._s[:last].ravel()
        lag, rise, spare = self._work[:, : s.size * r.size].reshape(3, s.size, r.size)
        np.subtract(s, r, out=lag)
        lag *= np.add(s, r, out=spare)
        square = lag[:, block.start * ORDER :]
        square[square <= 0] = _ENDLESS_LAG
        np.subtract(self._b[block].reshape(-1, 1), self._b[:last].ravel(), out=rise)
        values = kernel(s, self._slope[block].reshape(-1, 1), rise, lag, spare)
        values *= self._weights[:last].ravel()
        values = values.reshape(-1, ORDER, last, ORDER)
        values[np.arange(last - block.start), :, np.arange(block.start, last)] = 0.0
        return values

    def _returns(self, s: Array, b: Array, apart: rules.Mask) -> list[Returns]:
        found = list(find_returns(self._mesh, self._sweep, s, b, apart)) if self._turns else []
        self._returns_work += sum(some.pair.size for some in found) // _PARTS_A_PAIR
        return found

    def fortet_residual(self) -> float:
        """The worst miss, at the panels' ends, of Fortet's identity, which the solve does not use.

        Paths beyond the barrier have passed it: P(beyond at t) = ∫₀ᵗ g(τ) Φ(−Δb/√Δt) dτ.
        """
        width = self.width
        used = self.width.size
        right = self._mesh.right[:used]
        at_right = self._mesh.values[:used, -1]
        mass = self.density * self._weights[:used]
        fine = self.density @ rules.DENSITY_AT_BACK * rules.FINE_WEIGHTS
        worst = 0.0
        for first in range(0, used, _CHECK_BLOCK):
            end = right[first : first + _CHECK_BLOCK]
            b = at_right[first : first + _CHECK_BLOCK]
            gaps = end[:, None] - right
            lag = np.abs(end[:, None, None] ** 2 - self._s[:used] ** 2) + TINY
            parts = (ndtr((self._b[:used] - b[:, None, None]) / np.sqrt(lag)) * mass).sum(axis=2) * (gaps >= 0)
            i, j = np.nonzero((gaps >= 0) & (gaps < width))
            back = gaps[i, j, None] + width[j, None] * rules.BACK
            rise = (b[i] - at_right[j])[:, None] + self._rise[j]
            parts[i, j] = (ndtr(-rise / np.sqrt(back * (2 * end[i, None] - back))) * fine[j]).sum(axis=1) * width[j]
            for some in self._returns(end, b, gaps >= _NEAR * width):
                parts[some.rows, some.panels] = some.beyond(self.density, width)
            worst = max(worst, np.abs(parts.sum(axis=1) - self._mesh.barrier.beyond(end, b)).max())
        return worst
