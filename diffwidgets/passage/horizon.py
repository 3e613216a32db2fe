"""How far ahead to look when the user does not say, and where a curve or a boundary stops being usable."""

from __future__ import annotations

import math

import numpy as np

from .._clock import Array
from .._errors import InputError
from .barrier import Barrier
from .rules import Index

#: Eight times a decade, over any unit of time. A curve has settled only if the last five decades add nothing.
_PROBES = np.geomspace(1e-20, 1e20, 321)
_LAST_DECADES = 40
#: As shares of the whole log growth: what counts as nothing, and what is left when the curve has settled.
_NOTHING = 1e-6
_SETTLED = 1e-3
#: Each stretch of the scan covers this factor in time, at these shares of its end.
_STRETCH = 64.0
_SCAN = np.geomspace(1 / _STRETCH, 1, 129)[1:]
_FIRST_SCAN = np.concatenate([np.geomspace(1e-6, 1 / _STRETCH, 64), _SCAN])
#: The barrier is out of reach, on either side, at this many standard deviations.
_SURE = 5.5
#: A curve or a boundary that oscillates for ever is followed through about this many turns.
_MOST_TURNS = 24
#: A turn by fewer standard deviations than this is rounding.
_LEAST_TURN = 1e-6
#: The level could first be reached when growth and this many standard deviations of noise cover the gap to it. The
#: first stretch of the scan is `_FIRST_STRETCH` times as long.
_FIRST_DEVIATIONS = 3
_FIRST_STRETCH = 8
#: A curve that never settles is followed, at most, for this many times as long as noise takes to cover the gap.
_MOST_DIFFUSION_TIMES = 1e4
#: A smaller σ would overflow that time.
_LEAST_SIGMA = 1e-20
#: The end of a curve is found to this relative precision, by cutting a bracket into 64 up to `_MOST_CUTS` times.
_END_PRECISION = 1e-10
_MOST_CUTS = 40
#: Multiples of the settling time at which a moving boundary is compared with the settled mean.
_MEETING_SCAN = np.geomspace(1, 1e6, 400)


def choose_span(barrier: Barrier) -> float:
    """The time from the start by which every path has passed, or growth is over, or the level is out of reach.

    Noise alone brings some paths to any level in the end, long after a growth curve means anything. So a curve
    that settles is followed for twice as long as it takes to, or as a moving boundary takes to meet its mean.
    """
    diffusion = barrier.diffusion
    reach = diffusion.curve.family.reach
    known = reach - diffusion.start
    if known <= 0:
        raise InputError(
            f"The curve's factors are known only up to {diffusion.clock.text(reach)}, so there is no "
            "time left in which to pass. Extend them with the values that you expect."
        )
    first, settled = _time_scales(barrier, known)
    moving = callable(barrier.level)
    diffusion_time = (barrier.gap**2 + diffusion.x0_sigma**2 + 1) / max(diffusion.sigma, _LEAST_SIGMA) ** 2
    longest = min(known, _MOST_DIFFUSION_TIMES * diffusion_time)
    is_endless = math.isinf(settled) and math.isinf(known)
    if math.isfinite(settled):
        longest = 2 * settled
    end = min(_FIRST_STRETCH * first, longest)
    t = end * _FIRST_SCAN
    b = barrier(t)
    while True:
        usable = _count_usable(b)
        scores = barrier.score(t[:usable], b[:usable])
        turns = _turns(t[:usable], b[:usable])
        if is_endless and turns.size > _MOST_TURNS and scores[: turns[_MOST_TURNS]].min() > -_SURE:
            return rounded(t[turns[_MOST_TURNS]])
        if usable and scores.min() < -_SURE:
            return min(rounded(t[(scores < -_SURE).argmax()]), t[usable - 1] if usable < t.size else known)
        escape = _escape(t[:usable], scores)
        if usable < t.size:
            return min(escape, last_usable(barrier, t[usable]))
        if is_endless and _STRETCH * escape <= end:
            return rounded(escape)
        if end >= longest and moving and math.isfinite(settled):
            longest = max(longest, 2 * _meeting(barrier, settled))
            moving = False
        if end >= longest:
            if end >= known:
                return known
            return min(rounded(end if math.isfinite(settled) else min(end, escape)), known)
        further = min(_STRETCH * end, longest) * _SCAN
        further = further[further > end]
        try:
            b = np.append(b, barrier(further))
        except InputError:  # The rate oscillates too often to be integrated that far.
            return rounded(min(end, escape))
        t = np.append(t, further)
        end = further[-1]


