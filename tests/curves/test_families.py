import math
import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import quad, solve_ivp

import diffwidgets as dw
from diffwidgets.curves import FAMILIES, Curve
from diffwidgets.curves.baranyi import Baranyi
from diffwidgets.curves.bass import Bass
from diffwidgets.curves.exponential import Exponential
from diffwidgets.curves.power import Power
from diffwidgets.curves.zwietering import Zwietering

SERIES = pd.Series([1.0, 3.0, 0.5, 2.0], index=[0.0, 2.5, 6.0, 10.0])
SETTLING = [
    dw.MultiLogistic(0.05, [2.0, -0.44, 0.0336]),
    dw.MultiGompertz(3, [0.8, -0.16, 0.0128]),
    dw.MultiWeibull(1.05, [0.4, -0.1, 0.0096]),
    dw.Gompertz(1, 0.5),
    dw.Logistic(20, 0.9),
    dw.Bertalanffy(3, 0.8, 0.4),
    dw.Richards(2, 0.5, 0.2),
    Baranyi(1.2, 2.5, 4),
    Zwietering(1.2, 2.5, 4),
    Zwietering(0.8, -1, 3),
    Bass(0.03, 0.8, 40),
    dw.Custom("a*exp(-t/4)*(1 + sin(w*t))", a=0.6, w=2),
]
CURVES = [
    *SETTLING,
    Exponential(-0.3),
    Power(1.5, 2),
    Power(-0.7, 0.5),
    dw.Exogenous([0.3, -0.05, 0.004]),
    dw.Exogenous([0.1, 0.3, -0.1], factors=["sin(t)"]),
    dw.Exogenous([0.1, 0.2, -0.02, 0.1, 0.05], factors=[SERIES, np.cos], degree=2),
]
each_curve = pytest.mark.parametrize("curve", CURVES, ids=lambda curve: type(curve).__name__)
U = np.linspace(0.05, 9.9, 23)


@each_curve
def test_log_growth_is_the_integral_of_the_rate(curve):
    exact = [
        quad(curve.rate, 0, u, points=[k for k in curve.family.kinks() if k < u] or None, epsabs=1e-12)[0] for u in U
    ]
    assert curve.log_growth(U) == pytest.approx(exact, abs=1e-9)
    assert curve.log_growth(0) == 0


@each_curve
def test_derivatives_match_differences(curve):
    slope = (curve.rate(U + 1e-6) - curve.rate(U - 1e-6)) / 2e-6
    assert curve.family.rate_slope(U, *curve.family.values) == pytest.approx(slope, abs=1e-6)
    for column, (name, value) in zip(curve.family.gradient(U, *curve.family.values), curve.params.items(), strict=True):
        up, down = (curve.replace(**{name: value + step}).log_growth(U) for step in (1e-7, -1e-7))
        assert column == pytest.approx((up - down) / 2e-7, rel=1e-5, abs=1e-6), name


@each_curve
def test_a_population_is_one_call(curve):
    members = [curve.family.with_values(np.array(curve.family.values) * factor) for factor in (1, 1.01, 1.02)]
    columns = np.array([member.family.values for member in members]).T[..., None]
    assert curve.family.log_growth(U, *columns) == pytest.approx(np.array([member.log_growth(U) for member in members]))


@each_curve
def test_a_curve_is_made_again_from_its_arguments_or_a_pickle(curve):
    for copy in (type(curve)(**curve.family.arguments()), pickle.loads(pickle.dumps(curve))):
        assert copy.log_growth(U) == pytest.approx(curve.log_growth(U))


@pytest.mark.parametrize("curve", SETTLING, ids=lambda curve: type(curve).__name__)
def test_the_capacity_is_the_limit(curve):
    assert curve.family.log_capacity() == pytest.approx(curve.log_growth(300.0), abs=1e-8)


