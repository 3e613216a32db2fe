"""COVID-19 in Spain's regions: the infections and the deaths, which one paper studies by one method."""

from __future__ import annotations

import math
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from .._display import figure, percent
from ..data import SamplePaths
from ..estimation.comparison.criteria import degree_probabilities, distances
from ..estimation.fitting.fit import fit
from ..estimation.fitting.result import Fit
from ..processes.lognormal import LognormalProcess
from . import spain_published as published
from .findings import Case, Finding, labelled, passage_times, with_variance
from .spain_published import DEGREES, Published

MODELS = {"Gompertz": "multi-gompertz", "Weibull": "multi-weibull"}


class Spain(Case):
    """A subclass names what is counted, the paper's figures, and by section the reasons why ours differ."""

    counted: ClassVar[str]
    paper: ClassVar[Published]
    reasons: ClassVar[dict[str, tuple[str, ...]]]

    def stand_in(self, seed: int) -> SamplePaths:
        dates = pd.date_range(self.paper.first_day, published.LAST_DAY, freq=f"{published.DAYS_APART}D")
        paths = self.paper.process().simulate(dates, published.REGIONS, seed)
        return labelled(paths, "date", f"{self.counted}, relative to the first day")

    @cached_property
    def fits(self) -> dict[str, Fit]:
        return {family: fit(self.paths, model, self.paper.degree, progress=False) for family, model in MODELS.items()}

    @property
    def fit(self) -> Fit:
        return self.fits["Gompertz"]

    @property
    def peak_levels(self) -> list[float]:
        found = self.fit.process.inflections(self.paths.times[-1])
        return [float(level) for level in found["level"][found["kind"] == "fastest"]]

    def degree(self) -> Finding:
        columns = {}
        for family, found in self.fits.items():
            columns[family, "ours"] = degree_probabilities(found, DEGREES)
            columns[family, "paper"] = np.array(self.paper.posteriors[family])
        table = pd.DataFrame(columns, pd.Index(DEGREES, name="degree"))
        best = {
            family: f"{table[family, 'ours'].idxmax()} for {family} ({percent(table[family, 'ours'].max())})"
            for family in MODELS
        }
        return Finding(
            f"The most probable degree is {' and '.join(best.values())}. The paper finds {self.paper.degree} for both.",
            table.round(3),
            self.reasons["degree"],
        )

    def families(self) -> Finding:
        rows = {}
        for family, found in self.fits.items():
            theirs = self.paper.process(family)
            fixed = theirs.curve.params | {"sigma": theirs.sigma}
            at_theirs = fit(self.paths, found.model, self.paper.degree, fixed=fixed, progress=False)
            rows[family] = {
                ("Log-likelihood", "ours"): round(found.log_likelihood, 1),
                ("Log-likelihood", "at the paper's estimates"): round(at_theirs.log_likelihood, 1),
                (self.paper.measure, "ours"): round(_scores(found)[self.paper.measure], 3),
                (self.paper.measure, "paper"): round(self.paper.scores[family], 3),
            }
        best, other = sorted(self.fits, key=lambda family: self.fits[family].aic)
        lead = figure(self.fits[other].aic - self.fits[best].aic, 3)
        return Finding(
            f"At degree {self.paper.degree}, {best} leads {other} by {lead} in AIC. The paper prefers Gompertz.",
            pd.DataFrame(rows).T,
            self.reasons["families"],
        )

    def estimates(self) -> Finding:
        columns = {}
        for family, found in self.fits.items():
            ends = found.conf_int()
            for name, values in {"ours": found.params, "95% from": ends["lower"], "to": ends["upper"]}.items():
                columns[family, name] = with_variance(values) * self.paper.scale
            columns[family, "paper"] = pd.Series(self.paper.estimates[family])
        coefficients = [f"β{digit}" for digit in "₁₂₃₄₅₆₇₈"[: self.paper.degree]]
        table = pd.DataFrame(columns).set_axis(["α or η", *coefficients, "σ²"])
        clock = "is in days" if self.paper.time_unit == 1 else "runs from 0 to 1"
        held = [
            f"{table[family, 'paper'].between(table[family, '95% from'], table[family, 'to']).sum()} for {family}"
            for family in MODELS
        ]
        return Finding(
            f"Of the paper's {len(table)} estimates, our 95% intervals hold {' and '.join(held)}. Time "
            f"{clock}, as in the paper.",
            table,
            self.reasons["estimates"],
        )

    def bands(self) -> Finding:
        times = self.paths.times[1:]
        values = self.paths.values[1:]
        quarters = np.array_split(np.arange(len(times)), 4)
        names = [f"to {_date(times[rows[-1]])}" for rows in quarters]
        shares = {}
        for family, found in self.fits.items():
            low = found.process.quantile(times, 0.025)[:, None]
            high = found.process.quantile(times, 0.975)[:, None]
            inside = (low <= values) & (values <= high)
            shares[family] = [100 * inside[rows].mean() for rows in quarters] + [100 * inside.mean()]
        table = pd.DataFrame(shares, [*names, "in all"]).T.rename_axis(columns="% inside")
        return Finding(
            "The band that should hold 95% of the observations holds "
            f"{' and '.join(f'{share:.0f}% for {family}' for family, share in table['in all'].items())}.",
            table.round(),
            self.reasons["bands"],
        )

    def peaks(self) -> Finding:
        found = self.fit.interval("inflections")
        levels = self.fit.process.inflections(self.paths.times[-1])["level"]
        table = found[["estimate", "lower", "upper"]].map(_date).set_axis(["date", "95% from", "to"], axis=1)
        table["level"] = levels.map(figure)
        given = [(_date(each.date), figure(each.level)) if each else ("–", "–") for each in self.paper.inflections]
        theirs = pd.DataFrame(given)
        table = pd.concat({"Ours": table, "Paper": theirs.set_axis(["date", "level"], axis=1)}, axis=1)
        kinds = [f"growth is {kind}" for kind in found["kind"]]
        return Finding(
            f"The waves peak on {' and '.join(found['estimate'][found['kind'] == 'fastest'].map(_date))} 2020.",
            table.set_axis(kinds + ["not found here"] * (len(table) - len(kinds))),
            self.reasons["peaks"],
        )

    def passage(self) -> Finding:
        end = self.paths.times[-1]
        shares = list(self.paper.peaks[0].percentiles)

        def figures(process: LognormalProcess, level: float) -> list[Any]:
            found = process.first_passage(level, until=end)
            return [figure(level), percent(found.probability), *map(_date, passage_times(found, shares))]

        rows = {}
        reached = []
        their_levels = (self.paper.inflections[0].level, self.paper.inflections[2].level)
        waves = zip(("First wave", "Second wave"), self.peak_levels, their_levels, self.paper.peaks, strict=False)
        for wave, level, their_level, peak in waves:
            dates = [peak.mode, *(peak.percentiles.get(share) for share in shares)]
            chance = "–" if math.isnan(peak.chance) else percent(peak.chance)
            rows[wave, "ours"] = figures(self.fit.process, level)
            rows[wave, "paper"] = [figure(their_level), chance, *map(_date, dates)]
            rows[wave, "its estimates, solved here"] = figures(self.paper.process(), their_level)
            count = (self.paths.values.max(axis=0) >= level).sum()
            reached.append(
                f"The level of the {wave.lower()}'s peak is reached with a chance of {rows[wave, 'ours'][1]}, and "
                f"{count} of the {len(self.paths.names)} paths reached it."
            )
        names = ["level", f"passed by {_date(end)}", "mode", *(f"{100 * share:g}% by" for share in shares)]
        return Finding(
            " ".join(reached),
            pd.DataFrame(rows, names).T,
            self.reasons["passage"],
        )


