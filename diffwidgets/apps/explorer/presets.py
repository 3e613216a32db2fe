"""Settings for the explorer: the papers' worked examples, and a plain member of each family."""

from __future__ import annotations

import math
from typing import NamedTuple

from ...curves import FAMILIES, Curve
from ...curves.bertalanffy import Bertalanffy
from ...curves.gompertz import Gompertz
from ...curves.logistic import Logistic
from ...curves.multi.gompertz import MultiGompertz
from ...curves.multi.logistic import MultiLogistic
from ...curves.multi.weibull import MultiWeibull
from ...curves.perturbed.richards import PerturbedRichards
from ...curves.rates.custom import Custom
from ...curves.rates.exogenous import Exogenous
from ...curves.richards import Richards
from ...processes.lognormal import LognormalProcess

#: Every family that the picker offers, by name.
CHOICES: dict[str, type[Curve]] = {**FAMILIES, "custom": Custom}


class Preset(NamedTuple):
    process: LognormalProcess
    until: float
    level: float | str | None = None
    n_paths: int = 50
    method: str = "exact"
    source: str = ""


_MULTI = "Di Crescenzo et al., the multi-sigmoidal logistic study case."
_PERTURBED = "Di Crescenzo, Paraggio and Torres-Ruiz, the Bertalanffy-Richards example."
_SPAIN = "Barrera et al., COVID-19 cases in Spain's regions, with time scaled to run from 0 to 1."
_GENERAL = "Román-Román and Torres-Ruiz, worked simulation {}."
_SPAIN_CURVE = MultiGompertz(8.0267883, [15.550577, -71.903013, 147.217478, -135.11947, 49.005728])

PRESETS = {
    "Two waves": Preset(
        LognormalProcess(MultiLogistic(math.exp(-1), [0.1, -0.009, 0.0002]), 0.01, 5), 50, 15, source=_MULTI
    ),
    "COVID-19 in Spain": Preset(LognormalProcess(_SPAIN_CURVE, 0.6934486, 1), 1, 1925.691, source=_SPAIN),
    "Richards example": Preset(LognormalProcess(Richards(2, 0.5, 0.2), 0.02, 2), 10, 48, source=_PERTURBED),
    "Richards, perturbed": Preset(
        LognormalProcess(PerturbedRichards(2, 0.5, 0.2, p=0.5), 0.02, 2), 10, 48, source=_PERTURBED
    ),
    "Gompertz simulation": Preset(
        LognormalProcess(Gompertz(1, 0.5), 0.01, 1), 10, n_paths=10, source=_GENERAL.format(1)
    ),
    "Bertalanffy simulation": Preset(
        LognormalProcess(Bertalanffy(2, 0.8, 0.2), 0.01, math.exp(3), x0_sigma=0.2),
        30,
        n_paths=100,
        source=_GENERAL.format(2),
    ),
    "Logistic simulation": Preset(
        LognormalProcess(Logistic(200, 0.25), 0.01, 5), 50, method="euler", source=_GENERAL.format(3)
    ),
    "Richards simulation": Preset(
        LognormalProcess(Richards(0.85, math.exp(-0.7), 1 / 20), 0.01, math.e, x0_sigma=0.2),
        40,
        n_paths=25,
        method="euler",
        source=_GENERAL.format(4),
    ),
    "Oscillating boundary": Preset(
        LognormalProcess(Custom("m", m=0.48), 0.07, 1),
        18,
        "4.5 + 4*t^2 + 7*t*sqrt(t)*sin(6*sqrt(t))",
        source="A moving level that paths can meet in two separate spells. Try the log axis.",
    ),
}

#: The window and the noise for a family that is picked from the menu: paths that differ, round a clear mean.
_SPAN = 20.0
_SIGMA = 0.04
#: Families whose default member would hide what is special about them.
_EXAMPLES: dict[type[Curve], Curve] = {
    MultiLogistic: MultiLogistic(0.05, [1.2, -0.14, 0.0055]),
    MultiGompertz: MultiGompertz(3, [0.4, -0.04, 0.0016]),
    MultiWeibull: MultiWeibull(1.05, [0.21, -0.021, 0.001]),
    Exogenous: Exogenous([0.1, 0.15], factors=["sin(t)"]),
}


def preset_for(family: type[Curve]) -> Preset:
    """A member of ``family`` that shows its character."""
    return Preset(LognormalProcess(_EXAMPLES.get(family) or family.family.default(_SPAN), _SIGMA, x0=1), _SPAN)
