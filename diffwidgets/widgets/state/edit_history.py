"""Leaving out readings and paths, and fitting on a window of time, with undo."""

from __future__ import annotations

from collections.abc import Callable

from ..._clock import Times
from ...data import SamplePaths
from ...data.edits import Edits, unedited


class EditHistory:
    """Each change is applied to ``newest()``, the page's latest paths, and the result is given to ``refit``.

    A change that the data or the model refuses raises, and is not kept.
    """

    def __init__(self, newest: Callable[[], SamplePaths], refit: Callable[[SamplePaths], None]) -> None:
        self._newest = newest
        self._refit = refit
        self._earlier: list[Edits] = []
        #: The paths that `_earlier` is about.
        self._subject: SamplePaths | None = None

    @property
    def whole(self) -> SamplePaths:
        """The paths with everything put back."""
        return unedited(self._newest())

    @property
    def current(self) -> Edits:
        return Edits.of(self._newest())

    def toggle(self, name: str, time: Times = None) -> None:
        """Leave out a path, or with ``time`` one reading of it; or put it back if it is out."""
        current = self.current
        if time is None or name in current.paths:
            self._change(current.toggling_path(name))
            return
        whole = self.whole
        reading = whole.times[whole.record.grid.row_at(time, "The time of the reading")]
        self._change(current.toggling_reading(name, reading))

    def fit_window(self, start: Times = None, end: Times = None) -> None:
        """Fit on these times only. With no arguments, fit on all."""
        self._change(self.current.within(start, end))

    def put_all_back(self) -> None:
        self._change(Edits())

    def undo(self) -> None:
        """Take back the last change. Edits that came with a saved analysis are taken back all at once."""
        history = self._history()
        self._refit((history[-1] if history else Edits()).apply(self.whole))
        del history[-1:]

    def _change(self, edits: Edits) -> None:
        before = self.current
        if edits != before:
            history = self._history()
            self._refit(edits.apply(self.whole))
            history.append(before)

    def _history(self) -> list[Edits]:
        if self._subject is not self.whole:
            self._subject = self.whole
            self._earlier = []
        return self._earlier
