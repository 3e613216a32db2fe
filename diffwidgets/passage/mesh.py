"""Panels in s = √t that cover the times at which paths can pass, and resolve the barrier there."""

from __future__ import annotations

import math

import numpy as np

from .._clock import Array
from . import rules
from .barrier import ROOT_TWO_PI, Barrier
from .features import Features, find_features
from .rules import Index, Mask

#: The most panels in a solve, whose time grows with their square.
MOST_PANELS = 800
#: The most panels that the search for mass may look at, in one round and in all: about a tenth of a second's work.
_MOST_IN_A_ROUND = 4_000
_MOST_EXAMINED = 16_000
#: A mesh with fewer panels is cheaper to solve than to search for panels that no path can reach.
_WORTH_PRUNING = 48
#: Pruning can remove most of the panels, so this many times the most that are kept are gathered first.
_BEFORE_PRUNING = 4
#: A mesh that stops short still holds all but about 0.1% of the passages if the score has fallen to this.
_NEARLY_ALL_PASSED = -3.0
#: Accuracy is relative to the largest value of the location function, down to the chance of this normal score.
_RAREST = 12.0
#: The most standard deviations that the barrier may move within one panel.
_SWING = 5.0
#: No panel narrower than this share of s is divided.
_NARROWEST = 2e-14
#: The error of interpolating the barrier is taken to be at most this many times its Chebyshev tail.
_TAIL_MARGIN = 3
#: The mass beyond reach is at most this share of the target.
_NEGLIGIBLE = 1e-3
#: A panel is cut in three, or in four, when its error is these multiples of what is allowed, if it is at a corner or
#: the mesh has fewer than `_SMALL_MESH` panels. Otherwise it is halved.
_BOLD_EXCESS = (30, 1000)
_SMALL_MESH = 60
#: Next to a corner, each part is this many times as wide as the one before.
_CORNER_GRADING = 5.0
#: Extra edges before and after a jump towards the paths, as shares of the ramp and of s.
_BEFORE_JUMP = 8.0 ** -np.arange(1, 6)
_AFTER_JUMP = 8.0 ** -np.arange(2, 15)
#: Noise alone takes practically no path this many standard deviations, so the first panel can end there.
_FIRST_SCORE = 6
#: The most parts that a panel is cut into at once: in general, at the edge of the mass, and for the layer at the start.
_MOST_PARTS = 12
_MOST_EDGE_PARTS = 8
_MOST_LAYER_PARTS = 3
#: At the edge of the mass, the barrier may move this many times as far within a panel.
_EDGE_SWING = 4
#: Scores beyond this many reaches ask for no more parts than that.
_FURTHEST_REACHES = 40
#: The error of a panel is taken to fall with this power of its width. Above `_MOST_EXCESS` it says nothing more.
_CONVERGENCE_ORDER = 8
_MOST_EXCESS = 1e6
#: The misfits of panels add up, so each may have only this share of the target.
_MISFIT_SHARE = 0.1
#: The relative rounding error of the barrier: about ten units in the last place.
_ROUNDING = 2e-15


