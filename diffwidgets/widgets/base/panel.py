"""A layout for composing components into an app."""

from __future__ import annotations

from collections.abc import Sequence

import ipywidgets as w

from . import ui
from .component import Component


class Panel(Component):
    """``controls`` in a narrow card, beside ``views`` in columns. On a narrow page they stack.

    Any widgets will do. Closing the panel closes them.
    """

    def __init__(self, *views: w.Widget, controls: w.Widget | Sequence[w.Widget] = ()) -> None:
        super().__init__()
        side = [controls] if isinstance(controls, w.Widget) else list(controls)
        self._lay_out(ui.columns(*([ui.column(*side, kind="side")] if side else []), *views))
