"""Values by time and path, before they are required to be positive, and the checks on them."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from .._clock import Array, Times, _dates, is_date
from .._errors import InputError


class AmbiguousInput(InputError):
    """Input that can be read in several ways: the keyword ``option``, set to one of ``choices``, settles it."""

    def __init__(self, message: str, option: str = "", choices: Sequence[Any] = ()) -> None:
        super().__init__(message)
        self.option = option
        self.choices = list(choices)


@dataclass(frozen=True)
class Grid:
    """One row a time, rising; one column a path. ``where(time, name)`` finds a value in the user's file."""

    times: Any
    values: Array
    names: tuple[str, ...]
    time_label: str = "time"
    value_label: str = "value"
    labels: dict[str, list[Any]] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    where: Callable[[Any, str], str] | None = None

    def rows(self, keep: Any) -> Grid:
        return replace(self, times=self.times[keep], values=self.values[keep])

    def columns(self, keep: Sequence[int]) -> Grid:
        labels = {key: [column[i] for i in keep] for key, column in self.labels.items()}
        names = tuple(self.names[i] for i in keep)
        return replace(self, values=self.values[:, list(keep)], names=names, labels=labels)

    def noting(self, note: str) -> Grid:
        return replace(self, notes=(*self.notes, note))

    def without_empty_paths(self) -> Grid:
        empty = np.isnan(self.values).all(axis=0)
        if not empty.any() or empty.all():
            return self
        names = listing([self.names[i] for i in np.flatnonzero(empty)])
        return self.columns(np.flatnonzero(~empty).tolist()).noting(f"Left out for having no values: {names}.")

    def check_values(self) -> None:
        """Refuse the first value that a lognormal process cannot take."""
        bad = (self.values <= 0) | (self.values == np.inf)
        if not bad.any():
            return
        row, column = divmod(int(bad.argmax()), bad.shape[1])
        value, name, time = self.values[row, column], self.names[column], self.times[row]
        place = f" ({self.where(time, name)})" if self.where else ""
        found = f"{name!r} is {value:g} at {moment(self.time_label, time)}{place}"
        if np.isinf(value):
            raise InputError(f"{found}, but values must be finite. Correct it, or leave it empty (NaN) as a gap.")
        count = int(bad.sum())
        more = f" In all, {count:,} values are zero or negative." if count > 1 else ""
        raise InputError(
            f"{found}, but values must be positive, because the model works with their logarithms.{more} "
            "Correct the value or leave it empty (NaN). Or, in reading or preparing, treat such values as gaps "
            "(nonpositive='gap'), begin later (start=...), or add up daily counts (accumulate=True)."
        )


def time_text(time: Any) -> str:
    """One time in full, for a message."""
    if isinstance(time, pd.Timestamp):
        return str(time.date()) if time == time.normalize() else str(time)
    return f"{time:.15g}"


def moment(label: str, time: Any) -> str:
    """A time with the name of its axis, such as "day 8"."""
    return f"{label} {time_text(time)}"


def listing(items: Sequence[Any], most: int = 8) -> str:
    """The first few of some names, quoted."""
    shown = ", ".join(repr(clipped(str(item))) for item in items[:most])
    return shown + (f" and {len(items) - most:,} more" if len(items) > most else "")


def clipped(text: str) -> str:
    return text if len(text) <= 60 else text[:57] + "..."


def as_times(times: Times) -> Any:
    """A copy of ``times`` as floats or as a DatetimeIndex."""
    if isinstance(times, pd.Series):
        times = pd.Index(times)
    if isinstance(times, pd.PeriodIndex):
        times = times.to_timestamp()
    try:
        raw = times if isinstance(times, pd.DatetimeIndex) else np.asarray(times)
    except ValueError:
        raw = np.empty((0, 0))
    if raw.ndim != 1:
        raise InputError(f"The times have shape {raw.shape}. Give one list of times, with one for each row of values.")
    if len(raw) == 0:
        raise InputError("There are no times, so the data is empty. Give at least one time and its values.")
    if raw.dtype.kind == "m":
        raise InputError("The times are durations. Give them as numbers, such as times / pd.Timedelta(hours=1).")
    missing = pd.isna(raw)
    if missing.any():
        raise InputError(f"The time in row {missing.argmax() + 1} is missing. Fill it in, or leave that row out.")
    if is_date(raw[0]):
        return pd.DatetimeIndex(_dates(raw, "The times"), freq=None).rename(None)
    try:
        numbers = raw.astype(float)
    except (TypeError, ValueError):
        numbers = np.asarray(pd.to_numeric(raw.astype(str), errors="coerce"), dtype=float)
    if not np.isfinite(numbers).all():
        row = int(np.isfinite(numbers).argmin())
        raise InputError(
            f"The time in row {row + 1} is {str(raw[row])!r}, which is not a finite number. "
            "Give numbers throughout, or dates written year first, such as 2024-03-01."
        )
    return numbers


def as_values(values: Any, n_times: int) -> Array:
    """A copy of ``values`` as floats, with one row a time."""
    try:
        if isinstance(values, pd.DataFrame | pd.Series):
            values = values.to_numpy(dtype=float, na_value=np.nan)
        array = np.ma.filled(values.astype(float), np.nan) if np.ma.isMaskedArray(values) else np.array(values, float)
    except (TypeError, ValueError) as error:
        raise InputError(
            f"The values are not a table of numbers ({error}). Give one row a time and one column a path, with NaN "
            "for a gap, or let read_paths read the table."
        ) from None
    if array.ndim not in (1, 2) or len(array) != n_times:
        turned = array.ndim == 2 and array.shape[1] == n_times
        raise InputError(
            f"The values have shape {array.shape}, but there are {n_times} times. Give one row a time and one "
            f"column a path{': transpose them with .T' if turned else ''}."
        )
    return np.asarray(array[:, None] if array.ndim == 1 else array)


def as_names(names: Any, n_paths: int) -> tuple[str, ...]:
    if names is None:
        return tuple([f"path {i}" for i in range(1, n_paths + 1)])
    result = (names,) if isinstance(names, str) else tuple(str(name) for name in names)
    if len(result) != n_paths:
        raise InputError(f"There are {len(result)} names for {n_paths} paths. Give one name for each column of values.")
    if len(set(result)) < n_paths:
        name = Counter(result).most_common(1)[0][0]
        raise InputError(f"The name {name!r} is given to more than one path. Give each column its own name.")
    return result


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
