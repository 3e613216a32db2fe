"""Sample paths on a common clock."""

from __future__ import annotations

import copy
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from .._clock import Array, Clock, Times
from .._display import Card, Plotted
from .._errors import InputError
from .arrays import as_grid
from .grid import Grid, Mask, counted, time_text
from .origin import Origin, keywords
from .preparing import apply, as_step

# The corner of the values that a repr shows.
_CARD_TIMES = 6
_CARD_PATHS = 8


class SamplePaths(Plotted):
    """Observed or simulated paths: one row a time, one column a path, NaN a gap.

    Times are numbers or dates, in any order and at any spacing. Paths may start and end at different times. Values
    must be positive, because a lognormal process never reaches 0. Rows before the first observation and after the
    last are dropped. The arrays are read-only copies.

    >>> paths = SamplePaths([0, 1, 3], [[1.0, 2.0], [1.5, None], [2.5, 4.0]], ["a", "b"], time_label="day")
    >>> paths.to_frame()
           a    b
    day
    0.0  1.0  2.0
    1.0  1.5  NaN
    3.0  2.5  4.0

    Attributes:
        times: Rising floats, or a DatetimeIndex.
        values: An array of times by paths.
        names: One name a path.
        time_label: The name of the time axis, with its unit.
        value_label: The name of the value axis, with its unit.
        source: The credit for the data, or the name of its file.
        notes: Plain sentences on what was assumed or left out in reading and preparing the data.
        steps: The preparation so far, as one dictionary of `prepare` keywords for each time it was applied.
    """

    def __init__(
        self,
        times: Times,
        values: Any,
        names: Sequence[str] | None = None,
        *,
        time_label: str | None = None,
        value_label: str = "value",
        labels: Any = None,
        source: str = "",
        notes: Sequence[str] = (),
    ) -> None:
        grid = as_grid(times, values, names, time_label=time_label, value_label=value_label, labels=labels, notes=notes)
        self.record = Record.of(grid, str(source))

    @property
    def record(self) -> Record:
        """Internal: the clock, the censored cells and the origin of these paths."""
        return self._record

    @record.setter
    def record(self, record: Record) -> None:
        self._record = record
        self.times: Times = record.grid.times
        self.values = record.grid.values
        self.names = record.grid.names
        self.time_label = record.grid.time_label
        self.value_label = record.grid.value_label
        self.notes = record.grid.notes
        self.source = record.source
        self.steps = record.steps

    @property
    def labels(self) -> pd.DataFrame:
        """What is known of each path, such as its treatment: one row a path, indexed by name."""
        return pd.DataFrame(self.record.labels, index=pd.Index(self.names))

    def to_frame(self) -> pd.DataFrame:
        """A wide table indexed by time, with one column a path."""
        return self._grid().to_frame()

    @classmethod
    def from_frame(cls, frame: pd.DataFrame) -> SamplePaths:
        """The inverse of `to_frame`: the index holds the times. For any other table, use `read_paths`."""
        if isinstance(frame, pd.Series):
            frame = frame.to_frame(frame.name or "path 1")
        if not isinstance(frame, pd.DataFrame):
            raise InputError(f"frame is a {type(frame).__name__}. Give a DataFrame indexed by time, or use read_paths.")
        return cls(frame.index, frame, time_label=frame.index.name)

    def prepare(
        self,
        *,
        leave_out_readings: Mapping[str, Any] | None = None,
        leave_out: Any = None,
        blank: Any = None,
        select: Any = None,
        accumulate: bool = False,
        start: Times = None,
        end: Times = None,
        every: int = 1,
        nonpositive: str = "error",
        divide_by: str | None = None,
    ) -> SamplePaths:
        """New paths, prepared in the order of the arguments below. The choices are added to ``steps``.

        `read_paths` takes the same options, for raw data that holds zeros.

        >>> SamplePaths([1, 2, 3], [2, 2, 4]).prepare(accumulate=True, divide_by="last").values.ravel()
        array([0.25, 0.5 , 1.  ])

        Args:
            leave_out_readings: Single readings to make gaps: for each path's name, one time or a list of times.
            leave_out: Paths to leave out, given as for ``select``.
            blank: A number to subtract, or paths (as for ``select``) whose mean at each time is subtracted. Those
                paths are then left out. A word found under one label, such as "blank" in a plate map, also names them.
            select: The paths to keep: names, or labels such as ``{"strain": "D", "conc": [0, 0.24]}``.
            accumulate: Replace counts by their running totals, from the first row even if ``start`` is later.
            start: The first time to keep.
            end: The last time to keep. A date without an hour includes that whole day.
            every: Keep the first time, and every so many after it.
            nonpositive: What zero and negative values are. "censor": below the limit of detection, which is taken
                to be the smallest positive value. "gap": gaps. "error": mistakes, which are refused.
            divide_by: "first" or "last": divide each path by that observation of its own.
        """
        step = as_step(
            {
                "leave_out_readings": leave_out_readings,
                "leave_out": leave_out,
                "blank": blank,
                "select": select,
                "accumulate": accumulate,
                "start": start,
                "end": end,
                "every": every,
                "nonpositive": nonpositive,
                "divide_by": divide_by,
            }
        )
        steps = [*self.steps, step] if step else self.steps
        return from_grid(apply(self._grid(), step), self.source, steps, self.record.origin)

    def _grid(self) -> Grid:
        """The record's grid, with any names and labels that the user has since assigned."""
        return replace(
            self.record.grid,
            names=tuple(self.names),
            time_label=self.time_label,
            value_label=self.value_label,
            notes=tuple(self.notes),
        )

    def _card(self) -> Card:
        n_times, n_paths = self.values.shape
        lines = [
            f"{self._cell_counts()}, "
            f"with {self.time_label} from {time_text(self.times[0])} to {time_text(self.times[-1])}.",
            *([f"Source: {self.source}"] if self.source else []),
            *(f"Prepared with {', '.join(keywords(step))}." for step in self.steps),
            *self.notes,
        ]
        corner = self.values[:_CARD_TIMES, :_CARD_PATHS]
        if corner.shape != self.values.shape:
            lines.append(f"The table shows {counted(len(corner), 'time')} and {counted(corner.shape[1], 'path')}.")
        index = pd.Index([time_text(time) for time in self.times[:_CARD_TIMES]], name=self.time_label)
        title = f"{counted(n_paths, 'sample path')} at {counted(n_times, 'time')}"
        return Card(title, lines, pd.DataFrame(corner, index=index, columns=list(self.names[:_CARD_PATHS])))

    def _cell_counts(self) -> str:
        record = self.record
        observed = int(np.count_nonzero(~np.isnan(self.values)))
        censored = 0 if record.limits is None else int(np.count_nonzero(~np.isnan(record.limits)))
        saturated = 0 if record.saturated is None else int(record.saturated.sum())
        gaps = self.values.size - observed - censored - saturated
        parts = [f"{counted(observed, 'observation')} of {self.value_label}"]
        if censored:
            parts.append(f"{counted(censored, 'reading')} below the limit")
        if saturated:
            parts.append(counted(saturated, "saturated reading"))
        if gaps:
            parts.append(counted(gaps, "gap"))
        return parts[0] if len(parts) == 1 else f"{', '.join(parts[:-1])} and {parts[-1]}"


