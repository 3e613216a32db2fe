"""Fields for a path and for a moment, which follow the state without answering their own updates."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import ipywidgets as w
import pandas as pd

from ..._clock import Times, is_date
from ...data.grid import time_text
from ..base import ui
from ..base.component import Host
from .slider import typed_number

#: A longer list would stall the browser.
MOST_OPTIONS = 1000


def typed_time(name: str, text: str) -> Times:
    """A moment as it is typed: a number, or a date written year first."""
    return text.strip() if is_date(text) else typed_number(name, text)


def moment_text(time: Times) -> str:
    return time_text(pd.Timestamp(time).round("s") if is_date(time) else float(time))


def named(names: Sequence[str], also: str | None = None, pattern: str = "{}") -> list[tuple[str, str]]:
    """Options for a list of paths or columns: the first thousand, and ``also``."""
    kept = dict.fromkeys([*names[:MOST_OPTIONS], *([] if also is None else [also])])
    return [(pattern.format(name), name) for name in kept]


class Field:
    """A labelled control that calls ``changed(value)`` for the user's changes only. A refused change is undone."""

    def __init__(self, host: Host, kind: type[w.Widget], label: str, changed: Callable[[Any], Any]) -> None:
        self.widget = ui.field(kind, label)
        self._changed = changed
        self._updating = False
        self._guarded_change = host.guard(self._on_change)
        self.widget.observe(self._observe, "value")

    def set(self, value: Any, options: Sequence[tuple[str, Any]] | None = None) -> None:
        self._updating = True
        try:
            with self.widget.hold_sync():
                if options is not None and tuple(options) != self.widget.options:
                    self.widget.options = tuple(options)
                self.widget.value = value
        finally:
            self._updating = False

    def _observe(self, change: dict[str, Any]) -> None:
        if not self._updating:
            self._guarded_change(change)

    def _on_change(self, change: dict[str, Any]) -> None:
        try:
            self._changed(change["new"])
        except Exception:
            self.set(change["old"])
            raise
