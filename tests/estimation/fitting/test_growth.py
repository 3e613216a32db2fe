import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import quad

import diffwidgets as dw
from benchmarks.growth import simulated, true_figures
from tests.estimation.fit_cases import dated, reopened

CULTURE = dw.Zwietering(mu_max=0.9, lag=5, log_increase=4.6)
TRUTH = pd.Series({"specific_rate": 0.9, "lag": 5.0, "generation_time": np.log(2) / 0.9})


def holds(table, truth):
    rows = table.loc[truth.index]
    return bool(((rows.lower <= truth) & (truth <= rows.upper)).all())


@pytest.fixture(scope="module")
def wells():
    return simulated((CULTURE, 0.5, 0.02, 0.0), 3, seed=1)


@pytest.mark.parametrize(
    ("model", "noise"), [("auto", None), ("zwietering", None), ("zwietering", "auto"), ("baranyi", "auto")]
)
def test_the_lag_of_real_looking_wells(shared, model, noise):
    growth = dw.fit(dw.read_paths(shared / "inputs" / "lag.csv"), model, noise=noise).growth()
    assert growth.estimate[TRUTH.index].tolist() == pytest.approx(TRUTH.tolist(), rel=0.1)
    assert holds(growth, TRUTH)


def test_the_figures_of_a_curve_are_its_closed_forms():
    fit = dw.fit(dw.LognormalProcess(CULTURE, 0.02, 0.01).simulate(np.arange(25.0), 5, seed=1), "zwietering")
    growth = fit.growth(0.9)
    assert list(growth.index) == ["specific_rate", "lag", "generation_time", "capacity", "area"]
    assert list(growth.columns) == ["estimate", "lower", "upper"]
    area = quad(fit.process.mean, 0, 24)[0]
    expected = [fit.params.mu_max, fit.params.lag, np.log(2) / fit.params.mu_max, fit.process.capacity(), area]
    assert growth.estimate.tolist() == pytest.approx(expected, rel=1e-4)
    ends = fit.conf_int(0.9).loc[["mu_max", "lag"]].to_numpy()
    assert growth.iloc[:2, 1:].to_numpy() == pytest.approx(ends, rel=2e-3)
    assert fit.process.lag_time() > 7, "The figures on the linear scale are others."


def test_the_wider_noise_finds_a_lag_that_its_curve_lacks(wells):
    assert dw.fit(wells, "logistic").growth().estimate.lag == 0
    assert "to look for a lag" in dw.fit(wells, "logistic").growth().attrs["sentence"]
    assert holds(dw.fit(wells, "logistic", noise="auto").growth(), true_figures(CULTURE))


def test_dates_and_saving_change_no_figure(wells):
    fit = dw.fit(dated(wells), "auto")
    growth = fit.growth()
    assert holds(growth, true_figures(CULTURE)) and "days" in growth.attrs["sentence"]
    assert reopened(fit).growth().to_numpy() == pytest.approx(growth.to_numpy(), rel=1e-6)


@pytest.mark.parametrize(("model", "slope"), [("auto", -0.2), ("auto", 0.0), ("exponential", -0.2)])
def test_what_does_not_grow_has_no_lag_and_no_generation_time(model, slope):
    u = np.arange(15.0)
    values = np.exp(slope * u[:, None] + 0.02 * np.random.default_rng(1).standard_normal((15, 3)))
    growth = dw.fit(dw.SamplePaths(u, values), model).growth()
    assert growth.estimate.specific_rate == pytest.approx(slope, abs=0.03)
    assert growth.loc[["lag", "generation_time"]].isna().all(axis=None)
    assert "no clear growth" in growth.attrs["sentence"]


def test_a_capacity_that_the_data_stop_short_of_may_be_endless():
    paths = dw.example("soybean")
    capacity = dw.fit(paths, "auto").growth().loc["capacity"]
    assert capacity.lower < np.nanmean(paths.values[-1]) * 1.1 and capacity.upper > 2 * capacity.estimate


@settings(max_examples=5)
@given(st.floats(0.01, 100), st.floats(1e-3, 1e6))
def test_the_figures_follow_the_units(wells, time_unit, value_unit):
    plain = dw.fit(wells, "zwietering").growth().to_numpy()
    scaled = dw.fit(dw.SamplePaths(wells.times * time_unit, wells.values * value_unit), "zwietering").growth()
    units = np.array([1 / time_unit, time_unit, time_unit, value_unit, value_unit * time_unit])
    assert scaled.to_numpy() == pytest.approx(plain * units[:, None], rel=1e-3)
