"""A control for each step of `SamplePaths.prepare`."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import ipywidgets as w

from ..._errors import InputError
from ..base import ui
from ..controls.fields import MOST_OPTIONS, named, typed_time
from ..controls.slider import typed_number


class PreparationSteps(w.VBox):
    """`step` holds the choices, as keywords of `prepare`."""

    def __init__(self) -> None:
        self._select = ui.field(w.SelectMultiple, "Keep only these paths")
        self._blank_paths = ui.field(w.SelectMultiple, "Subtract these paths as blanks")
        self._by_label: dict[str, w.SelectMultiple] = {}
        self._labels: Mapping[str, list[Any]] = {}
        self._names: Sequence[str] = ()
        self._blank = ui.field(w.Text, "Subtract a number")
        self._start = ui.field(w.Text, "First time to keep")
        self._end = ui.field(w.Text, "Last time to keep")
        self._every = ui.field(w.Text, "Keep one time in every", placeholder="1")
        ends = [("nothing", ""), ("its first value", "first"), ("its last value", "last")]
        self._divide = ui.field(w.Dropdown, "Divide each path by", options=ends)
        self._accumulate = ui.checkbox("Add up daily counts")
        self._gaps = ui.checkbox("Treat zeros and negatives as gaps")
        self._texts = (self._blank, self._start, self._end, self._every)
        self._lists = ui.row(self._select, self._blank_paths)
        rows = [ui.row(self._accumulate, self._gaps), ui.row(*self._texts, self._divide), self._lists]
        super().__init__(rows, **ui.shared())

    def reset(self) -> None:
        for control in (*self._texts, self._divide):
            control.value = ""
        self._accumulate.value = False
        self._gaps.value = False
        self.offer((), {})

    def offer(self, names: Sequence[str], labels: Mapping[str, list[Any]]) -> None:
        """The paths to choose from. Choices stay while the paths do."""
        if (names, labels) == (self._names, self._labels):
            return
        self._names = names
        self._labels = labels
        for control in (self._select, self._blank_paths):
            control.options = named(names)
            control.value = ()
        old = self._by_label
        levels = {title: list(dict.fromkeys(column)) for title, column in labels.items()}
        self._by_label = {
            title: ui.field(w.SelectMultiple, f"Keep only this {title}", options=[(str(x), x) for x in found])
            for title, found in levels.items()
            if 1 < len(found) < min(len(names), MOST_OPTIONS)
        }
        self._lists.children = (self._select, *self._by_label.values(), self._blank_paths)
        for control in old.values():
            ui.discard(control)

    @property
    def step(self) -> dict[str, Any]:
        blank, start, end, every = (control.value.strip() for control in self._texts)
        if blank and self._blank_paths.value:
            raise InputError("Both a number and paths are chosen as the blank. Clear one of the two.")
        step = {
            "blank": typed_number("The number to subtract", blank) if blank else list(self._blank_paths.value) or None,
            "select": self._selection() or None,
            "accumulate": self._accumulate.value or None,
            "start": typed_time("The first time", start) if start else None,
            "end": typed_time("The last time", end) if end else None,
            "every": typed_number("The thinning", every) if every else None,
            "nonpositive": "gap" if self._gaps.value else None,
            "divide_by": self._divide.value or None,
        }
        return {name: value for name, value in step.items() if value is not None}

    def _selection(self) -> Any:
        labels = {title: list(control.value) for title, control in self._by_label.items() if control.value}
        if labels and self._select.value:
            raise InputError("Paths are chosen both by name and by label. Clear one of the two (Ctrl or ⌘ and click).")
        return labels or list(self._select.value)
