"""Fitted candidates as one ranked table."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..._errors import choice
from ...curves import FAMILIES
from ..fitting.result import Fit
from ..forecasting.backtest import Backtest
from .criteria import degree_probabilities, distances, given_first_values

CRITERIA = ("bic", "aic", "rae", "resistor_average", "backtest")
#: The columns in plain words, for pages. ``probability`` is left out: beside a ranking it would seem to be one.
HEADINGS = {
    "title": "Model",
    "parameters": "Parameters",
    "log_likelihood": "Log-likelihood",
    "aic": "AIC",
    "bic": "BIC",
    "weight": "Share of evidence",
    "rae": "Relative error",
    "resistor_average": "Resistor average",
    "backtest": "Backtest error",
    "coverage": "Held by 95% band",
}
_MEASURES = ["log_likelihood", "aic", "bic", "rae", "resistor_average", "probability"]
_COLUMNS = ["model", "degree", "parameters", *_MEASURES, "converged", "warnings", "title"]
_OTHER_READINGS = (
    "Its likelihood counts other readings than that of the papers' noise, so it is left out here. Rank by backtest."
)
_FEWER_FORECASTS = "It could not make all of the backtest's forecasts, so it has no score there."


class Failure(NamedTuple):
    """A candidate that could not be fitted, and why."""

    model: str
    degree: int | None
    message: str


def title_of(each: Fit | Failure) -> str:
    """A candidate's name, as in the menu of models."""
    if isinstance(each, Fit):
        return each.solution.title
    family = FAMILIES[each.model].family.title if each.model in FAMILIES else each.model.capitalize()
    return family + ("" if each.degree is None else f", degree {each.degree}")


def tabulate(
    fits: Sequence[Fit | Failure], by: str = "bic", backtests: Mapping[int, Backtest | None] | None = None
) -> pd.DataFrame:
    """The table of `compare`. Its index, like the keys of ``backtests``, is each row's position in ``fits``."""
    by = choice("by", by, CRITERIA)
    is_mixed = len({each.solution.conditions_on for each in fits if isinstance(each, Fit)}) > 1
    table = pd.DataFrame([_row(each, is_mixed) for each in fits], columns=_COLUMNS)
    table = table.astype({"degree": "Int64", "parameters": "Int64"} | dict.fromkeys(_MEASURES, float))
    families: dict[str, dict[int, Fit]] = {}
    for row, each in enumerate(fits):
        if isinstance(each, Fit) and each.degree is not None and each.solution.conditions_on == "first values":
            families.setdefault(each.model, {})[row] = each
    for members in families.values():
        some = next(iter(members.values()))
        degrees = [each.degree or 0 for each in members.values()]
        table.loc[list(members), "probability"] = degree_probabilities(some, degrees)

    scores = table["aic" if by == "aic" else "bic"]
    evidence = np.exp((scores.min() - scores) / 2)
    table["weight"] = evidence / evidence.sum() if by in ("aic", "bic") else np.nan
    if backtests or by == "backtest":
        _add_backtests(table, backtests or {})
    return table.sort_values([by, "bic"], kind="stable")


def _add_backtests(table: pd.DataFrame, backtests: Mapping[int, Backtest | None]) -> None:
    """Errors compare only over the same forecasts, so a candidate that skipped the early, hard ones has none."""
    table["backtest"] = np.nan
    table["coverage"] = np.nan
    most = max((len(each.forecasts) for each in backtests.values() if each), default=0)
    for row, each in backtests.items():
        if each and len(each.forecasts) == most:
            table.loc[row, ["backtest", "coverage"]] = each.error, each.coverage
        else:
            table.loc[row, "warnings"] = f"{table.loc[row, 'warnings']} {_FEWER_FORECASTS}".strip()


def _row(each: Fit | Failure, is_mixed: bool) -> dict[str, Any]:
    row = {"model": each.model, "degree": each.degree, "title": title_of(each)}
    if isinstance(each, Failure):
        return row | {"converged": False, "warnings": f"Not fitted: {each.message}"}
    estimate = each.solution.estimate
    log_likelihood = each.log_likelihood
    count = estimate.n_observations
    if is_mixed and each.solution.conditions_on == "nothing":
        log_likelihood = given_first_values(each.solution)
        count = max(count - len(each.paths.names), 1)
    error, by_time = distances(each)
    distance = by_time[~np.isnan(by_time)]
    return row | {
        "parameters": estimate.n_parameters,
        "log_likelihood": log_likelihood,
        "aic": 2 * estimate.n_parameters - 2 * log_likelihood,
        "bic": estimate.n_parameters * math.log(count) - 2 * log_likelihood,
        "rae": error,
        "resistor_average": np.median(distance) if distance.size else np.nan,
        "converged": each.converged,
        "warnings": " ".join([*each.warnings, *[_OTHER_READINGS] * math.isnan(log_likelihood)]),
    }
