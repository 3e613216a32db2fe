"""From times, values, names and labels that are given in memory to a grid."""

from __future__ import annotations

from collections import Counter
from typing import Any

import numpy as np
import pandas as pd

from .._clock import Array, Times, as_dates, is_date
from .._errors import InputError
from .grid import Grid, time_order


def as_grid(
    times: Times, values: Any, names: Any, *, time_label: str | None, value_label: str, labels: Any, notes: Any
) -> Grid:
    """A copy of the arguments of `SamplePaths`, checked for their shapes and sorted by time."""
    times = _as_times(times)
    array = _as_values(values, len(times))
    if names is None and isinstance(values, pd.DataFrame):
        names = list(values.columns)
    names = _as_names(names, array.shape[1])
    time_label = str(time_label or ("date" if isinstance(times, pd.DatetimeIndex) else "time"))
    order = time_order(times, time_label)
    notes = (notes,) if isinstance(notes, str) else tuple(notes)
    return Grid(times[order], array[order], names, time_label, str(value_label), _as_labels(labels, len(names)), notes)


def _as_times(times: Times) -> Any:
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
        return pd.DatetimeIndex(as_dates(raw, "The times"), freq=None).rename(None)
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


def _as_values(values: Any, n_times: int) -> Array:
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


def _as_names(names: Any, n_paths: int) -> tuple[str, ...]:
    if names is None:
        return tuple([f"path {i}" for i in range(1, n_paths + 1)])
    result = (names,) if isinstance(names, str) else tuple(str(name) for name in names)
    if len(result) != n_paths:
        raise InputError(f"There are {len(result)} names for {n_paths} paths. Give one name for each column of values.")
    if len(set(result)) < n_paths:
        name = Counter(result).most_common(1)[0][0]
        raise InputError(f"The name {name!r} is given to more than one path. Give each column its own name.")
    return result


def _as_labels(labels: Any, n_paths: int) -> dict[str, list[Any]]:
    if labels is None:
        return {}
    advice = f"Give a table or a dictionary of lists, with one entry for each of the {n_paths} paths."
    try:
        result = {str(key): [_plain(item) for item in column] for key, column in labels.items()}
    except (AttributeError, TypeError):
        raise InputError(f"labels is {labels!r}, which is not a table. {advice}") from None
    for key, column in result.items():
        if len(column) != n_paths:
            raise InputError(f"The label {key!r} has {len(column)} entries. {advice}")
    return result


def _plain(item: Any) -> Any:
    item = item.item() if isinstance(item, np.generic) else item
    if pd.isna(item):
        return None
    return item if isinstance(item, str | int | float) else str(item)
