import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import diffwidgets as dw
from diffwidgets.noise import Brownian, Noise, censoring
from diffwidgets.noise.composite import Composite, Window
from diffwidgets.noise.factors import DenseFactor, KalmanFactor
from diffwidgets.noise.posterior import Posterior
from diffwidgets.noise.readings import Readings
from tests.noise import dense

CURVE = dw.Gompertz(m=1.0, beta=0.4)
SIZES = {
    "x0": 2.0,
    "sigma": 0.03,
    "lasting_rate": 0.02,
    "memory": 2.0,
    "fading_rate": 0.2,
    "fading_sigma": 0.05,
    "size_sd": 0.1,
    "start_sd": 0.15,
    "end_sd": 0.08,
    "delay_sd": 0.2,
    "error_sd": 0.04,
    "error_floor": 0.1,
    "shared_share": 0.3,
    "shared_error_sd": 0.02,
}


def case(seed, gaps, n_times=9, n_paths=4):
    """Uneven times, sizes within a factor of 3 of SIZES, and logs in which the first path has no gap."""
    rng = np.random.default_rng(seed)
    u = np.concatenate([[0.0], np.cumsum(rng.uniform(0.1, 2, n_times - 1))]) * 9 / n_times
    sizes = {name: size * 3 ** rng.uniform(-1, 1) for name, size in SIZES.items()}
    noise = Composite(Window(u, 2.5), **sizes)
    missing = rng.random((n_times, n_paths)) < gaps
    missing[:, 0] = False
    missing[rng.integers(n_times), :] = False
    return noise, u, noise.simulate(CURVE, u, np.where(missing, np.nan, 0.0), rng)


def posterior_of(noise, u, logs):
    return Posterior(noise.moments(CURVE, noise.mesh(CURVE, u)), Readings(u, logs))


@given(seed=st.integers(0, 10**6), gaps=st.sampled_from([0.0, 0.3, 0.8]))
def test_the_likelihood_is_that_of_dense_algebra(seed, gaps):
    noise, u, logs = case(seed, gaps)
    mean, covariance = dense.of_all_readings(CURVE, noise.params, u, noise.window, logs.shape[1])
    stacked = logs.T.ravel()
    seen = ~np.isnan(stacked)
    expected = stats.multivariate_normal(mean[seen], covariance[np.ix_(seen, seen)]).logpdf(stacked[seen])
    assert posterior_of(noise, u, logs).log_likelihood == pytest.approx(expected, abs=1e-8)


@given(seed=st.integers(0, 10**6), gaps=st.sampled_from([0.0, 0.4]))
def test_the_future_is_that_of_dense_algebra(seed, gaps):
    noise, u, logs = case(seed, gaps)
    later = u[-1] * np.array([1.03, 1.2, 1.5])
    knots = noise.window.knots_until(later[-1], np.inf)
    grid = np.union1d(knots[knots < later[-1]], later)
    n_paths = logs.shape[1]
    mean, covariance = dense.of_all_readings(CURVE, noise.params, grid, noise.window, n_paths)
    stacked = np.vstack([logs, np.full((grid.size - u.size, n_paths), np.nan)]).T.ravel()
    seen = ~np.isnan(stacked)
    asked = np.tile(np.isin(grid, later), n_paths)
    gain = np.linalg.solve(covariance[np.ix_(seen, seen)], covariance[np.ix_(seen, asked)]).T
    expected_mean = mean[asked] + gain @ (stacked - mean)[seen]
    expected_variance = np.diag(covariance[np.ix_(asked, asked)] - gain @ covariance[np.ix_(seen, asked)])

    found_mean, found_variance = noise.conditional(CURVE, u, logs, later)
    np.testing.assert_allclose(found_mean.T.ravel(), expected_mean, rtol=0, atol=1e-8)
    np.testing.assert_allclose(found_variance.T.ravel(), expected_variance, rtol=0, atol=1e-8)


