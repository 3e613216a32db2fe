"""Whether the diagnostics, forecasts, robust errors and the test between groups keep their promises on simulated data.

Run `python benchmarks/calibration.py [DATA_SETS] [PART ...]`. The parts are shapes, faults, groups and million.
"""

import sys
import time
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.signal import lfilter
from scipy.special import ndtr

import diffwidgets as dw
from diffwidgets.estimation.runner import drain, run

LOGISTIC = dw.LognormalProcess(dw.Logistic(b=20, c=0.5), sigma=0.05)
GOMPERTZ = dw.LognormalProcess(dw.Gompertz(m=1, beta=0.3), sigma=0.3, x0_sigma=0.5)
WAVES = dw.LognormalProcess(dw.MultiLogistic(np.exp(-1), [0.1, -0.009, 0.0002]), sigma=0.02, x0=5)


class Shape(NamedTuple):
    process: dw.LognormalProcess
    times: np.ndarray
    n_paths: int
    model: tuple
    gaps: float = 0.0


SHAPES = {
    "1 path, 8 times": Shape(LOGISTIC, np.linspace(0, 14, 8), 1, ("logistic",)),
    "1 path, 15 times": Shape(LOGISTIC, np.linspace(0, 14, 15), 1, ("logistic",)),
    "1 path, 500 times": Shape(LOGISTIC, np.linspace(0, 14, 500), 1, ("logistic",)),
    "200 paths, 5 times": Shape(LOGISTIC, np.linspace(0, 12, 5), 200, ("logistic",)),
    "12 paths, 30% gaps": Shape(LOGISTIC, np.linspace(0, 14, 20), 12, ("logistic",), 0.3),
    "3 paths, early growth only": Shape(LOGISTIC, np.linspace(0, 5, 15), 3, ("logistic",)),
    "6 noisy paths, uneven times": Shape(GOMPERTZ, 15 * np.linspace(0, 1, 14) ** 2, 6, ("gompertz",)),
    "4 paths, two waves": Shape(WAVES, np.linspace(0, 45, 40), 4, ("multi-logistic", 3)),
    "4 paths, degree chosen": Shape(WAVES, np.linspace(0, 45, 40), 4, ("multi-logistic",)),
}


def simulated(shape, seed):
    rng = np.random.default_rng(seed)
    values = shape.process.simulate(shape.times, shape.n_paths, rng).values.copy()
    values[1:][rng.random(values[1:].shape) < shape.gaps] = np.nan
    return dw.SamplePaths(shape.times, values)


def trial(shape, seed, passage=True):
    """One data set: a false alarm or not, and the exact chance that the truth falls in the first path's 95% limits.

    The passage time, which takes longest, is tried on every fourth set.
    """
    paths = simulated(shape, seed)
    fit, span = dw.fit(paths, *shape.model, progress=False), shape.times[-1]
    last = paths.to_frame().iloc[:, 0].dropna()
    truth, ahead = shape.process.given(last.iloc[-1], last.index[-1]), span * np.array([1.05, 1.25, 1.5])
    forecast = dw.forecast(fit, ahead)
    centre, variance = truth.law.log_law(ahead)
    ends = ndtr((np.log(forecast.table[["lower", "upper"]].to_numpy()[:3].T + 1e-300) - centre) / np.sqrt(variance))
    found = {"false alarms": not dw.diagnose(fit).ok}
    found |= dict(zip(("band +5%", "band +25%", "band +50%"), ends[1] - ends[0], strict=True))
    if passage and seed % 4 == 0:
        level = max(float(truth.median(ahead[0])), last.iloc[-1] * np.exp(np.sqrt(variance[0])))
        times = forecast.first_passage(level, path="path 1").table.iloc[0]
        cdf = truth.first_passage(level, ahead[-1], tol=1e-4).cdf
        low, high = (1.0 if np.isnan(end) else cdf(end) for end in (times.lower, times.upper))
        found["passage before lower"] = cdf(ahead[-1]) if np.isnan(times.lower) else low
        found["passage after upper"] = 1 - high
    return found


def _runs(z):
    return lfilter([0.8], [1, -0.6], z, axis=0)


