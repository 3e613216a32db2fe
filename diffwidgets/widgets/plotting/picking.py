"""Tables and warnings in which a path can be picked, and which mark the one that is."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Any

import anywidget
import pandas as pd
import traitlets as tl

from ..._display import table_html
from ..base import ui
from ..base.assets import static
from ..base.markup import render
from ..state.view import ViewState

#: Room for the wells of a large plate. A longer table is slow to lay out, and is better downloaded.
_MOST_ROWS = 400


class _Picker(anywidget.AnyWidget):
    """HTML whose buttons, or else whose table's rows, stand for the paths ``names`` in their order."""

    _esm = static("picking.js", package="plotting")
    value = tl.Unicode().tag(sync=True)
    names: Any = tl.List().tag(sync=True)
    picked = tl.Unicode(None, allow_none=True).tag(sync=True)

    def __init__(self, view: ViewState, *classes: str) -> None:
        super().__init__(_dom_classes=list(classes), **ui.shared())
        self._link: tl.link | None = tl.link((view, "picked"), (self, "picked"))

    def close(self) -> None:
        link = getattr(self, "_link", None)
        self._link = None
        if link is not None:
            link.unlink()
        super().close()

    def _show(self, markup: str, names: Sequence[str | None]) -> None:
        with self.hold_sync():
            self.names = list(names)
            self.value = markup
            ui.show(self, markup)


class PickTable(_Picker):
    """As `ui.Table`, with rows that are paths."""

    def __init__(self, view: ViewState, prose: bool = False) -> None:
        super().__init__(view, "dw-table", *(["dw-prose"] if prose else []))

    def show(self, table: pd.DataFrame | None, index: bool = True, names: Sequence[Any] | None = None) -> None:
        """``names`` has the path of each row, or None for a row that has none. By default it is the index."""
        if table is None or table.empty:
            self._show("", [])
            return
        shown = table.head(_MOST_ROWS)
        paths = [None if name is None else str(name) for name in (table.index if names is None else names)]
        self._show(render("table", table_html(shown, index), len(shown), len(table)), paths[:_MOST_ROWS])


class PickNotice(_Picker):
    """As `ui.Notice`, where the name of a path is a button that picks it. ``kind`` may also be "text", for no frame."""

    def __init__(self, view: ViewState, kind: str = "warning") -> None:
        super().__init__(view, "dw-hidden")
        self._kind = kind
        self.sentences: tuple[str, ...] = ()

    def say(self, *messages: str, names: Sequence[str] = ()) -> None:
        """``names`` are all paths' names."""
        self.sentences = messages
        split = [split_at_names(message, names) for message in messages if message]
        named = [name for parts in split for name in parts[1::2]]
        self._show(render("naming_notice", self._kind, split), named)


def split_at_names(text: str, names: Sequence[str]) -> list[str]:
    """``text`` in parts, of which every second is one of ``names``.

    A name that could be any number or word, such as "3" or "a", counts only where the sentence says that it is a path.

    >>> split_at_names("p16 ends 3.6 deviations from p1, and path 3 too.", ["p1", "p16", "3", "6"])
    ['', 'p16', ' ends 3.6 deviations from ', 'p1', ', and path ', '3', ' too.']
    """
    present = sorted((name for name in names if name and name in text), key=len, reverse=True)
    if not present:
        return [text]
    patterns = [
        rf"(?:(?<=[Pp]ath )|(?<=[Ww]ell )|(?<=['\"])|^(?={re.escape(name)} (?:ends|is|has) )){re.escape(name)}"
        if re.fullmatch(r"[\d.,]+|[a-z]{1,3}|A", name)
        else re.escape(name)
        for name in present
    ]
    return re.split(rf"(?<!\w)({'|'.join(patterns)})(?!\w|[.,]\d)", text)
