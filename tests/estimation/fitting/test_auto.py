"""The model "auto": an average of curves under the composite noise."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import diffwidgets as dw
from tests.estimation.composite_cases import CURVE, simulated


def test_the_true_curve_leads_and_stands_for_the_average():
    fit = dw.fit(simulated(20, seed=1), "auto")
    assert fit.model == "auto"
    assert fit.weights.sum() == pytest.approx(1)
    assert fit.weights.is_monotonic_decreasing
    assert len(fit.members) == len(fit.weights)
    assert fit.members[0].model in ("logistic", "richards", "baranyi")
    pd.testing.assert_series_equal(fit.params, fit.members[0].params)
    assert f"leading one, {fit.weights.index[0]}" in str(fit)
    capacity = fit.interval("capacity").iloc[0]
    assert capacity["lower"] < 102 < capacity["upper"] < 1.5 * capacity["lower"]


def test_a_curve_that_many_paths_refute_has_no_weight():
    paths = dw.LognormalProcess(CURVE, 0.03, x0=2).simulate(range(12), 30, seed=1)
    assert not {"exponential", "power", "gompertz"} & set(dw.fit(paths, "auto").weights.index)


def test_a_path_may_fall():
    rng = np.random.default_rng(2)
    days = np.arange(20.0)
    truth = 100 * np.exp(-2 * (1 - np.exp(-0.2 * np.arange(25.0))))
    table = pd.DataFrame(truth[:20, None] * np.exp(0.03 * rng.standard_normal((20, 3))), days)
    forecast = dw.forecast(table, [24.0]).table
    np.testing.assert_allclose(forecast["median"], truth[24], rtol=0.06)
    assert (forecast["lower"] < truth[24]).all()


def test_two_waves_are_both_reported():
    days = np.arange(120.0)
    totals = 5 + 1000 / (1 + np.exp(-(days - 25) / 4)) + 3000 / (1 + np.exp(-(days - 85) / 5))
    daily = np.random.default_rng(3).poisson(np.diff(totals, prepend=0))
    table = dw.fit(pd.DataFrame({"cases": daily.cumsum()}, days), "auto").interval("inflections")
    assert table["kind"].tolist() == ["fastest", "slowest", "fastest"]
    np.testing.assert_allclose(table["estimate"].iloc[[0, 2]], [25, 85], atol=3)


@settings(max_examples=12)
@given(
    seed=st.integers(0, 10**6),
    n_paths=st.integers(1, 4),
    n_times=st.integers(3, 14),
    drift=st.sampled_from([-0.3, 0.0, 0.3]),
    scatter=st.sampled_from([0.0, 0.02, 1.0]),
)
def test_any_positive_table_gets_ordered_finite_bands(seed, n_paths, n_times, drift, scatter):
    rng = np.random.default_rng(seed)
    times = np.cumsum(rng.uniform(0.1, 3, n_times))
    table = pd.DataFrame(np.exp(np.cumsum(rng.normal(drift, scatter, (n_times, n_paths)), axis=0)), times)
    fit = dw.fit(table, "auto")
    band = fit.predict().to_numpy()
    assert np.isfinite(band).all()
    assert (np.diff(band, axis=1) >= 0).all()
    forecast = dw.forecast(fit, [times[-1] + 1]).table
    assert ((forecast["lower"] > 0) & (forecast["lower"] <= forecast["upper"]) & np.isfinite(forecast["upper"])).all()


def test_the_soybeans_band_ends_where_the_plants_do():
    band = dw.fit(dw.example("soybean"), "auto").predict(quantiles=[0.05, 0.95]).iloc[-1]
    assert 10 < band[0.05] < 16
    assert 25 < band[0.95] < 40


def test_spain_has_both_waves(shared):
    table = dw.fit(dw.read_paths(shared / "data" / "spain.csv"), "auto").interval("inflections")
    assert (table["kind"] == "fastest").sum() >= 2


def test_an_epidemic_from_one_case(shared):
    paths = dw.read_paths(shared / "inputs" / "from-one-case.csv")
    fit = dw.fit(paths, "auto")
    assert fit.predict(quantiles=[0.5]).iloc[-1, 0] == pytest.approx(195_907, rel=0.1)
    forecast = dw.forecast(fit, [150]).table.iloc[0]
    assert 195_000 < forecast["lower"] < forecast["upper"] < 240_000


def test_wells_that_start_near_zero(shared):
    fit = dw.fit(dw.read_paths(shared / "inputs" / "near-zero.csv", nonpositive="censor"), "auto")
    band = fit.predict([24], [0.05, 0.95]).iloc[0]
    assert 0.65 < band[0.05] < band[0.95] < 1
    assert fit.process.first_passage(0.5, until=24).probability > 0.99


def test_fish_that_were_measured_once(shared):
    paths = dw.read_paths(shared / "inputs" / "one-visit.csv", time="age", value="length", path="fish")
    ages = np.array([2, 6, 12])
    median = dw.fit(paths, "auto").predict(ages, [0.5])[0.5]
    np.testing.assert_allclose(median, 520 * (1 - np.exp(-0.25 * (ages + 0.5))), rtol=0.05)


def test_a_total_of_counts_is_seen_to_flatten():
    daily = np.diff(5000 / (1 + np.exp(-0.16 * (np.arange(50) - 30))))
    totals = pd.DataFrame(np.random.default_rng(1).poisson(daily, (3, 49)).cumsum(axis=1).T + 1)
    fit = dw.fit(totals, "auto")
    assert fit.members[0].model == "bass"
    np.testing.assert_allclose(dw.forecast(fit, [75]).table["median"], 4960, rtol=0.07)


def test_the_band_of_a_running_total_never_falls():
    """Paths that start far apart in time make the normal law widest at the start."""
    days = np.arange(40.0)[:, None]
    totals = pd.DataFrame(1000 / (1 + np.exp(-0.4 * (days - [6, 10, 18, 24]))) + days + 1)
    band = dw.fit(totals, "auto").predict(quantiles=[0.025, 0.975])
    assert (band.diff().iloc[1:] >= 0).all(axis=None)


def test_the_law_of_the_first_values_is_the_same_under_any_noise():
    paths = simulated(6, seed=1)
    law = dw.fit(paths, "logistic", noise="auto").initial_law()
    assert law.estimate["x0_sigma"] == pytest.approx(np.log(paths.iloc[0]).std(ddof=0))
    pd.testing.assert_frame_equal(law, dw.fit(paths, "logistic").initial_law())


def test_the_capacity_allows_for_growth_that_goes_on_after_the_curve_has_settled():
    times = np.arange(61.0)
    new_cases = 500 * np.exp(-(((times - 12) / 4) ** 2)) + 20 * (times > 5) + 1
    fit = dw.fit(dw.SamplePaths(times, np.random.default_rng(1).poisson(new_cases).cumsum() + 1), "auto")
    assert fit.growth().upper["capacity"] > fit.paths.values[-1, 0] + 10 * 20  # Ten more days like the last.
