"""Fits of one curve under the composite noise."""

import io

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import diffwidgets as dw
from tests.estimation.composite_cases import CURVE, simulated


@pytest.fixture(scope="module")
def fit():
    return dw.fit(simulated(30, seed=1), "logistic", noise="auto")


def test_the_curve_and_the_noise_are_recovered(fit):
    assert fit.converged
    assert fit.warnings == []
    ends = fit.conf_int()
    for name, truth in {**CURVE.params, "x0": 2.0, "error_sd": 0.05}.items():
        assert ends.loc[name, "lower"] < truth < ends.loc[name, "upper"], name
    assert fit.params["error_sd"] == pytest.approx(0.05, rel=0.1)
    assert fit.params["c"] == pytest.approx(0.4, rel=0.05)


def test_the_table_of_parts_names_the_largest(fit):
    table = fit.noise
    assert table["share"].sum() == pytest.approx(1)
    assert ((table["lower"] <= table["size"]) & (table["size"] <= table["upper"])).all()
    assert table.groupby("part")["share"].sum().idxmax() == "paths"
    assert "difference between paths" in table.attrs["sentence"]
    assert "5%" in table.attrs["sentence"]


@pytest.mark.parametrize("gaps", [0.0, 0.3])
def test_the_gradient_is_the_slope_of_the_objective(gaps):
    leader = dw.fit(simulated(4, seed=2, gaps=gaps), "logistic", noise="auto").solution.leader
    problem = leader.problem
    z = problem.coordinates.of(leader.point[None]) + 0.05
    gradient = problem.linearise(z)[1][0]
    steps = 1e-5 * np.eye(z.size)
    above = problem.evaluate(problem.coordinates.expand(z + steps)[0])
    below = problem.evaluate(problem.coordinates.expand(z - steps)[0])
    np.testing.assert_allclose(gradient, (above - below) / 2e-5, rtol=1e-4, atol=1e-4)


def test_a_list_chooses_the_parts():
    fit = dw.fit(simulated(6, seed=3), "logistic", noise=["measurement", "paths"])
    assert set(fit.noise["part"]) == {"measurement", "paths"}
    assert "sigma" not in fit.params
    with pytest.raises(dw.InputError, match="pink"):
        dw.fit(fit.paths, "logistic", noise=["pink"])
    with pytest.raises(dw.InputError, match="one path cannot show"):
        dw.fit(simulated(1, seed=3), "logistic", noise=["paths"])


def test_measuring_error_alone_is_least_squares():
    from scipy.optimize import least_squares

    table = simulated(5, seed=4, start_sd=1e-9, end_sd=1e-9, sigma=1e-9)
    fixed = {"size_sd": 1e-9, "error_floor": 1e-9}
    fit = dw.fit(table, "logistic", noise=["measurement"], fixed=fixed)

    def misses(point):
        b, c, x0 = point
        return (np.log(table / x0).T - dw.Logistic(b, c).log_growth(table.index.to_numpy())).to_numpy().ravel()

    expected = least_squares(misses, [50, 0.4, 2]).x
    np.testing.assert_allclose(fit.params[["b", "c", "x0"]], expected, rtol=3e-3)


def test_sigma_alone_gives_the_papers_estimates():
    paths = dw.LognormalProcess(CURVE, 0.03, x0=2).simulate(range(21), 40, seed=5)
    papers = dw.fit(paths, "logistic")
    alone = dw.fit(paths, "logistic", noise=["brownian"])
    assert (np.abs(alone.params[papers.params.index] - papers.params) < 0.25 * papers.std_errors).all()


def test_fixed_values_and_bounds_hold():
    table = simulated(5, seed=6)
    fit = dw.fit(table, "logistic", noise="auto", fixed={"error_sd": 0.07}, bounds={"c": (0.45, 1)})
    assert fit.params["error_sd"] == 0.07
    assert np.isnan(fit.std_errors["error_sd"])
    assert fit.params["c"] == pytest.approx(0.45)
    assert any("bound" in warning for warning in fit.warnings)


def test_a_profile_interval_is_near_walds_with_much_data():
    fit = dw.fit(simulated(10, seed=7, sigma=1e-9), "logistic", noise=["measurement", "paths"])
    wald = fit.conf_int().loc["c"]
    profile = fit.conf_int(method="profile").loc["c"]
    np.testing.assert_allclose(profile, wald, atol=0.1 * (wald["upper"] - wald["lower"]))


@settings(max_examples=6)
@given(seed=st.integers(0, 1000), value_unit=st.sampled_from([1e-6, 1e5]), time_unit=st.sampled_from([1e-2, 3600.0]))
def test_units_change_nothing(seed, value_unit, time_unit):
    table = simulated(3, seed, gaps=0.1)
    rescaled = (table * value_unit).set_axis(2000 + table.index * time_unit)
    band = dw.fit(table, "logistic", noise="auto").predict()
    other = dw.fit(rescaled, "logistic", noise="auto").predict()
    np.testing.assert_allclose(other.to_numpy() / value_unit, band.to_numpy(), rtol=1e-3)


def test_dates_are_days():
    table = simulated(3, seed=8)
    dated = table.set_axis(pd.date_range("2024-03-01", periods=len(table)))
    expected = dw.fit(table, "logistic", noise="auto").predict([10])
    found = dw.fit(dated, "logistic", noise="auto").predict(["2024-03-11"])
    assert found.index[0] == pd.Timestamp("2024-03-11")
    np.testing.assert_allclose(found, expected)


def test_a_new_paths_band_holds_new_paths(fit):
    band = fit.predict(quantiles=[0.05, 0.95])
    others = simulated(400, seed=9)
    inside = others.ge(band[0.05], axis=0) & others.le(band[0.95], axis=0)
    assert 0.84 < inside.to_numpy().mean() < 0.96


@pytest.mark.parametrize("n_paths", [1, 5])
def test_censored_readings_do_not_bias_the_curve(n_paths):
    table = simulated(n_paths, seed=10, start_sd=1e-9, end_sd=1e-9)
    limit = 6.0
    text = table.round(3).astype(str).where(table > limit, f"<{limit}").rename_axis("day").to_csv()
    fit = dw.fit(dw.read_paths(io.StringIO(text), nonpositive="censor"), "logistic", noise="auto")
    assert fit.params["c"] == pytest.approx(0.4, rel=0.15)
    assert fit.predict([0], [0.5]).iloc[0, 0] < limit / 2


def test_too_few_times_are_refused():
    with pytest.raises(dw.InputError, match="values at 2 time"):
        dw.fit(simulated(4, seed=1).iloc[:2], "logistic", noise="auto")
