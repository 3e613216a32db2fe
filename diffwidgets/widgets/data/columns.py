"""The column picker: a control for each option of `read_paths`."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

import ipywidgets as w

from ...data.reading.delimited import ENCODINGS
from ...data.reading.read import Preview
from ..base import ui
from ..base.component import Host
from ..controls.fields import Field, named
from .wording import CONTROLS, NO_HEADER, VALUES

_AUTO = ("find out", "")
_KINDS = {
    "time": w.Dropdown,
    "value": w.SelectMultiple,
    "path": w.SelectMultiple,
    "sheet": w.Dropdown,
    "block": w.Dropdown,
    "header": w.Text,
    "layout": w.Dropdown,
    "repeats": w.Dropdown,
    "dayfirst": w.Dropdown,
    "decimal": w.Dropdown,
    "encoding": w.Dropdown,
    "gaps": w.Textarea,
}
_COLUMNS = ("time", "value", "path")
#: The options that choose another table, each with the choices that then no longer hold.
_OUTDATES = {
    "sheet": (*_COLUMNS, "block", "header"),
    "block": (*_COLUMNS, "header"),
    "header": (*_COLUMNS, "block"),
    "encoding": (*_COLUMNS, "block"),
}
#: The preview of a wider file is cut, to keep the page quick.
_MOST_COLUMNS = 30


class ColumnPicker(w.VBox):
    """`options` holds the choices. Another table has other columns, so choosing one calls ``reread`` at once."""

    def __init__(self, host: Host, reread: Callable[[], None]) -> None:
        self._fields = {
            name: Field(host, kind, CONTROLS[name], partial(self._on_choice, name)) for name, kind in _KINDS.items()
        }
        self._guarded_reread = host.guard(reread)
        for name in ("layout", "dayfirst", "decimal", "repeats"):
            first = ("refuse them", "") if name == "repeats" else _AUTO
            self._fields[name].set("", [first, *((words, value) for value, words in VALUES[name].items())])
        self._fields["encoding"].set("", [_AUTO, *named(ENCODINGS)])
        self._fields["header"].widget.placeholder = f"a number, or {NO_HEADER}"
        self._fields["gaps"].widget.placeholder = "one a line, such as n.d."
        self._raw = ui.Table()
        self._size = ui.Text(kind="note")
        widgets = [one.widget for one in self._fields.values()]
        hint = ui.Text("Hold Ctrl or ⌘ to choose several, or to unchoose. What is left open is found out.", "note")
        rows = [ui.row(*widgets[:3]), hint, ui.row(*widgets[3:8]), ui.row(*widgets[8:])]
        super().__init__([self._size, self._raw, *rows], **ui.shared())

    @property
    def options(self) -> dict[str, Any]:
        chosen = {name: field.widget.value for name, field in self._fields.items()}
        chosen["header"] = chosen["header"].strip()
        chosen["gaps"] = tuple(filter(str.strip, chosen["gaps"].splitlines()))
        return {k: list(v) if isinstance(v, tuple) else v for k, v in chosen.items() if v not in ("", (), None)}

    def has(self, option: str) -> bool:
        return option in self._fields

    def choose(self, option: str, value: Any) -> None:
        """Set one control. ``gaps`` are added to those that it has."""
        field = self._fields[option]
        if option == "gaps":
            field.set("\n".join([*self.options.get("gaps", ()), *value]))
        elif option == "header":
            field.set(value)
        else:
            offered = field.widget.options
            options = offered if value in dict(offered).values() else [*(offered or [_AUTO]), (value, value)]
            field.set((value,) if isinstance(field.widget, w.SelectMultiple) else value, options)
        self._clear(*_OUTDATES.get(option, ()))

    def reset(self) -> None:
        self._clear(*self._fields)

    def _on_choice(self, option: str, _: Any) -> None:
        if option in _OUTDATES:
            self._clear(*_OUTDATES[option])
            self._guarded_reread()  # The choice stays if that table is refused, so that its columns can be named.

    def _clear(self, *names: str) -> None:
        for name in names:
            field = self._fields[name]
            if field.widget.value is not None:  # Otherwise it has no options yet.
                field.set(() if isinstance(field.widget, w.SelectMultiple) else "")

    def show(self, raw: Preview) -> None:
        chosen = self.options
        columns = named(raw.columns)
        self._fields["time"].set(chosen.get("time") if chosen.get("time") in raw.columns else "", [_AUTO, *columns])
        for name in ("value", "path"):
            self._fields[name].set(tuple(one for one in chosen.get(name, ()) if one in raw.columns), columns)
        for name, found in (("sheet", raw.sheets), ("block", raw.blocks)):
            self._fields[name].set(chosen.get(name, ""), [_AUTO, *named(found, chosen.get(name))])
            ui.show(self._fields[name].widget, len(found) > 1 or name in chosen)
        self._raw.show(raw.rows.iloc[:, :_MOST_COLUMNS])
        size = f"The table as it stands in the file: the first {len(raw.rows)} of {raw.n_rows:,} rows."
        self._size.say(size if raw.n_rows else "")
