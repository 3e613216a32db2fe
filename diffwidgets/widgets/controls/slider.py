"""A slider for one number, with typed entry beside it."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import ipywidgets as w
import numpy as np

from ..._errors import InputError, number, whole
from ...curves import Domain
from ..base import ui
from ..base.component import Host
from ..base.frames import Framed, one_message

#: About one step a pixel.
_STEPS = 200
#: The browser reports back the position that it was given, rounded. A smaller change than this is no move.
_LEAST_MOVE = 1e-6


def typed_number(name: str, text: str) -> float:
    """A number as it is typed. A comma is refused, since it may mark decimals or thousands."""
    if "," in text:
        raise InputError(f"{name} is {text!r}, and a comma can mean two things. Write it like 1500 or 1.5.")
    return number(name, text.replace("−", "-").strip())


def exact_text(value: float) -> str:
    """The shortest text that reads back as ``value``.

    >>> exact_text(1234567.0), exact_text(0.123456789)
    ('1234567', '0.123456789')
    """
    return repr(float(value)).removesuffix(".0")


class _Entry(Framed, w.Text):
    """Its number changes in the same message as the plots do."""


class Slider(w.HBox):
    """Calls ``moved(value)`` when dragged or typed in; if that raises, the error shows and the old value returns.

    The track is linear in the domain's free coordinate, so it is logarithmic for a positive parameter. It covers
    the typical range, and stretches to take in a value from outside that.

    With ``counts``, dragging gives whole numbers, and a typed number that is not whole is refused. A typed number is
    never rounded, in the value or in the entry.
    """

    def __init__(self, host: Host, moved: Callable[[float], Any], counts: bool = False) -> None:
        self.track = ui.make(w.FloatSlider, min=0, max=1, step=1 / _STEPS, readout=False)
        self.entry = ui.make(_Entry, continuous_update=False)
        super().__init__([self.track, self.entry], _dom_classes=["dw-slider"], **ui.shared())
        self.value = math.nan
        #: Whether `moved` is answering a move of the track.
        self.dragging = False
        self._moved = moved
        self._counts = counts
        self._scale: tuple[Domain, float] | None = None
        self._ends = (0.0, 1.0)
        self._updating = False
        self._guarded_drag = host.guard(self._on_drag)
        self._guarded_entry = host.guard(self._on_entry)
        self.track.observe(self._observe_track, "value")
        self.entry.observe(self._observe_entry, "value")

    def set(self, domain: Domain, value: float, span: float = 1.0) -> Slider:
        """Show ``value`` without calling back. ``span`` is the length of the window of time."""
        if self.dragging or (self._scale == (domain, span) and value == self.value):
            return self
        if self._scale != (domain, span):
            ends = domain.to_free(np.array(domain.typical))
            self._scale = (domain, span)
            self._ends = (float(ends[0]), float(ends[1]))
        with np.errstate(divide="ignore"):
            free = float(domain.to_free(value, span))
        first, last = self._ends
        position = (free - first) / (last - first)
        if math.isfinite(position) and not 0 <= position <= 1:
            self._ends = (free, last) if position < 0 else (first, free)
        self.value = value
        self._update(self.track, description=domain.label, value=round(min(max(position, 0), 1) * _STEPS) / _STEPS)
        self._update(self.entry, value=self._text(value))
        return self

    def _text(self, value: float) -> str:
        """A count in full, and otherwise as many digits as the entry has room for."""
        return exact_text(value) if self._counts else f"{value:.6g}"

    def _observe_track(self, change: dict[str, Any]) -> None:
        if not self._updating and abs(change["new"] - change["old"]) >= _LEAST_MOVE:
            with one_message():
                self._guarded_drag(change["new"])

    def _observe_entry(self, change: dict[str, Any]) -> None:
        if not self._updating:
            self._guarded_entry(change["new"])

    def _on_drag(self, position: float) -> None:
        assert self._scale is not None
        domain, span = self._scale
        first, last = self._ends
        exact = float(domain.from_free(first + position * (last - first), span))
        slope = float(domain.free_slope(domain.to_free(exact, span), span))
        value = self._rounded(exact, abs(slope * (last - first)))
        if self._counts:
            value = round(value)
        self.dragging = True
        try:
            self._moved(value)
        finally:
            self.dragging = False
        self.value = value
        self._update(self.entry, value=f"{value:.10g}")

    @staticmethod
    def _rounded(value: float, length: float) -> float:
        """With no more digits than a step of the track can tell apart."""
        return round(value, -math.floor(math.log10(length / _STEPS))) + 0.0 if length > 0 else value

    def _on_entry(self, text: str) -> None:
        assert self._scale is not None
        domain, span = self._scale
        try:
            value = typed_number(domain.label, text)
            if self._counts:
                value = whole(domain.label, value, least=1 if domain.low == 0 else 0)
            else:
                value = domain.check(value)
            self._moved(value)
        except Exception:
            self._update(self.entry, value=self._text(self.value))
            raise
        self.set(domain, value, span)
        self._update(self.entry, value=exact_text(value))

    def _update(self, widget: w.Widget, **traits: Any) -> None:
        self._updating = True
        try:
            with widget.hold_sync():
                for name, value in traits.items():
                    setattr(widget, name, value)
        finally:
            self._updating = False
