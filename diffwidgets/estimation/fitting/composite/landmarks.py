"""The inflections and the capacity of the typical path itself, for data that no one curve describes."""

from __future__ import annotations

import math
from functools import cached_property
from itertools import pairwise

import numpy as np
import pandas as pd

from ...._clock import Array, Clock
from ....noise.parts.base import MEMORY
from ....processes.inflections import Inflections, settling_time
from ....processes.law import quiet_exp
from . import waves
from .average import Average

#: The leading curve describes the data unless it strays from the typical path by this share of that path's height.
_LARGEST_DEPARTURE = 0.35
#: Draws of the typical path, from which the intervals for its inflections are read.
_DRAWS = 1000


def leader_describes(average: Average) -> bool:
    """Whether the data show one wave, and the leading curve follows it with no great help from the shared noise."""
    u = waves.grid(average.sample)[::4]
    typical = average.typical(u).mean
    leader = average.leader
    curve = math.log(leader.noise.params["x0"]) + leader.continued.log_growth(u)
    departure = np.abs(quiet_exp(curve - typical.max()) - np.exp(typical - typical.max())).max()
    return bool(departure < _LARGEST_DEPARTURE) and len(waves.find_waves(average.leader.problem.sample)) == 1


class Landmarks:
    """Each wave within the data has its fastest point, and each pause between two waves its slowest."""

    def __init__(self, average: Average) -> None:
        self._average = average
        self._sample = average.leader.problem.sample
        self._u = waves.grid(self._sample)
        self._middles = (self._u[1:] + self._u[:-1]) / 2

    def inflections(self, end: float) -> Inflections:
        steps, peaks, _ = self._located
        kept = self._middles[steps] <= end
        values = np.exp(self._average.typical(self._u).mean)
        level = (values[1:] + values[:-1]) / 2
        slope = waves.smoothed_rises(values) / np.diff(self._u)
        return Inflections(self._middles[steps[kept]], level[steps[kept]], slope[steps[kept]], peaks[kept])

    def inflection_table(self, end: float, level: float, clock: Clock) -> pd.DataFrame:
        """The table of `Fit.interval`. An interval is never narrower than the smoothing."""
        steps, peaks, stretches = self._located
        law = self._average.typical(self._u, joint=True)
        normals = np.random.default_rng(0).standard_normal((self._u.size, _DRAWS))
        rises = waves.smoothed_rises(quiet_exp(law.mean[:, None] + law.root() @ normals))
        blur = waves.SMOOTHING * self._u[-1] * normals[-1] / 2
        draws = [
            self._middles[stretch][np.argmax(sign * rises[stretch], axis=0)] + blur
            for stretch, sign in zip(stretches, np.where(peaks, 1, -1), strict=True)
        ]
        times = np.reshape(draws, (len(steps), _DRAWS))
        estimate = self._middles[steps]
        columns = {
            "estimate": clock.at(estimate),
            "std_error": times.std(axis=1),
            "lower": clock.at(np.minimum(np.quantile(times, (1 - level) / 2, axis=1), estimate)),
            "upper": clock.at(np.maximum(np.quantile(times, (1 + level) / 2, axis=1), estimate)),
            "kind": np.where(peaks, "fastest", "slowest"),
        }
        return pd.DataFrame(columns)[estimate <= end].reset_index(drop=True)

    def capacity(self) -> float:
        """The typical path when the leading curve has settled; NaN if it never does."""
        return float(quiet_exp(self._settled[0]))

    def capacity_table(self, level: float) -> pd.DataFrame:
        error = self._settled[1]
        margin = float(quiet_exp(self._average.leader.estimate.critical_value(level) * error))
        estimate = self.capacity()
        lower, upper = self._with_growth_to_come(estimate / margin, estimate * margin, level)
        row = {"estimate": estimate, "std_error": estimate * error, "lower": lower, "upper": upper}
        return pd.DataFrame(row, index=["capacity"])

    def _with_growth_to_come(self, lower: float, upper: float, level: float) -> tuple[float, float]:
        """The interval, stretched if the curve has settled but a spell of growth is expected to carry the path out."""
        leader = self._average.leader
        memory = leader.noise.params.get(MEMORY.domain.name)
        if memory is None or not settling_time(leader.continued) < self._u[-1]:
            return lower, upper
        law = self._average.typical(np.array([self._u[-1] + memory]))
        expected = float(quiet_exp(law.mean[0]))
        margin = float(quiet_exp(leader.estimate.critical_value(level) * math.sqrt(law.variance[0])))
        return (expected / margin if expected < lower else lower), (expected * margin if expected > upper else upper)

    @cached_property
    def _settled(self) -> tuple[float, float]:
        """The mean and the standard error of the log of the capacity."""
        time = settling_time(self._average.leader.continued)
        if math.isnan(time):
            return math.nan, math.nan
        law = self._average.typical(np.array([max(time, self._u[-1])]))
        return float(law.mean[0]), math.sqrt(law.variance[0])

    @cached_property
    def _located(self) -> tuple[np.typing.NDArray[np.intp], np.typing.NDArray[np.bool_], list[slice]]:
        """The step of each inflection, whether the slope peaks there, and the stretch in which it is looked for."""
        rises: Array = waves.smoothed_rises(np.exp(self._average.typical(self._u).mean))
        spells = waves.find_waves(self._sample)
        tops = [spell.start + int(rises[spell].argmax()) for spell in spells]
        pauses = [slice(before, after + 1) for before, after in pairwise(tops)]
        found = [(top, True, spell) for top, spell in zip(tops, spells, strict=True)]
        found += [(pause.start + int(rises[pause].argmin()), False, pause) for pause in pauses]
        # Growth that is fastest at an end of the data has no inflection there.
        found = sorted((each for each in found if 0 < each[0] < waves.STEPS - 1), key=lambda each: each[0])
        steps = np.array([step for step, _, _ in found], dtype=np.intp)
        return steps, np.array([peak for _, peak, _ in found], dtype=bool), [stretch for _, _, stretch in found]
