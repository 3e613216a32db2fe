"""When to draw and when to work, on the kernel's event loop. With no loop running, everything happens at once."""

from __future__ import annotations

import asyncio
import time
from collections.abc import Callable
from typing import Any

#: Changes closer together than this are a burst: nobody could see the frames between them.
_BURST_SECONDS = 0.008
#: After this long with no change, the slider is taken to be at rest.
_REST_SECONDS = 0.3
#: When each pending timer is due.
_PENDING: dict[Timer, float] = {}


def running_loop() -> asyncio.AbstractEventLoop | None:
    try:
        return asyncio.get_running_loop()
    except RuntimeError:
        return None


def catch_up(seconds: float) -> None:
    """Make every pending call when it is due, and those that they ask for, without the loop, for up to ``seconds``."""
    deadline = time.monotonic() + seconds
    while _PENDING and time.monotonic() < deadline:
        timer = min(_PENDING, key=_PENDING.__getitem__)
        time.sleep(max(0.0, _PENDING[timer] - time.monotonic()))
        timer.fire()


class Timer:
    """One pending call, which a newer one replaces."""

    def __init__(self) -> None:
        self._handle: asyncio.TimerHandle | None = None

    @property
    def pending(self) -> bool:
        return self._handle is not None

    def start(self, delay: float, call: Callable[[], Any]) -> None:
        self.cancel()
        self._call = call
        self._handle = asyncio.get_running_loop().call_later(delay, self.fire)
        _PENDING[self] = time.monotonic() + delay

    def fire(self) -> None:
        """Make the pending call now."""
        if self.pending:
            self.cancel()
            self._call()

    def cancel(self) -> None:
        if self._handle is not None:
            self._handle.cancel()
            self._handle = None
            del _PENDING[self]


class RedrawScheduler:
    """Turns changes into calls of ``draw(draft)``: drafts while changes keep coming, then one full frame.

    A lone change is drawn inside the message that brought it. The browser holds back a slider's next value until
    that message is answered, so it cannot run ahead of the drawing. A burst that is already in the kernel is
    merged into one frame.
    """

    def __init__(self, draw: Callable[[bool], None]) -> None:
        self._draw = draw
        self._merged_frame = Timer()
        self._full_frame = Timer()
        self._drawn_at = -float("inf")

    def request(self, draft: bool = True) -> None:
        if running_loop() is None:
            self._draw(False)
        elif not self._merged_frame.pending:
            self._full_frame.cancel()
            if time.perf_counter() - self._drawn_at < _BURST_SECONDS:
                self._merged_frame.start(_BURST_SECONDS, lambda: self._frame(draft))
            else:
                self._frame(draft)

    def _frame(self, draft: bool) -> None:
        self._draw(draft)
        self._drawn_at = time.perf_counter()
        if draft:
            self._full_frame.start(_REST_SECONDS, lambda: self._frame(False))
