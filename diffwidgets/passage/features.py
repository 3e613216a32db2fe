"""Finds the narrow dips, kinks and jumps of a user's boundary, which a coarse mesh could step over. Time is s = √t."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from .._clock import Array
from .barrier import Barrier
from .rules import Mask

#: Shares of the span at which the boundary is read, and the offsets at which a suspect is read again.
_SCAN = np.linspace(0, 1, 2049)
_ZOOM = np.linspace(-1, 1, 65)
_SIXTH_DIFFERENCE = np.array([1.0, -6, 15, -20, 15, -6, 1])
#: A difference reaches this many steps to each side.
_HALF_STENCIL = 3
#: Jumps hide their neighbours, so the scan is repeated without them, up to this many times.
_MOST_SCANS = 4
#: A difference counts if it is above rounding, and above this share of the paths' standard deviation.
_ROUNDING = 1e-12
_VISIBLE = 1e-5
#: A peak of the differences is the highest within `_PEAK_STEPS`. It is a suspect, that may be a kink or a jump, if it
#: is `_SHARP` times the lowest within `_BACKGROUND_STEPS`.
_PEAK_STEPS = 4
_BACKGROUND_STEPS = 12
_SHARP = 30
#: Each zoom shrinks the step by this factor, and that many zooms reach the spacing of floats.
_MAGNIFICATION = 16
_ZOOMS = 16
#: A second difference below this share of the value is rounding.
_BEND_ROUNDING = 1e-14
#: At a jump, at least this share of the second difference outlasts every zoom, and it is at least `_LEAST_JUMP`.
_JUMP_SHARE = 1e-3
_LEAST_JUMP = 1e-11
#: Over two zooms, a smooth boundary's second difference falls below this share of what a kink's would be.
_SMOOTH_SHARE = 0.05
#: Extra edges, as shares of the span: no panel is so wide that a dip too gentle for the scan fits between its samples.
_LATE_EDGES = np.array([0.625, 0.875])
#: The width, as a share of s, of the straight ramp that stands in for a jump.
_RAMP = 1e-8


@dataclass(frozen=True)
class Features:
    """Where panels should end."""

    #: The ends and the middles of stretches in which the boundary turns quickly.
    edges: Array = field(default_factory=lambda: np.empty(0))
    kinks: Array = field(default_factory=lambda: np.empty(0))
    #: A row for each jump: the two ends of its ramp, the second of which is the jump itself.
    ramps: Array = field(default_factory=lambda: np.empty((0, 2)))


def find_features(barrier: Barrier, end: float) -> Features:
    """The features up to s = ``end``, from high differences on a scan. Any narrower than its step can be missed."""
    if not callable(barrier.level):
        return Features()
    jumps = np.empty(0)
    sizes = np.empty(0)

    def continuous(s: Array) -> Array:
        """The boundary's log without the jumps found so far, which would hide their neighbours."""
        order = np.argsort(jumps)
        jumped = np.append(0, np.cumsum(sizes[order]))
        return barrier.log_level(s * s) - jumped[np.searchsorted(jumps[order], s, "right")]

    for _ in range(_MOST_SCANS):
        edges, kinks, found = _scan(continuous, end, barrier.diffusion.sigma)
        found = np.setdiff1d(found[found <= end], jumps)
        if not found.size:
            break
        sizes = np.append(sizes, continuous(found) - continuous(np.nextafter(found, 0)))
        jumps = np.append(jumps, found)
    jumps = np.sort(jumps)
    # Taking out a jump can leave a kink in the same place.
    if jumps.size:
        kinks = kinks[np.abs(kinks[:, None] / jumps - 1).min(axis=1) > 2 * _RAMP]
    edges = np.append(edges, end * _LATE_EDGES)
    return Features(edges, kinks, np.column_stack([jumps * (1 - _RAMP), jumps]))


def _scan(function: Callable[[Array], Array], end: float, sigma: float) -> tuple[Array, Array, Array]:
    """The edges of quick turns, the kinks and the jumps."""
    s = end * _SCAN
    with np.errstate(invalid="ignore"):
        rough = np.abs(np.convolve(function(s), _SIXTH_DIFFERENCE, "valid"))
    s = s[_HALF_STENCIL:-_HALF_STENCIL]
    seen = rough > _ROUNDING + _VISIBLE * sigma * s
    if not seen.any():
        return np.empty(0), np.empty(0), np.empty(0)
    around = sliding_window_view(np.pad(rough, _BACKGROUND_STEPS), 2 * _BACKGROUND_STEPS + 1)
    before = around[:, _BACKGROUND_STEPS - _PEAK_STEPS : _BACKGROUND_STEPS]
    after = around[:, _BACKGROUND_STEPS + 1 : _BACKGROUND_STEPS + 1 + _PEAK_STEPS]
    peaks = seen & (rough > before.max(axis=1)) & (rough >= after.max(axis=1))
    sharp = peaks & (rough > _SHARP * around.min(axis=1))
    kinks, jumps, smooth = _zoom(function, s[sharp], _HALF_STENCIL * end * _SCAN[1])
    # Kinks and jumps get edges of their own. Other stretches are marked, so that a panel looks at them closely.
    explained = np.zeros(s.size)
    explained[np.flatnonzero(sharp)[~smooth]] = 1
    seen &= np.convolve(explained, np.ones(2 * _PEAK_STEPS + 1), "same") == 0
    return np.append(s[1:][seen[1:] != seen[:-1]], s[peaks & seen]), kinks[(kinks > 0) & (kinks < end)], jumps


def _zoom(function: Callable[[Array], Array], centres: Array, radius: float) -> tuple[Array, Array, Mask]:
    """Close in on each suspect: the kinks, the jumps, and which suspects are smooth after all.

    A second difference falls with the step's square where the boundary is smooth, with the step at a kink, and
    not at all at a jump.
    """
    if not centres.size:
        return centres, centres, np.empty(0, bool)
    rows = np.arange(centres.size)
    radii = np.full(centres.size, radius)
    sizes = []
    for _ in range(_ZOOMS):
        s = centres[:, None] + radii[:, None] * _ZOOM
        values = function(s)
        bends = np.abs(np.diff(values, 2, axis=1))
        sizes.append(bends.max(axis=1))
        clear = sizes[-1] > _BEND_ROUNDING * (1 + np.abs(values[:, 0]))
        centres = np.where(clear, s[rows, bends.argmax(axis=1) + 1], centres)
        radii = np.maximum(radii / _MAGNIFICATION, _MAGNIFICATION * np.spacing(centres))
    jump = sizes[-1] > _JUMP_SHARE * sizes[1] + _LEAST_JUMP
    smooth = ~jump & (sizes[3] < _SMOOTH_SHARE * sizes[1] / _MAGNIFICATION**2)
    after = s[rows, np.abs(np.diff(values, axis=1)).argmax(axis=1) + 1]
    return centres[~jump & ~smooth], np.unique(after[jump]), smooth
