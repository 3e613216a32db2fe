"""Birth-death paths event by event.

On the clock Λ(u) = ∫(λ + μ) every individual waits a standard exponential time for its next event, whatever the
others do. So a whole generation of all the paths is one array operation, and nothing is discretised.
"""

from __future__ import annotations

import numpy as np
import pandas as pd

from .._clock import Array
from ..curves import Curve

#: Halving alone reaches the precision of a float within this many steps.
_MOST_STEPS = 60
#: The relative error allowed in Λ, which is well above its rounding.
_TOLERANCE = 1e-11
#: Events are sorted and cut back only when a path holds this many times what it needs, since sorting is the main cost.
_SURPLUS = 1.5


class _EventClock:
    """Λ(u) = L(u) + 2μu from the start of ``grid``, and its inverse."""

    def __init__(self, curve: Curve, death_rate: float, grid: Array) -> None:
        self._curve = curve
        self.death_rate = death_rate
        self._grid = grid
        self._readings = np.maximum.accumulate(self._reading(grid))
        self.start = self._readings[0]
        self.end = self._readings[-1]

    def speed(self, u: Array) -> Array:
        return self._curve.rate(u) + 2 * self.death_rate

    def time_of(self, readings: Array) -> Array:
        """By Newton's method, which falls back on halving where it would leave its bracket."""
        after = np.clip(np.searchsorted(self._readings, readings), 1, self._grid.size - 1)
        low = self._grid[after - 1]
        high = self._grid[after]
        u = np.interp(readings, self._readings, self._grid)
        for _ in range(_MOST_STEPS):
            gap = self._reading(u) - readings
            off = np.abs(gap) > _TOLERANCE * (1 + np.abs(readings))
            if not off.any():
                break
            low = np.where(gap < 0, u, low)
            high = np.where(gap > 0, u, high)
            with np.errstate(all="ignore"):
                guess = u - gap / self.speed(u)
            u = np.where(off, np.where((guess > low) & (guess < high), guess, (low + high) / 2), u)
        return u

    def _reading(self, u: Array) -> Array:
        return self._curve.log_growth(u) + 2 * self.death_rate * u


def event_paths(
    curve: Curve, death_rate: float, grid: Array, founders: int, n_paths: int, cap: int, rng: np.random.Generator
) -> pd.DataFrame:
    """The table of `BirthDeath.events`, in elapsed time from the first of ``grid`` to the last."""
    path, time, change = _earliest_events(_EventClock(curve, death_rate, grid), founders, n_paths, cap + 1, rng)
    tables = []
    cuts = np.searchsorted(path, np.arange(1, n_paths))
    for i, (times, changes) in enumerate(zip(np.split(time, cuts), np.split(change, cuts), strict=True)):
        capped = times.size > cap
        tables.append(
            (
                np.full(changes[:cap].size + 2, i + 1),
                np.concatenate([grid[:1], times, [] if capped else grid[-1:]]),
                founders + np.cumsum(np.concatenate([[0], changes[:cap], [0]])),
                np.concatenate(
                    [["start"], np.where(changes[:cap] > 0, "birth", "death"), ["cap" if capped else "end"]]
                ),
            )
        )
    columns = map(np.concatenate, zip(*tables, strict=True))
    return pd.DataFrame(dict(zip(("path", "time", "count", "event"), columns, strict=True)))


def _earliest_events(
    clock: _EventClock, founders: int, n_paths: int, most: int, rng: np.random.Generator
) -> tuple[np.ndarray, Array, np.ndarray]:
    """The path, time and change (±1) of each path's first ``most`` events, in order."""
    # Only the earliest of the founders' own events can matter, and those are drawn as order statistics.
    first = min(founders, most)
    waiting = founders - np.arange(first, dtype=float)
    readings = clock.start + np.cumsum(rng.exponential(size=(n_paths, first)) / waiting, axis=1)
    readings = readings.ravel()
    path = np.repeat(np.arange(n_paths), first)
    horizon = np.full(n_paths, clock.end)
    found = []
    held = np.zeros(n_paths, dtype=int)
    while True:
        due = readings < horizon[path]
        readings = readings[due]
        path = path[due]
        time = clock.time_of(readings)
        birth = rng.random(readings.size) * clock.speed(time) >= clock.death_rate
        found.append((path, readings, time, np.where(birth, 1, -1)))
        held += np.bincount(path, minlength=n_paths)
        done = not birth.any()
        if done or held.max() > _SURPLUS * most:
            columns = [np.concatenate(column) for column in zip(*found, strict=True)]
            order = np.lexsort((columns[1], columns[0]))
            rank = np.arange(order.size) - np.repeat(np.cumsum(held) - held, held)
            last = order[rank == most - 1]
            horizon[columns[0][last]] = columns[1][last]
            found = [tuple(column[order[rank < most]] for column in columns)]
            held = np.minimum(held, most)
        if done:
            return found[0][0], found[0][2], found[0][3]
        path = np.repeat(path[birth], 2)  # Parent and child each wait afresh.
        readings = np.repeat(readings[birth], 2) + rng.exponential(size=path.size)
