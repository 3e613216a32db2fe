"""Time the first-passage solver against a plain 1,000-step trapezoid rule: python benchmarks/passage_speed.py."""

import sys
import time
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

from diffwidgets.curves.rates.formula import TimeFunction
from tests.passage.cases import CASES, process_for

SPREADS = (0.02, 0.1, 0.3, 1.0)


def trapezoid(process, level, until, steps=1000):
    """Times and the CDF, by Buonocore, Nobile and Ricciardi's recursion with each step's sum vectorised."""
    t, step = np.linspace(0, until, steps + 1, retstep=True)
    boundary = TimeFunction(str(level), "The boundary")(t)
    b = np.log(boundary / process.x0) - process.curve.log_growth(t) + process.sigma**2 * t / 2
    b *= np.sign(b[0]) / process.sigma
    slope, root, g = np.gradient(b, step, edge_order=2), np.sqrt(2 * np.pi * t), np.zeros(t.size)
    g[1:] = (b[1:] / t[1:] - slope[1:]) * np.exp(-(b[1:] ** 2) / (2 * t[1:])) / root[1:]
    for i in range(2, t.size):
        rise = b[i] - b[1:i]
        chord = rise / t[i - 1 : 0 : -1]
        g[i] += step * g[1:i] @ ((slope[i] - chord) * np.exp(-rise * chord / 2) / root[i - 1 : 0 : -1])
    return t, step * (np.cumsum(g) - g / 2)


def milliseconds(jobs, repeats=25):
    """The least CPU time of each job. They take turns, so that a busy machine slows all alike."""
    best = dict.fromkeys(jobs, np.inf)
    for _ in range(repeats):
        for name, job in jobs.items():
            began = time.process_time()
            job()
            best[name] = min(best[name], 1e3 * (time.process_time() - began))
    return best


def fresh(case, spread=0.0, tol=1e-6):
    """As a slider does it: a new curve, a new process and the solve."""
    return process_for(case, spread).first_passage(case["level"], case["until"], tol=tol)


def measure(case):
    plain = lambda: trapezoid(process_for(case), case["level"], case["until"])  # noqa: E731
    jobs = {"ours": partial(fresh, case), "loose": partial(fresh, case, tol=1e-4), "plain": plain}
    ms = milliseconds(jobs | {spread: partial(fresh, case, spread) for spread in SPREADS})
    t, cdf = plain()
    return {
        "ms": ms["ours"],
        "error": np.abs(fresh(case).cdf(case["times"]) - case["cdf"]).max(),
        "ms at 1e-4": ms["loose"],
        "trapezoid ms": ms["plain"],
        "trapezoid error": np.abs(cdf - fresh(case, tol=1e-10).cdf(t)).max(),
        "times faster": ms["plain"] / ms["ours"],
        **{f"cost at x0_sigma={spread}": ms[spread] / ms["ours"] for spread in SPREADS},
    }


if __name__ == "__main__":
    table = pd.DataFrame({case["name"]: measure(case) for case in CASES}).T
    table.loc["geometric mean"] = np.exp(np.log(table).mean())
    print(table.to_string(float_format=lambda x: f"{x:.3g}"))
