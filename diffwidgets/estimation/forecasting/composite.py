"""The future of each path under the composite noise, given its whole history and the other paths."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import lru_cache

import numpy as np
from scipy.special import chdtri, ndtri

from ..._clock import Array
from ...processes.law import quiet_exp
from ..fitting.composite.solution import CompositeSolution
from ..likelihood.transitions import Index
from .law import Futures, PredictiveLaw, Readings

#: Totals get revised. Data count as running totals if at most this share of their steps fall, and none by more.
_REVISED_STEPS = 0.03
_LARGEST_REVISION = 0.05
#: Brownian bridges need a positive scale.
_NO_BRIDGE = 1e-12


def never_falls(values: Array) -> bool:
    """Whether no path has fallen, beyond small revisions."""
    path, row = np.nonzero(~np.isnan(values.T))
    steps = np.diff(np.log(values[row, path]))[path[1:] == path[:-1]]
    return bool(steps.size and np.mean(steps < 0) <= _REVISED_STEPS and steps.min() >= -_LARGEST_REVISION)


class CompositeForecast(PredictiveLaw):
    """If no path has ever fallen, then no future does: it is held at its highest value so far."""

    def __init__(self, solution: CompositeSolution) -> None:
        super().__init__(solution.paths)
        self._average = solution.average
        self.is_running_total = never_falls(self.paths.values)

    def readings(self, columns: Index, u: Array, shares: Sequence[float]) -> Readings:
        logs = np.empty((columns.size, u.size, len(shares)))
        mean = np.empty((columns.size, u.size))
        for positions in self._average.alike(columns):
            law = self._average.observed_paths(columns[positions], u)
            variance = law.variance + law.error
            logs[positions] = law.mean.T[:, :, None] + np.sqrt(variance)[:, None] * law.deviate(np.array(shares))
            mean[positions] = law.mean.T + variance / 2
        quantiles = quiet_exp(logs)
        mean = quiet_exp(mean)
        last = self.last_values[columns]
        if self.is_running_total:
            quantiles = np.maximum.accumulate(np.fmax(quantiles, last[:, None, None]), axis=1)
            mean = np.maximum.accumulate(np.fmax(mean, last[:, None]), axis=1)
        return Readings(quantiles, mean, 0.0)

    def log_growth(self, column: int, u: Array) -> Array:
        start = self.paths.record.elapsed[self.last_rows[column]]
        curve = self._average.leader.continued
        return curve.log_growth(u) - curve.log_growth(start)

    def sampler(self, u: Array, count: int, rng: np.random.Generator) -> Callable[[int], Futures]:
        from scipy.stats import qmc  # Slow to load, and only passage times need it.

        # Sobol's points are balanced in blocks of a power of 2. The first coordinate is the scale of Student's t.
        uniforms = qmc.Sobol(u.size + 1, seed=rng).random_base2(int(np.ceil(np.log2(count))))[:count].T
        uniforms = np.clip(uniforms, 1e-12, 1 - 1e-12)
        freedom = self._average.freedom
        scale = np.sqrt(freedom / chdtri(freedom, uniforms[0]))
        normals = ndtri(uniforms[1:]) * scale
        everyone = np.arange(len(self.paths.names))
        groups = self._average.alike(everyone)
        group_of = {int(column): number for number, group in enumerate(groups) for column in group}

        @lru_cache(maxsize=1)
        def group_law(number: int) -> tuple[Array, Array, float]:
            law = self._average.observed_paths(groups[number], u, joint=True)
            roughness = (law.roughness[-1] - law.roughness[0]) / (u[-1] - u[0])
            return law.mean, law.root() @ normals, float(np.sqrt(max(roughness, 0.0)))

        def futures(column: int) -> Futures:
            means, errors, roughness = group_law(group_of[column])
            logs = means[:, np.searchsorted(groups[group_of[column]], column), None] + errors
            if not self.is_running_total:
                return Futures(logs, np.maximum(roughness, _NO_BRIDGE) * scale)
            logs[0] = np.log(self.last_values[column])
            return Futures(np.maximum.accumulate(logs, axis=0), np.full(count, _NO_BRIDGE))

        return futures
