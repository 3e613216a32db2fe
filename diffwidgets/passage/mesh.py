"""Panels in s = √t that cover the times at which paths can pass, and resolve the barrier there."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtr

from .._clock import Array
from . import rules
from .barrier import ROOT_TWO_PI, Barrier

Mask = NDArray[np.bool_]

#: The most panels in a solve, whose time grows with their square.
MOST_PANELS = 600
#: The most panels that one round of the search for mass may look at.
_MOST_EXAMINED = 20_000
#: Accuracy is relative to the largest value of the location function, down to the chance of this normal score.
_RAREST = 12.0
#: The most standard deviations that the barrier may move within one panel.
_SWING = 5.0
#: As shares of s: the narrowest panel, and the width of the ramp that stands in for a jump.
_NARROWEST, _RAMP = 2e-14, 1e-8


class Mesh:
    """The panels from `left` to `right` that can hold mass, in order, with the barrier's samples on each."""

    def __init__(self, barrier: Barrier, span: float, tol: float) -> None:
        self.barrier = barrier
        self._tol = tol
        self.left = self.right = np.empty(0)
        self.values = np.empty((0, rules.SAMPLES.size))
        #: For each panel, the error in the CDF that may come from interpolating the barrier.
        self.misfit = np.empty(0)
        #: Where the barrier jumps: the two ends of the ramp that replaces it, and the barrier at both.
        self.ramps: list[tuple[float, float, float, float]] = []
        #: The least score seen, and the s by which every path has passed.
        self._nearest, self._done = _RAREST, math.inf
        #: False if the search ran out of room, so that some mass may be missing.
        self.complete = True
        kinks = np.sqrt(barrier.kinks(span))
        self._corners = np.concatenate([[0.0], kinks if kinks.size <= _MOST_EXAMINED // 2 else []])
        edges = self._first_edges(math.sqrt(span))
        self._settle(edges[:-1], edges[1:])

    @property
    def target(self) -> float:
        """The error aimed for: ``tol``, or less if passage is rare, so that the law given passage is as good."""
        return self._tol * min(1.0, 2 * float(ndtr(-self._nearest)))

    def split(self, excess: Array) -> bool:
        """Divide the panels whose error is ``excess`` > 1 times what is allowed, worst first. False if none can be."""
        chosen = (excess > 1) & (self.right - self.left > _NARROWEST * self.right)
        room = (MOST_PANELS - self.left.size) // 2
        if chosen.sum() > room:
            chosen[np.argsort(np.where(chosen, -excess, 0))[max(room, 0) :]] = False
        if not chosen.any():
            return False
        left, right = self._divide(self.left[chosen], self.right[chosen], np.where(excess[chosen] > 300, 3, 2))
        self._keep(~chosen)
        self._settle(left, right)
        return True

    def _first_edges(self, end: float) -> Array:
        barrier = self.barrier
        first = min(max(barrier.distance / 6, math.sqrt(barrier.spread) / 2), end / 4)
        count = math.ceil(math.log(end / first) / math.log(2.0))
        edges = end * 0.5 ** np.arange(count + 1)
        return np.unique(np.concatenate([edges, [0.75 * end], self._corners]))

    def _divide(self, left: Array, right: Array, parts: NDArray[np.int_]) -> tuple[Array, Array]:
        """Equal parts, or parts that shrink towards a corner, after which the density is not smooth."""
        at_corner = self._corners[np.searchsorted(self._corners, left, side="right") - 1] == left
        owner = np.repeat(np.arange(left.size), parts)
        ends = np.cumsum(parts)
        share = (np.arange(owner.size) - (ends - parts)[owner]) / parts[owner]
        lefts = left[owner] + (right - left)[owner] * np.where(at_corner[owner], share * share, share)
        rights = np.append(lefts[1:], 0.0)
        rights[ends - 1] = right
        wide = rights > lefts
        return lefts[wide], rights[wide]

    def _sample(self, s: Array) -> Array:
        values = self.barrier.checked(s * s)
        for low, high, before, after in self.ramps:
            on = (s[:, 0] >= low) & (s[:, 0] < high)
            share = (s[on, :1] - low + (s[on, -1:] - s[on, :1]) * rules.SAMPLES) / (high - low)
            values[on] = before + (after - before) * share
        return values

    def _settle(self, left: Array, right: Array) -> None:
        """Add these panels, each divided until it is resolved or is seen to hold no mass."""
        found = [(self.left, self.right, self.values, self.misfit)]
        count = self.left.size
        while left.size:
            width = right - left
            s = left[:, None] + width[:, None] * rules.SAMPLES
            s[:, -1] = right
            values = self._sample(s)
            scores = self.barrier.score(s * s, values)
            tail = np.abs(values @ rules.BARRIER_TAIL).sum(axis=1)
            live = self._live(s, values, scores, tail)
            left, right, width, values, scores, tail = (a[live] for a in (left, right, width, values, scores, tail))
            misfit, parts = self._judge(left, width, values, scores, tail)
            parts[width <= _NARROWEST * right] = 1
            jumps = (parts > 1) & (width < _RAMP * right) & (tail > 1e-3 * np.ptp(values, axis=1))
            jumps &= misfit > 0.1 * self.target
            if jumps.any():
                self._add_ramps(left[jumps], right[jumps], values[jumps])
            good = parts == 1
            if count + good.sum() > MOST_PANELS or parts.sum() > _MOST_EXAMINED:
                good[:] = True
            count += good.sum()
            found.append((left[good], right[good], values[good], misfit[good]))
            if good.all():
                break
            left, right = self._divide(left[~good], right[~good], parts[~good])
        self.left, self.right, self.values, self.misfit = (np.concatenate(part) for part in zip(*found, strict=True))
        order = np.argsort(self.left)
        order = order[self.left[order] < self._done]
        self.complete &= order.size <= 2 * MOST_PANELS
        self._keep(order[: 2 * MOST_PANELS])

    def _keep(self, which: Mask | NDArray[np.int_]) -> None:
        self.left, self.right = self.left[which], self.right[which]
        self.values, self.misfit = self.values[which], self.misfit[which]

    def _reach(self) -> float:
        """The score beyond which the mass is negligible."""
        return math.sqrt(self._nearest**2 - 2 * math.log(1e-3 * self._tol))

    def _live(self, s: Array, values: Array, scores: Array, tail: Array) -> Mask:
        """Whether the barrier may come within reach on each panel, while some paths are left."""
        self._nearest = max(min(self._nearest, float(scores.min())), 0.0)
        reach = self._reach()
        self._done = min(self._done, float(s[scores < -reach].min(initial=math.inf)))
        # Between samples the barrier can dip below them: near a least sample, or anywhere if it is rough.
        steps = np.diff(values, axis=1)
        padded = np.concatenate([-steps[:, :1], steps, -steps[:, -1:]], axis=1)
        before, after = padded[:, :-1], padded[:, 1:]
        dip = np.where((before <= 0) & (after >= 0), (after - before) / 4, 0.0)
        dip += np.where((steps.min(axis=1) < 0) & (steps.max(axis=1) > 0), 3 * tail, 0.0)[:, None]
        return (self.barrier.score(s * s, values - dip).min(axis=1) < reach) & (s[:, 0] < self._done)

    def _judge(
        self, left: Array, width: Array, values: Array, scores: Array, tail: Array
    ) -> tuple[Array, NDArray[np.int_]]:
        """Each panel's `misfit`, and the number of parts that it should be divided into."""
        barrier, target, reach = self.barrier, self.target, self._reach()
        low, high = scores.min(axis=1), scores.max(axis=1)
        closest = np.minimum(np.maximum(np.maximum(low, -high), 0.0), reach)
        deviation = np.sqrt((left + width) ** 2 + barrier.spread)
        misfit = np.minimum(tail / deviation, 1.0) * np.exp(-closest * closest / 2)
        s = left[:, None] + width[:, None] * rules.NODES
        b = values @ rules.BARRIER_AT_NODES
        forcing = barrier.forcing(s, b, values @ rules.SLOPE_AT_NODES / width[:, None])
        rough = np.abs(forcing @ rules.TO_TAIL).sum(axis=1) * width / (2 * target)
        # Rounding in a barrier of this size is no reason to divide.
        noise = 2e-15 * (abs(barrier.distance) + 1 / barrier.diffusion.sigma) / deviation
        rough = np.where(tail / deviation > noise, np.maximum(rough, 10 * misfit / target), rough * (noise < target))
        swing = (np.minimum(high, 40 * reach) - np.maximum(low, -40 * reach)) / _SWING
        # A panel that only touches the edge of the mass needs no more than its forcing term does.
        swing = np.where(closest > reach - 1, np.where(low < reach, np.minimum(swing / 4, 8), 2), swing)
        parts = np.maximum(swing, np.minimum(rough, 1e6) ** 0.125)
        if barrier.already_past and left.size and left[0] == 0:
            # Starts next to the barrier pass in a layer that can be thinner than the gap before the first node.
            layer = math.exp(-(barrier.distance**2) / (2 * barrier.spread)) / (ROOT_TWO_PI * math.sqrt(barrier.spread))
            if layer * width[0] > target:
                parts[0] = max(parts[0], min(np.abs(barrier.cut(s[0], b[0])).max() / _SWING, 3))
        return misfit, np.ceil(np.minimum(np.maximum(parts, 1), 12)).astype(int)

    def _add_ramps(self, left: Array, right: Array, values: Array) -> None:
        self.ramps += zip(left, right, values[:, 0], values[:, -1], strict=True)
        self._corners = np.unique(np.concatenate([self._corners, right]))
