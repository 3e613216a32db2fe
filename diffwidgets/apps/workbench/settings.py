"""The workbench's state as a link, and back."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any

from ..._clock import is_date
from ..._errors import InputError, choice, whole
from ...data import SamplePaths, example
from ...estimation.fitting.fit import fit
from ...estimation.fitting.result import Fit
from ...widgets.controls.fields import typed_time
from ...widgets.controls.level_controls import levels_text, parse_levels
from ...widgets.state.fit import FitState
from .data_controls import example_name

NAMES = ("example", "model", "degree", "level", "until", "start", "tab")
#: Each tab's name in a link, and its title.
TABS = {
    "answer": "Answer",
    "diagnostics": "Diagnostics",
    "forecast": "Forecast",
    "compare": "Compare",
    "groups": "Groups",
    "search": "Search",
    "course": "Change of course",
    "chain": "Chain",
    "save": "Save",
}


def to_settings(state: FitState, default_paths: SamplePaths, tab: str) -> dict[str, Any]:
    """``default_paths`` is the data that the page opens on, which a link need not name."""
    paths = state.fit.paths
    request = state.fit.solution.request
    name = None if paths.steps else example_name(paths)
    if name is None and paths is not default_paths:
        raise InputError("A link cannot carry uploaded or prepared data. Save the analysis, and send that file.")
    if not isinstance(request.model, str) or request.fixed or request.bounds or any(map(callable, state.store.levels)):
        raise InputError("A link cannot carry a curve, bounds or a level from Python. Send the saved analysis.")
    settings = {
        "example": name,
        "model": request.model,
        "degree": request.degree,
        "level": levels_text(state.store.levels),
        "until": str(state.until) if is_date(state.until) else float(state.until),
        "start": state.given,
        "tab": next(key for key, title in TABS.items() if title == tab),
    }
    return {key: value for key, value in settings.items() if value is not None}


def from_settings(
    settings: Mapping[str, str], default_paths: SamplePaths, fitted: Callable[[], Fit], question: Mapping[str, Any]
) -> tuple[FitState, str]:
    """The state and the tab's title. What the link leaves out comes from ``fitted()`` and ``question``."""
    tab = TABS[choice("tab", settings.get("tab", "answer"), TABS)]
    paths = example(settings["example"]) if "example" in settings else default_paths
    if settings.keys() & {"example", "model", "degree"}:
        text = settings.get("degree", "auto")
        degree = text if text == "auto" else whole("degree", text, least=0)
        result = fit(paths, settings.get("model", "multi-logistic"), degree, progress=False)
    else:
        result = fitted()
    asked = dict(question) if paths is default_paths else {}
    if "until" in settings:
        asked |= {"until": typed_time("until", settings["until"]), "given": None}
    if "start" in settings:
        asked |= {"given": settings["start"]} if "until" in settings else {"given": settings["start"], "until": None}
    if "level" in settings:
        asked["level"] = parse_levels(settings["level"])
    return FitState(result, **asked), tab
