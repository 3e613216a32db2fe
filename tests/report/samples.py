from functools import cache

import pandas as pd

import diffwidgets as dw
from diffwidgets.data.edits import Edits
from diffwidgets.report import storage

TRICKY = ["<img src=x onerror=alert(1)>", "=1+1", "$\\nope{$ 5 \x07 '\" 温度"]


@cache
def oranges():
    return dw.Analysis(dw.fit(dw.example("orange"), "logistic"), 150, 1600)


def dated_paths(names, label="cases"):
    times = pd.date_range("2024-03-01", periods=40, tz="Europe/Madrid")
    values = dw.LognormalProcess(dw.Logistic(b=20, c=0.2), 0.03, 2).simulate(range(40), 3, seed=1).values.copy()
    values[-4:, 2] = None
    return dw.SamplePaths(times, values, names, time_label=label, value_label=label).prepare(every=2)


@cache
def dated():
    """Dates with a zone, a gap, several levels, one path followed, and awkward text wherever text can go."""
    fit = dw.fit(dated_paths(TRICKY, " ".join(TRICKY)), "logistic")
    table = pd.DataFrame({TRICKY[0]: TRICKY}, pd.Index(TRICKY, name=TRICKY[1]))
    return dw.Analysis(fit, [45, "40 + t/10"], "2024-05-01", given=TRICKY[2], tables={TRICKY[0]: table})


def saved(analysis):
    return storage.dumps(analysis.findings)


@cache
def automatic():
    """An average of curves on edited data with a censored reading, asked about from now, with its own view."""
    frame = dw.example("orange").to_frame()
    frame.iloc[0, 1] = 0
    paths = dw.read_paths(frame, nonpositive="censor")
    edited = Edits(paths=("tree 5",), readings=(("tree 1", 664.0),), end=1400).apply(paths)
    view = {"log": True, "band_level": 0.9, "value_title": "Girth"}
    return dw.Analysis(dw.fit(edited, "auto"), 210, 2000, start="now", view=view)
