"""The integral from 0 of a function that has no closed form, to near machine precision."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from numpy.polynomial import chebyshev

from ..._clock import Array
from ..._errors import InputError

#: The nodes on each panel.
_ORDER = 14
_NODES = chebyshev.chebpts1(_ORDER)
_TO_SERIES = np.linalg.inv(chebyshev.chebvander(_NODES, _ORDER - 1))
_TO_INTEGRAL = chebyshev.chebint(np.eye(_ORDER), lbnd=-1) @ _TO_SERIES
_AT_ENDS = chebyshev.chebvander(np.array([-1.0, 1.0]), _ORDER - 1) @ _TO_SERIES
#: More rough panels than this would take seconds, and more halvings would pass the precision of a float.
_MOST_PANELS = 20_000
_MOST_HALVINGS = 60
#: The first edges, as shares of the window: even ones, and geometric ones for what happens early in a long window.
_FIRST_EDGES = np.concatenate([np.linspace(0, 1, 33), 0.25 ** np.arange(3, 16)])
#: Panels serve windows down to this share of the one that they were made for.
_LEAST_REUSE = 1e-6
#: A panel is resolved when its error is below this in the integral, or below this share of the function.
_ABSOLUTE_ERROR = 1e-14
_RELATIVE_ERROR = 1e-12
#: The relative rounding of a node, and the narrowest panel, as a share of its time, whose nodes are still distinct.
_NODE_ROUNDING = 1e-15
_NARROWEST = 1e-14
#: About this share of a panel lies outside its outermost nodes.
_EDGE_SHARE = 0.01
#: A panel that cannot be halved, and has a larger error in the integral than this, holds a pole.
_POLE_ERROR = 1e-6


class Antiderivative:
    """∫₀ᵘ f, from Chebyshev panels that are halved until they resolve f. NaN from where f is not finite.

    The panels are kept, and made again only when a later time is asked for.

    >>> float(Antiderivative(np.cos)(np.array(np.pi / 2)).round(12))
    1.0
    """

    def __init__(self, function: Callable[[Array], Array], kinks: Array | None = None) -> None:
        self._function = function
        self._kinks = np.empty(0) if kinks is None else kinks
        self._end = 0.0

    def __call__(self, u: Array) -> Array:
        end = float(np.max(u, initial=0, where=np.isfinite(u)))
        if end == 0:
            return np.where(u == 0, 0.0, np.nan)
        # Panels made for a far longer window are too coarse to be exact in relative terms on this one.
        if not _LEAST_REUSE * self._end < end <= self._end:
            with np.errstate(all="ignore"):
                self._build(end)
        panel = np.maximum(np.searchsorted(self._left, u, side="left") - 1, 0)
        x = 2 * (u - self._left[panel]) / self._width[panel] - 1
        total = self._before[panel] + chebyshev.chebval(x, self._series[:, panel], tensor=False)
        return np.where(u > 0, total, np.where(u == 0, 0.0, np.nan))

    def _build(self, end: float) -> None:
        inside = self._kinks[(self._kinks > 0) & (self._kinks < end)]
        edges = np.unique(np.concatenate([end * _FIRST_EDGES, inside]))
        left = edges[:-1]
        width = np.diff(edges)
        done = []
        for halvings in range(_MOST_HALVINGS + 1):
            values = self._function(left + width * (np.concatenate([[-1], _NODES, [1]])[:, None] + 1) / 2)
            ends = values[[0, -1]]
            values = values[1:-1]
            error = np.abs(_TO_SERIES[-2:] @ values).sum(axis=0)
            # A jump between a panel's edge and its outermost node shows only at the edge.
            missed = np.abs(_AT_ENDS @ values - ends)
            error = np.maximum(error, _EDGE_SHARE * np.where(np.isfinite(missed), missed, 0).max(axis=0))
            finite = np.isfinite(values)
            noise = _RELATIVE_ERROR + _NODE_ROUNDING * left / width
            rough = (error * width > _ABSOLUTE_ERROR) & (error > noise * np.abs(values).max(axis=0))
            rough = np.where(finite.all(axis=0), rough, finite.any(axis=0)) & (width > _NARROWEST * left)
            series = _TO_INTEGRAL @ values * width / 2
            # Halving ends at a singularity: one that still holds a visible part of the integral is a pole.
            last = (width <= _NARROWEST * left) | (halvings == _MOST_HALVINGS)
            series[:, last & (error * width > _POLE_ERROR)] = np.nan
            rough &= ~last
            done.append((left[~rough], width[~rough], series[:, ~rough]))
            if not rough.any():
                break
            if rough.sum() > _MOST_PANELS:
                raise InputError(
                    f"The rate changes too quickly to integrate up to elapsed time {end:g}. "
                    "Use a smoother rate, or stop at an earlier time."
                )
            left = np.concatenate([left[rough], left[rough] + width[rough] / 2])
            width = np.tile(width[rough] / 2, 2)
        lefts, widths, all_series = (np.concatenate(parts, axis=-1) for parts in zip(*done, strict=True))
        order = np.argsort(lefts)
        self._left = lefts[order]
        self._width = widths[order]
        self._series = all_series[:, order]
        self._before = np.concatenate([[0], np.cumsum(self._series.sum(axis=0))[:-1]])
        self._end = end
