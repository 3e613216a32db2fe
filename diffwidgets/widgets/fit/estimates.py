"""A fit's estimates and inflections, with their intervals."""

from __future__ import annotations

import pandas as pd

from ...estimation.fitting.result import Fit
from ..base import ui
from ..state.fit import FitState, FitView


class Estimates(FitView):
    def __init__(self, state: FitState) -> None:
        super().__init__(state)
        self._params, self._bends = ui.Table(), ui.Table()
        self._scores, self._none = ui.Text(kind="note"), ui.Text(kind="note")
        self._end = 0.0
        self._lay_out(
            ui.columns(
                ui.column(ui.Text("Estimates, with 95% intervals", "heading"), self._params, self._scores, kind="snug"),
                ui.column(ui.Text("Inflections, with 95% intervals", "heading"), self._bends, self._none, kind="snug"),
            )
        )
        self._follow()

    def _show_fit(self, fit: Fit) -> None:
        table = pd.concat([fit.params, fit.std_errors, fit.conf_int()], axis=1)
        if fit.process.capacity() > 0:
            table = pd.concat([table, fit.interval("capacity")])
        self._params.show(table.rename(columns={"std_error": "std. error"}))
        self._scores.say(" ".join(fit._card().lines))
        self._end = 0.0

    def _show_question(self, draft: bool, rescale: bool) -> None:
        fit = self.state.fit
        clock, end = fit.paths._clock, max(self.state._end, float(fit.paths._elapsed[-1]))
        if end == self._end:
            return
        self._end, until = end, clock.at(end)
        found, ends = fit.process.inflections(until), fit.interval("inflections", until=until)
        times = {"time": found["time"], "lower": ends["lower"], "upper": ends["upper"]}
        shown = {
            name: [clock.text(float(clock.elapsed(t)), end) if pd.notna(t) else "–" for t in column]
            for name, column in times.items()
        }
        self._bends.show(pd.DataFrame({"growth is": found["kind"], **shown}).join(found[["level", "slope"]]), False)
        self._none.say("The mean has none in this window." if found.empty else "")
