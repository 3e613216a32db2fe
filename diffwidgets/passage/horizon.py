"""How far ahead to look when the user does not say, and where a curve or a boundary stops being usable."""

from __future__ import annotations

import math

import numpy as np

from .._clock import Array
from .._errors import InputError
from .barrier import Barrier

_PROBES = np.geomspace(1e-20, 1e20, 321)
#: Each stretch of the scan covers this factor in time, at these shares of its end.
_STRETCH = 64.0
_SCAN = np.geomspace(1 / _STRETCH, 1, 129)[1:]
_FIRST_SCAN = np.concatenate([np.geomspace(1e-6, 1 / _STRETCH, 64), _SCAN])
#: The barrier is out of reach, on either side, at this many standard deviations.
_SURE = 5.5
#: A curve or a boundary that oscillates for ever is followed through about this many turns.
_MOST_TURNS = 24


def choose_span(barrier: Barrier) -> float:
    """The time from the start by which every path has passed, or growth is over, or the level is out of reach.

    Noise alone brings some paths to any level in the end, long after a growth curve means anything. So a curve
    that settles is followed for twice as long as it takes to, or as a moving boundary takes to meet its mean.
    """
    diffusion = barrier.diffusion
    known = diffusion.curve.family.reach - diffusion.start
    if known <= 0:
        raise InputError(
            f"The curve's factors are known only up to {diffusion.clock.text(diffusion.curve.family.reach)}, so there is no "
            "time left in which to pass. Extend them with the values that you expect."
        )
    first, settled = _time_scales(barrier, known)
    moving = callable(barrier.level)
    longest = min(known, 1e4 * (barrier.gap**2 + diffusion.x0_sigma**2 + 1) / max(diffusion.sigma, 1e-20) ** 2)
    if math.isfinite(settled):
        longest = 2 * settled
    end = min(8 * first, longest)
    t = end * _FIRST_SCAN
    b = barrier(t)
    while True:
        usable = int(np.isnan(np.append(b, np.nan)).argmax())
        scores = barrier.score(t[:usable], b[:usable])
        turns = np.flatnonzero(
            np.diff(np.diff(b[:usable]) > 0) & (np.abs(np.diff(b[1:usable])) > 1e-6 * np.sqrt(t[2:usable]))
        )
        if (
            turns.size > _MOST_TURNS
            and math.isinf(settled)
            and math.isinf(known)
            and scores[: turns[_MOST_TURNS]].min() > -_SURE
        ):
            return _rounded(t[turns[_MOST_TURNS]])
        if usable and scores.min() < -_SURE:
            return min(_rounded(t[(scores < -_SURE).argmax()]), t[usable - 1] if usable < t.size else known)
        escape = _escape(t[:usable], scores)
        if usable < t.size:
            return min(escape, last_usable(barrier, t[usable]))
        if math.isinf(settled) and math.isinf(known) and _STRETCH * escape <= end:
            return _rounded(escape)
        if end >= longest and moving and math.isfinite(settled):
            longest, moving = max(longest, 2 * _meeting(barrier, settled)), False
        if end >= longest:
            return min(_rounded(end if math.isfinite(settled) else min(end, escape)), known) if end < known else known
        further = min(_STRETCH * end, longest) * _SCAN
        further = further[further > end]
        try:
            t, b, end = np.append(t, further), np.append(b, barrier(further)), further[-1]
        except InputError:  # The rate oscillates too often to be integrated that far.
            return _rounded(min(end, escape))


def last_usable(barrier: Barrier, bad: float) -> float:
    """A time just short of the first at which the barrier has no value, given that it has none at ``bad``."""
    good = 0.0
    for _ in range(40):
        t = np.linspace(good, bad, 65)
        first = max(int(np.isnan(np.append(barrier(t[:-1]), np.nan)).argmax()), 1)
        good, bad = t[first - 1], t[first]
        if bad - good < 1e-10 * bad:
            break
    return float(good * (1 - 1e-10))


def _time_scales(barrier: Barrier, known: float) -> tuple[float, float]:
    """Roughly when the level could first be reached, and how long the curve takes to settle (or infinity).

    Only the rate is probed, so that one that is integrated numerically is never taken further than needed.
    """
    diffusion, curve = barrier.diffusion, barrier.diffusion.curve
    t = _PROBES[: max(np.searchsorted(_PROBES, known), 1)]
    with np.errstate(all="ignore"):
        steps = (
            np.abs(curve.family.rate(np.minimum(diffusion.start + t, curve.family.reach), *curve.family.values))
            * np.gradient(_PROBES)[: t.size]
        )
        moved = np.cumsum(steps) + 3 * diffusion.sigma * np.sqrt(t)
        if callable(barrier.level):
            moved += np.abs(barrier.log_level(t))
        near = ~(moved < abs(barrier.gap) + diffusion.x0_sigma)
        first = float(t[near.argmax()] if near.any() else t[-1])
        if math.isfinite(known):
            return first, math.inf
        # The curve's own time scale is counted from t0, whenever the process is observed.
        if diffusion.start:
            steps = np.abs(curve.family.rate(t, *curve.family.values)) * np.gradient(t)
        if np.isnan(steps).any() and np.isfinite(curve.family.log_capacity()):
            steps = np.nan_to_num(steps)
        to_come = np.cumsum(steps[::-1])[::-1]
    if not (0 < to_come[0] < math.inf and to_come[-40] < 1e-6 * min(to_come[0], 1)):
        return first, math.inf
    return first, float(t[(to_come < 1e-3 * min(to_come[0], 1)).argmax()])


def _escape(t: Array, scores: Array) -> float:
    """When the barrier moves out of reach for the rest of the scan; infinity if it does not."""
    if not t.size:
        return math.inf
    last = np.flatnonzero(scores <= math.hypot(max(scores.min(), 0.0), _SURE))[-1]
    return float(t[last + 1]) if last + 1 < t.size else math.inf


def _meeting(barrier: Barrier, settled: float) -> float:
    """When a moving boundary first meets the settled mean; 0 if it does not."""
    diffusion = barrier.diffusion
    t = settled * np.geomspace(1, 1e6, 400)
    with np.errstate(all="ignore"):
        gap = np.log(np.maximum(barrier.boundary(diffusion.start + t), 0) / diffusion.x0) - barrier.growth(t[:1])
    met = gap <= 0 if barrier.upward else gap >= 0
    return float(t[met.argmax()]) if met.any() else 0.0


def _rounded(span: float) -> float:
    """Up to two significant digits."""
    digits = 1 - math.floor(math.log10(span))
    return float(round(math.ceil(span * 10.0**digits) / 10.0**digits, digits))
