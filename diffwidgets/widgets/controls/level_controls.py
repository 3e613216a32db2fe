"""Setting the level from the keyboard: one number, several, or a formula of time."""

from __future__ import annotations

from typing import Any

import ipywidgets as w
import numpy as np

from ..._errors import InputError
from ...curves import Domain
from ..base import ui
from ..base.component import Component
from ..state.process import LEVELS, ProcessState
from .slider import Slider, typed_number


def parse_levels(text: str) -> Any:
    """Levels as typed: numbers or formulas, with semicolons between them.

    >>> parse_levels("15"), parse_levels("15; 4 + t")
    (15.0, [15.0, '4 + t'])
    """
    parts = [part.strip() for part in text.split(";") if part.strip()]
    levels = [typed_number("The level", part) if set(part) <= set("0123456789.,eE+-− ") else part for part in parts]
    return levels[0] if len(levels) == 1 else levels


def levels_text(levels: list[Any]) -> str:
    return "; ".join(
        f"{level:.10g}" if isinstance(level, float) else level if isinstance(level, str) else "(a function)"
        for level in levels
    )


class LevelControls(w.VBox):
    """A slider for the first level, and under a fold a field for several levels or a moving one."""

    def __init__(self, owner: Component, state: ProcessState) -> None:
        self._state = state
        self._slider = Slider(owner, self._on_slide)
        self._domain = Domain("level", "Level", 1.0, (0.1, 10.0), low=0)
        self._text = ui.field(w.Text, "Numbers or formulas in t, with ; between", placeholder="10; 15 + t/2")
        self._shown, on_text = "", owner._guard(self._on_text)
        self._text.observe(lambda _: self._text.value == self._shown or on_text(), "value")
        at_inflections = owner._button("At the inflections", self._use_inflections, "One level for each inflection")
        more = ui.row(self._text, at_inflections)
        owner._own(more)
        self._fold = ui.Fold("Several or moving levels", lambda: more, owner._guard)
        super().__init__([self._slider, self._fold], **ui.shared())
        self._plain = True

    def show(self, draft: bool, rescale: bool) -> None:
        state = self._state
        first = state._levels[0]
        if rescale:
            band = state.process._quantile(state._times, np.array([[0.02], [0.98]]))
            low, high = np.clip([band.min(), band.max()], 1e-6 * state.process.x0, 1e200)
            self._domain = Domain("level", "Level", 1.0, (max(low, high * 1e-6) / 1.05, high * 1.05), low=0)
        ui.show(self._slider, isinstance(first, float))
        if isinstance(first, float):
            self._slider.set(self._domain, first)
        if not draft:
            self._shown = levels_text(state._levels)
            self._text.value = self._shown
        plain = isinstance(first, float) and len(state._levels) == 1
        if self._plain and not plain:
            self._fold.unfold()
        self._plain = plain

    def _on_slide(self, value: float) -> None:
        others = self._state._levels[1:]
        self._state.level = [value, *others] if others else value

    def _on_text(self) -> None:
        self._state.level = parse_levels(self._text.value)

    def _use_inflections(self) -> None:
        levels = self._state._inflections().level[: LEVELS.most]
        if not levels.size:
            raise InputError("The mean has no inflection in this window. Type the levels, or change the curve.")
        self._state.level = [float(f"{level:.5g}") for level in levels]
