"""The tables of an analysis, as the report and the downloads show them."""

from __future__ import annotations

import numpy as np
import pandas as pd

from .._display import figure
from .findings import Findings

#: The quantiles between which 95% of the paths lie.
BAND = (0.025, 0.975)
#: A sentence that lists more is no longer read. The table has them all.
_MOST_INFLECTIONS = 8


def all_tables(findings: Findings) -> dict[str, pd.DataFrame]:
    """The analysis's own tables, then the further ones."""
    fit = findings.fit
    tables = {"Summary": summary(findings), "Estimates": estimates(findings), "Inflections": findings.inflections}
    if findings.passages:
        tables |= {"First passage": passage_summary(findings), "Passage density": passage_density(findings)}
    tables |= {"Fitted mean": fitted_mean(findings), "Checks": findings.diagnosis.checks, "Data": fit.paths.to_frame()}
    for title, table in findings.tables.items():
        while title in tables:
            title += " (further)"
        tables[title] = table
    return tables


def summary(findings: Findings) -> pd.DataFrame:
    """The sentences go with the numbers, so that a workbook that is passed on still carries its doubts."""
    fit = findings.fit
    rows = [
        ("model", fit.solution.title),
        *((name, getattr(fit, name)) for name in ("method", "converged", "log_likelihood", "aic", "bic")),
        *(("answer", answer) for answer in findings.passage_sentences()),
        ("diagnostics", findings.diagnosis.verdict),
        *(("warning", warning) for warning in findings.warnings),
    ]
    return pd.DataFrame(rows, columns=["item", "value"])


def estimates(findings: Findings) -> pd.DataFrame:
    fit = findings.fit
    return pd.concat([fit.params, fit.std_errors, fit.conf_int().add_suffix(" 95%")], axis=1).rename_axis("parameter")


def passage_summary(findings: Findings) -> pd.DataFrame:
    """One column a level."""
    columns = [
        pd.Series({"until": passage.until, **passage.summary()["value"]}, name=level_name(passage.level))
        for passage in findings.passages
    ]
    return pd.concat(columns, axis=1)


def passage_density(findings: Findings) -> pd.DataFrame:
    parts = []
    for passage in findings.passages:
        u = passage.law.grid()
        values = {"time": passage.law.clock.at(u), "density": passage.law.pdf(u), "cdf": passage.law.cdf(u)}
        parts.append(pd.DataFrame({"level": passage.level, **values}))
    return pd.concat(parts, ignore_index=True)


def fitted_mean(findings: Findings) -> pd.DataFrame:
    """At the data's times: the mean, and the band that holds 95% of the paths."""
    paths = findings.fit.paths
    law = findings.fit.process.law
    u = np.maximum(paths.record.elapsed, law.start)
    lower, upper = (law.quantile(u, share) for share in BAND)
    columns = {"mean": law.mean(u), "lower 95%": lower, "upper 95%": upper}
    return pd.DataFrame(columns, pd.Index(paths.times, name=paths.time_label))


def level_name(level: object) -> str:
    return f"level {level:.10g}" if isinstance(level, float) else f"level {level}"


def inflection_sentence(findings: Findings) -> str:
    clock = findings.fit.paths.record.clock
    table = findings.inflections
    if table.empty:
        return f"The mean has no inflection up to {clock.text(findings.end)}."
    found = [
        f"{row.kind} at {clock.text(float(clock.elapsed(row.time)), findings.end)} (level {figure(row.level)})"
        for row in table.head(_MOST_INFLECTIONS).itertuples()
    ]
    if len(table) > len(found):
        found.append(f"with {len(table) - len(found)} more inflections")
    return f"Growth is {', '.join(found)}."
