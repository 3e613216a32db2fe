"""Long work in a widget: a generator that is stepped between redraws, which gives progress, pause and stop."""

from __future__ import annotations

import time
from collections.abc import Callable, Generator
from typing import Any

import traitlets as tl

from .component import Host
from .pacing import Timer, running_loop

#: The longest that work keeps the kernel from answering the page.
_SLICE_SECONDS = 0.03
#: Seconds before the first slice and between slices. The kernel answers the page's messages in these pauses.
_FIRST_PAUSE = 0.001
_PAUSE = 0.005
#: Seconds between looks at a page that is still loading.
_LOADING_PAUSE = 0.05


class Job(tl.HasTraits):
    """Runs one generator at a time for ``host``, on which any error shows.

    ``show(value)`` is given the latest yielded value whenever the browser is ready for another frame.
    ``finish(result)`` is given the generator's return value. After `stop`, `latest` is the last value yielded.
    With ``pace``, one value is taken and shown at most every ``pace`` seconds, as in an animation.
    """

    status = tl.Enum(["idle", "running", "paused"], default_value="idle")

    def __init__(self, host: Host) -> None:
        super().__init__()
        self._host = host
        self._timer = Timer()
        self._steps: Generator[Any, None, Any] | None = None
        self.latest: Any = None
        self.pace = 0.0
        host.on_close(self.stop)

    def start(
        self,
        steps: Generator[Any, None, Any],
        show: Callable[[Any], None] = lambda value: None,
        finish: Callable[[Any], None] = lambda result: None,
        pace: float = 0.0,
        paused: bool = False,
    ) -> None:
        """Replace whatever is running."""
        self.stop()
        self._steps = steps
        self._show = show
        self._finish = finish
        self.pace = pace
        self.latest = None
        self.status = "paused"
        if not paused:
            self.resume()

    def resume(self) -> None:
        if self.status != "paused":
            return
        self.status = "running"
        if running_loop() is not None:
            self._timer.start(_FIRST_PAUSE, self._tick)
            return
        while self.status == "running":
            self._advance(_SLICE_SECONDS, show=True)

    def pause(self) -> None:
        if self.status == "running":
            self._timer.cancel()
            self.status = "paused"

    def step(self) -> None:
        """Take one value, show it, and stay paused."""
        self.pause()
        self._advance(0.0, show=True)

    def stop(self) -> None:
        self._timer.cancel()
        steps = self._steps
        self._steps = None
        if steps is not None:
            steps.close()
        self.status = "idle"

    def _tick(self) -> None:
        monitor = self._host.paint_monitor
        if monitor.page_is_loading():
            self._timer.start(_LOADING_PAUSE, self._tick)
            return
        ready = monitor.ready
        if ready or not self.pace:
            self._advance(0.0 if self.pace else _SLICE_SECONDS, show=ready)
            if ready:
                monitor.ask()
        if self.status == "running":
            self._timer.start(self.pace if ready and self.pace else _PAUSE, self._tick)

    def _advance(self, seconds: float, show: bool) -> None:
        steps = self._steps
        if steps is None:
            return
        deadline = time.perf_counter() + seconds
        with self._host.reporting(clear=False):
            try:
                self.latest = next(steps)
                while time.perf_counter() < deadline:
                    self.latest = next(steps)
                if show:
                    self._show(self.latest)
            except StopIteration as end:
                self.stop()
                self._finish(end.value)
            except Exception:
                self.stop()
                raise
