import numpy as np
import pandas as pd
import pytest
from scipy import stats

import diffwidgets as dw
from diffwidgets.estimation.inference.exact import land_bound
from tests.estimation.fit_cases import STUDY, dated, simulate, study, with_gaps


@pytest.fixture(scope="module")
def fit():
    return dw.fit(simulate(), "gompertz")


def test_the_covariance_inverts_the_fisher_information():
    fit = dw.fit(simulate(dw.MultiGompertz(2, [0.2, 0.03]), 20, sigma=0.3), "multi-gompertz", 2)
    u, curve, v = np.asarray(fit.paths.times), fit.process.curve, fit.params.sigma**2
    g = np.diff(curve.family.gradient(u, *curve.family.values))
    information = np.zeros((4, 4))
    information[:3, :3] = 20 * g @ g.T / (v * 0.5)
    information[3, :3] = information[:3, 3] = -20 * g.sum(axis=1) / (2 * v)
    information[3, 3] = 400 / (2 * v**2) + 200 / (4 * v)
    to_sigma = np.diag([1, 1, 1, 1 / (2 * v**0.5)])
    np.testing.assert_allclose(fit.cov, to_sigma @ np.linalg.inv(information) @ to_sigma, rtol=1e-7)
    np.testing.assert_allclose(fit.std_errors**2, np.diag(fit.cov))


def test_intervals_cover_the_truth_in_the_study_case():
    first, hits = dw.fit(study(), degree=3), []
    truth, time = pd.Series(STUDY.curve.params | {"sigma": 0.01}), STUDY.inflections(until=50).time.iloc[-1]
    for seed in range(150):
        fit = dw.Fit(first.solution.refit(study(seed=seed)))
        ends, last = fit.conf_int(0.8), fit.interval("inflections", level=0.8).iloc[-1]
        hits.append([*((ends.lower < truth) & (truth < ends.upper)), last.lower < time < last.upper])
    np.testing.assert_allclose(np.mean(hits, axis=0), 0.8, atol=3 * np.sqrt(0.16 / 150))


def test_the_profile_falls_by_the_chi_square_quantile_at_each_end():
    paths = simulate(dw.Richards(2, 0.5, 0.2), 3)
    fit = dw.fit(paths, "richards")
    for name, ends in fit.conf_int(0.9, "profile").iterrows():
        assert ends.lower < fit.params[name] < ends.upper
        for end in ends:
            drop = fit.log_likelihood - dw.fit(paths, "richards", fixed={name: end}).log_likelihood
            assert drop == pytest.approx(stats.chi2.ppf(0.9, 1) / 2, abs=0.002)


def test_profile_and_wald_agree_on_rich_data():
    fit = dw.fit(study(200), degree=3)
    difference = (fit.conf_int(method="profile") - fit.conf_int()).div(fit.std_errors, axis=0)
    assert difference.abs().max().max() < 0.05


def test_a_profile_that_never_falls_is_open():
    ends = dw.fit(simulate(), "richards").conf_int(method="profile")
    assert 1 < ends.lower.q < ends.upper.q == np.inf


def test_a_linear_rate_has_the_closed_form_and_the_intervals_of_a_regression():
    paths = simulate(dw.Exogenous([0.3, -0.04]), 1, 9, sigma=0.2)
    fit, u = dw.fit(paths, "exogenous", 1), np.asarray(paths.times)
    line = stats.linregress((u[1:] + u[:-1]) / 2, np.diff(np.log(paths.values[:, 0])) / 1.25)
    squares = line.stderr**2 * np.var(u[1:]) * 8 * 6 * 1.25
    np.testing.assert_allclose(fit.params, [line.intercept + squares / 16, line.slope, np.sqrt(squares / 8)])
    ends = fit.conf_int(method="exact")
    np.testing.assert_allclose(ends.loc["beta1"], stats.t.interval(0.95, 6, line.slope, line.stderr))
    np.testing.assert_allclose(ends.loc["sigma"], np.sqrt(squares / stats.chi2.ppf([0.975, 0.025], 6)))
    custom = dw.fit(paths, dw.Custom("a + b*t", a=1, b=1)).conf_int(method="exact")
    np.testing.assert_allclose(custom, ends, rtol=1e-5)


def test_lands_bound_is_students_with_no_weight_on_the_variance():
    assert land_bound(0.0, 12.0, 3, 0.975) == pytest.approx(2 * stats.t.ppf(0.975, 3))


