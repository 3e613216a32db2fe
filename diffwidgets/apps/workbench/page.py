"""The workbench's page: controls at the side, the answer in view, and the rest behind tabs."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

import ipywidgets as w
from traitlets import All, Bunch

from ..._errors import InputError
from ...data import SamplePaths
from ...data.edits import unedited
from ...estimation.comparison.selection import default_models
from ...estimation.fitting.result import Fit
from ...estimation.fitting.states import State
from ...estimation.likelihood.transitions import as_paths
from ...report import Analysis
from ...widgets.base import ui
from ...widgets.base.containers import Tabs
from ...widgets.base.transfer import CopyLink
from ...widgets.fit.backtest_view import BacktestView
from ...widgets.fit.comparison_view import ComparisonView
from ...widgets.fit.diagnostics_view import DiagnosticsView
from ...widgets.state.fit import FitState, FitView, RebuiltView
from ...widgets.state.view import SETTINGS
from .answer import AnswerTab
from .data_controls import DataControls
from .keeping import Keeper
from .model_controls import ModelControls
from .results import Result
from .saving import SaveTab, analysis_of, question_of, show_look
from .settings import TABS, to_settings

if TYPE_CHECKING:
    from .tools import ToolsTab

_OUTDATED = "This still shows the earlier data, until the new data is fitted."
#: The views that need not wait for a fit.
_FOLLOW_NEWEST_DATA = ("groups", "search")


class Workbench(FitView):
    """``default_paths`` is the data that the page opens on when no link says otherwise.

    ``paths``, ``fit`` and ``analysis`` follow the page and can be observed. Setting one moves the page.
    """

    def __init__(self, state: FitState, default_paths: SamplePaths, tab: str = "answer") -> None:
        super().__init__(state)
        self._default_paths = default_paths
        #: The open view's name in a link.
        self._tab = tab
        self._tools: ToolsTab | None = None
        #: What the page's work depended on when it last changed, and the results that observers were told of then.
        self._work = self._present_work()
        self._told: dict[str, Any] = {"paths": state.fit.paths, "fit": state.fit, "analysis": None}
        self._model = ModelControls(self.host, state, self._on_search, self._on_begin)
        state.store.refit = self._model.use
        self._data = DataControls(self.host, self._use, self._reopen, self._open_tab)
        self._link = CopyLink()
        self._keeper = Keeper(self.host, default_paths, self._analysis, partial(self._reopen, "The kept work"))
        self._tabs = Tabs({TABS[name][0]: make for name, make in self._pages().items()}, self.host)
        side = [ui.Text("Data", "heading"), self._data, ui.Text("Model", "heading"), self._model, ui.row(self._link)]
        self._outdated = ui.Text(kind="outdated")
        main = ui.column(self._keeper, self.host.error, self._data.slot, self._outdated, self._tabs, kind="wide")
        self._lay_out(ui.columns(ui.column(*side, kind="side"), main))
        self._follow()
        self.host.watch(self._tabs.picker, "value", lambda _: self._on_tab())
        self.host.watch(state.store.view, SETTINGS, lambda _: self._on_change())
        self._open_tab(tab)

    def _pages(self) -> dict[str, Callable[[], w.Widget]]:
        state = self.state
        return {
            "answer": lambda: AnswerTab(state),
            "check": lambda: ui.column(DiagnosticsView(state), BacktestView(state)),
            "compare": lambda: RebuiltView(state, lambda fit: fit.paths, self._make_comparison),
            "groups": self._make_groups,
            "save": lambda: SaveTab(state, self._analysis, self._reopen, self._keeper),
            "search": self._make_tools,
        }

    def _make_comparison(self, paths: SamplePaths) -> ComparisonView:
        return ComparisonView(paths, self._choose, models=["auto", *default_models()], state=self.state)

    def _make_groups(self) -> w.Widget:
        from .groups import GroupsTab  # Here, so that the first draw does not wait for its parts of scipy.

        return GroupsTab(self.state)

    def _make_tools(self) -> ToolsTab:
        from .tools import ToolsTab  # Likewise.

        self._tools = ToolsTab(self.state, self._model)
        self.host.watch(self._tools.picker, "value", lambda _: self._on_tab())
        return self._tools

    def _open_tab(self, name: str) -> None:
        """Show the view that a link calls ``name``."""
        title, *inner = TABS[name]
        self._tabs.picker.value = title
        if inner and self._tools is not None:
            self._tools.picker.value = inner[0]
        self._tab = name
        self._update_link()

    def _on_tab(self) -> None:
        title = self._tabs.picker.value
        views = [(title,)] if self._tools is None else [(title,), (title, self._tools.picker.value)]
        self._tab = next(name for name, titles in TABS.items() if titles in views)
        self._update_link()
        self._mark_outdated()

    def _mark_outdated(self) -> None:
        """Fade a tab that shows the earlier data, for as long as the newest have no fit."""
        is_behind = self.state.store.newest_paths is not self.state.fit.paths
        is_outdated = is_behind and self._tab not in _FOLLOW_NEWEST_DATA
        self._outdated.say(_OUTDATED if is_outdated else "")
        ui.show(self._outdated, is_outdated)

    def _on_begin(self, method: str) -> None:
        if method != "auto":
            self._open_tab("search")

    def _on_search(self, _: State) -> None:
        if self._tools is not None:
            self._tools.show_search()

    def _use(self, paths: SamplePaths) -> None:
        self._model.use(self.state.store.with_edits(paths))

    def _choose(self, fit: Fit) -> None:
        self.state.fit = fit
        self._open_tab("answer")

    def _results(self) -> dict[str, Any]:
        """The tables to keep beside the fit."""
        compared: Any = self._tabs.made.get(TABS["compare"][0])
        current = compared is not None and compared.source is self.state.fit.paths
        return self.state.store.results | ({"Comparison": compared.part.table} if current else {})

    def _analysis(self) -> Analysis:
        return analysis_of(self.state, self._results())

    def _open(self, analysis: Analysis) -> None:
        if not isinstance(analysis, Analysis):
            raise InputError(f"analysis is a {type(analysis).__name__}. Give an Analysis, such as Analysis.open(file).")
        self.state.store.load_fit(analysis.fit, **question_of(analysis), results=analysis.tables)
        show_look(self.state, analysis)

    def _reopen(self, name: str, content: bytes) -> None:
        try:
            self._open(Analysis.open(content))
        except InputError as error:
            raise InputError(f"{name} was not reopened. {error}") from None
        self._open_tab("answer")

    def _set_paths(self, paths: Any) -> None:
        paths = as_paths(paths)
        if paths is not self.paths:
            self.state.store.refit_at_once(paths)

    paths = Result(lambda page: page.state.fit.paths, _set_paths)
    fit = Result(lambda page: page.state.fit, lambda page, fit: setattr(page.state, "fit", fit))
    analysis = Result(_analysis, _open)

    def _present_work(self) -> tuple[Any, ...]:
        store = self.state.store
        return (store.question, replace(store.view.look, picked=None), list(store.results))

    def _on_change(self) -> None:
        """If the work has changed, keep it and tell the observers."""
        work = self._present_work()
        if work == self._work:
            return
        self._work = work
        self._keeper.keep_soon()
        for name, old in list(self._told.items()):
            if self._is_observed(name) or name != "analysis":
                new = self._told[name] = getattr(self, name)
                if new is not old:
                    self.notify_change(Bunch(name=name, old=old, new=new, owner=self, type="change"))

    def _is_observed(self, name: str) -> bool:
        return any(any(self._trait_notifiers.get(key, {}).values()) for key in (name, All))

    def _show_fit(self, fit: Fit) -> None:
        self._model.show(fit)
        self._data.show(unedited(fit.paths))

    def _show_question(self, draft: bool, rescale: bool) -> None:
        self._update_link()
        if not draft:
            self._model.describe()
            self._mark_outdated()
            self._on_change()

    def _update_link(self) -> None:
        try:
            self._link.carry(to_settings(self.state, self._default_paths, self._tab))
        except InputError as error:
            self._link.refuse(str(error))
