"""Where the data comes from: an example, an upload or pasted text."""

from __future__ import annotations

from collections.abc import Callable

import ipywidgets as w

from ..._display import card_of
from ..._errors import InputError
from ...data import SamplePaths, example, examples
from ...data.wells import plate_layout
from ...widgets.base import ui
from ...widgets.base.component import Host
from ...widgets.base.containers import Fold
from ...widgets.base.transfer import Upload
from ...widgets.controls.fields import Field, named
from ...widgets.data.blanks import likely_blanks
from ...widgets.data.panel import DataPanel
from ...widgets.data.wording import CONTROLS, in_page_words

_OWN = ""
#: Longer notes would push the model's controls off the first screen, so they start folded.
_MOST_CHARACTERS_UNFOLDED = 200


def example_name(paths: SamplePaths) -> str | None:
    """The bundled example that ``paths`` came from, if any."""
    origin = paths.record.origin
    if origin is None or origin.function != "example" or origin.argument not in examples().index.tolist():
        return None
    return origin.argument


class DataControls(w.VBox):
    """The controls for the side of the page. `slot` is where the preview opens, above the results."""

    def __init__(
        self,
        host: Host,
        use: Callable[[SamplePaths], None],
        reopen: Callable[[str, bytes], None],
        open_tab: Callable[[str], None],
    ) -> None:
        self._host = host
        self._open_tab = open_tab
        self._use_paths = use
        self._reopen = reopen
        self._paths: SamplePaths | None = None
        self._panel: DataPanel | None = None
        self._example = Field(host, w.Dropdown, "Example", self._on_example)
        self._about = ui.Text(kind="note")
        self._block = Field(host, w.Dropdown, "Channel or table", self._on_block)
        self._notes = ui.Notice("note").add_class("dw-note")
        self._notes_fold = Fold("Assumed or left out", lambda: self._notes, host)
        plate_map = Upload(host, CONTROLS["plate_map"], self._on_plate_map)
        show_plate = host.button("Show the plate", lambda: open_tab("groups"), "Each well, and each treatment")
        self._about_blanks = ui.Text(kind="note")
        subtract = host.button("Subtract the blanks", self._on_blanks, "Subtract their mean at each time", True)
        self._blanks = ui.row(subtract)
        self._plate = ui.row(plate_map, show_plate)
        self._pasted = ui.field(w.Textarea, "Paste a table, with its header", rows=5, continuous_update=True)
        buttons = ui.row(
            host.button("Read and fit", self._on_paste, primary=True), host.button("Close", self._close_slot)
        )
        self._paste_card = ui.column(self._pasted, buttons, kind="card")
        self.slot = ui.column()
        self._close_slot()
        host.own(self._paste_card, self._notes)
        sources = ui.row(
            Upload(host, "Upload a file", self._on_upload),
            host.button("Paste", lambda: self._toggle(self._paste_card), "Paste a table from a spreadsheet"),
        )
        look = host.button("Preview and prepare", lambda: self._toggle(self._made_panel()), "See what was read")
        about = [self._about, self._block.widget, self._plate, self._about_blanks, self._blanks, self._notes_fold]
        super().__init__([self._example.widget, sources, *about, ui.row(look)], **ui.shared())

    def show(self, paths: SamplePaths) -> None:
        """Follow data that came from elsewhere: from Python, a link or a saved analysis."""
        if paths is not self._paths:
            if self._panel is not None:
                self._panel.hold(paths)
            self._describe(paths)

    def _describe(self, paths: SamplePaths) -> None:
        self._paths = paths
        name = example_name(paths)
        options = [(one.capitalize(), one) for one in examples().index]
        self._example.set(name or _OWN, options if name else [("(your own data)", _OWN), *options])
        what = card_of(paths).title + (", prepared" if paths.steps else "")
        if name:
            self._about.say(f"{examples().description[name]}. {what}. From {paths.source}.")
        else:
            self._about.say(f"{paths.source}: {what}." if paths.source else f"{what}.")
        self._describe_reading(paths)

    def _describe_reading(self, paths: SamplePaths) -> None:
        """Show the notes, the file's other tables, and what can be done with a plate."""
        record = paths.record
        notes = [in_page_words(note) for note in paths.notes]
        self._notes.say(*notes)
        self._notes_fold.unfold(sum(map(len, notes)) <= _MOST_CHARACTERS_UNFOLDED)
        ui.show(self._notes_fold, notes)
        has_blocks = bool(record.blocks) and self._panel is not None and self._panel.has_file
        if has_blocks:
            self._block.set(record.options["block"], named(record.blocks, record.options["block"]))
        ui.show(self._block.widget, has_blocks)
        blanks, about_blanks = likely_blanks(paths)
        self._about_blanks.say(about_blanks)
        ui.show(self._plate, plate_layout(paths.names))
        ui.show(self._about_blanks, about_blanks)
        ui.show(self._blanks, blanks)

    def _use(self, paths: SamplePaths) -> None:
        self._describe(paths)
        self._use_paths(paths)

    def _made_panel(self) -> DataPanel:
        if self._panel is None:
            assert self._paths is not None
            self._panel = DataPanel(self._host, self._use, self._on_panel)
            self._host.own(self._panel)
            self._panel.hold(self._paths)
        return self._panel

    def _present_panel(self) -> DataPanel:
        """The panel of the data that the page shows. A file that was refused is given up."""
        if self._made_panel().unread:
            self._close_slot()
        return self._made_panel()

    def _on_panel(self, opened: bool) -> None:
        if opened:
            self._open(self._made_panel())
        else:
            self._close_slot()

    def _open(self, card: w.Widget) -> None:
        self.slot.children = (card,)
        ui.show(self.slot, True)

    def _close_slot(self) -> None:
        self.slot.children = ()
        ui.show(self.slot, False)
        if self._panel is not None and self._panel.unread and self._paths is not None:
            self._panel.hold(self._paths)  # The refused file is given up.
            self._describe_reading(self._paths)

    def _toggle(self, card: w.Widget) -> None:
        if card in self.slot.children:
            self._close_slot()
        else:
            self._open(card)

    def _on_example(self, name: str) -> None:
        paths = example(name)
        self.show(paths)
        self._use_paths(paths)

    def _on_upload(self, name: str, content: bytes) -> None:
        if name.lower().endswith(".json"):
            self._reopen(name, content)
        else:
            self._read(content, name)

    def _on_paste(self) -> None:
        if not self._pasted.value.strip():
            raise InputError("Nothing is pasted yet. Copy the cells from a spreadsheet, and paste them in the box.")
        self._read(self._pasted.value.encode(errors="replace"), None)

    def _on_block(self, name: str) -> None:
        self._made_panel().settle({"block": name})

    def _on_plate_map(self, name: str, content: bytes) -> None:
        self._present_panel().add_plate_map(name, content)
        self._open_tab("groups")

    def _on_blanks(self) -> None:
        assert self._paths is not None
        self._present_panel().subtract(likely_blanks(self._paths)[0])

    def _read(self, content: bytes, name: str | None) -> None:
        panel = self._made_panel()
        self._close_slot()
        ui.show(self._block.widget, False)
        panel.hold(content, name)
        panel.read()
