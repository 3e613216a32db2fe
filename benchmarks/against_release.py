"""The cases of the fitting and first-passage benchmarks, on a given commit and on the working tree, in turns.

Run ``python benchmarks/against_release.py COMMIT``. Each side is a process of its own, and they take turns at every
repeat, so that a busy machine slows both alike. The least CPU time is shown.
"""

import argparse
import io
import os
import subprocess
import sys
import tarfile
import tempfile
import time
from functools import partial
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
#: A case is repeated until it has had this many CPU seconds on each side, but at least `FEWEST` times.
SECONDS = 0.5
FEWEST = 3


def cases():
    """Each case as a function, from the benchmarks and the package of the current folder."""
    sys.path[:0] = [os.getcwd(), os.path.join(os.getcwd(), "benchmarks")]
    import numpy as np
    from fit_speed import STUDY, TIMES
    from passage_speed import CASES, fresh

    import diffwidgets as dw

    assert Path(dw.__file__).is_relative_to(Path.cwd()), f"The package came from {dw.__file__}."

    def fit(paths, *arguments, **keywords):
        return lambda: dw.fit(paths, *arguments, **keywords, progress=False).std_errors

    def passages(spread):
        return [fresh(case, spread) for case in CASES]

    study = STUDY.simulate(TIMES, 200, seed=1)
    richards = dw.LognormalProcess(dw.Richards(q=2, k=0.5, eta=0.2), sigma=0.02, x0=2)
    short = richards.simulate(np.linspace(0, 10, 101), 25, seed=1)
    return {
        "fit: 200 x 501, degree 3": fit(study, "multi-logistic", 3),
        "fit: 2,000 x 501, degree 3": fit(STUDY.simulate(TIMES, 2000, seed=1), "multi-logistic", 3),
        "fit: 200 x 501, degree chosen": fit(study),
        "fit: 1 x 1,000,000, degree chosen": fit(STUDY.simulate(np.linspace(0, 50, 1_000_000), seed=1)),
        "fit: Richards, 25 x 101": fit(short, "richards"),
        "fit: the same by annealing": fit(short, "richards", method="annealing", seed=1, options={"iterations": 20}),
        "passage: all cases": partial(passages, 0.0),
        "passage: all cases, x0_sigma 0.1": partial(passages, 0.1),
    }


def serve():
    """List the cases, then time each one that is named on stdin."""
    jobs = cases()
    print("|".join(jobs), flush=True)
    for line in sys.stdin:
        began = time.process_time()
        jobs[line.strip()]()
        print(time.process_time() - began, flush=True)


def start(folder):
    command = [sys.executable, str(Path(__file__).resolve()), "--serve"]
    one_thread = os.environ | {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}
    return subprocess.Popen(
        command, cwd=folder, env=one_thread, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True
    )


def ask(side, name):
    print(name, file=side.stdin, flush=True)
    return float(side.stdout.readline())


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("commit")
    commit = parser.parse_args().commit
    archive = subprocess.run(["git", "archive", commit], cwd=ROOT, stdout=subprocess.PIPE, check=True).stdout
    with tempfile.TemporaryDirectory() as folder:
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(folder, filter="data")
        with start(folder) as old, start(ROOT) as new:
            old.stdout.readline()
            names = new.stdout.readline().strip().split("|")
            print(f"{'CPU milliseconds':36}{commit[:9]:>10}{'now':>10}{'ratio':>8}")
            for name in names:
                before = []
                after = []
                while len(before) < FEWEST or sum(before) < SECONDS:
                    before.append(ask(old, name))
                    after.append(ask(new, name))
                print(f"{name:36}{1e3 * min(before):10.1f}{1e3 * min(after):10.1f}{min(after) / min(before):8.2f}")


if __name__ == "__main__":
    serve() if sys.argv[1:] == ["--serve"] else main()
