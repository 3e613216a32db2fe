"""The simulation studies of two papers, ready to run, with their published figures beside ours.

Each design gives `runner.Steps` of a `Study` (`runner.drain` runs them), and has a function that compares the result.
"""

from __future__ import annotations

import math
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from ..curves.multi.logistic import MultiLogistic
from ..curves.perturbed.richards import PerturbedRichards
from ..data import SamplePaths
from ..estimation.fitting.fit import fit
from ..estimation.perturbation.three_steps import fit_three_steps
from ..estimation.runner import Steps
from ..processes.lognormal import LognormalProcess
from .study import Study, study_steps, summary_by_setting
from .study_design import Estimates, estimates_of

#: Table 2 of Di Crescenzo, Paraggio, Román-Román and Torres-Ruiz, "Statistical analysis and first-passage-time
#: applications of a lognormal diffusion process with multi-sigmoidal logistic mean". Its text gives β₃ as 0.0004, and
#: the table gives the last σ as 0.01; its estimates show that 0.0003 and 0.05 were used.
_LOGISTIC_GRID = {
    "beta1": [0.1, 0.5],
    "beta2": [-0.009, -0.007],
    "beta3": [0.0002, 0.0003],
    "eta": [math.exp(-1), math.exp(-3)],
    "sigma": [0.01, 0.05],
}
#: Its Table 5, by Newton-Raphson on one data set a setting: the five estimates, then the relative error of the fitted
#: mean against the sample mean. The first error is left out, since the table repeats σ in its place.
_LOGISTIC_PUBLISHED = (
    (0.1008708, -0.009083141, 0.0002016053, 0.3748345, 0.009948509, math.nan),
    (0.09647959, -0.009128214, 0.0002035713, 0.4174093, 0.04861361, 0.00968444),
    (0.1006515, -0.009032199, 0.0002004328, 0.04941139, 0.01006651, 0.001394514),
    (0.09813563, -0.008927315, 0.0001989717, 0.05311648, 0.05045509, 0.004833166),
    (0.09917466, -0.008943618, 0.0002994268, 0.3684543, 0.009948515, 0.0007958334),
    (0.1014043, -0.008998974, 0.0002981807, 0.3892023, 0.05016611, 0.004735055),
    (0.1000035, -0.008977959, 0.000299122, 0.0499255, 0.01019311, 0.001671998),
    (0.0998637, -0.009123996, 0.0003010265, 0.05329735, 0.04990423, 0.006741047),
    (0.0996273, -0.006921284, 0.000198009, 0.3691476, 0.01007512, 0.001185446),
    (0.09453137, -0.006522038, 0.0001887209, 0.3961056, 0.05014104, 0.008249555),
    (0.0994893, -0.006961563, 0.000199408, 0.05006629, 0.01005502, 0.001227369),
    (0.09991228, -0.007300655, 0.0002073627, 0.05440441, 0.04977635, 0.008537779),
    (0.09871006, -0.006934799, 0.0002995149, 0.3732344, 0.009929474, 0.001391576),
    (0.1089433, -0.00769021, 0.0003170773, 0.3827415, 0.05020807, 0.007503426),
    (0.09915895, -0.006970525, 0.0003002155, 0.05005078, 0.009887142, 0.001247189),
    (0.099621, -0.007308948, 0.0003089962, 0.05292541, 0.05039523, 0.01051539),
    (0.5027283, -0.009975521, 0.0002718814, 0.3675535, 0.01005231, 0.001725124),
    (0.4994427, -0.0113279, 0.0008357429, 0.3763182, 0.04958661, 0.01836523),
    (0.5009121, -0.009399375, 0.0002318097, 0.04989883, 0.01014064, 0.001231152),
    (0.4889807, -0.007392059, 0.0001686769, 0.05133072, 0.05002574, 0.02180217),
    (0.4966796, -0.005064475, 9.070535e-05, 0.3645112, 0.008760448, 0.00882512),
    (0.5169986, -0.008982219, 0.0007673324, 0.3842942, 0.05027921, 0.01926412),
    (0.5007486, -0.00918498, 0.0003122469, 0.05015442, 0.009886917, 0.001718233),
    (0.5004829, -0.009757746, 0.0004111398, 0.05113107, 0.0501877, 0.03498688),
    (0.4992278, -0.007530001, 0.0002736762, 0.367121, 0.01017701, 0.003303379),
    (0.522767, -0.01616745, 0.001661617, 0.3978223, 0.0504873, 0.02065117),
    (0.4947951, -0.004930811, -3.751225e-05, 0.04872577, 0.0100036, 0.01431122),
    (0.4973394, -0.004424543, -5.398909e-05, 0.0509033, 0.04989332, 0.008392656),
    (0.5007914, -0.005683407, 0.0001988298, 0.3686014, 0.01002725, 0.001054943),
    (0.6589188, -0.01472611, 7.767629e-05, 0.3884501, 0.05398134, 0.02949292),
    (0.5005393, -0.007046342, 0.0003130846, 0.04990925, 0.009948212, 0.002032919),
    (0.4944903, -0.006618593, 0.0004977852, 0.0531368, 0.05019473, 0.01046167),
)

