"""What a fit says beside the answer, as tables: the growth figures, the noise, and the curves of an average."""

from __future__ import annotations

import pandas as pd

from ..._display import percent
from ...estimation.fitting.result import Fit
from ...estimation.growth.figures import FIGURES
from ..base import ui
from ..state.fit import FitState, FitView
from ..state.page_words import model_title

#: The unit of each size of the noise that is not simply a standard deviation of the log.
_SCALES = {
    "sigma": "log, per √time",
    "lasting_rate": "log, per unit of time",
    "memory": "time",
    "fading_rate": "share of the growth rate",
    "fading_sigma": "log, per √(log growth)",
    "delay_sd": "time",
    "error_floor": "the readings' own",
    "shared_share": "from 0 to 1",
}
_NOISE_SCALE = "On the log scale, 0.05 is about 5% of a value. A share is of the variance of a reading's log."
_AVERAGED = "Bands and forecasts average these curves. The estimates and the noise are those of the first."


class GrowthFigures(FitView):
    def __init__(self, state: FitState) -> None:
        super().__init__(state)
        self._table = ui.Table()
        self._meaning = ui.Text(kind="note")
        self._lay_out(self._table, self._meaning)
        self._follow()

    def _show_fit(self, fit: Fit) -> None:
        figures = fit.growth()
        table = figures.rename(index=FIGURES, columns={"lower": "95% from", "upper": "to"})
        self._table.show(table.rename_axis(None))
        self._meaning.say(figures.attrs["sentence"])


class NoiseAndCurves(FitView):
    def __init__(self, state: FitState) -> None:
        super().__init__(state)
        self._sentence = ui.Text()
        self._parts = ui.Table()
        self._weights = ui.Table()
        self._curves = ui.column(self._weights, ui.Text(_AVERAGED, "note"), kind="snug")
        noise = ui.column(self._parts, ui.Text(_NOISE_SCALE, "note"), kind="snug")
        self._lay_out(self._sentence, ui.columns(noise, self._curves))
        self._follow()

    def _show_fit(self, fit: Fit) -> None:
        noise = fit.noise
        self._sentence.say(noise.attrs["sentence"])
        parts = {
            "Part of the noise": noise["meaning"],
            "size": noise["size"],
            "95% from": noise["lower"],
            "to": noise["upper"],
            "scale": [_SCALES.get(name, "log") for name in noise.index],
            "share": [percent(share) if share else "–" for share in noise["share"]],
        }
        self._parts.show(pd.DataFrame(parts), index=False)
        weights = {"Curve": map(_curve_title, fit.weights.index), "weight": map(percent, fit.weights)}
        self._weights.show(pd.DataFrame({name: list(cells) for name, cells in weights.items()}), index=False)
        ui.show(self._curves, fit.model == "auto")


def _curve_title(name: str) -> str:
    """A curve as the page's menu calls it, from its name in `Fit.weights`."""
    family, comma, degree = name.removeprefix("falling ").partition(",")
    return f"{model_title(family)}{comma}{degree}{', falling' if name.startswith('falling ') else ''}"
