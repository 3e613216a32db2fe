"""The passage time of a fitted process, with a choice of start and horizon."""

from __future__ import annotations

import ipywidgets as w

from ...data.grid import clipped
from ...passage import FirstPassage
from ..base import ui
from ..base.containers import Fold
from ..controls.fields import Field, moment_text, named, typed_time
from ..process.passage_plot import PassagePlot
from ..state.fit import FitState

#: The option for the fitted start. A dropdown takes None for no choice at all.
_FITTED = 0
#: A horizon within this factor of the last observation is that observation, but for rounding.
_ROUNDING = 1 + 1e-9
_BEYOND = "This reaches beyond the data and takes the estimates as exact. A forecast allows for their error."


class FitPassage(PassagePlot):
    state: FitState

    def __init__(self, state: FitState) -> None:
        super().__init__(state, overview=False, histogram=False)

    def _arrange(self) -> None:
        state = self.state
        self._start = Field(self.host, w.Dropdown, "Start from", lambda name: setattr(state, "given", name or None))
        self._until = Field(self.host, w.Text, "Until", lambda text: setattr(state, "until", typed_time("Until", text)))
        self._caveat = ui.Text(kind="note")
        self.host.own(self._mean_note, self._chance_chart)
        self._lay_out(
            self._answer,
            self.host.error,
            self._density_chart,
            self._controls,
            ui.row(self._start.widget, self._until.widget, self._zoom),
            self._caveat,
            self._warnings,
            Fold("Chance of having passed", lambda: self._chance_chart, self.host),
        )

    def _draw(self, draft: bool, rescale: bool) -> None:
        state = self.state
        if rescale:
            paths = state.fit.paths
            starts = [("the fitted start", _FITTED), *named(paths.names, state.given, "last value of {}")]
            self._start.set(_FITTED if state.given is None else state.given, starts)
            self._until.set(moment_text(state.until))
            beyond = state.store.end > paths.record.elapsed[-1] * _ROUNDING
            self._caveat.say(_BEYOND if beyond else "")
        super()._draw(draft, rescale)

    def _fit_time(self, passages: list[FirstPassage]) -> None:
        super()._fit_time(passages)
        for chart in (self._density_chart, self._chance_chart):
            chart.x.name(clipped(self.state.fit.paths.time_label))

    def _sentence(self, names: list[str], passages: list[FirstPassage]) -> str:
        sentence = super()._sentence(names, passages)
        if self.state.given is not None:
            return f"Following {self.state.given}. {sentence}"
        return f"From the fitted start. {sentence}" if len(passages) > 1 else sentence
