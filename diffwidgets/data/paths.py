"""Sample paths on a common clock."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from .._clock import Clock, Times


class SamplePaths:
    """Observed or simulated paths: one path a column, NaN a gap."""

    def __init__(self, times: Times, values: Any, names: Sequence[str] | None = None) -> None:
        self._clock = Clock(np.asarray(times).flat[0])
        self._elapsed = self._clock.elapsed(times)
        self.times = self._clock.at(self._elapsed)
        self.values = np.asarray(values, dtype=float).reshape(len(self._elapsed), -1)
        self.names = tuple(names or (f"path {i + 1}" for i in range(self.values.shape[1])))

    def to_frame(self) -> pd.DataFrame:
        return pd.DataFrame(self.values, index=self.times, columns=list(self.names))

    @classmethod
    def from_frame(cls, frame: pd.DataFrame) -> SamplePaths:
        return cls(frame.index, frame.to_numpy(), [str(name) for name in frame.columns])