def _count_usable(b: Array) -> int:
    """How many values come before the first NaN."""
    return int(np.isnan(np.append(b, np.nan)).argmax())


def _turns(t: Array, b: Array) -> Index:
    """The places at which the barrier changes direction."""
    changes = np.diff(np.diff(b) > 0)
    return np.flatnonzero(changes & (np.abs(np.diff(b[1:])) > _LEAST_TURN * np.sqrt(t[2:])))


def last_usable(barrier: Barrier, bad: float) -> float:
    """A time just short of the first at which the barrier has no value, given that it has none at ``bad``."""
    good = 0.0
    for _ in range(_MOST_CUTS):
        t = np.linspace(good, bad, 65)
        first = max(_count_usable(barrier(t[:-1])), 1)
        good = t[first - 1]
        bad = t[first]
        if bad - good < _END_PRECISION * bad:
            break
    return float(good * (1 - _END_PRECISION))


def _time_scales(barrier: Barrier, known: float) -> tuple[float, float]:
    """Roughly when the level could first be reached, and how long the curve takes to settle (or infinity).

    Only the rate is probed, so that one that is integrated numerically is never taken further than needed.
    """
    diffusion = barrier.diffusion
    family = diffusion.curve.family
    t = _PROBES[: max(np.searchsorted(_PROBES, known), 1)]
    with np.errstate(all="ignore"):
        rate = family.rate(np.minimum(diffusion.start + t, family.reach), *family.values)
        steps = np.abs(rate) * np.gradient(_PROBES)[: t.size]
        moved = np.cumsum(steps) + _FIRST_DEVIATIONS * diffusion.sigma * np.sqrt(t)
        if callable(barrier.level):
            moved += np.abs(barrier.log_level(t))
        near = ~(moved < abs(barrier.gap) + diffusion.x0_sigma)
        first = float(t[near.argmax()] if near.any() else t[-1])
        if math.isfinite(known):
            return first, math.inf
        # The curve's own time scale is counted from t0, whenever the process is observed.
        if diffusion.start:
            steps = np.abs(family.rate(t, *family.values)) * np.gradient(t)
        if np.isnan(steps).any() and np.isfinite(family.log_capacity()):
            steps = np.nan_to_num(steps)
        to_come = np.cumsum(steps[::-1])[::-1]
    if not (0 < to_come[0] < math.inf and to_come[-_LAST_DECADES] < _NOTHING * min(to_come[0], 1)):
        return first, math.inf
    return first, float(t[(to_come < _SETTLED * min(to_come[0], 1)).argmax()])


def _escape(t: Array, scores: Array) -> float:
    """When the barrier moves out of reach for the rest of the scan; infinity if it does not."""
    if not t.size:
        return math.inf
    last = np.flatnonzero(scores <= math.hypot(max(scores.min(), 0.0), _SURE))[-1]
    return float(t[last + 1]) if last + 1 < t.size else math.inf


def _meeting(barrier: Barrier, settled: float) -> float:
    """When a moving boundary first meets the settled mean; 0 if it does not."""
    diffusion = barrier.diffusion
    t = settled * _MEETING_SCAN
    with np.errstate(all="ignore"):
        gap = np.log(np.maximum(barrier.boundary(diffusion.start + t), 0) / diffusion.x0) - barrier.growth(t[:1])
    met = gap <= 0 if barrier.upward else gap >= 0
    return float(t[met.argmax()]) if met.any() else 0.0


def rounded(span: float) -> float:
    """Up to two significant digits."""
    digits = 1 - math.floor(math.log10(span))
    return float(round(math.ceil(span * 10.0**digits) / 10.0**digits, digits))
