"""The workbench's state as a link, and back."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any

from ..._errors import InputError, choice, whole
from ...data import SamplePaths, example
from ...estimation.fitting.fit import fit
from ...estimation.fitting.result import Fit
from ...widgets.controls.fields import typed_time
from ...widgets.controls.level_controls import levels_text, parse_levels
from ...widgets.state.fit import FitState
from ...widgets.state.question import NEW, NOW
from ..links import plain_time
from .data_controls import example_name

NAMES = ("example", "model", "degree", "noise", "level", "until", "from", "start", "tab")
_TOOLS = "Papers' tools"
#: Each view's name in a link, with the title of its tab and of any tab within that. Some views have two names.
TABS = {
    "answer": ("Answer",),
    "forecast": ("Answer",),
    "check": ("Check",),
    "diagnostics": ("Check",),
    "compare": ("Compare",),
    "groups": ("Groups",),
    "save": ("Save",),
    "search": (_TOOLS, "Search"),
    "course": (_TOOLS, "Change of course"),
    "chain": (_TOOLS, "Chain"),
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
        "degree": None if request.averages else request.degree,
        "noise": ",".join(request.noise) if isinstance(request.noise, list) else request.noise,
        "level": levels_text(state.store.levels),
        "until": plain_time(state.until),
        "from": state.start if state.given is None else None,
        "start": state.given,
        "tab": tab,
    }
    return {key: value for key, value in settings.items() if value is not None}


def from_settings(
    settings: Mapping[str, str], default_paths: SamplePaths, fitted: Callable[[], Fit], question: Mapping[str, Any]
) -> tuple[FitState, str]:
    """The state and the view's name. What the link leaves out comes from ``fitted()`` and ``question``."""
    tab = choice("tab", settings.get("tab", "answer"), TABS)
    paths = example(settings["example"]) if "example" in settings else default_paths
    result = _fit_of(paths, settings) if settings.keys() & {"example", "model", "degree", "noise"} else fitted()
    asked = dict(question) if paths is default_paths else {"start": NOW}
    if "until" in settings:
        asked |= {"until": typed_time("until", settings["until"]), "given": None}
    if "from" in settings:
        asked |= {"start": choice("from", settings["from"], (NOW, NEW)), "given": None}
    elif tab == "forecast":
        asked["start"] = NOW
    elif settings.keys() >= {"model", "degree", "until"}:  # As release 0.1 copied its links, which asked of a new path.
        asked["start"] = NEW
    if "start" in settings:
        asked |= {"given": settings["start"]} if "until" in settings else {"given": settings["start"], "until": None}
    if "level" in settings:
        asked["level"] = parse_levels(settings["level"])
    return FitState(result, **asked), tab


def _fit_of(paths: SamplePaths, settings: Mapping[str, str]) -> Fit:
    text = settings.get("degree", "auto")
    degree = text if text == "auto" else whole("degree", text, least=0)
    model = settings.get("model", "multi-logistic" if "degree" in settings else "auto")
    noise = settings.get("noise")
    return fit(paths, model, degree, progress=False, noise=noise.split(",") if noise and "," in noise else noise)
