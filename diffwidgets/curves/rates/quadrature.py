"""The integral from 0 of a function that has no closed form, to near machine precision."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from numpy.polynomial import chebyshev

from ..._clock import Array
from ..._errors import InputError

_ORDER = 14
_NODES = chebyshev.chebpts1(_ORDER)
_TO_SERIES = np.linalg.inv(chebyshev.chebvander(_NODES, _ORDER - 1))
_TO_INTEGRAL = chebyshev.chebint(np.eye(_ORDER), lbnd=-1) @ _TO_SERIES
_AT_ENDS = chebyshev.chebvander(np.array([-1.0, 1.0]), _ORDER - 1) @ _TO_SERIES
_MOST_PANELS = 20_000
_MOST_HALVINGS = 60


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
        if not 1e-6 * self._end < end <= self._end:
            with np.errstate(all="ignore"):
                self._build(end)
        panel = np.maximum(np.searchsorted(self._left, u, side="left") - 1, 0)
        x = 2 * (u - self._left[panel]) / self._width[panel] - 1
        total = self._before[panel] + chebyshev.chebval(x, self._series[:, panel], tensor=False)
        return np.where(u > 0, total, np.where(u == 0, 0.0, np.nan))

    def _build(self, end: float) -> None:
        inside = self._kinks[(self._kinks > 0) & (self._kinks < end)]
        edges = np.unique(np.concatenate([np.linspace(0, end, 33), end * 0.25 ** np.arange(3, 16), inside]))
        left, width = edges[:-1], np.diff(edges)
        done = []
        for halvings in range(_MOST_HALVINGS + 1):
            values = self._function(left + width * (np.concatenate([[-1], _NODES, [1]])[:, None] + 1) / 2)
            ends, values = values[[0, -1]], values[1:-1]
            error = np.abs(_TO_SERIES[-2:] @ values).sum(axis=0)
            # A jump between a panel's edge and its outermost node shows only at the edge.
            missed = np.abs(_AT_ENDS @ values - ends)
            error = np.maximum(error, 0.01 * np.where(np.isfinite(missed), missed, 0).max(axis=0))
            finite = np.isfinite(values)
            noise = 1e-12 + 1e-15 * left / width  # The nodes themselves are rounded.
            rough = (error * width > 1e-14) & (error > noise * np.abs(values).max(axis=0))
            rough = np.where(finite.all(axis=0), rough, finite.any(axis=0)) & (width > 1e-14 * left)
            series = _TO_INTEGRAL @ values * width / 2
            # Halving ends at a singularity: one that still holds a visible part of the integral is a pole.
            last = (width <= 1e-14 * left) | (halvings == _MOST_HALVINGS)
            series[:, last & (error * width > 1e-6)] = np.nan
            rough &= ~last
            done.append((left[~rough], width[~rough], series[:, ~rough]))
            if not rough.any():
                break
            if rough.sum() > _MOST_PANELS:
                raise InputError(
                    f"The rate changes too quickly to integrate up to elapsed time {end:g}. "
                    "Use a smoother rate, or stop at an earlier time."
                )
            left, width = np.concatenate([left[rough], left[rough] + width[rough] / 2]), np.tile(width[rough] / 2, 2)
        lefts, widths, all_series = (np.concatenate(parts, axis=-1) for parts in zip(*done, strict=True))
        order = np.argsort(lefts)
        self._left, self._width, self._series = lefts[order], widths[order], all_series[:, order]
        self._before = np.concatenate([[0], np.cumsum(self._series.sum(axis=0))[:-1]])
        self._end = end
