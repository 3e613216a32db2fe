"""The explorer's state as a link, and as Python."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from ..._clock import is_date
from ..._errors import InputError, choice, number
from ..._limits import Limit
from ...processes.composite_law import CompositeLaw
from ...processes.lognormal import LognormalProcess
from ...widgets.controls.level_controls import levels_text, parse_levels
from ...widgets.state.process import ProcessState
from ...widgets.state.store import WINDOW_POINTS
from ..links import from_json, plain_time, to_json
from .presets import CHOICES, preset_for

PINS = Limit(5, "curves", "Clear the pins first.")
_PROCESS_NAMES = ("curve", "params", "sigma", "x0", "x0_sigma", "t0", "at", "noise", "before")
NAMES = (*_PROCESS_NAMES, "until", "level", "paths", "seed", "method", "pinned", "log", "density", "zoom", "view")


def _family_name(process: LognormalProcess) -> str | None:
    """None for a process that no link or script can make again."""
    names = (name for name, kind in CHOICES.items() if kind is type(process.curve))
    return None if process.law.is_fitted else next(names, None)


def _before(process: LognormalProcess) -> dict[str, Any]:
    """The start and the earlier values of a process that was given a value, if they still count."""
    law = process.law
    if not (isinstance(law, CompositeLaw) and law.course.known):
        return {}
    return {**law.origin, "given": [[each.value, plain_time(law.clock.at(each.u))] for each in law.course.known[:-1]]}


def _process_settings(process: LognormalProcess) -> dict[str, Any]:
    family = _family_name(process)
    if family is None:
        raise InputError(
            "A link cannot carry a fit's data, or a curve that the menu lacks. Pick a curve from the menu."
        )
    settings = {
        "curve": family,
        "params": to_json(process.curve.family.arguments()),
        "sigma": process.sigma,
        "x0": process.x0,
        "x0_sigma": process.x0_sigma,
        "t0": plain_time(process.t0),
    }
    before = _before(process)
    if process.noise:
        settings["noise"] = to_json(process.noise)
    if before:
        settings["before"] = to_json(before)
    if before or process.law.start:
        settings["at"] = plain_time(process.law.clock.at(process.law.start))
    return settings


def to_settings(state: ProcessState) -> dict[str, Any]:
    if any(callable(level) for level in state.store.levels):
        to_json(state.store.levels)  # Refuses, with the reason.
    pinned = {"pinned": to_json([_process_settings(other) for other in state.pinned])} if state.pinned else {}
    window = {"until": plain_time(state.until), "level": levels_text(state.store.levels)}
    return (
        _process_settings(state.process)
        | window
        | {"paths": state.n_paths, "seed": state.seed, "method": state.method}
        | pinned
    )


def _process_from(settings: Any) -> LognormalProcess:
    if not isinstance(settings, Mapping):
        raise InputError(f"A pinned curve is {settings!r}, which is no curve. Ask for a new link.")
    family = CHOICES[choice("curve", settings.get("curve", "multi-logistic"), CHOICES)]
    default = preset_for(family).process
    curve = default.curve
    if "params" in settings:
        params = from_json("params", str(settings["params"]), dict)
        try:
            curve = family(**params)
        except (TypeError, KeyError, AttributeError):
            wanted = ", ".join(curve.family.arguments())
            raise InputError(
                f"params is {settings['params']}, but a {family.family.title} curve takes {wanted}."
            ) from None
    numbers = {name: settings.get(name, getattr(default, name)) for name in ("sigma", "x0", "x0_sigma", "t0")}
    noise = from_json("noise", str(settings.get("noise", "{}")), dict)
    process = LognormalProcess(curve, **numbers, noise=noise)
    if "at" not in settings:
        return process
    before = from_json("before", str(settings.get("before", "{}")), dict)
    earlier = process.law.replace(**{name: before[name] for name in ("x0", "x0_sigma") if name in before})
    given = before.get("given", [])
    if not (isinstance(given, list) and all(isinstance(pair, list) and len(pair) == 2 for pair in given)):
        raise InputError("The values in before are damaged. Ask for a new link.")
    for value, time in [*given, (process.x0, settings["at"])]:
        earlier = earlier.given(value, time)
    return earlier.law.replace(x0_sigma=process.x0_sigma) if process.x0_sigma else earlier


def load_settings(state: ProcessState, settings: Mapping[str, str]) -> None:
    """Put a link's settings in ``state``: all of them, or none if one is refused."""
    process = _process_from(settings) if settings.keys() & set(_PROCESS_NAMES) else state.process
    pinned = from_json("pinned", settings.get("pinned", "[]"), list)
    PINS.check("The link's list of pins", len(pinned))
    until = settings.get("until", state.until if process is state.process else None)
    state.store.load(
        process,
        until if until is None or is_date(until) else number("until", until),
        parse_levels(settings["level"]) if "level" in settings else None,
        n_paths=settings.get("paths", state.n_paths),
        seed=settings.get("seed", state.seed),
        method=settings.get("method", state.method),
        pinned=tuple(_process_from(other) for other in pinned),
    )


def python_for(state: ProcessState) -> str:
    """A script that makes the same process, and asks it the same questions."""
    process = state.process
    until = plain_time(state.until)
    start = plain_time(process.law.clock.at(process.law.start))
    dated = process.law.clock.dated
    if dated:
        times = f"pd.date_range({start!r}, {until!r}, periods={WINDOW_POINTS})"
    else:
        times = f"np.linspace({start!r}, {until!r}, {WINDOW_POINTS})"
    lines = [
        "import pandas as pd" if dated else "import numpy as np",
        "import diffwidgets as dw",
        "",
        *_making(process),
        f"paths = process.simulate({times}, n_paths={state.n_paths}, seed={state.seed}, method={state.method!r})",
        f"print(process.inflections(until={until!r}))",
        *(f"print(process.first_passage({level!r}, until={until!r}))" for level in state.store.levels),
    ]
    return "\n".join(lines)


def _making(process: LognormalProcess) -> list[str]:
    if _family_name(process) is None:
        return ["process = explorer.process  # Where explorer = dw.explore(...)."]
    before = _before(process)
    x0 = before.get("x0", process.x0)
    x0_sigma = before.get("x0_sigma", process.x0_sigma)
    arguments = f"sigma={process.sigma!r}, x0={x0!r}"
    arguments += f", t0={plain_time(process.t0)!r}" if process.t0 != 0 else ""
    arguments += f", x0_sigma={x0_sigma!r}" if x0_sigma else ""
    arguments += f", noise={process.noise!r}" if process.noise else ""
    given = before.get("given", [])
    if before or process.law.start:
        given.append([process.x0, plain_time(process.law.clock.at(process.law.start))])
    return [
        f"curve = dw.{process.curve!r}",
        f"process = dw.LognormalProcess(curve, {arguments})",
        *(f"process = process.given({value!r}, at={time!r})" for value, time in given),
    ]
