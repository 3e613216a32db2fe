"""The one state that the views of a fit share, and the base class of those views."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import ipywidgets as w
import traitlets as tl

from ..._clock import Times
from ..._errors import InputError, choice
from ...estimation.diagnostics.arguments import checked_fit
from ...estimation.fitting.result import Fit
from ...estimation.forecasting.law import process_from
from ..base import ui
from .checks import InvalidTrait
from .fit_store import FitStore
from .page_words import for_page
from .process import ProcessState, StateView
from .question import NEW, NOW, horizon_ahead, lies_ahead


class FitState(ProcessState):
    """A `ProcessState` whose process comes from ``fit``.

    ``start`` is "now" to ask about the observed paths from their last readings, or "new" to ask about a new path from
    the start. ``given`` names one observed path to follow. An ``until`` within the data can only be about a new path,
    so it turns ``start`` to "new".

    The question survives another fit of the same data, however they are prepared.

    >>> import diffwidgets as dw
    >>> state = FitState(dw.fit(dw.example("orange"), "logistic"), level=180)
    >>> state.given = "tree 1"
    >>> state.process.x0, state.start
    (145.0, 'now')
    """

    fit = tl.Any()
    given = tl.Any()
    start = tl.Any()

    _store_class = FitStore

    def __init__(
        self, fit: Fit, until: Times = None, level: Any = None, given: str | None = None, start: str = NEW
    ) -> None:
        #: The start that other data are first asked about.
        self.opening_start = choice("start", start, (NOW, NEW))
        # These only stand until `load_fit`, which chooses whatever is not given.
        super().__init__(checked_fit(fit).process, fit.paths.times[-1], 1.0)
        self.store.load_fit(fit, until, level, given, start)

    @property
    def store(self) -> FitStore:
        """Internal: what the views draw from, and when they draw."""
        return self._store

    @tl.validate("fit", "given", "start")
    def _check_fit(self, proposal: Any) -> Any:
        name = proposal["trait"].name
        value = proposal["value"]
        try:
            if name == "fit":
                checked_fit(value)
            elif name == "start":
                if choice("start", value, (NOW, NEW)) == NOW and not self.store.loading:
                    self.store.forecaster.check_ahead(math.inf)
            elif not self.store.loading:
                horizon_ahead(self.fit, process_from(self.fit, value))
        except InputError as error:
            raise InvalidTrait(str(error)) from None
        return value

    @tl.observe("fit", "given", "start", "until")
    def _on_question(self, change: Any) -> None:
        store = self.store
        name = change["name"]
        if store.loading:
            return
        if name == "fit":
            store.ask_again(change["old"])
        elif name == "given":
            store.ask(self.level, self.until, self.given, self.start)
        elif name == "start":
            store.ask(self.level, self.until, None, self.start)
        elif self.given is None and not lies_ahead(self.fit, self.until):
            self.start = NEW


class FitView(StateView):
    """A component that draws a `FitState`. A subclass makes its parts, writes the `_show` methods, and follows."""

    state: FitState

    def __init__(self, source: FitState | Fit) -> None:
        super().__init__(source if isinstance(source, FitState) else FitState(source))
        self.host.reword = for_page
        self._fit: Fit | None = None

    def _show_fit(self, fit: Fit) -> None:
        """Update what depends on the fit alone."""

    def _show_question(self, draft: bool, rescale: bool) -> None:
        """Update what depends on the level, the horizon and the start."""

    def _draw(self, draft: bool, rescale: bool) -> None:
        if self._fit is not self.state.fit:
            self._show_fit(self.state.fit)
            self._fit = self.state.fit
        self._show_question(draft, rescale)


class RebuiltView(FitView):
    """Holds ``make(key(fit))``, a component that takes its data once, and makes it anew when that key changes."""

    def __init__(self, state: FitState, key: Callable[[Fit], Any], make: Callable[[Any], w.Widget]) -> None:
        super().__init__(state)
        self._key = key
        self._make = make
        self.source: Any = None
        self.part: Any = None
        self._lay_out()
        self._follow()

    def _show_fit(self, fit: Fit) -> None:
        source = self._key(fit)
        if source is not self.source:
            self._clear()
            self.part = self._make(source)
            self.source = source
            self._lay_out(self.part)

    def _clear(self) -> None:
        old = self.part
        self.part = None
        self.source = None
        self._fit = None
        self._lay_out()
        if old is not None:
            ui.discard(old)
