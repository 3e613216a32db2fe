"""Clusters of steps that may depend on each other: whole paths, or blocks of time across all paths."""

from __future__ import annotations

import math

import numpy as np

from ..._clock import Array
from ..likelihood.transitions import Index
from ..residuals.innovations import Innovations, sums_by

#: Fewer paths than this say too little about the spread between paths.
ENOUGH_PATHS = 8
_FEWEST_BLOCKS = 8
#: Each block keeps a matrix, and more blocks than this no longer sharpen a standard error.
_MOST_BLOCKS = 2000
#: With less than this share of its noise left by the fit, a cluster's innovations say nothing about that noise.
_LEAST_UNFITTED = 1e-3
#: The constant of Andrews' rule for Bartlett's kernel. The rule explodes as the correlation nears 1, so that is capped.
_ANDREWS = 1.1447
_MOST_CORRELATION = 0.9
#: Keeps a division finite when the innovations are all 0.
_TINY = 1e-300
#: The same, when one cluster holds every step.
_LEAST_SHARE_OUTSIDE = 1e-6


class Clusters:
    """The sandwich variances that allow any dependence, and any change of noise, within a cluster.

    A fit leans towards the clusters that it rests on, which shrinks their innovations. Bell and McCaffrey's correction
    undoes that: ``z`` holds the corrected innovations. ``inflation`` is, for each parameter of the curve and then of
    the noise, the sandwich standard error over the model's, and ``freedom`` is the degrees of freedom of that error.
    """

    def __init__(self, innovations: Innovations, method: str) -> None:
        self.method = method
        labels = innovations.path if method == "paths" else _blocks(innovations)
        self.group = np.unique(labels, return_inverse=True)[1]
        self.sizes = np.bincount(self.group)
        z = innovations.z
        self._basis = innovations.basis
        self._squares = np.bincount(self.group, z**2) / max(float(np.mean(z**2)), _TINY)

        leverage, self._axes = np.linalg.eigh(self._information())
        # Where the curve can follow one cluster exactly, the model's noise stands in for that of the innovations.
        self._saturated = leverage > 1 - _LEAST_UNFITTED
        shrinkage = np.sqrt(np.maximum(1 - leverage, _LEAST_UNFITTED))
        correction = np.where(self._saturated, 0.0, 1 / shrinkage)
        scores = np.einsum("gji,gj->gi", self._axes, sums_by(self.group, self._basis * z[:, None])) * correction
        self.z = z + self._along(scores / (1 + shrinkage))

        loadings = np.einsum("pi,gij->pgj", innovations.root, self._axes)  # By parameter, cluster and axis.
        variances = np.sum(np.einsum("pgj,gj->pg", loadings, scores) ** 2, axis=1)
        variances += np.sum(loadings**2 * self._saturated, axis=(1, 2))
        with np.errstate(invalid="ignore", divide="ignore"):
            curve_inflation = np.sqrt(variances / np.sum(innovations.root**2, axis=1))
            curve_freedom = [_satterthwaite(each, leverage, correction, self._axes) for each in loadings]
        noise_inflation, noise_freedom = self._for_noise()
        self.inflation = np.append(curve_inflation, [noise_inflation] * innovations.noise_parameters)
        freedom = np.append(curve_freedom, [noise_freedom] * innovations.noise_parameters)
        self.freedom = np.clip(np.nan_to_num(freedom, nan=np.inf), 1, z.size)
        if self.sizes.size < 2:
            self.inflation[:] = np.nan

    def describe(self) -> str:
        return f"{self.sizes.size:,} " + ("whole paths" if self.method == "paths" else "blocks of time")

    def draw(self, rng: np.random.Generator) -> Array:
        """New innovations: each cluster's own with a random sign, at the noise of clusters drawn with replacement.

        The signs move the curve and keep each step's own noise where it is; signs alone would never move the noise.
        """
        count = self.sizes.size
        drawn = rng.integers(count, size=count)
        scale = math.sqrt(self._squares[drawn].sum() / self.sizes[drawn].sum())
        z = rng.choice([-1.0, 1.0], count)[self.group] * self.z
        if self._saturated.any():
            z += self._along(self._saturated * rng.standard_normal(self._saturated.shape))
        return scale * z

    def _information(self) -> Array:
        """Each cluster's share of the information on the curve: one matrix a cluster, which sum to the identity."""
        rank = self._basis.shape[1]
        information = np.zeros((self.sizes.size, rank, rank))
        for j in range(rank):
            information[:, j] = sums_by(self.group, self._basis * self._basis[:, j, None])
        return information

    def _for_noise(self) -> tuple[float, float]:
        """The inflation and the degrees of freedom of the noise's size, from the clusters' sums of squares."""
        steps = self.group.size
        share = self.sizes / steps
        outside = np.maximum(1 - share, _LEAST_SHARE_OUTSIDE)
        variance = np.sum((self._squares - self.sizes) ** 2 / (2 * steps * outside))
        return math.sqrt(variance), float(1 / (share @ share) - 1)

    def _along(self, amounts: Array) -> Array:
        """Innovations that move each cluster by ``amounts`` along the axes of its own information."""
        return np.einsum("ni,ni->n", self._basis, np.einsum("gij,gj->gi", self._axes, amounts)[self.group])


def robust_clusters(innovations: Innovations, paths_move_together: bool) -> list[Clusters]:
    """The ways of clustering that the data calls for.

    Whole paths allow any dependence over time, but need many paths that are independent of each other. Blocks of time
    allow any dependence between paths, and over time for about a block's length.
    """
    methods = ["paths"] if np.unique(innovations.path).size >= ENOUGH_PATHS else []
    if paths_move_together or not methods:
        methods.append("blocks")
    return [Clusters(innovations, method) for method in methods]


def _satterthwaite(loading: Array, leverage: Array, correction: Array, axes: Array) -> float:
    """Twice the squared mean of one parameter's sandwich variance over its variance, if the model holds."""
    loading = loading / np.abs(loading).max(initial=0)  # The ratio has no unit, and fourth powers could overflow.
    own = np.sum(leverage * (correction * loading) ** 2, axis=1)
    fitted = np.einsum("gij,gj->gi", axes, leverage * correction * loading)
    mean = np.sum(leverage * loading**2)
    half_variance = own @ (own - 2 * np.sum(fitted**2, axis=1)) + np.sum((fitted.T @ fitted) ** 2)
    return mean**2 / half_variance


def _blocks(innovations: Innovations) -> Index:
    """Blocks of the length that Andrews' rule gives for the lag-1 correlation of the innovations summed over paths.

    That correlation is too low on short data, so a block is never shorter than the cube root of the number of times.
    """
    rank = np.unique(innovations.row, return_inverse=True)[1]
    series = np.bincount(rank, innovations.z) / np.sqrt(np.bincount(rank))
    correlation = series[1:] @ series[:-1] / max(float(series @ series), _TINY)
    rho = float(np.clip(correlation, -_MOST_CORRELATION, _MOST_CORRELATION))
    length = max(_ANDREWS * abs(2 * rho / (1 - rho**2)) ** (2 / 3), 1.0) * series.size ** (1 / 3)
    count = min(int(np.clip(series.size / length, _FEWEST_BLOCKS, _MOST_BLOCKS)), series.size)
    return rank * count // series.size