_LOGISTIC_TIMES = np.linspace(0, 50, 501)
_LOGISTIC_PATHS = 200
#: The logistic paper has one data set a setting, which says nothing of coverage; a full run has this many.
_LOGISTIC_FULL = 30
#: The level of the intervals whose coverage is counted.
_LEVEL = 0.95

_RICHARDS = PerturbedRichards(q=2, k=0.5, eta=0.2, p=0.5)
_RICHARDS_TIMES = np.linspace(0, 10, 51)
_RICHARDS_PATHS = 25
#: The two numbers of replications in the paper.
_RICHARDS_QUICK = 30
_RICHARDS_FULL = 300
_AFTER_THE_SWITCH = _RICHARDS_TIMES[_RICHARDS.t_star < _RICHARDS_TIMES]
#: Table 5 of Di Crescenzo, Paraggio and Torres-Ruiz, "A Bertalanffy-Richards growth model perturbed by a
#: time-dependent pattern": by replications and σ, the mean estimate's relative error with annealing and the ant lion.
_RICHARDS_PUBLISHED = {
    (30, 0.01): {
        "q": (0.00464, 0.0044),
        "k": (0.00187, 0.00195),
        "eta": (0.00854, 0.00831),
        "sigma": (0.00167, 0.01616),
    },
    (30, 0.02): {
        "q": (0.00435, 0.01109),
        "k": (0.00148, 0.00215),
        "eta": (0.00934, 0.02238),
        "sigma": (0.00031, 0.0006),
    },
    (300, 0.01): {
        "q": (0.00005, 0.01822),
        "k": (0.00015, 0.0068),
        "eta": (0.00001, 0.03514),
        "sigma": (0.00487, 0.012),
    },
    (300, 0.02): {
        "q": (0.00177, 0.0436),
        "k": (0.00115, 0.0137),
        "eta": (0.00295, 0.0871),
        "sigma": (0.00337, 0.00293),
    },
}
#: Its Table 6 and section 8.3, by annealing. It measures t* against 4.42611, but its own equation 8 gives 4.47557.
#: The table labels its second σ as 0.05, where the rest of the study has 0.02.
_RICHARDS_LATER_STEPS = {0.01: {"t_star": 0.01095, "C": 0.02101}, 0.02: {"t_star": 0.01005, "C": 0.05775}}


def multi_logistic_steps(full: bool = False, *, seed: Any = 1, n_jobs: int | None = None) -> Steps[Study]:
    """The 32 settings, each with 200 paths at 501 times: one data set each as in the paper, or 30 if ``full``."""
    process = LognormalProcess(MultiLogistic(1.0, [0.1, -0.009, 0.0002]), sigma=0.01, x0=5)
    return study_steps(
        process,
        _LOGISTIC_TIMES,
        _LOGISTIC_PATHS,
        vary=_LOGISTIC_GRID,
        replications=_LOGISTIC_FULL if full else 1,
        estimator=_cubic_logistic,
        seed=seed,
        n_jobs=n_jobs,
    )


def multi_logistic_comparison(result: Study) -> pd.DataFrame:
    """By setting and parameter: the ``true`` value, our ``mean`` estimate and the ``paper``'s one estimate.

    ``error`` is the mean relative error of one of our estimates, and ``paper_error`` that of the paper's. The parameter
    "rae" is the relative error of the fitted mean against the sample mean, and so its own error.
    """
    published = pd.DataFrame(
        _LOGISTIC_PUBLISHED, pd.RangeIndex(1, len(_LOGISTIC_PUBLISHED) + 1), [*_LOGISTIC_GRID, "rae"]
    )
    table = summary_by_setting(result)[["true", "mean"]].copy()
    each = result.estimates
    table["paper"] = [published.loc[setting, name] for setting, name in table.index]
    errors = (each["estimate"] / each["true"] - 1).abs().fillna(each["estimate"])
    table["error"] = errors.groupby([each["setting"], each["parameter"]]).mean()
    table["paper_error"] = (table["paper"] / table["true"] - 1).abs().fillna(table["paper"])
    return table


