"""Reading what the plots of a process have sent to their canvases."""

import numpy as np

from diffwidgets.report.figures.series import Band
from diffwidgets.widgets.plotting.moving import MovingPlot
from tests.widgets import driving


def series(plot, name):
    """Those with this remark or label. The simulated paths have neither."""
    return [one for one in plot.surface.series if name == (getattr(one, "remark", "") or one.label)]


def paths(view):
    return series(view._plot, "")[0]


def all_finite(widget):
    """A canvas holds an infinite value at its edge, so only NaN is a fault there."""
    painted = [one for plot in driving.parts(widget, MovingPlot) for one in plot.surface.series]
    values = [part for one in painted for part in ((one.lower, one.upper) if isinstance(one, Band) else (one.y,))]
    return driving.all_finite(widget) and not any(np.isnan(part).any() for part in values)
