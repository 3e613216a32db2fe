"""Tests of whether standardised residuals are independent standard normals.

Fitting a curve bends its residuals: on a short path they alternate and shrink. Each test allows for that through
``basis``, the orthonormal directions in which the curve could move, so that short data raises no false alarms.
"""

from __future__ import annotations

import copy
import math
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import fdtr, fdtrc, ndtr

from ..._clock import Array
from ..._display import figure
from ..likelihood.transitions import Index
from .residuals import Residuals, sums_by

#: Past this many residuals, fitting bends their autocorrelation by nothing that matters.
_MANY = 20_000
_LAGS = 20
_TESTED_LAGS = 5
_PERIODS = 6


class Check(NamedTuple):
    """One test. ``fault`` is the clause of the verdict if it fails, and ``remedy`` what to try then."""

    p_value: float
    measured: str
    fault: str = ""
    remedy: str = ""


def untested(reason: str) -> Check:
    return Check(math.nan, reason)


def normal_shape(residuals: Residuals) -> Check:
    """Shapiro and Wilk's test, or for many residuals D'Agostino and Pearson's."""
    from scipy.stats import normaltest, shapiro

    z = residuals.z
    if residuals.freedom < 5 or np.ptp(z) < 1e-6:
        return untested("needs more steps")
    p_value = (shapiro(z) if z.size <= 5000 else normaltest(z)).pvalue
    squares = ((z - z.mean()) / z.std()) ** 2
    skewness, kurtosis = float(np.mean(squares * (z - z.mean())) / z.std()), float(np.mean(squares**2)) - 3
    fault = "are lopsided" if abs(skewness) > 0.5 else "are not bell-shaped"
    if kurtosis > 1:
        worst = int(np.argmax(squares))
        fault = f"have more outliers than a bell curve (the largest is {residuals.place(worst)})"
    measured = f"skewness {skewness:.2f}, excess kurtosis {kurtosis:.2f}"
    return Check(float(p_value), measured, f"the steps {fault}", "look for corrections and typing errors in the data")


def autocorrelation(residuals: Residuals) -> pd.DataFrame:
    """The correlation of residuals a number of steps apart in one path, with its mean and deviation under the model.

    Those are Durbin and Watson's exact moments of a ratio z′Az / z′z of regression residuals.
    """
    z, path, n = residuals.z, residuals.path, residuals.z.size
    basis = residuals.basis if n <= _MANY else residuals.basis[:, :0]
    freedom, rows = n - basis.shape[1], {}
    for lag in range(1, min(_LAGS, n - 1) + 1):
        paired = path[lag:] == path[:-lag]
        pairs = int(paired.sum())
        if pairs < min(30, n / 2) or residuals.freedom < 3:
            break
        moved = np.zeros_like(basis)
        moved[lag:] += paired[:, None] * basis[:-lag] / 2
        moved[:-lag] += paired[:, None] * basis[lag:] / 2
        inner = basis.T @ moved
        first, second = -np.trace(inner), pairs / 2 - 2 * np.sum(moved**2) + np.sum(inner**2)
        variance = 2 * (freedom * second - first**2) / (freedom**2 * (freedom + 2))
        ratio = (z[lag:] * paired) @ z[:-lag] / (z @ z)
        rows[lag] = np.array([ratio, first / freedom, math.sqrt(max(variance, 1e-12))]) * n / pairs
    table = pd.DataFrame(list(rows.values()), list(rows), ["correlation", "expected", "deviation"], dtype=float)
    return table.rename_axis("lag")


def serial(table: pd.DataFrame) -> Check:
    """The most surprising of the first lags of `autocorrelation`; lag 1 has half of the allowed false alarms."""
    table = table.head(_TESTED_LAGS)
    if table.empty:
        return untested("needs longer paths")
    shares = np.array([1.0] if len(table) == 1 else [0.5] + [0.5 / (len(table) - 1)] * (len(table) - 1))
    excess = ((table["correlation"] - table["expected"]) / table["deviation"]).to_numpy()
    p_values = 2 * ndtr(-np.abs(excess)) / shares
    worst = int(np.argmin(p_values))
    measured = f"correlation {table['correlation'].iloc[worst]:.2f} at lag {worst + 1}"
    if excess[worst] > 0:
        fault, remedy = "steps in one direction come in runs", "try a higher degree or another curve"
    else:
        fault, remedy = "steps tend to be undone, as by measurement error", "thin the data"
    return Check(min(float(p_values[worst]), 1.0), measured, f"{fault} ({measured})", remedy)


def between_paths(residuals: Residuals) -> Check:
    """The F test of a free mean for each step that paths share. A shock to all paths and a poor curve look alike."""
    if len(residuals.names) == 1:
        return untested("needs two paths")
    step = residuals.step
    sizes = np.bincount(step)
    pairs = float(sizes @ (sizes - 1))
    if not pairs:
        return untested("needs paths observed at the same times")
    z = residuals.z
    correlation = min((np.sum(np.bincount(step, z) ** 2) - z @ z) / pairs / np.mean(z**2), 1.0)
    measured = f"mean correlation {correlation:.2g}"
    fault = f"the paths leave the curve together ({measured})"
    return _shifts(residuals, step, np.ones(z.size), Check(0, measured, fault, "try a higher degree or another curve"))