def perturbed_richards_steps(
    full: bool = False, *, sigma: Any = (0.01, 0.02), refine: bool = True, seed: Any = 1, n_jobs: int | None = None
) -> Steps[Study]:
    """The three steps on 25 paths at 51 times, for each ``sigma``: 30 replications, or the paper's 300 if ``full``.

    The spline's inflection is noisy, so the early window often runs past the switch, and the perturbed data in it bias
    the estimates. With ``refine`` the steps are taken once more, from the inflection of the curve that they fitted.
    """
    return study_steps(
        LognormalProcess(_RICHARDS, sigma=0.01, x0=2),
        _RICHARDS_TIMES,
        _RICHARDS_PATHS,
        vary={"sigma": sigma},
        replications=_RICHARDS_FULL if full else _RICHARDS_QUICK,
        estimator=partial(_three_steps, refine),
        seed=seed,
        n_jobs=n_jobs,
    )


def perturbed_richards_comparison(result: Study) -> pd.DataFrame:
    """By σ and parameter: the relative ``error`` of our ``mean`` estimate, and the paper's by its two methods.

    ``chance`` is the standard error that so few replications leave in any such error, the paper's too. The row "C" is
    the mean relative error of the mean Ĉ over the times after the switch.
    """
    rows: dict[tuple[float, str], tuple[float, ...]] = {}
    for setting, summary in summary_by_setting(result).groupby("setting"):
        found = summary.droplevel("setting")
        sigma = float(result.settings.loc[setting, "sigma"])
        theirs = _published_errors(sigma, found["replications"].max())
        for name, ours in _our_errors(found).items():
            rows[sigma, name] = (*ours, *theirs.get(name, (math.nan, math.nan)))
    index = pd.MultiIndex.from_tuples(list(rows), names=["sigma", "parameter"])
    return pd.DataFrame(list(rows.values()), index, ["true", "mean", "error", "chance", "annealing", "ant_lion"])


def _published_errors(sigma: float, replications: int) -> dict[str, tuple[float, float]]:
    """By parameter, the errors with annealing and the ant lion, from the paper's run that is not shorter than ours."""
    run = _RICHARDS_FULL if replications > _RICHARDS_QUICK else _RICHARDS_QUICK
    later = {name: (error, math.nan) for name, error in _RICHARDS_LATER_STEPS.get(sigma, {}).items()}
    return _RICHARDS_PUBLISHED.get((run, sigma), {}) | later


def _our_errors(found: pd.DataFrame) -> dict[str, tuple[float, ...]]:
    """By parameter: the truth, the mean estimate, its relative error, and the standard error of that."""
    errors: dict[str, tuple[float, ...]] = {}
    for name in ("q", "k", "eta", "sigma", "t_star"):
        row = found.loc[name]
        errors[name] = (row["true"], row["mean"], row["relative_error"], row["bias_se"] / row["true"])
    estimated = found[found.index.str.startswith("C(")]
    true = _RICHARDS.perturbation(_AFTER_THE_SWITCH)
    error = np.mean(np.abs(estimated["mean"] / true - 1))
    errors["C"] = (math.nan, math.nan, error, np.mean(estimated["bias_se"] / true))
    return errors


def _cubic_logistic(paths: SamplePaths) -> dict[str, Any]:
    found = fit(paths, "multi-logistic", 3, progress=False)
    rae = np.mean(np.abs(found.process.mean(paths.times) / paths.values.mean(axis=1) - 1))
    return {**estimates_of(found, _LEVEL), "rae": rae}


def _three_steps(refine: bool, paths: SamplePaths) -> dict[str, Any]:
    found = fit_three_steps(paths, p=_RICHARDS.p, progress=False)
    if refine:
        q, k, eta = found.params[["q", "k", "eta"]]
        found = fit_three_steps(paths, p=_RICHARDS.p, inflection=math.log(eta / q, k), progress=False)
    estimates: Estimates = {name: row for name, row in estimates_of(found, _LEVEL).items() if name != "p"}
    perturbation = found.process.curve.perturbation(_AFTER_THE_SWITCH)
    return {**estimates, **{f"C({u:.1f})": value for u, value in zip(_AFTER_THE_SWITCH, perturbation, strict=True)}}
