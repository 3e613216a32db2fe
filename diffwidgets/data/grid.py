"""Values by time and path, before they are required to be positive, and the checks on them."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .._clock import Array, Clock, Times
from .._errors import InputError

Mask = NDArray[np.bool_]

_SAME_TIME = 0.01  # Of the shortest step between times, so that 0.333 finds a third of an hour.
_LONGEST_QUOTE = 60  # Characters of a user's text that a message shows.


class AmbiguousInput(InputError):
    """Input that can be read in several ways: the keyword ``option``, set to one of ``choices``, settles it."""

    def __init__(self, message: str, option: str = "", choices: Sequence[Any] = ()) -> None:
        super().__init__(message)
        self.option = option
        self.choices = list(choices)


class NotPositive(InputError):
    """A value at or below zero. ``cause`` is the message without its ways out, which a page offers as buttons."""

    def __init__(self, message: str, cause: str = "") -> None:
        super().__init__(message)
        self.cause = cause


@dataclass(frozen=True)
class Grid:
    """One row a time, rising; one column a path.

    Attributes:
        where: ``where(time, name)`` finds a value in the user's file.
        limits: In each censored cell, the limit that the reading was below; NaN elsewhere. ``values`` is NaN there.
        saturated: True in each cell that was beyond the instrument's range. ``values`` is NaN there.
        saturated_throughout: The paths that were left out because all their cells were saturated.
        blocks: The names of all the tables in the file, if it has several.
    """

    times: Any
    values: Array
    names: tuple[str, ...]
    time_label: str = "time"
    value_label: str = "value"
    labels: dict[str, list[Any]] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    where: Callable[[Any, str], str] | None = None
    limits: Array | None = None
    saturated: Mask | None = None
    saturated_throughout: tuple[str, ...] = ()
    blocks: tuple[str, ...] = ()

    @property
    def informative(self) -> Mask:
        """The cells that hold a value or a limit."""
        observed: Mask = ~np.isnan(self.values)
        return observed if self.limits is None else observed | ~np.isnan(self.limits)

    def row_at(self, time: Times, name: str) -> int:
        """The row of one of the times. ``name`` is what an error calls it."""
        clock = Clock(self.times[0])
        elapsed = clock.elapsed(self.times)
        distances = np.abs(elapsed - clock.elapsed(time, name))
        row = int(distances.argmin())
        if distances[row] > _SAME_TIME * np.diff(elapsed).min(initial=elapsed[-1] or 1.0):
            raise InputError(
                f"{name} is {time_text(time)}, when nothing was read. Give one of the data's times: the nearest is "
                f"{time_text(self.times[row])}."
            )
        return row

    def rows(self, keep: Any) -> Grid:
        return replace(self._cells(keep), times=self.times[keep])

    def columns(self, keep: Sequence[int]) -> Grid:
        labels = {key: [column[i] for i in keep] for key, column in self.labels.items()}
        names = tuple(self.names[i] for i in keep)
        return replace(self._cells(np.s_[:, list(keep)]), names=names, labels=labels)

    def _cells(self, index: Any) -> Grid:
        limits = None if self.limits is None else self.limits[index]
        saturated = None if self.saturated is None else self.saturated[index]
        return replace(self, values=self.values[index], limits=limits, saturated=saturated)

    def noting(self, note: str) -> Grid:
        return replace(self, notes=(*self.notes, note))

    def to_frame(self) -> pd.DataFrame:
        index = pd.Index(self.times, name=self.time_label, copy=True)
        return pd.DataFrame(self.values, index=index, columns=list(self.names), copy=True)

    def without_empty_paths(self) -> Grid:
        empty = ~self.informative.any(axis=0)
        if not empty.any() or empty.all():
            return self
        grid = self.columns(np.flatnonzero(~empty).tolist())
        if self.saturated is not None:
            saturated = [self.names[i] for i in np.flatnonzero(empty & self.saturated.any(axis=0))]
            grid = replace(grid, saturated_throughout=(*self.saturated_throughout, *saturated))
        names = listing([self.names[i] for i in np.flatnonzero(empty)])
        return grid.noting(f"Left out for having no values: {names}.")

    def trimmed(self) -> Grid:
        """Without the empty rows at either end. Refuses an empty path."""
        filled = self.informative
        if not filled.any():
            raise InputError("There are no values, so the data is empty. Give at least one path with a positive value.")
        if not filled.any(axis=0).all():
            name = self.names[int(filled.any(axis=0).argmin())]
            raise InputError(f"{name!r} is empty: it has a gap at every time. Leave that column out.")
        if self.saturated is not None:
            filled = filled | self.saturated
        rows = np.flatnonzero(filled.any(axis=1))
        grid = self.rows(slice(rows[0], rows[-1] + 1))
        if grid.limits is not None and np.isnan(grid.limits).all():
            grid = replace(grid, limits=None)
        if grid.saturated is not None and not grid.saturated.any():
            grid = replace(grid, saturated=None)
        return grid

    def check_values(self) -> None:
        """Refuse the first value that a lognormal process cannot take."""
        bad = (self.values <= 0) | (self.values == np.inf)
        if not bad.any():
            return
        row, column = divmod(int(bad.argmax()), bad.shape[1])
        value = self.values[row, column]
        name = self.names[column]
        time = self.times[row]
        place = f" ({self.where(time, name)})" if self.where else ""
        found = f"{name!r} is {value + 0.0:g} at {moment(self.time_label, time)}{place}"
        if np.isinf(value):
            raise InputError(f"{found}, but values must be finite. Correct it, or leave it empty (NaN) as a gap.")
        count = int(bad.sum())
        more = f" In all, {count:,} values are zero or negative." if count > 1 else ""
        cause = f"{found}, but values must be positive, because the model works with their logarithms.{more}"
        if count > 1 and not (self.values > 0).any():
            raise InputError(f"{cause} None is positive. Check the column and the blank, or export the raw readings.")
        raise NotPositive(
            f"{cause} "
            "Correct the value or leave it empty (NaN). Or, in reading or preparing, treat such values as below the "
            "limit of detection (nonpositive='censor') or as gaps (nonpositive='gap'), begin later (start=...), or "
            "add up daily counts (accumulate=True).",
            cause,
        )


def time_text(time: Any) -> str:
    """One time in full, for a message."""
    if isinstance(time, pd.Timestamp):
        return str(time.date()) if time == time.normalize() else str(time)
    return time if isinstance(time, str) else f"{time:.15g}"


def moment(label: str, time: Any) -> str:
    """A time with the name of its axis, such as "day 8"."""
    return f"{label} {time_text(time)}"


def listing(items: Sequence[Any], most: int = 8) -> str:
    """The first few of some names, quoted."""
    shown = ", ".join(repr(clipped(str(item))) for item in items[:most])
    return shown + (f" and {len(items) - most:,} more" if len(items) > most else "")


def counted(amount: int, noun: str) -> str:
    """Such as "1 gap" or "1,200 gaps"."""
    return f"{amount:,} {noun}{'' if amount == 1 else 's'}"


def clipped(text: str) -> str:
    """Text cut to a length that fits in a message."""
    return text if len(text) <= _LONGEST_QUOTE else text[: _LONGEST_QUOTE - len("...")] + "..."


def time_order(times: Any, label: str, place: Callable[[int], str] = lambda i: f"row {i + 1}") -> Any:
    """The index that sorts ``times``, none of which may come twice."""
    if (times[1:] > times[:-1]).all():
        return slice(None)
    order = np.argsort(times.asi8 if isinstance(times, pd.DatetimeIndex) else times, kind="stable")
    same = times[order[1:]] == times[order[:-1]]
    if same.any():
        first, second = (int(i) for i in order[same.argmax() :][:2])
        raise InputError(
            f"In {label!r}, {moment(label, times[first])} is repeated, in {place(first)} and {place(second)}, but a "
            "path has one value at each time. Correct or remove the duplicate. If they are different paths, give "
            "each its own column, or name the column that tells them apart (path=... in read_paths)."
        )
    return order
