"""The results of an analysis for other programs, as values that strict JSON holds."""

from __future__ import annotations

from typing import Any

import pandas as pd

from .._json import encode
from ..estimation.forecasting.answer import Answer
from ..estimation.forecasting.trust import Trust
from ..passage import FirstPassage
from . import tables
from .findings import Findings


def results(findings: Findings) -> dict[str, Any]:
    """What is not a finite number is None, and dates are ISO text."""
    fit = findings.fit
    found = {
        "model": fit.model,
        "degree": fit.degree,
        "method": fit.method,
        "t0": fit.process.t0,
        "params": fit.params.to_dict(),
        "std_errors": fit.std_errors.to_dict(),
        "log_likelihood": fit.log_likelihood,
        "aic": fit.aic,
        "bic": fit.bic,
        "converged": fit.converged,
        "warnings": findings.fit_warnings,
        "notes": list(fit.paths.notes),
        "diagnostics": {"ok": findings.diagnosis.ok, "verdict": findings.diagnosis.verdict},
        "inflections": findings.inflections.to_dict("records"),
    }
    passages = [_passage(findings, passage) for passage in findings.passages]
    if passages:
        found["first_passage"] = passages if isinstance(findings.level, list) else passages[0]
    return dict(encode(found, _to_the_second))


def forecast_results(findings: Findings) -> dict[str, Any]:
    """As `results`, for the question from now."""
    fit = findings.fit
    found = {
        "model": fit.model,
        "answers": [_answer(answer) for answer in findings.answers],
        "backtest": _backtest(findings.trust),
        "warnings": findings.answer_warnings,
        "notes": list(fit.paths.notes),
        "weights": fit.weights.to_dict(),
        "band_level": findings.look.band_level,
    }
    if findings.levels:
        found["first_passage"] = tables.answer(findings).to_dict("records")
    found["forecast"] = tables.forecast(findings).to_dict("records")
    return dict(encode(found, _to_the_second))


def _answer(answer: Answer) -> dict[str, Any]:
    return {
        "level": answer.level,
        "until": answer.until,
        "direction": "up" if answer.question.rising else "down",
        "sentence": answer.sentence,
        "details": answer.details,
        "error": answer.passage.error,
    }


def _backtest(trust: Trust) -> dict[str, Any]:
    tried = trust.backtest
    scores = {name: None if tried is None else getattr(tried, name) for name in ("coverage", "error", "naive_error")}
    count = 0 if tried is None else len(tried.forecasts)
    return {"sentence": trust.sentence, "poor": trust.is_poor, "forecasts": count, **scores}


def _passage(findings: Findings, passage: FirstPassage) -> dict[str, Any]:
    process = findings.process
    law = passage.law
    start_time = law.clock.at(process.law.start)
    return {
        "start": {"path": findings.given, "time": start_time, "x0": process.x0, "x0_sigma": process.x0_sigma},
        "level": passage.level,
        "until": passage.until,
        "probability": passage.probability,
        "already_past": passage.already_past,
        "error": passage.error,
        "mean": passage.mean(),
        "std": passage.std(),
        "mode": passage.mode(),
        "median": passage.median(),
        "interval_90": list(law.clock.at(law.given_passage([0.05, 0.95]))),
        "answer": law.sentence(),
    }


def _to_the_second(value: Any) -> Any:
    return value.isoformat(timespec="seconds") if isinstance(value, pd.Timestamp) else value
