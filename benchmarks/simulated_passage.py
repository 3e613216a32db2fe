"""Check and time passage by simulation: python -m benchmarks.simulated_passage [COUNT].

The random problems of passage_sweep.py are simulated and compared with the solver. Then new levels are timed on the
automatic fits of the examples.
"""

import sys
import time

import numpy as np
import pandas as pd

import diffwidgets as dw
from benchmarks.passage_sweep import random_problem
from diffwidgets.noise.log_law import LogLaw
from diffwidgets.passage.simulated.problem import simulated_passage


def simulated_like(process, solved):
    """The passage that the solver found, by simulation from the process's covariance alone."""

    def course(u, joint):
        centre, variance = process.law.log_law(u)
        spread = np.minimum.outer(variance, variance) if joint else variance
        return LogLaw(centre, spread, np.zeros(u.size), process.sigma**2 * u)

    return simulated_passage(solved.law.barrier.diffusion, course, solved.level, solved.law.end, 1e-6)


def largest_miss(solved, simulated):
    u = np.union1d(solved.law.grid(1500), simulated.law.grid(500))
    return np.abs(solved.law.cdf(u) - simulated.law.cdf(u)).max()


def against_the_solver(seed):
    problem = random_problem(seed)
    solved = problem.solve()
    simulated = simulated_like(problem.process, solved)
    return {"stated error": simulated.error, "miss": largest_miss(solved, simulated)}


def new_level_ms(name):
    paths = dw.example(name)
    process = dw.fit(paths, "auto", progress=False).process
    times = []
    for level in np.nanquantile(paths.values, np.linspace(0.5, 0.95, 8)):
        began = time.process_time()
        process.first_passage(level, paths.times[-1])
        times.append(1e3 * (time.process_time() - began))
    return np.median(times)


if __name__ == "__main__":
    table = pd.DataFrame(map(against_the_solver, range(int(sys.argv[1]) if sys.argv[1:] else 500)))
    print(table.describe(percentiles=[0.5, 0.9]).to_string())
    print(f"Within the stated error: {(table['miss'] <= table['stated error']).sum()} of {len(table)}")
    for example in dw.examples().index:
        print(f"A new level on the automatic fit of {example}: {new_level_ms(example):.0f} ms")
