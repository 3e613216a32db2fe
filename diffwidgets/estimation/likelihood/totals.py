"""Telling running totals, which cannot fall, from other data."""

from __future__ import annotations

import numpy as np

from ...data import SamplePaths

#: Totals get revised. Data are running totals if at most this share of their steps fall, and of the falls that are
#: larger than a revision there are no more than the odd mistake.
_REVISED_STEPS = 0.03
_LARGEST_REVISION = 0.05
_MISTAKEN_STEPS = 0.005


def is_running_total(paths: SamplePaths) -> bool:
    """Whether the paths were made by adding up counts, or have not fallen beyond small revisions."""
    if any(step.get("accumulate") for step in paths.steps):
        return True
    path, row = np.nonzero(~np.isnan(paths.values.T))
    steps = np.diff(np.log(paths.values[row, path]))[path[1:] == path[:-1]]
    if steps.size == 0:
        return False
    return bool(np.mean(steps < 0) <= _REVISED_STEPS and np.mean(steps < -_LARGEST_REVISION) <= _MISTAKEN_STEPS)


def is_total_of_counts(paths: SamplePaths) -> bool:
    """Whether the paths are running totals of whole events, such as cases or sales."""
    values = paths.values[~np.isnan(paths.values)]
    return bool(np.all(values == values.round())) and is_running_total(paths)
