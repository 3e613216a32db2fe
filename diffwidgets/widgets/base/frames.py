"""All that one move of a slider changes, in one message.

Each message costs the kernel, the server and the browser about a millisecond apiece, and the browser may paint between
two of them. So a frame of a dozen changes is sent as one, and sent again in the usual way once the slider rests. What
reads a widget's own messages, such as a saved notebook, therefore misses nothing.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import anywidget
import ipywidgets as w
import traitlets as tl

from .assets import static
from .pacing import Timer, running_loop

#: Seconds after the last frame at which its changes are sent again: after the full frame, which replaces most.
_RESEND_SECONDS = 0.5


class Courier(anywidget.AnyWidget):
    """Never shown. It hands each of ``frame``'s states to its widget, once it has said that this page allows that."""

    _esm = static("courier.js")
    frame = tl.Dict().tag(sync=True)
    is_ready = tl.Bool().tag(sync=True)


class _Frames:
    def __init__(self) -> None:
        self.courier: Courier | None = None
        #: The names of the traits that have changed in the open frame, if one is open.
        self.changed: dict[w.Widget, set[str]] | None = None
        #: Those that only the courier has carried.
        self.unsent: dict[w.Widget, set[str]] = {}
        self._count = 0
        self._resend = Timer()

    def send(self, changed: dict[w.Widget, set[str]]) -> None:
        assert self.courier is not None
        states = {widget.model_id: widget.get_state(names) for widget, names in changed.items() if widget.comm}
        self._count += 1
        self.courier.frame = {"count": self._count, "states": states}
        for widget, names in changed.items():
            self.unsent.setdefault(widget, set()).update(names)
        self._resend.start(_RESEND_SECONDS, self._send_as_usual)

    def _send_as_usual(self) -> None:
        unsent = self.unsent
        self.unsent = {}
        for widget, names in unsent.items():
            if names and widget.comm:
                widget.send_state(names)


_FRAMES = _Frames()


@contextmanager
def one_message() -> Iterator[None]:
    """The changes of `Framed` widgets in this block travel together."""
    if _FRAMES.changed is not None or running_loop() is None:
        yield
        return
    if _FRAMES.courier is None or _FRAMES.courier.comm is None:
        _FRAMES.courier = Courier()
    _FRAMES.changed = {} if _FRAMES.courier.is_ready else None
    try:
        yield
    finally:
        changed = _FRAMES.changed
        _FRAMES.changed = None
        if changed:
            _FRAMES.send(changed)


class Framed(w.Widget):
    """A widget that takes part in `one_message`. Its traits must be plain JSON or bytes."""

    def send_state(self, key: Any = None) -> None:
        names = set(self.keys if key is None else [key] if isinstance(key, str) else key)
        if _FRAMES.changed is None or key is None:
            _FRAMES.unsent.get(self, set()).difference_update(names)
            super().send_state(key)
        elif names:
            _FRAMES.changed.setdefault(self, set()).update(names)
