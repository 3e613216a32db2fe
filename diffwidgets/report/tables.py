"""The tables of an analysis, as the report and the downloads show them."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from .._display import figure

if TYPE_CHECKING:
    from .analysis import Analysis


def all_tables(analysis: Analysis) -> dict[str, pd.DataFrame]:
    """The analysis's own tables, then the further ones."""
    fit = analysis.fit
    tables = {"Summary": summary(analysis), "Estimates": estimates(analysis), "Inflections": analysis._inflections}
    if analysis.passages:
        tables |= {"First passage": passage_summary(analysis), "Passage density": passage_density(analysis)}
    tables |= {"Fitted mean": fitted_mean(analysis), "Checks": analysis._diagnosis.checks, "Data": fit.paths.to_frame()}
    for title, table in analysis.tables.items():
        while title in tables:
            title += " (further)"
        tables[title] = table
    return tables


def summary(analysis: Analysis) -> pd.DataFrame:
    """The sentences go with the numbers, so that a workbook that is passed on still carries its doubts."""
    fit = analysis.fit
    rows = [
        ("model", fit._title),
        *((name, getattr(fit, name)) for name in ("method", "converged", "log_likelihood", "aic", "bic")),
        *(("answer", answer) for answer in analysis._answers()),
        ("diagnostics", analysis._diagnosis.verdict),
        *(("warning", warning) for warning in analysis.warnings),
    ]
    return pd.DataFrame(rows, columns=["item", "value"])


def estimates(analysis: Analysis) -> pd.DataFrame:
    fit = analysis.fit
    return pd.concat([fit.params, fit.std_errors, fit.conf_int().add_suffix(" 95%")], axis=1).rename_axis("parameter")


def passage_summary(analysis: Analysis) -> pd.DataFrame:
    """One column a level."""
    columns = [
        pd.Series({"until": passage.until, **passage.summary()["value"]}, name=level_name(passage.level))
        for passage in analysis.passages
    ]
    return pd.concat(columns, axis=1)


def passage_density(analysis: Analysis) -> pd.DataFrame:
    parts = []
    for passage in analysis.passages:
        u = passage._grid()
        values = {"time": passage._clock.at(u), "density": passage._pdf(u), "cdf": passage._cdf(u)}
        parts.append(pd.DataFrame({"level": passage.level, **values}))
    return pd.concat(parts, ignore_index=True)


def fitted_mean(analysis: Analysis) -> pd.DataFrame:
    """At the data's times: the mean, and the band that holds 95% of the paths."""
    paths, process = analysis.fit.paths, analysis.fit.process
    u = np.maximum(paths._elapsed, process._start)
    band = {"lower 95%": process._quantile(u, 0.025), "upper 95%": process._quantile(u, 0.975)}
    return pd.DataFrame({"mean": process._mean(u), **band}, pd.Index(paths.times, name=paths.time_label))


def level_name(level: object) -> str:
    return f"level {level:.10g}" if isinstance(level, float) else f"level {level}"


def inflection_sentence(analysis: Analysis) -> str:
    clock, table = analysis.fit.paths._clock, analysis._inflections
    if table.empty:
        return f"The mean has no inflection up to {clock.text(analysis._end)}."
    found = [
        f"{row.kind} at {clock.text(float(clock.elapsed(row.time)), analysis._end)} (level {figure(row.level)})"
        for row in table.head(8).itertuples()
    ]
    return f"Growth is {', '.join(found)}{f', with {len(table) - 8} more inflections' if len(table) > 8 else ''}."
