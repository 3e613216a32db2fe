"""Data and a plain likelihood that the tests of fitting share."""

import json

import numpy as np
import pandas as pd
from scipy.stats import lognorm

import diffwidgets as dw
from diffwidgets.estimation.fitting import saving

STUDY = dw.LognormalProcess(dw.MultiLogistic(eta=np.exp(-1), beta=[0.1, -0.009, 0.0002]), sigma=0.01, x0=5)
GOMPERTZ = dw.Gompertz(m=1.0, beta=0.5)


def simulate(curve=GOMPERTZ, n_paths=10, points=21, sigma=0.05, seed=1, **start):
    return dw.LognormalProcess(curve, sigma, 2.0, **start).simulate(np.linspace(0, 10, points), n_paths, seed=seed)


def study(n_paths=20, points=51, seed=1):
    return STUDY.simulate(np.linspace(0, 50, points), n_paths, seed=seed)


def with_gaps(paths, share=0.3, seed=0):
    """The same paths with values missing at random, except in the first."""
    values = np.array(paths.values)
    values[:, 1:][np.random.default_rng(seed).random(values[:, 1:].shape) < share] = np.nan
    return dw.SamplePaths(paths.times, values)


def dated(paths):
    return dw.SamplePaths(pd.Timestamp("2024-03-01") + pd.to_timedelta(paths.times, unit="D"), paths.values)


def reopened(fit):
    """``fit`` after a round trip through strict JSON."""
    text = json.dumps(saving.to_dict(fit.solution), allow_nan=False)
    return dw.Fit(saving.from_dict(json.loads(text), fit.paths))


def plain_log_likelihood(paths, curve, sigma):
    """The sum of scipy's lognormal log-densities, one for each transition."""
    total = 0.0
    for column in paths.values.T:
        u, x = paths.record.elapsed[~np.isnan(column)], column[~np.isnan(column)]
        spread = sigma * np.sqrt(np.diff(u))
        median = x[:-1] * np.exp(np.diff(curve.log_growth(u)) - spread**2 / 2)
        total += lognorm.logpdf(x[1:], spread, scale=median).sum()
    return total


def likelihood_of(fit):
    """The plain log-likelihood as a function of the values in ``fit.params``."""
    return lambda values: plain_log_likelihood(fit.paths, fit.process.curve.family.with_values(values[:-1]), values[-1])
