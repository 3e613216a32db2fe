"""CPU time and memory of the "auto" fit, on one core, as the paths and the times grow.

python benchmarks/auto_speed.py

The median time on real data is printed by corpus.py.
"""

import os

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import time
import tracemalloc

import numpy as np

import diffwidgets as dw
from diffwidgets.noise.composite import Composite, Window

CURVE = dw.Logistic(b=50, c=0.4)
SIZES = {"sigma": 0.01, "fading_rate": 0.1, "memory": 4, "start_sd": 0.1, "end_sd": 0.1, "error_sd": 0.04}
#: Paths, times, and the share of readings that are missing.
CASES = [
    (10, 30, 0),
    (100, 30, 0),
    (10, 300, 0),
    (96, 300, 0),
    (96, 300, 0.02),
    (960, 300, 0),
    (96, 3000, 0),
    (1000, 1000, 0),
    (20_000, 50, 0),
    (1, 1_000_000, 0),
]


def simulated(n_paths, n_times, gaps):
    rng = np.random.default_rng(1)
    u = np.linspace(0, 20, n_times)
    missing = np.where(rng.random((n_times, n_paths)) < gaps, np.nan, 0.0)
    logs = Composite(Window.even(20, 4.0), x0=2.0, **SIZES).simulate(CURVE, u, missing, rng)
    return dw.SamplePaths(u, np.exp(logs))


def fit_and_read(paths):
    fit = dw.fit(paths, "auto", progress=False)
    return fit.std_errors, fit.predict([10, 20])


fit_and_read(simulated(3, 10, 0))  # Loads the modules.
print(f"{'paths':>7} {'times':>9} {'gaps':>5} {'CPU s':>7} {'MB':>6}")
for case in CASES:
    paths = simulated(*case)
    start = time.process_time()
    fit_and_read(paths)
    seconds = time.process_time() - start
    tracemalloc.start()
    fit_and_read(paths)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    print(f"{case[0]:7,} {case[1]:9,} {case[2]:5.0%} {seconds:7.2f} {peak / 1e6:6.0f}", flush=True)
