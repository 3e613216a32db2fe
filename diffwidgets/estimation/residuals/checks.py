"""Tests of whether a fit's innovations are independent standard normals.

Fitting a curve bends its innovations: on a short path they alternate and shrink. Each test allows for that through
``basis``, the orthonormal directions in which the curve could move, so that short data raises no false alarms.
"""

from __future__ import annotations

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import chdtr, chdtrc, fdtr, fdtrc, ndtr

from ..._clock import Array
from ..._display import figure
from ..likelihood.transitions import Index
from .innovations import Innovations, sums_by, time_text

#: With fewer degrees of freedom, the shape of the innovations is mostly the fit's doing; and so is their order.
_LEAST_FREEDOM_FOR_SHAPE = 5
_LEAST_FREEDOM_FOR_LAGS = 3
#: Innovations that differ by less than this differ by rounding, and have no shape.
_LEAST_RANGE = 1e-6
#: scipy's p-value for Shapiro and Wilk's test is accurate up to this many values.
_MOST_FOR_SHAPIRO = 5000
#: The skewness and the excess kurtosis that show in a histogram. They only choose the words of the verdict.
_LOPSIDED = 0.5
_HEAVY_TAILED = 1.0
#: Past this many innovations, fitting bends their autocorrelation by nothing that matters.
_MANY = 20_000
_LAGS = 20
_TESTED_LAGS = 5
#: A lag needs this many pairs, or half of the innovations, for its correlation to be near normal.
_ENOUGH_PAIRS = 30
#: The noise is compared over at most so many periods, each with about so many degrees of freedom or more.
_PERIODS = 6
_FREEDOM_PER_PERIOD = 8
#: A variance with fewer degrees of freedom is not compared with another.
_LEAST_FREEDOM_FOR_VARIANCE = 2
#: The curve spans a direction if it leaves less than this share of its squared length: of the rate that all paths
#: share, and of a combination of shifts, whose eigenvalues are less exact.
_SPANNED_RATE = 1e-8
_SPANNED_SHIFT = 1e-6
#: Stands in for a variance or a sum of squares that rounds to 0 or below.
_LEAST_SQUARES = 1e-12


class Check(NamedTuple):
    """One test. ``fault`` is the clause of the verdict if it fails, and ``remedy`` what to try then."""

    p_value: float
    measured: str
    fault: str = ""
    remedy: str = ""


class _OddNoise(NamedTuple):
    """The group whose noise is least like the rest, with Bonferroni's p-value and its deviation over theirs."""

    p_value: float
    group: int
    ratio: float


def untested(reason: str) -> Check:
    return Check(math.nan, reason)


def normal_shape(innovations: Innovations) -> Check:
    """Shapiro and Wilk's test, or for many innovations D'Agostino and Pearson's."""
    from scipy.stats import normaltest, shapiro

    z = innovations.z
    if innovations.freedom < _LEAST_FREEDOM_FOR_SHAPE or np.ptp(z) < _LEAST_RANGE:
        return untested("needs more steps")
    test = shapiro if z.size <= _MOST_FOR_SHAPIRO else normaltest
    scores = (z - z.mean()) / z.std()
    squares = scores**2
    skewness = float(np.mean(squares * scores))
    kurtosis = float(np.mean(squares**2)) - 3
    if kurtosis > _HEAVY_TAILED:
        fault = f"have more outliers than a bell curve (the largest is {innovations.place(int(squares.argmax()))})"
    elif abs(skewness) > _LOPSIDED:
        fault = "are lopsided"
    else:
        fault = "are not bell-shaped"
    measured = f"skewness {skewness:.2f}, excess kurtosis {kurtosis:.2f}"
    remedy = "look for corrections and typing errors in the data"
    return Check(float(test(z).pvalue), measured, f"the steps {fault}", remedy)


