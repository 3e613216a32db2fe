"""Coverage of intervals and bands under the composite noise, and what "auto" loses on the papers' own model.

python benchmarks/noise_calibration.py [REPLICATIONS]
"""

import sys

import numpy as np
import pandas as pd

import diffwidgets as dw
from diffwidgets.noise.composite import Composite, Window

SHARES = np.array([0.025, 0.1, 0.25, 0.5, 0.75, 0.9, 0.975])
LOGISTIC = dw.Logistic(b=50, c=0.4)
GOMPERTZ = dw.Gompertz(m=0.8, beta=0.2)
EVERY_PART = {
    "sigma": 0.01,
    "lasting_rate": 0.005,
    "memory": 4,
    "fading_rate": 0.1,
    "start_sd": 0.1,
    "end_sd": 0.1,
    "delay_sd": 0.3,
    "error_sd": 0.04,
    "shared_share": 0.3,
}
#: The curve, the sizes of the noise, the number of paths, and the times that are known; five more are forecast.
SETTINGS = {
    "logistic, every part, 12 paths": (LOGISTIC, EVERY_PART, 12, 21),
    "Gompertz, every part, 5 paths": (GOMPERTZ, EVERY_PART, 5, 21),
    "logistic, error and path effects, 20 paths": (
        LOGISTIC,
        {"error_sd": 0.05, "start_sd": 0.1, "end_sd": 0.15},
        20,
        21,
    ),
    "Gompertz, error and σ, 1 path": (GOMPERTZ, {"error_sd": 0.05, "sigma": 0.02}, 1, 25),
}
AHEAD = 5
#: One path that has settled, and one that has only just passed its inflection.
ONE_PATH = [(GOMPERTZ, 1, 25), (LOGISTIC, 1, 14)]


def simulate(curve, sizes, n_paths, n_times, seed):
    u = np.arange(n_times + AHEAD, dtype=float)
    noise = Composite(Window(u[:n_times], 4.0), x0=2.0, **sizes)
    logs = noise.simulate(curve, u, np.zeros((u.size, n_paths + 1)), np.random.default_rng(seed))
    return pd.DataFrame(np.exp(logs), u)


def holds(table, truth):
    return len(table) > 0 and bool(table["lower"].iloc[0] <= truth <= table["upper"].iloc[0])


def coverage(curve, sizes, n_paths, n_times, model, seed):
    table = simulate(curve, sizes, n_paths, n_times, seed)
    known = table.iloc[:n_times, :n_paths]
    later = table.iloc[n_times:, :n_paths]
    fit = dw.fit(known, model, noise="auto", progress=False)
    truth = dw.LognormalProcess(curve, 1e-9, 2.0)
    band = dw.forecast(fit, later.index).table
    observed = later.to_numpy().T.ravel()
    new = fit.predict(known.index, [0.025, 0.975]).to_numpy()
    new_path = table.iloc[:n_times, n_paths]
    return {
        "capacity": holds(fit.interval("capacity"), truth.capacity()),
        "inflection": holds(fit.interval("inflections"), truth.inflections()["time"].iloc[0]),
        "forecast": np.mean((band["lower"] <= observed) & (observed <= band["upper"])),
        "new path": np.mean((new[:, 0] <= new_path) & (new_path <= new[:, 1])) if n_paths > 1 else np.nan,
    }


def pinball_loss(fit, later):
    law = dw.forecast(fit, later.index).extrapolation.law
    quantiles = law.readings(np.arange(later.shape[1]), later.index.to_numpy(float), SHARES).quantiles
    miss = np.log(later.to_numpy().T[:, :, None] / quantiles)
    return np.maximum(SHARES * miss, (SHARES - 1) * miss).mean()


def loss_on_the_papers_model(curve, n_paths, n_times, replications):
    losses = []
    for seed in range(replications):
        table = dw.LognormalProcess(curve, 0.03, 2.0).simulate(range(n_times + AHEAD), n_paths, seed).to_frame()
        fits = [dw.fit(table.iloc[:n_times], model, progress=False) for model in ("auto", curve.family.name)]
        losses.append([pinball_loss(fit, table.iloc[n_times:]) for fit in fits])
    auto, own = np.mean(losses, axis=0)
    return auto / own


if __name__ == "__main__":
    count = int(sys.argv[1]) if len(sys.argv) > 1 else 200
    print(f"Share of 95% intervals that hold the truth, in {count} replications")
    for name, setting in SETTINGS.items():
        for model in (setting[0].family.name, "auto"):
            shares = pd.DataFrame([coverage(*setting, model, seed) for seed in range(count)]).mean()
            print(f"{name:44} {model:9}", *(f"{what} {share:.3f} " for what, share in shares.items()), flush=True)
    print("Pinball loss of auto over that of the true model's own fit")
    for curve, n_paths, n_times in [(LOGISTIC, 20, 21), (LOGISTIC, 10, 12), (GOMPERTZ, 50, 15), *ONE_PATH]:
        ratio = loss_on_the_papers_model(curve, n_paths, n_times, count // 4)
        print(f"{curve.family.name}, {n_paths} path(s), {n_times} times: {ratio:.3f}", flush=True)