@dataclass(frozen=True, eq=False)
class Record:
    """What the package needs of some `SamplePaths`, beyond what users see.

    Attributes:
        grid: The values, checked and read-only.
        clock: Converts between the data's times and elapsed time.
        elapsed: The time of each row since the first, in days if the times are dates.
        origin: The call that loaded the data, or None if it was given in memory.
        unedited: The paths before their last step, if `Edits` took that step.
    """

    grid: Grid
    clock: Clock
    elapsed: Array
    source: str
    steps: tuple[dict[str, Any], ...]
    origin: Origin | None
    unedited: SamplePaths | None = None

    @classmethod
    def of(
        cls, grid: Grid, source: str, steps: tuple[dict[str, Any], ...] = (), origin: Origin | None = None
    ) -> Record:
        """Check the values of ``grid``, drop its empty ends, and make its arrays read-only."""
        complete = grid.values.size and grid.values.min() > 0 and grid.values.max() < np.inf  # False with a gap.
        if not complete or grid.limits is not None or grid.saturated is not None:
            grid.check_values()
            grid = grid.trimmed()
        clock = Clock(grid.times[0])
        unit = pd.Timedelta(days=1) if clock.dated else 1
        elapsed = np.array((grid.times - grid.times[0]) / unit, dtype=float)
        for array in (grid.times, grid.values, grid.limits, grid.saturated, elapsed):
            if isinstance(array, np.ndarray):
                array.flags.writeable = False
        return cls(grid, clock, elapsed, source, steps, origin)

    @property
    def labels(self) -> dict[str, list[Any]]:
        """For each label, such as "strain", one entry a path."""
        return self.grid.labels

    @property
    def limits(self) -> Array | None:
        """In the shape of the values: the positive limit in each censored cell, NaN elsewhere. None if none is."""
        return self.grid.limits

    @property
    def saturated(self) -> Mask | None:
        """In the shape of the values: True where the instrument was beyond its range. None if it never was."""
        return self.grid.saturated

    @property
    def saturated_throughout(self) -> tuple[str, ...]:
        """The names of paths that were left out because every reading was saturated."""
        return self.grid.saturated_throughout

    @property
    def blocks(self) -> tuple[str, ...]:
        """The names that ``block=`` takes, if the file that was read has several tables. They are not saved."""
        return self.grid.blocks

    @property
    def options(self) -> dict[str, Any]:
        """The keywords, given or found, with which `read_paths` reads and prepares the same source again."""
        return copy.deepcopy(self.origin.options) if self.origin else {}

    def python(self) -> str | None:
        """The expression that loads and prepares these paths again, or None if they came from memory."""
        return self.origin.python(self.steps) if self.origin else None

    def subset(self, rows: Any = None, columns: Any = None) -> SamplePaths:
        """Some rows and columns as new paths, with their limits and labels, and without notes, steps or origin.

        Each is a slice, a mask or positions. A path that is left with nothing is dropped, as are empty rows at
        either end, so the new clock may start later.
        """
        grid = self.grid
        if rows is not None:
            grid = grid.rows(np.unique(np.arange(len(grid.times))[rows]))
        if columns is not None:
            grid = grid.columns(np.arange(len(grid.names))[columns].tolist())
        grid = replace(grid.without_empty_paths(), notes=(), saturated_throughout=(), blocks=())
        return from_grid(grid, self.source)


def from_grid(
    grid: Grid, source: str, steps: Sequence[dict[str, Any]] = (), origin: Origin | None = None
) -> SamplePaths:
    """Paths from a grid that was read or prepared. Its empty paths are left out, with a note."""
    grid.check_values()
    grid = grid.without_empty_paths()
    tidy = as_grid(
        grid.times,
        grid.values,
        grid.names,
        time_label=grid.time_label,
        value_label=grid.value_label,
        labels=grid.labels,
        notes=grid.notes,
    )
    grid = replace(grid, times=tidy.times, values=tidy.values, labels=tidy.labels, where=None)
    paths = SamplePaths.__new__(SamplePaths)  # The public constructor takes no limits, steps or origin.
    paths.record = Record.of(grid, source, copy.deepcopy(tuple(steps)), copy.deepcopy(origin))
    return paths
