"""Data simulated under the composite noise."""

import numpy as np
import pandas as pd

import diffwidgets as dw
from diffwidgets.noise.composite import Composite, Window

CURVE = dw.Logistic(b=50, c=0.4)
SIZES = {"error_sd": 0.05, "start_sd": 0.1, "end_sd": 0.15, "sigma": 0.005}


def simulated(n_paths, seed, n_times=21, gaps=0.0, curve=CURVE, **sizes):
    """A table with a row a day, from 2 at day 0."""
    rng = np.random.default_rng(seed)
    u = np.arange(n_times, dtype=float)
    missing = np.where(rng.random((n_times, n_paths)) < gaps, np.nan, 0.0)
    noise = Composite(Window(u, 4.0), x0=2.0, **(SIZES | sizes))
    return pd.DataFrame(np.exp(noise.simulate(curve, u, missing, rng)), u).add_prefix("p")
