"""What the kernel knows of the page in the browser."""

from __future__ import annotations

import os
import time
from typing import Any

import anywidget
import traitlets as tl

from . import ui
from .assets import static

#: A page that is hidden or gone never reports a paint, so the wait for one ends after this many seconds.
_PAINT_TIMEOUT = 1.0
#: The wait is shorter if no paint was ever reported, since there may be no browser at all.
_FIRST_PAINT_TIMEOUT = 0.1


def under_voila() -> bool:
    return "VOILA_REQUEST_URL" in os.environ


class PaintMonitor(anywidget.AnyWidget):
    """An unseen part of each component. It carries the theme, and knows whether the browser has caught up."""

    _esm = static("paint_monitor.js")
    _css = static("theme.css")
    _any_painted = False
    #: The class of the component's still, which is hidden while the live view is on the page.
    still = tl.Unicode().tag(sync=True)

    def __init__(self) -> None:
        super().__init__(_dom_classes=["dw-hidden"], **ui.shared())
        self._asked_at = 0.0
        self._timeout = _FIRST_PAINT_TIMEOUT
        self.on_msg(self._on_painted)

    @property
    def ready(self) -> bool:
        """Whether the last frame is painted, or has been waited for long enough."""
        return time.perf_counter() - self._asked_at > self._timeout

    @classmethod
    def page_is_loading(cls) -> bool:
        """Under Voilà, cells run before the browser connects. Widgets made or changed as it does so can be lost."""
        return under_voila() and not cls._any_painted

    def ask(self) -> None:
        """Have the browser report when it has painted all that was sent so far."""
        self._asked_at = time.perf_counter()
        self.send({})

    def _on_painted(self, *_: Any) -> None:
        self._asked_at = 0.0
        self._timeout = _PAINT_TIMEOUT
        PaintMonitor._any_painted = True
