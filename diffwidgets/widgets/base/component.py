"""What every component shares: the theme, a place where errors show, and cleaning up."""

from __future__ import annotations

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

import ipywidgets as w
import traitlets as tl
from IPython import get_ipython
from IPython.display import display

from ..._errors import InputError
from . import ui
from .browser import PaintMonitor, under_voila
from .still import Still, still_steps

_log = logging.getLogger("diffwidgets")


class Host:
    """What a component offers to its parts and to the page that holds it.

    Attributes:
        error: The notice on which the errors of guarded callbacks show.
        paint_monitor: Says whether the browser is ready for another frame.
        reword: Turns the message of an `InputError` into the words of the page.
        settings: The component's controls that a page's link may carry, by their names in the link.
        visible: False while a closed tab or fold keeps the component off the page.
    """

    def __init__(self, name: str) -> None:
        self.error = ui.Notice("error")
        self.paint_monitor = PaintMonitor()
        self.reword: Callable[[str], str] = str
        self.settings: dict[str, w.ValueWidget] = {}
        self.visible = True
        self._name = name
        self._on_show: list[Callable[[], Any]] = []
        self._on_close: list[Callable[[], Any]] = []
        self._open_blocks = 0

    @contextmanager
    def reporting(self, clear: bool = True) -> Iterator[None]:
        """Show an error in the block on the page. With ``clear``, the previous one goes as the user tries again."""
        if clear and not self._open_blocks:
            self.error.say()
        self._open_blocks += 1
        try:
            yield
        except InputError as error:
            self.error.say(self.reword(str(error)))
        except Exception as error:
            _log.exception("Unexpected error in %s", self._name)
            self.error.say(
                f"Something went wrong that should not have ({type(error).__name__}: {error}). "
                "Your work is unchanged. Try other settings, and please report this."
            )
        finally:
            self._open_blocks -= 1

    def guard(self, callback: Callable[..., Any]) -> Callable[..., None]:
        """``callback``, with its errors shown on the page."""

        def guarded(*args: Any) -> None:
            with self.reporting():
                callback(*args)

        return guarded

    def watch(self, source: tl.HasTraits, names: str | list[str], callback: Callable[[Any], Any]) -> None:
        """Call ``callback(new value)`` on each change of a trait, until the component is closed."""
        handler = self.guard(lambda change: callback(change["new"]))
        source.observe(handler, names)
        self.on_close(lambda: source.unobserve(handler, names))

    def button(self, label: str, action: Callable[[], Any], tooltip: str = "", primary: bool = False) -> w.Button:
        button = ui.button(label, tooltip, primary)
        button.on_click(self.guard(lambda _: action()))
        return button

    def on_show(self, callback: Callable[[], Any]) -> None:
        """Call ``callback`` each time the component comes back on the page."""
        self._on_show.append(callback)

    def set_visible(self, visible: bool) -> None:
        comes_back = visible and not self.visible
        self.visible = visible
        if comes_back:
            for callback in self._on_show:
                callback()

    def on_close(self, cleanup: Callable[[], Any]) -> None:
        self._on_close.append(cleanup)

    def own(self, *parts: w.Widget) -> None:
        """Close ``parts`` with the component, even if they are off the page by then."""
        self._on_close.extend(partial(ui.discard, part) for part in parts)

    def close(self) -> None:
        while self._on_close:
            self._on_close.pop()()


class Component(w.VBox):
    """A themed box in which no callback fails unseen.

    A subclass calls ``super().__init__()``, makes its parts, passes each callback through its `host`, and ends with
    `_lay_out`.
    """

    def __init__(self) -> None:
        super().__init__(_dom_classes=["dw"])
        self._host = Host(type(self).__name__)
        self._still: Still | None = None

    @property
    def host(self) -> Host:
        """Internal: what this component offers to its parts and to the page that holds it."""
        return self._host

    def _ipython_display_(self) -> None:
        """Show the live view, and in a notebook the still that takes its place where there is no kernel."""
        has_still = hasattr(get_ipython(), "kernel") and not under_voila()
        if has_still and self._still is None:
            self._still = Still(self)
            self.host.paint_monitor.still = self._still.name
            self.host.on_close(self._still.close)
        display(self._live_view(), raw=True)
        if self._still is not None:
            self._still.show()

    def _repr_mimebundle_(self, **_: Any) -> dict[str, Any]:
        """For a caller that takes a single output: the live view with the still beside it."""
        *_steps, still = [None] if under_voila() else still_steps(self)
        return (still or {}) | self._live_view()

    def _live_view(self) -> dict[str, Any]:
        view = {"version_major": 2, "version_minor": 0, "model_id": self.model_id}
        words = f"{type(self).__name__} (a live view, which needs a running kernel)"
        return {"text/plain": words, "application/vnd.jupyter.widget-view+json": view}

    def _lay_out(self, *parts: w.Widget) -> None:
        """Show ``parts``, under the error notice unless that is placed somewhere among them."""
        error = self.host.error
        if not any(error in ui.descendants(part) for part in parts):
            parts = (error, *parts)
        self.children = (*parts, self.host.paint_monitor)

    def close(self) -> None:
        """Stop following the state, and close every widget inside."""
        if getattr(self, "comm", None) is None:
            return
        self.host.close()
        ui.close_parts(self)
        super().close()
