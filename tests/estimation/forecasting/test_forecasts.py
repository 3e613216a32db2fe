import numpy as np
import pandas as pd
import pytest
from scipy import stats

import diffwidgets as dw
from benchmarks.calibration import LOGISTIC, faulty

TRUE = {"b": 20, "c": 0.5, "sigma": 0.05}


@pytest.fixture(scope="module")
def paths():
    values = LOGISTIC.simulate(range(9), 3, seed=1).values.copy()
    values[6:, 1] = np.nan
    return dw.SamplePaths(range(9), values, ["a", "b", "c"])


@pytest.fixture(scope="module")
def fit(paths):
    return dw.fit(paths, "logistic")


def test_a_constant_rate_gives_the_exact_prediction_interval():
    paths = LOGISTIC.simulate(range(8), seed=1)
    steps = np.diff(np.log(paths.values[:, 0]))
    fit = dw.fit(paths, "exogenous", degree=0)
    row = dw.forecast(fit, [10], level=0.9).table.iloc[0]
    ends = stats.t.interval(0.9, 6, 3 * steps.mean(), steps.std(ddof=1) * np.sqrt(3 + 3**2 / 7))
    np.testing.assert_allclose([row.lower, row.upper], paths.values[-1, 0] * np.exp(ends), rtol=1e-5)


def test_known_parameters_give_the_laws_of_the_process(paths):
    forecast = dw.forecast(dw.fit(paths, "logistic", fixed=TRUE), until=20)
    truth, rows = LOGISTIC.given(paths.values[5, 1], at=5), forecast.table.query("path == 'b'")
    assert (rows.time.iloc[0], rows.time.iloc[-1]) == (5, 20)
    np.testing.assert_allclose(rows["mean"], truth.mean(rows.time), rtol=1e-9)
    np.testing.assert_allclose(rows.upper, truth.quantile(rows.time, 0.975), rtol=1e-9)
    passage, exact, times = forecast.first_passage(19), truth.first_passage(19, until=20), np.linspace(0, 25, 60)
    np.testing.assert_allclose(passage.cdf(times)["b"], exact.cdf(times), atol=0.012)
    assert passage.table["median"]["b"] == pytest.approx(exact.ppf(0.5), abs=0.05)


def test_the_passage_is_wider_than_at_the_estimates_and_agrees_with_the_band():
    paths = dw.LognormalProcess(dw.Logistic(b=200, c=0.5), sigma=0.01).simulate(range(8), seed=1)
    fit = dw.fit(paths, "logistic")
    level, forecast = 2.5 * paths.values[-1, 0], dw.forecast(fit, until=12)
    row = forecast.first_passage(level).table.iloc[0]
    low, high = fit.process.given(paths.values[-1, 0], at=7).first_passage(level).ppf([0.025, 0.975])
    assert row.upper - row.lower > 1.5 * (high - low)
    # Growth this fast never turns back, so the early passages are where the band's top meets the level.
    assert dw.forecast(fit, row.lower).table.upper[0] == pytest.approx(level, rel=0.01)


def test_a_path_already_past_says_so(fit, paths):
    passage = dw.forecast(fit, until=20).first_passage(10)
    assert passage.table.already_past.to_dict() == {"a": True, "b": False, "c": True}
    seen = np.argmax(paths.values[:, 0] >= 10)
    assert f"a is already past 10: it was first seen there at {seen}." in repr(passage)
    assert 5 < passage.table.lower["b"] < passage.table.upper["b"] < 8


def test_direction_paths_and_boundaries(fit):
    forecast = dw.forecast(fit, until=20)
    down = forecast.first_passage(3, direction="down", path="a")
    assert list(down.table.index) == ["a"] and down.table.probability["a"] == 0 and "falls to 3" in repr(down)
    both, one = forecast.first_passage(18, path=["c", "b"]), forecast.first_passage("18 + 0*t", path="b")
    pd.testing.assert_frame_equal(both.table.loc[["b"]], one.table)


def test_dates_give_the_same_numbers(fit, paths):
    dated = dw.SamplePaths(pd.date_range("2024-03-01", periods=9), paths.values, paths.names)
    by_date, by_number = dw.forecast(dw.fit(dated, "logistic"), until="2024-03-21"), dw.forecast(fit, until=20)
    np.testing.assert_allclose(by_date.table.upper, by_number.table.upper)
    days = (by_date.first_passage(18).table["median"] - dated.times[0]) / pd.Timedelta(days=1)
    np.testing.assert_allclose(days, by_number.first_passage(18).table["median"], atol=1e-4)


def test_doubts_are_passed_on(fit):
    assert "rests on the curve alone" in repr(dw.forecast(fit, until=30))
    assert "2 of the paths are observed beyond" in repr(dw.forecast(fit, [7]))
    assert "checks of: independent steps" in repr(dw.forecast(faulty("runs, 3 paths", 1)).first_passage(30))


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda fit: dw.forecast(fit, [10], until=12), "Give one of them"),
        (lambda fit: dw.forecast(fit, until=4), "observed until 5 or later"),
        (lambda fit: dw.forecast(fit, []), "times is empty"),
        (lambda fit: dw.forecast(fit, level=95), "give 0.95"),
        (lambda fit: dw.forecast(fit, until="2024-01-01"), "Give a number"),
        (lambda fit: dw.forecast(fit).first_passage(-1), "must be positive"),
        (lambda fit: dw.forecast(fit).first_passage("9 - t"), "not positive at 9"),
        (lambda fit: dw.forecast(fit).first_passage(20, until=3), "Give a later time"),
        (lambda fit: dw.forecast(fit).first_passage(20, path="z"), "Choose from: a, b, c"),
    ],
)
def test_bad_arguments(fit, call, words):
    with pytest.raises(dw.InputError, match=words):
        call(fit)


@pytest.mark.parametrize("noise", ["brownian", "auto"])
def test_a_path_that_stays_below_the_limit_is_left_out_and_named(noise):
    table = LOGISTIC.simulate(range(12), 2, seed=1).to_frame().assign(dead=0.0)
    forecast = dw.forecast(dw.fit(dw.read_paths(table.reset_index(), nonpositive="censor"), "logistic", noise=noise))
    assert forecast.table.notna().all(axis=None)
    assert "Left out, since every reading is below the limit: 'dead'." in forecast.warnings
    assert list(forecast.first_passage(25).table.index) == ["path 1", "path 2"]
    with pytest.raises(dw.InputError, match="no value to forecast from"):
        forecast.first_passage(25, path="dead")
