"""The process with more noise than σ dW, against dense algebra and against its own simulation."""

import math
import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import quad

import diffwidgets as dw

CURVE = dw.Logistic(20, 0.5)
U = np.array([0, 1.5, 4, 7, 12, 20.0])
SIGMA = 0.04
NOISE = {"lasting_rate": 0.05, "memory": 3, "size_sd": 0.1, "start_sd": 0.2, "end_sd": 0.15, "span": 20}
PROCESS = dw.LognormalProcess(CURVE, SIGMA, x0=2, noise=NOISE)


def growth_covariance(u):
    """σ W, plus the integral of an Ornstein-Uhlenbeck process, in closed form."""
    s, t = np.minimum.outer(u, u), np.maximum.outer(u, u)
    tau = NOISE["memory"]
    spells = 2 * tau * s + tau**2 * (np.exp(-s / tau) + np.exp(-t / tau) - np.exp((s - t) / tau) - 1)
    return SIGMA**2 * s + NOISE["lasting_rate"] ** 2 * spells


def dense_law(u):
    growth, total = CURVE.log_growth(u), CURVE.log_growth(20)
    progress = (growth * total + 0.01 * u / 20) / (total**2 + 0.01)
    effects = 0.1**2 + 0.2**2 * np.outer(1 - progress, 1 - progress) + 0.15**2 * np.outer(progress, progress)
    return math.log(2) + growth - SIGMA**2 * u / 2, growth_covariance(u) + effects


@pytest.fixture(scope="module")
def orange():
    return dw.fit(dw.example("orange"), "auto", progress=False)


def test_the_laws_are_those_of_the_dense_covariance():
    mean, covariance = dense_law(U)
    variance = covariance.diagonal()
    assert PROCESS.mean(U) == pytest.approx(np.exp(mean + variance / 2), rel=1e-10)
    assert PROCESS.quantile(U, 0.975) == pytest.approx(np.exp(mean + 1.959963984540054 * variance**0.5), rel=1e-10)
    assert PROCESS.median(U[::-1]) == pytest.approx(np.exp(mean[::-1]), rel=1e-10)


@pytest.mark.parametrize("rows", [[0], [2], [1, 2]])
def test_given_values_condition_the_dense_law(rows):
    mean, covariance = dense_law(U)
    values = np.exp(mean[rows]) * [1.3, 1.1][: len(rows)]
    process = PROCESS.given(99, at=12)  # A later value is forgotten.
    for row, value in zip(rows, values, strict=True):
        process = process.given(value, at=U[row])
    gain = covariance[:, rows] @ np.linalg.inv(covariance[np.ix_(rows, rows)])
    later = slice(rows[-1], None)
    centre, variance = process.law.log_law(U[later])
    assert centre == pytest.approx((mean + gain @ (np.log(values) - mean[rows]))[later], abs=1e-10)
    assert variance == pytest.approx((covariance - gain @ covariance[rows]).diagonal()[later], abs=1e-10)
    assert process.law.replace(sigma=SIGMA).law.log_law(U[later])[0] == pytest.approx(centre, abs=1e-12)


@pytest.mark.parametrize("at", [None, 0, 4])
@pytest.mark.parametrize("spread", [0, 0.2])
def test_measuring_error_leaves_the_true_path_the_papers_one(at, spread):
    plain = dw.LognormalProcess(CURVE, SIGMA, x0=2, x0_sigma=spread)
    noisy = plain.law.replace(noise={"error_sd": 0.3})
    if at is not None:
        plain, noisy = plain.given(5, at), noisy.given(5, at)
    u = U[2:]
    normals = np.random.default_rng(0).standard_normal((u.size + 1, 3))
    assert noisy.quantile(u, 0.9) == pytest.approx(plain.quantile(u, 0.9), rel=1e-10)
    assert noisy.capacity() == pytest.approx(plain.capacity(), rel=1e-10)
    assert noisy.inflections().level.tolist() == pytest.approx(plain.inflections().level.tolist(), rel=1e-10)
    for euler in (False, True):
        assert noisy.law.paths(u, normals, euler) == pytest.approx(plain.law.paths(u, normals, euler), rel=1e-5)
    passage = noisy.first_passage(30, until=20)
    assert passage.error < 1e-6 and passage.mean() == pytest.approx(plain.first_passage(30, until=20).mean())


def test_simulated_readings_have_each_part_of_the_noise():
    process = PROCESS.law.replace(noise=NOISE | {"shared_share": 0.6, "error_sd": 0.2, "shared_error_sd": 0.15})
    logs = np.log([process.simulate(U, 40, seed).values for seed in range(400)])
    mean, covariance = dense_law(U)
    shared = 0.6 * growth_covariance(U) + 0.15**2 * np.eye(U.size)
    own = covariance - 0.6 * growth_covariance(U) + 0.2**2 * np.eye(U.size)
    averages = logs.mean(axis=2)
    contrasts = (logs - averages[:, :, None]).transpose(1, 0, 2).reshape(U.size, -1)
    assert averages.mean(axis=0) == pytest.approx(mean, abs=0.06)
    assert np.cov(contrasts) * 40 / 39 == pytest.approx(own, abs=0.008)
    expected = shared + own / 40
    standard_errors = np.sqrt((np.outer(expected.diagonal(), expected.diagonal()) + expected**2) / 400)
    assert np.abs((np.cov(averages.T) - expected) / standard_errors).max() < 3.5


