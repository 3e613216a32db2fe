"""The ``plot`` method of results. `Plotted` calls `plot` here by name, since results lie below the figures."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from ..._errors import InputError, choice, fraction
from ...data import SamplePaths
from ...estimation.comparison.groups import Groups
from ...estimation.diagnostics.diagnosis import Diagnosis
from ...estimation.fitting.result import Fit
from ...estimation.forecasting.backtest import Backtest
from ...estimation.forecasting.forecast import Forecast
from ...estimation.forecasting.passage import ForecastPassage
from ...estimation.plates.plate import Plate
from ...estimation.plates.treatments import PlateGroups
from ...passage import FirstPassage
from . import colouring
from .checks import backtest_plot, diagnosis_panels
from .description import Figure, Look, as_panels
from .drawing import draw, lay_out, size
from .fits import answer_plot, fit_plot, fitted_groups_plot
from .observed import paths_plot
from .passages import chance_plot, passage_panels
from .plates.groups import groups_panels, plate_figure

_BUILDERS: dict[type, Callable[..., Figure]] = {
    SamplePaths: paths_plot,
    Fit: fit_plot,
    Forecast: answer_plot,
    FirstPassage: lambda passage, look: passage_panels([passage], look),
    ForecastPassage: chance_plot,
    Diagnosis: diagnosis_panels,
    Backtest: backtest_plot,
    Groups: fitted_groups_plot,
    Plate: plate_figure,
    PlateGroups: lambda groups, look: groups_panels(groups.plate, groups, look),
}


def plot(result: Any, ax: Any, level: Any, log: bool, band: float | None, colour_by: str | None, pick: Any) -> Axes:
    """The arguments are those of `Plotted.plot`."""
    look = Look(log=bool(log), colour_by=colour_by, picked=None if pick is None else str(pick))
    if band is not None or isinstance(result, Forecast):
        look = replace(look, band_level=result.level if band is None else fraction("band", band))
    figure = _describe(result, look, level)
    plots = as_panels(figure).plots
    followed = {name for one in plots for name in one.follows}
    paths = next((one.paths for one in plots if one.paths is not None), None)
    asked = {
        "log": log and "log" not in followed,
        "band": band is not None and "band_level" not in followed,
        "colour_by": colour_by is not None and "colour_by" not in followed,
        "pick": pick is not None and paths is None,
    }
    for name, is_idle in asked.items():
        if is_idle:
            raise _not_taken(name, result)
    if paths is not None and colour_by:
        choice("colour_by", colour_by, colouring.choices(paths))
    if paths is not None and pick is not None:
        choice("pick", str(pick), paths.names)
    if ax is None:
        from matplotlib import pyplot  # Only here, so that a program with axes of its own opens no window.

        return lay_out(figure, pyplot.figure(figsize=size(figure), layout="constrained"))[0]
    given = np.ravel(np.array(ax, dtype=object)).tolist()
    if not given or not all(isinstance(one, Axes) for one in given):
        raise InputError(f"ax is {ax!r}. Give matplotlib axes, as from plt.subplots(), or leave it out.")
    drawn = [draw(one, axes) for one, axes in zip(plots, given, strict=False)]
    return drawn[0]


def _describe(result: Any, look: Look, level: Any) -> Figure:
    build = next(builder for kind, builder in _BUILDERS.items() if isinstance(result, kind))
    if level is None:
        return build(result, look)
    if not isinstance(result, Fit | Forecast):
        raise _not_taken("level", result)
    return build(result, look, levels=list(level) if isinstance(level, list | tuple | np.ndarray) else [level])


def _not_taken(name: str, result: Any) -> InputError:
    return InputError(
        f"{name} is given, but it changes nothing in the plot of a {type(result).__name__}. Leave it out."
    )
