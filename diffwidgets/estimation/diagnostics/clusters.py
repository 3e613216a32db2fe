"""Clusters of steps that may depend on each other: whole paths, or blocks of time across all paths."""

from __future__ import annotations

import math

import numpy as np

from ..._clock import Array
from ..likelihood.transitions import Index
from .residuals import Residuals, sums_by

#: Fewer paths than this say too little about the spread between paths.
ENOUGH_PATHS = 8
_FEWEST_BLOCKS = 8
_MOST_BLOCKS = 2000


class Clusters:
    """The sandwich variances that allow any dependence, and any change of noise, within a cluster.

    A fit leans towards the clusters that it rests on, which shrinks their residuals. Bell and McCaffrey's correction
    undoes that: ``z`` holds the corrected residuals. ``inflation`` is, for each parameter and then σ, the sandwich
    standard error over the model's, and ``freedom`` is the degrees of freedom of that standard error.
    """

    def __init__(self, residuals: Residuals, method: str) -> None:
        self.method = method
        group = residuals.path if method == "paths" else _blocks(residuals)
        self.group = group = np.unique(group, return_inverse=True)[1]
        self.sizes = np.bincount(group)
        basis, root, z = residuals.basis, residuals.root, residuals.z
        rank = basis.shape[1]
        information = np.zeros((self.sizes.size, rank, rank))
        for j in range(rank):
            information[:, j] = sums_by(group, basis * basis[:, j, None])
        leverage, turn = np.linalg.eigh(information)
        # Where the curve can follow one cluster exactly, the residuals say nothing, and the model's noise stands in.
        self._blind = leverage > 0.999
        self._basis, self._turn, room = basis, turn, np.sqrt(np.maximum(1 - leverage, 1e-3))
        gain = np.where(self._blind, 0.0, 1 / room)
        scores = np.einsum("gji,gj->gi", turn, sums_by(group, basis * z[:, None])) * gain
        self.z = z + self._along(scores / (1 + room))

        loads = np.einsum("pi,gij->pgj", root, turn)
        variances = np.sum(np.einsum("pgj,gj->pg", loads, scores) ** 2, axis=1) + np.sum(loads**2 * self._blind, (1, 2))
        share = self.sizes / z.size
        self._squares = np.bincount(group, z**2) / max(float(np.mean(z**2)), 1e-300)
        spread = np.sum((self._squares - self.sizes) ** 2 / (2 * z.size * np.maximum(1 - share, 1e-6)))
        with np.errstate(invalid="ignore", divide="ignore"):
            self.inflation = np.sqrt(np.append(variances / np.sum(root**2, axis=1), spread))
            freedom = [_satterthwaite(load / np.abs(load).max(initial=0), leverage, gain, turn) for load in loads]
        self.freedom = np.clip(np.nan_to_num([*freedom, 1 / (share @ share) - 1], nan=np.inf), 1, residuals.z.size)
        if self.sizes.size < 2:
            self.inflation[:] = np.nan

    def _along(self, amounts: Array) -> Array:
        """Residuals that move each cluster by ``amounts`` along the axes of its own information."""
        return np.einsum("ni,ni->n", self._basis, np.einsum("gij,gj->gi", self._turn, amounts)[self.group])

    def describe(self) -> str:
        return f"{self.sizes.size:,} " + ("whole paths" if self.method == "paths" else "blocks of time")

    def draw(self, rng: np.random.Generator) -> Array:
        """New residuals: each cluster's own with a random sign, at the noise of clusters drawn with replacement.

        The signs move the curve and keep each step's own noise where it is; signs alone would never move σ.
        """
        count = self.sizes.size
        drawn = rng.integers(count, size=count)
        scale = math.sqrt(self._squares[drawn].sum() / self.sizes[drawn].sum())
        z = rng.choice([-1.0, 1.0], count)[self.group] * self.z
        if self._blind.any():
            z += self._along(self._blind * rng.standard_normal(self._blind.shape))
        return scale * z


def _satterthwaite(load: Array, leverage: Array, gain: Array, turn: Array) -> float:
    """Twice the squared mean of one parameter's sandwich variance over its variance, if the model holds."""
    own = np.sum(leverage * (gain * load) ** 2, axis=1)
    fitted = np.einsum("gij,gj->gi", turn, leverage * gain * load)
    return np.sum(leverage * load**2) ** 2 / (own @ (own - 2 * np.sum(fitted**2, 1)) + np.sum((fitted.T @ fitted) ** 2))


def robust_clusters(residuals: Residuals, paths_move_together: bool) -> list[Clusters]:
    """The ways of clustering that the data calls for.

    Whole paths allow any dependence over time, but need many paths that are independent of each other. Blocks of time
    allow any dependence between paths, and over time for about a block's length.
    """
    methods = ["paths"] if np.unique(residuals.path).size >= ENOUGH_PATHS else []
    if paths_move_together or not methods:
        methods.append("blocks")
    return [Clusters(residuals, method) for method in methods]


def _blocks(residuals: Residuals) -> Index:
    """Blocks of the length that Andrews' rule gives for the lag-1 correlation of the residuals summed over paths.

    That correlation is too low on short data, so a block is never shorter than the cube root of the number of times.
    """
    row = np.unique(residuals.row, return_inverse=True)[1]
    series = np.bincount(row, residuals.z) / np.sqrt(np.bincount(row))
    rho = float(np.clip(series[1:] @ series[:-1] / max(float(series @ series), 1e-300), -0.9, 0.9))
    length = max(1.1447 * abs(2 * rho / (1 - rho**2)) ** (2 / 3), 1.0) * series.size ** (1 / 3)
    count = min(int(np.clip(series.size / length, _FEWEST_BLOCKS, _MOST_BLOCKS)), series.size)
    return row * count // series.size
