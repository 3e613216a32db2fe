"""Simulated futures, against the Volterra solver and against the bands."""

from functools import cache
from types import SimpleNamespace

import numpy as np
import pytest

import diffwidgets as dw
from benchmarks.calibration import LOGISTIC
from diffwidgets.estimation.forecasting import forecast as forecasting
from diffwidgets.estimation.forecasting.composite import CompositeForecast
from diffwidgets.estimation.forecasting.kinds import predictive_law
from diffwidgets.estimation.likelihood.totals import is_running_total
from diffwidgets.noise.log_law import LogLaw

PATHS = LOGISTIC.simulate(range(15), seed=2)
TRUTH = LOGISTIC.given(PATHS.values[-1, 0], at=14)


def markov_as_composite(fit):
    """The true law of the future, in the form in which an average of curves gives its own."""

    def observed_paths(paths, u, joint=False):
        mean, variance = TRUTH.law.log_law(u)
        return LogLaw(mean[:, None], np.minimum.outer(variance, variance) if joint else variance, 0 * u, variance)

    average = SimpleNamespace(
        observed_paths=observed_paths,
        alike=lambda paths: [np.arange(paths.size)],
        freedom=1e9,
        leader=SimpleNamespace(continued=TRUTH.curve),
    )
    return CompositeForecast(SimpleNamespace(paths=PATHS, average=average))


@pytest.mark.parametrize("law", [predictive_law, markov_as_composite])
@pytest.mark.parametrize(
    ("factor", "direction"), [("1.02", "up"), ("1.2", "up"), ("0.9", "down"), ("(2 - t/20)", "up")]
)
def test_the_chances_are_the_volterra_solvers_within_the_stated_error(monkeypatch, law, factor, direction):
    monkeypatch.setattr(forecasting, "predictive_law", law)
    level = f"{PATHS.values[-1, 0]} * {factor}" if "t" in factor else PATHS.values[-1, 0] * float(factor)
    fit = dw.fit(PATHS, "logistic", fixed={"b": 20, "c": 0.5, "sigma": 0.05})
    passage = dw.forecast(fit, until=24).first_passage(level, direction=direction)
    times = np.linspace(14.25, 24, 40)
    exact = TRUTH.first_passage(level, until=24).cdf(times)
    assert exact[-1] > 0.2 and passage.error < 0.012
    np.testing.assert_allclose(passage.cdf(times).iloc[:, 0], exact, atol=passage.error)


@cache
def total():
    counts = np.random.default_rng(1).poisson(1 + 60 * np.exp(-(((np.arange(25) - 10) / 4) ** 2)))
    return dw.forecast(dw.SamplePaths(range(25), 1 + counts.cumsum()), until=35)


def test_a_running_total_is_never_forecast_to_fall():
    last = total().fit.paths.values[-1, 0]
    bands = total().table[["mean", "median", "lower", "upper"]]
    assert (bands >= last).all().all() and (bands.diff().iloc[1:] >= 0).all().all()
    assert total().first_passage(0.999 * last, direction="down").table["probability"].item() == 0


def test_a_totals_chance_of_passing_is_what_its_band_shows():
    end = total().table.iloc[-1]
    assert total().first_passage(end["upper"]).table["probability"].item() == pytest.approx(0.025, abs=0.002)
    middle = dw.forecast(total().fit, [30], level=0.6).table["upper"].item()
    assert total().first_passage(middle).cdf([30]).iloc[0, 0] == pytest.approx(0.2, abs=0.005)


def test_a_totals_growth_is_skewed_upwards():
    symmetric = total().fit.solution.average.observed_paths(np.array([0]), np.array([35.0]))
    upper = symmetric.mean[0, 0] + symmetric.deviate(0.975) * np.sqrt(symmetric.variance + symmetric.error)[0]
    assert np.log(total().table["upper"].iloc[-1]) > upper


def test_the_error_of_reading_is_not_skewed_even_if_the_data_never_fell():
    fit = dw.fit(dw.example("orange"), "auto")
    symmetric = fit.solution.average.observed_paths(np.array([0]), fit.paths.record.elapsed[-1:])
    upper = symmetric.mean[0, 0] + symmetric.deviate(0.975) * np.sqrt(symmetric.variance + symmetric.error)[0]
    table = dw.forecast(fit, until=2500).table
    assert np.log(table["upper"].iloc[0]) == pytest.approx(upper)
    assert dw.forecast(fit, [2500]).table["upper"].iloc[0] == pytest.approx(
        table.query("time == 2500")["upper"].iloc[0], rel=1e-3
    )


def test_a_total_is_known_by_its_steps_or_by_how_it_was_made():
    values = np.arange(1.0, 301)
    values[200] *= 0.8
    assert is_running_total(dw.SamplePaths(range(300), values))
    assert not is_running_total(dw.SamplePaths(range(20), values[190:210]))
    assert is_running_total(dw.read_paths("day,new\n0,9\n1,5\n2,-4\n3,6\n", accumulate=True))


def test_another_level_draws_no_new_futures(monkeypatch):
    forecast = dw.forecast(dw.fit(PATHS, "logistic"), until=24)
    near = forecast.first_passage(1.1 * PATHS.values[-1, 0])
    monkeypatch.setattr(forecast.extrapolation.law, "sampler", None)
    far = forecast.first_passage(1.2 * PATHS.values[-1, 0])
    assert 0 < far.table["probability"].item() < near.table["probability"].item()
