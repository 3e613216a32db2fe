"""The report's account of how its numbers were made, for a reader who has no manual."""

from __future__ import annotations

from ..estimation.fitting.composite.solution import CompositeSolution
from .findings import Findings


def method(findings: Findings) -> list[str]:
    is_composite = isinstance(findings.fit.solution, CompositeSolution)
    lines = _composite(findings) if is_composite else _brownian(findings)
    if findings.answers:
        known = "its whole history and the other paths" if is_composite else "its last observation"
        error = max(answer.passage.error for answer in findings.answers)
        lines.append(
            f"Each path is forecast from {known}, allowing for the error of the estimates. Its chances come from "
            f"simulated futures, and are good to about {error:.1g}. For the backtest, the model was fitted afresh to "
            "earlier parts of the data, and its forecasts were compared with the readings that came next."
        )
    return lines


def _brownian(findings: Findings) -> list[str]:
    fit = findings.fit
    degree = " The degree was chosen by BIC." if fit.solution.request.chooses_degree else ""
    lines = [
        f"The model is the lognormal diffusion dX = h(t) X dt + σ X dW, with {_time(findings)}. "
        f"Its curve is {fit.solution.title}: {fit.process.curve.family.formula}.",
        f"The parameters maximise the likelihood given each path's first value (method {fit.method}).{degree} "
        "Standard errors come from the Fisher information, and the intervals are Wald intervals.",
    ]
    if findings.passages:
        lines.append(
            "The passage density solves the Volterra equation of Buonocore, Nobile and Ricciardi, with an estimated "
            f"error of {_passage_error(findings):.1g} in the CDF. It takes the estimates as exact, so it leaves out "
            "the uncertainty of the parameters."
        )
    return lines


def _composite(findings: Findings) -> list[str]:
    fit = findings.fit
    family = fit.solution.estimate.curve.family
    curve = f"The curve is {family.title}: {family.formula}."
    if len(fit.weights) > 1:
        curve = (
            f"Bands and forecasts average {len(fit.weights)} curves, weighted by how well each fits. The estimates are "
            f"those of the leading one, {family.title}: {family.formula}."
        )
    lines = [
        f"The log of a reading is a growth curve plus a noise of several parts, with {_time(findings)}. {curve}",
        f"The parameters maximise the likelihood of all readings, with weak priors (method {fit.method}). The "
        "intervals of the estimates are Wald intervals.",
    ]
    if findings.passages:
        lines.append(f"The passage density has an estimated error of {_passage_error(findings):.1g} in the CDF.")
    return lines


def _time(findings: Findings) -> str:
    clock = findings.fit.paths.record.clock
    return f"time counted from {clock.text(0)}{' in days' if clock.dated else ''}"


def _passage_error(findings: Findings) -> float:
    return max(passage.error for passage in findings.passages)
