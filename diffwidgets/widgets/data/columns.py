"""The column picker: a control for each option of `read_paths`."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import ipywidgets as w

from ...data.reading.delimited import ENCODINGS
from ...data.reading.read import Preview
from ..base import ui
from ..base.component import Host
from ..controls.fields import Field, named

_AUTO = ("find out", "")
_FIXED: dict[str, tuple[str, list[tuple[str, Any]]]] = {
    "layout": (
        "Layout",
        [("wide: a column a path", "wide"), ("long: a row a value", "long"), ("times across", "across")],
    ),
    "dayfirst": ("01/02/2024 is", [("1 February", True), ("2 January", False)]),
    "decimal": ("Decimal mark", [("point", "."), ("comma", ",")]),
    "encoding": ("Encoding", named(ENCODINGS)),
}
#: The preview of a wider file is cut, to keep the page quick.
_MOST_COLUMNS = 30


class ColumnPicker(w.VBox):
    """`options` holds the choices. Another sheet or encoding has other columns, so it calls ``reread`` at once."""

    def __init__(self, host: Host, reread: Callable[[], None]) -> None:
        def other_table(_: Any) -> None:
            self._clear("time", "value", "path")
            reread()

        def field(name: str, label: str, kind: type[w.Widget] = w.Dropdown) -> Field:
            return Field(host, kind, label, other_table if name in ("sheet", "encoding") else lambda _: None)

        self._fields = {
            "time": field("time", "Column of times"),
            "value": field("value", "Columns of values", w.SelectMultiple),
            "path": field("path", "Columns that name the paths", w.SelectMultiple),
            "sheet": field("sheet", "Sheet"),
        }
        for name, (label, options) in _FIXED.items():
            self._fields[name] = field(name, label)
            self._fields[name].set("", [_AUTO, *options])
        self._raw = ui.Table()
        self._size = ui.Text(kind="note")
        widgets = [one.widget for one in self._fields.values()]
        hint = ui.Text("Hold Ctrl or ⌘ to choose several, or to unchoose. What is left open is found out.", "note")
        super().__init__([self._size, self._raw, ui.row(*widgets[:3]), hint, ui.row(*widgets[3:])], **ui.shared())

    @property
    def options(self) -> dict[str, Any]:
        chosen = {name: field.widget.value for name, field in self._fields.items()}
        return {k: list(v) if isinstance(v, tuple) else v for k, v in chosen.items() if v not in ("", (), None)}

    def label(self, option: str) -> str:
        return str(self._fields[option].widget.description)

    def reset(self) -> None:
        self._clear(*self._fields)

    def _clear(self, *names: str) -> None:
        for name in names:
            field = self._fields[name]
            if field.widget.options:
                field.set(() if isinstance(field.widget, w.SelectMultiple) else "")

    def show(self, raw: Preview) -> None:
        chosen = self.options
        columns = named(raw.columns)
        self._fields["time"].set(chosen.get("time") if chosen.get("time") in raw.columns else "", [_AUTO, *columns])
        for name in ("value", "path"):
            self._fields[name].set(tuple(one for one in chosen.get(name, ()) if one in raw.columns), columns)
        self._fields["sheet"].set(chosen.get("sheet", ""), [_AUTO, *named(raw.sheets)])
        ui.show(self._fields["sheet"].widget, len(raw.sheets) > 1)
        self._raw.show(raw.rows.iloc[:, :_MOST_COLUMNS])
        size = f"The file as it stands: the first {len(raw.rows)} of {raw.n_rows:,} rows."
        self._size.say(size if raw.n_rows else "")
