import json
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import diffwidgets as dw
from diffwidgets.curves import FAMILIES
from diffwidgets.curves.derived import Damped
from diffwidgets.estimation.fitting import saving
from tests.estimation.fit_cases import dated, reopened, simulate

RAIN = pd.Series(np.sin(np.arange(15.0)), pd.date_range("2024-02-28", periods=15), name="rain")


@pytest.mark.parametrize(
    "arguments",
    [
        *({"model": name} for name in FAMILIES),
        {"model": dw.Custom("a*exp(-b*t)", a=1, b=1)},
        {"model": dw.Custom("a*exp(-b*t)", a=30, b=0).replace(a=1, b=1)},
        {"model": dw.PerturbedRichards(2, 0.5, 0.2, t_star=4, form="a*(t - t_star)", a=9).replace(a=0.1)},
        {"model": dw.PerturbedRichards(2, 0.5, 0.2, t_star=4, form={"since": [0, 3, 9], "log_ratio": [0, 0.1, 0.2]})},
        {"model": dw.Exogenous(factors=[RAIN, "exp(-t)"], degree=2)},
        {"model": Damped(dw.Gompertz(1, 0.5), end=5.0)},
        {"degree": 2, "method": "ant-lion", "seed": 3, "options": {"iterations": 5}, "polish": False},
        {"model": "richards", "fixed": {"q": 2}, "bounds": {"eta": (0.9, None)}, "start": {"k": 0.5}},
    ],
    ids=lambda arguments: str(arguments)[:40],
)
def test_a_fit_comes_back_from_json_with_the_same_numbers(arguments):
    fit = dw.fit(dated(simulate(n_paths=3)), **arguments)
    back = reopened(fit)
    assert back.params.equals(fit.params)
    assert back.cov.equals(fit.cov)
    assert back.conf_int().equals(fit.conf_int())
    assert back.interval("mean").equals(fit.interval("mean"))
    assert back.trace.equals(fit.trace)
    assert (repr(back), repr(back.raw), back.evaluations) == (repr(fit), repr(fit.raw), fit.evaluations)
    assert back.solution.arguments().keys() == {"model", *arguments}


def test_the_recorded_arguments_repeat_the_call():
    fit = dw.fit(simulate(), "gompertz", method="ant-lion", seed=4, polish=False, options={"iterations": 3})
    assert dw.fit(fit.paths, **fit.solution.arguments()).params.equals(fit.params)


def test_a_python_function_is_refused_with_a_way_out():
    with pytest.raises(dw.InputError, match="formula in text"):
        reopened(dw.fit(simulate(), dw.Custom(lambda t, a: a + 0 * t, a=1)))


@pytest.mark.parametrize("part", ["curve", "noise", "request", "outcome", "trace"])
@pytest.mark.parametrize("junk", [None, [[1]], {"family": "os"}])
def test_a_damaged_record_is_refused(part, junk):
    fit = dw.fit(simulate(), "gompertz")
    with pytest.raises(dw.InputError, match="saved"):
        saving.from_dict(saving.to_dict(fit.solution) | {part: junk}, fit.paths)


def test_a_record_that_names_no_noise_has_the_papers():
    fit = dw.fit(simulate(), "gompertz")
    record = saving.to_dict(fit.solution)
    del record["noise"]
    assert dw.Fit(saving.from_dict(record, fit.paths)).params.equals(fit.params)


def test_a_perturbed_fit_has_the_same_profile_in_a_process_that_never_fitted(tmp_path):
    curve = dw.PerturbedRichards(q=2, k=0.5, eta=0.2, p=0.5, y=1)
    fit = dw.fit(simulate(curve, sigma=0.02), "perturbed-richards", fixed={"q": 2, "k": 0.5, "eta": 0.2})
    dw.Analysis(fit).save(tmp_path / "fit.json")
    code = """
import json, sys, diffwidgets as dw
fit = dw.Analysis.open(sys.argv[1]).fit
print(json.dumps([fit.conf_int(method="profile").dropna().to_numpy().tolist(), fit.warnings]))
"""
    shown = subprocess.run([sys.executable, "-c", code, tmp_path / "fit.json"], capture_output=True, check=True)
    assert json.loads(shown.stdout) == [fit.conf_int(method="profile").dropna().to_numpy().tolist(), fit.warnings]
