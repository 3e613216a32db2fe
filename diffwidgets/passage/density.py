"""A distribution of time whose density is a polynomial in √t on each of some panels, with an atom at 0."""

from __future__ import annotations

from functools import cached_property

import numpy as np
from numpy.polynomial import chebyshev, legendre

from .._clock import Array
from . import rules

#: The table for quantiles has this many cells a panel, from which `_NEWTON_STEPS` reach the precision of a float.
_CELLS = 48
_NEWTON_STEPS = 3
#: Points on the reference panel, closer towards its ends, at which the polynomials are tabulated.
_TABLE = (1 - np.cos(np.linspace(0, np.pi, _CELLS + 1))) / 2
_AT_TABLE = rules.density_at(_TABLE)
_TO_INTEGRAL = rules.TO_LEGENDRE @ legendre.legint(np.eye(rules.ORDER), lbnd=-1, scl=0.5).T
_INTEGRAL_AT_TABLE = _TO_INTEGRAL @ legendre.legvander(2 * _TABLE - 1, rules.ORDER).T
_DEGREES = np.arange(rules.ORDER + 1)
#: Legendre coefficients to Chebyshev ones, whose basis is one cosine.
_TO_COSINES = np.linalg.solve(
    np.cos(np.outer(np.linspace(0, np.pi, _DEGREES.size), _DEGREES)),
    legendre.legvander(np.cos(np.linspace(0, np.pi, _DEGREES.size)), rules.ORDER),
).T
#: A time this share of a panel past its end is at the end, and so is one within `_ROUNDING` of it.
_END_SLACK = 1e-9
_ROUNDING = 1e-15
#: A peak stands at least this share of its height above its valleys. It is located by `_PEAK_ZOOMS` zooms of eight.
_LEAST_PROMINENCE = 1e-3
_PEAK_ZOOMS = 6
#: A spike at the start is judged by its mean height over this share of the passages.
_SPIKE_SHARE = 0.1
#: A plot steps over the top of that spike: this share of the passages, or of the span if that comes sooner.
_SKIPPED_MASS = 0.02
_SKIPPED_SPAN = 1 / 200
#: Against 1 for even spacing, the shares of a plot's points that go to bends and to mass, and to the feet of peaks.
_SHAPE_EFFORT = 1.5
_FEET_EFFORT = 0.8
#: A foot ends at this share of the mean density. Feet get all their points once the log density moves this far in all.
_FOOT_HEIGHT = 1e-3
_FULL_FEET = 10.0
#: For fewer points, one call of cosine is quicker than Clenshaw's recurrence.
_FEW_POINTS = 200


