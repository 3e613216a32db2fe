"""Integrals over earlier panels on which the barrier swept fast through the height that it is now back at.

There the kernel has a peak that can be far narrower than any feature of the density. So such a panel is cut into
equal parts for that integral alone, and the equation gets no more unknowns.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.special import ndtr

from .._clock import Array
from . import rules
from .kernel import kernel
from .mesh import Mesh
from .rules import NODES, ORDER, TINY, WEIGHTS, Index, Mask

#: The numbers of parts that a panel may be cut into. They are few, so that their matrices can be kept.
_CUTS = np.array([4, 16, 64, 256, 1024])
#: In standard deviations: how far the barrier may move on a whole panel and on a part, and how far the kernel reaches.
_PANEL_SWING = 6.0
_PART_SWING = 3.0
_REACH = 7.5
#: The most parts that one search may look at, and integrate. The rest is left to a finer mesh.
_MOST_SEEN = 1_000_000
_MOST_USED = 40_000


@dataclass(frozen=True)
class Returns:
    """Pairs of a time (``rows``) and an earlier panel that is cut into ``cuts`` parts, with the parts that matter."""

    cuts: int
    rows: Index
    panels: Index
    #: For each pair and part: whether the barrier there is far above its present height.
    above: Mask
    #: For each part that matters: its pair and its place, and at its nodes Δb, Δt and the quadrature weights.
    pair: Index
    part: Index
    rise: Array
    lag: Array
    weights: Array

    def kernel_weights(self, s: Array, slope: Array) -> Array:
        """For each pair, the weights of the density's values on the panel."""
        rows = self.rows[self.pair, None]
        terms = kernel(s[rows], slope[rows], self.rise.copy(), self.lag.copy()) * self.weights
        result = np.zeros((self.rows.size, ORDER))
        if self.pair.size:
            firsts = np.flatnonzero(np.diff(self.pair, prepend=-1))
            spread = (terms[:, None] @ _parts(self.cuts)[2][self.part])[:, 0]
            result[self.pair[firsts]] = np.add.reduceat(spread, firsts)
        return result

    def beyond(self, density: Array, width: Array) -> Array:
        """For each pair, the chance of passing on the panel and being beyond the barrier now."""
        basis = _parts(self.cuts)[2]
        density = density[self.panels]
        whole = (density @ (WEIGHTS @ basis).T * self.above).sum(axis=1) * width[self.panels] / self.cuts
        values = (basis[self.part] @ density[self.pair, :, None])[..., 0]
        terms = ndtr(-self.rise / np.sqrt(self.lag)) * values * self.weights
        return whole + np.bincount(self.pair, terms.sum(axis=1), self.rows.size)


def find_returns(mesh: Mesh, sweep: Array, s: Array, b: Array, apart: Mask) -> Iterator[Returns]:
    """The returns at times s², with the barrier at ``b``, to the panels that ``apart`` marks for each.

    ``sweep`` is each panel's width times the barrier's steepest slope on it.
    """
    count = apart.shape[1]
    left = mesh.left[:count]
    right = mesh.right[:count]
    values = mesh.values[:count]
    outside = np.maximum(values.min(axis=1) - b[:, None], b[:, None] - values.max(axis=1))
    swing = sweep[:count] / np.sqrt(np.where(apart, np.maximum(s[:, None] ** 2 - right**2, TINY), np.inf))
    sharp = (swing > _PANEL_SWING) & (swing < _PART_SWING * _CUTS[-1])
    if not np.any(sharp & (outside < 0)):
        return
    reach = _REACH * np.sqrt(np.abs(s[:, None] ** 2 - left**2))
    all_rows, all_panels = np.nonzero(sharp & (outside < reach))
    all_cuts = _CUTS[np.searchsorted(_PART_SWING * _CUTS, swing[all_rows, all_panels])]
    room = _MOST_USED
    for cuts in np.unique(all_cuts).tolist():
        rows = all_rows[all_cuts == cuts]
        panels = all_panels[all_cuts == cuts]
        if rows.size * cuts > _MOST_SEEN:
            return
        x, barrier_at, _ = _parts(cuts)
        distinct, of = np.unique(panels, return_inverse=True)
        heights = (values[distinct] @ barrier_at).reshape(distinct.size, cuts, ORDER)
        above = heights.min(axis=2)[of] > (b[rows] + reach[rows, panels])[:, None]
        pair, part = np.nonzero(~above & (heights.max(axis=2)[of] > (b[rows] - reach[rows, panels])[:, None]))
        room -= pair.size
        if room < 0:
            return
        now = s[rows[pair], None]
        panel = panels[pair, None]
        width = right[panel] - left[panel]
        back = now - left[panel] - width * x[part]
        rise = b[rows[pair], None] - heights[of[pair], part]
        yield Returns(cuts, rows, panels, above, pair, part, rise, back * (2 * now - back), width * WEIGHTS / cuts)


@cache
def _parts(cuts: int) -> tuple[Array, Array, Array]:
    """The Gauss nodes of each part of a panel, and the matrices that interpolate the barrier and the density there."""
    x = (np.arange(cuts)[:, None] + NODES) / cuts
    return x, rules.barrier_at(x), np.ascontiguousarray(rules.density_at(x).T.reshape(cuts, ORDER, ORDER))