def one_curve(residuals: Residuals) -> Check:
    """The F test of a growth rate of its own for each path."""
    if len(residuals.names) == 1:
        return untested("needs two paths")
    weight = np.sqrt(residuals.duration)
    # A rate that all paths share is a fault of the curve and no difference between them, so it is fitted first.
    residuals, common = copy.copy(residuals), weight - residuals.basis @ (weight @ residuals.basis)
    if common @ common > 1e-8 * (weight @ weight):
        common /= np.linalg.norm(common)
        residuals.z = residuals.z - common * (common @ residuals.z)
        residuals.basis, residuals.freedom = np.column_stack([residuals.basis, common]), residuals.freedom - 1
    drift = np.bincount(residuals.path, weight * residuals.z) / np.sqrt(_lengths(residuals.path, weight))
    worst = int(np.argmax(np.abs(drift)))
    measured = f"{residuals.names[worst]} ends {abs(drift[worst]):.1f} deviations from the rest"
    fault = f"the paths differ in growth by more than chance ({measured})"
    return _shifts(residuals, residuals.path, weight, Check(0, measured, fault, "fit the paths in groups"))


def steady_noise(residuals: Residuals) -> Check:
    """F tests of the noise in each of a few periods against the rest."""
    rows, row = np.unique(residuals.row, return_inverse=True)
    count = int(min(_PERIODS, rows.size, max(2, residuals.freedom // 8)))
    p_value, worst, ratio = _odd_noise(residuals, row * count // rows.size)
    if math.isnan(p_value):
        return untested("needs more steps")
    inside = row * count // rows.size == worst
    start, end = (residuals.time_text(u) for u in (residuals.start[inside].min(), residuals.end[inside].max()))
    measured = f"from {start} to {end} it is {figure(ratio, 2)} times the rest"
    return Check(p_value, measured, f"the noise changes over time ({measured})", "fit a shorter window of time")


def equal_noise(residuals: Residuals) -> Check:
    """F tests of each path's noise against the rest."""
    p_value, worst, ratio = _odd_noise(residuals, residuals.path)
    if math.isnan(p_value):
        return untested("needs two paths" if len(residuals.names) == 1 else "needs longer paths")
    measured = f"in {residuals.names[worst]} it is {figure(ratio, 2)} times the rest"
    return Check(p_value, measured, f"the noise differs between paths ({measured})", "fit the paths in groups")


def _lengths(group: Index, weight: Array) -> Array:
    return np.maximum(np.bincount(group, weight**2), np.finfo(float).tiny)


def _shifts(residuals: Residuals, group: Index, weight: Array, check: Check) -> Check:
    """``check`` with the p-value of the F test for adding a multiple of ``weight`` to each group's residuals."""
    z, unit = residuals.z, weight / np.sqrt(_lengths(group, weight))[group]
    shifts, overlap = np.bincount(group, unit * z), sums_by(group, unit[:, None] * residuals.basis)
    # The shifts are cleared of what the curve could already do; directions that it spans count for nothing.
    shared, turn = np.linalg.eigh(overlap.T @ overlap)
    new = shared < 1 - 1e-6
    explained = shifts @ shifts + np.sum((shifts @ overlap @ turn[:, new]) ** 2 / (1 - shared[new]))
    added = np.count_nonzero(np.bincount(group)) - np.count_nonzero(~new)
    left = residuals.freedom - added
    if added < 1 or left < 1:
        return untested("needs more steps")
    ratio = explained / added / (max(z @ z - explained, 1e-300 * z.size + 1e-12) / left)
    return check._replace(p_value=float(fdtrc(added, left, ratio)))


def _odd_noise(residuals: Residuals, group: Index) -> tuple[float, int, float]:
    """Bonferroni's p-value for the group whose noise is least like the rest, that group, and the ratio of σ."""
    squares = np.bincount(group, residuals.z**2)
    freedom = np.bincount(group, 1 - np.einsum("ij,ij->i", residuals.basis, residuals.basis))
    usable = np.flatnonzero((freedom >= 2) & (freedom.sum() - freedom >= 2))
    if usable.size == 0:
        return math.nan, 0, math.nan
    own, rest = freedom[usable], freedom.sum() - freedom[usable]
    ratio = squares[usable] / own / (np.maximum(squares.sum() - squares[usable], 1e-12) / rest)
    tails = 2 * np.minimum(fdtr(own, rest, ratio), fdtrc(own, rest, ratio))
    worst = int(np.lexsort((-ratio, tails))[0])
    tests = usable.size if np.count_nonzero(freedom) > 2 else 1  # Two groups are one comparison.
    return min(float(tails[worst]) * tests, 1.0), int(usable[worst]), math.sqrt(ratio[worst])
