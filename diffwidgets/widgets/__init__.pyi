from .base.panel import Panel
from .controls.parameter_sliders import ParameterSliders
from .fit.comparison_view import ComparisonView
from .fit.diagnostics_view import DiagnosticsView
from .fit.fit_plot import FitPlot
from .fit.forecast_plot import ForecastPlot
from .fit.three_steps_view import ThreeStepsView
from .plate.view import PlateView
from .process.chain_plot import ChainPlot
from .process.inflection_plot import InflectionPlot
from .process.passage_plot import PassagePlot
from .process.paths_plot import PathsPlot
from .process.perturbation_plot import PerturbationPlot
from .process.sample_size_plot import SampleSizePlot
from .search.annealing_lab import AnnealingLab
from .search.annealing_progress import AnnealingProgress
from .state.process import ProcessState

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
    "PlateView",
    "ProcessState",
    "SampleSizePlot",
    "ThreeStepsView",
]
