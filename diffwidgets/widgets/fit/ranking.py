"""The candidates of a comparison as they arrive, ranked by a criterion or by backtest, in a table and in words."""

from __future__ import annotations

import math
from collections.abc import Callable, Generator
from typing import Any

import pandas as pd

from ..._display import figure
from ..._errors import InputError
from ...data import SamplePaths
from ...estimation.comparison.selection import Degrees, Failure, Models, candidates, fit_candidates, tabulate
from ...estimation.fitting.fit import fit_steps
from ...estimation.fitting.result import Fit
from ...estimation.forecasting.backtest import Backtest, error_text
from ...estimation.forecasting.trust import trust_steps
from ..state.page_words import model_title

BACKTEST = "backtest_error"
#: What the candidates can be ranked by, with its one name on the page.
CRITERIA = {
    "bic": "BIC",
    "aic": "AIC",
    BACKTEST: "Backtest error",
    "rae": "Relative error",
    "resistor_average": "Resistor average",
}
#: By the usual rule, a smaller difference in AIC or BIC is weak evidence.
_CLEAR_LEAD = 2
#: Three refits cannot tell apart errors that are within this factor.
_CLEAR_RATIO = 1.15


class Ranking:
    """``fits`` grows as `steps` runs. The model "auto" joins them only for backtests, as its likelihood differs."""

    def __init__(self, paths: SamplePaths, models: Models, degrees: Degrees) -> None:
        wanted = candidates(paths, models, degrees)
        self._paths = paths
        self._total = len(wanted)
        self._pending = fit_candidates(paths, wanted)
        self.fits: list[Fit | Failure] = []
        #: By position in `fits`. None where no forecast could be tried.
        self._backtests: dict[int, Backtest | None] = {}
        self._tabulated: tuple[int, pd.DataFrame] = (0, tabulate([]))

    def steps(self, by: str) -> Generator[None, None, None]:
        """Do what is still needed to rank ``by`` that criterion."""
        for each in self._pending:
            self.fits.append(each)
            yield
        if by != BACKTEST:
            return
        if len(self.fits) == self._total:
            self.fits.append((yield from self._automatic()))
        for place in (self._total, *self.table("bic").index):
            if place not in self._backtests:
                each = self.fits[place]
                self._backtests[place] = (yield from _backtest(each)) if isinstance(each, Fit) else None

    def progress(self, by: str) -> str:
        """How far the work has come, or nothing if it is done."""
        if len(self.fits) < self._total:
            return f"{len(self.fits)} of {self._total} candidates are done"
        if by == BACKTEST and len(self._backtests) <= self._total:
            return f"{len(self._backtests)} of {self._total + 1} backtests are done"
        return ""

    def table(self, by: str) -> pd.DataFrame:
        """The table of `compare`, with the backtests if there are any. Its index is the position in `fits`."""
        compared = self.fits[: self._total]
        if self._tabulated[0] != len(compared):
            self._tabulated = (len(compared), tabulate(compared))
        table = self._tabulated[1].copy()
        if by == BACKTEST and len(self.fits) > self._total:
            table = table.reindex([*table.index, self._total])
            table.loc[self._total, ["model", "warnings"]] = ["auto", ""]
        if by == BACKTEST or self._backtests:
            # Errors compare only over the same forecasts, and a curve with many parameters cannot start as early.
            most = max((len(each.forecasts) for each in self._backtests.values() if each), default=0)
            whole = {place: each for place, each in self._backtests.items() if each and len(each.forecasts) == most}
            table[BACKTEST] = [whole[place].error if place in whole else math.nan for place in table.index]
            table["band_held"] = [whole[place].coverage if place in whole else math.nan for place in table.index]
        return table.sort_values([by, "bic"], kind="stable")

    def title(self, place: int) -> str:
        each = self.fits[place]
        if isinstance(each, Fit) and each.model != "auto":
            return each.solution.title
        return model_title(each.model) + (
            "" if each.degree is None or each.model == "auto" else f", degree {each.degree}"
        )

    def sentence(self, table: pd.DataFrame, by: str) -> str:
        """Which candidate leads ``table``, and by how much."""
        scores = table[by].dropna()
        name = CRITERIA[by] if by in ("aic", "bic") else CRITERIA[by].lower()
        if scores.empty:
            is_any_fitted = any(isinstance(each, Fit) for each in self.fits)
            return f"These data have no {name}." if is_any_fitted else "No candidate can be fitted."
        words = f"{self.title(scores.index[0])} has the lowest {name}"
        if len(scores) == 1:
            return f"{words}."
        best, second = scores.iloc[:2]
        other = self.title(scores.index[1])
        if by == BACKTEST:
            is_close = second < _CLEAR_RATIO * best
            words += f": {error_text(best)}, against {error_text(second)} for {other}."
        else:
            is_close = by in ("aic", "bic") and second - best < _CLEAR_LEAD
            words += f", {figure(second - best, 3)} below {other}."
        return words + (" That is too close to call." if is_close else "")

    def readable(self, table: pd.DataFrame) -> pd.DataFrame:
        """``table`` as text, under the page's headings."""
        columns: dict[str, tuple[str, Callable[[Any], str]]] = {
            "parameters": ("Parameters", "{:.0f}".format),
            "log_likelihood": ("Log-likelihood", "{:.2f}".format),
            "aic": (CRITERIA["aic"], "{:.2f}".format),
            "bic": (CRITERIA["bic"], "{:.2f}".format),
            BACKTEST: (CRITERIA[BACKTEST], error_text),
            "band_held": ("95% band held", "{:.0%}".format),
            "rae": (CRITERIA["rae"], lambda value: figure(value, 3)),
            "resistor_average": (CRITERIA["resistor_average"], lambda value: figure(value, 3)),
        }
        cells = {
            heading: ["–" if pd.isna(value) else write(value) for value in table[column]]
            for column, (heading, write) in columns.items()
            if column in table
        }
        doubts = [_doubt(self.fits[place]) for place in table.index]
        return pd.DataFrame({"Growth curve": [self.title(place) for place in table.index], **cells, "Doubts": doubts})

    def _automatic(self) -> Generator[None, None, Fit | Failure]:
        try:
            for state in fit_steps(self._paths, "auto"):  # noqa: B007 - the last state is the result.
                yield
            return state.to_fit()
        except InputError as error:
            return Failure("auto", None, str(error))


def _backtest(fit: Fit) -> Generator[Any, None, Backtest | None]:
    return (yield from trust_steps(fit)).backtest


def _doubt(each: Fit | Failure) -> str:
    if isinstance(each, Failure):
        return "not fitted"
    return "see warnings" if each.warnings else ""
