"""The 300 replications of "A Bertalanffy-Richards growth model perturbed by a time-dependent pattern", on two cores.

Run `python benchmarks/study.py`. The paper reports 1,800 s in R. With `--one-pass` the three steps are not refined.
With `--logistic`, the 32 settings of the multi-sigmoidal logistic paper are run too.
"""

import sys
import time

from diffwidgets.estimation.runner import drain
from diffwidgets.papers import published_studies

TARGET_SECONDS = 18


def timed(steps):
    began = time.perf_counter()
    result = drain(steps, progress=True)
    for warning in result.warnings:
        print("Warning:", warning)
    return result, time.perf_counter() - began


def richards(refine):
    result, seconds = timed(published_studies.perturbed_richards_steps(full=True, refine=refine, n_jobs=2))
    count = len(result.settings)
    print(f"300 replications at each of {count} noise levels: {seconds:.1f} s in all, the workers' start included.")
    print(f"That is {seconds / count:.1f} s for 300; the target is {TARGET_SECONDS} s. {result.failed} failed.\n")
    table = published_studies.perturbed_richards_comparison(result)
    print("Relative error of the mean estimate; 'chance' is the standard error of any such figure.")
    print(table.to_string(float_format="{:.5f}".format, na_rep=""))
    for method in ("annealing", "ant_lion"):
        known = table.dropna(subset=method)
        excess = (known["error"] - known[method]) / known["chance"]
        print(
            f"Against {method}: no larger in {(excess <= 0).sum()} of {len(known)}; mean {known['error'].mean():.5f} "
            f"against {known[method].mean():.5f}; the largest excess is {excess.max():.1f} standard errors."
        )


def logistic():
    result, seconds = timed(published_studies.multi_logistic_steps(n_jobs=2))
    table = published_studies.multi_logistic_comparison(result).dropna(subset="paper")
    print(
        f"\n32 settings, one data set each as in the paper: {seconds:.1f} s. Median relative error over the settings:"
    )
    errors = table.groupby("parameter", sort=False)[["error", "paper_error"]].median()
    errors["coverage"] = result.table.groupby("parameter")["coverage"].mean()
    print(errors.to_string(float_format="{:.4f}".format, na_rep=""))


if __name__ == "__main__":
    richards(refine="--one-pass" not in sys.argv)
    if "--logistic" in sys.argv:
        logistic()
