"""The results of an analysis for other programs, as values that strict JSON holds."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
import pandas as pd

from ..passage import FirstPassage
from .findings import Findings


def results(findings: Findings) -> dict[str, Any]:
    """What is not a finite number is None, and dates are ISO text."""
    fit, diagnosis = findings.fit, findings.diagnosis
    found = {
        **{name: getattr(fit, name) for name in ("model", "degree", "method")},
        "t0": fit.process.t0,
        "params": fit.params.to_dict(),
        "std_errors": fit.std_errors.to_dict(),
        **{name: getattr(fit, name) for name in ("log_likelihood", "aic", "bic", "converged")},
        "warnings": findings.warnings,
        "notes": list(fit.paths.notes),
        "diagnostics": {"ok": diagnosis.ok, "verdict": diagnosis.verdict},
        "inflections": findings.inflections.to_dict("records"),
    }
    passages = [_passage(findings, passage) for passage in findings.passages]
    if passages:
        found["first_passage"] = passages if isinstance(findings.level, list) else passages[0]
    return dict(_strict(found))


def _passage(findings: Findings, passage: FirstPassage) -> dict[str, Any]:
    process, at = findings.process, passage._clock.at
    lower, upper = at(passage._given_passage([0.05, 0.95]))
    return {
        "start": {"path": findings.given, "time": at(process._start), "x0": process.x0, "x0_sigma": process.x0_sigma},
        **{name: getattr(passage, name) for name in ("level", "until", "probability", "already_past", "error")},
        **{name: getattr(passage, name)() for name in ("mean", "std", "mode", "median")},
        "interval_90": [lower, upper],
        "answer": passage._sentence(),
    }


def _strict(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _strict(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_strict(item) for item in value]
    if isinstance(value, pd.Timestamp):
        return value.isoformat(timespec="seconds")
    value = value.item() if isinstance(value, np.generic) else value
    return None if value is pd.NaT or (isinstance(value, float) and not math.isfinite(value)) else value
