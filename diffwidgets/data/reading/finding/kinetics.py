"""One channel of an instrument's readings over time, in whichever shape the export held it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import Any

import numpy as np

from ...grid import counted
from ..cells import Cells
from ..clocks import duration
from ..headings import simplified, time_unit, well_of
from .plain import left_out
from .survey import Survey, any_number
from .table import Rows, Table, column_names

# Bare numbers that step by less than this are fractions of a day: up to an hour, and not 2.5 minutes.
_LONGEST_STEP_IN_DAYS = 0.042


@dataclass
class Kinetics:
    """Cells by time and path.

    Attributes:
        stamps: The cells of the times.
        lines: The row of the sheet that each of ``cells`` came from.
        top: The first row of the sheet that belongs to it, where its header begins.
        unit: The unit of the times, if their heading does not give it.
        last_row: The last row of the sheet that belongs to it, if that lies under its readings.
    """

    title: str
    time_heading: str
    stamps: Cells
    names: list[str]
    cells: Cells
    lines: Rows
    top: int
    labels: dict[str, dict[str, str]] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    unit: str | None = None
    minutes_first: bool = False
    last_row: int = 0

    @property
    def bottom(self) -> int:
        return int(self.lines.max(initial=max(self.top, self.last_row)))

    def at(self, times: Any, title: str | None = None) -> Kinetics:
        """A copy with only some of the times."""
        return replace(
            self,
            title=title or self.title,
            stamps=self.stamps[times],
            cells=self.cells[times],
            lines=self.lines[times],
            notes=list(self.notes),
        )

    def channels(self, titles: Sequence[str], after_gap: Sequence[bool]) -> list[Kinetics]:
        """Split where the times begin again. ``titles`` and ``after_gap`` have an entry for each time."""
        count = len(self.stamps)
        again = np.flatnonzero(self.stamps == self.stamps[0]).tolist()
        # With nothing to mark it, a clock that begins again has passed midnight. SoftMax's never does.
        starts = {i for i in again if i == 0 or after_gap[i] or self.minutes_first}
        retitled = [i for i in range(1, count) if titles[i] != titles[i - 1]]
        amounts = np.array([duration(cell) or any_number(cell) or 0 for cell in self.stamps])
        falls = (np.flatnonzero(np.diff(amounts) < 0) + 1).tolist()
        for breaks in (retitled, falls):
            lengths = set(np.diff([0, *breaks, count]).tolist())
            if len(lengths) == 1 and min(lengths) > 1:  # Channels are equally long, as the two sides of a typo are not.
                starts.update(breaks)
        starts.update(set(retitled) & set(again))
        return [self.at(slice(start, stop), titles[start]) for start, stop in pairwise([*sorted(starts), count])]

    def without_unread_times(self) -> Kinetics:
        """Without the times at the end that have no readings, as when a run was stopped early."""
        read = np.flatnonzero((self.cells != "").any(axis=1))
        n_read = int(read[-1]) + 1 if read.size else 0
        result = replace(self.at(slice(n_read)), last_row=self.bottom)
        if n_read < len(self.stamps):
            result.notes.append(f"Left out {counted(len(self.stamps) - n_read, 'time')} at the end with no readings.")
        return result

    def notice_fractions_of_a_day(self) -> None:
        """For an instrument that writes clock times, which a spreadsheet may have saved as bare numbers."""
        steps = np.diff([time for time in map(any_number, self.stamps) if time])
        if not time_unit(self.time_heading) and steps.size and 0 < np.median(steps) < _LONGEST_STEP_IN_DAYS:
            self.unit = "d"
            self.notes.append("The times are bare numbers, and were taken for a spreadsheet's fractions of a day.")

    def mean_of_spots(self, well: str, title: str) -> Kinetics:
        """One well's path, from a table of the spots at which it was read."""
        mean = [list(map(is_mean_of_spots, self.names)).index(True)]
        return replace(
            self,
            title=title,
            names=[well],
            cells=self.cells[:, mean],
            lines=self.lines[:, mean],
            labels={},
            notes=[*self.notes, "Each well was read at several spots, and their mean was taken."],
            last_row=self.bottom,  # So that no row of spots is taken for the next well's title.
        )

    def to_table(self, survey: Survey) -> Table:
        sheet = survey.sheet
        above = left_out(sheet, survey.rows[survey.rows < self.top], "above")
        notes = [*sheet.notes, *above, *left_out(sheet, survey.after(self.bottom), "below"), *self.notes]
        heads = [self.time_heading or "Time", *self.names]
        lines = np.column_stack([self.lines[:, 0], self.lines]) + 1
        one_row_a_time = len(set(lines[:, 0].tolist())) == len(lines)
        return Table(
            heads,
            column_names(heads, None, notes),
            np.column_stack([self.stamps, self.cells]),
            lines[:, 0] if one_row_a_time else np.arange(1, len(lines) + 1),
            header_row=self.top + 1,
            separator=sheet.separator,
            epoch=sheet.epoch,
            notes=notes,
            title=self.title,
            kinetic=True,
            lines=lines,
            labels=self.labels,
            instrument=True,
            time_unit=self.unit or time_unit(self.time_heading),
            minutes_first=self.minutes_first,
        )


def is_mean_of_spots(name: str) -> bool:
    """Whether a name is Tecan's for the mean of the spots at which one well was read."""
    return simplified(name) == "mean"


def joined(parts: Sequence[Kinetics]) -> list[Kinetics]:
    """Put together the tables that hold different wells of one channel, as those of a large plate do."""
    groups: list[list[Kinetics]] = []
    for part in parts:
        group = next((group for group in reversed(groups) if _belongs(part, group)), None)
        if group is None:
            groups.append([part])
        else:
            group.append(part)
    return [_side_by_side(group) if len(group) > 1 else group[0] for group in groups]


def _belongs(part: Kinetics, group: list[Kinetics]) -> bool:
    first = group[0]
    if simplified(part.title) not in ("", simplified(first.title)) or not all(map(well_of, part.names)):
        return False
    if any(not set(part.names).isdisjoint(other.names) for other in group):
        return False
    shared = min(len(part.stamps), len(first.stamps))
    well_by_well = len(part.names) == len(first.names) == 1
    return well_by_well or bool((part.stamps[:shared] == first.stamps[:shared]).all())


def _side_by_side(group: list[Kinetics]) -> Kinetics:
    longest = max(group, key=lambda part: len(part.stamps))

    def padded(array: Any, filler: Any) -> Any:
        padding = np.full((len(longest.stamps) - len(array), array.shape[1]), filler, dtype=array.dtype)
        return np.vstack([array, padding])

    notes = [*group[0].notes, f"{len(group)} tables with different wells were put together."]
    if any((part.stamps != longest.stamps[: len(part.stamps)]).any() for part in group):
        notes.append(f"Each well has its own times. Those of {longest.names[0]} stand for all.")
    labels: dict[str, dict[str, str]] = {}
    for part in group:
        for title, values in part.labels.items():
            labels.setdefault(title, {}).update(values)
    return replace(
        group[0],
        stamps=longest.stamps,
        names=[name for part in group for name in part.names],
        cells=np.hstack([padded(part.cells, "") for part in group]),
        lines=np.hstack([padded(part.lines, part.bottom) for part in group]),
        labels=labels,
        notes=notes,
        last_row=max(part.bottom for part in group),
    )
