"""What the case studies share: their data or its stand-in, and findings that set our figures beside a paper's."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, ClassVar

import pandas as pd

from .._clock import Array
from .._display import Card, Displayed
from ..data import SamplePaths
from ..data.downloads import DataUnavailable, case_study
from ..estimation.fitting.result import Fit
from ..passage import FirstPassage

_STAND_IN_SEED = 1


@dataclass(frozen=True, repr=False)
class Finding(Displayed):
    """What one section of a case study finds.

    Attributes:
        answer: The finding, in a sentence or two.
        table: The figures behind it, beside the paper's where it gives any.
        reasons: Why they differ from the paper's on the real data, or how to read them.
        warnings: Empty on the real data. Otherwise they say that the paths are simulated, and why.
    """

    answer: str
    table: pd.DataFrame
    reasons: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()

    def _card(self) -> Card:
        return Card("Finding", [self.answer, *self.reasons], self.table, self.warnings)


class Case:
    """One paper's application, worked again. Each method that returns a `Finding` is one section of its report.

    Attributes:
        paths: The real data or, if they cannot be had, paths simulated from the published estimates.
        unavailable: Why the real data cannot be had; empty if they can.
    """

    name: ClassVar[str]
    #: What the simulated paths are made from, as the end of a sentence.
    basis: ClassVar[str] = "the paper's published estimates"
    #: How `fit_without_foresight` differs from `fit`, if it does.
    foresight: ClassVar[tuple[str, ...]] = ()

    def __init__(self) -> None:
        self.unavailable = ""
        try:
            self.paths = case_study(self.name)
        except DataUnavailable as error:
            self.paths = self.stand_in(_STAND_IN_SEED)
            self.unavailable = str(error)

    def stand_in(self, seed: int) -> SamplePaths:
        raise NotImplementedError

    @property
    def fit(self) -> Fit:
        """The fit that the report is mainly about."""
        raise NotImplementedError

    @property
    def fit_without_foresight(self) -> Fit:
        """`fit`, on paths whose early values say nothing of their later ones, as a fair test of forecasts needs."""
        return self.fit

    @property
    def warnings(self) -> list[str]:
        if not self.unavailable:
            return []
        return [f"These are not the real data. The paths are simulated from {self.basis}.", self.unavailable]


def labelled(paths: SamplePaths, time_label: str, value_label: str) -> SamplePaths:
    names = [f"simulated {i + 1}" for i in range(len(paths.names))]
    return SamplePaths(paths.times, paths.values, names, time_label=time_label, value_label=value_label)


def with_variance(values: pd.Series) -> pd.Series:
    """Estimates, or the ends of their intervals, with σ² in the place of σ, as two of the papers give them."""
    return pd.Series([*values.iloc[:-1], values.iloc[-1] ** 2])


def passage_times(passage: FirstPassage, shares: Array | list[float]) -> list[Any]:
    """The mode, then the times by which each of ``shares`` of all paths has passed."""
    return [passage.mode(), *passage.ppf(shares)]
