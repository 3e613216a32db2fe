"""A search for the maximum of the likelihood, as it goes."""

from __future__ import annotations

import pandas as pd

from ..._errors import InputError
from ...data import SamplePaths
from ...estimation.fitting.states import State
from ...estimation.likelihood.transitions import as_paths
from ..base.component import Component
from .search_charts import SearchCharts


class AnnealingProgress(Component):
    """Shows the states of any optimiser's run: the curve on the data, the current point on a map of the likelihood, the
    current and best log-likelihood and, for a method that has them, the temperature and the acceptance rate.

    It runs nothing: its caller steps the search and calls `show`, as `AnnealingLab` does. ``paths`` are drawn while
    it waits for the first state.
    """

    def __init__(self, paths: SamplePaths | pd.DataFrame | None = None) -> None:
        super().__init__()
        self._charts = SearchCharts(self.host)
        self._lay_out(self._charts)
        if paths is not None:
            self._charts.show_data(as_paths(paths))

    def show(self, state: State) -> None:
        """Draw one state of a search. States may be skipped, and one from another search starts the charts anew."""
        if not isinstance(state, State):
            raise InputError(f"state is {state!r}, which is no state of a search. To run one, use AnnealingLab.")
        self._charts.show(state)

    def clear(self) -> None:
        """Forget the search. The data stay."""
        self._charts.clear()
