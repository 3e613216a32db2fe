"""Tabs and folds. Their parts are made when first shown, and are off the page while not shown."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any

import ipywidgets as w

from . import ui
from .component import Component, Host


class _OnDemand(w.VBox):
    """A control above at most one part. ``made`` has the parts that have been shown, by name."""

    def __init__(self, makers: Mapping[str, Callable[[], w.Widget]]) -> None:
        super().__init__(**ui.shared())
        self._makers = makers
        self.made: dict[str, w.Widget] = {}

    def _part(self, name: str) -> w.Widget:
        if name not in self.made:
            self.made[name] = self._makers[name]()
        return self.made[name]

    def _display(self, control: w.Widget, name: str | None) -> None:
        """Show the part ``name``, if any, under ``control``. Views that are off the page stop drawing."""
        shown = () if name is None else (self._part(name),)
        for part in self.made.values():
            for widget in ui.descendants(part):
                if isinstance(widget, Component):
                    widget.host.set_visible(part in shown)
        self.children = (control, *shown)

    def close(self) -> None:
        for part in self.made.values():
            ui.discard(part)
        super().close()


class Tabs(_OnDemand):
    """One of several pages at a time. ``picker.value`` is the open tab."""

    def __init__(self, makers: Mapping[str, Callable[[], w.Widget]], host: Host) -> None:
        super().__init__(makers)
        self.picker = ui.make(w.ToggleButtons, "tabs", options=list(makers))
        self.picker.observe(host.guard(self._open), "value")
        self._open()

    def _open(self, *_: Any) -> None:
        self._display(self.picker, self.picker.value)


class Fold(_OnDemand):
    """A ``heading`` that opens to show more."""

    def __init__(self, title: str, maker: Callable[[], w.Widget], host: Host) -> None:
        super().__init__({title: maker})
        self._title = title
        self.heading = ui.make(w.Button, "fold", tooltip=title)
        self.heading.on_click(host.guard(lambda _: self.unfold(not self.is_open)))
        self.unfold(False)

    @property
    def is_open(self) -> bool:
        return len(self.children) > 1

    def unfold(self, opened: bool = True) -> None:
        self._display(self.heading, self._title if opened else None)
        self.heading.description = f"{'▾' if opened else '▸'} {self._title}"
