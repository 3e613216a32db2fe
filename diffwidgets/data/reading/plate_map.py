"""A plate map: what is in each well, as one row a well or as one grid for each label."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace
from string import ascii_uppercase
from typing import Any

import numpy as np
import pandas as pd

from ..._errors import InputError
from ..grid import Grid, listing
from .cells import Sheet, folded, gather, is_gap, words
from .finding.grids import PlateGrid, lettered_grids
from .finding.survey import Survey, whole_number
from .finding.table import numbered
from .headings import is_well_heading, simplified, well_of
from .naming import typed
from .sources import Source

_TITLE_ROWS = 20  # How far down the header of a list is looked for.
_AMOUNT = re.compile(r"(?P<number>[-+]?[\d.,]+(?:[eE][-+]?\d+)?) ?(?P<unit>%|°C|ppm|[mµμunp]?(?:M|[gU]/[mµμu]?[lL]))?")
_SHAPES = "Give one row a well, with a column of wells such as A1, or a grid with rows A, B, ... and columns 1, 2, ..."
_UNNAMED_SHEET = re.compile(r"(sheet|hoja|feuil|tabelle|foglio|planilha|blad) ?\d*", re.IGNORECASE)
_MOST_WELLS_IN_A_ROW = 2  # Of a list. A strain or a group may be named like a well.

#: A label's title, and its text in each well.
_Label = tuple[str, dict[str, str]]


@dataclass
class PlateMap:
    """For each label, its text in each well. ``file`` is the name of the map's file, if it has one."""

    labels: dict[str, dict[str, str]]
    file: str = ""

    @classmethod
    def read(cls, source: Any) -> PlateMap:
        """From anything that `read_paths` takes as a source."""
        try:
            loaded = Source(source)
            found = [pair for sheet in loaded.all_sheets() for pair in _labels(sheet)]
        except InputError as error:
            raise InputError(f"The plate map cannot be read. {error}") from None
        if not any(texts for _, texts in found):
            raise InputError(f"The plate map labels no wells. {_SHAPES}.")
        titles = numbered([title for title, _ in found])
        return cls(dict(zip(titles, (texts for _, texts in found), strict=True)), loaded.name)

    def argument(self) -> str:
        """What to give as ``plate_map=`` to get this map again: its file's name, or else the map as text."""
        return self.file or str(pd.DataFrame(self.labels).to_csv(index_label="well", lineterminator="\n"))

    def label(self, grid: Grid) -> Grid:
        """``grid`` with the map's labels on its paths."""
        wells = [_key(name) for name in grid.names]
        mapped = {well for texts in self.labels.values() for well in texts}
        if mapped.isdisjoint(wells):
            raise InputError(
                f"The plate map has {listing(sorted(mapped), 3)}, but the paths are named {listing(grid.names, 3)}. "
                "Give the map of this plate, with its wells named as in the readings."
            )
        notes = [f"The plate map gave the labels {listing(list(self.labels))}."]
        labels = {
            title: _typed(title, [texts.get(well, "") for well in wells], notes) for title, texts in self.labels.items()
        }
        grid = replace(grid, labels=grid.labels | labels, notes=(*grid.notes, *notes))
        read = np.asarray(grid.informative.any(axis=0))
        unmapped = [name for name, well, has in zip(grid.names, wells, read, strict=True) if has and well not in mapped]
        return grid.noting(f"Not in the plate map: {listing(unmapped)}.") if unmapped else grid


def _typed(title: str, texts: list[str], notes: list[str]) -> list[Any]:
    """One label's values. Amounts become numbers even if they share a unit, or some are such as "NA"."""
    parts = [_AMOUNT.fullmatch(text) for text in texts if not is_gap(text)]
    units = {part["unit"] for part in parts if part and part["unit"]}
    if parts and all(parts) and len(units) <= 1:
        amounts = typed(["" if is_gap(text) else _AMOUNT.sub(r"\g<number>", text) for text in texts])
        if not any(isinstance(amount, str) for amount in amounts):
            notes += [f"The amounts under {title!r} are in {unit}." for unit in units]
            if words_for_gaps := sorted({text for text in texts if text and is_gap(text)}):
                notes.append(f"Under {title!r}, {listing(words_for_gaps)} was taken for no amount given.")
            return amounts
    spellings: dict[str, str] = {}
    for text in dict.fromkeys(texts):
        if (usual := spellings.setdefault(folded(text).rstrip("."), text)) != text:
            notes.append(f"Under {title!r}, {usual!r} and {text!r} were kept apart. If they are one, spell it one way.")
            break
    return typed(texts)


def _key(name: str) -> str:
    """The same text for A1, A01 and a1, and for a honeycomb plate's "Well 101" and "101"."""
    return well_of(name) or re.sub(r"(?i)^well ?", "", name)


