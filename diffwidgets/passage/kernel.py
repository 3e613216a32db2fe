"""The kernel of the Volterra equation, and the error of integrating it."""

from __future__ import annotations

import numpy as np

from .._clock import Array
from . import rules
from .barrier import ROOT_TWO_PI
from .rules import ORDER, TINY, WEIGHTS

_PLAIN_TAIL = np.ascontiguousarray(rules.TO_TAIL.T / WEIGHTS)
_ONES = np.ones(ORDER)
#: Holding the exponent above this avoids subnormal numbers, which are slow.
_LEAST_EXPONENT = -300.0
#: An empirical factor from the extrapolated tail to the error, and a cap on the tail's growth where it does not decay.
_ERROR_FACTOR = 0.04
_MOST_TAIL_RATIO = 3.0


def kernel(s: Array, slope: Array, rise: Array, lag: Array, spare: Array | None = None) -> Array:
    """The equation's kernel. It overwrites ``rise``, ``lag`` and ``spare``."""
    inverse = np.reciprocal(lag, out=lag)
    chord = np.multiply(rise, inverse, out=spare)
    rise *= chord
    rise *= -0.5
    values = np.exp(np.maximum(rise, _LEAST_EXPONENT, out=rise), out=rise)
    values *= np.sqrt(inverse, out=inverse)
    chord *= -2 / ROOT_TWO_PI * s
    chord += slope / ROOT_TWO_PI
    values *= chord
    return values


def gauss_error(terms: Array) -> Array:
    """The error of each Gauss sum of `ORDER` terms: its integrand's Legendre tail, carried on to twice the degree.

    It overwrites ``terms``.
    """
    terms = terms.reshape(-1, ORDER)
    tail = np.abs(terms @ _PLAIN_TAIL[0]) + np.abs(terms @ _PLAIN_TAIL[1])
    size = np.abs(terms, out=terms) @ _ONES
    return _ERROR_FACTOR * tail * np.minimum(tail / (size + TINY), _MOST_TAIL_RATIO)
