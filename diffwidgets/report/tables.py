"""The tables of an analysis, as the report and the downloads show them."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from functools import partial

import numpy as np
import pandas as pd

from .._display import figure
from ..estimation.growth.figures import FIGURES
from .findings import Findings

#: A sentence that lists more is no longer read. The table has them all.
_MOST_INFLECTIONS = 8
#: The fitted mean goes on beyond the data at this many times.
_TIMES_AHEAD = 20


class _Tables(Mapping[str, pd.DataFrame]):
    """Tables by title. Each is made when it is read, since a few need refits and most are never asked for."""

    def __init__(self, makers: Mapping[str, Callable[[], pd.DataFrame]]) -> None:
        self._makers = makers

    def __getitem__(self, title: str) -> pd.DataFrame:
        return self._makers[title]()

    def __contains__(self, title: object) -> bool:
        return title in self._makers

    def __iter__(self) -> Iterator[str]:
        return iter(self._makers)

    def __len__(self) -> int:
        return len(self._makers)


def all_tables(findings: Findings) -> Mapping[str, pd.DataFrame]:
    """The analysis's own tables, then the further ones."""
    own: dict[str, Callable[[Findings], pd.DataFrame]] = {
        "Summary": summary,
        "Estimates": estimates,
        "Inflections": inflections,
    }
    if findings.passages:
        own |= {"First passage": passage_summary, "Passage density": passage_density}
    own |= {"Fitted mean": fitted_mean, "Checks": checks, "Data": data}
    later = {"Growth figures": growth_figures, "Noise": noise}
    if len(findings.fit.weights) > 1:
        later["Weights"] = weights
    if findings.is_from_now:
        later |= {"Answer": answer, "Forecast": forecast, "Backtest": backtest}
    elif findings.forecast is not None:
        later["Forecast"] = forecast
    # Programs may count on their own table's title, which was free in the first release.
    own |= {f"{title} (automatic)" if title in findings.tables else title: make for title, make in later.items()}
    makers: dict[str, Callable[[], pd.DataFrame]] = {title: partial(make, findings) for title, make in own.items()}
    for title, table in findings.tables.items():
        while title in makers:
            title += " (further)"
        makers[title] = table.copy
    return _Tables(makers)


def summary(findings: Findings) -> pd.DataFrame:
    """The sentences go with the numbers, so that a workbook that is passed on still carries its doubts."""
    fit = findings.fit
    rows = [
        ("model", fit.solution.title),
        *((name, getattr(fit, name)) for name in ("method", "converged", "log_likelihood", "aic", "bic")),
        *(("answer from now", sentence) for sentence in findings.answer_sentences()),
        *([("trust", findings.trust.sentence)] if findings.answers else []),
        *(("answer", sentence) for sentence in findings.passage_sentences()),
        ("noise", fit.solution.noise_sentence()),
        ("diagnostics", findings.diagnosis.verdict),
        *(("warning", warning) for warning in findings.all_warnings),
    ]
    return pd.DataFrame(rows, columns=["item", "value"])


def answer(findings: Findings) -> pd.DataFrame:
    """`ForecastPassage.table`, with a row for each level and path."""
    parts = [each.table.reset_index().assign(level=each.level, until=each.until) for each in findings.answers]
    table = pd.concat(parts, ignore_index=True)
    first = ["path", "level", "until"]
    return table[[*first, *table.columns.drop(first)]]


def forecast(findings: Findings) -> pd.DataFrame:
    """`Forecast.table`, for the path that is asked about if there is one."""
    assert findings.forecast is not None
    table = findings.forecast.table
    return table if findings.given is None else table[table["path"] == findings.given].reset_index(drop=True)


def backtest(findings: Findings) -> pd.DataFrame:
    """Each forecast behind the line of trust."""
    tried = findings.trust.backtest
    return pd.DataFrame() if tried is None else tried.forecasts


def estimates(findings: Findings) -> pd.DataFrame:
    fit = findings.fit
    return pd.concat([fit.params, fit.std_errors, fit.conf_int().add_suffix(" 95%")], axis=1).rename_axis("parameter")


def inflections(findings: Findings) -> pd.DataFrame:
    """With the interval of each one's time."""
    until = findings.fit.paths.record.clock.at(findings.end)
    ends = findings.fit.interval("inflections", until=until)[["lower", "upper"]].reset_index(drop=True)
    return findings.inflections.reset_index(drop=True).join(ends.add_prefix("time ").add_suffix(" 95%"))


def growth_figures(findings: Findings) -> pd.DataFrame:
    """Each row says whether it is a figure of the values, on the linear scale, or of their logs."""
    fit = findings.fit
    until = fit.paths.record.clock.at(findings.end)
    process = fit.process
    linear = {
        "max_growth_rate": ("Greatest slope of the mean (linear scale)", process.max_growth_rate(until)),
        "lag_time": ("Time until the steepest tangent leaves 0 (linear scale)", process.lag_time(until)),
        "doubling_time": ("Time until the mean first doubles (linear scale)", process.doubling_time(until)),
    }
    of_logs = _with_level(pd.DataFrame(fit.growth())).assign(meaning=pd.Series(FIGURES))
    table = pd.concat([of_logs, pd.DataFrame.from_dict(linear, "index", columns=["meaning", "estimate"])])
    return table[["meaning", *table.columns.drop("meaning")]].rename_axis("figure")


def noise(findings: Findings) -> pd.DataFrame:
    return _with_level(findings.fit.solution.noise_table())


def weights(findings: Findings) -> pd.DataFrame:
    return findings.fit.weights.rename_axis("curve").to_frame()


def passage_summary(findings: Findings) -> pd.DataFrame:
    """One column a level."""
    columns = [
        pd.Series({"until": passage.until, **passage.summary()["value"]}, name=_level_name(passage.level))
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
    """A new path, at the data's times and on to the horizon: its true value, and the band of its readings, as drawn."""
    paths = findings.fit.paths
    law = findings.fit.process.law
    elapsed = paths.record.elapsed
    end = findings.end if findings.forecast is None else findings.forecast.extrapolation.end
    ahead = np.linspace(elapsed[-1], end, _TIMES_AHEAD + 1)[1:] if end > elapsed[-1] else np.empty(0)
    u = np.maximum(np.concatenate([elapsed, ahead]), law.start)
    look = findings.look
    percent = f"{100 * look.band_level:g}%"
    lower, median, upper = (law.quantile(u, share) for share in look.shares)
    ordered, positions = np.unique(u, return_inverse=True)
    lowest, _, highest = findings.fit.solution.predict(ordered, look.shares)[positions].T
    columns = {"mean": law.mean(u), f"lower {percent}": lower, f"upper {percent}": upper, "median": median}
    columns |= {f"reading lower {percent}": lowest, f"reading upper {percent}": highest}
    times = pd.Index(paths.times).append(pd.Index(paths.record.clock.at(ahead)))
    return pd.DataFrame(columns, times.rename(paths.time_label))


def checks(findings: Findings) -> pd.DataFrame:
    return findings.diagnosis.checks


def data(findings: Findings) -> pd.DataFrame:
    return findings.fit.paths.to_frame()


def _with_level(table: pd.DataFrame) -> pd.DataFrame:
    return table.rename(columns={"lower": "lower 95%", "upper": "upper 95%"})


def _level_name(level: object) -> str:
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