def _labels(sheet: Sheet) -> list[_Label]:
    survey = Survey(sheet)
    if not survey.rows.size:
        return []
    if found := _in_grids(survey):
        return found
    if (survey.wells.sum(axis=1) > _MOST_WELLS_IN_A_ROW).any() and survey.wells.any(axis=1).sum() == 1:
        survey = Survey(gather(sheet.cells.T.tolist()))  # One column a well.
    return _listed(survey)


def _in_grids(survey: Survey) -> list[_Label]:
    """The labels in grids that stand under one another, and then in those to their right."""
    grids = lettered_grids(survey)
    if not grids:
        return []
    narrowest = min(grid.columns[-1] for grid in grids)
    grids = [grid for grid in grids if grid.columns[0] <= narrowest]
    edge = max(grid.columns[-1] for grid in grids) + 1
    to_the_right = _in_grids(Survey(replace(survey.sheet, cells=survey.cells[:, edge:])))
    sheet_name = "" if _UNNAMED_SHEET.fullmatch(survey.sheet.name) else survey.sheet.name
    left = Survey(replace(survey.sheet, cells=survey.cells[:, :edge])) if to_the_right else survey
    found = []
    floor = -1
    for grid in grids:
        corner = "" if simplified(grid.corner) in ("<>", "row", "index", "well") else grid.corner
        title = corner or _name_beside(left, grid, 0) or left.title(grid.top, floor) or sheet_name or "label"
        found.append((title, dict(zip(grid.wells, map(words, grid.cells), strict=True))))
        found += _further_lines(left, grid)
        floor = int(grid.lines[-1])
    return found + to_the_right


def _further_lines(survey: Survey, grid: PlateGrid) -> list[_Label]:
    """Gen5 gives each row of wells a line for each label, such as the concentration under the sample."""
    rows = np.unique(grid.lines)
    found = []
    for offset in range(1, min(np.diff(rows), default=1)):
        if title := _name_beside(survey, grid, offset):
            lines = rows[rows + offset < len(survey.cells)] + offset
            cells = survey.cells[lines][:, grid.columns]
            found.append((title, dict(zip(grid.wells, map(words, cells.ravel()), strict=False))))
    return found


def _name_beside(survey: Survey, grid: PlateGrid, offset: int) -> str:
    """What is written at the right of a line of the grid's first row."""
    beside = [words(cell) for cell in survey.cells[grid.lines[0] + offset, grid.columns[-1] + 1 :] if cell != ""]
    return beside[0] if beside and beside[0] != grid.wells[0][0] else ""


def _listed(survey: Survey) -> list[_Label]:
    for header in survey.rows[:_TITLE_ROWS].tolist():
        heads = [words(cell) for cell in survey.cells[header]]
        body = survey.cells[survey.after(header)]
        wells, naming = _wells_in_rows(heads, body)
        if wells and survey.filled[header].sum() > (1 if heads[naming[0]] else 0):
            break
    else:
        return []
    columns = [column for column, head in enumerate(heads) if head and column not in naming]
    rows: dict[str, list[str]] = {}
    for well, cells in zip(wells, body[:, columns].tolist(), strict=True):
        texts = [words(cell) for cell in cells]
        if well and rows.setdefault(well, texts) != texts:
            raise InputError(f"It describes the well {well} twice, in different ways. Keep one row for each well.")
    return [(heads[column], {well: texts[i] for well, texts in rows.items()}) for i, column in enumerate(columns)]


def _wells_in_rows(heads: list[str], body: Any) -> tuple[list[str], list[int]]:
    """The well of each row of a table and the columns that give it, or two empty lists."""
    if not len(body):
        return [], []
    texts = [simplified(head).removeprefix("well ") for head in heads]
    by_heading = [column for column, head in enumerate(heads) if is_well_heading(head)]
    for column in by_heading or range(len(heads)):
        names = [words(cell) for cell in body[:, column]]
        are_wells = well_of(names[0]) and np.mean([bool(well_of(name)) for name in names]) > 0.5
        if by_heading or (are_wells and len(set(names)) > len(names) / 2 and not well_of(heads[column])):
            return [_key(name) for name in names], [column]
    number = next((column for column, text in enumerate(texts) if text in ("col", "column")), None)
    if "row" not in texts or number is None:
        return [], []
    letter = texts.index("row")
    pairs = zip(body[:, letter], body[:, number], strict=True)
    return [well_of(f"{_letter(row)}{whole_number(column)}") or "" for row, column in pairs], [letter, number]


def _letter(row: Any) -> str:
    """The letter of a plate's row, which may be given as its number from 1."""
    number = whole_number(row)
    return ascii_uppercase[number - 1 : number] if number else words(row)
