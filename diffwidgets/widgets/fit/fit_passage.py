"""The passage time of a fitted process, with a choice of start and horizon."""

from __future__ import annotations

from html import escape

import ipywidgets as w

from ...data.grid import clipped
from ...passage import FirstPassage
from ..base import ui
from ..controls.fields import Field, moment_text, named, typed_time
from ..process.passage_plot import PassagePlot
from ..state.fit import FitState

#: The option for the fitted start. A dropdown takes None for no choice at all.
_FITTED = 0


class FitPassage(PassagePlot):
    state: FitState

    def __init__(self, state: FitState) -> None:
        self._ready = False
        super().__init__(state, overview=False, histogram=False)
        self._start = Field(self, w.Dropdown, "Start from", lambda name: setattr(state, "given", name or None))
        self._until = Field(self, w.Text, "Until", lambda text: setattr(state, "until", typed_time("Until", text)))
        self._caveat = ui.Text(kind="note")
        self._own(self._mean_note, *self.children)
        self._lay_out(
            self._answer,
            self._error,
            self._density_chart,
            self._controls,
            ui.row(self._start.widget, self._until.widget, self._zoom),
            self._caveat,
            self._warnings,
            ui.Fold("Chance of having passed", lambda: self._chance_chart, self._guard),
        )
        self._ready = True
        self._refresh(rescale=True)

    def _draw(self, draft: bool, rescale: bool) -> None:
        if not self._ready:
            return
        state = self.state
        if rescale:
            paths = state.fit.paths
            starts = [("the fitted start", _FITTED), *named(paths.names, state.given, "last value of {}")]
            self._start.set(_FITTED if state.given is None else state.given, starts)
            self._until.set(moment_text(state.until))
            beyond = state._end > paths._elapsed[-1] * (1 + 1e-9)
            self._caveat.say(
                "This reaches beyond the data and takes the estimates as exact. A forecast allows for their error."
                * bool(beyond)
            )
        super()._draw(draft, rescale)

    def _fit_time(self, passages: list[FirstPassage]) -> None:
        super()._fit_time(passages)
        for chart in (self._density_chart, self._chance_chart):
            chart.x.name(clipped(self.state.fit.paths.time_label))

    def _describe(self, passages: list[FirstPassage], draft: bool) -> None:
        super()._describe(passages, draft)
        if self.state.given is not None:
            self._answer.value = escape(f"Following {self.state.given}. ") + self._answer.value
        elif len(passages) > 1:
            self._answer.value = "From the fitted start. " + self._answer.value
