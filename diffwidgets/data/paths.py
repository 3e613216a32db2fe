"""Sample paths on a common clock."""

from __future__ import annotations

import copy
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from .._clock import Array, Clock, Times
from .._display import Card, Displayed
from .._errors import InputError
from .grid import Grid, as_names, as_times, as_values, time_order, time_text
from .preparing import apply, as_step


class SamplePaths(Displayed):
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
        times = as_times(times)
        dated = isinstance(times, pd.DatetimeIndex)
        array = as_values(values, len(times))
        if names is None and isinstance(values, pd.DataFrame):
            names = list(values.columns)
        self.names = as_names(names, array.shape[1])
        self.time_label = str(time_label or ("date" if dated else "time"))
        self.value_label = str(value_label)
        order = time_order(times, self.time_label)
        times, array = times[order], array[order]
        if not (array.size and array.min() > 0 and array.max() < np.inf):  # Gaps come this way too.
            Grid(times, array, self.names, self.time_label).check_values()
            span = _observed_span(array, self.names)
            times, array = times[span], array[span]
        self._clock = Clock(times[0])
        self.times: Times = times if dated else _read_only(times)
        self.values = _read_only(array)
        self._elapsed = _read_only(np.array((times - times[0]) / (pd.Timedelta(days=1) if dated else 1), dtype=float))
        self._labels = _as_labels(labels, len(self.names))
        self.source = str(source)
        self.notes = (notes,) if isinstance(notes, str) else tuple(notes)
        self.steps: tuple[dict[str, Any], ...] = ()
        # The call that loaded the data: its "function", "argument", "options" and how many "steps" those include.
        self._origin: dict[str, Any] | None = None

    @property
    def labels(self) -> pd.DataFrame:
        """What is known of each path, such as its treatment: one row a path, indexed by name."""
        return pd.DataFrame(self._labels, index=pd.Index(self.names))

    def to_frame(self) -> pd.DataFrame:
        """A wide table indexed by time, with one column a path."""
        index = pd.Index(self.times, name=self.time_label, copy=True)
        return pd.DataFrame(self.values, index=index, columns=list(self.names), copy=True)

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
            blank: A number to subtract, or paths (as for ``select``) whose mean at each time is subtracted. Those
                paths are then left out.
            select: The paths to keep: names, or labels such as ``{"strain": "D", "conc": [0, 0.24]}``.
            accumulate: Replace counts by their running totals, from the first row even if ``start`` is later.
            start: The first time to keep.
            end: The last time to keep. A date without an hour includes that whole day.
            every: Keep the first time, and every so many after it.
            nonpositive: "gap" treats zero and negative values as gaps; "error" refuses them.
            divide_by: "first" or "last": divide each path by that observation of its own.
        """
        chosen = {"blank": blank, "select": select, "accumulate": accumulate, "start": start, "end": end}
        step = as_step({**chosen, "every": every, "nonpositive": nonpositive, "divide_by": divide_by})
        steps = [*self.steps, step] if step else self.steps
        return self._from_grid(apply(self._grid(), step), self.source, steps, self._origin)

    @property
    def _options(self) -> dict[str, Any]:
        """The keywords, given or found, with which `read_paths` reads and prepares the same source again."""
        return copy.deepcopy(self._origin["options"]) if self._origin else {}

    def _grid(self) -> Grid:
        return Grid(self.times, self.values, self.names, self.time_label, self.value_label, self._labels, self.notes)

    @classmethod
    def _from_grid(
        cls, grid: Grid, source: str, steps: Sequence[dict[str, Any]] = (), origin: dict[str, Any] | None = None
    ) -> SamplePaths:
        grid.check_values()
        grid = grid.without_empty_paths()
        axes: dict[str, Any] = {"time_label": grid.time_label, "value_label": grid.value_label}
        paths = cls(grid.times, grid.values, grid.names, labels=grid.labels, source=source, notes=grid.notes, **axes)
        paths.steps, paths._origin = copy.deepcopy((tuple(steps), origin))
        return paths

    def _python(self) -> str | None:
        """The expression that loads and prepares these paths again, or None if they came from memory."""
        if self._origin is None or self._origin["argument"] is None:
            return None
        arguments = [repr(self._origin["argument"]), *_keywords(self._origin["options"])]
        later = "".join(f".prepare({', '.join(_keywords(step))})" for step in self.steps[self._origin["steps"] :])
        return f"dw.{self._origin['function']}({', '.join(arguments)}){later}"

    def _to_dict(self) -> dict[str, Any]:
        """Everything, as data that strict JSON holds exactly."""
        dated = self._clock.dated
        return {
            "times": [time.isoformat() for time in self.times] if dated else self.times.tolist(),
            "zone": str(self.times.tz) if dated and self.times.tz is not None else None,
            "values": np.where(np.isnan(self.values), np.array(None), self.values).tolist(),
            "names": list(self.names),
            "time_label": self.time_label,
            "value_label": self.value_label,
            "source": self.source,
            "notes": list(self.notes),
            **copy.deepcopy({"labels": self._labels, "steps": list(self.steps), "origin": self._origin}),
        }

    @classmethod
    def _from_dict(cls, data: dict[str, Any]) -> SamplePaths:
        """The inverse of `_to_dict`."""
        try:
            times = data["times"]
            if data["zone"] is not None:
                times = pd.to_datetime(times, format="ISO8601", utc=True).tz_convert(data["zone"])
            described = {key: data[key] for key in ("time_label", "value_label", "labels", "source", "notes")}
            paths = cls(times, data["values"], data["names"], **described)
            paths.steps = tuple(dict(step) for step in copy.deepcopy(data["steps"]))
            paths._origin = _checked_origin(copy.deepcopy(data["origin"]), paths.steps)
        except InputError:
            raise
        except (KeyError, TypeError, ValueError) as error:
            raise InputError(f"The saved data is damaged ({error!r}). Read the original file again.") from None
        return paths

    def _card(self) -> Card:
        n_times, n_paths = self.values.shape
        seen = int(np.count_nonzero(~np.isnan(self.values)))
        gaps = f" and {_count(self.values.size - seen, 'gap')}" if seen < self.values.size else ""
        lines = [
            f"{_count(seen, 'observation')} of {self.value_label}{gaps}, "
            f"with {self.time_label} from {time_text(self.times[0])} to {time_text(self.times[-1])}.",
            *([f"Source: {self.source}"] if self.source else []),
            *(f"Prepared with {', '.join(_keywords(step))}." for step in self.steps),
            *self.notes,
        ]
        corner = self.values[:6, :8]
        if corner.shape != self.values.shape:
            lines.append(f"The table shows {_count(len(corner), 'time')} and {_count(corner.shape[1], 'path')}.")
        index = pd.Index([time_text(time) for time in self.times[:6]], name=self.time_label)
        title = f"{_count(n_paths, 'sample path')} at {_count(n_times, 'time')}"
        return Card(title, lines, pd.DataFrame(corner, index=index, columns=list(self.names[:8])))


def _count(amount: int, noun: str) -> str:
    return f"{amount:,} {noun}{'' if amount == 1 else 's'}"


def _keywords(options: dict[str, Any]) -> list[str]:
    return [f"{key}={value!r}" for key, value in options.items()]


def _checked_origin(origin: Any, steps: Sequence[dict[str, Any]]) -> Any:
    """A saved file's names end up in Python that the user runs, so they must be plain names."""
    keys = [key for step in steps for key in step]
    if origin is not None:
        keys += [origin["function"], *origin["options"]]
        origin = {**origin, "argument": origin["argument"], "options": dict(origin["options"])}
        origin["steps"] = int(origin["steps"])
    if not all(str(key).isidentifier() for key in keys):
        raise ValueError("an option has no plain name")
    return origin


def _read_only(array: Array) -> Array:
    array.flags.writeable = False
    return array


def _observed_span(values: Array, names: Sequence[str]) -> slice:
    seen = ~np.isnan(values)
    if not seen.any():
        raise InputError("There are no values, so the data is empty. Give at least one path with a positive value.")
    if not seen.any(axis=0).all():
        name = names[int(seen.any(axis=0).argmin())]
        raise InputError(f"{name!r} is empty: it has a gap at every time. Leave that column out.")
    rows = np.flatnonzero(seen.any(axis=1))
    return slice(rows[0], rows[-1] + 1)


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
    return None if pd.isna(item) else item if isinstance(item, str | int | float) else str(item)
