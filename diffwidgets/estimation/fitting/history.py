"""What a search leaves behind: where it ended, and its course."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd

from ..._clock import Array
from ..._thinning import thinned

#: "raw" is an optimiser's own result, before the polish.
Ending = Literal["converged", "unfinished", "stopped", "raw"]
#: Enough rows for any plot, and few enough to save.
_TRACE_ROWS = 2000


class Outcome(NamedTuple):
    """Where a search ended, at what cost, and how."""

    point: Array
    evaluations: int
    ending: Ending


class TraceRow(NamedTuple):
    evaluations: int
    log_likelihood: float
    best: float
    temperature: float | None
    acceptance: float | None
    phase: str


class History:
    """The outcome of a search, its outcome before the polish if there was one, and its trace."""

    def __init__(self, outcome: Outcome, raw: Outcome | None = None, trace: Sequence[TraceRow] = ()) -> None:
        self.outcome = outcome
        self.raw = raw
        self.trace = thinned(trace, _TRACE_ROWS)

    @staticmethod
    def of_climb(point: Array, evaluations: int, converged: bool) -> History:
        """The history of a local search alone."""
        return History(Outcome(np.asarray(point), evaluations, "converged" if converged else "unfinished"))

    def before_polish(self) -> History | None:
        if self.raw is None:
            return None
        return History(self.raw, None, [row for row in self.trace if row.phase in ("degree", "search")])

    def table(self) -> pd.DataFrame:
        numbers = ["log_likelihood", "best", "temperature", "acceptance"]
        return pd.DataFrame(self.trace, columns=list(TraceRow._fields)).astype(dict.fromkeys(numbers, float))
