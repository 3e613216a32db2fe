"""Where one path goes from its last observation, allowing for the error of the estimates."""

from __future__ import annotations

import ipywidgets as w
import numpy as np

from ..._clock import Clock, Times
from ..._display import figure
from ...estimation.fitting.result import Fit
from ...estimation.forecasting.backtest import backtest_steps
from ...estimation.forecasting.forecast import Forecast, forecast
from ...report import file_name, to_csv
from ...report.palette import DATA, LEVEL, MODEL
from ..base import ui
from ..base.transfer import Download
from ..controls.fields import Field, moment_text, named, typed_time
from ..controls.level_controls import levels_text, parse_levels
from ..controls.task import Task
from ..plotting.data_marks import DataMarks, name_axes
from ..plotting.interactive_chart import Chart
from ..plotting.marks import LevelMarks
from ..state.fit import FitState, FitView
from ..state.store import WINDOW_POINTS

_BACKTEST = "Refits on the earlier part of the data, and compares the forecasts with what came next."
_PAST = " Move the level to ask about the future."
_CDF_POINTS = 100
#: The CDF's axis begins no later than this share of the horizon, so that it always has a length.
_LATEST_START = 0.99
#: A band that fans out must not flatten the data, so the axis follows it only to this multiple of them.
_HIGHEST_SHOWN = 3


class ForecastPlot(FitView):
    """The `forecast` of one path with its 95% band, and its chance of reaching the level with the same uncertainty.

    Below it, a `backtest` shows how such forecasts would have done. With several levels, the first is answered.

    ``source`` is a fit, or the `state` of the workbench or of another view of a fit.
    """

    def __init__(self, source: FitState | Fit) -> None:
        super().__init__(source)
        state = self.state
        self._forecast: Forecast | None = None
        self._name = ""
        self._answer = ui.Text(kind="answer")
        self._passage = ui.Text(kind="answer")
        self._note = ui.Text(kind="note")
        self._warnings = ui.Notice()
        chart = Chart("Time", "Value", 280)
        self._chart = chart
        self._data = DataMarks(chart, DATA, "data", width=1.5)
        self._band = chart.band(MODEL, "95% band")
        self._median = chart.lines(MODEL, "median", width=2.5)
        self._levels = LevelMarks(self.host, chart, state)
        self._chance_chart = Chart("Time", "Probability", 280)
        self._chance = self._chance_chart.lines(LEVEL, "passed by then")
        self._chance_chart.y.set(-0.02, 1.04)
        self._path = Field(self.host, w.Dropdown, "Path", self._on_path)
        self._until = Field(self.host, w.Text, "Forecast until", lambda text: self._on_until(typed_time("Until", text)))
        self._level = Field(self.host, w.Text, "Level", lambda text: setattr(state, "level", parse_levels(text)))
        self.host.watch(state, "given", lambda name: setattr(self, "_name", name or self._name))
        self._lay_out(
            ui.columns(ui.column(self._answer, chart, kind="wide"), ui.column(self._passage, self._chance_chart)),
            self._note,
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

    @property
    def _clock(self) -> Clock:
        return self.state.fit.paths.record.clock

    def _csv(self) -> tuple[str, bytes]:
        return file_name("forecast", "csv"), to_csv((self._forecast or forecast(self.state.fit)).table)

    def _on_path(self, name: str) -> None:
        self._name = name
        self._refresh(rescale=True)

    def _on_until(self, until: Times) -> None:
        self._use(forecast(self.state.fit, until=until))
        self._fit = self.state.fit
        self._refresh(rescale=True)

    def _use(self, result: Forecast) -> None:
        self._forecast = result
        self.state.store.results["Forecast"] = result
        self._until.set(moment_text(self._clock.at(result.extrapolation.end)))
        self._warnings.say(*result.warnings)

    def _show_fit(self, fit: Fit) -> None:
        self._forecast = None
        self._warnings.say()
        name_axes(self._chart, fit.paths)
        self._chance_chart.x.name(self._chart.x.widget.label)
        self._use(
            forecast(fit, until=self.state.until if self.state.store.end > fit.paths.record.elapsed[-1] else None)
        )

    def _show_question(self, draft: bool, rescale: bool) -> None:
        result = self._forecast
        assert result is not None
        if rescale or not (draft or self._chart.y.holds(self._levels.values())):
            self._show_band(result)
        self._levels.show(np.linspace(0, result.extrapolation.end, WINDOW_POINTS))
        if not draft:
            self._level.set(levels_text(self.state.store.levels))
            self._show_passage(result)

    def _show_band(self, result: Forecast) -> None:
        paths = self.state.fit.paths
        chart = self._chart
        names = result.table["path"].unique().tolist()
        end = result.extrapolation.end
        name = next(one for one in (self._name, self.state.given, names[0]) if one in names)
        self._name = name
        self._path.set(name, named(names, name))
        rows = result.table[result.table["path"] == name]
        u = self._clock.elapsed(rows["time"])
        band = rows[["lower", "upper"]].to_numpy().T
        self._data.show(paths, [paths.names.index(name)])
        self._note.say(self._data.note)
        chart.x.set(0.0, end, clock=self._clock)
        self._chance_chart.x.set(min(float(u[0]), _LATEST_START * end), end, clock=self._clock)
        held = np.minimum(band, _HIGHEST_SHOWN * max(self._data.values.max(), rows["median"].max()))
        chart.y.fit(self._data.values, held, self._levels.values(), zero=True)
        self._band.set(u, band)
        self._median.set(u, rows["median"])
        median, low, high = (figure(rows[column].iloc[-1], 3) for column in ("median", "lower", "upper"))
        self._answer.say(
            f"At {self._clock.text(end)}, {name} is expected near {median}, and with a chance of 95% between "
            f"{low} and {high}. This allows for the error of the estimates."
        )

    def _show_passage(self, result: Forecast) -> None:
        passage = result.first_passage(self.state.store.levels[0], path=self._name)
        u = np.linspace(self._chance_chart.x.low, result.extrapolation.end, _CDF_POINTS)
        self._chance.set(u, passage.cdf(self._clock.at(u))[self._name])
        past = passage.table["already_past"].iloc[0]
        self._passage.say(passage.laws.sentences()[self._name] + (_PAST if past else ""))

    def _clear(self) -> None:
        self._passage.say("")
        self._chance.clear()
        if self._forecast is None:
            self._answer.say("")
            self._data.show(self.state.fit.paths, [])
            self._band.clear()
            self._median.clear()
