"""What a user sets aside by pointing: paths, single readings, and the times outside a window.

Edited paths keep the paths that they were made from. So a page can draw what was set aside and put it back, even
after the analysis was saved and opened again.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

from .._clock import Times
from .paths import SamplePaths


@dataclass(frozen=True)
class Edits:
    """One step of `SamplePaths.prepare`, as a value that can be changed a click at a time, and kept for undoing.

    >>> paths = SamplePaths([0, 1, 2], [[1, 2], [2, 3], [4, 9]], ["a", "b"])
    >>> fewer = Edits().toggling_reading("b", 2).apply(paths)
    >>> fewer.steps
    ({'leave_out_readings': {'b': [2.0]}},)
    >>> Edits.of(fewer).toggling_reading("b", 2).apply(fewer) is paths
    True

    Attributes:
        paths: The names of the paths that are left out.
        readings: The path's name and the time of each reading that is left out.
        start: The first time to fit, or None.
        end: The last time to fit, or None.
    """

    paths: tuple[str, ...] = ()
    readings: tuple[tuple[str, Times], ...] = ()
    start: Times = None
    end: Times = None

    @classmethod
    def of(cls, paths: SamplePaths) -> Edits:
        """The edits that made ``paths``, with each reading's time as it stands in the data."""
        if paths.record.unedited is None:
            return cls()
        step = paths.steps[-1]
        whole = paths.record.unedited.record.grid
        readings = tuple(
            (name, whole.times[whole.row_at(time, "A time that was left out")])
            for name, times in step.get("leave_out_readings", {}).items()
            for time in times
        )
        return cls(tuple(step.get("leave_out", ())), readings, step.get("start"), step.get("end"))

    def __bool__(self) -> bool:
        return self != Edits()

    def toggling_path(self, name: str) -> Edits:
        """With that path left out, or put back if it is out."""
        return replace(self, paths=_toggled(self.paths, name))

    def toggling_reading(self, name: str, time: Times) -> Edits:
        """With that reading left out, or put back if it is out. ``time`` is one of the paths' ``times``."""
        return replace(self, readings=_toggled(self.readings, (name, time)))

    def within(self, start: Times = None, end: Times = None) -> Edits:
        """With this window in place of any other. With no arguments, all times are fitted."""
        return replace(self, start=start, end=end)

    def apply(self, paths: SamplePaths) -> SamplePaths:
        """``paths`` with these edits in place of any that they have."""
        whole = unedited(paths)
        if not self:
            return whole
        readings: dict[str, list[Times]] = {}
        for name, time in self.readings:
            readings.setdefault(name, []).append(time)
        edited = whole.prepare(
            leave_out_readings=readings or None, leave_out=self.paths or None, start=self.start, end=self.end
        )
        edited.record = replace(edited.record, unedited=whole)
        return edited


def unedited(paths: SamplePaths) -> SamplePaths:
    """The paths with all that `Edits` set aside put back. They are the same object from one edit to the next."""
    return paths if paths.record.unedited is None else paths.record.unedited


def _toggled(items: tuple[Any, ...], item: Any) -> tuple[Any, ...]:
    return tuple(other for other in items if other != item) if item in items else (*items, item)
