"""The results of an analysis for other programs, as values that strict JSON holds."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

if TYPE_CHECKING:
    from ..passage import FirstPassage
    from .analysis import Analysis


def results(analysis: Analysis) -> dict[str, Any]:
    """What is not a finite number is None, and dates are ISO text."""
    fit, diagnosis = analysis.fit, analysis._diagnosis
    found = {
        **{name: getattr(fit, name) for name in ("model", "degree", "method")},
        "t0": fit.process.t0,
        "params": fit.params.to_dict(),
        "std_errors": fit.std_errors.to_dict(),
        **{name: getattr(fit, name) for name in ("log_likelihood", "aic", "bic", "converged")},
        "warnings": analysis.warnings,
        "notes": list(fit.paths.notes),
        "diagnostics": {"ok": diagnosis.ok, "verdict": diagnosis.verdict},
        "inflections": analysis._inflections.to_dict("records"),
    }
    passages = [_passage(analysis, passage) for passage in analysis.passages]
    if passages:
        found["first_passage"] = passages if isinstance(analysis.level, list) else passages[0]
    return dict(_strict(found))


def _passage(analysis: Analysis, passage: FirstPassage) -> dict[str, Any]:
    process, at = analysis._process, passage._clock.at
    lower, upper = at(passage._given_passage([0.05, 0.95]))
    return {
        "start": {"path": analysis.given, "time": at(process._start), "x0": process.x0, "x0_sigma": process.x0_sigma},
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
