from . import widgets
from ._errors import InputError
from ._version import __version__
from .apps.case_reports import case_report
from .apps.explorer import explore
from .apps.workbench import analyze
from .curves.bertalanffy import Bertalanffy
from .curves.custom import Custom
from .curves.exogenous import Exogenous
from .curves.gompertz import Gompertz
from .curves.logistic import Logistic
from .curves.multi_gompertz import MultiGompertz
from .curves.multi_logistic import MultiLogistic
from .curves.multi_weibull import MultiWeibull
from .curves.perturbed_richards import PerturbedRichards
from .curves.richards import Richards
from .data import DataUnavailable, SamplePaths, case_study, example, examples, read_paths
from .estimation.backtests import backtest
from .estimation.diagnostics import diagnose
from .estimation.fitting import fit
from .estimation.forecasts import forecast
from .estimation.groups import fit_groups
from .estimation.perturbation import perturbation_test
from .estimation.resampling import bootstrap
from .estimation.result import Fit
from .estimation.selection import compare
from .estimation.studies import study
from .estimation.three_steps import fit_three_steps
from .passage import FirstPassage
from .processes.birth_death import BirthDeath
from .processes.lognormal import LognormalProcess
from .report import Analysis

__all__ = [
    "Analysis",
    "Bertalanffy",
    "BirthDeath",
    "Custom",
    "DataUnavailable",
    "Exogenous",
    "FirstPassage",
    "Fit",
    "Gompertz",
    "InputError",
    "Logistic",
    "LognormalProcess",
    "MultiGompertz",
    "MultiLogistic",
    "MultiWeibull",
    "PerturbedRichards",
    "Richards",
    "SamplePaths",
    "__version__",
    "analyze",
    "backtest",
    "bootstrap",
    "case_report",
    "case_study",
    "compare",
    "diagnose",
    "example",
    "examples",
    "explore",
    "fit",
    "fit_groups",
    "fit_three_steps",
    "forecast",
    "perturbation_test",
    "read_paths",
    "study",
    "widgets",
]
