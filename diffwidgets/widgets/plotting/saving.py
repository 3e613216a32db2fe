"""Buttons that save the charts of a view which has no `LivePlot`."""

from __future__ import annotations

from functools import partial

import ipywidgets as w

from ..._errors import InputError
from ...report import file_name
from ...report.figures.description import FORMATS, Panels, Plot
from ..base import ui
from ..base.component import Host
from ..base.still import contents
from ..base.transfer import Download


def save_buttons(host: Host, name: str, view: w.Widget) -> w.HBox:
    """A button for each format. It saves all charts that ``view`` then shows, one above another."""
    return ui.row(*(Download(host, f"Save {kind.upper()}", partial(_file, name, view, kind)) for kind in FORMATS))


def _file(name: str, view: w.Widget, format: str) -> tuple[str, bytes]:
    from ...report.figures.drawing import export  # Loads matplotlib, which is slow.

    rows = [[item] for item in contents(view) if isinstance(item, Plot)]
    if not rows:
        raise InputError("Nothing is drawn yet, so there is no figure to save. Try again when there is.")
    return file_name(name, format), export(Panels(rows), format)
