"""Describes what programs can rely on in the diffwidgets that is imported.

A release is described once, by record.py, and the working tree at every test run. So this file may use only
what every release has.
"""

import argparse
import contextlib
import inspect
import io
import json
import re
import sys
import tempfile
from functools import cache
from pathlib import Path
from unittest import mock

import numpy as np
import openpyxl
import pandas as pd
import requests

import diffwidgets as dw
from diffwidgets.cli import main
from diffwidgets.estimation.optimisers import OPTIMISERS
from tests.browser.pages import running

#: Results that come from functions. The manual says that they are not made directly.
NOT_CONSTRUCTED = ("Fit", "FirstPassage")


@cache
def results():
    """One object of each kind that the public functions give."""
    paths = dw.example("orange")
    fit = dw.fit(paths, "logistic")
    forecast = dw.forecast(fit, until=2000)
    perturbed = dw.PerturbedRichards(q=2, k=0.5, eta=0.2, p=0.5)
    turning = dw.LognormalProcess(perturbed, sigma=0.01, x0=2).simulate(np.linspace(0, 10, 31), 5, seed=1)
    return {
        "SamplePaths": paths,
        "MultiLogistic": dw.MultiLogistic(0.4, [0.1, 0.01]),
        "MultiGompertz": dw.MultiGompertz(2, [0.1, 0.01]),
        "MultiWeibull": dw.MultiWeibull(2, [0.1, 0.01]),
        "Gompertz": dw.Gompertz(1, 0.3),
        "Logistic": dw.Logistic(20, 0.5),
        "Bertalanffy": dw.Bertalanffy(3, 0.5, 0.3),
        "Richards": dw.Richards(2, 0.5, 0.2),
        "PerturbedRichards": perturbed,
        "Exogenous": dw.Exogenous([0.1]),
        "Custom": dw.Custom("a*exp(-t)", a=1),
        "LognormalProcess": fit.process,
        "FirstPassage": fit.process.first_passage(150, until=1600),
        "BirthDeath": dw.BirthDeath(dw.Logistic(20, 0.5), founders=3),
        "Fit": fit,
        "ThreeStepFit": dw.fit_three_steps(turning, p=[0.3, 0.5]),
        "PerturbationTest": dw.perturbation_test(turning, 19, seed=1),
        "Diagnosis": dw.diagnose(fit),
        "Bootstrap": dw.bootstrap(fit, 20, seed=1),
        "Forecast": forecast,
        "ForecastPassage": forecast.first_passage(200),
        "Backtest": dw.backtest(fit, origins=2),
        "Groups": dw.fit_groups(paths, model="logistic"),
        "Study": dw.study(dw.LognormalProcess(dw.Logistic(20, 0.5), 0.05), range(15), replications=3, seed=1),
        "Analysis": dw.Analysis(fit, 150, 1600),
        "CaseReport": dw.case_report("simulation_study"),
    }


def pages():
    """One of each page and component, and the states that they give."""
    fit = results()["Fit"]
    process = dw.LognormalProcess(results()["PerturbedRichards"], sigma=0.01, x0=2)
    state = dw.widgets.ProcessState(process, until=10, level=40, n_paths=3)
    workbench = dw.analyze(fit, level=150)
    made = {"ProcessState": state, "explore": dw.explore(), "analyze": workbench, "analyze.state": workbench.state}
    for name in ("ChainPlot", "InflectionPlot", "ParameterSliders", "PassagePlot", "PathsPlot", "PerturbationPlot"):
        made[name] = getattr(dw.widgets, name)(state)
    for name in ("DiagnosticsView", "FitPlot", "ForecastPlot"):
        made[name] = getattr(dw.widgets, name)(fit)
    made["SampleSizePlot"] = dw.widgets.SampleSizePlot(fit.process)
    made["AnnealingLab"] = dw.widgets.AnnealingLab(fit.paths, "logistic")
    made["AnnealingProgress"] = dw.widgets.AnnealingProgress(fit.paths)
    made["ComparisonView"] = dw.widgets.ComparisonView(fit.paths, models=["logistic"])
    made["ThreeStepsView"] = dw.widgets.ThreeStepsView(process.simulate(np.linspace(0, 10, 31), 5, seed=1))
    made["Panel"] = dw.widgets.Panel()
    return made


def arguments(function):
    """Each argument as Python writes it, less its annotation, after its kind."""
    described = []
    for parameter in inspect.signature(function).parameters.values():
        default = "" if parameter.default is parameter.empty else f"={parameter.default!r}"
        described.append(f"{parameter.kind.name} {parameter.name}{default}")
    return described


def members(thing):
    """The public members of an object, apart from those that it inherits from another library."""
    classes = type(thing).__mro__
    foreign = {name for kind in classes if not kind.__module__.startswith("diffwidgets") for name in vars(kind)}
    return [name for name in dir(thing) if not name.startswith("_") and name not in foreign]


