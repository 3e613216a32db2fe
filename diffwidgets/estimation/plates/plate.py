"""Growth figures for every well of a plate."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property, partial
from typing import Any

import numpy as np
import pandas as pd

from ..._display import Card, Plotted, figure
from ..._errors import InputError, fraction
from ...data import SamplePaths
from ...data.edits import unedited
from ...data.grid import counted, listing
from ...data.reading.headings import time_unit
from ...data.wells import plate_layout
from ..growth.figures import FIGURE_COLUMNS, FIGURES, flat_row
from ..likelihood.transitions import as_paths
from ..runner import Outcomes, Steps, drain, run
from .treatments import PlateGroups, treatments
from .wells import GREW, NO_GROWTH, SATURATED, Readings, Setting, Well, analyse_well

By = str | Sequence[str] | Mapping[str, Any] | None
_ROWS_SHOWN = 12
_TIME_UNIT = re.compile(r"\b(second|minute|hour|day|week|month|year)s?\b")
_SHORT_UNITS: dict[str | None, str] = {"s": "second", "min": "minute", "h": "hour"}
#: The medium's own reading seems to be in the data if wells that did not grow read this share of the others' start.
_BLANK_SHARE = 0.5


def fit_plate(paths: SamplePaths | pd.DataFrame, *, level: float = 0.95, progress: bool = True) -> Plate:
    """The figures of `Fit.growth` for each well of a plate, with flags for the wells that have none.

    Each well gets a smooth curve of no set shape, so a second phase or a decline does not bend its rate. Wells that
    did not grow, saturated or jumped are flagged, and have only the figures that their sound readings show.

    Args:
        paths: One path a well, with the blank subtracted. Labels, as from ``plate_map=``, give the groups.
        level: The chance that each interval claims.
        progress: Whether a call that takes more than two seconds shows a bar on stderr.

    >>> import diffwidgets as dw
    >>> slow, fast = (dw.LognormalProcess(dw.Zwietering(rate, 5, 4), sigma=0.005, x0=0.01) for rate in (0.4, 0.8))
    >>> values = np.hstack([fast.simulate(range(30), 3, seed=1).values, slow.simulate(range(30), 3, seed=2).values])
    >>> plate = dw.fit_plate(dw.SamplePaths(range(30), values, labels={"dose": [0, 0, 0, 5, 5, 5]}))
    >>> plate.groups().table["specific_rate"].round(1).to_dict()
    {0: 0.8, 5: 0.4}
    """
    return drain(fit_plate_steps(paths, level=level), progress=progress)


def fit_plate_steps(paths: SamplePaths | pd.DataFrame, *, level: float = 0.95) -> Steps[Plate]:
    """`fit_plate`, one well at a time."""
    paths = as_paths(paths)
    setting = Setting.of(paths, fraction("level", level))
    readings = [Readings.of(paths, column) for column in range(len(paths.names))]
    return run(partial(analyse_well, setting), readings, partial(Plate, paths, setting.level), "wells", n_jobs=1)


class Plate(Plotted):
    """The result of `fit_plate`.

    Attributes:
        paths: The data.
        level: The chance that each interval claims.
        wells: By name, each well's ``status``, ``flags``, ``note`` and ``figures``.
        treatments: The labels that `groups` uses by default.
        warnings: Reasons for doubt, as sentences.
    """

    def __init__(self, paths: SamplePaths, level: float, outcomes: Outcomes) -> None:
        self.paths = paths
        self.level = level
        self.wells: dict[str, Well] = {well.name: well for well in outcomes.values.values()}
        for name in paths.record.saturated_throughout:
            self.wells[name] = Well(name, (SATURATED,), "Every reading is beyond the instrument's range.")
        self.treatments = treatments(paths)
        self.warnings = [*outcomes.warnings(), *self._doubts()]

    @cached_property
    def noun(self) -> str:
        """Internal: "well", or "path" if the paths are not named as wells."""
        return noun_for(self.paths)

    @cached_property
    def table(self) -> pd.DataFrame:
        """One row a well: its labels, its ``status``, each figure with its interval, and a ``note``.

        The columns of a figure are such as ``lag``, ``lag_lower`` and ``lag_upper``.
        """
        rows = [
            {"status": well.status, **flat_row(well.figures.to_numpy()), "note": well.note}
            for well in self.wells.values()
        ]
        found = pd.DataFrame(rows, pd.Index(list(self.wells), name="well"), ["status", *FIGURE_COLUMNS, "note"])
        labels = self.paths.labels.reindex(found.index)
        return pd.concat([_renamed_apart(labels, ["well", *found]), found], axis=1)

    def groups(self, by: By = None) -> PlateGroups:
        """The mean of each figure over replicate wells, with Student's interval.

        ``by`` is a label, a list of labels, or a mapping from each well to its group; by default `treatments`.
        """
        if by is None and not self.treatments:
            raise InputError(
                "The wells have no label that tells treatments apart. Read the file with plate_map=, or give by= a "
                "mapping from each well to its group."
            )
        return PlateGroups(self, self.treatments if by is None else by)

    def tidy(self, by: By = None) -> pd.DataFrame:
        """One flat table with headings in plain words: a row for each well, and then for each of `groups`."""
        headings = self._headings()
        wells = self.table[["status", *FIGURE_COLUMNS, "note"]].reset_index()
        labels = self.paths.labels.reindex(self.table.index).reset_index(drop=True).astype(object)
        parts = [(wells.assign(kind=self.noun), labels)]
        if by is not None or self.treatments:
            groups = self.groups(by)
            names = [", ".join(members) for members in groups.members.values()]
            rows = groups.table.reset_index(drop=True).assign(kind="group", well=names)
            parts.append((rows, groups.table.index.to_frame(index=False).astype(object)))
        found, labels = (pd.concat(tables, ignore_index=True) for tables in zip(*parts, strict=True))
        found = found.reindex(columns=list(headings)).astype({"wells": "Int64", "grew": "Int64"})
        found = found.rename(columns=headings)
        return pd.concat([found.iloc[:, :2], _renamed_apart(labels, list(found)), found.iloc[:, 2:]], axis=1)

    def unit(self, row: str) -> str:
        """Internal: the unit of one of the figures, such as "per hour"."""
        label = "day" if self.paths.record.clock.dated else self.paths.time_label.lower()
        named = _TIME_UNIT.search(label)
        word = named[1] if named else _SHORT_UNITS.get(time_unit(label))
        one, many = (word, f"{word}s") if word else ("unit of time", "units of time")
        value = self.paths.value_label
        return dict(zip(FIGURES, [f"per {one}", many, many, value, f"{value} × {many}"], strict=True))[row]

    def _headings(self) -> dict[str, str]:
        one = self.noun.capitalize()
        headings = {"kind": "Row", "well": one, "status": "Status", "wells": f"{one}s", "grew": f"{one}s with a rate"}
        for name, label in FIGURES.items():
            headings[name] = f"{label} [{self.unit(name)}]"
            for end in ("lower", "upper"):
                headings[f"{name}_{end}"] = f"{label}, {end} {100 * self.level:g}% limit"
        return headings | {"note": "Note"}

    def _doubts(self) -> Iterator[str]:
        faulty = [name for name, well in self.wells.items() if well.status not in (GREW, NO_GROWTH)]
        if faulty:
            yield (
                f"Some figures are missing for {listing(faulty)}, whose readings are faulty or too few. See the notes."
            )
        empty, grown = (
            [well.fitted[0] for well in self.wells.values() if well.status == status and well.fitted.size]
            for status in (NO_GROWTH, GREW)
        )
        has_blank = any("blank" in step for step in self.paths.steps)
        if empty and grown and not has_blank and np.median(empty) > _BLANK_SHARE * np.median(grown):
            yield (
                f"Wells that did not grow read about {figure(np.median(empty), 2)}, and no blank was subtracted here. "
                "If that is the medium's own reading, the specific rates are too low: subtract the blank."
            )

    def _card(self) -> Card:
        statuses = Counter(well.status for well in self.wells.values())
        shown = self.table[["status", *FIGURES]].head(_ROWS_SHOWN)
        lines = [
            "; ".join(f"{status}: {count:,}" for status, count in statuses.most_common()).capitalize() + ".",
            f"The rate, the lag and the generation time are on the log scale. Shown are {counted(len(shown), 'well')}; "
            ".table has all, with intervals.",
        ]
        return Card(f"Plate of {counted(len(self.wells), 'well')}", lines, shown, self.warnings)


def noun_for(paths: SamplePaths) -> str:
    """What one of these paths is called in sentences and headings."""
    return "well" if plate_layout(unedited(paths).names) else "path"


def _renamed_apart(labels: pd.DataFrame, taken: list[str]) -> pd.DataFrame:
    """A label of the plate map may have the name of one of our own columns."""
    return labels.rename(columns={title: f"{title} (label)" for title in labels if title in taken})
