"""The figures of an `Analysis`, by name."""

from __future__ import annotations

from dataclasses import replace

from ..estimation.forecasting.passage import ForecastPassage
from .figures.checks import diagnosis_panels
from .figures.description import Figure, Look
from .figures.fits import answer_plot, fit_plot, growth_plot
from .figures.passages import chance_plot, passage_panels
from .findings import Findings

#: A passage less likely than this does not stretch the time axis of the fit.
_LIKELY = 0.01
#: Dates much further off than this cannot be written.
_FURTHEST_DAYS = 2e6


def analysis_figure(findings: Findings, name: str, look: Look | None = None) -> Figure:
    """``name`` is one of ``findings.figures``. By default it is drawn with the analysis's own view."""
    look = look or findings.look
    fit = findings.fit
    clock = fit.paths.record.clock
    if name == "answer":
        assert findings.forecast is not None
        look = replace(look, picked=look.picked or findings.given)
        return answer_plot(findings.forecast, look, levels=[answer.level for answer in findings.answers])
    if name == "chances":
        passage = findings.answers[0].passage
        assert isinstance(passage, ForecastPassage)
        return chance_plot(passage, look)
    if name == "growth":
        return growth_plot(fit, look, until=clock.at(findings.end))
    if name == "passage":
        return passage_panels(findings.passages, replace(look, time_title=look.time_title or fit.paths.time_label))
    if name == "diagnostics":
        return diagnosis_panels(findings.diagnosis, look)
    return fit_plot(fit, look, levels=findings.levels, until=clock.at(_horizon(findings)), given=findings.given)


def image(findings: Findings, name: str, format: str, look: Look | None = None) -> bytes:
    from .figures.drawing import export  # Loads matplotlib, which is slow.

    return export(analysis_figure(findings, name, look), format)


def _horizon(findings: Findings) -> float:
    """The end of the time axis: that of the data or the question, or later if passages are likely then."""
    likely = [passage for passage in findings.passages if passage.probability > _LIKELY]
    late = [float(passage.law.given_passage(1 - _LIKELY)) for passage in likely]
    return min(max([findings.end, *late]), _FURTHEST_DAYS if findings.fit.paths.record.clock.dated else float("inf"))
