"""The choices that all plots and tables of one page share."""

from __future__ import annotations

from dataclasses import fields
from typing import Any

import traitlets as tl

from ..._errors import InputError, fraction
from ...report.figures.description import PLAIN, Look
from .checks import InvalidTrait

#: The names of the traits, which are the fields of a `Look`.
SETTINGS = [field.name for field in fields(Look)]


class ViewState(tl.HasTraits):
    """A `Look` that can be changed and observed. Plots that are given the same one move together.

    >>> view = ViewState(log=True)
    >>> view.band_level = 0.9
    >>> view.look.log, view.look.band_name
    (True, '90% band')
    """

    log = tl.Bool(PLAIN.log)
    band_level = tl.Any(PLAIN.band_level)
    time_title = tl.Unicode(PLAIN.time_title)
    value_title = tl.Unicode(PLAIN.value_title)
    colour_by = tl.Unicode(PLAIN.colour_by, allow_none=True)
    picked = tl.Unicode(PLAIN.picked, allow_none=True)

    @property
    def look(self) -> Look:
        return Look(**{name: getattr(self, name) for name in SETTINGS})

    @look.setter
    def look(self, look: Look) -> None:
        with self.hold_trait_notifications():
            for name in SETTINGS:
                setattr(self, name, getattr(look, name))

    @tl.validate("band_level")
    def _check_band_level(self, proposal: Any) -> float:
        try:
            return fraction("The band's level", proposal["value"])
        except InputError as error:
            raise InvalidTrait(str(error)) from None
