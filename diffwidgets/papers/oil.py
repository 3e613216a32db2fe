"""Oil production in France.

The published figures are from section 9 of Di Crescenzo, Paraggio and Torres-Ruiz, "A Bertalanffy-Richards growth
model perturbed by a time-dependent pattern".
"""

from __future__ import annotations

from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..curves import Curve
from ..curves.perturbed.richards import PerturbedRichards
from ..data import SamplePaths
from ..estimation.fitting.fit import fit
from ..estimation.fitting.result import Fit
from ..estimation.perturbation.three_steps import fit_three_steps
from ..estimation.perturbation.three_steps_result import ThreeStepFit
from ..processes.lognormal import LognormalProcess
from .findings import Case, Finding, labelled

#: The threshold that the paper chooses.
CHOSEN_P = 0.5
_FIRST_YEAR = 1958
_LAST_YEAR = 2016
#: The year of the first inflection, as the paper takes it.
_INFLECTION = 1964


class _Published(NamedTuple):
    """The estimates for one p, then t* − t₀ by the formula and as the mean passage time."""

    q: float
    k: float
    eta: float
    sigma: float
    by_formula: float
    by_passage: float


#: Tables 7 and 8, by p.
_STEPS = {
    0.3: _Published(0.84526, 0.78784, 0.13325, 0.00370, 10.59037, 8.24092),
    0.5: _Published(0.72390, 0.76390, 0.10121, 0.00359, 12.29745, 9.84548),
    0.7: _Published(0.71189, 0.76115, 0.09807, 0.00325, 15.68183, 11.69182),
}
#: Table 9, in per cent.
_RAE = (0.00783, 0.00193, 0.04652)
_PAPERS_WAY = f"ours, inflection in {_INFLECTION}"


def published() -> LognormalProcess:
    """The paper gives C only as a plot, so its shape here is rounded from our joint fit to the real data."""
    paper = _STEPS[CHOSEN_P]
    curve = PerturbedRichards(paper.q, paper.k, paper.eta, p=CHOSEN_P, y=0.0005, alpha=4.1, beta=0.001)
    return LognormalProcess(curve, paper.sigma, x0=100.0, t0=_FIRST_YEAR)


class Oil(Case):
    name = "oil_france"
    basis = (
        "the paper's published estimates, with a perturbation of our own fitting, since it gives that only as a plot"
    )

    def stand_in(self, seed: int) -> SamplePaths:
        years = range(_FIRST_YEAR, _LAST_YEAR + 1)
        return labelled(published().simulate(years, 1, seed), "year", "cumulative oil production (TWh)")

    @cached_property
    def fits(self) -> dict[str, Fit]:
        """Maximum likelihood on all of the data at once."""
        paper = _STEPS[CHOSEN_P]
        models: dict[str, str | Curve] = {
            "No perturbation": "richards",
            "Power C": "perturbed-richards",
            "Sigmoid C": PerturbedRichards(paper.q, paper.k, paper.eta, p=CHOSEN_P, form="sigmoid"),
        }
        return {name: fit(self.paths, model, progress=False) for name, model in models.items()}

    @property
    def fit(self) -> Fit:
        return min(self.fits.values(), key=lambda found: found.aic)

    @cached_property
    def _stepwise(self) -> dict[str, dict[float, ThreeStepFit]]:
        ways = {"ours": None, _PAPERS_WAY: _INFLECTION}
        return {
            way: {p: fit_three_steps(self.paths, p, inflection=inflection, progress=False) for p in _STEPS}
            for way, inflection in ways.items()
        }

    def steps(self) -> Finding:
        rows = {}
        for way, by_p in self._stepwise.items():
            found = by_p[CHOSEN_P]
            ours = found.params[["q", "k", "eta", "sigma"]]
            rows[way] = [found.inflection, *ours, found.switch_time, found.passage.mean()]
        *estimates, formula, passage = _STEPS[CHOSEN_P]
        rows["paper"] = [_INFLECTION, *estimates, _FIRST_YEAR + formula, _FIRST_YEAR + passage]
        names = ["inflection", "q", "k", "η", "σ", "switch, by the formula", "switch, by passage"]
        table = pd.DataFrame(rows, names).T
        return Finding(
            f"With p = {CHOSEN_P}, the formula puts the switch at {table.iloc[0, -2]:.1f}, and the mean passage at "
            f"{table.iloc[0, -1]:.1f}. The paper's are {table.iloc[-1, -2]:.1f} and {table.iloc[-1, -1]:.1f}.",
            table.round(5),
            (
                "Method: the paper takes the inflection as a whole year. We keep the spline's own, which raises the "
                "threshold and lengthens the early window. With the paper's year we come close to its figures.",
                "Erratum: the paper's two switch times estimate different moments. The formula uses the fitted level "
                "at the inflection, and the passage uses the observed one, which is lower.",
            ),
        )

    def choice(self) -> Finding:
        times = {}
        errors = {}
        for way, each in self._stepwise.items():
            times[way] = [found.switch_time for found in each.values()]
            errors[way] = [100 * found.rae for found in each.values()]
        times["paper"] = [_FIRST_YEAR + row.by_formula for row in _STEPS.values()]
        errors["paper"] = list(_RAE)
        index = pd.Index(list(_STEPS), name="p")
        parts = {
            "Switch time": pd.DataFrame(times, index),
            "Error of the mean, %": pd.DataFrame(errors, index).round(4),
        }
        ours, their_way, theirs = parts["Error of the mean, %"].idxmin()
        return Finding(
            f"The least error is at p = {ours} with the spline's inflection, and at p = {their_way} with the paper's. "
            f"The paper chooses {theirs}.",
            pd.concat(parts, axis=1),
            (
                "Erratum: Ĉ is read off the very curve that this error is measured against, so the error is small for "
                "any p and is no evidence for one of them. Held-out paths would be, but there is only one path.",
                "Method: our mean is continuous at the switch, so whatever the plain curve has missed by then stays as "
                "an error. That is what these figures measure.",
            ),
        )

    def joint(self) -> Finding:
        rows = {}
        for name, found in self.fits.items():
            switch = [np.nan] * 3
            if "t_star" in found.params:
                switch = [found.params["t_star"], *found.conf_int().loc["t_star"]]
            scores = [len(found.params), round(found.log_likelihood, 1), round(found.aic, 1)]
            rows[name] = [*scores, round(found.params["sigma"], 5), *(_FIRST_YEAR + np.array(switch))]
        stepwise = self._stepwise["ours"][CHOSEN_P]
        for name, sigma, time in (
            ("Three steps", stepwise.params["sigma"], stepwise.switch_time),
            ("Three steps, paper", _STEPS[CHOSEN_P].sigma, _FIRST_YEAR + _STEPS[CHOSEN_P].by_formula),
        ):
            rows[name] = [np.nan, np.nan, np.nan, round(sigma, 5), time, np.nan, np.nan]
        table = pd.DataFrame(rows, ["parameters", "log-likelihood", "AIC", "σ", "switch", "95% from", "to"]).T
        best = table["AIC"].idxmin()
        when = "" if np.isnan(table["switch"][best]) else f" It puts the switch at {table['switch'][best]:.1f}."
        return Finding(
            f"{best} has the lowest AIC, {table['AIC'].iloc[0] - table['AIC'][best]:.0f} below plain Richards.{when}",
            table,
            (
                "The paper has no joint fit. The intervals take the form of C as known, and the two forms disagree by "
                "years, so the switch is less sure than either interval says.",
            ),
        )