class Mesh:
    """The panels from `left` to `right` that can hold mass, in order, with the barrier's samples on each."""

    def __init__(self, barrier: Barrier, span: float, tol: float, at_kinks: bool = True) -> None:
        self.barrier = barrier
        self._tol = tol
        self._most_panels = MOST_PANELS
        self.left = np.empty(0)
        self.right = np.empty(0)
        self.values = np.empty((0, rules.SAMPLES.size))
        #: For each panel, the error in the CDF that may come from interpolating the barrier.
        self.misfit = np.empty(0)
        features = find_features(barrier, math.sqrt(span))
        #: Where the barrier jumps: the two ends of the ramp that replaces it, and the barrier at both.
        self.ramps = np.empty((0, 4))
        if features.ramps.size:
            self.ramps = np.hstack([features.ramps, barrier.checked(features.ramps**2)])
        self._least_score = _RAREST
        #: The s by which every path has passed.
        self.all_passed = math.inf
        #: The s from which panels are left out for want of room.
        self.frontier = math.inf
        kinks = np.sqrt(barrier.kinks(span)) if at_kinks else np.empty(0)
        self._corners = np.unique(np.concatenate([[0.0], kinks, features.kinks, features.ramps.ravel()]))
        edges = self._first_edges(math.sqrt(span), features)
        # No path passes while the barrier jumps away.
        used = np.ones(edges.size - 1, dtype=bool)
        for low, _, before, after in self.ramps:
            used &= (edges[:-1] != low) | (after < before)
        self._add(edges[:-1][used], edges[1:][used])

    @property
    def target(self) -> float:
        """The error aimed for: ``tol``, or less if passage is rare, so that the law given passage is as good."""
        return self._tol * math.erfc(self._least_score / math.sqrt(2))

    @property
    def is_complete(self) -> bool:
        """Whether the panels cover the times at which nearly all passages happen."""
        if math.isinf(self.frontier):
            return True
        return bool(np.any(self.barrier.score(self.right**2, self.values[:, -1]) < _NEARLY_ALL_PASSED))

    def limit(self, most_panels: int) -> None:
        """From now on, keep only this many of the earliest panels."""
        self._most_panels = min(self._most_panels, most_panels)
        if self.left.size > self._most_panels:
            self.frontier = min(self.frontier, self.left[self._most_panels])
            self._keep(np.arange(self._most_panels))

    def split(self, excess: Array) -> bool:
        """Divide the panels whose error is ``excess`` > 1 times what is allowed. False if none can be."""
        chosen = (excess > 1) & (self.right - self.left > _NARROWEST * self.right)
        if not chosen.any():
            return False
        # In a large mesh one panel's error shows in many later ones, so bold division would waste panels.
        bold = self.at_corner(self.left[chosen]) | (self.left.size < _SMALL_MESH)
        parts = np.where(bold, np.digitize(excess[chosen], _BOLD_EXCESS), 0) + 2
        left, right = self._divide(self.left[chosen], self.right[chosen], parts)
        self._keep(~chosen)
        self._add(left, right)
        return True

    def at_corner(self, s: Array) -> Mask:
        """Whether each of ``s`` is the start, a kink or an end of a ramp."""
        return self._corners[np.searchsorted(self._corners, s, side="right") - 1] == s

    def _first_edges(self, end: float, features: Features) -> Array:
        barrier = self.barrier
        first = min(max(barrier.distance / _FIRST_SCORE, math.sqrt(barrier.spread) / 2), end / 4)
        halvings = end * 0.5 ** np.arange(math.ceil(math.log2(end / first)) + 1)
        edges = np.concatenate([halvings, [0.75 * end], features.edges, self._corners])
        for low, high, before, after in self.ramps:
            edges = edges[(edges <= low) | (edges >= high)]
            if after < before:  # The paths that it lands next to pass at a rate like 1/√(time since the jump).
                later = np.minimum(high * (1 + _AFTER_JUMP), end)
                edges = np.concatenate([edges, high - (high - low) * _BEFORE_JUMP, later])
        return np.unique(edges)

    def _divide(self, left: Array, right: Array, parts: Index) -> tuple[Array, Array]:
        """Equal parts, or parts that shrink towards a corner, after which the density is not smooth."""
        at_corner = self.at_corner(left)
        owner = np.repeat(np.arange(left.size), parts)
        ends = np.cumsum(parts)
        share = (np.arange(owner.size) - (ends - parts)[owner]) / parts[owner]
        graded = np.where(share > 0, _CORNER_GRADING ** ((share - 1) * parts[owner]), 0)
        lefts = left[owner] + (right - left)[owner] * np.where(at_corner[owner], graded, share)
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

    def _add(self, left: Array, right: Array) -> None:
        """Add these panels, each divided until it is resolved or is seen to hold no mass."""
        found = [(self.left, self.right, self.values, self.misfit)]
        examined = 0
        while left.size:
            examined += left.size
            width = right - left
            s = left[:, None] + width[:, None] * rules.SAMPLES
            s[:, -1] = right
            values = self._sample(s)
            scores = self.barrier.score(s * s, values)
            tail = _barrier_tail(values)
            reached = self._within_reach(s, values, scores, tail)
            left, right, width, values, scores, tail = (a[reached] for a in (left, right, width, values, scores, tail))
            misfit, parts = self._misfit_and_parts(left, width, values, scores, tail)
            parts[width <= _NARROWEST * right] = 1
            good = parts == 1
            found.append((left[good], right[good], values[good], misfit[good]))
            if good.all():
                break
            left, right = self._divide(left[~good], right[~good], parts[~good])
            room = max(min(_MOST_IN_A_ROUND, (_MOST_EXAMINED - examined) // 2), 0)
            if left.size > room:
                self.frontier = min(self.frontier, left[room])
            most_found = _BEFORE_PRUNING * self._most_panels
            if sum(part[0].size for part in found) > most_found:
                self.frontier = min(self.frontier, np.sort(np.concatenate([part[0] for part in found]))[most_found])
            in_time = left < self.frontier
            left = left[in_time]
            right = right[in_time]
        self.left, self.right, self.values, self.misfit = (np.concatenate(part) for part in zip(*found, strict=True))
        order = np.argsort(self.left)
        self._keep(order[self.left[order] < min(self.all_passed, self.frontier)])
        if self.left.size > _WORTH_PRUNING:
            self._keep(~self._unreachable())
        self.limit(self._most_panels)
        if self.all_passed <= self.frontier:
            self.frontier = math.inf

    def _unreachable(self) -> Mask:
        """Whether, on each panel, the barrier is too far above an earlier trough for any path that is left.

        Those paths were all below the trough, and cannot have climbed from it so fast. The density is then 0, which
        the equation would find only as the difference of two large terms, and at great cost.
        """
        lowest = self.values.min(axis=1)
        troughs = np.flatnonzero((lowest[1:-1] <= lowest[:-2]) & (lowest[1:-1] <= lowest[2:])) + 1
        place = rules.SAMPLES[self.values[troughs].argmin(axis=1)]
        s = self.left[troughs] + (self.right - self.left)[troughs] * place
        climb = (lowest - _dips(self.values, _barrier_tail(self.values)).max(axis=1))[:, None] - lowest[troughs]
        deviation = np.sqrt(np.abs(self.right[:, None] ** 2 - s**2))
        return np.asarray(((self.left[:, None] >= s) & (climb > self._reach() * deviation)).any(axis=1))

    def _keep(self, which: Mask | Index) -> None:
        self.left = self.left[which]
        self.right = self.right[which]
        self.values = self.values[which]
        self.misfit = self.misfit[which]

    def _reach(self) -> float:
        """The score beyond which the mass is negligible."""
        return math.sqrt(self._least_score**2 - 2 * math.log(_NEGLIGIBLE * self._tol))

    def _within_reach(self, s: Array, values: Array, scores: Array, tail: Array) -> Mask:
        """Whether the barrier may come within reach on each panel, while some paths are left."""
        self._least_score = max(min(self._least_score, float(scores.min())), 0.0)
        reach = self._reach()
        self.all_passed = min(self.all_passed, float(s[scores < -reach].min(initial=math.inf)))
        return (self.barrier.score(s * s, values - _dips(values, tail)).min(axis=1) < reach) & (
            s[:, 0] < self.all_passed
        )

    def _misfit_and_parts(
        self, left: Array, width: Array, values: Array, scores: Array, tail: Array
    ) -> tuple[Array, Index]:
        """Each panel's `misfit`, and the number of parts that it should be divided into."""
        barrier = self.barrier
        target = self.target
        reach = self._reach()
        low = scores.min(axis=1)
        high = scores.max(axis=1)
        closest = np.minimum(np.maximum(np.maximum(low, -high), 0.0), reach)
        deviation = np.sqrt((left + width) ** 2 + barrier.spread)
        misfit = np.minimum(tail / deviation, 1.0) * np.exp(-closest * closest / 2)
        # A short panel, in which the barrier moves little, matters to few paths.
        misfit *= np.minimum(np.sqrt(2 * width * (left + width)) / deviation + high - low, 1.0)
        s = left[:, None] + width[:, None] * rules.NODES
        b = values @ rules.BARRIER_AT_NODES
        forcing = barrier.forcing(s, b, values @ rules.SLOPE_AT_NODES / width[:, None])
        rough = np.abs(forcing @ rules.TO_TAIL).sum(axis=1) * width / (2 * target)
        # Rounding in a barrier of this size is no reason to divide.
        noise = _ROUNDING * (abs(barrier.distance) + 1 / barrier.diffusion.sigma) / deviation
        rough = np.where(
            tail / deviation > noise, np.maximum(rough, misfit / (_MISFIT_SHARE * target)), rough * (noise < target)
        )
        furthest = _FURTHEST_REACHES * reach
        swing = (np.minimum(high, furthest) - np.maximum(low, -furthest)) / _SWING
        # A panel that only touches the edge of the mass needs no more than its forcing term does.
        swing = np.where(
            closest > reach - 1, np.where(low < reach, np.minimum(swing / _EDGE_SWING, _MOST_EDGE_PARTS), 2), swing
        )
        parts = np.maximum(swing, np.minimum(rough, _MOST_EXCESS) ** (1 / _CONVERGENCE_ORDER))
        if barrier.already_past and left.size and left[0] == 0:
            # Starts next to the barrier pass in a layer that can be thinner than the gap before the first node.
            layer = math.exp(-(barrier.distance**2) / (2 * barrier.spread)) / (ROOT_TWO_PI * math.sqrt(barrier.spread))
            if layer * width[0] > target:
                parts[0] = max(parts[0], min(np.abs(barrier.cut(s[0], b[0])).max() / _SWING, _MOST_LAYER_PARTS))
        return misfit, np.ceil(np.minimum(np.maximum(parts, 1), _MOST_PARTS)).astype(int)


def _barrier_tail(values: Array) -> Array:
    """The size of the barrier's last Chebyshev terms on each panel, which measures the error of interpolating it."""
    return np.asarray(np.abs(values @ rules.BARRIER_TAIL).sum(axis=1))


def _dips(values: Array, tail: Array) -> Array:
    """How far the barrier may dip below each sample: near a least sample, or anywhere if it is rough."""
    steps = values[:, 1:] - values[:, :-1]
    padded = np.concatenate([-steps[:, :1], steps, -steps[:, -1:]], axis=1)
    before = padded[:, :-1]
    after = padded[:, 1:]
    # Twice the most that a parabola through three samples falls below the middle one.
    dip = np.where((before <= 0) & (after >= 0), (after - before) / 4, 0.0)
    turns = (steps.min(axis=1) < 0) & (steps.max(axis=1) > 0)
    return dip + np.where(turns, _TAIL_MARGIN * tail, 0.0)[:, None]
