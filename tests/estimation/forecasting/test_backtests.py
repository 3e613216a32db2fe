import numpy as np
import pandas as pd
import pytest

import diffwidgets as dw
from benchmarks.calibration import LOGISTIC, SHAPES, simulated
from diffwidgets.estimation.forecasting.backtest import backtest_steps


@pytest.fixture(scope="module")
def fit():
    return dw.fit(simulated(SHAPES["12 paths, 30% gaps"], 1), "logistic")


def test_each_forecast_is_the_one_that_could_have_been_made_then(fit):
    times = fit.paths.times
    found = dw.backtest(fit, 3, origins=[times[8] + 0.1]).forecasts.set_index(["path", "time"]).sort_index()
    past = fit.paths.prepare(end=times[8])
    then = dw.forecast(dw.fit(past, "logistic"), times[9:12]).table.set_index(["path", "time"]).loc[found.index]
    columns = ["median", "lower", "upper"]
    np.testing.assert_allclose(found[columns], then[columns])
    assert len(found) == np.isfinite(fit.paths.values[9:12]).sum() and set(found.origin) == {times[8]}
    assert found.naive.groupby("path").first().to_dict() == past.to_frame().ffill().iloc[-1].to_dict()


def test_a_right_model_beats_the_naive_forecast_and_its_bands_cover():
    result = dw.backtest(dw.fit(LOGISTIC.simulate(np.linspace(0, 8, 21), 60, seed=1), "logistic"))
    assert 0.92 < result.coverage < 0.98 and result.error < result.naive_error / 2
    assert result.table.forecasts.to_dict() == {1: 600, 2: 540}
    assert result.table.error[1] == pytest.approx(0.05 * np.sqrt(0.4 * 2 / np.pi), rel=0.1)
    assert "That beats" in result.verdict and "about as they claim" in result.verdict


def test_a_wrong_model_is_shown_up():
    fit = dw.fit(LOGISTIC.simulate(np.linspace(0, 20, 41), 10, seed=1), "exogenous", degree=0)
    verdict = dw.backtest(fit, 15).verdict
    assert "does not beat" in verdict and "too narrow" in verdict


def test_origins_that_are_too_early_are_counted_and_dates_are_kept():
    dates = pd.date_range("2024-03-01", periods=12)
    fit = dw.fit(dw.SamplePaths(dates, LOGISTIC.simulate(range(12), seed=1).values), "logistic")
    result = dw.backtest(fit, origins=["2024-03-02", "2024-03-09"])
    assert result.failed == 1 and "Too few points" in result.warnings[0]
    assert list(result.forecasts.time) == [pd.Timestamp("2024-03-10")]


def test_a_backtest_stopped_at_once_says_so(fit):
    assert "No forecast could be tried" in next(backtest_steps(fit)).result()._repr_html_()


@pytest.mark.parametrize("arguments", [{"horizon": 0}, {"origins": 2.5}, {"origins": [14]}, {"origins": []}])
def test_bad_arguments(fit, arguments):
    with pytest.raises(dw.InputError, match=next(iter(arguments))):
        dw.backtest(fit, **arguments)


def test_the_line_of_trust_tries_a_hundred_of_a_long_series_times_from_each_origin():
    paths = dw.LognormalProcess(dw.Logistic(b=20, c=0.005), sigma=0.003).simulate(range(2000), 1, seed=1)
    assert " of 300 times" in dw.forecast(dw.fit(paths, "logistic")).trust
