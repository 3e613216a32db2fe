"""Upload, download and copy buttons that need no file server, so that they work under Voilà and on Binder."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any
from urllib.parse import urlencode

import anywidget
import traitlets as tl

from ..._errors import InputError
from ..._limits import FILE_BYTES
from .assets import static
from .browser import under_voila
from .component import Host
from .frames import Framed
from .ui import shared


class _Transfer(anywidget.AnyWidget):
    _esm = static("transfer.js")
    kind = tl.Unicode().tag(sync=True)
    label = tl.Unicode().tag(sync=True)


class Upload(_Transfer):
    """Calls ``receive(name, content)`` with the chosen file. Refusals and errors show on ``host``."""

    accept = tl.Unicode().tag(sync=True)

    def __init__(self, host: Host, label: str, receive: Callable[[str, bytes], None], accept: str = "") -> None:
        super().__init__(kind="upload", label=label, accept=accept, **shared())
        self._receive = receive
        self._name = ""
        self._size = 0
        self._content = bytearray()
        self.on_msg(host.guard(self._on_message))

    def _on_message(self, _: Any, message: dict[str, Any], buffers: list[Any]) -> None:
        more = False
        try:
            if "failed" in message:
                raise InputError(f"The browser could not read {self._name}: {message['failed']} Choose it again.")
            if "name" in message:
                self._name = str(message["name"])
                self._size = int(message["size"])
                self._content = bytearray()
            else:
                self._content += buffers[0]
            FILE_BYTES.check(f"The file {self._name}", max(self._size, len(self._content)))
            more = len(self._content) < self._size
            if not more:
                self._receive(self._name, bytes(self._content))
        finally:
            self.send({"from": len(self._content)} if more else {"done": True})
            if not more:
                self._content = bytearray()


class Download(_Transfer):
    """Saves the ``(name, content)`` that ``make`` returns when pressed. Errors show on ``host``."""

    def __init__(self, host: Host, label: str, make: Callable[[], tuple[str, bytes]]) -> None:
        super().__init__(kind="download", label=label, **shared())
        self._make = make
        self.on_msg(host.guard(self._on_message))

    def _on_message(self, *_: Any) -> None:
        name = ""
        content = b""
        try:
            name, content = self._make()
        finally:
            self.send({"name": name}, [content])


class Copy(_Transfer):
    """Puts `text` on the clipboard."""

    text = tl.Unicode().tag(sync=True)

    def __init__(self, label: str) -> None:
        super().__init__(kind="copy", label=label, **shared())


class CopyLink(Framed, Copy):
    """Copies the page's address, with settings as its query. Only Voilà hands those back, so it hides elsewhere."""

    refusal = tl.Unicode().tag(sync=True)

    def __init__(self) -> None:
        super().__init__("Copy link")
        self.kind = "link"
        if not under_voila():
            self.add_class("dw-hidden")

    def carry(self, settings: Mapping[str, Any]) -> None:
        self.text = urlencode(settings, doseq=True)
        self.refusal = ""

    def refuse(self, reason: str) -> None:
        """Say ``reason`` when pressed, since no link can carry what the page shows."""
        self.text = ""
        self.refusal = reason
