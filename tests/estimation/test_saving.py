import json

import numpy as np
import pandas as pd
import pytest

import diffwidgets as dw
from diffwidgets.curves import FAMILIES
from tests.estimation.fit_cases import dated, simulate

RAIN = pd.Series(np.sin(np.arange(15.0)), pd.date_range("2024-02-28", periods=15), name="rain")


@pytest.mark.parametrize(
    "arguments",
    [
        *({"model": name} for name in FAMILIES),
        {"model": dw.Custom("a*exp(-b*t)", a=1, b=1)},
        {"model": dw.Exogenous(factors=[RAIN, "exp(-t)"], degree=2)},
        {"degree": 2, "method": "ant-lion", "seed": 3, "options": {"iterations": 5}, "polish": False},
        {"model": "richards", "fixed": {"q": 2}, "bounds": {"eta": (0.9, None)}, "start": {"k": 0.5}},
    ],
    ids=lambda arguments: str(arguments)[:40],
)
def test_a_fit_comes_back_from_json_with_the_same_numbers(arguments):
    fit = dw.fit(dated(simulate(n_paths=3)), **arguments)
    back = dw.Fit._from_dict(json.loads(json.dumps(fit._to_dict(), allow_nan=False)), fit.paths)
    assert back.params.equals(fit.params)
    assert back.cov.equals(fit.cov)
    assert back.trace.equals(fit.trace.replace(-np.inf, np.nan))
    assert (repr(back), repr(back.raw), back.evaluations) == (repr(fit), repr(fit.raw), fit.evaluations)
    assert back._arguments().keys() == {"model", *arguments}


def test_the_recorded_arguments_repeat_the_call():
    fit = dw.fit(simulate(), "gompertz", method="ant-lion", seed=4, polish=False, options={"iterations": 3})
    assert dw.fit(fit.paths, **fit._arguments()).params.equals(fit.params)


def test_a_python_function_is_refused_with_a_way_out():
    with pytest.raises(dw.InputError, match="formula in text"):
        dw.fit(simulate(), dw.Custom(lambda t, a: a + 0 * t, a=1))._to_dict()


@pytest.mark.parametrize("part", ["curve", "request", "outcome", "trace"])
@pytest.mark.parametrize("junk", [None, [[1]], {"family": "os"}])
def test_a_damaged_record_is_refused(part, junk):
    fit = dw.fit(simulate(), "gompertz")
    with pytest.raises(dw.InputError, match="saved"):
        dw.Fit._from_dict(fit._to_dict() | {part: junk}, fit.paths)
