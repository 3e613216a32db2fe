"""Reading and driving widgets with no browser."""

import bqplot as bq
import numpy as np
from ipywidgets import Button
from ipywidgets.widgets.widget import _instances

from diffwidgets.widgets.base import ui
from diffwidgets.widgets.controls.slider import Slider


def parts(widget, kind):
    return [part for part in ui.descendants(widget) if isinstance(part, kind)]


def errors(widget):
    return " ".join(part.value for part in parts(widget, ui.Notice) if "dw-error" in part.value)


def text(widget):
    return " ".join(part.value for part in parts(widget, ui.Text))


def slider(widget, label):
    return next(part for part in parts(widget, Slider) if part.track.description.startswith(label))


def press(widget, label):
    next(part for part in parts(widget, Button) if part.description.endswith(label)).click()


def marks(widget):
    return [mark for figure in parts(widget, bq.Figure) for mark in figure.marks]


def all_finite(widget):
    return all(np.isfinite(mark.x).all() and np.isfinite(mark.y).all() for mark in marks(widget))


def open_widgets():
    return len(_instances)
