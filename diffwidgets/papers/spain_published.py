"""The figures published for Spain's regions.

They are from Barrera, Román-Román, Serrano-Pérez and Torres-Ruiz, "Two multi-sigmoidal diffusion models for the study
of the evolution of the COVID-19 pandemic": the infections from its section 5.2, and the deaths from 5.3.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from .._clock import Array
from ..curves.multi.gompertz import MultiGompertz
from ..curves.multi.weibull import MultiWeibull
from ..processes.lognormal import LognormalProcess

LAST_DAY = pd.Timestamp("2020-12-21")
DAYS_APART = 4
REGIONS = 15
#: The degrees that the paper tries.
DEGREES = range(1, 9)


class Inflection(NamedTuple):
    date: pd.Timestamp
    level: float


class Peak(NamedTuple):
    """The passage through a peak's level: its chance by `LAST_DAY`, its mode, and the dates of some percentiles."""

    chance: float
    mode: pd.Timestamp
    percentiles: dict[float, pd.Timestamp]


@dataclass(frozen=True)
class Published:
    """One study's figures. Those in a dict are by family.

    Attributes:
        time_unit: The paper's unit of time, in days.
        estimates: α or η, the β, and σ², in that unit.
        posteriors: The probability of each of `DEGREES`.
        measure: The name of the measure by which the paper chooses a family, and ``scores`` its values.
        inflections: Those of the Gompertz mean, in order. One that the paper does not give is None.
    """

    first_day: pd.Timestamp
    degree: int
    time_unit: float
    estimates: dict[str, tuple[float, ...]]
    posteriors: dict[str, tuple[float, ...]]
    measure: str
    scores: dict[str, float]
    inflections: tuple[Inflection, Inflection | None, Inflection]
    peaks: tuple[Peak, Peak]

    @property
    def scale(self) -> Array:
        """What turns estimates per day into the paper's: βₖ has the k-th power of the unit, and σ² the first."""
        return self.time_unit ** np.array([*range(self.degree + 1), 1])

    def process(self, family: str = "Gompertz") -> LognormalProcess:
        first, *beta, variance = np.array(self.estimates[family]) / self.scale
        curve = (MultiGompertz if family == "Gompertz" else MultiWeibull)(first, beta)
        return LognormalProcess(curve, math.sqrt(variance), 1.0, self.first_day)


RELATIVE_ERROR = "Relative error of the mean"
RESISTOR_AVERAGE = "Mean resistor-average distance"
_FIRST_INFECTIONS = pd.Timestamp("2020-03-08")
_INFECTION_DAYS = 288.0


def _scaled(time: float) -> pd.Timestamp:
    """The study of infections scales time to [0, 1]."""
    return _FIRST_INFECTIONS + pd.to_timedelta(time * _INFECTION_DAYS, unit="D")


def _day(month: int, day: int) -> pd.Timestamp:
    return pd.Timestamp(2020, month, day)


#: Tables 2, 3, 5 and 6, and sections 5.2.2 and 5.2.3.
INFECTIONS = Published(
    first_day=_FIRST_INFECTIONS,
    degree=5,
    time_unit=_INFECTION_DAYS,
    estimates={
        "Gompertz": (8.0267883, 15.550577, -71.903013, 147.217478, -135.119470, 49.005728, 0.480871),
        "Weibull": (1.0003498, 1.1278246, -6.1992975, 19.1664358, -30.4880009, 20.0609318, 0.5562937),
    },
    posteriors={
        "Gompertz": (1.3926e-60, 1.6522e-46, 1.0924e-7, 7.4988e-9, 0.8167759, 0.09750507, 0.07297665, 0.01274224),
        "Weibull": (2.6905e-67, 3.8829e-50, 1.3217e-21, 0.01125084, 0.9349964, 0.03856249, 0.00136677, 0.01382346),
    },
    measure=RELATIVE_ERROR,
    scores={"Gompertz": 0.06537265, "Weibull": 0.2657263},
    inflections=(
        Inflection(_scaled(0.08893562), 120.8690),
        Inflection(_scaled(0.28901782), 271.8643),
        Inflection(_scaled(0.84546491), 1925.691),
    ),
    peaks=(
        Peak(
            0.999,
            _scaled(0.086358),
            {0.025: _scaled(0.072643), 0.25: _scaled(0.082497), 0.5: _scaled(0.089167), 0.75: _scaled(0.097491)},
        ),
        Peak(0.656171, _scaled(0.801248), {0.025: _scaled(0.645670), 0.25: _scaled(0.778273), 0.5: _scaled(0.883515)}),
    ),
)

#: Tables 7 and 8, and the text. That begins the data on 8 March, but its estimates give its dates from 24 March.
DEATHS = Published(
    first_day=_day(3, 24),
    degree=7,
    time_unit=1.0,
    estimates={
        "Gompertz": (
            *(2.869936, 6.346708e-2, -1.361939e-3, 1.641620e-5, -1.227131e-7),
            *(5.733615e-10, -1.527834e-12, 1.774433e-15, 7.484960e-4),
        ),
        "Weibull": (
            *(1.059529, 1.862481e-2, -2.421367e-4, 1.866785e-6, -1.656611e-8),
            *(1.368341e-10, -5.895702e-13, 9.569781e-16, 7.48496e-4),
        ),
    },
    posteriors={
        "Gompertz": (1.4761e-92, 1.8318e-87, 2.6873e-59, 1.3568e-56, 4.7249e-16, 1.3659e-10, 0.9999999, 1.5921e-34),
        "Weibull": (2.686e-98, 1.682e-94, 2.8301e-70, 3.8053e-60, 3.2222e-36, 2.1367e-6, 0.8852732, 0.1147246),
    },
    measure=RESISTOR_AVERAGE,
    scores={"Gompertz": 0.041400, "Weibull": 0.060799},
    inflections=(Inflection(_day(3, 31), 2.476951), None, Inflection(_day(11, 22), 14.392886)),
    peaks=(
        Peak(math.nan, _day(3, 31), {0.5: _day(3, 31), 0.75: _day(4, 1), 0.975: _day(4, 2)}),
        Peak(0.644, _day(11, 20), {0.5: _day(11, 27)}),
    ),
)
