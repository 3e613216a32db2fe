from . import widgets
from ._errors import InputError
from ._version import __version__
from .apps.cases.reports import case_report
from .apps.explorer.page import explore
from .apps.workbench import analyze
from .curves.baranyi import Baranyi
from .curves.bass import Bass
from .curves.bertalanffy import Bertalanffy
from .curves.exponential import Exponential
from .curves.gompertz import Gompertz
from .curves.logistic import Logistic
from .curves.multi.gompertz import MultiGompertz
from .curves.multi.logistic import MultiLogistic
from .curves.multi.weibull import MultiWeibull
from .curves.perturbed.richards import PerturbedRichards
from .curves.power import Power
from .curves.rates.custom import Custom
from .curves.rates.exogenous import Exogenous
from .curves.richards import Richards
from .curves.zwietering import Zwietering
from .data import DataUnavailable, SamplePaths, case_study, example, examples, read_paths, read_table
from .estimation.comparison.groups import fit_groups
from .estimation.comparison.selection import compare
from .estimation.diagnostics.bootstrap import bootstrap
from .estimation.diagnostics.diagnosis import diagnose
from .estimation.fitting.fit import fit
from .estimation.fitting.result import Fit
from .estimation.forecasting.backtest import backtest
from .estimation.forecasting.forecast import forecast
from .estimation.perturbation.significance import perturbation_test
from .estimation.perturbation.three_steps import fit_three_steps
from .estimation.plates.plate import fit_plate
from .papers.study import study
from .passage import FirstPassage
from .processes.birth_death import BirthDeath
from .processes.lognormal import LognormalProcess
from .report import Analysis

__all__ = [
    "Analysis",
    "Baranyi",
    "Bass",
    "Bertalanffy",
    "BirthDeath",
    "Custom",
    "DataUnavailable",
    "Exogenous",
    "Exponential",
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
    "Power",
    "Richards",
    "SamplePaths",
    "Zwietering",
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
    "fit_plate",
    "fit_three_steps",
    "forecast",
    "perturbation_test",
    "read_paths",
    "read_table",
    "study",
    "widgets",
]
