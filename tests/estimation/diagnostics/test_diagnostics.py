import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import diffwidgets as dw
from benchmarks.calibration import LOGISTIC, SHAPES, faulty, simulated, trial
from diffwidgets.estimation.residuals.checks import between_paths, noise_size

TIMES = np.linspace(0, 14, 41)


def fitted(noise):
    return dw.fit(dw.SamplePaths(TIMES, LOGISTIC.law.paths(TIMES, noise)), "logistic")


def normals(n_paths, seed=0):
    return np.random.default_rng(seed).standard_normal((TIMES.size + 1, n_paths))


def failed(diagnosis):
    return list(diagnosis.checks.index[diagnosis.checks.result == "failed"])


def test_europe_is_flagged(shared):
    diagnosis = dw.diagnose(dw.fit(dw.read_paths(shared / "data" / "europe.csv"), degree=3))
    assert not diagnosis.ok
    assert {"normal steps", "independent steps", "steady noise"} <= set(failed(diagnosis))
    assert "in France at 13" in diagnosis.verdict


def test_false_alarms_are_rare_and_forecast_bands_cover():
    names = ["1 path, 8 times", "200 paths, 5 times", "12 paths, 30% gaps"]
    found = pd.DataFrame([trial(SHAPES[name], seed, passage=False) for name in names for seed in range(50)]).mean()
    assert found["false alarms"] <= 0.1
    assert found.filter(like="band").between(0.92, 0.98).all()


@pytest.mark.parametrize(
    ("fault", "check", "words"),
    [
        ("runs, 3 paths", "independent steps", "come in runs"),
        ("shared shocks, 20 paths", "independent paths", "leave the curve together"),
        ("own growth rates, 20 paths", "one curve for all paths", "differ in growth"),
        ("fading noise, 3 paths", "steady noise", "changes over time"),
    ],
)
def test_each_fault_is_named(fault, check, words):
    diagnosis = dw.diagnose(faulty(fault, 1))
    assert check in failed(diagnosis)
    assert words in diagnosis.verdict


def test_an_outlier_a_noisy_path_and_measurement_error_are_pointed_at():
    noise = normals(6)
    noise[21, 2] = 9
    assert "the largest is in path 3 at 7" in dw.diagnose(fitted(noise)).verdict
    assert "in path 5 it is" in dw.diagnose(fitted(normals(6) * [1, 1, 1, 1, 3, 1])).verdict
    assert "measurement error" in dw.diagnose(fitted(np.diff(normals(6), axis=0, prepend=0))).verdict


def test_residuals_are_the_noise_when_the_parameters_are_true():
    noise = normals(3)
    paths = dw.SamplePaths(TIMES, LOGISTIC.law.paths(TIMES, noise))
    diagnosis = dw.diagnose(dw.fit(paths, "logistic", fixed={"b": 20, "c": 0.5, "sigma": 0.05}))
    z = noise[2:]
    assert diagnosis.residuals.iloc[0].isna().all()
    np.testing.assert_allclose(diagnosis.residuals.iloc[1:], z, atol=1e-9)
    np.testing.assert_allclose(diagnosis.qq.observed, np.sort(z.ravel()), atol=1e-9)
    np.testing.assert_allclose(diagnosis.path_correlation, np.corrcoef(z.T), atol=1e-9)
    assert diagnosis.autocorrelation.correlation[2] == pytest.approx(np.mean(z[2:] * z[:-2]) / np.mean(z**2))


def test_the_test_between_paths_is_the_lack_of_fit_f_test():
    diagnosis = dw.diagnose(fitted(normals(5)))
    z = diagnosis.residuals.to_numpy()[1:]
    between, within = 5 * np.sum(z.mean(axis=1) ** 2), np.sum((z.T - z.mean(axis=1)) ** 2)
    expected = stats.f.sf(between / (40 - 2) / (within / (200 - 40)), 38, 160)
    assert between_paths(diagnosis.innovations).p_value == pytest.approx(expected, rel=1e-4)


def test_the_autocorrelation_band_allows_for_the_fitted_curve():
    diagnosis = dw.diagnose(dw.fit(simulated(SHAPES["1 path, 15 times"], 0), "logistic"))
    basis, z = diagnosis.innovations.basis, np.random.default_rng(0).standard_normal((14, 100_000))
    z -= basis @ (basis.T @ z)
    lag_one = np.mean(z[1:] * z[:-1], axis=0) / np.mean(z**2, axis=0)
    expected = lag_one.mean() + np.array([-1.96, 1.96]) * lag_one.std()
    np.testing.assert_allclose(diagnosis.autocorrelation.loc[1, ["lower", "upper"]], expected, atol=0.006)


