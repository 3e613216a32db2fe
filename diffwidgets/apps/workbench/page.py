"""The workbench's page: controls at the side, the answer in view, and the rest behind tabs."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import ipywidgets as w

from ..._errors import InputError
from ...data import SamplePaths
from ...estimation.fitting.result import Fit
from ...estimation.fitting.states import State
from ...report import Analysis
from ...widgets.base import ui
from ...widgets.base.containers import Tabs
from ...widgets.base.transfer import CopyLink
from ...widgets.fit.comparison_view import ComparisonView
from ...widgets.fit.diagnostics_view import DiagnosticsView
from ...widgets.fit.forecast_plot import ForecastPlot
from ...widgets.process.chain_plot import ChainPlot
from ...widgets.search.search_charts import SearchCharts
from ...widgets.state.fit import FitState, FitView, RebuiltView
from .answer import AnswerTab
from .data_controls import DataControls
from .groups import GroupsTab
from .model_controls import ModelControls
from .perturbation import PerturbationTab
from .saving import SaveTab, question_of
from .settings import TABS, to_settings


class Workbench(FitView):
    """``default_paths`` is the data that the page opens on when no link says otherwise."""

    def __init__(self, state: FitState, default_paths: SamplePaths, tab: str = TABS["answer"]) -> None:
        super().__init__(state)
        self._default_paths = default_paths
        self._search: State | None = None
        self._progress: SearchCharts | None = None
        self._model = ModelControls(self.host, state, self._on_search, self._on_begin)
        self._data = DataControls(self.host, self._model.use, self._reopen)
        self._link = CopyLink()
        self._tabs = Tabs({TABS[name]: make for name, make in self._pages().items()}, self.host)
        side = [ui.Text("Data", "heading"), self._data, ui.Text("Model", "heading"), self._model, ui.row(self._link)]
        main = ui.column(self.host.error, self._data.slot, self._tabs, kind="wide")
        self._lay_out(ui.columns(ui.column(*side, kind="side"), main))
        self._follow()
        self.host.watch(self._tabs.picker, "value", self._on_tab)
        self._tabs.picker.value = tab

    def _pages(self) -> dict[str, Callable[[], w.Widget]]:
        state = self.state
        return {
            "answer": lambda: AnswerTab(state),
            "diagnostics": lambda: DiagnosticsView(state),
            "forecast": lambda: ForecastPlot(state),
            "compare": lambda: RebuiltView(
                state, lambda fit: fit.paths, lambda paths: ComparisonView(paths, self._choose)
            ),
            "groups": lambda: GroupsTab(state),
            "search": self._search_page,
            "course": lambda: PerturbationTab(state, self._model.fit_family),
            "chain": lambda: ChainPlot(state),
            "save": lambda: SaveTab(state, self._results, self._reopen),
        }

    def _search_page(self) -> w.Widget:
        self._progress = SearchCharts(self.host)
        self._progress.show_data(self.state.fit.paths)
        hint = "Choose a method and press Fit to watch it search. Stop keeps the best result so far."
        return ui.column(self._progress, ui.Text(hint, "note"))

    def _on_begin(self, method: str) -> None:
        if method != "auto":
            self._tabs.picker.value = TABS["search"]

    def _on_search(self, step: State) -> None:
        self._search = step
        self._show_search()

    def _show_search(self) -> None:
        progress = self._progress
        step = self._search
        if progress is None or self._tabs.picker.value != TABS["search"]:
            return
        if step is None or step.run.paths is not self._model.paths:
            progress.clear()
            progress.show_data(self._model.paths)
            return
        progress.show(step)
        if step.phase != "done" and not self._model.running:
            progress.say_status("Stopped")

    def _on_tab(self, _: str) -> None:
        self._show_search()
        self._update_link()

    def _choose(self, fit: Fit) -> None:
        self.state.fit = fit
        self._tabs.picker.value = TABS["answer"]

    def _results(self) -> dict[str, Any]:
        """The tables to keep beside the fit."""
        compared: Any = self._tabs.made.get(TABS["compare"])
        current = compared is not None and compared.source is self.state.fit.paths
        return self.state.store.results | ({"Comparison": compared.part.table} if current else {})

    def _reopen(self, name: str, content: bytes) -> None:
        try:
            analysis = Analysis.open(content)
            self.state.store.load_fit(analysis.fit, **question_of(analysis), results=analysis.tables)
        except InputError as error:
            raise InputError(f"{name} was not reopened. {error}") from None
        self._tabs.picker.value = TABS["answer"]

    def _show_fit(self, fit: Fit) -> None:
        self._model.show(fit)
        self._data.show(fit.paths)
        self._show_search()

    def _show_question(self, draft: bool, rescale: bool) -> None:
        if not draft:
            self._update_link()

    def _update_link(self) -> None:
        try:
            self._link.carry(to_settings(self.state, self._default_paths, self._tabs.picker.value))
        except InputError as error:
            self._link.refuse(str(error))
