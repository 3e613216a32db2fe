"""Jupyter widgets for stochastic growth: lognormal diffusions dX = h(t) X dt + σ X dW."""

import importlib
from typing import Any

from ._errors import InputError
from ._version import __version__
from .curves.bertalanffy import Bertalanffy
from .curves.custom import Custom
from .curves.exogenous import Exogenous
from .curves.gompertz import Gompertz
from .curves.logistic import Logistic
from .curves.multi_gompertz import MultiGompertz
from .curves.multi_logistic import MultiLogistic
from .curves.multi_weibull import MultiWeibull
from .curves.richards import Richards
from .data import SamplePaths
from .processes.lognormal import LognormalProcess

__all__ = [
    "Bertalanffy",
    "Custom",
    "Exogenous",
    "Gompertz",
    "InputError",
    "Logistic",
    "LognormalProcess",
    "MultiGompertz",
    "MultiLogistic",
    "MultiWeibull",
    "Richards",
    "SamplePaths",
    "__version__",
]

_LAZY = {
    "read_paths": "data",
    "example": "data",
    "examples": "data",
    "case_study": "data",
    "FirstPassage": "passage",
    "PerturbedRichards": "curves.perturbed_richards",
    "BirthDeath": "processes.birth_death",
    "fit": "estimation.fitting",
    "Fit": "estimation.result",
    "compare": "estimation.selection",
    "fit_three_steps": "estimation.three_steps",
    "perturbation_test": "estimation.perturbation",
    "diagnose": "estimation.diagnostics",
    "bootstrap": "estimation.resampling",
    "forecast": "estimation.forecasts",
    "backtest": "estimation.backtests",
    "fit_groups": "estimation.groups",
    "study": "estimation.studies",
    "Analysis": "report",
    "case_report": "apps.case_reports",
    "explore": "apps.explorer",
    "analyze": "apps.workbench",
}


def __getattr__(name: str) -> Any:
    if name in _LAZY:
        return getattr(importlib.import_module(f"{__name__}.{_LAZY[name]}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
