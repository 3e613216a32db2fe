"""Check the first-passage solver on seeded random problems: python benchmarks/passage_sweep.py [COUNT [FIRST]].

Each problem must give a valid distribution that agrees with a far tighter solve to within its own error
estimate. Every fifth, and any that misses tol, is also compared with simulation.
"""

import sys
import time
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.stats import binom

import diffwidgets as dw
from diffwidgets.curves import FAMILIES

TOL, TIGHT = 1e-6, 1e-10
OTHER_KINDS = ["custom", "series", "waves", "waves"]
#: The first 500 problems use the papers' curves alone, so that they stay the same as families are added.
FIXED_PROBLEMS = 500
FIXED_KINDS = [name for name in sorted(FAMILIES) if FAMILIES[name].family.compared_by_default] + OTHER_KINDS
ALL_KINDS = sorted(FAMILIES) + OTHER_KINDS


@dataclass
class Problem:
    kind: str
    process: dw.LognormalProcess
    level: object
    until: float | None

    def solve(self, tol=TOL):
        return self.process.first_passage(self.level, self.until, tol=tol)


def log_uniform(rng, low, high):
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def random_curve(kind, rng, unit):
    """A curve that does its growing within about ``unit``."""
    if kind == "custom":
        a, b, c, w = rng.uniform([1, 0.5, 0, 5], [8, 4, 3, 40])
        return dw.Custom("a*exp(-b*t)*(1 + c*sin(w*t))", a=a / unit, b=b / unit, c=c, w=w / unit)
    if kind == "waves":
        a, c, w = rng.uniform([0.1, 1, 10], [1, 6, 40])
        return dw.Custom("a + c*cos(w*t)", a=a / unit, c=c / unit, w=w / unit)
    if kind == "series":
        times = np.concatenate([[0], np.sort(rng.uniform(0, 2, rng.integers(3, 60))), [2]]) * unit
        return dw.Exogenous(rng.uniform(0, 4, 2) / unit, factors=[pd.Series(rng.normal(size=times.size), times)])
    cls = FAMILIES[kind]
    if kind.startswith("multi"):
        # Q from Bernstein coefficients that mostly rise, so that there are waves and some curves fall at the end.
        degree = int(rng.integers(1, 7))
        heights = np.cumsum(rng.uniform(-0.7, 1, degree)) * 10 / degree + np.linspace(0, 6, degree + 1)[1:]
        x = np.polynomial.Polynomial([0, 1])
        q = sum(
            h * binom.pmf(j, degree, 0.5) * 2**degree * x**j * (1 - x) ** (degree - j) for j, h in enumerate(heights, 1)
        )
        first = cls.family.first.from_free(rng.uniform(*cls.family.first.free_range))
        return cls(first, q.coef[1:] / unit ** np.arange(1.0, q.coef.size))
    curve = cls.family.default(unit, int(rng.integers(0, 3)))
    if kind == "perturbed-richards" and rng.random() < 0.5:
        curve = cls(**curve.unperturbed.params, t_star=curve.t_star, form="sigmoid", time_unit=unit / 10)
    return curve.family.with_values(
        [domain.from_free(rng.uniform(*domain.free_range), unit) for domain in curve.family.domains]
    )


