"""Forecasts, their passages and backtests take any predictive law, here one that depends on a path's whole history."""

import numpy as np
import pytest
from scipy import stats

import diffwidgets as dw
from benchmarks.calibration import LOGISTIC
from diffwidgets.estimation.forecasting import backtest, forecast
from diffwidgets.estimation.forecasting.law import Futures, PredictiveLaw, Readings

SIGMA = 0.1


class OwnRate(PredictiveLaw):
    """Each path goes on as a Wiener process, at its own mean rate so far."""

    def __init__(self, fit):
        super().__init__(fit.paths)
        self.start = fit.paths.record.elapsed[-1]
        self.rates = np.log(self.last_values / fit.paths.values[0]) / self.start

    def readings(self, columns, u, shares):
        median = self.last_values[columns, None] * np.exp([self.log_growth(column, u) for column in columns])
        spread = SIGMA * np.sqrt(u - self.start)
        quantiles = median[:, :, None] * np.exp(spread[:, None] * stats.norm.ppf(shares))
        return Readings(quantiles, median * np.exp(spread**2 / 2), 0.0)

    def log_growth(self, column, u):
        return self.rates[column] * (u - self.start)

    def sampler(self, u, count, rng):
        steps = SIGMA * np.sqrt(np.diff(u, prepend=u[0]))[:, None] * rng.standard_normal((u.size, count))

        def futures(column):
            median = np.log(self.last_values[column]) + self.log_growth(column, u)
            return Futures(median[:, None] + steps.cumsum(axis=0), np.full(count, SIGMA))

        return futures


@pytest.fixture
def fit(monkeypatch):
    for module in (forecast, backtest):
        monkeypatch.setattr(module, "predictive_law", OwnRate)
    times = np.arange(11)
    return dw.fit(dw.SamplePaths(times, np.exp(np.outer(times - 10, [0.1, 0.3])), ["slow", "fast"]), "exogenous", 0)


def test_paths_with_one_last_value_get_their_own_futures(fit):
    result = dw.forecast(fit, [20])
    np.testing.assert_allclose(result.table["median"], np.exp([1, 3]))
    ahead = np.linspace(0.5, 10, 20)
    chances = result.first_passage(2).cdf(10 + ahead)
    shape = (np.log(2) / SIGMA) ** 2
    for name, rate in {"slow": 0.1, "fast": 0.3}.items():
        exact = stats.invgauss.cdf(ahead, np.log(2) / rate / shape, scale=shape)
        np.testing.assert_allclose(chances[name], exact, atol=0.015)


def test_a_backtest_scores_each_path_by_its_own_law(fit):
    result = dw.backtest(fit, 2)
    assert result.failed == 0 and result.error < 1e-12 < result.naive_error


def test_the_futures_of_the_papers_model_have_the_quantiles_of_its_readings():
    law = forecast.predictive_law(dw.fit(LOGISTIC.simulate(range(7), 2, seed=1), "logistic"))
    u = np.array([6.0, 7.0, 10.0])
    shares = [0.05, 0.5, 0.95]
    logs = law.sampler(u, 100_000, np.random.default_rng(1))(1).log_values
    quantiles = law.readings(np.array([1]), u, shares).quantiles[0]
    below = (logs[1:, :, None] < np.log(quantiles[1:, None, :])).mean(axis=1)
    np.testing.assert_allclose(below, [shares, shares], atol=0.004)
