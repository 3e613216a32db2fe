"""A smooth curve through one well's readings, with its errors.

Real wells grow twice, clump and lyse, and a plate has hundreds. So the log of each is a penalised spline, which follows
any shape in milliseconds. See Wood, "Generalized additive models", for the spline, its smoothing and its errors.
"""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import eigh

from ..._clock import Array

if TYPE_CHECKING:
    from scipy.interpolate import BSpline

_DEGREE = 3
_MOST_KNOTS = 48
#: Rounds of weighing the readings afresh and smoothing again. More change a rate by far less than its error.
_ROUNDS = 6
#: The logs of the penalties that are tried, relative to that at which penalty and data weigh alike.
_LOG_PENALTIES = np.arange(-8.0, 16.0, 0.25)
#: The curve may bend in proportion to its rate nearby, and on the plateau by this share of the most.
_LEAST_BENDING = 0.1
#: The noise is a floor plus a share of the value. These are tried as the value at which the two are equal, over the
#: highest value.
_CROSSOVERS = np.geomspace(1e-4, 10.0, 16)
#: Beyond that, the noise's size is averaged over about so many readings to each side, and the well's over as many.
_NEIGHBOURS = 4.0
#: Readings are weighed as if they followed Student's t with this many degrees of freedom.
_TAILS = 5.0
#: No reading is surer than this share of itself.
_LEAST_ERROR = 1e-4
#: The variance about the curve is at most this many times that which the readings' own roughness shows.
_MOST_OVER_ROUGH = 2.0
#: A reading that the curve passes through still counts as this much of one.
_LEAST_FREEDOM = 0.01
#: Logs further than this below the highest are all lost in the floor. It keeps their variance finite.
_DEEPEST = 50.0
#: Errors that follow each other count as fewer. Above this correlation, that correction would explode.
_MOST_CORRELATION = 0.8


class Smooth(NamedTuple):
    """The log of a well's true value, as a spline."""

    basis: BSpline
    coefficients: Array
    #: Independent changes of the coefficients by one standard error, as columns.
    root: Array
    #: The degrees of freedom that are left for the noise.
    freedom: float

    def at(self, u: Array) -> tuple[Array, Array]:
        """The logs at ``u``, and their independent changes by one standard error, as rows."""
        design = self.basis(u)
        return design @ self.coefficients, (design @ self.root).T


def smooth(u: Array, values: Array, censored: NDArray[np.bool_]) -> Smooth:
    """The curve through ``values`` at the rising times ``u``. A ``censored`` value is the limit that it lies below.

    The readings are compared with the curve on their own scale, since the log of a noisy one near 0 is far too low.
    """
    from scipy.interpolate import BSpline

    knots = np.interp(np.linspace(0, u.size - 1, min(u.size, _MOST_KNOTS)), np.arange(u.size), u)
    padded = np.pad(knots, _DEGREE, mode="edge")
    basis = BSpline(padded, np.eye(padded.size - _DEGREE - 1), _DEGREE)
    design = basis(u)
    nodes = np.interp(np.arange(0.25, knots.size - 1, 0.5), np.arange(knots.size), knots)
    bends = basis(nodes, 2) * np.sqrt(np.repeat(np.diff(knots), 2))[:, None]
    slopes = basis(nodes, 1)

    readings = np.where(censored, values / 2, values)
    rounding = np.where(censored, values, resolution(values)) ** 2 / 12
    logs = np.log(readings)
    rough = _rough_variance(readings, rounding)
    weights = 1 / rough
    target = logs
    freedom_to_bend = np.ones(nodes.size)
    for _ in range(_ROUNDS):
        solved = _solve(design, target, weights, bends / freedom_to_bend[:, None])
        logs = design @ solved.coefficients
        misses = readings * np.exp(-logs) - 1
        variance = _variance(logs, misses**2, np.maximum(1 - solved.leverage, _LEAST_FREEDOM))
        # A bend that the curve has missed would count as noise, and be missed the more. The rough variance caps that.
        variance = np.maximum(np.minimum(variance, _MOST_OVER_ROUGH * rough), rounding * np.exp(-2 * logs))
        weights = np.minimum((_TAILS + 1) / (_TAILS + misses**2 / variance), 1.0) / variance
        target = logs + np.minimum(misses, 1.0)  # Gauss and Newton's step, held back where it would overshoot.
        speed = _nearby_mean(np.abs(slopes @ solved.coefficients), _NEIGHBOURS)
        freedom_to_bend = _LEAST_BENDING + speed / max(speed.max(), np.finfo(float).tiny)
    standardised = misses * np.sqrt(weights)
    freedom = max(u.size - solved.leverage.sum(), 1.0)
    return Smooth(basis, solved.coefficients, solved.root * _dependence(standardised), freedom)