@given(st.sampled_from(sorted(FAMILIES)), st.floats(-3, 6), st.floats(0, 1))
def test_free_coordinates_go_there_and_back_at_any_time_scale(name, log_span, share):
    span = 10.0 ** max(log_span, -1 if "richards" in name else -3)  # A decay factor a unit of time would underflow.
    for domain in FAMILIES[name].family.default(span, 2).family.domains:
        low, high = domain.free_range
        free = low + share * (high - low)
        value = domain.check(domain.from_free(free, span))
        assert domain.to_free(value, span) == pytest.approx(free, abs=1e-7)
        slope = (domain.from_free(free + 1e-3, span) - domain.from_free(free - 1e-3, span)) / 2e-3
        assert domain.free_slope(free, span) == pytest.approx(slope, rel=0.03)


def test_huge_exponents_do_not_overflow():
    assert dw.MultiLogistic(0.1, [-5.0]).log_growth(1000) == pytest.approx(-5000 + math.log(1.1))
    assert dw.MultiLogistic(0.1, [5.0]).rate(1000) == 0


def test_progress_bounds_the_polynomial_and_goes_back():
    curve = dw.MultiLogistic(0.37, [0.1, -0.009, 0.0002])
    assert curve.family.progress(50.0) == pytest.approx([5 / 3, -25 / 6, 7.5])
    assert curve.family.from_progress(curve.family.progress(50.0), 50.0).beta == pytest.approx(curve.beta)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: dw.MultiWeibull(0.5, [1]), "eta is 0.5.*above 1"),
        (lambda: dw.Richards(2, 1.5, 0.2), "k is 1.5.*between 0 and 1"),
        (lambda: dw.Logistic("many", 1), "b is 'many'"),
        (lambda: dw.MultiLogistic(1, []), "list the coefficients"),
        (lambda: dw.MultiLogistic(1, [0.1] * 13), "limit of 12"),
        (lambda: dw.MultiLogistic(1, [0.1, math.nan]), "beta2 is nan"),
        (lambda: dw.Logistic(2, 1).replace(d=1), "Choose from: b, c"),
        (lambda: dw.MultiWeibull(1.1, [-1]).log_growth([0, 5]), "not defined at elapsed time 5"),
        (lambda: dw.Exogenous([1, 2], factors=["t", "t^2"]), "need 3"),
        (lambda: dw.Exogenous([1, 2], factors=[[1, 2, 3]]), "has no times"),
        (lambda: dw.Exogenous([1, 2], factors=SERIES).log_growth(11), "observed up to elapsed time 10"),
        (lambda: dw.Custom("a*t"), "uses a, which has no value"),
        (lambda: dw.Custom("sigma*t", sigma=1), "Rename it"),
        (lambda: dw.Custom("1/(t - 1)^2").log_growth(2), "not defined"),
        (lambda: dw.Custom("sqrt(1 - t)").log_growth(2), "not defined"),
        (lambda: dw.Custom(lambda t: t, a=1).rate(1), r"must take \(t, a\)"),
    ],
)
def test_bad_input_is_named(make, message):
    with pytest.raises(dw.InputError, match=message):
        make()


@pytest.mark.parametrize(
    ("rate", "u", "exact"),
    [
        (lambda t: 1.0 if t < 1.2345 else 3.0, 2, 1.2345 + 3 * 0.7655),
        (lambda t: math.exp(-t), 1e4, 1.0),
        ("1/sqrt(t)", 4, 4.0),
        ("abs(t - 1)", 3, 2.5),
        ("0.48", 1e6, 4.8e5),
    ],
)
def test_awkward_rates_are_integrated(rate, u, exact):
    assert dw.Custom(rate).log_growth(u) == pytest.approx(exact, rel=1e-8)


def test_a_series_is_read_on_the_clock_of_the_process():
    series = pd.Series([0.0, 1.0, 1.0], index=pd.to_datetime(["2024-01-01", "2024-01-11", "2024-01-21"]))
    process = dw.LognormalProcess(dw.Exogenous([0, 0.1], factors=series), sigma=0.1, t0="2024-01-11")
    assert process.mean("2024-01-16") == pytest.approx(math.exp(0.5))
    with pytest.raises(dw.InputError, match="after the paths do"):
        dw.LognormalProcess(process.curve, sigma=0.1, t0="2023-12-01")


