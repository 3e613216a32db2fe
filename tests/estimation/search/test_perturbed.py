import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import diffwidgets as dw
from diffwidgets.estimation.inference import intervals
from diffwidgets.estimation.runner import drain
from diffwidgets.estimation.search.local import climb
from tests.estimation.fit_cases import reopened

TIMES = np.linspace(0, 10, 51)
PLAIN = {"q": 2, "k": 0.5, "eta": 0.2}
POWER = dw.PerturbedRichards(**PLAIN, p=0.5, y=2)
FAR_OFF = {"q": 1, "k": 0.8, "eta": 2, "t_star": 1}
CASES = {
    "speeding": (POWER, "perturbed-richards"),
    "slowing": (POWER.replace(y=-2), "perturbed-richards"),
    "sigmoid": (
        dw.PerturbedRichards(**PLAIN, p=0.8, y=2, alpha=4, beta=0.5),
        dw.PerturbedRichards(**FAR_OFF, form="sigmoid"),
    ),
    "own": (
        dw.PerturbedRichards(**PLAIN, t_star=5, form="a*(t - t_star)", a=-1),
        dw.PerturbedRichards(**FAR_OFF, form="a*(t - t_star)", a=0.3),
    ),
}


def simulated(curve=POWER, seed=1, n_paths=25, sigma=0.01, times=TIMES):
    return dw.LognormalProcess(curve, sigma, x0=2).simulate(times, n_paths, seed)


def log_likelihood(paths, curve, sigma):
    return dw.fit(paths, curve, fixed=curve.params | {"sigma": sigma}).log_likelihood


@pytest.mark.parametrize(("truth", "model"), CASES.values(), ids=CASES)
def test_the_joint_fit_recovers_the_switch_and_c_and_predicts_held_out_paths(truth, model):
    paths, unseen = simulated(truth), simulated(truth, seed=2)
    fit = dw.fit(paths, model, progress=False)
    curve = fit.process.curve
    assert fit.converged
    assert curve.t_star == pytest.approx(truth.t_star, abs=0.4)
    expected = truth.perturbation(TIMES)
    assert np.abs(curve.perturbation(TIMES) - expected).sum() < 0.15 * np.abs(expected).sum()
    held_out = log_likelihood(unseen, curve, fit.params.sigma)
    plain = dw.fit(paths, "richards").process
    assert held_out > log_likelihood(unseen, truth, 0.01) - 15
    assert held_out > log_likelihood(unseen, plain.curve, plain.sigma) + 50


@settings(max_examples=12)
@given(st.floats(1.5, 7), st.floats(-3, 3), st.floats(0.3, 3), st.sampled_from([1, 10]), st.integers(0, 1000))
def test_the_search_is_no_worse_than_a_climb_from_the_truth_or_the_plain_curve(t_star, y, m, n_paths, seed):
    truth = dw.PerturbedRichards(1.5, 0.55, 0.5, t_star=t_star, y=y, m=m)
    paths = simulated(truth, seed, n_paths)
    fit = dw.fit(paths, "perturbed-richards", progress=False)
    assert (
        fit.log_likelihood
        > drain(climb(fit.solution.problem.varied(), np.array(truth.family.values), steps=40)).values[0] - 0.05
    )
    assert fit.log_likelihood > dw.fit(paths, "richards").log_likelihood - 0.05


def test_oil_reaches_the_known_optima(shared):
    oil = pd.read_csv(shared / "data" / "oil.csv", index_col=0)
    assert dw.fit(oil, "perturbed-richards", fixed={"y": 1}).log_likelihood > -173.5
    sigmoid = dw.fit(oil, dw.PerturbedRichards(**FAR_OFF, form="sigmoid"), progress=False)
    assert sigmoid.log_likelihood > -144.6
    assert sigmoid.params.t_star == pytest.approx(12.6, abs=0.1)
    assert any("power of time" in warning for warning in sigmoid.warnings)


def test_the_fit_is_the_same_in_other_units_and_survives_saving():
    paths = simulated()
    fit = dw.fit(paths, "perturbed-richards")
    scaled = dw.fit(dw.SamplePaths(1958 + 1e5 * TIMES, 1e6 * paths.values), "perturbed-richards")
    assert scaled.process.mean(1958 + 1e5 * TIMES) == pytest.approx(1e6 * fit.process.mean(TIMES), rel=1e-4)
    again = reopened(fit)
    assert again.params.equals(fit.params)


def test_fixed_and_bounded_parameters_are_kept():
    paths = simulated()
    fit = dw.fit(paths, "perturbed-richards", fixed={"t_star": 4.5, "m": 1})
    assert (fit.params.t_star, fit.params.m) == (4.5, 1)
    assert fit.params.y == pytest.approx(2, rel=0.15)
    bounded = dw.fit(paths, "perturbed-richards", bounds={"t_star": (5, 7), "y": (0, 1)}, progress=False)
    assert 5 <= bounded.params.t_star <= 7
    assert 0 <= bounded.params.y <= 1


def test_long_series_with_gaps_are_searched_on_pooled_steps():
    paths = simulated(times=np.linspace(0, 10, 1001), n_paths=10)
    values = np.where(np.random.default_rng(0).random(paths.values.shape) < 0.1, np.nan, paths.values)
    fit = dw.fit(dw.SamplePaths(paths.times, values), "perturbed-richards", fixed={"m": 1}, progress=False)
    profile = fit.solution.switch_profile(0.999)
    assert 4 < profile.lower < POWER.t_star < profile.upper < 5
    assert profile.lower < fit.params.t_star < profile.upper


def test_the_profile_interval_ends_where_the_likelihood_has_fallen_by_the_cutoff():
    paths = simulated()
    fit = dw.fit(paths, "perturbed-richards", fixed={"m": 1})
    ends = fit.conf_int(method="profile").loc["t_star"]
    assert ends.lower < POWER.t_star < ends.upper
    for end in ends:
        held = dw.fit(paths, "perturbed-richards", fixed={"m": 1, "t_star": end})
        assert fit.log_likelihood - held.log_likelihood == pytest.approx(1.9207, abs=0.02)


def test_the_profile_interval_holds_a_rival_ridge_that_a_walk_from_the_estimate_misses():
    # With a large m, C stays near 0 long after the switch, so these data also allow any earlier one.
    paths = simulated(POWER.replace(y=1), sigma=0.02)
    fit = dw.fit(paths, "perturbed-richards")
    profile = fit.solution.switch_profile()
    walked = intervals.profile(fit.solution.estimate, fit.solution.problem, 0.95)[3]
    assert walked[0] > 4
    assert profile.upper == pytest.approx(walked[1], abs=0.01)
    assert profile.lower == 0
    assert dw.fit(paths, "perturbed-richards", fixed={"t_star": 0.5}).log_likelihood > profile.cutoff


def test_with_no_perturbation_the_switch_time_is_open_at_both_ends():
    profile = dw.fit(simulated(dw.Richards(**PLAIN)), "perturbed-richards", progress=False).solution.switch_profile(
        0.9999
    )
    assert (profile.lower, profile.upper) == (0, math.inf)


def test_the_profile_over_the_whole_window_says_which_noise_it_needs():
    fit = dw.fit(simulated(n_paths=2), "perturbed-richards", noise="measurement", fixed={"m": 1}, progress=False)
    with pytest.raises(dw.InputError, match="needs the papers' noise"):
        fit.solution.switch_profile()
