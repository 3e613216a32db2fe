import json
import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import minimize

import diffwidgets as dw
from diffwidgets.curves import FAMILIES, Curve, Domain
from diffwidgets.estimation import runner
from tests.estimation.fit_cases import GOMPERTZ, STUDY, dated, likelihood_of, simulate, study, with_gaps


def assert_recovers(fit, curve, sigma):
    truth = pd.Series(curve.params | {"sigma": sigma})
    assert fit.converged
    assert ((fit.params - truth).abs() < 4 * fit.std_errors).all()
    assert np.isfinite(fit.std_errors).all()
    assert fit.log_likelihood >= likelihood_of(fit)(truth.to_numpy())


def test_the_reference_optima_are_reached(shared):
    for case in json.loads((shared / "reference/optima.json").read_text()):
        fit = dw.fit(dw.read_paths(shared / "data" / case["file"]), case["model"], case["degree"])
        assert fit.converged, case
        assert fit.log_likelihood > case["log_likelihood"] - 0.01, case
        assert fit.log_likelihood == pytest.approx(likelihood_of(fit)(fit.params.to_numpy()), abs=1e-6)


@pytest.mark.parametrize("name", FAMILIES)
def test_every_family_recovers_its_parameters(name):
    curve = FAMILIES[name].family.default(10.0, 2)
    fit = dw.fit(simulate(curve, 50, 41, 0.01), name, 2 if curve.family.has_degree else "auto")
    assert_recovers(fit, curve, 0.01)
    assert fit.aic == pytest.approx(2 * len(fit.params) - 2 * fit.log_likelihood)
    assert fit.bic == pytest.approx(len(fit.params) * np.log(2000) - 2 * fit.log_likelihood)


@pytest.mark.parametrize("rate", ["a*exp(-b*t)", lambda t, a, b: a * np.exp(-b * t)])
def test_a_custom_rate_reaches_the_fit_of_the_family_that_it_spells(rate):
    custom, named = dw.fit(simulate(), dw.Custom(rate, a=3, b=0.1)), dw.fit(simulate(), "gompertz")
    assert custom.model == "custom"
    np.testing.assert_allclose(custom.params, named.params, rtol=1e-5)
    np.testing.assert_allclose(custom.std_errors, named.std_errors, rtol=1e-4)


def test_an_observed_factor_is_read_on_the_clock_of_the_data():
    days = pd.date_range("2024-02-25", periods=20)
    rain = pd.Series(np.random.default_rng(0).random(20), days)
    curve = dw.Exogenous([0.1, 0.3], factors=rain)
    paths = dw.LognormalProcess(curve, 0.01, t0="2024-03-01").simulate(days[5:], 20, seed=1)
    assert_recovers(dw.fit(paths, dw.Exogenous(factors=rain)), curve, 0.01)


@pytest.mark.parametrize("method", ["auto", "newton", "cma-es"])
def test_a_new_family_needs_only_its_domains(monkeypatch, method):
    class Hyperbolic(Curve):
        _domains = (Domain("a", "a", 1.0, (0.1, 9.0), low=0), Domain("b", "b", 9.0, (1.0, 50.0), low=0, per_time=1))

        def _log_growth(self, u, a, b):
            return a * np.log1p(b * u)

        def _rate(self, u, a, b):
            return a * b / (1 + b * u)

    monkeypatch.setitem(FAMILIES, "hyperbolic", Hyperbolic)
    assert_recovers(dw.fit(simulate(Hyperbolic(2, 0.5)), "hyperbolic", method=method, seed=1), Hyperbolic(2, 0.5), 0.05)


def test_the_degree_is_chosen_and_a_frame_is_accepted():
    fit = dw.fit(with_gaps(study()).to_frame())
    assert (fit.model, fit.degree, list(fit.params.index)) == (
        "multi-logistic",
        3,
        ["eta", "beta1", "beta2", "beta3", "sigma"],
    )
    assert_recovers(fit, STUDY.curve, 0.01)


@settings(max_examples=3)
@given(seed=st.integers(0, 10**6), model=st.sampled_from(["multi-logistic", "multi-gompertz", "multi-weibull"]))
def test_the_maximum_never_falls_as_the_degree_rises(seed, model):
    paths = simulate(n_paths=2, sigma=0.1, seed=seed)
    assert np.diff([dw.fit(paths, model, degree).log_likelihood for degree in range(1, 6)]).min() > -1e-7


@pytest.mark.parametrize(("model", "degree"), [("multi-logistic", 3), ("richards", "auto"), ("exogenous", 4)])
def test_units_do_not_change_the_curve(model, degree):
    paths = study() if degree == 3 else simulate(dw.Richards(2, 0.5, 0.2))
    mean, times = dw.fit(paths, model, degree).process.mean(paths.times), np.asarray(paths.times)
    for other_times, factor in ((times, 1e6), (times * 1e6, 1), (times + 1990, 1), (dated(paths).times, 1)):
        fit = dw.fit(dw.SamplePaths(other_times, paths.values * factor), model, degree)
        np.testing.assert_allclose(fit.process.mean(other_times), mean * factor, rtol=1e-5)


