"""The analysis workbench: from a data file to "when will it reach this level?"."""

from __future__ import annotations

from typing import Any

import ipywidgets as w

from ..._clock import Times
from ...data import example
from ...estimation.fitting import fit
from ...estimation.result import Fit
from ...widgets.fit_state import FitState
from .page import Workbench


def analyze(paths: Any = None, *, level: Any = None, until: Times = None) -> w.Widget:
    """The analysis workbench, as a widget."""
    result = paths if isinstance(paths, Fit) else fit(example("soybean") if paths is None else paths, progress=False)
    return Workbench(FitState(result, until, level))
