"""The estimators of the perturbed Richards model on simulated data.

Run ``python benchmarks/perturbation.py three-steps|joint|test [RUNS]``. The design is that of Di Crescenzo, Paraggio
and Torres-Ruiz: 25 paths from 2, seen at 51 times from 0 to 10, with q = 2, k = 0.5 and η = 0.2.
"""

import sys
import time

import numpy as np
import pandas as pd

import diffwidgets as dw

TIMES = np.linspace(0, 10, 51)
PLAIN = {"q": 2, "k": 0.5, "eta": 0.2}
PAPERS = dw.PerturbedRichards(**PLAIN, p=0.5)
SLOWING = dw.PerturbedRichards(**PLAIN, p=0.5, y=-2)
SECOND_WAVE = dw.PerturbedRichards(**PLAIN, p=0.8, y=2, alpha=4, beta=0.5)


def simulated(curve, sigma, seed, n_paths=25):
    return dw.LognormalProcess(curve, sigma, x0=2).simulate(TIMES, n_paths, seed)


def show(rows):
    print(pd.DataFrame(rows).to_string(float_format="{:.3g}".format))


def three_steps(runs=300):
    """The paper's measure: the relative error of the mean of the estimates, here with its Monte Carlo error."""
    for sigma in (0.01, 0.02):
        began = time.process_time()
        fits = [dw.fit_three_steps(simulated(PAPERS, sigma, seed), p=0.5) for seed in range(runs)]
        print(f"\nσ = {sigma}: {runs} replications in {time.process_time() - began:.1f} CPU seconds")
        truth = pd.Series(PLAIN | {"sigma": sigma, "t_star": PAPERS.t_star})
        errors = pd.DataFrame([fit.params[truth.index] / truth - 1 for fit in fits])
        noise = errors.std() / runs**0.5
        show({"error of the mean": errors.mean().abs(), "its noise": noise, "one run": (errors**2).mean() ** 0.5})
        after = TIMES[PAPERS.t_star < TIMES]
        ratios = np.array([fit.process.curve.perturbation(after) for fit in fits]) / PAPERS.perturbation(after)
        print(f"RAE of the mean Ĉ {np.abs(ratios.mean(axis=0) - 1).mean():.3g}; of one {np.abs(ratios - 1).mean():.3g}")


def squared_error(curve, paths):
    """Of the log steps of ``paths``, per unit of time, around their own noise correction."""
    errors = np.diff(np.log(paths.values) - curve.log_growth(TIMES)[:, None], axis=0)
    return np.mean((errors + errors.var() / 2) ** 2) / (TIMES[1] - TIMES[0])


def one_joint_fit(truth, sigma, model, fixed, seed):
    paths, unseen = simulated(truth, sigma, seed), simulated(truth, sigma, 10_000 + seed, n_paths=500)
    began = time.process_time()
    fit = dw.fit(paths, model, fixed=fixed, progress=False)
    seconds = time.process_time() - began
    curve, profile, after = fit.process.curve, fit.solution.switch_profile(), TIMES[truth.t_star < TIMES]
    rivals = {
        "joint": curve,
        "three steps": dw.fit_three_steps(paths, p=truth.p).process.curve,
        "plain": dw.fit(paths, "richards").process.curve,
    }
    error = np.abs(curve.perturbation(after) - truth.perturbation(after)).sum()
    from_truth = dw.fit(paths, truth, method="newton", fixed=fixed, progress=False)
    return {
        "|error of t*|": abs(curve.t_star - truth.t_star),
        "relative error of C": error / np.abs(truth.perturbation(after)).sum(),
        **{f"held out, {name}": squared_error(c, unseen) / squared_error(truth, unseen) for name, c in rivals.items()},
        "CPU seconds": seconds,
        "share: 95% interval holds t*": profile.lower < truth.t_star < profile.upper,
        "share: t* off by over 1": abs(curve.t_star - truth.t_star) > 1,
        "share: a climb from the truth is better": from_truth.log_likelihood > fit.log_likelihood + 0.01,
    }


def joint(runs=100):
    """Medians and shares. The held-out figures are squared errors on 500 new paths, over those of the true curve."""
    cases = {
        "power": (PAPERS, 0.01, "perturbed-richards", {}),
        "power, y fixed": (PAPERS, 0.01, "perturbed-richards", {"y": 1}),
        "slowing": (SLOWING, 0.01, "perturbed-richards", {}),
        "second wave": (SECOND_WAVE, 0.01, dw.PerturbedRichards(1, 0.7, 1, t_star=2, form="sigmoid"), {}),
    }
    columns = {}
    for name, case in cases.items():
        count = runs // 4 if name == "second wave" else runs
        table = pd.DataFrame([one_joint_fit(*case, seed) for seed in range(count)])
        summary = {row: found.mean() if row.startswith("share") else found.median() for row, found in table.items()}
        columns[name] = {"runs": count} | summary
    print(pd.DataFrame(columns).to_string(float_format="{:.4g}".format))


def test(runs=200):
    """How often the test rejects at the 5% level, with 99 replications."""
    cases = {
        "no perturbation, 25 paths": (dw.Richards(**PLAIN), 25, runs),
        "no perturbation, 1 path": (dw.Richards(**PLAIN), 1, runs),
        "the paper's perturbation": (PAPERS, 25, runs // 4),
        "slowing": (SLOWING, 25, runs // 4),
    }
    for name, (curve, n_paths, count) in cases.items():
        began = time.process_time()
        tests = [dw.perturbation_test(simulated(curve, 0.02, i, n_paths), 99, seed=10_000 + i) for i in range(count)]
        share = np.mean([one.p_value <= 0.05 for one in tests])
        print(f"{name}: {share:.1%} of {count} runs, in {time.process_time() - began:.0f} CPU seconds", flush=True)


if __name__ == "__main__":
    parts = {"three-steps": three_steps, "joint": joint, "test": test}
    for part in sys.argv[1:2] or parts:
        parts[part](*map(int, sys.argv[2:]))
