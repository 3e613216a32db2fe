"""What every component shares: the theme, a place where errors show, and cleaning up."""

from __future__ import annotations

import logging
import os
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from importlib.resources import files
from typing import Any

import anywidget
import ipywidgets as w
import traitlets as tl

from ..._errors import InputError
from . import ui

_log = logging.getLogger("diffwidgets")


def static(name: str) -> str:
    return (files("diffwidgets.widgets.base") / "static" / name).read_text(encoding="utf-8")


def under_voila() -> bool:
    return "VOILA_REQUEST_URL" in os.environ


class Presence(anywidget.AnyWidget):
    """An unseen part of each component. It carries the theme, and knows whether the browser has caught up."""

    _esm = static("presence.js")
    _css = static("theme.css")
    _any_seen = False

    def __init__(self) -> None:
        super().__init__(_dom_classes=["dw-hidden"], **ui.shared())
        self._asked_at = 0.0
        self._watched = False
        self.on_msg(self._on_painted)

    @property
    def ready(self) -> bool:
        """Whether the last frame is painted. A page that is hidden or gone never says so, hence the time-out."""
        return time.perf_counter() - self._asked_at > (1.0 if self._watched else 0.1)

    @classmethod
    def page_is_loading(cls) -> bool:
        """Under Voilà, cells run before the browser connects. Widgets made or changed as it does so can be lost."""
        return under_voila() and not cls._any_seen

    def ask(self) -> None:
        self._asked_at = time.perf_counter()
        self.send({})

    def _on_painted(self, *_: Any) -> None:
        self._asked_at, self._watched = 0.0, True
        Presence._any_seen = True


class Component(w.VBox):
    """A themed box in which no callback fails unseen.

    A subclass calls ``super().__init__()``, makes its parts, wraps each callback with `_guard` (or uses `_watch`),
    and ends with `_lay_out`.
    """

    def __init__(self) -> None:
        super().__init__(_dom_classes=["dw"])
        self._presence = Presence()
        self._error = ui.Notice("error")
        self._cleanups: list[Callable[[], Any]] = []
        self._depth = 0

    def _lay_out(self, *parts: w.Widget) -> None:
        """Show ``parts``, under the error notice unless that is placed somewhere among them."""
        placed = any(self._error in ui.descendants(part) for part in parts)
        self.children = (*(() if placed else (self._error,)), *parts, self._presence)

    @contextmanager
    def _reporting(self, clear: bool = True) -> Iterator[None]:
        """Show an error in the block on the page. With ``clear``, the previous one goes as the user tries again."""
        if clear and not self._depth:
            self._error.say()
        self._depth += 1
        try:
            yield
        except InputError as error:
            self._error.say(str(error))
        except Exception as error:
            _log.exception("Unexpected error in %s", type(self).__name__)
            self._error.say(
                f"Something went wrong that should not have ({type(error).__name__}: {error}). "
                "Your work is unchanged. Try other settings, and please report this."
            )
        finally:
            self._depth -= 1

    def _guard(self, callback: Callable[..., Any]) -> Callable[..., None]:
        def guarded(*args: Any) -> None:
            with self._reporting():
                callback(*args)

        return guarded

    def _watch(self, source: tl.HasTraits, names: str | list[str], callback: Callable[[Any], Any]) -> None:
        """Call ``callback(new value)`` on each change of a trait, until this component is closed."""
        handler = self._guard(lambda change: callback(change["new"]))
        source.observe(handler, names)
        self._on_close(lambda: source.unobserve(handler, names))

    def _button(self, label: str, action: Callable[[], Any], tooltip: str = "", primary: bool = False) -> w.Button:
        button = ui.button(label, tooltip, primary)
        button.on_click(self._guard(lambda _: action()))
        return button

    def _on_close(self, cleanup: Callable[[], Any]) -> None:
        self._cleanups.append(cleanup)

    def _own(self, *parts: w.Widget) -> None:
        """Close ``parts`` with this component, even if they are off the page by then."""
        self._cleanups.extend(partial(ui.discard, part) for part in parts)

    def close(self) -> None:
        """Stop following the state, and close every widget inside."""
        if getattr(self, "comm", None) is None:
            return
        while self._cleanups:
            self._cleanups.pop()()
        ui.close_parts(self)
        super().close()
