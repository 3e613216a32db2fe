"""The Python that repeats an analysis. Users' text appears in it only as string literals."""

from __future__ import annotations

import keyword
import math
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from ..curves import Curve
from ..curves.derived import DERIVED
from .findings import Findings

#: Data that came from no file is written into the script, up to this many values.
_MOST_INLINE = 2000
_QUESTION = ("level", "until", "given", "start")


def script(findings: Findings) -> str:
    fit = findings.fit
    arguments = fit.solution.arguments()
    question = {name: value for name in _QUESTION if (value := getattr(findings, name)) is not None}
    if findings.view:
        question["view"] = findings.view
    lines = _reading(findings)
    if fit.solution.was_stopped:
        lines.append("# The search was stopped early. Here it runs to its end, so the estimates may differ.")
    elif fit.method not in ("auto", "newton") and not isinstance(arguments.get("seed"), int):
        lines.append("# The search is random and had no seed, so the estimates may differ.")
    lines += [
        f"fit = dw.fit({', '.join(['paths', literal(arguments.pop('model')), *_keywords(arguments)])})",
        f"analysis = dw.Analysis({', '.join(['fit', *_keywords(question)])})",
        "print(analysis)",
    ]
    body = "\n".join(lines)
    pandas = "import pandas as pd\n" if "pd." in body else ""
    derived = "from diffwidgets.curves import derived\n" if "(paths, derived." in body else ""
    return f"import diffwidgets as dw\n{pandas}{derived}\n{body}\n"


def _reading(findings: Findings) -> list[str]:
    paths = findings.fit.paths
    if loading := paths.record.python():
        return [f"paths = {loading}"]
    has_bounds = paths.record.limits is not None or paths.record.saturated is not None  # No plain table holds them.
    if has_bounds or paths.values.size > _MOST_INLINE:
        return [
            "# The data came from no file, so save the analysis under this name first.",
            f"paths = dw.Analysis.open({findings.file_name('json')!r}).fit.paths",
        ]
    values = np.where(np.isnan(paths.values), np.array(None), paths.values).tolist()
    labels = _keywords({"time_label": paths.time_label, "value_label": paths.value_label})
    parts = [literal(paths.times), literal(values), literal(paths.names), *labels]
    return ["paths = dw.SamplePaths(", *(f"    {part}," for part in parts), ")"]


def literal(value: Any) -> str:
    """An expression for ``value``.

    >>> literal({"a": [np.float64(0.5), math.inf], "b": pd.Timestamp("2024-03-01")})
    "{'a': [0.5, float('inf')], 'b': '2024-03-01'}"
    """
    if isinstance(value, Curve):
        module = "derived" if isinstance(value, tuple(DERIVED.values())) else "dw"
        return f"{module}.{type(value).__name__}({', '.join(_keywords(value.family.arguments()))})"
    if isinstance(value, pd.Series):
        return f"pd.Series({literal(value.tolist())}, {literal(value.index)}, name={literal(value.name)})"
    if isinstance(value, pd.DatetimeIndex):
        zone = "" if value.tz is None else f", utc=True).tz_convert({str(value.tz)!r}"
        return f"pd.to_datetime({literal(list(value))}, format='ISO8601'{zone})"
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{literal(key)}: {literal(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list | tuple | np.ndarray | pd.Index):
        return f"[{', '.join(map(literal, value))}]"
    if isinstance(value, pd.Timestamp):
        return repr(value.isoformat().removesuffix("T00:00:00"))
    if callable(value):  # The user's own function, which the script's reader must define.
        name = getattr(value, "__name__", "")
        return name if name.isidentifier() else "your_function"
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, float) and not math.isfinite(value):
        return f"float('{value}')"
    return repr(value) if isinstance(value, int | float | str) else "None"


def _keywords(arguments: Mapping[str, Any]) -> list[str]:
    return [
        f"{name}={literal(value)}"
        if name.isidentifier() and not keyword.iskeyword(name)
        else f"**{literal({name: value})}"
        for name, value in arguments.items()
    ]
