"""How long the answer from now takes, and what it says.

    python -m benchmarks.answer            the bundled examples
    python -m benchmarks.answer FILE ...   any data, with each sentence and warning

The times are CPU seconds on one core. A new level is the slowest of five, at the same horizon.
"""

import sys
import time
from pathlib import Path

import numpy as np
import pandas as pd

import diffwidgets as dw
from diffwidgets.estimation.forecasting.answer import Forecaster


def timed(work, *arguments):
    began = time.process_time()
    return work(*arguments), time.process_time() - began


def measure(name, paths):
    fit, fitting = timed(lambda: dw.fit(paths, "auto", progress=False))
    forecaster = Forecaster(fit)
    answer, first = timed(forecaster.answer)
    levels = answer.level * np.array([0.8, 0.95, 1.02, 1.1, 1.5])
    new_level = max(timed(lambda level: forecaster.answer(level, answer.until).sentence, each)[1] for each in levels)
    trust, backtest = timed(lambda: answer.forecast.trust)
    print(name, answer.sentence, *answer.details, trust, *answer.warnings, sep="\n    ")
    return {"fit": fitting, "first answer": first, "new level": new_level, "line of trust": backtest}


if __name__ == "__main__":
    data = {Path(file).stem: dw.read_paths(file) for file in sys.argv[1:]}
    data = data or {name: dw.example(name) for name in dw.examples().index}
    print(pd.DataFrame({name: measure(name, paths) for name, paths in data.items()}).T.round(3))
