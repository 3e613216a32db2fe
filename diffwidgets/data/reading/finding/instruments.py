"""An instrument's channels, of whichever shapes, even where somebody has typed remarks among them."""

from __future__ import annotations

from collections import Counter
from dataclasses import replace

import numpy as np

from ..headings import well_of
from . import down, grids
from .across import find_across, find_under_headings
from .kinetics import Kinetics, joined
from .lists import find_lists
from .survey import Survey, amount_of_time, is_reading
from .table import not_used

_MOST_TRIALS = 8  # Each is another search of the whole sheet.


def find_channels(survey: Survey, lettered: list[grids.PlateGrid], sections: list[down.Section]) -> list[Kinetics]:
    """The channels in the order of the file.

    A remark looks like a title, and may cut a table in two or shift a grid. So the sheet is searched again without
    each doubtful line, and the line is left out if more is read that way.
    """
    channels = _channels(survey, lettered, sections)
    if not (channels or survey.has_settings):
        return channels
    remarks: list[int] = []
    for run in _possible_remarks(survey)[:_MOST_TRIALS]:
        trial = _channels_without(survey, remarks + run)
        if _is_fuller(trial, channels, stands_apart=not survey.filled[run[0] - 1].any()):
            channels = trial
            remarks += run
    notes = not_used("Rows", [survey.texts(row)[0] for row in remarks])
    return [replace(each, notes=[*each.notes, *notes]) for each in channels]


def _channels(survey: Survey, lettered: list[grids.PlateGrid], sections: list[down.Section]) -> list[Kinetics]:
    found = [*grids.margin_kinetics(survey), *find_lists(survey), *find_under_headings(survey)]
    found += find_across(survey) if not found else []
    taken = [range(each.top, each.bottom + 1) for each in found]
    floor = -1
    for section in sections:
        if not any(section.header in rows for rows in taken) and down.is_instrument(survey, section):
            found += down.as_kinetics(survey, section, floor)
        floor = int(section.body[-1])
    found += grids.captioned_kinetics(survey, lettered) if not found else []
    read = [each.without_unread_times() for each in sorted(found, key=lambda each: each.top)]
    return [each for each in joined(read) if len(each.stamps)]


def _channels_without(survey: Survey, rows: list[int]) -> list[Kinetics]:
    """The channels that are found once these rows are taken out. Their rows are still those of the whole sheet."""
    sheet = survey.sheet
    kept = np.delete(np.arange(len(sheet.cells)), rows)
    shorter = Survey(replace(sheet, cells=sheet.cells[kept], widths=sheet.widths[kept]))
    found = _channels(shorter, grids.lettered_grids(shorter), down.find_sections(shorter))
    return [
        replace(each, lines=kept[each.lines], top=int(kept[each.top]), last_row=int(kept[each.last_row]))
        for each in found
    ]


def _possible_remarks(survey: Survey) -> list[list[int]]:
    """Runs of lines of words among the tables. A line that recurs is the instrument's own."""
    lines = survey.remarks(survey.rows)
    occurrences = Counter(lines.values())
    once = [row for row, text in lines.items() if occurrences[text] == 1 and grids.is_title(text)]
    rows = survey.rows.tolist()
    first = next((row for row in rows if survey.wells[row].any() or _has_several_readings(survey, row)), None)
    last = next((row for row in reversed(rows) if _has_several_readings(survey, row)), None)
    if first is None or last is None:
        return []
    runs: list[list[int]] = []
    for row in once:
        if runs and row == runs[-1][-1] + 1:
            runs[-1].append(row)
        elif first < row < last:
            runs.append([row])
    return runs


def _has_several_readings(survey: Survey, row: int) -> bool:
    return sum(map(is_reading, survey.cells[row, survey.filled[row]])) > 1


def _is_fuller(trial: list[Kinetics], channels: list[Kinetics], stands_apart: bool) -> bool:
    """Whether a trial reads more, without running two channels together.

    Args:
        stands_apart: Whether the line is under an empty row. If it only divides the readings, it is then a title.
    """
    if sum(map(_n_restarts, trial)) > sum(map(_n_restarts, channels)):
        return False
    gain = _n_readings(trial) - _n_readings(channels)
    if gain or stands_apart or not (trial and channels):
        return gain > 0
    return len(trial[0].stamps) > len(channels[0].stamps)


def _n_readings(channels: list[Kinetics]) -> int:
    """How many cells are filled under the names of wells, in the channels that have more than one time."""
    total = 0
    for channel in channels:
        if len(channel.stamps) > 1:
            is_well = [bool(well_of(name)) for name in channel.names]
            total += int((channel.cells[:, is_well] != "").sum())
    return total


def _n_restarts(channel: Kinetics) -> int:
    """How often the times go back. They do where a title between two channels was taken out."""
    if channel.minutes_first:  # Then 1:00:00 follows 40:00, and `Kinetics.channels` needs no title to split them.
        return 0
    times = np.array([amount_of_time(stamp) for stamp in channel.stamps], dtype=float)
    return int((np.diff(times) < 0).sum())
