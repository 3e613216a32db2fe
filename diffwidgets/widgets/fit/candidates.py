"""The candidates of a comparison as they arrive, ranked in a table and in words."""

from __future__ import annotations

from collections.abc import Callable, Generator
from typing import Any

import pandas as pd

from ..._display import figure, percent
from ...data import SamplePaths
from ...estimation.comparison.ranking import HEADINGS, Failure, tabulate
from ...estimation.comparison.selection import Degrees, Models, backtest_candidates, candidates, fit_candidates
from ...estimation.fitting.result import Fit
from ...estimation.forecasting.backtest import Backtest, error_text
from ..state.page_words import model_title

#: By the usual rule, a smaller difference in AIC or BIC is weak evidence.
_CLEAR_LEAD = 2
#: Three refits cannot tell apart errors that are within this factor.
_CLEAR_RATIO = 1.15
_CELLS: dict[str, Callable[[Any], str]] = {
    "parameters": "{:.0f}".format,
    "log_likelihood": "{:.2f}".format,
    "aic": "{:.2f}".format,
    "bic": "{:.2f}".format,
    "weight": percent,
    "rae": lambda value: figure(value, 3),
    "resistor_average": lambda value: figure(value, 3),
    "backtest": error_text,
    "coverage": "{:.0%}".format,
}
#: The columns that go with each criterion. All of them together would not fit on the page.
_SHOWN = {
    "bic": ("log_likelihood", "aic", "bic", "weight"),
    "aic": ("log_likelihood", "aic", "bic", "weight"),
    "rae": ("rae", "resistor_average", "bic"),
    "resistor_average": ("rae", "resistor_average", "bic"),
    "backtest": ("backtest", "coverage", "bic"),
}


class Candidates:
    """``fits`` grows as `steps` runs."""

    def __init__(self, paths: SamplePaths, models: Models, degrees: Degrees) -> None:
        wanted = candidates(paths, models, degrees)
        self._total = len(wanted)
        self._pending = fit_candidates(paths, wanted)
        self.fits: list[Fit | Failure] = []
        self._backtests: dict[int, Backtest | None] = {}
        self._tabulated: tuple[Any, pd.DataFrame] = (None, tabulate([]))

    def steps(self, by: str) -> Generator[object, None, None]:
        """Do what is still needed to rank ``by`` that criterion."""
        for each in self._pending:
            self.fits.append(each)
            yield None
        if by == "backtest":
            yield from backtest_candidates(self.fits, self._backtests)

    def progress(self, by: str) -> str:
        """How far the work has come, or nothing if it is done."""
        if len(self.fits) < self._total:
            return f"{len(self.fits)} of {self._total} candidates are done"
        fitted = sum(isinstance(each, Fit) for each in self.fits)
        if by == "backtest" and len(self._backtests) < fitted:
            return f"{len(self._backtests)} of {fitted} backtests are done"
        return ""

    def table(self, by: str) -> pd.DataFrame:
        """The table of `compare`. Its index is the position in `fits`."""
        key = (by, len(self.fits), len(self._backtests))
        if self._tabulated[0] != key:
            self._tabulated = (key, tabulate(self.fits, by, self._backtests))
        return self._tabulated[1]

    def titles(self, by: str) -> pd.Series:
        """The candidates in their order, named as in the menu of curves."""
        table = self.table(by)
        return table["title"].mask(table["model"] == "auto", model_title("auto"))

    def sentence(self, by: str) -> str:
        """Which candidate leads, and by how much."""
        ranked = self.table(by).dropna(subset=by)
        name = HEADINGS[by] if by in ("aic", "bic") else HEADINGS[by].lower()
        if ranked.empty:
            is_any_fitted = any(isinstance(each, Fit) for each in self.fits)
            return f"These data have no {name}." if is_any_fitted else "No candidate can be fitted."
        titles = self.titles(by)[ranked.index]
        words = f"{titles.iloc[0]} has the lowest {name}"
        if len(ranked) == 1:
            return f"{words}."
        best, second = ranked[by].iloc[:2]
        other = titles.iloc[1]
        if by == "backtest":
            is_close = second < _CLEAR_RATIO * best
            words += f": {error_text(best)}, against {error_text(second)} for {other}."
        else:
            is_close = by in ("aic", "bic") and second - best < _CLEAR_LEAD
            words += f", {figure(second - best, 3)} below {other}."
        return words + (" That is too close to call." if is_close else "") + _place_of_auto(ranked, by)

    def readable(self, by: str) -> pd.DataFrame:
        """The table as text, under the page's headings."""
        table = self.table(by)
        cells = {HEADINGS["title"]: list(self.titles(by))}
        for column in ("parameters", *_SHOWN[by]):
            cells[HEADINGS[column]] = ["–" if pd.isna(value) else _CELLS[column](value) for value in table[column]]
        return pd.DataFrame(cells | {"Doubts": [_doubt(self.fits[place]) for place in table.index]})


def _place_of_auto(ranked: pd.DataFrame, by: str) -> str:
    """The page opens on it, and it may be far down the table, out of sight."""
    models = ranked["model"].tolist()
    if "auto" not in models[2:]:
        return ""
    words = f" {model_title('auto')} is number {models.index('auto') + 1} of {len(models)}."
    return words if by == "backtest" else f"{words} To see which forecasts best, rank by “{HEADINGS['backtest']}”."


def _doubt(each: Fit | Failure) -> str:
    if isinstance(each, Failure):
        return "not fitted"
    return "see warnings" if each.warnings else ""
