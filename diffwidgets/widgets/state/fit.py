"""The one state that the views of a fit share, and the base class of those views."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import ipywidgets as w
import traitlets as tl

from ..._clock import Times
from ..._errors import InputError
from ...data.grid import listing
from ...estimation.diagnostics.diagnosis import Diagnosis
from ...estimation.diagnostics.residuals import checked_fit
from ...estimation.fitting.result import Fit
from ...estimation.forecasting.law import last_observations
from ...processes.lognormal import LognormalProcess
from ..base import ui
from .process import ProcessState, StateView, _Refused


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

    def __init__(self, fit: Fit, until: Times = None, level: Any = None, given: str | None = None) -> None:
        process = _started(checked_fit(fit), given)
        self._kept: dict[Fit, dict[str, Any]] = {}
        super().__init__(process, _horizon(fit, process) if until is None else until, level)
        self._adopt(fit, self.until, self.level, given)

    def _adopt(
        self, fit: Fit, until: Times = None, level: Any = None, given: str | None = None, results: Any = ()
    ) -> None:
        """Change the fit and the question at once, or nothing if some of it is refused."""
        process = _started(fit, given)
        self._kept.setdefault(fit, {}).update(results)
        self._load(process, _horizon(fit, process) if until is None else until, level, fit=fit, given=given)
        self._kept = {fit: self._results}

    def _ask_of(self, fit: Fit, given: str | None) -> None:
        """Put the same level and horizon to another fit of the same data, or to another start."""
        try:
            self._adopt(fit, self.until, self.level, given)
        except InputError:  # The horizon lies before this start, or beyond where this curve is defined.
            self._adopt(fit, None, self.level, given)

    @tl.validate("fit", "given")
    def _check_fit(self, proposal: Any) -> Any:
        value = proposal["value"]
        try:
            if proposal["trait"].name == "fit":
                checked_fit(value)
            elif not self._holding:
                _horizon(self.fit, _started(self.fit, value))
        except InputError as error:
            raise _Refused(str(error)) from None
        return value

    @tl.observe("fit", "given")
    def _on_fit(self, change: Any) -> None:
        if self._holding:
            return
        if change["name"] == "fit" and change["old"].paths is not self.fit.paths:
            self._adopt(self.fit)
        else:
            self._ask_of(self.fit, self.given)

    def _diagnosis(self) -> Diagnosis:
        return self._remember("diagnosis", self.fit, lambda: Diagnosis(self.fit))

    @property
    def _results(self) -> dict[str, Any]:
        """Further results of this fit by title, such as a backtest, which a saved analysis keeps."""
        return self._kept.setdefault(self.fit, {})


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


class Remade(FitView):
    """Holds ``make(key(fit))``, a component that takes its data once, and makes it anew when that key changes."""

    def __init__(self, state: FitState, key: Callable[[Fit], Any], make: Callable[[Any], w.Widget]) -> None:
        super().__init__(state)
        self._key, self._make = key, make
        self.source: Any = None
        self.part: Any = None
        self._lay_out()
        self._follow()

    def _show_fit(self, fit: Fit) -> None:
        if self._key(fit) is not self.source:
            self._blank()
            self.part, self.source = self._make(self._key(fit)), self._key(fit)
            self._lay_out(self.part)

    def _blank(self) -> None:
        old, self.part, self.source, self._fit = self.part, None, None, None
        self._lay_out()
        if old is not None:
            ui.discard(old)


def _started(fit: Fit, given: str | None) -> LognormalProcess:
    if given is None:
        return fit.process
    paths = fit.paths
    if given not in paths.names:
        raise InputError(f"The path to start from is {given!r}, which is no path. Choose from {listing(paths.names)}.")
    rows, values = last_observations(paths)
    column = paths.names.index(given)
    return fit.process.given(values[column], paths.times[rows[column]])


def _horizon(fit: Fit, process: LognormalProcess) -> Times:
    """The end of the data; from a last observation, a quarter as far again, or as far as the curve is defined."""
    if process is fit.process:
        return fit.paths.times[-1]
    span = float(fit.paths._elapsed[-1])
    for end in (1.25 * span, 1.1 * span, 1.02 * span, span):
        try:
            process.curve.log_growth(end)
        except InputError:
            continue
        if end > process._start:
            return process._clock.at(end)
    raise InputError("The fitted curve ends with the data, so no path can be followed further. Choose another model.")
