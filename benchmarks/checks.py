"""False alarms of the checks and warnings, and the bootstrap, under both noises.

Run: python -m benchmarks.checks [COUNT]
"""

import sys

import numpy as np
import pandas as pd

import diffwidgets as dw
from benchmarks.noise_calibration import SETTINGS, simulate

GAPS = 0.2
REFITS = 20


def composite_paths(setting, seed, gaps=0.0):
    curve, sizes, n_paths, n_times = setting
    table = simulate(curve, sizes, n_paths, n_times, seed).iloc[:n_times, :n_paths]
    return table.mask(np.random.default_rng(seed).random(table.shape) < gaps)


def contradicted(fit):
    """Whether the fit, and its passage of the typical path's middle level, are said to contradict the data."""
    passage = fit.process.first_passage(np.nanmedian(fit.paths.values[len(fit.paths.times) // 2]), fit.paths.times[-1])
    return {
        "band warning": any("contradicts" in warning for warning in fit.warnings),
        "passage warning": any("contradicts" in warning for warning in passage.warnings),
        "checks fail": not dw.diagnose(fit).ok,
    }


def under_composite_noise(setting, seed, gaps):
    paths = composite_paths(setting, seed, gaps)
    found = contradicted(dw.fit(paths, "auto", progress=False))
    if paths.shape[1] > 1:
        halves = {name: i % 2 for i, name in enumerate(paths)}
        found["groups differ"] = dw.fit_groups(paths, halves, "auto", progress=False).p_value < 0.05
    return found


def under_the_papers_noise(n_paths, n_times, seed):
    process = dw.LognormalProcess(dw.Logistic(b=50, c=0.4), sigma=0.03, x0=2)
    paths = process.simulate(np.linspace(0, 20, n_times), n_paths, seed)
    return contradicted(dw.fit(paths, "logistic", progress=False))


def error_ratios(setting, count, gaps):
    """Standard errors of the curve's last parameter, over its real spread."""
    name = list(setting[0].params)[-1]
    model = setting[0].family.name
    fits = [dw.fit(composite_paths(setting, seed, gaps), model, noise="auto", progress=False) for seed in range(count)]
    some = fits[: max(count // 8, 2)]
    errors = {
        "model": [fit.std_errors[name] for fit in fits],
        "sandwich": [dw.diagnose(fit).std_errors.loc[name, "sandwich"] for fit in fits],
        "bootstrap": [dw.bootstrap(fit, REFITS, seed=1, progress=False).std_errors[name] for fit in some],
    }
    spread = np.std([fit.params[name] for fit in fits], ddof=1)
    return {method: np.sqrt(np.mean(np.square(values))) / spread for method, values in errors.items()}


def main(count):
    designs = {name: (setting, 0.0) for name, setting in SETTINGS.items()}
    first = next(iter(SETTINGS))
    designs[f"{first}, gaps"] = (SETTINGS[first], GAPS)
    rows = {}
    for n_paths, n_times in [(1, 12), (1, 100), (3, 20), (30, 20)]:
        found = [under_the_papers_noise(n_paths, n_times, seed) for seed in range(4 * count)]
        rows[f"papers' noise, {n_paths} path(s), {n_times} times"] = pd.DataFrame(found).mean()
    for name, (setting, gaps) in designs.items():
        rows[name] = pd.DataFrame([under_composite_noise(setting, seed, gaps) for seed in range(count)]).mean()
    print("False alarms, on data that obey the model")
    print(pd.DataFrame(rows).T.round(3).to_string(), flush=True)
    print("Standard errors under the composite noise, over the real spread")
    ratios = {name: error_ratios(setting, count, gaps) for name, (setting, gaps) in designs.items()}
    print(pd.DataFrame(ratios).T.round(2).to_string())


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 100)
