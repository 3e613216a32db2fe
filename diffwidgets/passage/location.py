"""The first-passage-time location function (FPTL), and the intervals in which it rises."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from scipy.special import ndtr

from .._clock import Array
from .barrier import Barrier

#: A rise counts from when this share of it is done until this share is left; smaller rises than this share of the
#: largest are left out.
_SHARE = 1e-3
#: A rise of less than this is left out even if it is the largest.
_NEGLIGIBLE = 1e-30
#: A relative change of less than this is rounding.
_ROUNDING = 1e-10


def location(barrier: Barrier, t: Array) -> Array:
    """The chance that a free path is beyond the boundary at time ``t`` since the start."""
    return ndtr(-barrier.score(t, barrier(t)))


def rises(beyond: Callable[[Array], Array], t: Array) -> Array:
    """A row for each rise of the FPTL ``beyond`` that the times ``t`` show: its ends, and the FPTL at both."""
    values = beyond(t)
    # Steps that change it by no more than rounding would break a rise in two.
    moved = np.append(True, np.abs(np.diff(values)) > _ROUNDING * values[1:])
    t = t[moved]
    values = values[moved]
    rising = np.concatenate([[False], np.diff(values) > 0, [False]])
    firsts = np.flatnonzero(rising[1:] & ~rising[:-1])
    lasts = np.flatnonzero(rising[:-1] & ~rising[1:])
    gains = values[lasts] - values[firsts]
    rows = []
    for first, last, gain in zip(firsts, lasts, gains, strict=True):
        if gain > max(_SHARE * gains.max(), _NEGLIGIBLE):
            part = slice(first, last + 1)
            ends = np.interp([values[first] + _SHARE * gain, values[last] - _SHARE * gain], values[part], t[part])
            rows.append([*ends, *beyond(ends)])
    return np.reshape(rows, (-1, 4))
