"""Clusters of steps that may depend on each other: whole paths, or blocks of time across all paths."""

from __future__ import annotations

import math

import numpy as np

from .._clock import Array
from .diagnostics_residuals import Residuals, sums_by
from .transitions import Index

#: Fewer paths than this say too little about the spread between paths.
ENOUGH_PATHS = 8
_FEWEST_BLOCKS = 8
_MOST_BLOCKS = 2000


class Clusters:
    """The sandwich variances that allow any dependence, and any change of noise, within a cluster.

    A fit leans towards the clusters that it rests on, which shrinks their residuals. Bell and McCaffrey's correction
    undoes that: ``z`` holds the corrected residuals. ``inflation`` is, for each parameter and then σ, the sandwich
    standard error over the model's, and ``freedom`` is the number of clusters that it rests on in effect, less 1.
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
        room = np.sqrt(np.maximum(1 - leverage, 1e-6))
        scores = np.einsum("gji,gj->gi", turn, sums_by(group, basis * z[:, None]))
        lift = np.einsum("gij,gj->gi", turn, scores / (room * (1 + room)))
        self.z = z + np.einsum("ni,ni->n", basis, lift[group])
        shifts = np.einsum("gij,gj->gi", turn, scores / room) @ root.T

        share = self.sizes / z.size
        self._squares = np.bincount(group, z**2) / max(float(np.mean(z**2)), 1e-300)
        spread = (self._squares - self.sizes) / np.sqrt(2 * z.size * np.maximum(1 - share, 1e-6))
        shares = np.column_stack([np.einsum("pi,gij,pj->gp", root, information, root), share])
        with np.errstate(invalid="ignore", divide="ignore"):
            shares, total = shares / shares.sum(axis=0), shares.sum(axis=0)
            self.inflation = np.sqrt(np.sum(np.column_stack([shifts, spread]) ** 2, axis=0) / total)
            self.freedom = np.maximum(1 / np.sum(shares**2, axis=0) - 1, 2.0)
        if self.sizes.size < 2:
            self.inflation[:] = np.nan

    def describe(self) -> str:
        return f"{self.sizes.size:,} " + ("whole paths" if self.method == "paths" else "blocks of time")

    def draw(self, rng: np.random.Generator) -> Array:
        """New residuals: each cluster's own with a random sign, at the noise of clusters drawn with replacement.

        The signs move the curve and keep each step's own noise where it is; signs alone would never move σ.
        """
        count = self.sizes.size
        drawn = rng.integers(count, size=count)
        scale = math.sqrt(self._squares[drawn].sum() / self.sizes[drawn].sum())
        return scale * rng.choice([-1.0, 1.0], count)[self.group] * self.z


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
