from .checks import backtest_plot, comparison_plot, diagnosis_panels
from .description import FORMATS, Figure, Key, Look, Panels, Plot, Scale
from .drawing import export
from .fits import answer_plot, fit_plot, growth_plot
from .observed import paths_plot, thinning
from .passages import chance_plot, passage_panels
from .series import Band, Line, Paths, Points, Rule, Text, Tiles
from .tiles import tiled_plot

__all__ = [
    "FORMATS",
    "Band",
    "Figure",
    "Key",
    "Line",
    "Look",
    "Panels",
    "Paths",
    "Plot",
    "Points",
    "Rule",
    "Scale",
    "Text",
    "Tiles",
    "answer_plot",
    "backtest_plot",
    "chance_plot",
    "comparison_plot",
    "diagnosis_panels",
    "export",
    "fit_plot",
    "growth_plot",
    "passage_panels",
    "paths_plot",
    "thinning",
    "tiled_plot",
]
