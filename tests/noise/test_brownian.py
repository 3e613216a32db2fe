import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import diffwidgets as dw
from diffwidgets.noise import Brownian, Noise

CURVE = dw.Gompertz(m=1.0, beta=0.5)
U = np.array([0.0, 0.5, 2.0, 2.5, 6.0])
GAPS = np.log([[2, np.nan, 1], [3, 4, np.nan], [np.nan, 5, np.nan], [6, 7, 2], [9, np.nan, 3]])


@given(seed=st.integers(0, 10**6), sigma=st.floats(0.001, 2))
def test_whitening_gives_back_the_draws_of_a_simulation(seed, sigma):
    noise = Brownian(sigma)
    logs = noise.simulate(CURVE, U, GAPS, np.random.default_rng(seed))
    assert (np.isnan(logs) == np.isnan(GAPS)).all()
    assert logs[[0, 1, 0], [0, 1, 2]].tolist() == GAPS[[0, 1, 0], [0, 1, 2]].tolist()
    innovations = noise.whiten(CURVE, U, logs).T
    draws = np.random.default_rng(seed).standard_normal(7)
    np.testing.assert_allclose(innovations[~np.isnan(innovations)], draws, atol=1e-9)


def test_simulated_paths_have_the_law_of_the_process():
    logs = Brownian(0.4).simulate(CURVE, U, np.zeros((5, 4000)), np.random.default_rng(1))
    law = stats.norm(CURVE.log_growth(6) - 0.16 * 6 / 2, 0.4 * np.sqrt(6))
    assert stats.kstest(logs[-1], law.cdf).pvalue > 0.01


def test_the_future_depends_on_the_last_observation_only():
    mean, variance = Brownian(0.3).conditional(CURVE, U, GAPS, np.array([4.0, 8.0]))
    process = dw.LognormalProcess(CURVE, 0.3).given(7, at=2.5)
    np.testing.assert_allclose(np.exp(mean[:, 1]), process.median([4, 8]))
    np.testing.assert_allclose(np.exp(mean + variance / 2)[:, 1], process.mean([4, 8]))
    assert np.isnan(mean[0, [0, 2]]).all()


def test_a_noise_is_saved_and_checked():
    assert Noise.from_dict(json.loads(json.dumps(Brownian(0.25).to_dict()))).params == {"sigma": 0.25}
    with pytest.raises(dw.InputError, match="sigma is -1"):
        Brownian(0.25).with_values([-1])
    with pytest.raises(dw.InputError, match="saved noise"):
        Noise.from_dict({"name": "pink", "arguments": {}})