def autocorrelation(innovations: Innovations) -> pd.DataFrame:
    """The correlation of innovations a number of steps apart in one path, with its mean and deviation under the model.

    Those are Durbin and Watson's exact moments of a ratio z′Az / z′z of regression residuals.
    """
    z = innovations.z
    n = z.size
    basis = innovations.basis if n <= _MANY else innovations.basis[:, :0]
    freedom = n - basis.shape[1]
    rows = {}
    for lag in range(1, min(_LAGS, n - 1) + 1):
        paired = innovations.path[lag:] == innovations.path[:-lag]
        pairs = int(paired.sum())
        if pairs < min(_ENOUGH_PAIRS, n / 2) or innovations.freedom < _LEAST_FREEDOM_FOR_LAGS:
            break
        lagged = np.zeros_like(basis)  # A times the basis.
        lagged[lag:] += paired[:, None] * basis[:-lag] / 2
        lagged[:-lag] += paired[:, None] * basis[lag:] / 2
        inner = basis.T @ lagged
        trace = -np.trace(inner)
        trace_of_square = pairs / 2 - 2 * np.sum(lagged**2) + np.sum(inner**2)
        variance = 2 * (freedom * trace_of_square - trace**2) / (freedom**2 * (freedom + 2))
        ratio = (z[lag:] * paired) @ z[:-lag] / (z @ z)
        rows[lag] = np.array([ratio, trace / freedom, math.sqrt(max(variance, _LEAST_SQUARES))]) * n / pairs
    table = pd.DataFrame(list(rows.values()), list(rows), ["correlation", "expected", "deviation"], dtype=float)
    return table.rename_axis("lag")


def serial(table: pd.DataFrame) -> Check:
    """The most surprising of the first lags of `autocorrelation`; lag 1 has half of the allowed false alarms."""
    table = table.head(_TESTED_LAGS)
    if table.empty:
        return untested("needs longer paths")
    later_lags = len(table) - 1
    shares = np.array([0.5] + [0.5 / later_lags] * later_lags if later_lags else [1.0])
    excess = ((table["correlation"] - table["expected"]) / table["deviation"]).to_numpy()
    p_values = 2 * ndtr(-np.abs(excess)) / shares
    worst = int(np.argmin(p_values))
    p_value = min(float(p_values[worst]), 1.0)
    measured = f"correlation {table['correlation'].iloc[worst]:.2f} at lag {worst + 1}"
    if excess[worst] > 0:
        fault = f"steps in one direction come in runs ({measured})"
        return Check(p_value, measured, fault, "try a higher degree or another curve")
    return Check(p_value, measured, f"steps tend to be undone, as by measurement error ({measured})", "thin the data")


def between_paths(innovations: Innovations) -> Check:
    """The F test of a free mean for each step that paths share. A shock to all paths and a poor curve look alike."""
    if len(innovations.paths.names) == 1:
        return untested("needs two paths")
    sizes = np.bincount(innovations.step)
    pairs = float(sizes @ (sizes - 1))
    if not pairs:
        return untested("needs paths observed at the same times")
    z = innovations.z
    p_value = _shifts_p_value(innovations, innovations.step, np.ones(z.size))
    if math.isnan(p_value):
        return untested("needs more steps")
    products = np.sum(np.bincount(innovations.step, z) ** 2) - z @ z
    measured = f"mean correlation {min(products / pairs / np.mean(z**2), 1.0):.2g}"
    fault = f"the paths leave the curve together ({measured})"
    return Check(p_value, measured, fault, "try a higher degree or another curve")


def one_curve(innovations: Innovations) -> Check:
    """The F test of a growth rate of its own for each path."""
    names = innovations.paths.names
    if len(names) == 1:
        return untested("needs two paths")
    # A rate that all paths share is a fault of the curve and no difference between them, so it is fitted first.
    innovations = _without_common_rate(innovations)
    weight = innovations.rate_effect
    p_value = _shifts_p_value(innovations, innovations.path, weight)
    if math.isnan(p_value):
        return untested("needs more steps")
    drift = np.bincount(innovations.path, weight * innovations.z) / _lengths(innovations.path, weight)
    worst = int(np.argmax(np.abs(drift)))
    measured = f"{names[worst]} ends {abs(drift[worst]):.1f} deviations from the rest"
    fault = f"the paths differ in growth by more than chance ({measured})"
    return Check(p_value, measured, fault, "fit the paths in groups")