@pytest.mark.parametrize("method", ["auto", "ant-lion"])
def test_many_distinct_times_are_searched_pooled_and_finished_in_full(method):
    options = {"iterations": 30} if method == "ant-lion" else None
    fit = dw.fit(with_gaps(study(4, 5000)), degree=3, method=method, seed=1, options=options)
    assert_recovers(fit, STUDY.curve, 0.01)
    plain = likelihood_of(fit)
    moves = 0.01 * fit.solution.estimate.covariance.root.T
    assert max(plain(fit.params.to_numpy() + move) for move in (*moves, *-moves)) < fit.log_likelihood


@pytest.mark.parametrize("fixed", [{"beta2": -0.008}, {"eta": 0.4}, {"sigma": 0.02}])
def test_a_fixed_parameter_is_held_and_not_counted(fixed):
    fit = dw.fit(study(5), degree=3, fixed=fixed)
    ((name, value),) = fixed.items()
    assert fit.params[name] == value
    assert np.isnan(fit.std_errors[name])
    assert fit.conf_int().loc[name].isna().all()
    assert fit.aic == pytest.approx(8 - 2 * fit.log_likelihood)
    plain, scale = likelihood_of(fit), fit.std_errors.fillna(0).to_numpy()
    better = minimize(lambda x: -plain(fit.params.to_numpy() + scale * x / 10), np.zeros(5), options={"maxiter": 5})
    assert -better.fun < fit.log_likelihood + 1e-5


def test_everything_can_be_fixed():
    fit = dw.fit(simulate(), "gompertz", method="annealing", fixed=GOMPERTZ.params | {"sigma": 0.05})
    assert fit.log_likelihood == pytest.approx(likelihood_of(fit)([1.0, 0.5, 0.05]))
    assert fit.aic == -2 * fit.log_likelihood
    assert (fit.interval("mean").std_error == 0).all()
    assert "Fixed: m, beta, sigma" in repr(fit)


@pytest.mark.parametrize("method", ["auto", "newton", "cma-es"])
@pytest.mark.parametrize(("name", "ends"), [("eta", (0.4, 2)), ("beta1", (None, 0.09)), ("sigma", (0.02, None))])
def test_a_bound_that_binds_gives_the_fit_with_that_value_fixed(method, name, ends):
    fit, end = dw.fit(study(), degree=3, method=method, seed=1, bounds={name: ends}), ends[0] or ends[1]
    assert fit.log_likelihood == pytest.approx(dw.fit(study(), degree=3, fixed={name: end}).log_likelihood, abs=1e-5)
    assert any(f"{name} ended on its" in warning for warning in fit.warnings)


def test_the_process_starts_from_the_first_values_and_says_so():
    constant, paths = dw.fit(simulate(), "gompertz"), simulate(x0_sigma=0.3)
    assert (constant.process.x0, constant.process.x0_sigma) == (2.0, 0.0)
    assert "the value observed then, 2" in repr(constant)
    fit, logs = dw.fit(dated(paths), "gompertz"), np.log(paths.values[0])
    assert (fit.process.x0, fit.process.x0_sigma) == pytest.approx((np.exp(logs.mean()), logs.std()))
    assert "starts at 2024-03-01 from a lognormal law fitted to the 10 values" in fit._repr_html_()


def test_a_refit_matches_a_full_search_and_fits_pickle():
    fit = pickle.loads(pickle.dumps(dw.fit(study(), fixed={"eta": 0.37})))
    refit, fresh = dw.Fit(fit.solution.refit(study(seed=2))), dw.fit(study(seed=2), degree=3, fixed={"eta": 0.37})
    np.testing.assert_allclose(refit.params, fresh.params, rtol=1e-5)
    assert refit.converged
    assert refit.evaluations < 50


def test_only_long_calls_show_a_bar(capsys, monkeypatch):
    monkeypatch.setattr(runner, "_QUIET_SECONDS", 1e9)
    dw.fit(simulate(), "gompertz")
    monkeypatch.setattr(runner, "_QUIET_SECONDS", -1.0)
    dw.fit(simulate(), "gompertz", progress=False)
    assert capsys.readouterr() == ("", "")
    assert dw.fit(simulate(), "gompertz").converged
    shown = capsys.readouterr()
    assert (shown.out, "Fitting" in shown.err) == ("", True)


@pytest.mark.parametrize("curve", [dw.Richards(2, 0.5, 0.2), dw.Logistic(30, 1), GOMPERTZ], ids=repr)
def test_growth_is_found_in_the_first_thousandth_of_the_time(curve):
    paths = dw.LognormalProcess(curve, 0.01).simulate(np.r_[0, np.geomspace(0.1, 1e4, 25)], 5, seed=1)
    assert_recovers(dw.fit(paths, curve.family.name), curve, 0.01)
