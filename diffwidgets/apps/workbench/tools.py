"""The tab for the papers' special tools: the optimiser's search, a change of course, and the birth-death chain."""

from __future__ import annotations

from collections.abc import Callable

import ipywidgets as w

from ...estimation.fitting.result import Fit
from ...widgets.base import ui
from ...widgets.base.component import Component
from ...widgets.base.containers import Tabs
from ...widgets.plotting.saving import save_buttons
from ...widgets.process.chain_plot import ChainPlot
from ...widgets.search.search_charts import SearchCharts
from ...widgets.state.fit import FitState, FitView
from .model_controls import ModelControls
from .perturbation import PerturbationTab
from .settings import TABS

_HINT = "Choose a method and press Fit to watch it search. Stop keeps the best result so far."


class ToolsTab(Component):
    """``picker.value`` is the title of the open tool."""

    def __init__(self, state: FitState, model: ModelControls) -> None:
        super().__init__()
        self._search = _SearchView(state, model)
        pages: dict[str, Callable[[], w.Widget]] = {
            "search": lambda: self._search,
            "course": lambda: PerturbationTab(state, model.fit_family),
            "chain": lambda: ChainPlot(state),
        }
        tabs = Tabs({TABS[name][1]: make for name, make in pages.items()}, self.host)
        self.picker = tabs.picker
        self._lay_out(tabs, save_buttons(self.host, "figure", tabs))

    def show_search(self) -> None:
        """Draw the model's latest step, if the search is in view."""
        if self._search.host.visible:
            self._search.show()


class _SearchView(FitView):
    def __init__(self, state: FitState, model: ModelControls) -> None:
        super().__init__(state)
        self._model = model
        self._charts = SearchCharts(self.host)
        self._lay_out(self._charts, ui.Text(_HINT, "note"))
        self.host.on_show(self.show)
        self._follow()

    def show(self) -> None:
        step = self._model.latest_step
        paths = self.state.store.newest_paths
        if step is None or step.run.paths is not paths:
            self._charts.clear()
            self._charts.show_data(paths)
            return
        self._charts.show(step)
        if step.phase != "done" and not self._model.running:
            self._charts.say_status("Stopped")

    def _show_fit(self, fit: Fit) -> None:
        self.show()