class _Solved(NamedTuple):
    coefficients: Array
    root: Array
    leverage: Array


def _solve(design: Array, target: Array, weights: Array, bends: Array) -> _Solved:
    """Penalised least squares, at the penalty with the greatest restricted likelihood.

    The noise may prove larger than ``weights`` say, but no smaller: a short series could else be threaded exactly.
    """
    weighted = design * np.sqrt(weights)[:, None]
    centre = weights @ target / weights.sum()
    response = (target - centre) * np.sqrt(weights)
    information = weighted.T @ weighted
    roughness = bends.T @ bends
    roughness *= np.trace(information) / np.trace(roughness)
    # On these axes both matrices are diagonal, and sum to the identity. The last two are the straight lines.
    data_share, axes = eigh(information, information + roughness)
    data_share = np.clip(data_share, 0.0, 1.0)
    data_share[-2:] = 1.0
    projected = weighted @ axes
    scores = response @ projected

    precision = data_share + np.exp(_LOG_PENALTIES)[:, None] * (1 - data_share)
    squares = np.maximum(response @ response - np.sum(scores**2 / precision, axis=1), 0.0)
    freedom = target.size - 2
    scale = np.maximum(squares / freedom, 1.0)
    deviance = squares / scale + freedom * np.log(scale) + np.log(precision).sum(axis=1)
    best = np.argmin(deviance - (data_share.size - 2) * _LOG_PENALTIES)
    return _Solved(
        coefficients=centre + axes @ (scores / precision[best]),
        root=axes * np.sqrt(scale[best] / precision[best]),
        leverage=projected**2 @ (1 / precision[best]),
    )


def _rough_variance(readings: Array, rounding: Array) -> Array:
    """The variance of each log before there is a curve, from how the readings jump about."""
    logs = np.log(readings)
    level = _nearby_mean(readings, 1.0)
    jumps = np.pad(np.diff(logs, 3) ** 2 / math.comb(6, 3), (1, 2), mode="edge")
    return _variance(np.log(level), jumps, np.ones(logs.size)) + rounding / level**2


def _variance(logs: Array, squares: Array, freedom: Array) -> Array:
    """The expected ``squares``, each of which has ``freedom``: a floor and a share of the value, and then locally."""
    squares = squares + freedom * _LEAST_ERROR**2
    shapes = 1 + (_CROSSOVERS[:, None] * np.exp(np.minimum(logs.max() - logs, _DEEPEST))) ** 2
    sizes = np.sum(squares / shapes, axis=1) / freedom.sum()
    best = np.argmin(np.log(shapes) @ freedom + freedom.sum() * np.log(sizes))
    overall = sizes[best] * shapes[best]
    prior = 1 / _NEIGHBOURS
    local = (_nearby_mean(squares / overall, _NEIGHBOURS) + prior) / (_nearby_mean(freedom, _NEIGHBOURS) + prior)
    return overall * local


def _nearby_mean(values: Array, reach: float) -> Array:
    from scipy.ndimage import gaussian_filter1d

    return gaussian_filter1d(values, reach)


def resolution(values: Array) -> float:
    """The step to which the readings were rounded, if that shows as ties."""
    distinct = np.unique(values)
    return float(np.diff(distinct).min()) if 1 < distinct.size < values.size else 0.0


def _dependence(standardised: Array) -> float:
    """The factor by which errors grow because successive misses are alike."""
    squares = max(float(standardised @ standardised), np.finfo(float).tiny)
    correlation = float(np.clip(standardised[1:] @ standardised[:-1] / squares, 0.0, _MOST_CORRELATION))
    return math.sqrt((1 + correlation) / (1 - correlation))
