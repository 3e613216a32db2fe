"""The explorer's state as a link, and as Python."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from ..._clock import Times, is_date
from ..._errors import InputError, choice, number
from ..._limits import Limit
from ...processes.lognormal import LognormalProcess
from ...widgets.controls.level_controls import levels_text, parse_levels
from ...widgets.state.process import ProcessState
from ..links import packed, unpacked
from .presets import CHOICES, plain

PINS = Limit(5, "curves", "Clear the pins first.")
_PROCESS_NAMES = ("curve", "params", "sigma", "x0", "x0_sigma", "t0", "at")
NAMES = (*_PROCESS_NAMES, "until", "level", "paths", "seed", "method", "pinned", "log", "density", "zoom", "view")


def _plain_time(time: Times) -> Any:
    return str(time) if is_date(time) else float(time)


def _process_settings(process: LognormalProcess) -> dict[str, Any]:
    family = next((name for name, kind in CHOICES.items() if kind is type(process.curve)), None)
    settings = {
        "curve": family,
        "params": packed(process.curve._arguments()),
        "sigma": process.sigma,
        "x0": process.x0,
        "x0_sigma": process.x0_sigma,
        "t0": _plain_time(process.t0),
    }
    return settings | ({"at": _plain_time(process._clock.at(process._start))} if process._start else {})


def to_settings(state: ProcessState) -> dict[str, Any]:
    if any(callable(level) for level in state._levels):
        packed(state._levels)  # Refuses, with the reason.
    pinned = {"pinned": packed([_process_settings(other) for other in state.pinned])} if state.pinned else {}
    window = {"until": _plain_time(state.until), "level": levels_text(state._levels)}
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
    default = plain(family).process
    curve = default.curve
    if "params" in settings:
        params = unpacked("params", str(settings["params"]), dict)
        try:
            curve = family(**params)
        except (TypeError, KeyError, AttributeError):
            wanted = ", ".join(curve._arguments())
            raise InputError(f"params is {settings['params']}, but a {family._title} curve takes {wanted}.") from None
    numbers = {name: settings.get(name, getattr(default, name)) for name in ("sigma", "x0", "x0_sigma", "t0")}
    process = LognormalProcess(curve, **numbers)
    return process.given(process.x0, settings["at"]) if "at" in settings else process


def load_settings(state: ProcessState, settings: Mapping[str, str]) -> None:
    """Put a link's settings in ``state``: all of them, or none if one is refused."""
    process = _process_from(settings) if settings.keys() & set(_PROCESS_NAMES) else state.process
    pinned = unpacked("pinned", settings.get("pinned", "[]"), list)
    PINS.check("The link's list of pins", len(pinned))
    until = settings.get("until", state.until if process is state.process else None)
    state._load(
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
    process, until = state.process, _plain_time(state.until)
    arguments = f"sigma={process.sigma!r}, x0={process.x0!r}"
    arguments += f", t0={_plain_time(process.t0)!r}" if process.t0 != 0 else ""
    arguments += f", x0_sigma={process.x0_sigma!r}" if process.x0_sigma else ""
    start = _plain_time(process._clock.at(process._start))
    dated = process._clock.dated
    times = f"pd.date_range({start!r}, {until!r}, periods=200)" if dated else f"np.linspace({start!r}, {until!r}, 200)"
    lines = [
        "import pandas as pd" if dated else "import numpy as np",
        "import diffwidgets as dw",
        "",
        f"curve = dw.{process.curve!r}",
        f"process = dw.LognormalProcess(curve, {arguments})",
        *([f"process = process.given({process.x0!r}, at={start!r})"] if process._start else []),
        f"paths = process.simulate({times}, n_paths={state.n_paths}, seed={state.seed}, method={state.method!r})",
        f"print(process.inflections(until={until!r}))",
        *(f"print(process.first_passage({level!r}, until={until!r}))" for level in state._levels),
    ]
    return "\n".join(lines)
