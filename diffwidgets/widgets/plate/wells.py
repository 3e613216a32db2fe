"""The plate as small curves, beside the well that is picked."""

from __future__ import annotations

import math

import ipywidgets as w
import pandas as pd

from ...data import SamplePaths
from ...data.edits import unedited
from ...estimation.growth.figures import FIGURES
from ...estimation.plates.plate import Plate
from ...estimation.plates.wells import NO_GROWTH, Well
from ...report.figures.plates.wells import (
    BY_FIGURE,
    default_colouring,
    interval_text,
    labels_in_words,
    plate_plot,
    well_plot,
)
from ..base import ui
from ..base.component import Host
from ..controls.fields import Field
from ..plotting.live import LivePlot
from ..plotting.picking import PickTable
from ..state.edit_history import EditHistory
from ..state.view import ViewState

_HOW = "Click a well to open it. With the keyboard, the arrows move, Enter opens a well and Delete leaves it out."


class WellsView(w.VBox):
    """Opens the well that ``view`` has picked. Until one is, it lists the flagged wells."""

    def __init__(self, host: Host, view: ViewState, edits: EditHistory) -> None:
        self._host = host
        self._view = view
        self._paths: SamplePaths | None = None
        self._plate: Plate | None = None
        #: The colouring that the user chose, if any.
        self._chosen: str | None = None
        self._colour = Field(host, w.Dropdown, "Colour the wells by", self._on_colour)
        self._tiles = LivePlot(host, view, name="plate", on_leave_out=edits.toggle, on_undo=edits.undo)
        self._curve = LivePlot(host, view, name="well", on_leave_out=edits.toggle)
        self._title = ui.Text(kind="heading")
        self._labels = ui.Text(kind="note")
        self._figures = ui.Table(prose=True)
        self._doubts = ui.Notice()
        self._toggle = host.button("Leave out this well", lambda: edits.toggle(str(view.picked)), "Or put it back")
        close = host.button("Close the well", lambda: setattr(view, "picked", None))
        self._well = (self._title, self._labels, self._curve, self._doubts, self._figures, ui.row(self._toggle, close))
        self._flagged = PickTable(view)
        self._flagged_title = ui.Text(kind="heading")
        self._overview = (ui.Text(_HOW, "note"), self._flagged_title, self._flagged)
        self._card = ui.column(kind="card")
        plate = ui.column(ui.row(self._colour.widget), self._tiles, kind="wide")
        super().__init__([ui.columns(plate, self._card)], **ui.shared())
        host.own(*self._well, *self._overview)
        host.watch(view, "picked", lambda _: self._show_card())
        host.on_show(self._show_card)

    def show(self, paths: SamplePaths, plate: Plate | None) -> None:
        self._paths = paths
        self._plate = plate
        labels = [(title, title) for title, column in unedited(paths).record.labels.items() if len(set(column)) > 1]
        options = [*labels, *((words, f"{BY_FIGURE}{row}") for row, words in FIGURES.items())]
        by = self._chosen if self._chosen in dict(options).values() else default_colouring(paths)
        self._colour.set(by, options)
        self._tiles.show(lambda look: plate_plot(paths, plate, look, by))
        self._show_card()

    def _on_colour(self, by: str) -> None:
        assert self._paths is not None
        self._chosen = by
        self.show(self._paths, self._plate)

    def _show_card(self) -> None:
        paths = self._paths
        if paths is None or not self._host.visible:
            return
        wells = self._plate.wells if self._plate else {}
        name = self._view.picked
        if name is not None and name in unedited(paths).names:
            self._show_well(paths, name, wells.get(name) if name in paths.names else None)
            return
        flagged = [well for well in wells.values() if well.flags]
        flagged.sort(key=lambda well: well.status == NO_GROWTH)  # Faults first: no growth is often meant.
        names = [well.name for well in flagged]
        self._flagged_title.say("Flagged wells" if flagged else "")
        self._flagged.show(
            pd.DataFrame({"well": names, "flag": [", ".join(well.flags) for well in flagged]}), False, names
        )
        self._card.children = self._overview

    def _show_well(self, paths: SamplePaths, name: str, well: Well | None) -> None:
        is_out = name not in paths.names
        self._title.say(f"Well {name}" + (": left out" if is_out else f": {well.status}" if well else ""))
        self._labels.say(labels_in_words(unedited(paths).labels.loc[name].to_dict()))
        self._curve.show(lambda look: well_plot(paths, name, well, look))
        self._doubts.say(*([well.note] if well and well.note else []))
        self._figures.show(_in_words(self._plate, well) if self._plate and well else None)
        self._toggle.description = "Put this well back" if is_out else "Leave out this well"
        self._card.children = self._well


def _in_words(plate: Plate, well: Well) -> pd.DataFrame:
    """The figures that a well has, with their intervals and units."""
    rows = {
        FIGURES[str(row)]: f"{interval_text(estimate, lower, upper)} {plate.unit(str(row))}".removesuffix(" value")
        for row, estimate, lower, upper in well.figures.itertuples()
        if not math.isnan(estimate)
    }
    return pd.DataFrame({f"estimate ({100 * plate.level:g}% interval)": rows})
