"""A plate's wells by treatment. Replicates are the unit of error."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from ..._display import Card, Plotted
from ...data import SamplePaths
from ...data.grid import counted
from ..comparison.groups import split_paths
from ..growth.figures import FIGURES, Interval, flat_row, generation_time
from .wells import NO_GROWTH, Well

#: Labels that tell replicates apart, and labels whose numbers are names and not amounts.
_REPLICATE = re.compile(r"(?i)(^|[\W_])(rep|repl|replicates?|repeat|wells?|row|col|column|plate)([\W_\d]|$)")
_NAMING = re.compile(r"(?i)(^|[\W_])(id|no|number|group|strain|isolate|clone|batch|sample|control)([\W_\d]|$)")
_ROWS_SHOWN = 30


def treatments(paths: SamplePaths) -> list[str]:
    """The labels to group by: in their order, each that splits the groups further and leaves most with replicates."""
    labels = paths.labels.astype(str).fillna("")
    varying = [title for title in labels if labels[title].nunique() > 1 and not _REPLICATE.search(title)]
    chosen: list[str] = []
    count = 1
    for title in varying:
        sizes = labels.groupby([*chosen, title]).size()
        if len(sizes) > count and sizes.median() >= 2:
            chosen.append(title)
            count = len(sizes)
    return chosen or varying[:1]


class PlateGroups(Plotted):
    """The result of `Plate.groups`.

    Attributes:
        plate: The `Plate` whose wells these are.
        by: The labels that make the groups.
        dose: The one of them that is an amount, or None. The groups then stand in its order.
        members: The names of each group's wells, by its entry in the table's index.
        table: One row a group: its number of ``wells``, how many ``grew``, the mean of each figure with the ends of
            its interval (``lag``, ``lag_lower``, ``lag_upper`` ...), and a ``note``.
        warnings: Reasons for doubt, as sentences.
    """

    def __init__(self, plate: Any, by: Any) -> None:
        self.plate = plate
        paths = plate.paths
        wells = plate.wells
        index, columns = split_paths(paths, by)
        self.by: list[str] = list(index.names)
        self.dose = next((title for title in self.by if _is_dose(title, paths.record.labels.get(title, []))), None)
        order = _order(index, self.dose)
        self.members = {index[place]: [paths.names[column] for column in columns[place]] for place in order}
        rows = [_row([wells[name] for name in names if name in wells], plate.level) for names in self.members.values()]
        self.table = pd.DataFrame(rows, index[order])
        self.warnings = []
        if alone := int((self.table["wells"] == 1).sum()):
            self.warnings.append(
                f"{alone:,} of the {counted(len(rows), 'group')} have a single well, and so no interval. "
                "Group by fewer labels, or add replicates."
            )

    def _card(self) -> Card:
        shown = self.table[["wells", "grew", *FIGURES]].head(_ROWS_SHOWN)
        lines = [f"Means over replicates, for {len(shown):,} of {len(self.table):,} groups; .table has the intervals."]
        return Card(f"Wells by {', '.join(self.by)}", lines, shown, self.warnings)


def _is_dose(title: str, values: Sequence[Any]) -> bool:
    given = {value for value in values if not pd.isna(value) and value != ""}
    are_numbers = all(isinstance(value, int | float) and not isinstance(value, bool) for value in given)
    return are_numbers and len(given) > 1 and not _NAMING.search(title) and not _REPLICATE.search(title)


def _order(index: pd.Index, dose: str | None) -> list[int]:
    """As the other labels first appear, and within those by rising dose."""
    if dose is None:
        return list(range(len(index)))
    doses = pd.to_numeric(index.get_level_values(dose), errors="coerce")
    series = pd.factorize(index.droplevel(dose))[0] if index.nlevels > 1 else np.zeros(len(index))
    return list(np.lexsort((doses, series)))


def _row(wells: list[Well], level: float) -> dict[str, Any]:
    tables = np.array([well.figures.to_numpy() for well in wells]).reshape(len(wells), len(FIGURES), 3)
    means = {name: _mean(tables[:, row], level) for row, name in enumerate(FIGURES)}
    means["generation_time"] = generation_time(means["specific_rate"])
    counts = dict(zip(FIGURES, np.sum(~np.isnan(tables[:, :, 0]), axis=0), strict=True))
    grew = int(counts["specific_rate"])
    notes = []
    statuses = pd.Series([well.status for well in wells if well.flags], dtype=object).value_counts()
    if len(statuses):
        notes.append(f"Flagged: {', '.join(f'{status} ({count})' for status, count in statuses.items())}.")
    if 0 < grew < len(wells):
        only = "that grew" if set(statuses.index) == {NO_GROWTH} else "that gave one"
        notes.append(f"The rate is that of the {counted(grew, 'well')} {only}.")
    if 0 < counts["capacity"] <= grew / 2:  # Those that stop first are the smallest, so their mean would mislead.
        means["capacity"] = Interval()
        notes.append("Too few had levelled off to give a capacity.")
    elif 0 < counts["capacity"] < grew:
        notes.append(f"The capacity is that of the {counted(int(counts['capacity']), 'well')} that levelled off.")
    if grew == 1:
        notes.append("One well gives no interval.")
    return {"wells": len(wells), "grew": grew, **flat_row(list(means.values())), "note": " ".join(notes)}


def _mean(intervals: np.ndarray, level: float) -> Interval:
    """Student's interval over the wells that have the figure. Wells that agree by luck keep their own errors."""
    estimates, lower, upper = intervals[~np.isnan(intervals[:, 0])].T
    count = estimates.size
    if count < 2:
        return Interval(*estimates)
    share = (1 + level) / 2
    between = stdtrit(count - 1, share) * estimates.std(ddof=1) / math.sqrt(count)
    margin = max(between, np.linalg.norm((upper - lower) / 2) / count)
    return Interval(estimates.mean(), max(estimates.mean() - margin, 0.0), estimates.mean() + margin)
