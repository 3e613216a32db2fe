import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import diffwidgets as dw
from diffwidgets.curves import FAMILIES
from diffwidgets.estimation.likelihood import transitions
from diffwidgets.estimation.likelihood.problem import Problem
from diffwidgets.estimation.likelihood.transitions import Transitions
from tests.estimation.fit_cases import GOMPERTZ, likelihood_of, plain_log_likelihood, simulate, study, with_gaps


@given(seed=st.integers(0, 10**6), share=st.floats(0, 0.6), n_paths=st.integers(1, 6))
def test_the_collapsed_likelihood_is_the_plain_one_at_its_best_sigma(seed, share, n_paths):
    paths = with_gaps(simulate(n_paths=n_paths, sigma=0.3, seed=seed), share, seed)
    problem, curve = Problem(GOMPERTZ, Transitions(paths)), dw.Gompertz(0.8, 0.3)
    point = np.array(curve._values)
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
def test_the_gradient_in_chart_coordinates_matches_differences(name):
    curve = FAMILIES[name]._default(10.0, 3)
    problem = Problem(curve, Transitions(with_gaps(simulate())))
    z = problem.chart.coordinates(np.array([curve._values]))
    np.testing.assert_allclose(problem.chart.expand(z)[0][0], curve._values, atol=1e-12)
    steps = 1e-6 * np.eye(z.shape[1])
    up, down = (problem.evaluate(problem.chart.expand(z + side * steps)[0]) for side in (1, -1))
    np.testing.assert_allclose(problem.linearise(z)[1][0], (up - down) / 2e-6, rtol=1e-4, atol=1e-4)


def test_scores_are_the_gradient_and_residuals_are_standard():
    paths = with_gaps(simulate(n_paths=60))
    fit = dw.fit(paths, "gompertz", method="annealing", seed=1, polish=False, options={"iterations": 1})
    plain, params = likelihood_of(fit), fit.params.to_numpy()
    slopes = [(plain(params + step) - plain(params - step)) / 2e-7 for step in 1e-7 * np.eye(3)]
    np.testing.assert_allclose(fit._scores().sum(axis=(0, 1)), slopes, rtol=1e-5, atol=1e-3)
    residuals = dw.fit(paths, "gompertz")._residuals()
    assert np.isfinite(residuals).sum() == np.isfinite(paths.values).sum() - 60
    assert np.isnan(residuals[np.isnan(paths.values)]).all()
    assert np.nanmean(residuals**2) == pytest.approx(1, abs=0.01)
