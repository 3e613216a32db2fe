"""The question that a page asks of a fit: whose passage, through which level, and by when."""

from __future__ import annotations

import ipywidgets as w
import numpy as np

from ..._clock import Array
from ...estimation.forecasting.law import last_observations
from ..base import ui
from ..base.component import Host
from ..state.fit import FitState
from ..state.question import NEW, NOW
from .fields import Field, moment_text, named, typed_time
from .level_controls import LevelSlider

#: The option for all paths. A dropdown takes None for no choice at all.
_ALL = 0
#: The slider goes beyond the readings by a factor at each end: the root of their range, kept within these.
_BEYOND = (1.1, 2.0)


class QuestionControls(w.HBox):
    def __init__(self, host: Host, state: FitState) -> None:
        self._state = state
        self._start = Field(host, w.ToggleButtons, "Ask about", lambda start: setattr(state, "start", start))
        self._path = Field(host, w.Dropdown, "Path", lambda name: setattr(state, "given", name or None))
        self._level = LevelSlider(host, state, self._level_range)
        self._until = Field(host, w.Text, "Until", lambda text: setattr(state, "until", typed_time("Until", text)))
        parts = [self._start.widget, self._path.widget, self._level.slider, self._until.widget]
        super().__init__(parts, _dom_classes=["dw-row", "dw-question"], **ui.shared())

    def show(self, rescale: bool) -> None:
        state = self._state
        names = state.fit.paths.names
        observed = "These paths" if len(names) > 1 else "This path"
        self._start.set(state.start, [(f"{observed}, from now", NOW), ("A new path, from the start", NEW)])
        self._path.set(_ALL if state.given is None else state.given, [("All", _ALL), *named(names, state.given)])
        ui.show(self._path.widget, state.start == NOW and len(names) > 1)
        self._level.show(rescale)
        self._until.set(moment_text(state.until))

    def _level_range(self) -> Array:
        """The track is logarithmic, so the small values of early growth would take up most of it."""
        values = self._state.fit.paths.values
        level = self._state.store.levels[0]
        held = np.array([*last_observations(self._state.fit.paths)[1], np.nanmax(values)])
        if isinstance(level, float):
            held = np.append(held, level)
        beyond = np.clip(np.sqrt(np.nanmax(values) / np.nanmin(values)), *_BEYOND)
        return np.array([np.nanmin(held) / beyond**2, np.nanmax(held) * beyond])