def test_large_data_gives_small_plots():
    diagnosis = dw.diagnose(dw.fit(LOGISTIC.simulate(TIMES, 1000, seed=1), "logistic"))
    assert diagnosis.ok and len(diagnosis.qq) <= 1000 and diagnosis.path_correlation.shape == (40, 40)
    assert diagnosis.qq.observed.iloc[-1] == diagnosis.residuals.max().max()


@given(st.integers(4, 9), st.integers(1, 9), st.floats(0, 0.6), st.integers(0, 1000))
def test_any_small_data_gives_sound_answers(n_times, n_paths, gaps, seed):
    shape = SHAPES["1 path, 8 times"]._replace(times=np.linspace(0, 14, n_times), n_paths=n_paths, gaps=gaps)
    try:
        fit = dw.fit(simulated(shape, seed), "gompertz")
    except dw.InputError as error:
        assert "Too few points" in str(error)
        return
    diagnosis = dw.diagnose(fit)
    assert diagnosis.checks.p_value.dropna().between(0, 1).all()
    assert diagnosis.ok == (not failed(diagnosis))
    assert not (diagnosis.std_errors < 0).any().any()
    table = dw.forecast(fit).table
    assert ((table.lower <= table["median"]) & (table["median"] <= table.upper)).all()


def test_too_little_data_is_not_called_a_pass():
    diagnosis = dw.diagnose(dw.fit(LOGISTIC.simulate([0, 3, 6, 9], seed=1), "logistic"))
    assert set(diagnosis.checks.result) == {"not tested"}
    assert "too little data" in diagnosis.verdict


def test_data_without_noise_is_not_judged_by_its_rounding():
    diagnosis = dw.diagnose(dw.fit(dw.SamplePaths(TIMES, LOGISTIC.mean(TIMES)), "logistic"))
    assert diagnosis.checks.p_value.isna().all() and "no noise to check" in diagnosis.verdict


@pytest.mark.parametrize(
    ("held", "words"),
    [
        ({"fixed": {"sigma": 0.5}}, "held too large"),
        ({"fixed": {"sigma": 0.005}}, "held too small"),
        ({"fixed": {"sigma": 1e-9}}, "held too small"),
        ({"fixed": {"sigma": 3.4}}, "held too large"),  # Its drift alone makes the innovations about 1.
        ({"fixed": {"b": 20, "c": 0.5, "sigma": 0.2}}, "held too large"),
        ({"bounds": {"sigma": (0.5, None)}}, "held too large"),
        ({"bounds": {"sigma": (None, 0.005)}}, "held too small"),
    ],
)
@pytest.mark.parametrize("n_paths", [1, 10])
def test_a_noise_held_at_a_wrong_size_fails(held, words, n_paths):
    fit = dw.fit(LOGISTIC.simulate(TIMES, n_paths, seed=1), "logistic", **held)
    diagnosis = dw.diagnose(fit)
    assert "size of the noise" in failed(diagnosis)
    assert words in diagnosis.verdict and "do not fix or bound sigma" in diagnosis.verdict
    assert any("size of the noise" in warning for warning in dw.forecast(fit).warnings)


def test_a_fixed_noise_fails_on_data_that_has_none():
    fit = dw.fit(dw.SamplePaths(TIMES, LOGISTIC.median(TIMES)), "logistic", fixed={"sigma": 0.05})
    assert failed(dw.diagnose(fit)) == ["size of the noise"]


def test_the_size_of_a_true_noise_has_uniform_p_values_and_a_free_one_is_not_checked():
    fits = [dw.fit(LOGISTIC.simulate(range(12), seed=seed), "logistic", fixed={"sigma": 0.05}) for seed in range(60)]
    p_values = [noise_size(dw.diagnose(fit).innovations).p_value for fit in fits]
    assert stats.kstest(p_values, "uniform").pvalue > 0.01
    free = dw.fit(fits[0].paths, "logistic", bounds={"sigma": (0.001, 1)})
    assert "size of the noise" not in dw.diagnose(free).checks.index


def test_a_wrong_curve_is_not_taken_for_a_difference_between_paths():
    checks = dw.diagnose(dw.fit(LOGISTIC.simulate(TIMES, 10, seed=1), "gompertz")).checks.result
    assert (checks["independent paths"], checks["one curve for all paths"]) == ("failed", "passed")


def test_names_stay_text():
    values = LOGISTIC.law.paths(TIMES, normals(2) * [1, 9])
    html = dw.diagnose(dw.fit(dw.SamplePaths(TIMES, values, ["<i>a", "<i>b"]), "logistic"))._repr_html_()
    assert "&lt;i&gt;" in html and "<i>" not in html


@pytest.mark.parametrize("name", ["diagnose", "bootstrap", "forecast", "backtest"])
def test_only_a_fit_is_taken(name):
    with pytest.raises(dw.InputError, match=r"LognormalProcess, not a Fit.*dw\.fit"):
        getattr(dw, name)(LOGISTIC)