class Density:
    """Built from the density of s = √t at each panel's nodes. It is made non-negative, with a total of at most 1."""

    def __init__(self, left: Array, width: Array, density: Array, atom: float) -> None:
        self._left = left
        self._width = width
        self.atom = atom
        values = density * width[:, None]
        mass = values @ rules.WEIGHTS
        kept = np.maximum(mass, 0.0)
        # Zhang and Shu's limiter: shrink a polynomial that dips below 0 towards its mean, which keeps its mass.
        table = values @ _AT_TABLE
        turns = np.abs(np.diff(table, 2, axis=1)) * (table[:, 1:-1] <= np.minimum(table[:, :-2], table[:, 2:]))
        table[:, 1:-1] -= turns / 6
        dip = np.maximum(-table.min(axis=1), 0.0)
        shrink = np.where(mass > 0, kept / (kept + dip + rules.TINY), 0.0)
        room = min(1.0, (1 - atom) / max(kept.sum(), rules.TINY))
        self._values = room * (kept[:, None] + shrink[:, None] * (values - mass[:, None]))
        #: What these repairs moved: the CDF within each panel, and the total.
        self.reshaped = (1 - shrink) * np.abs((values - mass[:, None]) @ _INTEGRAL_AT_TABLE).max(axis=1)
        self.removed = float((kept - mass).sum() + (1 - room) * kept.sum())
        self._before = np.minimum(atom + np.concatenate([[0.0], np.cumsum(room * kept)]), 1.0)
        self.total = float(self._before[-1])

    @cached_property
    def _density_series(self) -> Array:
        return self._values @ rules.TO_LEGENDRE @ _TO_COSINES[:-1]

    @cached_property
    def _integral_series(self) -> Array:
        return self._values @ _TO_INTEGRAL @ _TO_COSINES

    def _locate(self, t: Array) -> tuple[Array, rules.Index, Array]:
        """√t, the last panel that starts by then (or the first), and the place in it, which may be outside [0, 1]."""
        s = np.sqrt(np.maximum(t, 0.0))
        panel = np.maximum(np.searchsorted(self._left, s, side="right") - 1, 0)
        return s, panel, (s - self._left[panel]) / self._width[panel]

    def pdf(self, t: Array) -> Array:
        """The density, without the atom; 0 at time 0."""
        if not self._left.size:
            return np.zeros(t.shape)
        s, panel, x = self._locate(t)
        inside = (x >= 0) & (x <= 1 + _END_SLACK) & (s > 0)
        value = _evaluate(self._density_series[panel], x) / (2 * self._width[panel] * np.where(inside, s, 1.0))
        return np.where(inside, np.maximum(value, 0.0), 0.0)

    def cdf(self, t: Array) -> Array:
        if not self._left.size:
            return np.where(t < 0, 0.0, self.atom)
        _, panel, x = self._locate(t)
        low = self._before[panel]
        high = self._before[panel + 1]
        value = np.clip(low + _evaluate(self._integral_series[panel], x), low, high)
        return np.where(t < 0, 0.0, np.where(x <= 0, low, np.where(x >= 1 - _ROUNDING, high, value)))

    @cached_property
    def _table(self) -> Array:
        """The CDF at `_TABLE` on each panel in turn."""
        return np.maximum.accumulate((self._before[:-1, None] + self._values @ _INTEGRAL_AT_TABLE).ravel())

    def ppf(self, q: Array) -> Array:
        """The first time at which the CDF reaches ``q``; NaN if it never does."""
        known = np.where(q <= self.atom, 0.0, np.nan)
        if not self._left.size:
            return known
        above = np.clip(np.searchsorted(self._table, q), 1, self._table.size - 1)
        panel, cell = np.divmod(above, _CELLS + 1)
        low = _TABLE[np.maximum(cell - 1, 0)]
        high = _TABLE[cell]
        rise = np.maximum(self._table[above] - self._table[above - 1], rules.TINY)
        x = low + (high - low) * np.clip((q - self._table[above - 1]) / rise, 0, 1)
        integral = self._integral_series[panel]
        density = self._density_series[panel]
        wanted = q - self._before[panel]
        for _ in range(_NEWTON_STEPS):
            x = np.clip(
                x - (_evaluate(integral, x) - wanted) / np.maximum(_evaluate(density, x), rules.TINY), low, high
            )
        return np.where((q > self.atom) & (q <= self.total), (self._left[panel] + self._width[panel] * x) ** 2, known)

    @cached_property
    def points(self) -> tuple[Array, Array]:
        """Times, and weights that sum to 1, for expectations given passage. The weights are NaN if there is none."""
        times = np.append((self._left[:, None] + self._width[:, None] * rules.NODES) ** 2, 0.0)
        weights = np.append(self._values * rules.WEIGHTS, self.atom)
        return times, weights / (self.total or np.nan)

    def outline(self, per_panel: int) -> Array:
        """Rising times that follow the density's shape, however narrow its peaks are."""
        s = self._left[:, None] + self._width[:, None] * np.linspace(0, 1, per_panel + 1)
        apart = np.append(self._left[1:] > s[:-1, -1] * (1 + _ROUNDING), True)[: self._left.size]
        return np.sort(np.concatenate([s[:, :-1].ravel(), s[apart, -1]])) ** 2

    def peaks(self, least_mass: float) -> tuple[Array, Array]:
        """The times and heights of the density's peaks that hold more than ``least_mass`` above their valleys."""
        from scipy.signal import find_peaks

        t = self.outline(32)
        heights = self.pdf(t)
        if not heights.any():
            return np.empty(0), np.empty(0)
        found, shape = find_peaks(np.concatenate([[0], heights, [0]]), prominence=0, width=0)
        places = np.arange(1, t.size + 1)
        widths = np.interp(shape["right_ips"], places, t) - np.interp(shape["left_ips"], places, t)
        rise = shape["prominences"]
        found = found - 1
        clear = (rise * widths > least_mass) & (rise > _LEAST_PROMINENCE * heights[found])
        found = found[clear | (rise * widths == (rise * widths).max())]
        low = t[np.maximum(found - 1, 0)]
        high = t[np.minimum(found + 1, t.size - 1)]
        for _ in range(_PEAK_ZOOMS):
            trial = np.linspace(low, high, 17)
            best = trial[self.pdf(trial).argmax(axis=0), np.arange(found.size)]
            step = (high - low) / (len(trial) - 1)
            low = np.maximum(best - step, low)
            high = np.minimum(best + step, high)
        heights = self.pdf(best)
        if self.atom and found[0] == 1 and t[0] == 0:  # The spike at 0 has no highest point.
            best[0] = 0.0
            heights[0] = _SPIKE_SHARE * (self.total - self.atom) / max(self._after_atom(_SPIKE_SHARE), t[1])
        return best, heights

    def _after_atom(self, share: float) -> float:
        """The time by which this share of the mass outside the atom has passed."""
        return float(self.ppf(np.asarray(self.atom + share * (self.total - self.atom))))

    def grid(self, span: float, n: int) -> Array:
        """``n`` times from 0 to ``span`` through which straight lines draw the density well."""
        t = np.union1d(np.minimum(self.outline(16), span), np.linspace(0, span, 65))
        density = self.pdf(t)
        # The spike at 0 would take all of a plot's height, so the grid steps over its top.
        has_spike = self.atom and density.argmax() == 1
        skipped = min(self._after_atom(_SKIPPED_MASS), _SKIPPED_SPAN * span) if has_spike else 0.0
        if skipped:
            t = np.append(skipped, t[t > skipped])
            n = n - 1
            density = self.pdf(t)
        steps = np.diff(t)
        effort = steps / span
        if density.any():
            # A line misses a curve by its bend times the step squared. The term in the mass serves low, wide peaks.
            turn = np.abs(np.diff(np.diff(density) / steps, prepend=0, append=0))
            for need in (turn[:-1] + turn[1:], np.abs(np.diff(self.cdf(t)))):
                share = np.sqrt(need * steps)
                effort = effort + _SHAPE_EFFORT * share / (share.sum() or 1.0)
            # The feet of a narrow peak need points too, or a line runs from its flank across the whole plot.
            feet = np.abs(np.diff(np.log(density + _FOOT_HEIGHT * self.total / span)))
            effort += _FEET_EFFORT * feet / max(feet.sum(), _FULL_FEET)
        total = np.append(0, np.cumsum(effort))
        chosen = np.interp(np.linspace(0, total[-1], n), total, t)
        return np.append(0, chosen) if skipped else chosen


def _evaluate(series: Array, x: Array) -> Array:
    """Chebyshev series, one for each ``x``, which is held within the panel."""
    y = np.clip(2 * x - 1, -1, 1)
    if y.size < _FEW_POINTS:
        return (series * np.cos(np.arccos(y)[..., None] * _DEGREES)).sum(axis=-1)
    return np.asarray(chebyshev.chebval(y, np.moveaxis(series, -1, 0), tensor=False), dtype=float)
