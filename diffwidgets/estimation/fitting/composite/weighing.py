"""How much each fitted curve counts in an average."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from ...._clock import Array
from ...search.composite import Maximum

#: The temperature is at most the root of the number of readings, counting no more than this many for each time:
#: further paths say little more about the curve that they share.
_READINGS_A_TIME = 8
#: The temperature is half way to that when the shared growth noise has this many times the variance that the paths'
#: own growth noise leaves in their average.
_HALF_TEMPERED = 1.5


def weights(maxima: Sequence[Maximum]) -> Array:
    """Every curve is somewhat wrong, so the evidence is tempered: untempered, one curve would take all the weight."""
    evidence = _evidence(maxima)
    tempered = np.exp((evidence - evidence.max()) / _temperature(maxima[int(evidence.argmax())]))
    return tempered / tempered.sum()


def best_alone(maxima: Sequence[Maximum]) -> Array:
    """All the weight on one, as when a degree is chosen."""
    return np.eye(len(maxima))[_evidence(maxima).argmax()]


def _evidence(maxima: Sequence[Maximum]) -> Array:
    """The log posterior at each maximum.

    The priors of a polynomial are too vague to hold it back, and it is poor beyond the data, so its parameters pay
    twice BIC's price. They are learnt from the times, however many paths there are.
    """
    price = math.log(maxima[0].problem.sample.u.size)
    curves = [maximum.problem.curve for maximum in maxima]
    penalties = [price * len(curve.params) if curve.family.has_degree else 0.0 for curve in curves]
    return np.array([maximum.value for maximum in maxima]) - penalties


def _temperature(best: Maximum) -> float:
    """From 1, where the paths' average keeps to the best curve, up to where it needs shared noise to follow it."""
    sample = best.problem.sample
    highest = math.sqrt(min(sample.seen.sum(), _READINGS_A_TIME * sample.u.size))
    if sample.n_paths == 1:
        return highest
    moments = best.problem.moments(best.point)
    shared = sample.n_paths * moments.shared.weight
    doubt = shared**2 / (shared**2 + (_HALF_TEMPERED * moments.own.weight) ** 2)
    return 1 + (highest - 1) * doubt