def test_the_interval_of_the_base_rate_is_exact_on_few_noisy_points():
    curve = dw.Exogenous([0.3])
    first = dw.fit(simulate(curve, 1, 4, sigma=1.5), "exogenous", 0)
    refits = (dw.Fit(first.solution.refit(simulate(curve, 1, 4, sigma=1.5, seed=seed))) for seed in range(400))
    ends = np.array([fit.conf_int(0.6, "exact").loc["beta0"] for fit in refits])
    np.testing.assert_allclose([np.mean(ends[:, 0] > 0.3), np.mean(ends[:, 1] < 0.3)], 0.2, atol=0.06)


def test_exact_intervals_are_refused_for_other_curves(fit):
    with pytest.raises(dw.InputError, match=r"not linear.*profile"):
        fit.conf_int(method="exact")
    with pytest.raises(dw.InputError, match="no constant term"):
        dw.fit(simulate(), dw.Custom("a*exp(-t)", a=1)).conf_int(method="exact")


def test_the_delta_method_matches_closed_forms(fit):
    m, beta, sigma = fit.params

    def error(*gradient):
        return np.sqrt(gradient @ fit.cov.to_numpy() @ gradient)

    capacity = fit.interval("capacity").iloc[0]
    assert capacity.estimate == pytest.approx(2 * np.exp(m / beta))
    assert capacity.std_error == pytest.approx(capacity.estimate * error(1 / beta, -m / beta**2, 0), rel=1e-5)
    inflection = fit.interval("inflections").iloc[0]
    assert inflection.estimate == pytest.approx(np.log(m / beta) / beta)
    assert inflection.std_error == pytest.approx(error(1 / m / beta, -(1 + np.log(m / beta)) / beta**2, 0), rel=1e-5)
    late = fit.interval("quantile", 100, q=0.9).iloc[0]
    expected = error(1 / beta, -m / beta**2, 10 * stats.norm.ppf(0.9) - 100 * sigma)
    assert late.std_error == pytest.approx(late.estimate * expected, rel=1e-5)
    own = fit.interval(lambda process: pd.Series(process.curve.params))
    np.testing.assert_allclose(own.std_error, fit.std_errors[["m", "beta"]], rtol=1e-5)
    assert list(own.index) == ["m", "beta"]


def test_the_band_of_the_mean_includes_an_uncertain_start():
    fit = dw.fit(simulate(x0_sigma=0.3), "gompertz")
    start, v = fit.interval("mean").iloc[0], fit.process.x0_sigma**2
    assert start.std_error / start.estimate == pytest.approx(np.sqrt(v / 10 + v**2 / 20), rel=1e-5)


def test_intervals_are_on_the_clock_of_the_data(fit):
    on_dates = dw.fit(dated(fit.paths), "gompertz")
    days = (on_dates.interval("inflections").upper[0] - pd.Timestamp("2024-03-01")) / pd.Timedelta(days=1)
    assert days == pytest.approx(fit.interval("inflections").upper[0])
    np.testing.assert_allclose(on_dates.interval("mean", ["2024-03-05"]), fit.interval("mean", 4))


def test_what_does_not_exist_gives_no_interval():
    fit = dw.fit(simulate(dw.Exogenous([0.3])), "exogenous", 0)
    assert fit.interval("inflections").empty
    assert fit.interval("capacity").isna().all().all()


def test_a_quantity_is_determined_even_if_its_parameters_are_not():
    fit = dw.fit(simulate(dw.Exogenous([0.3])), dw.Custom("a + b", a=0.1, b=0.1))
    errors = fit.interval(lambda process: [process.curve.a, process.curve.a + process.curve.b]).std_error
    assert errors.tolist() == pytest.approx([np.inf, dw.fit(fit.paths, "exogenous", 0).std_errors.beta0], rel=1e-4)


def test_the_initial_law_has_exact_intervals():
    paths = with_gaps(simulate(n_paths=12, x0_sigma=0.3))
    logs = np.log(paths.values[0][~np.isnan(paths.values[0])])
    law, freedom = dw.fit(paths, "gompertz").initial_law(0.9), len(logs) - 1
    np.testing.assert_allclose(np.log(law.iloc[0, 1:]), stats.t.interval(0.9, freedom, logs.mean(), stats.sem(logs)))
    np.testing.assert_allclose(law.iloc[1, 1:] ** 2, logs.var() * len(logs) / stats.chi2.ppf([0.95, 0.05], freedom))
    assert dw.fit(simulate(n_paths=1), "gompertz").initial_law().upper.isna().all()
