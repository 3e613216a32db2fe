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
from ...widgets.base.browser import under_voila
from ...widgets.state.fit import FitState
from ...widgets.state.question import NOW
from ..links import link_settings
from . import settings
from .page import Workbench
from .saving import question_of, show_look


def analyze(
    paths: SamplePaths | pd.DataFrame | Fit | Analysis | None = None,
    *,
    level: Any = None,
    until: Times = None,
    given: str | None = None,
    start: str | None = None,
) -> w.Widget:
    """The analysis workbench, as a widget that opens on the answer.

    Its ``paths``, ``fit`` and ``analysis`` follow the page, and can be observed as any trait can. Set one, and the page
    follows. So it does for the question, which is in ``state``: ``level``, ``until``, ``start`` and ``given``. Under
    Voilà, settings in the page's address take the place of these arguments.

    Args:
        paths: Data, to which the model "auto" is fitted; or a `Fit` or an `Analysis`, to be shown as it is. By default
            the soybean example.
        level: The level to be reached: a number, a formula of the elapsed time ``t``, or a list of those. By default
            a round one that some of the paths have yet to reach.
        until: The last time considered; by default some way beyond the data.
        given: The name of the one path to ask about; by default all.
        start: "now" asks about the observed paths from their last readings, and "new" about a new path from the start.
            By default it is "now", unless ``until`` lies within the data.

    >>> import diffwidgets as dw
    >>> page = dw.analyze(dw.fit(dw.example("orange"), "logistic"), level=150)
    >>> page.state.until = 1600
    >>> page.fit.model, page.analysis.until
    ('logistic', 1600.0)
    >>> round(page.state.passages[0].probability, 1)
    0.8
    """
    question = question_of(paths) if isinstance(paths, Analysis) else {"start": NOW}
    asked = {"level": level, "until": until, "given": given, "start": start}
    question |= {name: value for name, value in asked.items() if value is not None}
    source = paths.fit if isinstance(paths, Analysis) else paths
    ready = source if isinstance(source, Fit) else None
    data = source if ready is None else ready.paths
    default_paths = example("soybean") if data is None else as_paths(data)
    fitted = cache(lambda: ready or fit(default_paths, "auto", progress=not under_voila()))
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
        show_look(state, paths)
    state.opening_start = NOW
    page = Workbench(state, default_paths, tab)
    if refusal:
        page.host.error.say(refusal)
    return page