def test_the_shared_draws_carry_exactly_the_shared_covariance():
    law = PROCESS.law.replace(noise=NOISE | {"shared_share": 0.6}).law
    logs = np.hstack([np.log(law.paths(U, np.zeros((7, 1)), shared=unit)) for unit in np.eye(7)])
    loadings = logs - dense_law(U)[0][:, None]
    assert loadings @ loadings.T == pytest.approx(0.6 * growth_covariance(U), abs=1e-9)


def test_long_records_are_simulated_step_by_step():
    u = np.linspace(0, 20, 3000)
    logs = np.log(PROCESS.simulate(u, 600, seed=1).values[[0, -1]])
    assert np.cov(logs) == pytest.approx(dense_law(u[[0, -1]])[1], rel=0.15, abs=0.01)
    with pytest.raises(dw.InputError, match="fewer times"):
        PROCESS.given(2, at=0).simulate(u)


@settings(max_examples=15, deadline=None, derandomize=True)
@given(
    noise=st.dictionaries(
        st.sampled_from(["lasting_rate", "fading_rate", "fading_sigma", "start_sd", "end_sd", "delay_sd", "memory"]),
        st.floats(1e-3, 1),
        min_size=1,
    ),
    level=st.floats(0.3, 40).filter(lambda level: level != 1),
)
def test_a_path_that_is_beyond_a_level_has_passed_it(noise, level):
    passage = dw.LognormalProcess(CURVE, SIGMA, noise=noise).first_passage(level, until=20)
    cdf = passage.cdf(U)
    assert np.all(np.diff(cdf) >= 0) and cdf[-1] <= 1 and np.all(cdf >= passage.location(U) - passage.error)


@pytest.mark.parametrize(
    ("noise", "message"),
    [
        ("auto", "Give a dict"),
        ({"error": 0.1}, "Did you mean 'error_sd'"),
        ({"sigma": 0.1}, "argument of its own"),
        ({"end_sd": -1}, "cannot be negative"),
        ({"memory": 0}, "length of time"),
        ({"shared_share": 1}, "under 1"),
        ({"end_sd": math.nan}, "not a finite number"),
    ],
)
def test_bad_noise_is_refused(noise, message):
    with pytest.raises(dw.InputError, match=message):
        dw.LognormalProcess(CURVE, SIGMA, noise=noise)


def test_density_cdf_and_quantiles_agree(orange):
    for process, at in [(PROCESS, 7), (orange.process, 1000), (orange.process.given(120, at=700), 1500)]:
        low, high = process.quantile(at, [0.02, 0.7])
        assert process.cdf([low, high, 0], at) == pytest.approx([0.02, 0.7, 0])
        assert quad(process.pdf, low, high, args=(at,))[0] == pytest.approx(0.68)
    assert dw.LognormalProcess(CURVE, SIGMA, x0=3).cdf([2.9, 3], at=0).tolist() == [0, 1]


def test_a_fitted_process_simulates_what_the_fit_predicts(orange):
    times = orange.paths.times[[1, 3, 5]]
    samples = np.hstack([orange.process.simulate(times, 100, seed).values for seed in range(60)])
    below = (samples[:, :, None] <= orange.predict(times, [0.05, 0.5, 0.95]).to_numpy()[:, None]).mean(axis=1)
    assert below == pytest.approx(np.tile([0.05, 0.5, 0.95], (3, 1)), abs=0.04)


def test_a_fitted_process_passes_about_as_often_as_its_data_did(orange):
    """Three of the five trees reached 170."""
    process = pickle.loads(pickle.dumps(orange.process))
    passage = process.first_passage(170, until=1582)
    assert 0.4 < passage.probability < 0.8 and passage.error < 0.01
    times = passage.simulate(10_000, seed=1)
    assert np.mean(times <= 1200) == pytest.approx(passage.cdf(1200), abs=0.02)
    small, large = (process.given(value, at=1004).first_passage(170, until=1582) for value in (108, 160))
    assert small.probability < 0.2 and large.probability > 0.95


def test_no_horizon_of_a_fit_ends_before_its_data(orange):
    brownian = dw.fit(dw.LognormalProcess(CURVE, 0.01).simulate(range(21), 5, seed=1), "logistic")
    assert brownian.solution.process.first_passage(3).until < brownian.process.first_passage(3).until == 20
    assert orange.process.first_passage(45).until == pytest.approx(1582)


def test_a_fit_finds_the_waves_that_come_after_its_curve_has_settled():
    times = np.arange(61.0)
    waves = 1 + 1000 / (1 + np.exp(8 - times)) + 200 / (1 + np.exp(50 - times))
    process = dw.fit(dw.SamplePaths(times, waves), "auto").process
    found = process.inflections()
    assert found.time[found.kind == "fastest"].tolist() == pytest.approx([8, 50], abs=1)


def test_a_fit_that_never_settles_has_the_end_of_its_data_for_a_horizon():
    paths = dw.LognormalProcess(dw.Exponential(0.2), 0.005).simulate(range(15), 3, seed=1)
    process = dw.fit(paths, "exponential", noise="auto").process
    assert process.inflections().empty
    assert process.doubling_time() == pytest.approx(math.log(2) / 0.2, rel=0.05)
