"""Whatever takes a fit takes one with the composite noise."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import diffwidgets as dw
from benchmarks.checks import composite_paths
from benchmarks.noise_calibration import EVERY_PART, LOGISTIC
from diffwidgets.estimation.comparison.criteria import given_first_values
from tests.estimation.fit_cases import dated, reopened

SETTING = (LOGISTIC, EVERY_PART, 8, 16)


def paths_of(seed=0, gaps=0.0):
    return dw.SamplePaths.from_frame(composite_paths(SETTING, seed, gaps))


def covariance(fit):
    """Of all readings, path after path."""
    moments = fit.solution.leader.moments
    count = len(fit.paths.names)
    return np.kron(np.eye(count), moments.own.matrix) + np.kron(np.ones((count, count)), moments.shared.matrix)


@pytest.fixture(scope="module")
def fit():
    return dw.fit(paths_of(), "logistic", noise="auto")


def test_the_innovations_are_the_readings_whitened(fit):
    innovations = dw.diagnose(fit).innovations
    residuals = np.log(fit.paths.values.T) - fit.solution.leader.moments.mean
    expected = residuals.ravel() @ np.linalg.solve(covariance(fit), residuals.ravel())
    assert innovations.z @ innovations.z == pytest.approx(expected)
    assert innovations.basis.T @ innovations.basis == pytest.approx(np.eye(3), abs=1e-9)
    back = innovations.paths_from(np.zeros(innovations.z.size))
    assert np.log(back.values.T) == pytest.approx(np.tile(fit.solution.leader.moments.mean, (8, 1)))


def test_data_that_obey_the_wider_noise_pass():
    sets = [paths_of(seed, gaps) for seed in range(4) for gaps in (0, 0.2)]
    assert sum(dw.diagnose(dw.fit(paths, "logistic", noise="auto")).ok for paths in sets) >= 7


def test_a_typing_error_is_found_and_named():
    table = paths_of().to_frame()
    table.iloc[9, 2] *= 10
    diagnosis = dw.diagnose(dw.fit(table, "logistic", noise="auto"))
    assert f"in {table.columns[2]} at 9" in diagnosis.verdict and "typing errors" in diagnosis.verdict


def test_a_size_that_is_held_wrongly_fails():
    fit = dw.fit(paths_of(), "logistic", noise=["measurement"], fixed={"error_sd": 3.0})
    assert "held too large" in dw.diagnose(fit).verdict


def test_the_bootstrap_agrees_with_the_model_where_that_is_true(fit):
    result = dw.bootstrap(fit, 20, seed=1)
    assert result.failed == 0 and result.std_errors.c == pytest.approx(fit.std_errors.c, rel=0.5)


def kinds_of_data():
    table = paths_of().to_frame()
    once = table.iloc[:, np.arange(32) % 8].where(np.arange(32) // 2 == np.arange(16)[:, None])
    return {
        "dates and gaps": dated(paths_of(gaps=0.2)),
        "falling": dw.SamplePaths.from_frame(1 / table),
        "censored": dw.read_paths((table - 2.2).clip(lower=0), nonpositive="censor"),
        "measured once": dw.SamplePaths(once.index, once.to_numpy()),
    }


@pytest.mark.parametrize("kind", kinds_of_data())
def test_an_average_of_any_data_is_diagnosed_resampled_and_reopened(kind):
    paths = kinds_of_data()[kind]
    fit = dw.fit(paths, "auto")
    diagnosis = dw.diagnose(fit)
    assert np.array_equal(diagnosis.residuals.isna(), np.isnan(paths.values))
    assert 0.6 < np.nanstd(diagnosis.residuals) < 1.3
    assert diagnosis.innovations.paths_from(diagnosis.innovations.z).values == pytest.approx(paths.values, nan_ok=True)
    assert dw.bootstrap(fit, 2, seed=1).samples.shape == (2, len(fit.params))
    again = reopened(fit)
    assert again.warnings == fit.warnings
    pd.testing.assert_frame_equal(dw.diagnose(again).checks, diagnosis.checks, rtol=1e-4)


def test_the_likelihood_is_given_the_first_values_before_it_is_ranked():
    paths = paths_of(gaps=0.3)
    fit = dw.fit(paths, "auto")
    logs = np.log(paths.values)
    rows = np.isfinite(logs).argmax(axis=0)
    columns = np.arange(rows.size)
    assert len(set(rows)) > 1
    cells = columns * len(logs) + rows
    law = stats.multivariate_normal(fit.solution.leader.moments.mean[rows], covariance(fit)[np.ix_(cells, cells)])
    expected = fit.log_likelihood - law.logpdf(logs[rows, columns]) + logs[rows, columns].sum()
    assert given_first_values(fit.solution) == pytest.approx(expected)
    table = dw.compare(paths, ["logistic", "auto"]).set_index("model")
    assert table.log_likelihood["auto"] == pytest.approx(expected)
    assert table.weight.sum() == pytest.approx(1) and table.weight.is_monotonic_decreasing


def test_likelihoods_of_other_readings_are_not_ranked():
    table = dw.compare(kinds_of_data()["censored"], ["auto", "logistic"]).set_index("model")
    assert np.isnan(table.bic["auto"]) and "Rank by backtest" in table.warnings["auto"]


def test_curves_under_one_noise_keep_their_own_likelihoods(fit):
    table = dw.compare(fit.paths, ["bertalanffy", "logistic"], noise="auto").set_index("model")
    assert table.bic["logistic"] == pytest.approx(fit.bic)


def test_a_backtest_ranks_the_curve_that_cannot_settle_last():
    table = dw.compare(paths_of(), ["exogenous", "logistic", "auto"], [0], by="backtest")
    assert table.title.iloc[-1] == "Polynomial rate, degree 0"
    assert table.backtest.is_monotonic_increasing and table.weight.isna().all()


@pytest.mark.parametrize(("model", "noise"), [("auto", None), ("logistic", "auto")])
def test_groups_are_compared_by_their_growth_figures(model, noise):
    fast = composite_paths((dw.Logistic(b=50, c=0.8), EVERY_PART, 4, 16), 1)
    values = np.hstack([paths_of().values[:, :4], fast])
    paths = dw.SamplePaths(range(16), values, labels={"diet": ["lean"] * 4 + ["rich"] * 4, "cage": [1, 2] * 4})
    groups = dw.fit_groups(paths, "diet", model, noise=noise)
    assert groups.p_value < 0.01 and "differ in their" in groups.verdict
    assert groups.table.specific_rate["rich"] == groups.fits["rich"].growth().estimate.specific_rate
    assert dw.fit_groups(paths, "cage", model, noise=noise).p_value > 0.2