#: Noise that breaks the model, from independent normals with one row a step: the number of paths, and the change.
FAULTS = {
    "none, 20 paths": (20, lambda z, rng: z),
    "none, 3 paths": (3, lambda z, rng: z),
    "runs, 20 paths": (20, lambda z, rng: _runs(z)),
    "runs, 3 paths": (3, lambda z, rng: _runs(z)),
    "shared shocks, 20 paths": (20, lambda z, rng: 0.8 * z + 0.6 * rng.standard_normal((len(z), 1))),
    "own growth rates, 20 paths": (20, lambda z, rng: z + 0.3 * rng.standard_normal(z.shape[1])),
    "fading noise, 3 paths": (3, lambda z, rng: z * np.linspace(2, 0.3, len(z))[:, None]),
}


def faulty(name, seed):
    n_paths, change = FAULTS[name]
    rng, times = np.random.default_rng(seed), np.linspace(0, 14, 101)
    noise = change(rng.standard_normal((times.size + 1, n_paths)), rng)
    return dw.fit(dw.SamplePaths(times, LOGISTIC.law.paths(times, noise)), "logistic", progress=False)


def fault_trial(name, seed):
    fit = faulty(name, seed)
    diagnosis, resampled = dw.diagnose(fit), dw.bootstrap(fit, 50, seed=seed)
    found = {"flagged": not diagnosis.ok, "c": fit.params["c"], "bootstrap": resampled.std_errors["c"]}
    for source, ends in {"model": fit.conf_int(), "bootstrap": resampled.conf_int()}.items():
        found[f"{source} covers"] = ends.lower["c"] < LOGISTIC.curve.c < ends.upper["c"]
    return found | diagnosis.std_errors.loc["c", ["model", "sandwich"]].to_dict()


def group_trial(n_times, seed):
    paths = LOGISTIC.simulate(np.linspace(0, 14, n_times), 6, seed)
    return {"rejected at 5%": dw.fit_groups(paths, model="logistic").p_value < 0.05}


def trials(work, count):
    outcomes = drain(run(work, range(count), lambda outcomes: outcomes, "data sets", n_jobs=-1), progress=True)
    for warning in outcomes.warnings():
        print("Warning:", warning)
    return pd.DataFrame(list(outcomes.values.values()), dtype=float)


def show(title, rows):
    print(f"\n{title}\n{pd.DataFrame(rows).T.to_string(float_format='{:.3f}'.format)}", flush=True)


def shapes(count):
    rows = {name: trials(partial(trial, shape), count).mean() for name, shape in SHAPES.items()}
    show(f"Data that obeys the model, {count} sets each; forecasts a share of the span beyond the end", rows)


def faults(count):
    rows = {}
    for name in FAULTS:
        found = trials(partial(fault_trial, name), count // 3)
        errors = np.sqrt((found[["model", "sandwich", "bootstrap"]] ** 2).mean()) / found["c"].std()
        rows[name] = pd.concat([found[["flagged"]].mean(), errors, found.filter(like="covers").mean()])
    show(f"Faulty noise, {count // 3} sets each: standard errors of c over its real spread, and 95% coverage", rows)


def groups(count):
    rows = {f"6 paths, {n} times": trials(partial(group_trial, n), count).mean() for n in (8, 40)}
    show(f"The test between groups that do not differ, {count} sets each", rows)


def million(count):
    rows = {}
    for n_times, n_paths in ((1000, 1000), (1_000_000, 1), (10, 100_000)):
        fit = dw.fit(LOGISTIC.simulate(np.linspace(0, 14, n_times), n_paths, 1), "logistic", progress=False)
        calls = {
            "diagnose": dw.diagnose,
            "with the sandwich": lambda fit: dw.diagnose(fit).std_errors,
            "forecast": partial(dw.forecast, times=[15, 20]),
        }
        rows[f"{n_paths:,} paths, {n_times:,} times"] = row = {}
        for name, call in calls.items():
            began = time.process_time()
            call(fit)
            row[name] = time.process_time() - began
    show("CPU seconds for a million observations", rows)


if __name__ == "__main__":
    parts = {part.__name__: part for part in (shapes, faults, groups, million)}
    for chosen in [word for word in sys.argv[1:] if word in parts] or parts:
        parts[chosen](next((int(word) for word in sys.argv[1:] if word.isdigit()), 200))
