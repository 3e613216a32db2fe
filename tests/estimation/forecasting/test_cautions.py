"""No forecast goes against the data in silence."""

import numpy as np
import pytest

import diffwidgets as dw
from benchmarks.calibration import LOGISTIC
from diffwidgets.estimation.forecasting.cautions import contradictions
from diffwidgets.estimation.forecasting.kinds import predictive_law

DAYS = np.arange(31.0)
PATHS = dw.SamplePaths(DAYS, np.exp(0.05 * DAYS + 0.002 * np.sin(DAYS)), time_label="day")


def said(rate, sigma=0.002):
    """Of paths that grow by 5% a day, and a forecast at another rate."""
    fit = dw.fit(PATHS, dw.Custom("a + 0*t", a=rate), fixed={"a": rate, "sigma": sigma})
    return " ".join(dw.forecast(fit, until=40).warnings)


@pytest.mark.parametrize(
    ("rate", "sigma", "words"),
    [
        (0.3, 0.002, "the typical path rose by 28%, but by day 40 it would have risen 20-fold. Try the model 'auto'."),
        (-0.05, 0.002, "by day 40 it would have fallen by 39%"),
        (0.05, 0.2, "rise like a running total, but the forecast's 95% band lets them fall by 61%"),
    ],
)
def test_a_forecast_that_breaks_with_the_data_says_so(rate, sigma, words):
    assert words in said(rate, sigma)


def test_a_forecast_that_stops_while_growth_quickens_says_so():
    paths = dw.SamplePaths(DAYS, np.exp(0.002 * DAYS**2))
    fit = dw.fit(paths, dw.Custom("a + 0*t", a=0.001), fixed={"a": 0.001, "sigma": 0.002})
    assert dw.forecast(fit).warnings[0].startswith("The forecast stops short")


def test_a_last_reading_that_the_model_sets_aside_is_named():
    values = np.exp(0.05 * DAYS[:, None] + 0.02 * np.random.default_rng(1).standard_normal((31, 30)))
    values[-1, 4] *= 0.5
    fit = dw.fit(dw.SamplePaths(DAYS, values), "exponential", noise=["measurement"])
    assert "The forecast of path 5 starts from 4." in dw.forecast(fit).warnings[0]


def test_a_small_chance_for_a_level_that_was_passed_is_explained():
    values = np.exp(0.05 * DAYS)
    values[10] = 50
    fit = dw.fit(dw.SamplePaths(DAYS, values, ["a"]), "exogenous", 0, fixed={"sigma": 0.01})
    passage = dw.forecast(fit).first_passage(40, direction="up")
    assert passage.table.loc["a", ["observed", "probability"]].tolist() == [10, 0]
    assert passage.warnings[0].startswith("a reached the level earlier and came back.")


def test_a_model_that_is_true_raises_few_alarms():
    alarms = 0
    for seed in range(20):
        fit = dw.fit(LOGISTIC.simulate(range(8 + seed), 1 + seed % 4, seed=seed), "logistic")
        alarms += any(contradictions(predictive_law(fit), 1.25 * fit.paths.times[-1], ""))
    assert alarms <= 1 and "The forecast" not in said(0.05)


@pytest.mark.parametrize("model", ["multi-logistic", "auto"])
def test_no_forecast_of_real_data_leaves_them_in_silence(shared, model):
    tables = [dw.read_paths(file) for file in sorted((shared / "corpus").glob("*.csv"))]
    for paths in tables if model != "auto" else [paths for paths in tables if len(paths.times) < 15]:
        forecast = dw.forecast(dw.fit(paths, model, progress=False))
        frame = paths.to_frame().ffill()
        ends = forecast.table.groupby("path").last().loc[frame.columns]
        change = np.log((ends["median"] / frame.iloc[-1]).clip(1e-9)).median()
        second_half = np.log(frame.iloc[-1] / frame.bfill().iloc[len(frame) // 2]).median()
        is_wild = not -0.2 < change < 3 * abs(second_half) + 0.2
        total_falls = (frame.diff() < 0).sum().sum() == 0 and (ends["lower"] / frame.iloc[-1]).median() < 0.8
        if is_wild or total_falls:
            assert model != "auto" and "'auto'" in " ".join(forecast.warnings), paths.source
