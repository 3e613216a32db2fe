"""A solution as strict JSON values and back, with no pickle and no new search."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
import pandas as pd

from ..._clock import is_date
from ..._errors import InputError, choice
from ..._json import encode
from ...curves import FAMILIES, Curve
from ...curves.derived import DERIVED
from ...curves.rates.custom import Custom
from ...data import SamplePaths
from ...noise import Brownian, Noise
from ..likelihood.sample import Sample
from .brownian import BrownianSolution
from .composite import candidates
from .composite.average import Average
from .composite.member import Member
from .composite.solution import CompositeSolution
from .history import Ending, History, Outcome, TraceRow
from .request import Request
from .solution import Solution


def to_dict(solution: Solution) -> dict[str, Any]:
    """All that `from_dict` needs beside the paths."""
    request = solution.request
    parts = {
        "curve": solution.estimate.curve,
        "noise": solution.estimate.noise.to_dict(),
        "request": vars(request) | {"seed": request.seed if isinstance(request.seed, int) else None},
        "outcome": solution.history.outcome,
        "raw": solution.history.raw,
        "trace": solution.history.trace,
    }
    if isinstance(solution, CompositeSolution):
        average = solution.average
        parts["members"] = [_saved_member(*each) for each in zip(average.members, average.weights, strict=True)]
    return encode(parts, _plain)


def from_dict(data: dict[str, Any], paths: SamplePaths) -> Solution:
    """The solution that `to_dict` described."""
    try:
        request = Request(**data["request"] | {"model": _decoded(data["request"]["model"])})
        raw = _outcome(*data["raw"]) if data["raw"] else None
        history = History(_outcome(*data["outcome"]), raw, [_trace_row(*row) for row in data["trace"]])
        # A fit that names no noise has the papers'.
        if "noise" not in data or isinstance(Noise.from_dict(data["noise"]), Brownian):
            return _read_brownian(paths, request, _curve(data["curve"]), history)
        return _read_composite(paths, request, data["members"], history)
    except InputError:
        raise
    except (AttributeError, KeyError, TypeError, ValueError) as error:
        raise InputError(f"The saved fit is damaged ({error!r}). Fit the data again, and save that.") from error


def _read_brownian(paths: SamplePaths, request: Request, curve: Curve, history: History) -> Solution:
    if isinstance(request.model, Curve):
        # A user's own parameters take their scales from the values that they were given, not from the estimates.
        curve = request.model
    return BrownianSolution(paths, request, request.problem(paths, curve=curve), history)


def _saved_member(member: Member, weight: float) -> dict[str, Any]:
    """``times`` is the most of the data's times that its estimates came from."""
    described = {"curve": member.curve, "noise": member.noise.to_dict(), "weight": weight}
    return described | {"times": member.problem.sample.most_times, "damped": member.damped}


def _read_composite(paths: SamplePaths, request: Request, saved: list[dict[str, Any]], history: History) -> Solution:
    data = Sample.of(paths)
    members = []
    for each in saved:
        curve = _curve(each["curve"])
        params = curve.params | Noise.from_dict(each["noise"]).params
        if isinstance(request.model, Curve):  # As in `_read_brownian`.
            curve = request.curve(data.transitions)
        sample = data.for_search(int(each["times"]))
        problem = candidates.problem(request, curve.family.on(paths.record.clock), sample, saved=params)
        members.append(Member(problem, np.array([params[name] for name in problem.names]), data, bool(each["damped"])))
    if not members:
        raise ValueError("it has no members")
    return CompositeSolution(paths, request, history, Average(members, [float(each["weight"]) for each in saved]))


def _outcome(point: list[float], evaluations: int, ending: Ending) -> Outcome:
    return Outcome(np.array(point, dtype=float), int(evaluations), ending)


def _trace_row(evaluations: int, value: Any, best: Any, temperature: Any, acceptance: Any, phase: str) -> TraceRow:
    """JSON has only null for what is not finite. For a log-likelihood, that is −∞."""
    value, best = (-math.inf if number is None else float(number) for number in (value, best))
    temperature, acceptance = (None if number is None else float(number) for number in (temperature, acceptance))
    return TraceRow(int(evaluations), value, best, temperature, acceptance, str(phase))


def _plain(value: Any) -> Any:
    """A curve or a series as a dictionary, and anything else as it is."""
    if isinstance(value, Curve):
        derived = [name for name, kind in DERIVED.items() if isinstance(value, kind)]
        family = derived[0] if derived else value.family.name or "custom"
        return {"family": family, "arguments": value.family.arguments()}
    if isinstance(value, pd.Series):
        known = value.dropna()
        times = [pd.Timestamp(time).isoformat() if is_date(time) else float(time) for time in known.index]
        name = None if value.name is None else str(value.name)
        return {"series": name, "times": times, "values": known.astype(float).tolist()}
    if callable(value):
        raise InputError(
            f"The curve holds the Python function {getattr(value, '__name__', value)!r}, which cannot be saved as "
            "data. Write it as a formula in text, such as 'a*exp(-b*t)', or as a pandas Series, and fit again."
        )
    return value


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
    return _curve(value) if "family" in value else value  # The table of a perturbation is a plain dictionary.


def _curve(value: dict[str, Any]) -> Curve:
    families: dict[str, Any] = {**FAMILIES, "custom": Custom, **DERIVED}
    family = families[choice("The saved curve", value["family"], families)]
    return family(**{name: _decoded(item) for name, item in value["arguments"].items()})
