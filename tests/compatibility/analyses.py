"""An analysis of each kind for a release to save, and the numbers that are read from one."""

import json
from pathlib import Path

import numpy as np
import pandas as pd

import diffwidgets as dw

FAMILIES = ("multi-logistic", "multi-gompertz", "multi-weibull", "gompertz", "logistic", "bertalanffy", "richards")
#: The folder of the data file, which a release may have saved with the file's name.
FOLDER = "unpublished-results"


def each_kind():
    """The analyses by name. It writes a data file under the current folder."""
    orange = dw.example("orange")
    fits = {name: dw.fit(orange, name, 2 if name.startswith("multi") else "auto") for name in FAMILIES}
    fits |= {
        "chosen-degree": dw.fit(orange),
        "exogenous": dw.fit(orange, "exogenous", 1),
        "custom": dw.fit(orange, dw.Custom("a*exp(-b*t)", a=0.003, b=0.001)),
        "fixed": dw.fit(orange, "richards", fixed={"q": 1, "sigma": 0.01}),
        "bounded": dw.fit(orange, "logistic", bounds={"c": (0.001, 0.002)}, start={"b": 5, "c": 0.0015}),
        "annealing": dw.fit(orange, "gompertz", method="annealing", seed=1),
    }
    analyses = {name: dw.Analysis(fit, 150, 1600) for name, fit in fits.items()}
    analyses["no-question"] = dw.Analysis(fits["logistic"])
    tables = {"Backtest": dw.backtest(fits["logistic"], origins=2), "Models": dw.compare(orange, ["gompertz"])}
    analyses["tables"] = dw.Analysis(fits["logistic"], [250, "240 + t/100"], 3000, given="tree 2", tables=tables)
    return analyses | _perturbed() | _dated() | _prepared()


def _perturbed():
    plain = {"q": 2, "k": 0.5, "eta": 0.2, "t_star": 4.5}
    curves = {
        "power": dw.PerturbedRichards(**plain),
        "sigmoid": dw.PerturbedRichards(**plain, form="sigmoid", y=3),
        "formula": dw.PerturbedRichards(**plain, form="a*(t - t_star)", a=1.0),
        "table": dw.PerturbedRichards(**plain, form={"since": [0, 2, 4, 6], "log_ratio": [0, 0.1, 0.25, 0.3]}),
    }
    analyses = {}
    for form, curve in curves.items():
        paths = dw.LognormalProcess(curve, 0.01, 2).simulate(np.linspace(0, 10, 26), 4, seed=1)
        model = "perturbed-richards" if form == "power" else curve
        analyses[f"perturbed-{form}"] = dw.Analysis(dw.fit(paths, model), 60, 10)
    return analyses


def _dated():
    analyses = {}
    values = dw.LognormalProcess(dw.Logistic(20, 0.3), 0.03, 2).simulate(range(25), 3, seed=1).values.copy()
    values[-3:, 2] = np.nan
    for name, zone in {"dated": None, "dated-with-zone": "Europe/Madrid"}.items():
        days = pd.date_range("2024-03-20", periods=25, tz=zone)
        paths = dw.SamplePaths(days, values, ["a", "b", "σ"], value_label="cases", labels={"site": ["x", "x", "y"]})
        analyses[name] = dw.Analysis(dw.fit(paths, "logistic"), 30, "2024-05-01")
    for name, times in {"numbers": np.arange(25.0), "dates": pd.date_range("2024-03-20", periods=25)}.items():
        rain = pd.Series(np.cos(np.arange(25) / 6), times, name="rain")
        fit = dw.fit(dw.SamplePaths(times, values), dw.Exogenous([0.1, 0.1], [rain]))
        analyses[f"exogenous-series-of-{name}"] = dw.Analysis(fit, 30, times[-1])
    return analyses


def _prepared():
    totals = dw.LognormalProcess(dw.Logistic(80, 0.25), 0.002, 100).simulate(range(31), 3, seed=1)
    file = Path(FOLDER, "cases.csv")
    file.parent.mkdir()
    totals.to_frame().diff().iloc[1:].abs().round(1).set_axis(["north", "south", "west"], axis=1).to_csv(file)
    paths = dw.read_paths(file, accumulate=True, start=3).prepare(select=["north", "west"], every=2)
    return {"prepared": dw.Analysis(dw.fit(paths, "logistic"), 5000, 40)}


def contents(analysis):
    """What a user reads from an analysis: what the file holds, and what is computed from that."""
    fit = analysis.fit
    paths = fit.paths
    held = {
        "model": [fit.model, fit.degree, fit.method, fit.converged],
        "params": fit.params.to_dict(),
        "scores": [fit.log_likelihood, fit.aic, fit.bic],
        "mean": list(fit.process.mean(paths.times)),
        "question": [analysis.level, analysis.until, analysis.given],
        "times": list(paths.times),
        "totals": dict(zip(paths.names, np.nansum(paths.values, axis=0), strict=True)),
        "labels": [paths.time_label, paths.value_label, paths.labels.to_dict("list")],
        "steps": list(paths.steps),
        "tables": {title: table.to_dict("split") for title, table in analysis.tables.items()},
    }
    inflections = fit.process.inflections(paths.times[-1])
    computed = {
        "std_errors": fit.std_errors.to_dict(),
        "inflection_levels": list(inflections["level"]),
        "probabilities": [passage.probability for passage in analysis.passages],
        "medians": [_elapsed(passage.median(), paths.times[0]) for passage in analysis.passages],
    }
    text = json.dumps({"held": held, "computed": computed}, default=_plain)
    return json.loads(text, parse_constant=str)


def _elapsed(time, first):
    return (time - first) / pd.Timedelta(days=1) if isinstance(time, pd.Timestamp) else time - first


def _plain(value):
    return value.item() if isinstance(value, np.generic) else str(value)
