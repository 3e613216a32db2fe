"""The one state that the views of a fit share, and the base class of those views."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import ipywidgets as w
import traitlets as tl

from ..._clock import Times
from ..._errors import InputError
from ...estimation.diagnostics.residuals import checked_fit
from ...estimation.fitting.result import Fit
from ..base import ui
from .checks import InvalidTrait
from .defaults import default_horizon
from .process import ProcessState, StateView
from .store import FitStore, process_from


class FitState(ProcessState):
    """A `ProcessState` whose process comes from ``fit``.

    ``given`` is None for the fitted start, or the name of a path, to go on from its last observation.

    >>> import diffwidgets as dw
    >>> state = FitState(dw.fit(dw.example("orange"), "logistic"), level=180)
    >>> state.given = "tree 1"
    >>> state.process.x0
    145.0
    """

    fit = tl.Any()
    given = tl.Any()

    _store_class = FitStore

    def __init__(self, fit: Fit, until: Times = None, level: Any = None, given: str | None = None) -> None:
        process = process_from(checked_fit(fit), given)
        super().__init__(process, default_horizon(fit, process) if until is None else until, level)
        self.store.load_fit(fit, self.until, self.level, given)

    @property
    def store(self) -> FitStore:
        """Internal: what the views draw from, and when they draw."""
        return self._store

    @tl.validate("fit", "given")
    def _check_fit(self, proposal: Any) -> Any:
        value = proposal["value"]
        try:
            if proposal["trait"].name == "fit":
                checked_fit(value)
            elif not self.store.loading:
                default_horizon(self.fit, process_from(self.fit, value))
        except InputError as error:
            raise InvalidTrait(str(error)) from None
        return value

    @tl.observe("fit", "given")
    def _on_fit(self, change: Any) -> None:
        if self.store.loading:
            return
        if change["name"] == "fit" and change["old"].paths is not self.fit.paths:
            self.store.load_fit(self.fit)
            return
        # Another fit of the same data, or another start, is asked the same question.
        try:
            self.store.load_fit(self.fit, self.until, self.level, self.given)
        except InputError:  # The horizon lies before this start, or beyond where this curve is defined.
            self.store.load_fit(self.fit, None, self.level, self.given)


class FitView(StateView):
    """A component that draws a `FitState`. A subclass makes its parts, writes the `_show` methods, and follows."""

    state: FitState

    def __init__(self, source: FitState | Fit) -> None:
        super().__init__(source if isinstance(source, FitState) else FitState(source))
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
