"""A fit's estimates and inflections, with their intervals."""

from __future__ import annotations

import pandas as pd

from ..._display import card_of
from ...estimation.fitting.result import Fit
from ..base import ui
from ..state.fit import FitState, FitView


def without_noise(table: pd.DataFrame, fit: Fit) -> pd.DataFrame:
    """A table by parameter, less the parts of the noise if there are several. Those have a table of their own."""
    return table.drop(fit.noise.index, errors="ignore") if len(fit.noise) > 1 else table


class Estimates(FitView):
    def __init__(self, state: FitState) -> None:
        super().__init__(state)
        self._params = ui.Table()
        self._inflections = ui.Table()
        self._scores = ui.Text(kind="note")
        self._no_inflection = ui.Text(kind="note")
        self._end = 0.0
        self._lay_out(
            ui.columns(
                ui.column(ui.Text("Estimates, with 95% intervals", "heading"), self._params, self._scores, kind="snug"),
                ui.column(
                    ui.Text("Inflections, with 95% intervals", "heading"),
                    self._inflections,
                    self._no_inflection,
                    kind="snug",
                ),
            )
        )
        self._follow()

    def _show_fit(self, fit: Fit) -> None:
        table = without_noise(pd.concat([fit.params, fit.std_errors, fit.conf_int()], axis=1), fit)
        if fit.process.capacity() > 0:
            table = pd.concat([table, fit.interval("capacity").rename({"capacity": "limit of the curve"})])
        self._params.show(table.rename(columns={"std_error": "std. error"}))
        self._scores.say(" ".join(card_of(fit).lines))
        self._end = 0.0

    def _show_question(self, draft: bool, rescale: bool) -> None:
        fit = self.state.fit
        clock = fit.paths.record.clock
        end = max(self.state.store.end, float(fit.paths.record.elapsed[-1]))
        if end == self._end:
            return
        self._end = end
        until = clock.at(end)
        found = fit.process.inflections(until)
        ends = fit.interval("inflections", until=until)
        times = {"time": found["time"], "lower": ends["lower"], "upper": ends["upper"]}
        shown = {
            name: [clock.text(float(clock.elapsed(t)), end) if pd.notna(t) else "–" for t in column]
            for name, column in times.items()
        }
        heights = found[["level", "slope"]].rename(columns={"slope": "slope (linear scale)"})
        self._inflections.show(pd.DataFrame({"growth is": found["kind"], **shown}).join(heights), index=False)
        self._no_inflection.say("The fitted curve has none in this window." if found.empty else "")
