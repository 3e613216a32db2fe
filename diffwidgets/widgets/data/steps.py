"""A control for each step of `SamplePaths.prepare`."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import ipywidgets as w

from ..._errors import InputError
from ...data.wells import named_blanks
from ..base import ui
from ..controls.fields import MOST_OPTIONS, named, typed_time
from ..controls.slider import typed_number
from .wording import CONTROLS, VALUES


def _menu(option: str, first: str) -> w.Dropdown:
    options = [(first, ""), *((words, value) for value, words in VALUES[option].items())]
    return ui.field(w.Dropdown, CONTROLS[option], options=options)


class PreparationSteps(w.VBox):
    """`step` holds the choices, as keywords of `prepare`."""

    def __init__(self) -> None:
        self._select = ui.field(w.SelectMultiple, CONTROLS["select"])
        #: Each choice is a label's title and one of its values, or None and a path's name.
        self._blanks = ui.field(w.SelectMultiple, CONTROLS["blank"])
        self._by_label: dict[str, w.SelectMultiple] = {}
        self._labels: Mapping[str, list[Any]] = {}
        self._names: Sequence[str] = ()
        self._blank = ui.field(w.Text, "Subtract a number")
        self._start = ui.field(w.Text, CONTROLS["start"])
        self._end = ui.field(w.Text, CONTROLS["end"])
        self._every = ui.field(w.Text, CONTROLS["every"], placeholder="1")
        self._divide = _menu("divide_by", "nothing")
        self._nonpositive = _menu("nonpositive", "mistakes")
        self._accumulate = ui.checkbox(CONTROLS["accumulate"])
        self._texts = (self._blank, self._start, self._end, self._every)
        self._lists = ui.row(self._blanks, self._select)
        rows = [ui.row(self._nonpositive, self._divide, self._accumulate), ui.row(*self._texts), self._lists]
        super().__init__(rows, **ui.shared())

    def reset(self) -> None:
        for control in (*self._texts, self._divide, self._nonpositive):
            control.value = ""
        self._accumulate.value = False
        self.offer((), {})

    def choose(self, option: str, value: Any) -> None:
        """Set ``accumulate``, ``nonpositive``, or ``blank``, as `SamplePaths.prepare` takes them."""
        if option == "blank" and isinstance(value, float):
            self._blank.value = repr(value)
            self._blanks.value = ()
        elif option == "blank":
            self._blank.value = ""
            by_title = value if isinstance(value, Mapping) else {None: value}
            self._blanks.value = tuple((title, level) for title, levels in by_title.items() for level in levels)
        else:
            {"accumulate": self._accumulate, "nonpositive": self._nonpositive}[option].value = value

    def offer(self, names: Sequence[str], labels: Mapping[str, list[Any]]) -> None:
        """The paths to choose from. A choice stays while what it names does."""
        if (names, labels) == (self._names, self._labels):
            return
        self._names = names
        self._labels = labels
        levels = {title: list(dict.fromkeys(column)) for title, column in labels.items()}
        likely = [(title, level) for title, found in named_blanks(labels).items() for level in found]
        levels = {title: found for title, found in levels.items() if 1 < len(found) < min(len(names), MOST_OPTIONS)}
        pairs = dict.fromkeys([*likely, *((title, level) for title, found in levels.items() for level in found)])
        by_label = [(f"{title}: {_level_text(level)}", (title, level)) for title, level in pairs]
        _list(self._blanks, [*by_label, *((text, (None, name)) for text, name in named(names))])
        _list(self._select, named(names))
        old = self._by_label
        self._by_label = {
            title: old.pop(title, None) or ui.field(w.SelectMultiple, f"Keep only this {title}") for title in levels
        }
        for title, control in self._by_label.items():
            _list(control, [(_level_text(level), level) for level in levels[title]])
        self._lists.children = (self._blanks, self._select, *self._by_label.values())
        for control in old.values():
            ui.discard(control)

    @property
    def step(self) -> dict[str, Any]:
        blank, start, end, every = (control.value.strip() for control in self._texts)
        if blank and self._blanks.value:
            raise InputError("Both a number and paths are chosen as the blank. Clear one of the two.")
        step = {
            "blank": typed_number("The number to subtract", blank) if blank else self._blank_paths() or None,
            "select": self._selection() or None,
            "accumulate": self._accumulate.value or None,
            "start": typed_time("The first time", start) if start else None,
            "end": typed_time("The last time", end) if end else None,
            "every": typed_number("The thinning", every) if every else None,
            "nonpositive": self._nonpositive.value or None,
            "divide_by": self._divide.value or None,
        }
        return {name: value for name, value in step.items() if value is not None}

    def _blank_paths(self) -> Any:
        """The blanks by label if they are all under one, and otherwise by name."""
        chosen = self._blanks.value
        titles = {title for title, _ in chosen}
        if len(titles) == 1 and None not in titles:
            return {titles.pop(): [level for _, level in chosen]}
        return [
            name
            for i, name in enumerate(self._names)
            if any(level == (name if title is None else self._labels[title][i]) for title, level in chosen)
        ]

    def _selection(self) -> Any:
        labels = {title: list(control.value) for title, control in self._by_label.items() if control.value}
        if labels and self._select.value:
            raise InputError("Paths are chosen both by name and by label. Clear one of the two (Ctrl or ⌘ and click).")
        return labels or list(self._select.value)


def _level_text(level: Any) -> str:
    return "(empty)" if level is None else str(level)


def _list(control: w.SelectMultiple, options: Sequence[tuple[str, Any]]) -> None:
    """Give a list new options, and keep those of its choices that are among them."""
    offered = [value for _, value in options]
    kept = tuple(value for value in control.value if value in offered)
    control.options = options
    control.value = kept
