"""COVID-19 in four European countries.

The published figures are from section 6 of Di Crescenzo, Paraggio, Román-Román and Torres-Ruiz, "Statistical analysis
and first-passage-time applications of a lognormal diffusion process with multi-sigmoidal logistic mean".
"""

from __future__ import annotations

import math
from functools import cached_property

import numpy as np
import pandas as pd

from .._display import figure, percent
from ..curves.multi.logistic import MultiLogistic
from ..data import SamplePaths
from ..estimation.comparison.selection import compare
from ..estimation.diagnostics.diagnosis import diagnose
from ..estimation.fitting.fit import fit
from ..estimation.fitting.result import Fit
from ..estimation.forecasting.forecast import forecast
from ..processes.lognormal import LognormalProcess
from .findings import Case, Finding, labelled, passage_times, with_variance

#: The degrees that the paper tries, and the one that it chooses.
DEGREES = range(2, 7)
DEGREE = 3
#: The share of all cases whose passage time the paper gives.
LEVEL = 0.7
LAST_DAY = 250
#: The last day that the paper fits before it forecasts the rest, and before it predicts the passage.
FORECAST_FROM = 246
EARLY_END = 219
_COUNTRIES = 4
#: Table 12, by degree.
_AIC = (-7225.192, -8175.819, -7582.180, -7677.528, -7664.849)
_BIC = (-7205.561, -8151.281, -7552.734, -7643.173, -7625.587)
_RAE = (0.39085660, 0.10404805, 0.06853298, 0.02087067, 0.02030226)
#: Tables 13 and 17: η, β₁, β₂, β₃ and σ², by the last day that was fitted.
_ESTIMATES = {
    LAST_DAY: (0.03605835, 0.04774851, -0.0004685118, 1.506227e-06, 1.024422e-04),
    EARLY_END: (0.04858678, 0.05004022, -5.125970e-04, 1.693253e-06, 1.226112e-04),
}
_STD_ERRORS = (6.086478e-03, 2.342236e-03, 2.825993e-05, 9.15127e-08, 4.581353e-06)
#: The paper prints no first value. Its start for η in Table 11 is x₀/(1 − x₀), since the last value is 1.
_FIRST_VALUE = 0.03942583 / 1.03942583
#: Section 6.1: the day and the level of each peak.
_PEAKS = ((21.65, 0.08), (220.66, 0.7))
#: Table 16.
_FORECAST_ERRORS = (0.03473674, 0.0312103, 0.02800212, 0.02244759)
#: Table 19: the mean, the standard deviation, the mode, the first decile and the median.
_PASSAGES = {
    LAST_DAY: (221.7308, 12.21116, 219.8435, 212.9876, 221.1406),
    EARLY_END: (197.6721, 80.0505, 222.2305, 214.8875, 228.3496),
}


def published(last_day: int = LAST_DAY) -> LognormalProcess:
    eta, *beta, variance = _ESTIMATES[last_day]
    return LognormalProcess(MultiLogistic(eta, beta), math.sqrt(variance), _FIRST_VALUE)