@pytest.mark.parametrize("n_times", [9, 520])
def test_the_kalman_filter_is_the_cholesky_factor(n_times):
    noise, u, logs = case(1, 0.0, n_times)
    own = noise.moments(CURVE, noise.mesh(CURVE, u)).own
    whole = DenseFactor(own.matrix)
    filtered = KalmanFactor(own)
    assert filtered.log_determinant == pytest.approx(whole.log_determinant, abs=1e-8)
    np.testing.assert_allclose(filtered.whiten(logs), whole.whiten(logs), rtol=0, atol=1e-8)
    np.testing.assert_allclose(filtered.solve(logs), whole.solve(logs), rtol=1e-8, atol=1e-8)
    np.testing.assert_allclose(own.times(logs), own.matrix @ logs, rtol=1e-10)
    np.testing.assert_allclose(own.true_variance() + own.error, own.matrix.diagonal(), rtol=1e-10)


def test_a_long_record_has_the_likelihood_of_dense_algebra():
    noise, u, logs = case(2, 0.0, n_times=510, n_paths=2)
    mean, covariance = dense.of_all_readings(CURVE, noise.params, u, noise.window, 2)
    residuals = logs.T.ravel() - mean
    squares = residuals @ np.linalg.solve(covariance, residuals)
    expected = -(squares + np.linalg.slogdet(2 * np.pi * covariance)[1]) / 2
    assert posterior_of(noise, u, logs).log_likelihood == pytest.approx(expected, abs=1e-8)


def test_sigma_alone_is_the_papers_noise():
    u = np.array([0.0, 0.5, 2.0, 2.5, 6.0])
    later = np.array([7.0, 9.0])
    first = np.full((5, 3), np.log(2.0))
    first[[1, 3], [1, 2]] = np.nan
    papers = Brownian(0.2)
    logs = papers.simulate(CURVE, u, first, np.random.default_rng(0))
    alone = Composite(Window(u, 1e-3), x0=2.0, sigma=0.2)
    np.testing.assert_allclose(
        alone.conditional(CURVE, u, logs, later), papers.conditional(CURVE, u, logs, later), rtol=0, atol=1e-8
    )
    one_path = logs[:, :1]
    np.testing.assert_allclose(alone.whiten(CURVE, u, one_path)[1:], papers.whiten(CURVE, u, one_path)[1:], atol=1e-8)


def test_simulated_paths_have_the_stated_law():
    noise, u, _ = case(3, 0.0, n_times=4)
    rng = np.random.default_rng(0)
    draws = np.array([noise.simulate(CURVE, u, np.zeros((4, 2)), rng).T.ravel() for _ in range(1500)])
    mean, covariance = dense.of_all_readings(CURVE, noise.params, u, noise.window, 2)
    whitened = np.linalg.solve(np.linalg.cholesky(covariance), (draws - mean).T)
    assert np.abs(whitened.mean(axis=1)).max() < 0.1
    assert np.abs(np.cov(whitened) - np.eye(8)).max() < 0.12


def test_innovations_are_independent_and_standard():
    noise, u, logs = case(4, 0.0, n_times=60, n_paths=30)
    innovations = noise.whiten(CURVE, u, logs)
    assert stats.kstest(innovations.ravel(), "norm").pvalue > 0.01
    assert abs(np.mean(innovations[1:] * innovations[:-1])) < 0.07


def test_a_censored_reading_counts_as_its_chance():
    """With measuring error alone the readings are independent, so the likelihood is a product."""
    u = np.arange(5.0)
    noise = Composite(Window(u, 2.5), x0=2.0, error_sd=0.5)
    moments = noise.moments(CURVE, noise.mesh(CURVE, u))
    logs = moments.mean[:, None] + np.array([[0.3], [-0.2], [0.1], [0.4], [-0.5]])
    censored = np.array([[True], [True], [False], [False], [False]])
    law = stats.norm(moments.mean[:, None], 0.5)
    expected = np.where(censored, law.logcdf(logs), law.logpdf(logs)).sum()
    imputed = censoring.imputed(moments, u, logs, censored)
    assert Posterior(moments, imputed.readings).log_likelihood + imputed.correction == pytest.approx(expected, abs=0.01)


def test_it_is_saved_and_checked():
    noise, u, logs = case(5, 0.2)
    again = Noise.from_dict(json.loads(json.dumps(noise.to_dict())))
    np.testing.assert_array_equal(again.whiten(CURVE, u, logs), noise.whiten(CURVE, u, logs))
    with pytest.raises(dw.InputError, match="pink"):
        Composite(noise.window, x0=1.0, pink=0.1)
    with pytest.raises(dw.InputError, match="shared_share is 2"):
        Composite(noise.window, x0=1.0, shared_share=2)
