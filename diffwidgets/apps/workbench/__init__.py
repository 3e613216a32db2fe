"""The analysis workbench: from a data file to "when will it reach this level?"."""

from __future__ import annotations

from functools import cache
from typing import Any

import ipywidgets as w
import pandas as pd

from ..._clock import Times
from ..._errors import InputError
from ...data import SamplePaths, example
from ...estimation.fitting.fit import fit
from ...estimation.fitting.result import Fit
from ...estimation.likelihood.transitions import as_paths
from ...report import Analysis
from ...widgets.state.fit import FitState
from ..links import link_settings
from . import settings
from .page import Workbench
from .saving import question_of


def analyze(
    paths: SamplePaths | pd.DataFrame | Fit | Analysis | None = None,
    *,
    level: Any = None,
    until: Times = None,
    given: str | None = None,
) -> w.Widget:
    """The analysis workbench, as a widget that is already fitted.

    Its ``state`` has the attributes ``fit``, ``level``, ``until`` and ``given``. Read them, or set one and the page
    follows. Under Voilà, settings in the page's address take the place of these arguments.

    Args:
        paths: Data to fit, as for `fit`; or a `Fit` or an `Analysis`, to be shown as it is. By default the soybean
            example.
        level: The level to be reached: a number, a formula of the elapsed time ``t``, or a list of those. By default
            one that the mean passes on the way.
        until: The last time considered; by default the end of the data.
        given: The name of the path from whose last observation the passage starts; by default the fitted start.

    >>> import diffwidgets as dw
    >>> page = dw.analyze(dw.fit(dw.example("orange"), "logistic"), level=150)
    >>> page.state.until = 1600
    >>> round(page.state.passages[0].probability, 1)
    0.8
    """
    question = question_of(paths) if isinstance(paths, Analysis) else {}
    question |= {name: x for name, x in {"level": level, "until": until, "given": given}.items() if x is not None}
    source = paths.fit if isinstance(paths, Analysis) else paths
    ready = source if isinstance(source, Fit) else None
    data = source if ready is None else ready.paths
    default_paths = example("soybean") if data is None else as_paths(data)
    fitted = cache(lambda: ready or fit(default_paths))
    state = None
    tab = "answer"
    refusal = None
    try:
        if link := link_settings(settings.NAMES):
            state, tab = settings.from_settings(link, default_paths, fitted, question)
    except InputError as error:
        refusal = f"The link's settings were not used. {error}"
    state = state or FitState(fitted(), **question)
    if isinstance(paths, Analysis) and state.fit is paths.fit:
        state.store.results.update(paths.tables)
    page = Workbench(state, default_paths, tab)
    if refusal:
        page.host.error.say(refusal)
    return page
