"""What was read, and the controls that read and prepare it again."""

from __future__ import annotations

import io
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import partial
from typing import Any

import ipywidgets as w

from ..._display import card_of
from ..._errors import InputError
from ...data import SamplePaths, preview, read_paths
from ...data.grid import Grid, NotPositive
from ...data.reading.plate_map import PlateMap
from ...data.reading.read import PREVIEW_OPTIONS, checked_options, read_grid, with_plate_map
from ..base import ui
from ..base.component import Host
from ..base.containers import Fold
from .columns import ColumnPicker
from .steps import PreparationSteps
from .wording import Remedy, explained, in_page_words, remedies

#: Enough rows to recognise the file, with the results still in view.
_ROWS = 4


class DataPanel(w.VBox):
    """Calls ``use(paths)`` with each successful reading. A source is paths or bytes, never the name of a file.

    A refusal calls ``opened(True)``. "Close", and a remedy that works, call ``opened(False)``.

    Attributes:
        unread: Whether the source has given no paths yet.
    """

    def __init__(self, host: Host, use: Callable[[SamplePaths], None], opened: Callable[[bool], None]) -> None:
        self._host = host
        self._use = use
        self._opened = opened
        self._source: SamplePaths | bytes = b""
        self._name: str | None = None
        #: The name and the content of the plate map's file.
        self._plate_map: tuple[str, bytes] | None = None
        self._previewed: object = None
        self.unread = False
        self._title = ui.Text(kind="heading")
        self._remedies = ui.row()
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
            host.button("Close", lambda: opened(False), "Close the preview"),
        )
        found = [self._title, self._remedies, self._summary, self._table, self._notes]
        super().__init__([*found, self._columns, self._prepare, buttons], _dom_classes=["dw-card"], **ui.shared())

    def hold(self, source: SamplePaths | bytes, name: str | None = None) -> None:
        """Take a new source, with no choices made. Paths are previewed; bytes wait for `read`."""
        self._source = source
        self._name = name
        self._plate_map = None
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

    @property
    def has_file(self) -> bool:
        """Whether the source is a file, whose other tables can be read."""
        return isinstance(self._source, bytes)

    def read(self) -> None:
        """Read and prepare the source with the choices as they stand."""
        step = self._steps.step
        try:
            paths = self._paths(step)
        except InputError as error:
            self._show_refusal(error)
            subject = f"{self._name or 'The pasted text'} was not read" if self.unread else "Nothing was changed"
            raise InputError(f"{subject}. {explained(error)}") from None
        if step:
            self._offer_paths()
        else:
            self._steps.offer(paths.names, paths.record.labels)
        if self._columns.is_open:
            self._preview()
        self._show(paths)
        self._use(paths)

    def settle(self, choices: Mapping[str, Any]) -> None:
        """Set the controls of some options of `read_paths`, and read again."""
        for option, value in choices.items():
            (self._picker if self._picker.has(option) else self._steps).choose(option, value)
        self.read()

    def subtract(self, blanks: Mapping[str, list[Any]] | list[str]) -> None:
        """Subtract these paths. That leaves zeros, which are below the limit unless the controls say otherwise."""
        self.settle({"blank": blanks, "nonpositive": self._steps.step.get("nonpositive", "censor")})

    def add_plate_map(self, name: str, content: bytes) -> None:
        """Label the paths. A map that does not fit them changes nothing."""
        grid = self._unprepared()
        try:
            plate_map = PlateMap.read(content)
            if grid is not None:
                grid = plate_map.label(grid)
                self._steps.offer(grid.names, grid.labels)
        except InputError as error:
            raise InputError(f"{name} was not used. {in_page_words(str(error))}") from None
        self._plate_map = (name, content)
        self.read()

    def _start_over(self) -> None:
        self.hold(self._source, self._name)
        self.read()

    def _map_file(self) -> io.BytesIO | None:
        """The plate map under its name, by which the Python for the analysis then reads it."""
        if self._plate_map is None:
            return None
        name, content = self._plate_map
        file = io.BytesIO(content)
        file.name = name
        return file

    def _paths(self, step: dict[str, Any]) -> SamplePaths:
        source = self._source
        if isinstance(source, bytes):
            return read_paths(source, name=self._name, plate_map=self._map_file(), **self._picker.options, **step)
        labelled = with_plate_map(source, self._map_file()) if self._plate_map else source
        return labelled.prepare(**step) if step else labelled

    def _unprepared(self) -> Grid | None:
        """The values before any preparation, zeros and all, if the columns can be read."""
        if isinstance(self._source, SamplePaths):
            return self._paths({}).record.grid
        with suppress(InputError):
            options = checked_options(plate_map=self._map_file(), **self._picker.options)
            return read_grid(self._source, options, censor=True)[0]
        return None

    def _offer_paths(self) -> Grid | None:
        grid = self._unprepared()
        if grid is not None:
            self._steps.offer(grid.names, grid.labels)
        return grid

    def _show_refusal(self, error: InputError) -> None:
        """Offer the ways out as buttons, or else open the controls that can mend the refusal."""
        grid = self._offer_paths()
        offered = remedies(error, grid)
        self._offer(offered)
        if self.unread:
            self._title.say(f"Not read yet: {self._name or 'pasted text'}")
            self._summary.say("")
            self._table.show(None)
            self._notes.say()
        if self.has_file and (grid is None or self.unread):
            self._preview()
            self._columns.unfold(self._columns.is_open or not isinstance(error, NotPositive))
        if grid is not None and not offered:
            self._prepare.unfold()
        self._opened(True)

    def _offer(self, offered: list[Remedy]) -> None:
        old = self._remedies.children
        self._remedies.children = [self._host.button(remedy.label, partial(self._take, remedy)) for remedy in offered]
        ui.show(self._remedies, offered)
        for button in old:
            ui.discard(button)

    def _take(self, remedy: Remedy) -> None:
        self.settle(remedy.choices)
        self._opened(False)

    def _preview(self) -> None:
        options = {name: value for name, value in self._picker.options.items() if name in PREVIEW_OPTIONS}
        if options != self._previewed:
            self._picker.show(preview(self._source, n_rows=_ROWS, **options))
            self._previewed = options

    def _show(self, paths: SamplePaths) -> None:
        card = card_of(paths)
        self.unread = False
        self._offer([])
        self._title.say(f"What was read: {card.title}")
        self._summary.say(" ".join([card.lines[0], *([f"Source: {paths.source}."] if paths.source else [])]))
        assert card.table is not None
        self._table.show(card.table.head(_ROWS).reset_index(allow_duplicates=True), index=False)
        self._notes.say(*map(in_page_words, paths.notes))
