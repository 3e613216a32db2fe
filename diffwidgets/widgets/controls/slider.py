"""A slider for one number, with typed entry beside it."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import ipywidgets as w
import numpy as np

from ..._errors import InputError, number
from ...curves import Domain
from ..base import ui
from ..base.component import Component

_STEPS = 200


def typed_number(name: str, text: str) -> float:
    """A number as it is typed. A comma is refused, since it may mark decimals or thousands."""
    if "," in text:
        raise InputError(f"{name} is {text!r}, and a comma can mean two things. Write it like 1500 or 1.5.")
    return number(name, text.replace("−", "-").strip())


class Slider(w.HBox):
    """Calls ``moved(value)`` when dragged or typed in; if that raises, the error shows and the old value returns.

    The track is linear in the domain's free coordinate, so it is logarithmic for a positive parameter. It covers
    the typical range, and stretches to take in a value from outside that. With ``whole``, dragging gives whole numbers.
    """

    def __init__(self, owner: Component, moved: Callable[[float], Any], whole: bool = False) -> None:
        self.track = ui.make(w.FloatSlider, min=0, max=1, step=1 / _STEPS, readout=False)
        self.entry = ui.make(w.Text, continuous_update=False)
        super().__init__([self.track, self.entry], _dom_classes=["dw-slider"], **ui.shared())
        self.value = math.nan
        self._moved, self._whole = moved, whole
        self._scale: tuple[Domain, float] | None = None
        self._ends = (0.0, 1.0)
        self._quiet = self._dragging = False
        on_track, on_entry = owner._guard(self._on_track), owner._guard(self._on_entry)
        # The browser reports the position that it was given, rounded to a step, and that is no move.
        self.track.observe(lambda c: self._quiet or abs(c["new"] - c["old"]) < 1e-6 or on_track(c["new"]), "value")
        self.entry.observe(lambda change: self._quiet or on_entry(change["new"]), "value")

    def set(self, domain: Domain, value: float, span: float = 1.0) -> Slider:
        """Show ``value`` without calling back. ``span`` is the length of the window of time."""
        if self._dragging or (self._scale == (domain, span) and value == self.value):
            return self
        if self._scale != (domain, span):
            ends = domain.to_free(np.array(domain.typical))
            self._scale, self._ends = (domain, span), (float(ends[0]), float(ends[1]))
        with np.errstate(divide="ignore"):
            free = float(domain.to_free(value, span))
        first, last = self._ends
        position = (free - first) / (last - first)
        if math.isfinite(position) and not 0 <= position <= 1:
            self._ends = (free, last) if position < 0 else (first, free)
        self.value = value
        self._quietly(self.track, description=domain.label, value=round(min(max(position, 0), 1) * _STEPS) / _STEPS)
        self._quietly(self.entry, value=f"{value:.6g}")
        return self

    def _on_track(self, position: float) -> None:
        assert self._scale is not None
        domain, span = self._scale
        first, last = self._ends
        exact = float(domain.from_free(first + position * (last - first), span))
        value = self._rounded(exact, abs(float(domain.free_slope(domain.to_free(exact, span), span)) * (last - first)))
        value = round(value) if self._whole else value
        self._dragging = True
        try:
            self._moved(value)
        finally:
            self._dragging = False
        self.value = value
        self._quietly(self.entry, value=f"{value:.10g}")

    @staticmethod
    def _rounded(value: float, length: float) -> float:
        """With no more digits than a step of the track can tell apart."""
        return round(value, -math.floor(math.log10(length / _STEPS))) + 0.0 if length > 0 else value

    def _on_entry(self, text: str) -> None:
        assert self._scale is not None
        domain, span = self._scale
        try:
            value = domain.check(typed_number(domain.label, text))
            self._moved(value)
        except Exception:
            self._quietly(self.entry, value=f"{self.value:.6g}")
            raise
        self.set(domain, value, span)

    def _quietly(self, widget: w.Widget, **traits: Any) -> None:
        self._quiet = True
        try:
            with widget.hold_sync():
                for name, value in traits.items():
                    setattr(widget, name, value)
        finally:
            self._quiet = False
