"""Which colour each path has. It is the same in every plot, and stays when other paths are left out."""

from __future__ import annotations

from collections.abc import Sequence
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..._display import figure
from ..._thinning import thinned
from ...data import SamplePaths
from ...data.edits import unedited
from ..palette import DATA, GROUPS, RAMP
from .description import Key

BY_PATH = "path"
#: The legend of a ramp with more values than the palette has colours shows this many of them.
_RAMP_KEYS = 5
#: Fewer numbers than this are names, such as diets 1 to 4, more often than they are doses.
_FEWEST_ON_RAMP = 5
_NO_LABEL = "(none)"


class Colouring(NamedTuple):
    """``colours`` by the path's name. ``by`` is what they show, or "" if all are alike."""

    by: str
    colours: dict[str, str]
    keys: list[Key]

    def of(self, names: Sequence[str]) -> list[str]:
        return [self.colours.get(name, DATA) for name in names]


def choices(paths: SamplePaths) -> list[str]:
    """What the paths can be coloured by."""
    return list(dict.fromkeys([*unedited(paths).record.labels, BY_PATH]))


def colouring(paths: SamplePaths, by: str | None) -> Colouring:
    """``by`` is as `Look.colour_by`. A label that these paths lack is taken as None."""
    paths = unedited(paths)
    if by is None or (by and by not in choices(paths)):
        by = _suitable(paths)
    if not by:
        return Colouring("", {}, [])
    groups = paths.record.labels.get(by, paths.names)
    colours, keys = group_colours(groups)
    if by in paths.record.labels:
        keys = [Key(f"{by}:", "", "none"), *keys]
    return Colouring(by, dict(zip(paths.names, colours, strict=True)), keys)


def group_colours(groups: Sequence[Any]) -> tuple[list[str], list[Key]]:
    """A colour for each entry of ``groups``, and their legend. Many numbers go on a ramp, in their order."""
    known = list(dict.fromkeys(group for group in groups if not pd.isna(group)))
    are_numbers = all(isinstance(group, Real) for group in known)
    if are_numbers:
        known.sort()
    if are_numbers and len(known) >= _FEWEST_ON_RAMP:
        palette = dict(zip(known, ramp(np.linspace(0, 1, len(known))), strict=True))
        listed = known if len(known) <= len(GROUPS) else thinned(known, _RAMP_KEYS)
        rest = []
    else:
        palette = {group: GROUPS[i % len(GROUPS)] for i, group in enumerate(known)}
        listed = known[: len(GROUPS)]
        rest = [Key(f"and {len(known) - len(listed):,} more", "", "none")] if len(listed) < len(known) else []
    keys = [Key(figure(group) if isinstance(group, float) else str(group), palette[group]) for group in listed]
    if any(pd.isna(group) for group in groups):
        keys.append(Key(_NO_LABEL, DATA))
    return [palette.get(group, DATA) for group in groups], [*keys, *rest]


def ramp(shares: Any) -> list[str]:
    """The colour at each of ``shares``, from 0 for the lowest to 1 for the highest.

    >>> ramp([0, 1]) == [RAMP[0], RAMP[-1]]
    True
    """
    stops = np.array([list(bytes.fromhex(colour[1:])) for colour in RAMP])
    places = np.linspace(0, 1, len(RAMP))
    channels = np.column_stack([np.interp(shares, places, channel) for channel in stops.T])
    return ["#" + bytes(row).hex() for row in channels.round().astype(np.uint8)]


def _suitable(paths: SamplePaths) -> str:
    """The first label that makes a few groups; or else the path, if each can have a colour of its own."""
    count = len(paths.names)
    for label, groups in paths.record.labels.items():
        if 1 < pd.Series(groups).nunique() <= min(len(GROUPS), count - 1):
            return label
    return BY_PATH if 1 < count <= len(GROUPS) else ""
