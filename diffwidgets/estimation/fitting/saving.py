"""A fit as strict JSON values and back, with no pickle and no new search."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ..._clock import is_date
from ..._errors import InputError, choice
from ...curves import FAMILIES, Curve
from ...curves.rates.custom import Custom
from ...data import SamplePaths
from ..likelihood.transitions import Transitions
from .request import Request, check_defined

if TYPE_CHECKING:
    from .result import Fit, TraceRow


def to_dict(fit: Fit) -> dict[str, Any]:
    request = vars(fit._request) | {"seed": fit._request.seed if isinstance(fit._request.seed, int) else None}
    parts = {"curve": fit._curve, "request": request, "outcome": fit._outcome, "raw": fit._raw, "trace": fit._trace}
    return {name: _encoded(part) for name, part in parts.items()}


def from_dict(data: dict[str, Any], paths: SamplePaths) -> Fit:
    from .result import Fit, Outcome

    def outcome(point: list[float], evaluations: int, ending: str) -> Outcome:
        return Outcome(np.array(point, dtype=float), int(evaluations), str(ending))

    try:
        model = _decoded(data["request"]["model"])
        request = Request(**data["request"] | {"model": model})
        curve = _decoded(data["curve"])._on(paths._clock)
        problem = request.problem(paths, Transitions(paths), curve)
        raw = data["raw"] and outcome(*data["raw"])
        fit = Fit(paths, request, problem, outcome(*data["outcome"]), raw, [_row(*row) for row in data["trace"]])
    except InputError:
        raise
    except (AttributeError, KeyError, TypeError, ValueError) as error:
        raise InputError(f"The saved fit is damaged ({error!r}). Fit the data again, and save that.") from error
    check_defined(problem, fit.log_likelihood)
    return fit


def _row(evaluations: int, value: Any, best: Any, temperature: Any, acceptance: Any, phase: str) -> TraceRow:
    value, best, temperature, acceptance = np.array([value, best, temperature, acceptance], dtype=float).tolist()
    return int(evaluations), value, best, temperature, acceptance, str(phase)


def _encoded(value: Any) -> Any:
    if isinstance(value, Curve):
        return {"family": value._name or "custom", "arguments": _encoded(value._arguments())}
    if isinstance(value, pd.Series):
        known = value.dropna()
        times = [pd.Timestamp(time).isoformat() if is_date(time) else float(time) for time in known.index]
        name = None if value.name is None else str(value.name)
        return {"series": name, "times": times, "values": known.astype(float).tolist()}
    if isinstance(value, Mapping):
        return {name: _encoded(item) for name, item in value.items()}
    if isinstance(value, list | tuple | np.ndarray):
        return [_encoded(item) for item in value]
    if callable(value):
        raise InputError(
            f"The curve holds the Python function {getattr(value, '__name__', value)!r}, which cannot be saved as "
            "data. Write it as a formula in text, such as 'a*exp(-b*t)', or as a pandas Series, and fit again."
        )
    value = value.item() if isinstance(value, np.generic) else value
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _decoded(value: Any) -> Any:
    if isinstance(value, list):
        return [_decoded(item) for item in value]
    if not isinstance(value, dict):
        return value
    if "series" in value:
        times = value["times"]
        if isinstance(times[0], str):
            times = pd.to_datetime(times, format="ISO8601", utc=pd.Timestamp(times[0]).tz is not None)
        return pd.Series(value["values"], times, name=value["series"])
    families: dict[str, Any] = {**FAMILIES, "custom": Custom}
    family = families[choice("The saved curve", value["family"], families)]
    return family(**{name: _decoded(item) for name, item in value["arguments"].items()})
