"""Components that can be shown alone, or linked by giving them the same state."""

import importlib
from typing import Any

# Each loads on first use, so that a page pays only for what it shows.
_MODULES = {
    "AnnealingLab": "annealing_lab",
    "AnnealingProgress": "annealing_progress",
    "ChainPlot": "chain_plot",
    "ComparisonView": "comparison_view",
    "DiagnosticsView": "diagnostics_view",
    "FitPlot": "fit_plot",
    "ForecastPlot": "forecast_plot",
    "InflectionPlot": "inflection_plot",
    "Panel": "panel",
    "ParameterSliders": "parameter_sliders",
    "PassagePlot": "passage_plot",
    "PathsPlot": "paths_plot",
    "PerturbationPlot": "perturbation_plot",
    "ProcessState": "state",
    "SampleSizePlot": "sample_size_plot",
    "ThreeStepsView": "three_steps_view",
}
__all__ = list(_MODULES)


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f"{__name__}.{_MODULES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