class Europe(Case):
    name = "covid_europe"
    foresight = (
        "The paper divides each country by its last count, which gives away where it ends. Here each is divided by "
        "its first. That changes none of the estimates of the paper's model.",
    )

    def stand_in(self, seed: int) -> SamplePaths:
        return labelled(published().simulate(range(LAST_DAY + 1), _COUNTRIES, seed), "day", "share of cases")

    @cached_property
    def fit(self) -> Fit:
        return self.fit_until(LAST_DAY)

    @cached_property
    def fit_without_foresight(self) -> Fit:
        paths = self.paths
        label = "cases, relative to the first day"
        values = paths.values / paths.values[0]
        relative = SamplePaths(paths.times, values, paths.names, time_label=paths.time_label, value_label=label)
        return fit(relative, "multi-logistic", DEGREE, progress=False)

    def fit_until(self, day: int) -> Fit:
        return fit(self.paths.prepare(end=day), "multi-logistic", DEGREE, progress=False)

    def degree(self) -> Finding:
        ours = compare(self.paths, "multi-logistic", DEGREES, progress=False).set_index("degree").sort_index()
        # The paper's criteria leave out constants, so only their differences can be compared.
        gains = (_AIC[0] - np.array(_AIC)) / 2 + np.arange(len(DEGREES))
        table = {
            ("Log-likelihood, above degree 2", "ours"): (ours.log_likelihood - ours.log_likelihood[2]).round(1),
            ("Log-likelihood, above degree 2", "paper"): gains.round(1),
            ("BIC, above the lowest", "ours"): (ours.bic - ours.bic.min()).round(1),
            ("BIC, above the lowest", "paper"): (np.array(_BIC) - min(_BIC)).round(1),
            ("Relative error of the mean", "ours"): ours.rae.round(3),
            ("Relative error of the mean", "paper"): np.round(_RAE, 3),
        }
        return Finding(
            f"BIC chooses degree {ours.bic.idxmin()} here, and degree {DEGREES[int(np.argmin(_BIC))]} in the paper.",
            pd.DataFrame(table),
            (
                "Erratum: the paper's likelihood falls after degree 3, which a maximum cannot do, since each degree "
                "contains the one before. Its Table 11 shows that Newton's method stayed at its start values there.",
                "Other data: the paper used Worldometers. This series has downward corrections and is noisier.",
            ),
        )

    def estimates(self) -> Finding:
        found = self.fit
        ends = found.conf_int()
        errors = diagnose(found).std_errors[["model", "sandwich"]].copy()
        errors.loc["sigma"] *= 2 * found.params["sigma"]  # The error of σ², by the delta method.
        columns = {
            ("Ours", "estimate"): with_variance(found.params),
            ("Ours", "95% from"): with_variance(ends["lower"]),
            ("Ours", "to"): with_variance(ends["upper"]),
            ("Ours", "std. error"): errors["model"].to_numpy(),
            ("Ours", "robust error"): errors["sandwich"].to_numpy(),
            ("Paper", "estimate"): _ESTIMATES[LAST_DAY],
            ("Paper", "std. error"): _STD_ERRORS,
        }
        table = pd.DataFrame(columns).set_axis(["η", "β₁", "β₂", "β₃", "σ²"])
        ours = table["Ours"]
        theirs = table["Paper", "estimate"]
        return Finding(
            f"Our 95% intervals hold {theirs.between(ours['95% from'], ours['to']).sum()} of the paper's {len(theirs)} "
            f"estimates. Our σ² is {figure(ours.estimate['σ²'] / theirs['σ²'], 2)} times the paper's.",
            table,
            (
                "Other data: this series has downward corrections, which the model can only read as noise. The robust "
                "errors allow for such faults; the intervals do not.",
                "Erratum: the paper's errors for η and β are twice what its own estimates give, as if there were one "
                "path and not four. Its error for σ² counts all four.",
            ),
        )

    def inflections(self) -> Finding:
        found = self.fit.interval("inflections").assign(level=self.fit.process.inflections(LAST_DAY)["level"])
        table = found[["estimate", "lower", "upper"]].round(1).set_axis(["day", "95% from", "to"], axis=1)
        table["level"] = found["level"].round(3)
        peaks = found.index[found["kind"] == "fastest"]
        theirs = pd.DataFrame(dict(zip(peaks, _PEAKS, strict=False)), ["day", "level"]).T
        table = pd.concat({"Ours": table, "Paper": theirs}, axis=1)
        days = " and ".join(f"{day:.0f}" for day in found["estimate"][peaks])
        return Finding(
            f"New cases peak on days {days}.",
            table.set_axis([f"growth is {kind}" for kind in found["kind"]]),
            ("Other data: the largest corrections fall in the first wave, and that is where the two fits part most.",),
        )

    def forecast(self) -> Finding:
        early = self.fit_until(FORECAST_FROM)
        days = np.arange(FORECAST_FROM + 1, LAST_DAY + 1)
        later = self.paths.values[days]
        ahead = forecast(early, days).table
        seen = later.mean(axis=1)
        ours = ahead.groupby("time")["mean"].mean().to_numpy()
        held = int(pd.Series(later.T.ravel()).between(ahead["lower"], ahead["upper"]).sum())
        errors = {
            "ours": ours / seen - 1,
            "ours, the paper's way": early.process.mean(days) / seen - 1,
            "no change": self.paths.values[FORECAST_FROM].mean() / seen - 1,
            "paper": np.array(_FORECAST_ERRORS),
        }
        table = {("Mean of the paths", "observed"): seen.round(4), ("Mean of the paths", "forecast"): ours.round(4)}
        table |= {("Error, %", name): np.abs(100 * error).round(2) for name, error in errors.items()}
        return Finding(
            f"Our forecast of the mean is off by at most {percent(np.abs(errors['ours']).max())}, and the paper's by "
            f"{percent(max(_FORECAST_ERRORS))}. Our 95% bands hold {held} of the {later.size} values that followed.",
            pd.DataFrame(table, pd.Index(days, name="day")),
            (
                "Method: the paper carries on the mean curve from day 0. We go on from each country's last value, "
                "which is all that matters of the past in this process.",
                "Erratum: the paper's text puts every error under 3%, but two in its Table 16 are above that.",
            ),
        )

    def passage(self) -> Finding:
        def figures(process: LognormalProcess) -> list[float]:
            found = process.first_passage(LEVEL, until=LAST_DAY)
            return [100 * found.probability, found.mean(), found.std(), *passage_times(found, [0.1, 0.5])]

        rows = {}
        start = float(self.paths.values[0].mean())
        for day, theirs in _PASSAGES.items():
            process = (self.fit if day == LAST_DAY else self.fit_until(day)).process
            fitted = f"Fitted to day {day}"
            rows[fitted, "ours"] = figures(process)
            rows[fitted, "ours, from one start"] = figures(process.given(start, 0))
            rows[fitted, "paper"] = [math.nan, *theirs]
            rows[fitted, "its estimates, solved here"] = figures(published(day))
        names = [f"passed by day {LAST_DAY}, %", "mean", "std. dev.", "mode", "10% by", "50% by"]
        table = pd.DataFrame(rows, names).T
        chance = table.iloc[0, 0] / 100
        mode = table["mode"].iloc[0]
        days = [f"{row.argmax()}" for row in self.paths.values.T >= LEVEL if row.any()]
        return Finding(
            f"The chance of reaching {LEVEL} by day {LAST_DAY} is {percent(chance)}, and the likeliest day is "
            f"{mode:.0f}. The observed paths got there on days {', '.join(days)}.",
            table.round(1),
            (
                "Erratum: the paper takes moments of a density that does not integrate to 1, which is how a mean comes "
                "to lie before the first decile. Our mean and deviation are those of the paths that pass.",
                "Method: we let the start vary as it does between the countries. The paper's figures are those of one "
                "start, as its estimates show when they are solved here.",
                "Other data: more noise spreads the passage out. And as each country is divided by its last count, all "
                "must pass in the end, which the model does not know.",
            ),
        )
