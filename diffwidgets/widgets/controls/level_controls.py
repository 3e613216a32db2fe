"""Setting the level from the keyboard: one number, several, or a formula of time."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import ipywidgets as w
import numpy as np

from ..._clock import Array
from ..._errors import InputError
from ...curves import Domain
from ..base import ui
from ..base.component import Host
from ..base.containers import Fold
from ..state.checks import LEVELS
from ..state.process import ProcessState
from .slider import Slider, typed_number

#: The slider covers the band between these quantiles of the paths, widened by a factor at each end.
_BAND = np.array([[0.02], [0.98]])
_WIDENING = 1.05
#: Its low end is at least this share of the start and of its high end, so that a step of the track stays small.
_LEAST_SHARE = 1e-6
#: Its high end stays finite when the band does not.
_HIGHEST = 1e200


def parse_levels(text: str) -> Any:
    """Levels as typed: numbers or formulas, with semicolons between them.

    >>> parse_levels("15"), parse_levels("15; 4 + t")
    (15.0, [15.0, '4 + t'])
    """
    parts = [part.strip() for part in text.split(";") if part.strip()]
    levels = [typed_number("The level", part) if set(part) <= set("0123456789.,eE+-− ") else part for part in parts]
    return levels[0] if len(levels) == 1 else levels


def levels_text(levels: list[Any]) -> str:
    return "; ".join(map(_level_text, levels))


def _level_text(level: Any) -> str:
    if isinstance(level, float):
        return f"{level:.10g}"
    return level if isinstance(level, str) else "(a function)"


def _level_domain(low: float, high: float) -> Domain:
    return Domain("level", "Level", 1.0, (low, high), low=0)


class LevelSlider:
    """A ``slider`` for the first level. ``values()`` gives what its track should cover."""

    def __init__(self, host: Host, state: ProcessState, values: Callable[[], Array]) -> None:
        self._state = state
        self._values = values
        self._domain: Domain | None = None
        self.slider = Slider(host, lambda value: state.store.move_level(0, value))

    def show(self, rescale: bool) -> None:
        first = self._state.store.levels[0]
        if rescale or self._domain is None:
            values = self._values()
            low, high = np.clip([values.min(), values.max()], _LEAST_SHARE * self._state.process.x0, _HIGHEST)
            self._domain = _level_domain(max(low, high * _LEAST_SHARE) / _WIDENING, high * _WIDENING)
        ui.show(self.slider, isinstance(first, float))
        if isinstance(first, float):
            self.slider.set(self._domain, first)


class MoreLevels:
    """A ``fold`` with a field for several levels or a moving one. It opens when the state has such."""

    def __init__(self, host: Host, state: ProcessState) -> None:
        self._state = state
        self._text = ui.field(w.Text, "Numbers or formulas in t, with ; between", placeholder="10; 15 + t/2")
        self._shown = ""
        on_text = host.guard(self._on_text)
        self._text.observe(lambda _: None if self._text.value == self._shown else on_text(), "value")
        at_inflections = host.button("At the inflections", self._use_inflections, "One level for each inflection")
        more = ui.row(self._text, at_inflections)
        host.own(more)
        self.fold = Fold("Several or moving levels", lambda: more, host)
        self._one_constant = True

    def show(self, draft: bool) -> None:
        levels = self._state.store.levels
        if not draft:
            self._shown = levels_text(levels)
            self._text.value = self._shown
        one_constant = isinstance(levels[0], float) and len(levels) == 1
        if self._one_constant and not one_constant:
            self.fold.unfold()
        self._one_constant = one_constant

    def _on_text(self) -> None:
        self._state.level = parse_levels(self._text.value)

    def _use_inflections(self) -> None:
        levels = self._state.store.inflections().level[: LEVELS.most]
        if not levels.size:
            raise InputError("The mean has no inflection in this window. Type the levels, or change the curve.")
        self._state.level = [float(f"{level:.5g}") for level in levels]


class LevelControls(w.VBox):
    """A slider for the first level, and under a fold a field for several levels or a moving one."""

    def __init__(self, host: Host, state: ProcessState) -> None:
        self._first = LevelSlider(host, state, lambda: state.process.law.quantile(state.store.times, _BAND))
        self._more = MoreLevels(host, state)
        super().__init__([self._first.slider, self._more.fold], **ui.shared())

    def show(self, draft: bool, rescale: bool) -> None:
        self._first.show(rescale)
        self._more.show(draft)