def random_problem(seed):
    rng = np.random.default_rng(seed)
    kinds = FIXED_KINDS if seed < FIXED_PROBLEMS else ALL_KINDS
    kind = kinds[seed % len(kinds)]
    # Richards' k is raised to the power of time, and underflows for a shorter unit.
    unit = log_uniform(rng, 0.05 if "richards" in kind else 1e-3, 1e6)
    curve = random_curve(kind, rng, unit)
    # σ is mostly on the scale of the growth, but sometimes per unit of time, whatever that unit is.
    sigma = log_uniform(rng, 1e-4, 3) / (1 if rng.random() < 0.15 else np.sqrt(unit))
    x0 = log_uniform(rng, 1e-3, 1e6)
    spread = log_uniform(rng, 1e-3, 1) if rng.random() < 0.3 else 0.0
    process = dw.LognormalProcess(curve, sigma, x0, x0_sigma=spread)
    u = np.linspace(0, unit, 200)
    with np.errstate(all="ignore"):
        growth = curve.family.log_growth(u, *curve.family.values)
    known = int(np.isnan(np.append(growth, np.nan)).argmax())
    now = int(rng.integers(known) * 0.6) if rng.random() < 0.15 else 0
    if now:
        process = process.given(x0, at=u[now])
    top = min(max((growth[now:known] - growth[now]).max(), 0.01), 50)
    noise = min(sigma * np.sqrt(unit), 3)
    gap = [
        log_uniform(rng, 1e-4, top),
        rng.uniform(1e-4, top),
        rng.uniform(1e-4, top),
        max(top + rng.normal() * noise, 1e-4),
        top * rng.uniform(1, 1.5),
        -log_uniform(rng, 1e-4, 1e-3 + 3 * noise),
    ][rng.integers(6)]
    level = x0 * np.exp(gap)
    if rng.random() < 0.2:
        height, pace, t = rng.uniform(0, 0.5), rng.uniform(3, 30) / unit, f"(t - {u[now]:.17g})"
        shape = rng.choice([f"sin({pace}*{t})", f"{t}/{unit}", f"min({pace}*{t}/10, 1)"])
        level = f"{level:.17g} * exp(min({height}*{shape}, 50))"
    problem = Problem(kind, process, level, None)
    if rng.random() < 0.75:
        problem.until = unit
        mode = problem.solve(1e-3).mode() - u[now]
        if mode > 1e-9 * unit and not spread:
            problem.until = min(u[now] + mode * log_uniform(rng, 1, 100), curve.family.reach)
    return problem


def check(seed, simulate):
    """The figures for one problem, with its faults in words."""
    problem = random_problem(seed)
    began = time.process_time()
    passage = problem.solve()
    seconds = time.process_time() - began
    problem.until = passage.until
    tight = problem.solve(TIGHT)
    t = np.unique(np.concatenate([passage.law.grid(1500), tight.law.ppf(np.linspace(0, tight.probability, 500))]))
    cdf = passage.cdf(t)
    miss = np.abs(cdf - tight.cdf(t)).max()
    faults = {
        "a negative density": not (passage.pdf(t) >= 0).all(),
        "a CDF that falls": not (np.diff(cdf) >= -1e-15).all(),
        "a CDF outside [0, 1]": not 0 <= cdf.min() <= cdf.max() <= 1,
        "an error over its estimate": not miss <= passage.error,
        "a CDF under the location function": not (cdf >= passage.location(t) - passage.error - 1e-10).all(),
    }
    simulate = simulate or passage.error > TOL
    if simulate:
        n, t = 4000, np.append(passage.law.given_passage(np.arange(1, 10) / 10), passage.law.end)
        t = t[np.isfinite(t)]
        counts = (passage.simulate(n, seed)[:, None] <= t).sum(axis=0)
        tails = np.minimum(binom.cdf(counts, n, passage.cdf(t)), binom.sf(counts - 1, n, passage.cdf(t)))
        faults["a disagreement with simulation"] = tails.min() < 1e-5
    return {
        "seed": seed,
        "kind": problem.kind,
        "ms": 1e3 * seconds,
        "probability": passage.probability,
        "peaks": len(passage.modes()),
        "estimate": passage.error,
        "miss": miss,
        "tight estimate": tight.error,
        "simulated": simulate,
        "faults": ", ".join(name for name, found in faults.items() if found),
    }


def main(count=500, first=0):
    table = pd.DataFrame(check(seed, simulate=seed % 5 == 0) for seed in range(first, first + count))
    failed, missed = table[table["faults"] != ""], table[table["estimate"] > TOL]
    several = (table["peaks"] > 1).sum()
    print(f"{len(table)} problems, {table['simulated'].sum()} also simulated, {several} with several peaks")
    print(f"failed: {len(failed)}; warned that tol was missed: {len(missed)}")
    print(f"tight solves with an estimate above 1e-8: {(table['tight estimate'] > 1e-8).sum()}")
    print(f"largest difference from the tight solve where tol was met: {table['miss'].drop(missed.index).max():.1e}")
    print(f"largest difference over its own estimate: {(table['miss'] / table['estimate']).max():.2f}")
    print(
        "CPU ms: median {:.1f}, 90% {:.1f}, 99% {:.0f}, most {:.0f}".format(*table["ms"].quantile([0.5, 0.9, 0.99, 1]))
    )
    for title, rows in (("Failed", failed), ("Missed tol", missed), ("Slowest", table.nlargest(5, "ms"))):
        if len(rows):
            print(f"\n{title}\n{rows.to_string(index=False)}")
    return len(failed)


if __name__ == "__main__":
    sys.exit(bool(main(*map(int, sys.argv[1:]))))
