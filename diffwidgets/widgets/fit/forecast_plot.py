"""Where one path goes from its last observation, allowing for the error of the estimates."""

from __future__ import annotations

from functools import partial

import ipywidgets as w

from ..._clock import Times
from ..._display import figure
from ...estimation.fitting.result import Fit
from ...estimation.forecasting.backtest import backtest_steps
from ...estimation.forecasting.forecast import Forecast, forecast
from ...report import file_name, to_csv
from ...report.figures import answer_plot, chance_plot
from ..base import ui
from ..base.transfer import Download
from ..controls.fields import Field, moment_text, named, typed_time
from ..controls.level_controls import levels_text, parse_levels
from ..controls.task import Task
from ..plotting.live import LivePlot
from ..state.fit import FitState, FitView
from ..state.page_words import for_page
from ..state.question import lies_ahead
from .data_plot import editable_plot

_BACKTEST = "Refits on the earlier part of the data, and compares the forecasts with what came next."
_PAST = " Move the level to ask about the future."
_HEIGHT = 280


class ForecastPlot(FitView):
    """The `forecast` of the paths with their bands, and one path's chance of reaching the level.

    Below it, a `backtest` shows how such forecasts would have done. With several levels, the first is answered.

    ``source`` is a fit, or the `state` of the workbench or of another view of a fit.
    """

    def __init__(self, source: FitState | Fit) -> None:
        super().__init__(source)
        state = self.state
        view = state.store.view
        self._forecast: Forecast | None = None
        self._answer = ui.Text(kind="answer")
        self._passage = ui.Text(kind="answer")
        self._warnings = ui.Notice()
        self._plot = editable_plot(self.host, state, "forecast", _HEIGHT)
        self._chance = LivePlot(self.host, view, height=_HEIGHT, name="chance")
        self._path = Field(self.host, w.Dropdown, "Path", lambda name: setattr(view, "picked", name))
        self._until = Field(self.host, w.Text, "Forecast until", lambda text: self._on_until(typed_time("Until", text)))
        self._level = Field(self.host, w.Text, "Level", lambda text: setattr(state, "level", parse_levels(text)))
        self.host.watch(view, "picked", lambda _: self._refresh())
        self._lay_out(
            ui.columns(ui.column(self._answer, self._plot, kind="wide"), ui.column(self._passage, self._chance)),
            ui.row(
                self._path.widget,
                self._until.widget,
                self._level.widget,
                Download(self.host, "All paths as CSV", self._csv),
            ),
            self.host.error,
            self._warnings,
            ui.Text("Backtest", "heading"),
            ui.Text(_BACKTEST, "note"),
            Task(state, "Backtest", "Run the backtest", lambda: backtest_steps(state.fit)),
        )
        self._follow()

    def _csv(self) -> tuple[str, bytes]:
        return file_name("forecast", "csv"), to_csv((self._forecast or forecast(self.state.fit)).table)

    def _on_until(self, until: Times) -> None:
        self._use(self.state.fit, until)
        self._fit = self.state.fit
        self._refresh()

    def _use(self, fit: Fit, until: Times) -> Forecast:
        result = forecast(fit, until=until, level=self.state.store.view.band_level)
        self._forecast = result
        self._until.set(moment_text(_horizon(result)))
        self._warnings.say(*map(for_page, result.warnings))
        return result

    def _show_fit(self, fit: Fit) -> None:
        self._forecast = None
        self._warnings.say()
        until = self.state.until
        self._use(fit, until if lies_ahead(fit, until) else None)

    def _show_question(self, draft: bool, rescale: bool) -> None:
        result = self._forecast
        assert result is not None
        state = self.state
        if result.level != state.store.view.band_level:
            result = self._use(result.fit, _horizon(result))
        self._plot.show(partial(answer_plot, result, levels=state.store.levels))
        if draft:
            return
        names = result.table["path"].unique().tolist()
        name = str(next(one for one in (state.store.view.picked, state.given, names[0]) if one in names))
        self._path.set(name, named(names, name))
        self._level.set(levels_text(state.store.levels))
        self._say_end(result, name)
        passage = result.first_passage(state.store.levels[0], path=name)
        self._chance.show(partial(chance_plot, passage))
        is_past = passage.table["already_past"].iloc[0]
        self._passage.say(passage.laws.sentences()[name] + (_PAST if is_past else ""))

    def _say_end(self, result: Forecast, name: str) -> None:
        last = result.table[result.table["path"] == name].iloc[-1]
        median, low, high = (figure(last[column], 3) for column in ("median", "lower", "upper"))
        self._answer.say(
            f"At {result.fit.paths.record.clock.text(result.extrapolation.end)}, {name} is expected near {median}, and "
            f"with a chance of {100 * result.level:g}% between {low} and {high}. "
            "This allows for the error of the estimates."
        )

    def _clear(self) -> None:
        self._passage.say("")
        if self._forecast is None:
            self._answer.say("")


def _horizon(result: Forecast) -> Times:
    return result.fit.paths.record.clock.at(result.extrapolation.end)