def steady_noise(innovations: Innovations) -> Check:
    """F tests of the noise in each of a few periods against the rest."""
    rows, rank = np.unique(innovations.row, return_inverse=True)
    count = min(_PERIODS, rows.size, max(2, innovations.freedom // _FREEDOM_PER_PERIOD))
    period = rank * count // rows.size
    odd = _odd_noise(innovations, period)
    if odd is None:
        return untested("needs more steps")
    start = time_text(innovations.paths, innovations.start[period == odd.group].min())
    end = time_text(innovations.paths, innovations.end[period == odd.group].max())
    measured = f"from {start} to {end} it is {figure(odd.ratio, 2)} times the rest"
    return Check(odd.p_value, measured, f"the noise changes over time ({measured})", "fit a shorter window of time")


def equal_noise(innovations: Innovations) -> Check:
    """F tests of each path's noise against the rest."""
    names = innovations.paths.names
    odd = _odd_noise(innovations, innovations.path)
    if odd is None:
        return untested("needs two paths" if len(names) == 1 else "needs longer paths")
    measured = f"in {names[odd.group]} it is {figure(odd.ratio, 2)} times the rest"
    return Check(odd.p_value, measured, f"the noise differs between paths ({measured})", "fit the paths in groups")


def noise_size(innovations: Innovations) -> Check:
    """The two-sided χ² test of whether the innovations have variance 1, for a noise that was not free to make it so.

    The other checks compare the innovations with each other, so they cannot see a size that is wrong throughout.
    """
    # A wrong noise also shifts the mean of each log step, which could make up for the scatter that it lacks.
    centred = _without_common_rate(innovations)
    tested = centred if centred.freedom >= 1 else innovations
    if tested.freedom < 1:
        return untested("needs more steps")
    squares = float(tested.z @ tested.z)
    p_value = 2 * min(chdtr(tested.freedom, squares), chdtrc(tested.freedom, squares))
    held = " and ".join(innovations.held_noise)
    ratio = math.sqrt(squares / tested.freedom)
    measured = f"the steps scatter {figure(ratio, 2)} times as much as the given {held} allows"
    fault = f"the noise is held too {'small' if ratio > 1 else 'large'} ({measured})"
    return Check(float(p_value), measured, fault, f"do not fix or bound {held}")


def _without_common_rate(innovations: Innovations) -> Innovations:
    """The innovations after one more parameter is fitted: a constant rate of growth, the same for all paths."""
    effect = innovations.rate_effect
    common = effect - innovations.basis @ (effect @ innovations.basis)
    if common @ common <= _SPANNED_RATE * (effect @ effect):
        return innovations
    common /= np.linalg.norm(common)
    z = innovations.z - common * (common @ innovations.z)
    return replace(innovations, z=z, basis=np.column_stack([innovations.basis, common]))


def _lengths(group: Index, weight: Array) -> Array:
    """The Euclidean length of ``weight`` in each group; never 0, so that an empty group divides safely."""
    return np.sqrt(np.maximum(np.bincount(group, weight**2), np.finfo(float).tiny))


def _shifts_p_value(innovations: Innovations, group: Index, weight: Array) -> float:
    """The F test for adding a multiple of ``weight`` to each group's innovations; NaN if there are too few."""
    z = innovations.z
    unit = weight / _lengths(group, weight)[group]
    shifts = np.bincount(group, unit * z)
    overlap = sums_by(group, unit[:, None] * innovations.basis)
    # The shifts are cleared of what the curve could already do; directions that it spans count for nothing.
    shared, axes = np.linalg.eigh(overlap.T @ overlap)
    new = shared < 1 - _SPANNED_SHIFT
    explained = shifts @ shifts + np.sum((shifts @ overlap @ axes[:, new]) ** 2 / (1 - shared[new]))
    added = np.count_nonzero(np.bincount(group)) - np.count_nonzero(~new)
    left = innovations.freedom - added
    if added < 1 or left < 1:
        return math.nan
    unexplained = max(z @ z - explained, _LEAST_SQUARES)
    return float(fdtrc(added, left, (explained / added) / (unexplained / left)))


def _odd_noise(innovations: Innovations, group: Index) -> _OddNoise | None:
    """F tests of each group's variance against the rest; None if no group is large enough."""
    squares = np.bincount(group, innovations.z**2)
    leverage = np.einsum("ij,ij->i", innovations.basis, innovations.basis)
    freedom = np.bincount(group, 1 - leverage)
    usable = np.flatnonzero(np.minimum(freedom, freedom.sum() - freedom) >= _LEAST_FREEDOM_FOR_VARIANCE)
    if usable.size == 0:
        return None
    own = freedom[usable]
    rest = freedom.sum() - own
    ratio = squares[usable] / own / (np.maximum(squares.sum() - squares[usable], _LEAST_SQUARES) / rest)
    tails = 2 * np.minimum(fdtr(own, rest, ratio), fdtrc(own, rest, ratio))
    # Two groups are one comparison, whose p-values differ only by rounding. The noisier group is then named.
    two_groups = np.count_nonzero(freedom) <= 2
    worst = int(ratio.argmax() if two_groups else np.lexsort((-ratio, tails))[0])
    tests = 1 if two_groups else usable.size
    return _OddNoise(min(float(tails[worst]) * tests, 1.0), int(usable[worst]), math.sqrt(ratio[worst]))