def test_a_family_registers_itself(monkeypatch):
    monkeypatch.setitem(FAMILIES, "steady", None)

    class Steady(Curve):
        _name = "steady"

    assert FAMILIES["steady"] is Steady


def test_a_copy_has_its_own_family():
    curve = dw.Logistic(20, 0.9)
    assert curve.family.values == (20, 0.9)
    assert curve.replace(b=5).family.values == (5, 0.9)
    assert curve.replace(b=5).family.log_capacity() == pytest.approx(math.log(6))


def test_parameters_may_have_the_names_of_the_handles():
    curve = dw.Custom("family*exp(-law*t)", family=1, law=0.5)
    assert (curve.family, curve.law, curve.replace(family=2).family) == (1, 0.5, 2)
    fit = dw.fit(dw.LognormalProcess(curve, 0.01).simulate(range(9), 10, seed=1), curve)
    assert fit.params[["family", "law"]].tolist() == pytest.approx([1, 0.5], rel=0.05)
    same = dw.LognormalProcess(dw.Gompertz(1, 0.5), 0.1).first_passage(3, 5)
    assert dw.LognormalProcess(curve, 0.1).first_passage(3, 5).mean() == pytest.approx(same.mean())


def test_baranyi_solves_its_differential_equations():
    def slopes(_, state):
        log_size, log_readiness = state
        return [1.2 / (1 + math.exp(-log_readiness)) * (1 - math.exp(log_size - 4)), 1.2]

    solved = solve_ivp(slopes, (0, 10), [0, -math.log(math.expm1(1.2 * 2.5))], t_eval=U, rtol=1e-10, atol=1e-12)
    assert Baranyi(1.2, 2.5, 4).log_growth(U) == pytest.approx(solved.y[0], abs=1e-8)


def test_bass_solves_its_differential_equation():
    solved = solve_ivp(lambda _, f: (0.03 + 0.8 * f) * (1 - f), (0, 10), [1 / 40], t_eval=U, rtol=1e-10, atol=1e-12)
    assert Bass(0.03, 0.8, 40).log_growth(U) == pytest.approx(np.log(40 * solved.y[0]), abs=1e-8)


def test_zwieterings_parameters_are_the_steepest_tangent():
    curve = Zwietering(mu_max=0.9, lag=5, log_increase=4)
    u = np.linspace(0, 20, 20_001)
    steepest = u[curve.rate(u).argmax()]
    assert curve.rate(steepest) == pytest.approx(0.9)
    assert steepest - curve.log_growth(steepest) / 0.9 == pytest.approx(5)


@pytest.mark.parametrize("curve", [Baranyi(50, 100, 900), Zwietering(50, 100, 2), Bass(1e-9, 50, 1e12)], ids=repr)
def test_long_lags_and_steep_rises_do_not_overflow(curve):
    family = curve.family
    u = np.array([0, 1e-9, 50, 100, 110, 1e6])
    for formula in (family.log_growth, family.rate, family.rate_slope, family.gradient):
        assert np.isfinite(formula(u, *family.values)).all()
    assert curve.log_growth(1e6) == pytest.approx(family.log_capacity())


@pytest.mark.parametrize("name", ["baranyi", "zwietering"])
def test_the_lag_of_a_plate_is_found(shared, name):
    fit = dw.fit(dw.read_paths(shared / "inputs" / "lag.csv"), name)
    assert fit.converged
    assert fit.params["lag"] == pytest.approx(5, rel=0.1)
    # Baranyi's mu_max is a limit that the curve does not reach, so the curve's own steepest slope is compared.
    assert fit.process.curve.rate(np.linspace(0, 20, 2001)).max() == pytest.approx(0.9, rel=0.05)
