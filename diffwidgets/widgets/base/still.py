"""A component's answers and pictures as plain HTML, for a notebook that is read with no kernel.

The still is an output of its own, below the live view, which hides it for as long as that is on the page. One output
could hold both, but nbconvert would then choose the live view, and show nothing with scripts off.
"""

from __future__ import annotations

import base64
import logging
import uuid
from collections.abc import Iterator
from typing import Any, Protocol, runtime_checkable

import ipywidgets as w
from IPython import get_ipython
from IPython.display import display, update_display

from ...report.figures.description import Plot
from . import ui
from .markup import render
from .pacing import Timer, catch_up, running_loop

_log = logging.getLogger("diffwidgets")

#: A still is made once its component has been left alone for this many seconds.
_REST_SECONDS = 2.0
#: Seconds between two pictures. The kernel answers the page's messages in these pauses.
_PAUSE = 0.02
#: With no browser, the work that a cell began is given this many seconds to end.
_PATIENCE = 60.0
#: Each picture adds some 40 kB to the notebook.
_MOST_PICTURES = 8
_DOTS_PER_INCH = 90


@runtime_checkable
class Pictured(Protocol):
    """A part that can say what it draws."""

    def describe(self) -> Plot | None: ...


@runtime_checkable
class Spoken(Protocol):
    """A part whose sentences belong with the pictures: an answer or a warning."""

    sentences: tuple[str, ...]


def shown_parts(widget: w.Widget) -> Iterator[w.Widget]:
    """``widget`` and what it holds, in the page's order, without what is hidden."""
    if "dw-hidden" not in widget.get_state("_dom_classes")["_dom_classes"]:
        yield widget
        for child in getattr(widget, "children", ()):
            yield from shown_parts(child)


def contents(widget: w.Widget) -> list[str | Plot]:
    """The sentences and the plots that ``widget`` shows now."""
    found: list[str | Plot] = []
    described: set[w.Widget] = set()
    for part in shown_parts(widget):
        if isinstance(part, Spoken):
            found += filter(None, part.sentences)
        elif isinstance(part, Pictured) and part not in described:
            described.update(ui.descendants(part))
            plot = part.describe()
            found += [plot] if plot is not None and plot.series else []
    return found


def still_steps(widget: w.Widget, name: str = "") -> Iterator[dict[str, str] | None]:
    """Yields None after each picture, and then the still by its media types. ``name`` is its class on the page."""
    items = contents(widget)
    plots = [item for item in items if isinstance(item, Plot)][:_MOST_PICTURES]
    pictures = {}
    for plot in plots:
        from ...report.figures.drawing import export  # Loads matplotlib, which is slow.

        pictures[plot] = base64.b64encode(export(plot, "png", _DOTS_PER_INCH)).decode()
        yield None
    shown = [item for item in items if isinstance(item, str) or item in pictures]
    text = "\n".join(item for item in items if isinstance(item, str))
    yield {"text/html": render("still", name, shown, pictures), "text/plain": text}


class Still:
    """Keeps the stills of ``component`` in step with it, in the kernel's idle moments."""

    def __init__(self, component: w.Widget) -> None:
        self.name = f"dw-still-{uuid.uuid4().hex}"
        self._component = component
        self._timer = Timer()
        self._watched: list[w.Widget] = []
        self._is_stale = False
        self._shell = get_ipython()
        self._shell.events.register("post_execute", self._after_cell)

    def show(self) -> None:
        """Add an output, which is filled later, so that the live view does not wait for it."""
        display({"text/html": render("still", self.name, [], {}), "text/plain": ""}, raw=True, display_id=self.name)
        self._on_change()

    def close(self) -> None:
        self._timer.cancel()
        self._watch([])
        self._shell.events.unregister("post_execute", self._after_cell)

    def _on_change(self, *_: Any) -> None:
        self._is_stale = True
        if running_loop() is not None and not self._is_unattended():
            self._timer.start(_REST_SECONDS, lambda: self._step(self._begin()))

    def _after_cell(self) -> None:
        """With no browser, as under nbconvert, the kernel may be shut down as soon as the cell ends."""
        if self._is_unattended():
            catch_up(_PATIENCE)
            if self._is_stale:
                steps = self._begin()
                while self._advance(steps):
                    pass

    def _is_unattended(self) -> bool:
        """A program that runs a notebook says that nobody is there to type."""
        return self._shell.kernel.get_parent().get("content", {}).get("allow_stdin") is False

    def _begin(self) -> Iterator[dict[str, str] | None]:
        self._is_stale = False
        self._watch([held for part in ui.descendants(self._component) for held in _what_shows(part)])
        return still_steps(self._component, self.name)

    def _step(self, steps: Iterator[dict[str, str] | None]) -> None:
        if self._advance(steps):
            self._timer.start(_PAUSE, lambda: self._step(steps))

    def _advance(self, steps: Iterator[dict[str, str] | None]) -> bool:
        """Take one step, and say whether there are more."""
        try:
            still = next(steps)
        except Exception as error:
            _log.exception("No picture could be made for the saved notebook")
            still = {"text/plain": f"No picture could be made of this widget ({type(error).__name__}: {error})."}
        if still is not None:
            update_display(still, raw=True, display_id=self.name)
        return still is None

    def _watch(self, widgets: list[w.Widget]) -> None:
        for widget in self._watched:
            widget.unobserve(self._on_change)
        self._watched = list(dict.fromkeys(widgets))
        for widget in self._watched:
            widget.observe(self._on_change)


def _what_shows(part: w.Widget) -> list[w.Widget]:
    """The widgets that change when ``part`` shows something else: itself, and a figure's marks and axes."""
    return [part, *getattr(part, "marks", ()), *getattr(part, "axes", ())]
