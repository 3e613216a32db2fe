"""Sample paths as data that strict JSON holds exactly, and back."""

from __future__ import annotations

import copy
from collections.abc import Sequence
from dataclasses import asdict, replace
from typing import Any

import numpy as np
import pandas as pd

from .._errors import InputError
from .arrays import as_grid
from .edits import Edits
from .grid import Grid
from .origin import Origin, without_folders
from .paths import SamplePaths, from_grid


def to_dict(paths: SamplePaths) -> dict[str, Any]:
    """Everything about ``paths``. Censored, saturated and set-aside cells have keys only if there are any."""
    record = paths.record
    dated = record.clock.dated
    data = {
        "times": [time.isoformat() for time in paths.times] if dated else paths.times.tolist(),
        "zone": str(paths.times.tz) if dated and paths.times.tz is not None else None,
        "values": np.where(np.isnan(paths.values), np.array(None), paths.values).tolist(),
        "names": list(paths.names),
        "time_label": paths.time_label,
        "value_label": paths.value_label,
        "source": paths.source,
        "notes": list(paths.notes),
        "labels": copy.deepcopy(record.labels),
        "steps": copy.deepcopy(list(paths.steps)),
        "origin": None if record.origin is None else asdict(record.origin),
    }
    if record.limits is not None:
        cells = np.argwhere(~np.isnan(record.limits)).tolist()
        data["limits"] = [[row, column, float(record.limits[row, column])] for row, column in cells]
    if record.saturated is not None:
        data["saturated"] = np.argwhere(record.saturated).tolist()
    if record.saturated_throughout:
        data["saturated_throughout"] = list(record.saturated_throughout)
    if record.unedited is not None:
        data["unedited"] = to_dict(record.unedited)
    return data


def from_dict(data: dict[str, Any]) -> SamplePaths:
    """The inverse of `to_dict`."""
    try:
        steps = [dict(step) for step in data["steps"]]
        source = str(data["source"])
        origin = _origin(data["origin"], source)
        _check_names(steps, origin)
        if origin is not None and origin.function == "read_paths":
            source = without_folders(source)
        paths = from_grid(_grid(data), source, steps, origin)
        if "unedited" in data:
            paths.record = replace(paths.record, unedited=from_dict(data["unedited"]))
            Edits.of(paths)  # Refuses a last step that those paths could not have taken.
        return paths
    except InputError:
        raise
    except (LookupError, TypeError, ValueError) as error:
        raise InputError(f"The saved data is damaged ({error!r}). Read the original file again.") from None


def _grid(data: dict[str, Any]) -> Grid:
    times = data["times"]
    if data["zone"] is not None:
        times = pd.to_datetime(times, format="ISO8601", utc=True).tz_convert(data["zone"])
    described = {key: data[key] for key in ("time_label", "value_label", "labels", "notes")}
    grid = as_grid(times, data["values"], data["names"], **described)
    if "limits" in data:
        limits = np.full(grid.values.shape, np.nan)
        for row, column, limit in data["limits"]:
            if not (0 < limit < np.inf and np.isnan(grid.values[row, column])):
                raise ValueError("a limit is not positive, or its cell has a value")
            limits[row, column] = limit
        grid = replace(grid, limits=limits)
    if "saturated" in data:
        saturated = np.zeros(grid.values.shape, dtype=bool)
        for row, column in data["saturated"]:
            saturated[row, column] = True
        grid = replace(grid, saturated=saturated)
    return replace(grid, saturated_throughout=tuple(map(str, data.get("saturated_throughout", ()))))


def _origin(saved: Any, source: str) -> Origin | None:
    if saved is None:
        return None
    argument = saved["argument"]
    if argument is not None and saved["function"] == "read_paths":
        # The first release saved a file's whole path here, and its name as the source.
        argument = without_folders(source if source and str(argument).endswith(source) else str(argument))
    return Origin(saved["function"], argument, dict(saved["options"]), int(saved["steps"]))


def _check_names(steps: Sequence[dict[str, Any]], origin: Origin | None) -> None:
    """A saved file's names end up in Python that the user runs, so they must be plain names."""
    names = [key for step in steps for key in step]
    if origin is not None:
        names += [origin.function, *origin.options]
    if not all(str(name).isidentifier() for name in names):
        raise ValueError("an option has no plain name")