def python():
    """Every public name and member, with its arguments if it is called, and otherwise None."""
    found = {}
    for module in (dw, dw.widgets):
        for name in module.__all__:
            value = getattr(module, name)
            is_error = isinstance(value, type) and issubclass(value, Exception)
            is_called = callable(value) and not is_error and name not in NOT_CONSTRUCTED
            found[f"{module.__name__}.{name}"] = arguments(value) if is_called else None
    widgets = pages()
    for title, thing in (results() | widgets).items():
        for name in members(thing):
            is_method = inspect.isroutine(inspect.getattr_static(type(thing), name, None))
            is_method = is_method and inspect.isroutine(getattr(thing, name))  # A cached property is not called.
            found[f"{title}.{name}"] = arguments(getattr(thing, name)) if is_method else None
    for widget in widgets.values():
        if hasattr(widget, "close"):
            widget.close()
    return found


def errors():
    """The built-in classes by which each error can be caught."""
    return {
        name: [kind.__name__ for kind in getattr(dw, name).__mro__ if kind.__module__ == "builtins"]
        for name in ("InputError", "DataUnavailable")
    }


def tables():
    """The columns of every table that a result holds or computes, and the labels of every series."""
    made = results()
    found = {f"{title}.{name}": getattr(thing, name) for title, thing in made.items() for name in members(thing)}
    found |= {
        "examples()": dw.examples(),
        "compare()": dw.compare(made["SamplePaths"], ["logistic", "gompertz"]),
        "Fit.conf_int()": made["Fit"].conf_int(),
        "Bootstrap.conf_int()": made["Bootstrap"].conf_int(),
        "LognormalProcess.inflections()": made["LognormalProcess"].inflections(1600),
        "FirstPassage.summary()": made["FirstPassage"].summary(),
        "FirstPassage.summary().value": made["FirstPassage"].summary()["value"],
        "BirthDeath.events()": made["BirthDeath"].events(2, seed=1),
    }
    labels = {
        name: [str(label) for label in table.keys()]  # noqa: SIM118 (a series iterates over its values)
        for name, table in found.items()
        if isinstance(table, pd.DataFrame | pd.Series)
    }
    labels["examples().index"] = list(dw.examples().index)
    for sheet in openpyxl.load_workbook(io.BytesIO(made["Analysis"].to_xlsx())):
        labels[f"sheet {sheet.title}"] = [str(cell.value) for cell in sheet[1]]
    return labels


def flags():
    """Every command's flags, each with how it takes its words and with its default."""
    stopped = mock.patch.object(argparse.ArgumentParser, "parse_args", autospec=True, side_effect=SystemExit)
    with stopped as parse, contextlib.suppress(SystemExit):
        main([])
    return _flags("diffwidgets", parse.call_args.args[0])


def _flags(command, parser):
    found = {}
    positions = iter(range(1, len(parser._actions) + 1))
    for action in parser._actions:  # argparse has no public way to list them.
        if isinstance(action.choices, dict):
            for name, child in action.choices.items():
                found |= _flags(f"{command} {name}", child)
            continue
        kind = type(action).__name__.strip("_")
        for flag in action.option_strings or [f"argument {next(positions)}"]:
            found[f"{command} {flag}"] = (
                f"{kind} nargs={action.nargs} default={action.default} required={action.required}"
            )
    return found


def methods():
    """The values of ``method``, each with the keys of its ``options`` and their defaults."""
    return {
        name: [f"{option.name}={option.default}" for option in method.options] for name, method in OPTIMISERS.items()
    }


def printed(*words):
    with contextlib.redirect_stdout(io.StringIO()) as out:
        assert main([str(word) for word in words]) == 0
    return out.getvalue()


def json_keys():
    """The keys that `fit --json` prints, at every depth, with the kind of each value. Of a saved file, the top ones."""
    question = ["fit", "orange", "--model", "logistic", "--until", 1600, "--json", "--level", 150]
    with tempfile.TemporaryDirectory() as folder:
        saved = Path(folder, "saved.json")
        found = _keys("one level", json.loads(printed(*question, "--save", saved)))
        found |= {f"saved.{key}": "any" for key in json.loads(saved.read_bytes())}
    several = json.loads(printed(*question, "--level", 160))
    return found | _keys("several levels.first_passage", several["first_passage"])


def _keys(place, value):
    is_number = type(value) in (int, float)
    found = {place: "number" if is_number else type(value).__name__}
    if isinstance(value, dict):
        for key, item in value.items():
            found |= _keys(f"{place}.{key}", item)
    if isinstance(value, list) and value and isinstance(value[0], dict):
        found |= _keys(f"{place}[]", value[0])
    return found


def routes():
    """What `diffwidgets app` serves: the gallery at each of its addresses, with the apps that it links to."""
    command = [sys.executable, "-m", "diffwidgets", "app", "--port", "0", "--no-browser"]
    found = {}
    with running(command, cwd=Path(dw.__file__).parents[1]) as (_, url):
        for route in ("", "voila/tree"):
            page = requests.get(url + route, timeout=120)
            page.raise_for_status()
            found[f"/{route}"] = sorted(set(re.findall(r"/voila/render/\w+\.ipynb", page.text)))
    return found


#: In these parts a list may grow, and any other value must stay as it is.
PARTS = {part.__name__: part for part in (errors, tables, flags, methods, json_keys, routes)}
