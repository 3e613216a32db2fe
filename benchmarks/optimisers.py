"""Every optimiser on one real problem, from ten seeds: raw and polished results, evaluations and time.

Run ``python benchmarks/optimisers.py [FILE [MODEL [DEGREE]]]``. With no file it takes the European case study.
"""

import sys
import time

import numpy as np

import diffwidgets as dw
from diffwidgets.estimation.optimisers import OPTIMISERS

SEEDS = 10


def main(file=None, model="multi-logistic", degree=3):
    paths, degree = dw.read_paths(file) if file else dw.case_study("covid_europe"), int(degree)
    best = dw.fit(paths, model, degree).log_likelihood
    print(f"The maximum is {best:.4f}. Figures are medians over {SEEDS} seeds.\n")
    print("| Method | Raw | Worst raw | Polished | Seeds within 0.01 | Evaluations | To polish | CPU seconds |")
    print("|---|---|---|---|---|---|---|---|")
    for method in OPTIMISERS:
        rows = []
        for seed in range(SEEDS):
            began = time.process_time()
            fit = dw.fit(paths, model, degree, method, seed, progress=False)
            seconds, raw = time.process_time() - began, fit.raw
            rows.append(
                [raw.log_likelihood, fit.log_likelihood, raw.evaluations, fit.evaluations - raw.evaluations, seconds]
            )
        raw, polished, evaluations, extra, seconds = np.median(rows, axis=0)
        worst, reached = min(row[0] for row in rows), sum(row[1] > best - 0.01 for row in rows)
        print(
            f"| `{method}` | {raw:.3f} | {worst:.3f} | {polished:.3f} | {reached} | {evaluations:,.0f} | {extra:.0f} "
            f"| {seconds:.2f} |"
        )


if __name__ == "__main__":
    main(*sys.argv[1:])
