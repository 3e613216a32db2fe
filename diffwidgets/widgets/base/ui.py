"""Plain controls and text in the theme. Whatever text they are given stays text."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import ipywidgets as w
import pandas as pd

from ..._display import table_html
from .frames import Framed
from .markup import render

_SHARED: dict[type, w.Widget] = {}
#: The traits by which a widget holds others.
_HOLDING_TRAITS = ("children", "marks", "axes", "scales", "scale", "scale_x", "scale_y", "layout", "style")
#: A longer table is slow to lay out, and is better downloaded.
_MOST_ROWS = 200


def shared(kind: type[w.Widget] | None = None) -> dict[str, w.Widget]:
    """One blank layout, and one blank style for a ``kind`` of widget, for all to use and none to change.

    The look comes from CSS classes. Left alone, each control would send two more models to the browser.
    """
    wanted = {"layout": w.Layout}
    if kind is not None and hasattr(kind, "style"):
        wanted["style"] = kind.style.klass
    for model in wanted.values():
        if model not in _SHARED or _SHARED[model].comm is None:
            _SHARED[model] = model()
    return {name: _SHARED[model] for name, model in wanted.items()}


def descendants(widget: w.Widget) -> Iterator[w.Widget]:
    yield widget
    for child in getattr(widget, "children", ()):
        yield from descendants(child)


def close_parts(widget: w.Widget) -> None:
    """Close what ``widget`` holds: its children, layout, marks, axes and scales, and theirs."""
    for name in filter(widget.has_trait, _HOLDING_TRAITS):
        for part in _as_list(getattr(widget, name)):
            if isinstance(part, w.Widget) and part not in _SHARED.values():
                discard(part)


def _as_list(held: Any) -> list[Any]:
    if isinstance(held, dict):
        return list(held.values())
    return list(held) if isinstance(held, list | tuple) else [held]


def discard(widget: w.Widget) -> None:
    """Close ``widget`` and all that it holds."""
    if widget.comm is not None:
        close_parts(widget)
        widget.close()


def show(widget: w.DOMWidget, visible: Any) -> None:
    """Hide or reveal a control. Not for a chart, which must not be drawn unseen: use `Tabs` or `Fold`."""
    if visible:
        widget.remove_class("dw-hidden")
    else:
        widget.add_class("dw-hidden")


def make(kind: type[w.Widget], *classes: str, **traits: Any) -> Any:
    return kind(_dom_classes=[f"dw-{name}" for name in classes], **shared(kind), **traits)


def row(*parts: w.Widget) -> w.HBox:
    """Controls side by side; they wrap."""
    return make(w.HBox, "row", children=parts)


def column(*parts: w.Widget, kind: str = "column") -> w.VBox:
    """Parts one above another. ``kind`` may be "side" (a narrow panel of controls), "wide", "card", or
    "snug" (as wide as its table).
    """
    return make(w.VBox, kind, children=parts)


def columns(*parts: w.Widget) -> w.HBox:
    """Columns side by side; they stack on a narrow page."""
    return make(w.HBox, "columns", children=parts)


def button(label: str, tooltip: str = "", primary: bool = False) -> w.Button:
    return make(w.Button, *(["primary"] if primary else []), description=label, tooltip=tooltip or label)


def field(kind: type[w.Widget], label: str, **traits: Any) -> Any:
    """A Dropdown, Text, SelectMultiple or the like, with its label above. Typing counts on Enter or on leaving."""
    if hasattr(kind, "continuous_update"):
        traits.setdefault("continuous_update", False)
    return make(kind, "field", description=label, **traits)


def checkbox(label: str, value: bool = False) -> w.Checkbox:
    return make(w.Checkbox, description=label, value=value, indent=False)


class Text(Framed, w.HTML):
    """Plain text. ``kind`` is "title", "heading", "answer" (above a plot), "note", "formula" or "code"."""

    def __init__(self, text: str = "", kind: str = "text") -> None:
        self._kind = kind
        self.sentences = self._kept(text)
        super().__init__(self._markup(text), _dom_classes=[f"dw-{kind}"], **shared(w.HTML))

    def say(self, text: str) -> None:
        self.sentences = self._kept(text)
        self.value = self._markup(text)

    def _kept(self, text: str) -> tuple[str, ...]:
        """What a saved notebook keeps of it."""
        return (text,) if self._kind in ("lead", "answer") else ()

    def _markup(self, text: str) -> str:
        return render("code" if self._kind == "code" else "text", text)


class Notice(w.HTML):
    """Warnings or an error, one paragraph each. It takes no room while there are none."""

    def __init__(self, kind: str = "warning") -> None:
        super().__init__(_dom_classes=["dw-hidden"], **shared(w.HTML))
        self._kind = kind
        self.sentences: tuple[str, ...] = ()

    def say(self, *messages: str) -> None:
        if messages == self.sentences:  # Every callback clears its error notice, which is nearly always clear.
            return
        self.sentences = messages
        with self.hold_sync():
            self.value = render("notice", self._kind, messages)
            show(self, messages)


class Table(w.HTML):
    """A DataFrame that scrolls when it is large. With ``prose``, its cells wrap."""

    def __init__(self, prose: bool = False) -> None:
        super().__init__(_dom_classes=["dw-table", *(["dw-prose"] if prose else [])], **shared(w.HTML))

    def show(self, table: pd.DataFrame | None, index: bool = True) -> None:
        if table is None or table.empty:
            self.value = ""
            return
        shown = table.head(_MOST_ROWS)
        self.value = render("table", table_html(shown, index), len(shown), len(table))
