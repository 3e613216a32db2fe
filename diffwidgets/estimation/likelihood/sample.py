"""The data as the composite noise sees them: logs, with the scales that the priors are measured in."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ..._clock import Array
from ..._thinning import even_indices
from ...data import SamplePaths
from ...noise.composite import Window
from ...noise.readings import Readings
from .transitions import Transitions

#: Data that are constant still need a scale for their priors.
_LEAST_RANGE = 1e-3
#: Rounds of alternating between the effects of times and of paths. More change the typical path by under 1%.
_BACKFITS = 8
#: Of the times that are kept, this share crowds towards the end, where forecasts start. The rest are evenly spaced.
_RECENT_SHARE = 1 / 3
#: A search takes at most this many cells of the table, and this many patterns of gaps, each a factorisation.
_MOST_SEARCH_CELLS = 64_000
_MOST_SEARCH_PATTERNS = 200
#: The filter walks through the times in Python, at about 0.1 ms each.
_MOST_FILTERED_TIMES = 5000
#: With gaps, each pattern keeps a whole matrix. These bound their memory, and the work for a single one.
_MOST_MATRIX_CELLS = 9_000_000
_MOST_TIMES_WITH_GAPS = 1000
_FEWEST_TIMES = 12
#: Differences of this order leave little of a smooth curve. The floor is read from this share of the lowest values.
_ROUGHNESS_ORDER = 3
_LOW_SHARE = 0.15


@dataclass(frozen=True, eq=False)
class Sample:
    """Logs by time and path. Every time has a reading, and a ``censored`` one holds the log of its limit."""

    u: Array
    logs: Array
    censored: NDArray[np.bool_]
    #: What `for_search` was given, if it made this sample.
    most_times: int = 0

    @classmethod
    def of(cls, paths: SamplePaths) -> Sample:
        values = paths.values
        censored = np.zeros(values.shape, dtype=bool)
        if paths.record.limits is not None:
            censored = ~np.isnan(paths.record.limits)
            values = np.where(censored, paths.record.limits, values)
        rows = ~np.isnan(values).all(axis=1)
        return cls(paths.record.elapsed[rows], np.log(values[rows]), censored[rows])

    @cached_property
    def seen(self) -> NDArray[np.bool_]:
        return ~np.isnan(self.logs)

    @property
    def n_paths(self) -> int:
        return self.logs.shape[1]

    @cached_property
    def typical(self) -> Array:
        """The log of a typical path at each time. Unlike the mean, it does not jump where a path starts or ends."""
        level = np.nanmean(self.logs, axis=1)
        for _ in range(0 if self.seen.all() else _BACKFITS):
            # The 1 shrinks the effect of a path with few readings.
            effects = np.nansum(self.logs - level[:, None], axis=0) / (self.seen.sum(axis=0) + 1)
            level = np.nanmean(self.logs - effects, axis=1)
        return level

    @cached_property
    def window(self) -> Window:
        return Window(self.u, float(np.ptp(self.typical)) + _LEAST_RANGE)

    @cached_property
    def transitions(self) -> Transitions:
        """The steps of the typical path, from which the papers' starts and search boxes are worked out."""
        return Transitions(SamplePaths(self.u, np.exp(self.typical)))

    @cached_property
    def roughness(self) -> tuple[float, float]:
        """Rough sizes of the relative measuring error and of its floor, from how readings jump about.

        They only start the search, and err on the large side: a size that starts near 0 has no gradient to leave by.
        """
        if self.u.size < _ROUGHNESS_ORDER + 2:
            return 0.0, 0.0
        jumps = np.diff(self.logs, _ROUGHNESS_ORDER, axis=0) ** 2 / math.comb(2 * _ROUGHNESS_ORDER, _ROUGHNESS_ORDER)
        level = np.lib.stride_tricks.sliding_window_view(self.typical, _ROUGHNESS_ORDER + 1).mean(axis=1)
        rows = np.flatnonzero(~np.isnan(jumps).all(axis=1))
        if rows.size < 2:
            return 0.0, 0.0
        rows = rows[np.argsort(level[rows])]
        variance = np.nanmean(jumps[rows], axis=1)
        lowest = max(round(_LOW_SHARE * rows.size), 1)
        floors = np.sqrt(variance[:lowest]) * np.exp(level[rows[:lowest]])
        return float(np.sqrt(np.median(variance[rows.size // 2 :]))), float(np.median(floors))

    @cached_property
    def n_patterns(self) -> int:
        """How many factorisations the paths need. Each path with a censored reading needs its own."""
        plain = ~self.censored.any(axis=0)
        alike = len(Readings(self.u, self.logs[:, plain]).patterns) if plain.any() else 0
        return alike + int((~plain).sum())

    def for_search(self, most_times: int) -> Sample:
        """This sample, or a part of it on which the objective and its gradient take milliseconds."""
        sample = self._with_times(most_times)
        most_paths = _MOST_SEARCH_CELLS // sample.u.size
        if sample.n_patterns > _MOST_SEARCH_PATTERNS:
            most_paths = _MOST_SEARCH_PATTERNS
        if sample.n_paths <= most_paths:
            return Sample(sample.u, sample.logs, sample.censored, most_times)
        columns = even_indices(sample.n_paths, most_paths)
        columns = np.union1d(columns, sample.seen[[0, -1]].argmax(axis=1))  # The window keeps both its ends.
        rows = sample.seen[:, columns].any(axis=1)
        return Sample(sample.u[rows], sample.logs[rows][:, columns], sample.censored[rows][:, columns], most_times)

    @cached_property
    def for_conditioning(self) -> Sample:
        """Every path, at all times unless they are too many for the exact law."""
        if self.seen.all() and not self.censored.any():
            return self._with_times(_MOST_FILTERED_TIMES)
        affordable = int(np.sqrt(_MOST_MATRIX_CELLS / self.n_patterns))
        return self._with_times(int(np.clip(affordable, _FEWEST_TIMES, _MOST_TIMES_WITH_GAPS)))

    def _with_times(self, most: int) -> Sample:
        """At most ``most`` of the times. A path that was not read at one gives its nearest reading, if that is near."""
        count = self.u.size
        if count <= most:
            return self
        recent = int(_RECENT_SHARE * most)
        from_end = np.maximum(np.geomspace(1, count / 2, recent).round().astype(int), np.arange(1, recent + 1))
        rows = np.union1d(even_indices(count, most - recent), count - 1 - from_end)
        u = self.u[rows]
        if self.seen[rows].all():
            return Sample(u, self.logs[rows], self.censored[rows])
        row, path = np.nonzero(self.seen)
        cell = np.searchsorted((u[1:] + u[:-1]) / 2, self.u[row])
        counts = np.bincount(cell)
        trend = (np.bincount(cell, self.u[row]) / counts, np.bincount(cell, self.logs[row, path]) / counts)
        moved = self.logs[row, path] + np.interp(u[cell], *trend) - np.interp(self.u[row], *trend)
        nearest_first = np.argsort(np.abs(self.u[row] - u[cell]), kind="stable")
        kept = nearest_first[np.unique((cell * self.n_paths + path)[nearest_first], return_index=True)[1]]
        logs = np.full((u.size, self.n_paths), np.nan)
        logs[cell[kept], path[kept]] = moved[kept]
        censored = np.zeros(logs.shape, dtype=bool)
        censored[cell[kept], path[kept]] = self.censored[row[kept], path[kept]]
        return Sample(u, logs, censored)
