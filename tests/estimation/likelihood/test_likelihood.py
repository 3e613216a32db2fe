import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import diffwidgets as dw
from diffwidgets.curves import FAMILIES
from diffwidgets.estimation.likelihood import transitions
from diffwidgets.estimation.likelihood.brownian import BrownianProblem
from diffwidgets.estimation.likelihood.transitions import Transitions
from tests.estimation.fit_cases import GOMPERTZ, plain_log_likelihood, simulate, study, with_gaps


@given(seed=st.integers(0, 10**6), share=st.floats(0, 0.6), n_paths=st.integers(1, 6))
def test_the_collapsed_likelihood_is_the_plain_one_at_its_best_sigma(seed, share, n_paths):
    paths = with_gaps(simulate(n_paths=n_paths, sigma=0.3, seed=seed), share, seed)
    problem, curve = BrownianProblem(GOMPERTZ, Transitions(paths)), dw.Gompertz(0.8, 0.3)
    point = np.array(curve.family.values)
    value, sigma = problem.evaluate(point)[0], problem.sigma(point)
    assert value == pytest.approx(plain_log_likelihood(paths, curve, sigma), abs=1e-9)
    assert all(plain_log_likelihood(paths, curve, sigma * factor) < value for factor in (0.999, 1.001))


@pytest.mark.parametrize("share", [0.0, 0.02, 0.4])
def test_blocks_of_paths_merge_exactly(monkeypatch, share):
    paths = with_gaps(simulate(), share)
    whole = Transitions(paths)
    monkeypatch.setattr(transitions, "_BLOCK", 50)
    for name, value in vars(Transitions(paths)).items():
        np.testing.assert_allclose(value, getattr(whole, name), rtol=1e-12, err_msg=name)


def test_pooling_keeps_the_growth_and_the_time_observed():
    data = Transitions(with_gaps(study()))
    pooled = data.pooled(10)
    assert len(pooled.step) == 10
    assert pooled.count @ pooled.mean == pytest.approx(data.count @ data.mean)
    assert pooled.count @ pooled.step == pytest.approx(data.duration)


@pytest.mark.parametrize("name", FAMILIES)
def test_the_gradient_in_search_coordinates_matches_differences(name):
    curve = FAMILIES[name].family.default(10.0, 3)
    problem = BrownianProblem(curve, Transitions(with_gaps(simulate())))
    z = problem.coordinates.of(np.array([curve.family.values]))
    np.testing.assert_allclose(problem.coordinates.expand(z)[0][0], curve.family.values, atol=1e-12)
    steps = 1e-6 * np.eye(z.shape[1])
    up, down = (problem.evaluate(problem.coordinates.expand(z + side * steps)[0]) for side in (1, -1))
    np.testing.assert_allclose(problem.linearise(z)[1][0], (up - down) / 2e-6, rtol=1e-4, atol=1e-4)


def test_residuals_are_standard():
    paths = with_gaps(simulate(n_paths=60))
    residuals = dw.diagnose(dw.fit(paths, "gompertz")).residuals.to_numpy()
    assert np.isfinite(residuals).sum() == np.isfinite(paths.values).sum() - 60
    assert np.isnan(residuals[np.isnan(paths.values)]).all()
    assert np.nanmean(residuals**2) == pytest.approx(1, abs=0.01)


@pytest.mark.parametrize("fixed", [{}, {"beta2": -0.009}, {"sigma": 0.02}])
def test_the_root_for_the_curve_alone_is_that_of_weighted_least_squares(fixed):
    fit = dw.fit(study(n_paths=3), degree=3, fixed=fixed)
    family, u = fit.process.curve.family, fit.paths.record.elapsed
    design = np.tile(np.diff(family.gradient(u, *family.values)) / np.sqrt(np.diff(u)), 3).T / fit.params.sigma
    root = fit.solution.estimate.covariance.curve_root
    free = [name not in fixed for name in fit.process.curve.params]
    np.testing.assert_allclose((design @ root).T @ (design @ root), np.eye(sum(free)), atol=1e-9)
    assert root.any(axis=1).tolist() == free
