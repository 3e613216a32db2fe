"""The figures of an `Analysis`, by name."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

from .checks import diagnosis_panels
from .description import PLAIN, Figure, Look
from .fits import fit_plot, growth_plot
from .passages import passage_panels

if TYPE_CHECKING:
    from ..findings import Findings

#: A passage less likely than this does not stretch the time axis of the fit.
_LIKELY = 0.01
#: Dates much further off than this cannot be written.
_FURTHEST_DAYS = 2e6


def analysis_figure(findings: Findings, name: str, look: Look = PLAIN) -> Figure:
    """``name`` is one of ``findings.figures``."""
    fit = findings.fit
    clock = fit.paths.record.clock
    if name == "growth":
        return growth_plot(fit, look, until=clock.at(findings.end))
    if name == "passage":
        return passage_panels(findings.passages, replace(look, time_title=look.time_title or fit.paths.time_label))
    if name == "diagnostics":
        return diagnosis_panels(findings.diagnosis, look)
    return fit_plot(fit, look, levels=findings.levels, until=clock.at(_horizon(findings)), given=findings.given)


def image(findings: Findings, name: str, format: str, look: Look = PLAIN) -> bytes:
    from .drawing import export  # Loads matplotlib, which is slow.

    return export(analysis_figure(findings, name, look), format)


def _horizon(findings: Findings) -> float:
    """The end of the time axis: that of the data or the question, or later if passages are likely then."""
    likely = [passage for passage in findings.passages if passage.probability > _LIKELY]
    late = [float(passage.law.given_passage(1 - _LIKELY)) for passage in likely]
    return min(max([findings.end, *late]), _FURTHEST_DAYS if findings.fit.paths.record.clock.dated else float("inf"))
