"""Keeping the work in the visitor's own browser, so that a reload or a lost kernel does not lose it."""

from __future__ import annotations

import hashlib
import os
import uuid
from collections.abc import Callable
from importlib.resources import files
from typing import Any

import anywidget
import traitlets as tl

from ..._errors import InputError
from ...data import SamplePaths
from ...data.edits import unedited
from ...report import Analysis, storage
from ...widgets.base import ui
from ...widgets.base.component import Host
from ...widgets.base.pacing import Timer, running_loop

#: The work is written afresh after each change, and more cells than this would make the page feel slow.
_MOST_CELLS = 200_000
#: Kept work comes back in one message, and servers drop those near 10 MB.
_MOST_BYTES = 8_000_000
#: Seconds after the latest change, so that a run of changes is written once.
_DELAY = 0.4
_TOO_LARGE = "These data are too large for the browser to keep. Save the analysis before you leave."
_NOT_SAVEABLE = "This work holds something that cannot be saved, so a reload would lose it."


class Keeper(anywidget.AnyWidget):
    """Sends ``analysis()`` to the browser after each change, and gives ``restore`` what an earlier visit left there.

    The server keeps nothing. Work is offered only to a workbench on the same page that opens on the same ``paths``.
    """

    _esm = (files("diffwidgets.apps.workbench") / "static" / "keeper.js").read_text(encoding="utf-8")
    owner = tl.Unicode().tag(sync=True)
    notebook = tl.Unicode().tag(sync=True)
    subject = tl.Unicode().tag(sync=True)
    #: Why the latest work is not kept, if it is not. The browser then asks before the page is left.
    risk = tl.Unicode().tag(sync=True)

    def __init__(
        self, host: Host, paths: SamplePaths, analysis: Callable[[], Analysis], restore: Callable[[bytes], None]
    ) -> None:
        notebook = os.environ.get("JPY_SESSION_NAME", "")
        super().__init__(owner=uuid.uuid4().hex, notebook=notebook, subject=_fingerprint(paths), **ui.shared())
        self._host = host
        self._analysis = analysis
        self._restore = restore
        #: The owner of the record that was restored, which this one's takes the place of.
        self._replaces: str | None = None
        self._timer = Timer()
        host.on_close(self._timer.cancel)
        self.on_msg(host.guard(self._on_restore))

    def keep_soon(self) -> None:
        if running_loop() is None:
            self._keep()
        else:
            self._timer.start(_DELAY, self._keep)

    def clear(self) -> None:
        """Remove all that any workbench has kept in this browser."""
        self._timer.cancel()
        self.send({"clear": True})

    def _keep(self) -> None:
        with self._host.reporting(clear=False):
            try:
                self.risk = self._hand_over()
            except InputError as error:
                self.risk = f"{_NOT_SAVEABLE} {error}"

    def _hand_over(self) -> str:
        """Returns the reason if the work is not sent."""
        analysis = self._analysis()
        if unedited(analysis.fit.paths).values.size > _MOST_CELLS:
            return _TOO_LARGE
        content = storage.dumps(analysis.findings)
        if len(content) > _MOST_BYTES:
            return _TOO_LARGE
        levels = "; ".join(level if isinstance(level, str) else f"{level:.10g}" for level in analysis.findings.levels)
        self.send({"about": f"{analysis.findings.subject}, level {levels}", "replaces": self._replaces}, [content])
        return ""

    def _on_restore(self, _: Any, message: dict[str, Any], buffers: list[Any]) -> None:
        self._restore(bytes(buffers[0]))
        self._replaces = str(message["restore"])
        self.keep_soon()


def _fingerprint(paths: SamplePaths) -> str:
    return hashlib.sha256(repr(paths.names).encode() + paths.values.tobytes()).hexdigest()[:16]
