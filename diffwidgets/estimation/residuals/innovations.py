"""What the diagnostics and the bootstrap need to know of a fit: its one-step standardised innovations."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..._clock import Array
from ...data import SamplePaths
from ..likelihood.transitions import Index


@dataclass(frozen=True, eq=False)
class Innovations:
    """Internal: how far each observation lies from its prediction by what came before, in standard deviations.

    If the model holds they are independent standard normals, but for what fitting took out of them. The arrays have
    one entry for each, path after path and then by time. Any kind of fit that can fill this in can be diagnosed.
    """

    paths: SamplePaths
    z: Array
    #: The column and the row of the observation.
    path: Index
    row: Index
    #: The elapsed times of the path's observation before, and of this one.
    start: Array
    end: Array
    #: A number that the innovations with the same ``start`` and ``end`` share.
    step: Index
    #: Orthonormal columns: the directions in which the curve's parameters move ``z``. Those that the data cannot see
    #: are left out, so that this also serves a fit at the edge of its family.
    basis: Array
    #: The change in the curve's parameters, as a column, that moves ``z`` by each column of ``basis``. So their
    #: covariance is ``root`` ``root``′.
    root: Array
    #: In proportion to how ``z`` moves when a constant is added to the rate of growth.
    rate_effect: Array
    #: How many parameters the noise has, and the names of those that are fixed or have stopped at a bound.
    noise_parameters: int
    held_noise: tuple[str, ...]
    #: Whether the curve passes through the data, so that ``z`` is rounding error.
    noiseless: bool
    #: The data that would have given other values of ``z``, at the same estimates.
    paths_from: Callable[[Array], SamplePaths]

    @property
    def freedom(self) -> int:
        """The degrees of freedom that the curve leaves."""
        return self.z.size - self.basis.shape[1]

    def place(self, index: int) -> str:
        """Where one innovation is, for a sentence."""
        return f"in {self.paths.names[self.path[index]]} at {time_text(self.paths, self.end[index])}"


def time_text(paths: SamplePaths, u: float) -> str:
    """An elapsed time for a sentence, on the clock of ``paths`` and as precisely as their span calls for."""
    return paths.record.clock.text(u, paths.record.elapsed[-1])


def sums_by(group: Index, rows: Array) -> Array:
    """The sum of ``rows`` in each group."""
    sums = np.zeros((group.max() + 1, rows.shape[1]))
    for j, column in enumerate(rows.T):
        sums[:, j] = np.bincount(group, column)
    return sums
