"""What the three-step estimation reads off a spline through the sample mean: the inflection and the search bounds."""

from __future__ import annotations

import math

import numpy as np
from scipy.interpolate import CubicSpline

from ..._clock import Array
from ..._errors import InputError
from ..._thinning import even_indices
from ...data import SamplePaths

#: A peak of the slope counts as the inflection if it stands until the mean has grown by this factor.
_LASTING = 1.3
#: The most noise in the spline's slope, as a share of a typical slope, before its knots are thinned.
_NOISY = 0.02
_FEWEST_KNOTS = 12
#: The median absolute value of normal noise, times this, is its standard deviation.
_MEDIAN_TO_DEVIATION = 1.48
#: Keeps a division finite for a mean that does not grow.
_LEAST_GROWTH = 1e-9
#: Opens an interval for q whose two ends are the same.
_WIDENING = 1.01
#: Values of q, in the order in which the share of the capacity at the inflection rises.
_SHAPES = np.geomspace(100, 0.01, 400)


def sample_mean(paths: SamplePaths) -> Array:
    """The mean of the paths at each time.

    A plain mean would jump wherever a path starts, ends or has a gap. So gaps are bridged, and the mean grows from
    each time to the next as the sum of the paths that are known at both does.
    """
    values = paths.values
    u = paths.record.elapsed
    if not np.isnan(values).any():
        return values.mean(axis=1)
    seen = ~np.isnan(values)
    bridged = np.column_stack(
        [
            np.interp(u, u[known], np.log(path[known]), np.nan, np.nan)
            for path, known in zip(values.T, seen.T, strict=True)
        ]
    )
    both = ~np.isnan(bridged[1:] + bridged[:-1])
    if not both.any(axis=1).all():
        row = int(both.any(axis=1).argmin())
        text = paths.record.clock.text
        raise InputError(
            f"No path runs from time {text(u[row])} to {text(u[row + 1])}, so the growth of "
            "their mean is not known there. Keep the times on one side, or use fit(paths, 'perturbed-richards')."
        )
    earlier = np.exp(bridged[:-1]).sum(axis=1, where=both)
    later = np.exp(bridged[1:]).sum(axis=1, where=both)
    return np.nanmean(values[0]) * np.cumprod(np.concatenate([[1.0], later / earlier]))


class MeanSpline:
    """A natural cubic spline through the sample mean, in elapsed time, and the inflection that it shows."""

    def __init__(self, paths: SamplePaths, inflection: float | None = None) -> None:
        self.u = paths.record.elapsed
        self.mean = sample_mean(paths)
        knots = self._knots()
        self.spline = CubicSpline(self.u[knots], self.mean[knots], bc_type="natural")
        self.inflection = self._first_peak() if inflection is None else inflection
        self.level = float(self.spline(self.inflection))

    def reaches(self, level: float, after: float) -> float:
        """When the spline first reaches ``level`` later than ``after``; infinite if it never does."""
        times = self.spline.solve(level, extrapolate=False)
        return float(times[times > after].min(initial=math.inf))

    def bounds(self, threshold: float) -> dict[str, tuple[float, float]]:
        """Intervals for q, k and η from equations 34 and 35, with ``threshold`` standing in for the capacity.

        The inflection lies between the first time when the mean is above 1/e of the capacity and the first after the
        observed inflection. The mean's share (q/(1 + q))^q of the capacity at each bounds q, and so k and η.
        """
        second = min(int(np.searchsorted(self.u, self.inflection, side="right")), len(self.u) - 1)
        first = max(min(int(np.argmax(self.mean > threshold / math.e)), second - 1), 1)
        times = self.u[[first, max(second, first + 1)]]
        q = np.interp(self.spline(times) / threshold, (_SHAPES / (1 + _SHAPES)) ** _SHAPES, _SHAPES)
        q = np.array([q.min() / _WIDENING, q.max() * _WIDENING]) if q[0] == q[1] else q
        # Where the paper takes two corners of each box, all are taken: k is not always monotone in q and t.
        with np.errstate(all="ignore"):
            k = (q[:, None] * np.expm1(math.log(threshold / self.mean[0]) / q[:, None])) ** (-1 / times)
            k = np.clip(np.nan_to_num(k, nan=1.0), 0.0, 1.0)
            eta = q[:, None, None] * k.reshape(-1, 1) ** times
        return {name: (float(ends.min()), float(ends.max())) for name, ends in {"q": q, "k": k, "eta": eta}.items()}

    def _knots(self) -> np.ndarray:
        """Every observation, as in the paper, unless the slope between neighbours would be mostly noise."""
        u = self.u
        growth = np.log(self.mean / self.mean[0])
        steps = np.diff(u)
        slope_changes = np.diff(np.diff(growth) / steps) / np.sqrt(1 / steps[1:] + 1 / steps[:-1])
        noise = _MEDIAN_TO_DEVIATION * np.median(np.abs(slope_changes))
        half = max(int(np.argmax(growth >= growth.max() / 2)), 1)
        # The noise in a slope falls with the root of the spacing; the typical slope is that up to half of the growth.
        spacing = (noise * u[half] / (_NOISY * max(growth[half], _LEAST_GROWTH))) ** 2
        stride = int(np.clip(math.ceil(spacing / np.median(steps)), 1, max(len(u) // _FEWEST_KNOTS, 1)))
        return even_indices(len(u), (len(u) - 1) // stride + 1)

    def _first_peak(self) -> float:
        """The first lasting peak of the slope. It need not be the highest: a perturbation can bring a steeper wave."""
        times = self.spline.derivative(2).roots(extrapolate=False)
        knots = self.spline.x
        # The natural ends force the slope to level off there, which is no inflection of the data's.
        times = times[(times > knots[1]) & (times < knots[-2])]
        times = np.append(times[self.spline(times, 3) < 0], knots[-1])
        slopes = self.spline(times, 1)
        levels = self.spline(times)
        for i, time in enumerate(times[:-1]):
            soon = levels[i:] < _LASTING * levels[i]
            until = min(self.reaches(_LASTING * levels[i], time), knots[-1])
            if slopes[i] > 0 and slopes[i] >= max(slopes[i:][soon].max(initial=0), self.spline(until, 1)):
                return float(time)
        raise InputError(
            "The slope of the sample mean has no peak inside the data, so there is no inflection to set the threshold "
            "by. Give its time as inflection=, or use fit(paths, 'perturbed-richards'), which needs none."
        )
