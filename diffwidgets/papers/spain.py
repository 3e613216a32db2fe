"""COVID-19 in Spain's regions.

The published figures are from section 5.2 of Barrera, Román-Román, Serrano-Pérez and Torres-Ruiz, "Two
multi-sigmoidal diffusion models for the study of the evolution of the COVID-19 pandemic". It scales time to [0, 1].
"""

from __future__ import annotations

import math
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from .._display import figure, percent
from ..curves.multi.gompertz import MultiGompertz
from ..curves.multi.weibull import MultiWeibull
from ..data import SamplePaths
from ..estimation.comparison.criteria import degree_probabilities, distances
from ..estimation.fitting.fit import fit
from ..estimation.fitting.result import Fit
from ..processes.lognormal import LognormalProcess
from .findings import Case, Finding, labelled, passage_times, with_variance

MODELS = {"Gompertz": "multi-gompertz", "Weibull": "multi-weibull"}
#: The degrees that the paper tries, and the one that it chooses.
DEGREES = range(1, 9)
DEGREE = 5
_FIRST_DAY = pd.Timestamp("2020-03-08")
_DAYS = 288
_DAYS_APART = 4
_REGIONS = 15
#: The power of the unit of time in each of `_ESTIMATES`, which turns the paper's scale into days.
_POWERS = np.array([0, 1, 2, 3, 4, 5, 1])
#: Section 5.2.2: α or η, β₁ to β₅, and σ².
_ESTIMATES = {
    "Gompertz": (8.0267883, 15.550577, -71.903013, 147.217478, -135.119470, 49.005728, 0.480871),
    "Weibull": (1.0003498, 1.1278246, -6.1992975, 19.1664358, -30.4880009, 20.0609318, 0.5562937),
}
_RAE = {"Gompertz": 0.06537265, "Weibull": 0.2657263}
#: Tables 2 and 3, for degrees 1 to 8.
_POSTERIORS = {
    "Gompertz": (1.392585e-60, 1.652217e-46, 1.092432e-7, 7.498777e-9, 0.8167759, 0.09750507, 0.07297665, 0.01274224),
    "Weibull": (2.69054e-67, 3.882898e-50, 1.32168e-21, 0.01125084, 0.9349964, 0.03856249, 0.00136677, 0.01382346),
}
#: Table 5: the time and the level of each inflection.
_INFLECTIONS = ((0.08893562, 120.8690), (0.28901782, 271.8643), (0.84546491, 1925.691))
_SHARES = [0.025, 0.25, 0.5, 0.75]
#: Table 6 and its text, for each peak: the chance of passage, the mode, and the times for `_SHARES`.
_PASSAGES = (
    (0.999, 0.086358, 0.072643, 0.082497, 0.089167, 0.097491),
    (0.656171, 0.801248, 0.645670, 0.778273, 0.883515, math.nan),
)
_OTHER_DATA = "Other data: the paper does not name its 15 regions. We keep all that had 10 cases on the first day."


def published(family: str = "Gompertz") -> LognormalProcess:
    first, *beta, variance = np.array(_ESTIMATES[family]) / float(_DAYS) ** _POWERS
    curve = (MultiGompertz if family == "Gompertz" else MultiWeibull)(first, beta)
    return LognormalProcess(curve, math.sqrt(variance), 1.0, _FIRST_DAY)


