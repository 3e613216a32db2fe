"""How often 95% intervals hold the truth, in the first study case of the multi-sigmoidal logistic paper.

Run ``python benchmarks/coverage.py [DATA_SETS]``. Each data set has 200 paths of 501 points, and is fitted afresh.
"""

import sys

import numpy as np
import pandas as pd

import diffwidgets as dw

TRUTH = dw.LognormalProcess(dw.MultiLogistic(eta=np.exp(-1), beta=[0.1, -0.009, 0.0002]), sigma=0.01, x0=5)
TIMES = np.linspace(0, 50, 501)


def covered(seed, params, inflections):
    fit = dw.fit(TRUTH.simulate(TIMES, n_paths=200, seed=seed), "multi-logistic", degree=3)
    ends, found = fit.conf_int(), fit.interval("inflections")
    hits = ((ends.lower < params) & (params < ends.upper)).to_dict()
    for time in inflections:
        nearest = found.loc[(found.estimate - time).abs().idxmin()]
        hits[f"inflection at {time:.2f}"] = nearest.lower < time < nearest.upper
    return hits


def main(count=1000):
    params, inflections = pd.Series(TRUTH.curve.params | {"sigma": TRUTH.sigma}), TRUTH.inflections(until=50).time
    shares = pd.DataFrame([covered(seed, params, inflections) for seed in range(count)]).mean()
    print(f"Coverage over {count} data sets:\n{shares.to_string(float_format='{:.1%}'.format)}")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
