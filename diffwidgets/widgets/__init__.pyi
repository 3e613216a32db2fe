from .annealing_lab import AnnealingLab
from .annealing_progress import AnnealingProgress
from .chain_plot import ChainPlot
from .comparison_view import ComparisonView
from .diagnostics_view import DiagnosticsView
from .fit_plot import FitPlot
from .forecast_plot import ForecastPlot
from .inflection_plot import InflectionPlot
from .panel import Panel
from .parameter_sliders import ParameterSliders
from .passage_plot import PassagePlot
from .paths_plot import PathsPlot
from .perturbation_plot import PerturbationPlot
from .sample_size_plot import SampleSizePlot
from .state import ProcessState
from .three_steps_view import ThreeStepsView

__all__ = [
    "AnnealingLab",
    "AnnealingProgress",
    "ChainPlot",
    "ComparisonView",
    "DiagnosticsView",
    "FitPlot",
    "ForecastPlot",
    "InflectionPlot",
    "Panel",
    "ParameterSliders",
    "PassagePlot",
    "PathsPlot",
    "PerturbationPlot",
    "ProcessState",
    "SampleSizePlot",
    "ThreeStepsView",
]