class Spain(Case):
    name = "covid_spain"

    def stand_in(self, seed: int) -> SamplePaths:
        dates = pd.date_range(_FIRST_DAY, periods=_DAYS // _DAYS_APART + 1, freq=f"{_DAYS_APART}D")
        return labelled(published().simulate(dates, _REGIONS, seed), "date", "cases, relative to the first day")

    @cached_property
    def fits(self) -> dict[str, Fit]:
        return {family: fit(self.paths, model, DEGREE, progress=False) for family, model in MODELS.items()}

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
            columns[family, "paper"] = np.array(_POSTERIORS[family])
        table = pd.DataFrame(columns, pd.Index(DEGREES, name="degree"))
        best = {
            family: f"{table[family, 'ours'].idxmax()} for {family} ({percent(table[family, 'ours'].max())})"
            for family in MODELS
        }
        return Finding(
            f"The most probable degree is {' and '.join(best.values())}. The paper finds {DEGREE} for both.",
            table.round(3),
            (f"{_OTHER_DATA} The rule sees only the mean curve, and not the likelihood of the paths.",),
        )

    def families(self) -> Finding:
        rows = {}
        for family, found in self.fits.items():
            theirs = published(family)
            fixed = theirs.curve.params | {"sigma": theirs.sigma}
            at_theirs = fit(self.paths, found.model, DEGREE, fixed=fixed, progress=False)
            rows[family] = {
                ("Log-likelihood", "ours"): round(found.log_likelihood, 1),
                ("Log-likelihood", "at the paper's estimates"): round(at_theirs.log_likelihood, 1),
                ("Relative error of the mean", "ours"): round(distances(found).relative_error, 3),
                ("Relative error of the mean", "paper"): round(_RAE[family], 3),
            }
        best, other = sorted(self.fits, key=lambda family: self.fits[family].aic)
        return Finding(
            f"At degree {DEGREE}, {best} leads {other} by {figure(self.fits[other].aic - self.fits[best].aic, 3)} in "
            "AIC. The paper prefers Gompertz.",
            pd.DataFrame(rows).T,
            (
                _OTHER_DATA,
                "Better optimum: the paper's Weibull curve leaps in the first four days, far more than any region did. "
                "It is no maximum for these data, and a climb from it ends at our estimates.",
            ),
        )

    def estimates(self) -> Finding:
        columns = {}
        scale = float(_DAYS) ** _POWERS
        for family, found in self.fits.items():
            ends = found.conf_int()
            for name, values in {"ours": found.params, "95% from": ends["lower"], "to": ends["upper"]}.items():
                columns[family, name] = with_variance(values) * scale
            columns[family, "paper"] = pd.Series(_ESTIMATES[family])
        table = pd.DataFrame(columns).set_axis(["α or η", "β₁", "β₂", "β₃", "β₄", "β₅", "σ²"])
        held = [
            f"{table[family, 'paper'].between(table[family, '95% from'], table[family, 'to']).sum()} for {family}"
            for family in MODELS
        ]
        return Finding(
            f"Of the paper's {len(table)} estimates, our 95% intervals hold {' and '.join(held)}. Time runs "
            "from 0 to 1, as in the paper.",
            table,
            ("Other regions shift the Gompertz estimates a little. The paper's Weibull ones do not fit these data.",),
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
            (
                "The paper gives no figure, but also finds both bands poor at the start. The regions drew apart within "
                "weeks, and the model spreads its noise evenly over the year.",
            ),
        )

    def peaks(self) -> Finding:
        found = self.fit.interval("inflections")
        levels = self.fit.process.inflections(self.paths.times[-1])["level"]
        table = found[["estimate", "lower", "upper"]].map(_date).set_axis(["date", "95% from", "to"], axis=1)
        table["level"] = levels.round()
        theirs = pd.DataFrame([(_scaled_date(time), round(level, 0)) for time, level in _INFLECTIONS])
        table = pd.concat({"Ours": table, "Paper": theirs.set_axis(["date", "level"], axis=1)}, axis=1)
        kinds = [f"growth is {kind}" for kind in found["kind"]]
        return Finding(
            f"The waves peak on {' and '.join(found['estimate'][found['kind'] == 'fastest'].map(_date))} 2020.",
            table.set_axis(kinds + ["not found here"] * (len(table) - len(kinds))),
            (f"{_OTHER_DATA} The second peak lies near the end of the data, so its date is the least sure.",),
        )

    def passage(self) -> Finding:
        end = self.paths.times[-1]

        def figures(process: LognormalProcess, level: float) -> list[Any]:
            found = process.first_passage(level, until=end)
            return [figure(level), percent(found.probability), *map(_date, passage_times(found, _SHARES))]

        rows = {}
        reached = []
        waves = zip(("First wave", "Second wave"), self.peak_levels, _INFLECTIONS[::2], _PASSAGES, strict=False)
        for wave, level, (_, their_level), (chance, *times) in waves:
            rows[wave, "ours"] = figures(self.fit.process, level)
            rows[wave, "paper"] = [figure(their_level), percent(chance), *map(_scaled_date, times)]
            rows[wave, "its estimates, solved here"] = figures(published(), their_level)
            count = (self.paths.values.max(axis=0) >= level).sum()
            reached.append(
                f"The level of the {wave.lower()}'s peak is reached with a chance of {rows[wave, 'ours'][1]}, and "
                f"{count} of the {len(self.paths.names)} paths reached it."
            )
        names = ["level", f"passed by {_date(end)}", "mode", *(f"{100 * share:g}% by" for share in _SHARES)]
        return Finding(
            " ".join(reached),
            pd.DataFrame(rows, names).T,
            ("Other data alone: from the paper's own estimates, our solver gives the paper's dates to within a day.",),
        )


def _date(moment: pd.Timestamp) -> str:
    return "–" if pd.isna(moment) else f"{moment.day} {moment:%b}"


def _scaled_date(time: float) -> str:
    return _date(_FIRST_DAY + pd.to_timedelta(time * _DAYS, unit="D"))
