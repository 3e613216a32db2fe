"""The speed of `fit`: against scipy's dual annealing, with ten times the paths, and on a million observations.

Run ``python benchmarks/fit_speed.py``. Times are CPU seconds.
"""

import time
import tracemalloc

import numpy as np
from scipy.optimize import dual_annealing

import diffwidgets as dw

STUDY = dw.LognormalProcess(dw.MultiLogistic(eta=np.exp(-1), beta=[0.1, -0.009, 0.0002]), sigma=0.01, x0=5)
TIMES = np.linspace(0, 50, 501)
#: η, β₁, β₂, β₃ and σ: a box around the truth, which `fit` is not given.
BOX = [(0.1, 1.0), (0.0, 0.2), (-0.02, 0.0), (0.0, 0.0005), (0.001, 0.1)]


def plain_likelihood(paths):
    """The log-likelihood with one numpy term for each observation. The curve is evaluated once for each time."""
    t, logs = np.asarray(paths.times)[:, None], np.log(paths.values)
    step, ratio, jacobian = np.diff(t, axis=0), np.diff(logs, axis=0), logs[1:].sum()

    def log_likelihood(params):
        eta, b1, b2, b3, sigma = params
        growth, variance = -np.logaddexp(np.log(eta), -(b1 * t + b2 * t**2 + b3 * t**3)), sigma**2 * step
        errors = ratio - np.diff(growth, axis=0) + variance / 2
        return -np.sum(np.log(2 * np.pi * variance) + errors**2 / variance) / 2 - jacobian

    return log_likelihood


def timed(work, repeats=5):
    seconds = []
    for _ in range(repeats):
        began = time.process_time()
        result = work()
        seconds.append(time.process_time() - began)
    return result, float(np.median(seconds))


def cost(paths, *arguments, repeats=5):
    """The fit, its time with standard errors, and its peak memory in MB."""

    def work():
        fit = dw.fit(paths, *arguments, progress=False)
        return fit, fit.std_errors

    (fit, _), seconds = timed(work, repeats)
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return fit, seconds, peak / 1e6


def main():
    paths = STUDY.simulate(TIMES, 200, seed=1)
    fit, seconds, memory = cost(paths, "multi-logistic", 3)
    plain = plain_likelihood(paths)
    rival, slow = timed(lambda: dual_annealing(lambda params: -plain(params), BOX, seed=1), repeats=1)
    print(f"200 × 501, degree 3: {seconds:.3f} s, {memory:.1f} MB, log-likelihood {plain(fit.params):.4f}")
    print(f"dual_annealing: {slow:.1f} s, log-likelihood {-rival.fun:.4f}; fit is {slow / seconds:.0f} times faster")
    _, more_seconds, more_memory = cost(STUDY.simulate(TIMES, 2000, seed=1), "multi-logistic", 3)
    print(
        f"2,000 × 501: {more_seconds:.3f} s ({more_seconds / seconds:.1f} times), "
        f"{more_memory:.1f} MB ({more_memory / memory:.1f} times)"
    )
    print(f"200 × 501, degree chosen: {cost(paths)[1]:.3f} s")
    long = STUDY.simulate(np.linspace(0, 50, 1_000_000), seed=1)
    print(f"1 × 1,000,000, degree chosen: {cost(long, repeats=1)[1]:.2f} s")
    richards = dw.LognormalProcess(dw.Richards(q=2, k=0.5, eta=0.2), sigma=0.02, x0=2)
    print(f"Richards, 25 × 101: {cost(richards.simulate(np.linspace(0, 10, 101), 25, seed=1), 'richards')[1]:.3f} s")


if __name__ == "__main__":
    main()
