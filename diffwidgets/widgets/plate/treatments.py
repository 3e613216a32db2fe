"""The curves and the growth figures by treatment."""

from __future__ import annotations

import statistics
from collections.abc import Callable
from typing import Any

import ipywidgets as w

from ...data import SamplePaths
from ...data.grid import counted, listing
from ...estimation.comparison.groups import split_paths
from ...estimation.growth.figures import FIGURES
from ...estimation.plates.plate import Plate
from ...estimation.plates.treatments import PlateGroups
from ...report.figures.plates.groups import MOST_FACETS, groups_panels, other_labels
from ..base import ui
from ..base.component import Host
from ..controls.fields import Field, named
from ..plotting.live import LivePanels
from ..state.edit_history import EditHistory
from ..state.view import ViewState

_ALL = ""
_MOST_LISTED = 4


class Grouping:
    """The labels that make the groups: those that the user chose while the data has them, or else a readable few."""

    def __init__(self, host: Host, changed: Callable[[], None]) -> None:
        self._changed = changed
        self._chosen: tuple[str, ...] | None = None
        self._field = Field(host, w.SelectMultiple, "Group by (Ctrl or ⌘ for several)", self._on_choice)
        self.widget = self._field.widget

    def groups(self, plate: Plate) -> PlateGroups | None:
        """The plate's groups, or None if each path stands alone."""
        if self._chosen is not None and set(self._chosen) <= set(plate.paths.record.labels):
            return plate.groups(list(self._chosen)) if self._chosen else None
        for count in range(len(plate.treatments), 0, -1):
            groups = plate.groups(plate.treatments[:count])
            if len(set(other_labels(groups))) <= MOST_FACETS:
                has_replicates = len(groups.members) < len(plate.paths.names)
                return groups if has_replicates or groups.dose else None
        return None

    def by(self, plate: Plate) -> list[str]:
        groups = self.groups(plate)
        return [] if groups is None else groups.by

    def show(self, plate: Plate, by: list[str]) -> None:
        labels = [title for title, column in plate.paths.record.labels.items() if len(set(column)) > 1 or title in by]
        self._field.set(tuple(by), named(labels))
        self.widget.rows = max(2, min(len(labels), _MOST_LISTED))
        ui.show(self.widget, labels)

    def _on_choice(self, by: tuple[str, ...]) -> None:
        self._chosen = by
        self._changed()


class TreatmentsView(w.VBox):
    def __init__(self, host: Host, view: ViewState, edits: EditHistory, grouping: Grouping) -> None:
        self._grouping = grouping
        self._plate: Plate | None = None
        self._figure = Field(host, w.Dropdown, "Figures", self._on_figure)
        self._figure.set(_ALL, [("all", _ALL), *((words, row) for row, words in FIGURES.items())])
        self._about = ui.Text()
        self._warnings = ui.Notice()
        self._panels = LivePanels(host, view, name="groups", on_leave_out=edits.toggle, on_undo=edits.undo)
        self._panels.add_class("dw-facets")
        controls = ui.row(grouping.widget, self._figure.widget)
        super().__init__([controls, self._about, self._warnings, self._panels], **ui.shared())

    def show(self, _: SamplePaths, plate: Plate | None) -> None:
        self._plate = plate
        if plate is None or not plate.wells:
            self._about.say("")
            self._warnings.say()
            self._panels.clear()
            return
        groups = self._grouping.groups(plate)
        self._grouping.show(plate, [] if groups is None else groups.by)
        chosen = self._figure.widget.value
        self._about.say(_explanation(plate, groups))
        self._warnings.say(*(() if groups is None else _doubts(plate, groups)))
        given = [row for row in FIGURES if plate.table[row].notna().any()]
        rows = [chosen] if chosen else given or list(FIGURES)[:1]
        self._panels.show(lambda look: groups_panels(plate, groups, look, rows))

    def _on_figure(self, _: Any) -> None:
        if self._plate is not None:
            self.show(self._plate.paths, self._plate)


def _explanation(plate: Plate, groups: PlateGroups | None) -> str:
    noun = plate.noun
    if groups is not None:
        sizes = [len(names) for names in groups.members.values()]
        about = f"Each dot is a group's mean, and its interval comes from the scatter of the group's {noun}s."
        pairs = " Two replicates can only give a wide one." if statistics.median(sizes) == 2 else ""
        return f"{counted(len(sizes), 'group')}. {about}{pairs}"
    alone = f"Each {noun} stands alone, with an interval from the scatter of its own readings."
    if plate.paths.record.labels:
        return alone
    return f"{alone} To compare treatments, " + ("add a plate map." if noun == "well" else "give each path a label.")


def _doubts(plate: Plate, groups: PlateGroups) -> list[str]:
    count = len(groups.members)
    mixed = [title for title in plate.treatments if len(split_paths(plate.paths, [*groups.by, title])[0]) > count]
    pooling = f"Those in one group still differ in {listing(mixed)}, and are counted as replicates all the same."
    return [*groups.warnings, *([pooling] if mixed else [])]