_OTHER_REGIONS = "Other data: the paper does not name its 15 regions. We keep all that had 10 cases on the first day."


class SpanishInfections(Spain):
    name = "covid_spain"
    counted = "cases"
    paper = published.INFECTIONS
    reasons: ClassVar = {
        "degree": (f"{_OTHER_REGIONS} The rule sees only the mean curve, and not the likelihood of the paths.",),
        "families": (
            _OTHER_REGIONS,
            "Better optimum: the paper's Weibull curve leaps in the first four days, far more than any region did. "
            "It is no maximum for these data, and a climb from it ends at our estimates.",
        ),
        "estimates": (
            "Other regions shift the Gompertz estimates a little. The paper's Weibull ones do not fit these data.",
        ),
        "bands": (
            "The paper gives no figure, but also finds both bands poor at the start. The regions drew apart within "
            "weeks, and the model spreads its noise evenly over the year.",
        ),
        "peaks": (f"{_OTHER_REGIONS} The second peak lies near the end of the data, so its date is the least sure.",),
        "passage": (
            "Other data alone: from the paper's own estimates, our solver gives the paper's dates to within a day.",
        ),
    }


class SpanishDeaths(Spain):
    name = "covid_spain_deaths"
    counted = "deaths"
    paper = published.DEATHS
    reasons: ClassVar = {
        "degree": (
            "Other data: the paper took 15 regions, which it does not name, from the National Epidemiology Centre. We "
            "take another compilation, and keep all that had 10 deaths on the first day.",
            "For Weibull, the paper too leaves the choice between 7 and 8 partly open.",
        ),
        "families": (
            "The distance sets the spread of the regions at each date against the model's. Our smaller σ² gives too "
            "little spread, so both families lie further from the regions than in the paper, and this measure hardly "
            "tells them apart.",
            "The ranking above gives the median of that distance over the dates. Here it is the mean, as in the paper.",
        ),
        "estimates": (
            "Other data: the Gompertz curve has the paper's shape, but our regions' steps scatter less.",
            "Erratum: the paper prints the same σ² for both families, to six digits. One is probably a misprint.",
        ),
        "bands": (
            "The paper gives no figure. The regions drew apart in spring and again in autumn, and barely moved in "
            "summer. The model spreads that noise evenly, and takes each step as new when it tends to repeat the last.",
        ),
        "peaks": (
            "Erratum: the paper's text begins the data on 8 March, when most regions had no deaths to divide by. Its "
            "estimates give its own peaks when time is counted from 24 March, so we begin there.",
            "Other data: the levels are multiples of the count on the first day, when deaths were doubling within "
            "days. A small lag in reporting moves the levels much more than the dates.",
        ),
        "passage": (
            "Other data: our levels are higher and our σ² is smaller. From the paper's own estimates, our solver gives "
            "its chance for the second wave, and its dates to within two days.",
        ),
    }


def _scores(found: Fit) -> dict[str, float]:
    measured = distances(found)
    return {
        published.RELATIVE_ERROR: measured.relative_error,
        published.RESISTOR_AVERAGE: float(np.nanmean(measured.resistor_average)),
    }


def _date(moment: pd.Timestamp | None) -> str:
    return "–" if moment is None or pd.isna(moment) else f"{moment.day} {moment:%b}"
