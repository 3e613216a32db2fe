"""What was read, and the controls that read and prepare it again."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress

import ipywidgets as w

from ..._display import card_of
from ..._errors import InputError
from ...data import AmbiguousInput, SamplePaths, preview, read_paths
from ...data.reading.read import read_grid
from ..base import ui
from ..base.component import Host
from ..base.containers import Fold
from .columns import ColumnPicker
from .steps import PreparationSteps

#: Enough rows to recognise the file, with the results still in view.
_ROWS = 4


class DataPanel(w.VBox):
    """Calls ``use(paths)`` with each successful reading. A source is paths or bytes, never the name of a file."""

    def __init__(self, host: Host, use: Callable[[SamplePaths], None], close: Callable[[], None]) -> None:
        self._use = use
        self._source: SamplePaths | bytes = b""
        self._name: str | None = None
        self._previewed: object = None
        #: Whether the source has given no paths yet.
        self.unread = False
        self._title = ui.Text(kind="heading")
        self._summary = ui.Text()
        self._table = ui.Table()
        self._notes = ui.Notice()
        self._picker = ColumnPicker(host, self.read)
        self._steps = PreparationSteps()
        host.own(self._picker, self._steps)
        self._columns = Fold("Columns and format", lambda: self._picker, host)
        self._prepare = Fold("Prepare", lambda: self._steps, host)
        self._columns.heading.on_click(host.guard(lambda _: self._preview()))
        buttons = ui.row(
            host.button("Apply and fit", self.read, "Read and prepare the data with these choices", primary=True),
            host.button("Clear choices", self._start_over, "Go back to the data as it came"),
            host.button("Close", close, "Close the preview"),
        )
        parts = [self._title, self._summary, self._table, self._notes, self._columns, self._prepare, buttons]
        super().__init__(parts, _dom_classes=["dw-card"], **ui.shared())

    def hold(self, source: SamplePaths | bytes, name: str | None = None) -> None:
        """Take a new source, with no choices made. Paths are previewed; bytes wait for `read`."""
        self._source = source
        self._name = name
        self._previewed = None
        self.unread = True
        self._picker.reset()
        self._steps.reset()
        for fold in (self._columns, self._prepare):
            fold.unfold(False)
        ui.show(self._columns, isinstance(source, bytes))
        if isinstance(source, SamplePaths):
            self._steps.offer(source.names, source.record.labels)
            self._show(source)

    def read(self) -> None:
        source = self._source
        if isinstance(source, SamplePaths):
            step = self._steps.step
            paths = source.prepare(**step) if step else source
        else:
            paths = self._read_bytes(source)
        self._show(paths)
        self._use(paths)

    def _start_over(self) -> None:
        self.hold(self._source, self._name)
        self.read()

    def _read_bytes(self, content: bytes) -> SamplePaths:
        options = self._picker.options
        step = self._steps.step
        try:
            paths = read_paths(content, name=self._name, **options, **step)
        except InputError as error:
            raise InputError(f"{self._name or 'The pasted text'} was not read. {error} {self._help(error)}") from None
        if step:
            self._offer_paths()
        else:
            self._steps.offer(paths.names, paths.record.labels)
        if self._columns.is_open:
            self._preview()
        return paths

    def _help(self, error: InputError) -> str:
        """Open the controls that can mend a refusal, and name them."""
        self._title.say(f"Not read yet: {self._name or 'pasted text'}")
        self._summary.say("")
        self._table.show(None)
        self._notes.say()
        self._preview()
        self._columns.unfold()
        if isinstance(error, AmbiguousInput):
            return f"On this page, set “{self._picker.label(error.option)}” below, and press “Apply and fit”."
        if self._offer_paths():
            self._prepare.unfold()
            return "On this page, those steps are under “Prepare” below."
        return ""

    def _offer_paths(self) -> bool:
        """List the paths as they are before any preparation, zeros and all, if the columns can be read."""
        with suppress(InputError):
            grid, _ = read_grid(self._source, self._picker.options)
            self._steps.offer(grid.names, grid.labels)
            return True
        return False

    def _preview(self) -> None:
        options = {name: value for name, value in self._picker.options.items() if name in ("sheet", "encoding", "time")}
        if options != self._previewed:
            self._picker.show(preview(self._source, n_rows=_ROWS, **options))
            self._previewed = options

    def _show(self, paths: SamplePaths) -> None:
        card = card_of(paths)
        self.unread = False
        self._title.say(f"What was read: {card.title}")
        lines = [line for line in card.lines if line not in paths.notes and not line.startswith("The table shows")]
        self._summary.say(" ".join(line if line.endswith(".") else f"{line}." for line in lines))
        assert card.table is not None
        self._table.show(card.table.head(_ROWS).reset_index(allow_duplicates=True), index=False)
        self._notes.say(*paths.notes)
