"""The papers' case studies and simulation studies, as reports made of sections."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import ipywidgets as w

from ..._display import Card, Displayed
from ..._errors import InputError, choice
from ...estimation.fitting.result import Fit
from ...estimation.runner import drain
from ...papers import europe, hindsight, oil, spain
from ...papers.findings import Case, Finding
from ...widgets.fit.comparison_view import ComparisonView
from ...widgets.fit.diagnostics_view import DiagnosticsView
from ...widgets.fit.fit_plot import FitPlot
from ...widgets.fit.forecast_plot import ForecastPlot
from ...widgets.fit.three_steps_view import ThreeStepsView
from ...widgets.process.passage_plot import PassagePlot
from ...widgets.state.fit import FitState
from ...widgets.state.process import ProcessState
from . import charts
from .sections import LongSection, Section
from .simulations import LogisticStudy, RichardsStudy

Sections = dict[str, Callable[[], w.Widget]]
Findings = dict[str, Callable[[], Finding]]
#: For each section, the functions that make its finding and its figure, if it has one.
Plan = dict[str, tuple[Callable[[], Finding], Callable[[], w.Widget] | None]]
#: How far past the data the forecast for Europe goes.
_FORECAST_DAYS = 20


def case_report(name: str) -> CaseReport:
    """A paper's application, worked again, with our figures beside the published ones.

    ``name`` is "covid_europe", "covid_spain", "covid_spain_deaths", "oil_france" or "simulation_study". All but the
    last load their data as `case_study` does. If it cannot be had, they run on paths simulated from the published
    estimates, and say so.

    >>> case_report("simulation_study").sections
    ('multi-logistic', 'perturbed-richards')
    """
    if choice("The report", name, [*_CASES, "simulation_study"]) == "simulation_study":
        return CaseReport(name, None, {"multi-logistic": LogisticStudy, "perturbed-richards": RichardsStudy}, {})
    kind, planner = _CASES[name]
    case = kind()
    plan = planner(case)
    sections: Sections = {
        "data": partial(charts.DataSection, case),
        **{title: partial(Section, case, *parts) for title, parts in plan.items()},
        "diagnostics": partial(Section, case, None, lambda: DiagnosticsView(case.fit)),
        "auto": partial(LongSection, case, partial(hindsight.auto_steps, case), charts.new_path_bands),
        "backtest": partial(LongSection, case, partial(hindsight.backtest_steps, case), charts.PastForecasts),
    }
    findings: Findings = {
        **{title: finding for title, (finding, _) in plan.items()},
        "diagnostics": partial(hindsight.noise, case),
        "auto": lambda: drain(hindsight.auto_steps(case)).finding,
        "backtest": lambda: drain(hindsight.backtest_steps(case)).finding,
    }
    return CaseReport(name, case, sections, findings)


class CaseReport(Displayed):
    """The result of `case_report`. Nothing is fitted until a section needs it.

    Attributes:
        sections: The names that `section` takes, in reading order.
        warnings: Empty on the real data. Otherwise they say that the paths are simulated, and why.
    """

    def __init__(self, name: str, case: Case | None, sections: Sections, findings: Findings) -> None:
        self._name = name
        self._case = case
        self._sections = sections
        self._findings = findings
        self.sections = tuple(sections)
        self.warnings = [] if case is None else case.warnings

    def section(self, name: str) -> w.Widget:
        """A new widget for one section: its answer, its figure, and the table beside the paper's."""
        return self._sections[choice("The section", name, self.sections)]()

    def finding(self, name: str) -> Finding:
        """One section's answer and table, with no widget. Every section of a case study but "data" has one.

        The last three ask what the papers could not: "diagnostics", whether their noise holds; "auto", what changes
        under that model; and "backtest", what each would have forecast at the time.
        """
        if not self._findings:
            raise InputError(f"{self._name} has no fixed findings, since each run draws new data. Use .section(name).")
        return replace(self._findings[choice("The finding", name, self._findings)](), warnings=tuple(self.warnings))

    @property
    def fit(self) -> Fit | None:
        """The report's main fit, with the data as its ``paths``. The simulation study has none."""
        return None if self._case is None else self._case.fit

    def _card(self) -> Card:
        line = f"Show a part with .section(name). The names are: {', '.join(self.sections)}."
        return Card(f"Case report: {self._name}", [line], warnings=self.warnings)


def _passages(fit: Fit, level: float | list[float]) -> PassagePlot:
    return PassagePlot(ProcessState(fit.process, fit.paths.times[-1], level), histogram=False)


def _europe(case: europe.Europe) -> Plan:
    level = europe.LEVEL
    end = europe.LAST_DAY
    return {
        "degree": (
            case.degree,
            lambda: ComparisonView(case.paths, models="multi-logistic", degrees=europe.DEGREES),
        ),
        "estimates": (case.estimates, lambda: FitPlot(FitState(case.fit, level=level))),
        "inflections": (case.inflections, lambda: charts.slope_chart(case.fit)),
        "forecast": (
            case.forecast,
            lambda: ForecastPlot(FitState(case.fit_until(europe.FORECAST_FROM), until=end + _FORECAST_DAYS, level=1.0)),
        ),
        "passage": (case.passage, lambda: _passages(case.fit, level)),
    }


def _spain(case: spain.Spain) -> Plan:
    models = list(spain.MODELS.values())
    degrees = [case.paper.degree + step for step in (-1, 0, 1)]
    return {
        "degree": (case.degree, None),
        "families": (case.families, lambda: ComparisonView(case.paths, models=models, degrees=degrees)),
        "estimates": (case.estimates, None),
        "bands": (case.bands, lambda: charts.mean_bands(case.fits)),
        "peaks": (case.peaks, lambda: charts.slope_chart(case.fit)),
        "passage": (case.passage, lambda: _passages(case.fit, [float(f"{level:.4g}") for level in case.peak_levels])),
    }


def _oil(case: oil.Oil) -> Plan:
    return {
        "steps": (case.steps, lambda: ThreeStepsView(case.paths, oil.CHOSEN_P)),
        "choice": (case.choice, None),
        "joint": (case.joint, lambda: charts.compared_fits(case.fits)),
    }


_CASES: dict[str, tuple[type[Case], Callable[[Any], Plan]]] = {
    "covid_europe": (europe.Europe, _europe),
    "covid_spain": (spain.SpanishInfections, _spain),
    "covid_spain_deaths": (spain.SpanishDeaths, _spain),
    "oil_france": (oil.Oil, _oil),
}
