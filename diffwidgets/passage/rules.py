"""Fixed quadrature rules and interpolation matrices on the reference panel [0, 1].

The barrier is known on a panel by its values at `SAMPLES`, and the density by its values at `NODES`. Every matrix
here multiplies a row of such values from the right.
"""

from __future__ import annotations

import numpy as np
from numpy.polynomial import chebyshev, legendre
from numpy.typing import NDArray

from .._clock import Array

Mask = NDArray[np.bool_]
Index = NDArray[np.intp]

#: Added to a divisor that may be 0. It changes no other value that occurs.
TINY = 1e-300

#: The Gauss nodes on a panel, and the degree of the barrier there, which is higher because its slope is needed too.
ORDER = 12
_DEGREE = 16

_x, _w = legendre.leggauss(ORDER)
NODES = (_x + 1) / 2
WEIGHTS = _w / 2
#: Values at `NODES` to Legendre coefficients, and to the last two of them.
TO_LEGENDRE = np.linalg.inv(legendre.legvander(_x, ORDER - 1)).T
TO_TAIL = np.ascontiguousarray(TO_LEGENDRE[:, -2:])

#: Chebyshev points that include both ends, so that the interpolated barrier is continuous.
SAMPLES = (chebyshev.chebpts2(_DEGREE + 1) + 1) / 2
_TO_CHEBYSHEV = np.linalg.inv(chebyshev.chebvander(2 * SAMPLES - 1, _DEGREE))
BARRIER_TAIL = np.ascontiguousarray(_TO_CHEBYSHEV[-3:].T)

# The kernel goes like the square root of the distance from the diagonal, and has a thin layer there. So the fine rule
# is Gauss's in the root of that distance, on three pieces that shrink towards it.
_BREAKS = np.array([0, 1 / 16, 1 / 3, 1])
_root = (_BREAKS[:-1, None] + np.diff(_BREAKS)[:, None] * NODES).ravel()
#: The fine rule's points, as distances back from the end of the range, and its weights.
BACK = _root**2
FINE_WEIGHTS = 2 * _root * (np.diff(_BREAKS)[:, None] * WEIGHTS).ravel()
#: For each node, the distances back to the fine rule's points between the panel's start and that node.
OWN_BACK = NODES[:, None] * BACK


def barrier_at(x: Array, derivative: int = 0) -> Array:
    """The matrix from the barrier's samples to its values, or a derivative, at ``x``."""
    series = chebyshev.chebder(_TO_CHEBYSHEV, derivative, scl=2)
    return np.ascontiguousarray((chebyshev.chebvander(2 * x.ravel() - 1, _DEGREE - derivative) @ series).T)


def density_at(x: Array) -> Array:
    """The matrix from the density's values at `NODES` to its values at ``x``."""
    return TO_LEGENDRE @ legendre.legvander(2 * x.ravel() - 1, ORDER - 1).T


BARRIER_AT_NODES = barrier_at(NODES)
SLOPE_AT_NODES = barrier_at(NODES, 1)
#: The barrier's mean slope over each of `OWN_BACK`. It is integrated, because a difference would cancel.
OWN_CHORDS = (
    barrier_at(NODES[:, None, None] - OWN_BACK[:, :, None] * NODES, 1).reshape(_DEGREE + 1, -1, ORDER) @ WEIGHTS
)
#: The barrier's rise from each of `BACK` to the panel's end.
RISE_TO_END = barrier_at(1 - BACK[:, None] * NODES, 1).reshape(_DEGREE + 1, -1, ORDER) @ WEIGHTS * BACK
DENSITY_AT_BACK = density_at(1 - BACK)
DENSITY_AT_OWN = density_at(NODES[:, None] - OWN_BACK)
