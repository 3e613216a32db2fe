"""How often ``method="auto"`` finds the maximum: against 200 starts, across degrees, and across units.

Run ``python benchmarks/fit_reliability.py [PROBLEMS [FIRST_SEED]]``.
"""

import sys
import time

import numpy as np
from scipy.stats import binom

import diffwidgets as dw
from diffwidgets.curves import FAMILIES
from diffwidgets.estimation.runner import drain
from diffwidgets.estimation.search.local import climb, polish
from diffwidgets.estimation.search.starts import random_starts

MODELS = ["multi-logistic", "multi-gompertz", "multi-weibull"] * 2 + ["richards", "bertalanffy", "gompertz", "logistic"]


def polynomial_through(heights, span):
    """The coefficients of the polynomial with Q(0) = 0 and these Bernstein coefficients on [0, span]."""
    degree = len(heights)
    u, powers = np.linspace(0, 1, degree + 1)[1:, None], np.arange(1, degree + 1)
    return np.linalg.solve(u**powers, binom.pmf(powers, degree, u) @ heights) / span**powers


def draw_curve(model, degree, span, rng):
    family = FAMILIES[model]
    if not family.family.has_degree:
        return family(*(d.from_free(rng.uniform(*d.free_range), span) for d in family.family.domains))
    heights = np.sort(rng.uniform(0, 1, degree)) + rng.normal(0, 0.3, degree) * (degree > 1)
    heights = heights if model == "multi-logistic" else np.abs(heights)
    first = family.family.first.from_free(rng.uniform(*family.family.first.free_range))
    return family(first, polynomial_through(heights * rng.uniform(2, 8), span))


def draw_problem(seed):
    """Paths, a family, a degree and the true curve. One problem in four is fitted at a higher degree than its own."""
    rng = np.random.default_rng(seed)
    model, degree, span = MODELS[seed % len(MODELS)], int(rng.integers(1, 7)), 10 ** rng.uniform(0, 2.5)
    curve = draw_curve(model, int(rng.integers(1, degree + 1)) if rng.random() < 0.25 else degree, span, rng)
    process = dw.LognormalProcess(curve, sigma=10 ** rng.uniform(-1.5, -0.5) / span**0.5, x0=5)
    paths = process.simulate(np.linspace(0, span, rng.choice([31, 61, 121])), rng.choice([1, 5, 25]), seed=rng)
    return paths, model, degree if curve.family.has_degree else "auto", curve


def many_starts(fit, truth, seed):
    """The best of 200 full climbs: from the truth, and from 199 random curves. None is given up early."""
    rng, problem, span = np.random.default_rng([seed, 1]), fit.solution.problem.varied(), fit.solution.problem.data.span
    if fit.degree is None:
        points = random_starts(problem, 200)
    else:
        points = np.array([draw_curve(fit.model, fit.degree, span, rng).family.values for _ in range(200)])
        points[100:, 1:] *= 10 ** rng.uniform(-1.5, 0.7, (100, 1))
    points[0] = [truth.params.get(name, 0.0) for name in problem.names]
    for block in np.split(points, 5):
        drain(climb(problem, block, tol=1e-6, steps=150))
    return polish(problem, problem.best)[1]


def main(problems=100, first=0):
    reached, fell, drift, seconds = 0, 0, 0.0, []
    for seed in range(first, first + problems):
        paths, model, degree, truth = draw_problem(seed)
        began = time.process_time()
        fit = dw.fit(paths, model, degree)
        seconds.append(time.process_time() - began)
        short = many_starts(fit, truth, seed) - fit.log_likelihood
        reached += short <= 0.01
        if short > 0.01:
            print(f"seed {seed}: {model}, degree {degree}, {short:.3f} short")
        if fit.degree:
            fell += np.any(np.diff(dw.compare(paths, model, range(1, 7)).sort_values("degree").log_likelihood) < -1e-6)
        mean = fit.process.mean(paths.times)
        for times, factor in ((paths.times, 1e6), (paths.times * 1e6, 1), (paths.times + 1990, 1)):
            other = dw.fit(dw.SamplePaths(times, paths.values * factor), model, degree)
            change = np.abs(other.process.mean(times) / factor / mean - 1).max()
            drift = max(drift, change)
            if change > 1e-3:
                print(f"seed {seed}: {model}, degree {degree}, the mean changes by {change:.1e} with the units")
    print(f"Within 0.01 of 200 starts: {reached} of {problems}")
    print(f"Problems in which the maximum fell as the degree rose: {fell}")
    print(f"Largest relative change of the mean with values × 1e6, times × 1e6 or calendar years: {drift:.1e}")
    print(f"CPU seconds a fit: median {np.median(seconds):.3f}, most {max(seconds):.3f}")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
