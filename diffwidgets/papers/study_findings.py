"""What the two simulation studies find, from as many replications as are finished."""

from __future__ import annotations

import numpy as np
import pandas as pd

from .._display import percent
from .findings import Finding
from .published_studies import multi_logistic_comparison, perturbed_richards_comparison
from .study import Study, finished_replications, summary_by_setting

SYMBOLS = {"eta": "η", "beta1": "β₁", "beta2": "β₂", "beta3": "β₃", "sigma": "σ", "t_star": "t*", "rae": "fitted mean"}
COMMON = ["q", "k", "eta", "sigma"]


def multi_logistic(result: Study) -> Finding:
    errors = multi_logistic_comparison(result)[["error", "paper_error"]].groupby("parameter", sort=False)
    coverage = summary_by_setting(result)["coverage"].groupby("parameter", sort=False).mean()
    table = {
        ("Median error over the settings, %", "ours"): errors.median()["error"],
        ("Median error over the settings, %", "paper"): errors.median()["paper_error"],
        ("In the worst setting, %", "ours"): errors.max()["error"],
        ("In the worst setting, %", "paper"): errors.max()["paper_error"],
        ("95% intervals", "held the truth, %"): coverage,
    }
    ours, theirs = errors.median().loc["rae"]
    return Finding(
        f"In {finished_replications(result):,} data sets, our 95% intervals held the true value "
        f"{100 * coverage.mean():.1f}% of the time. The fitted mean is typically off by {percent(ours)}"
        f"{'' if np.isnan(theirs) else f', and by {percent(theirs)} in the paper'}.",
        (100 * pd.DataFrame(table)).round(2).rename(index=SYMBOLS).rename_axis(None),
        (
            "Chance: the paper has one data set for each setting, and they are not ours. Where β₁ is large the curve "
            "saturates early, so the data say little about β₂ and β₃, whatever the optimiser.",
            "Erratum: the paper's text gives β₃ as 0.0004, and Table 2 gives the last σ as 0.01. Its estimates show "
            "that 0.0003 and 0.05 were used, as they are here.",
        ),
    )


def perturbed_richards(result: Study) -> Finding:
    found = perturbed_richards_comparison(result)
    common = found[found.index.get_level_values("parameter").isin(COMMON)]
    names = {"error": "ours", "chance": "± by chance", "annealing": "paper, annealing", "ant_lion": "paper, ant lion"}
    errors = (100 * found[list(names)]).round(3).rename(columns=names)
    table = pd.concat({"Value": found[["true", "mean"]], "Error of the mean estimate, %": errors}, axis=1)
    table.index = pd.MultiIndex.from_tuples(
        [(f"σ = {sigma:g}", SYMBOLS.get(name, name)) for sigma, name in found.index]
    )
    return Finding(
        f"In {finished_replications(result):,} data sets, the mean estimates of q, k, η and σ are off by at most "
        f"{100 * common['error'].max():.2g}%. The paper's are off by at most {100 * common['annealing'].max():.2g}% "
        f"with annealing and {100 * common['ant_lion'].max():.2g}% with the ant lion.",
        table,
        (
            "Chance: an error below “± by chance” is luck, in our run or in the paper's. The paper's figures "
            "are for 30 replications beside a quick run, and for 300 beside a longer one.",
            "Method: we take the three steps twice, the second time from the fitted inflection, which keeps perturbed "
            "data out of the early window.",
            "Erratum: the paper measures t* against 4.42611, but its own equation 8 gives 4.47557.",
        ),
    )


def running_errors(result: Study, setting: int) -> pd.DataFrame:
    """The relative error of the mean estimate so far, with a row for each replication and a column a parameter."""
    each = result.estimates[(result.estimates["setting"] == setting) & result.estimates["parameter"].isin(COMMON)]
    ratios = each.assign(ratio=each["estimate"] / each["true"] - 1)
    return ratios.pivot(index="replication", columns="parameter", values="ratio").expanding().mean()
