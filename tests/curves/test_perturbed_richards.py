import json
import math
import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import quad
from scipy.optimize import brentq

from diffwidgets import InputError, LognormalProcess, PerturbedRichards, Richards
from diffwidgets.curves import Curve

PLAIN = {"q": 2, "k": 0.5, "eta": 0.2}
TABLE = {"since": [0, 0.5, 1.5, 3, 4], "log_ratio": [0, 0.02, 0.1, 0.16, 0.17]}
CURVES = {
    "power": PerturbedRichards(**PLAIN, p=0.5, m=1.5),
    "slowing": PerturbedRichards(**PLAIN, t_star=3, y=-0.5),
    "sigmoid": PerturbedRichards(**PLAIN, p=0.8, y=2, alpha=4, beta=0.5),
    "sigmoid in other units": PerturbedRichards(**PLAIN, t_star=4, y=-1, beta=2, time_unit=0.5),
    "formula": PerturbedRichards(**PLAIN, t_star=4, form="a*tanh(t - t_star)", a=3),
    "jump": PerturbedRichards(**PLAIN, t_star=4, form="a", a=1),
    "table": PerturbedRichards(**PLAIN, t_star=4, form=TABLE),
}
every_form = pytest.mark.parametrize("curve", CURVES.values(), ids=CURVES)
TIMES = np.array([0, 1, 3.5, 4.1, 4.5, 5.3, 6.1, 7.7, 9, 15])


def test_the_switch_comes_when_the_plain_curve_reaches_the_threshold():
    # The inflection level is 32, so the threshold is 48. The paper's Table 6 prints 4.42611, when the curve is only
    # at 47.39; its own equation 8 gives 4.47557, and its estimate by that equation is 4.47456.
    curve = PerturbedRichards(**PLAIN, p=0.5)
    assert curve.t_star == pytest.approx(brentq(lambda t: 2 * (1.2 / (0.2 + 0.5**t)) ** 2 - 48, 0, 10))
    assert curve.t_star == pytest.approx(4.47557, abs=5e-6)
    assert curve.p == pytest.approx(0.5)
    process = LognormalProcess(curve, sigma=0.01, x0=2)
    assert process.mean(curve.t_star) == pytest.approx(1.5 * process.inflections().level[0])


def test_the_papers_oil_estimates_give_its_switch_time():
    assert PerturbedRichards(0.7239, 0.7639, 0.10121, p=0.5).t_star == pytest.approx(12.297, abs=1e-3)


def test_the_named_forms_are_the_papers_equations():
    t = np.array([5.0, 8.0])
    power = PerturbedRichards(**PLAIN, t_star=4, m=1.5).perturbation(t)
    assert power == pytest.approx((0.2 + 0.5**t) ** -1.5 - (0.2 + 0.5**4) ** -1.5)
    sigmoid = PerturbedRichards(**PLAIN, t_star=4, y=5, alpha=1, beta=0.75).perturbation(t)
    assert sigmoid == pytest.approx(5 * np.exp((1 - (t - 4) ** -0.75) / 0.75))


@every_form
def test_growth_and_capacity_match_quadrature_of_the_rate(curve):
    def integral(end):
        points = [t for t in curve.t_star + np.array(TABLE["since"]) if t < end]
        return quad(curve.rate, 0, end, points=points or None, epsabs=1e-12, epsrel=1e-12, limit=300)[0]

    assert curve.log_growth(TIMES) == pytest.approx([integral(t) for t in TIMES], rel=1e-10, abs=1e-12)
    assert math.log(LognormalProcess(curve, 0.1).capacity()) == pytest.approx(integral(90), rel=1e-10)
    assert curve.log_growth(1e14) == pytest.approx(integral(90), rel=1e-10)


@every_form
def test_the_slope_of_the_rate_matches_differences(curve):
    u = TIMES[1:]
    expected = (curve.rate(u + 1e-6) - curve.rate(u - 1e-6)) / 2e-6
    assert curve.family.rate_slope(u, *curve.family.values) == pytest.approx(expected, rel=1e-5, abs=1e-8)


@every_form
def test_the_quick_gradient_matches_differences_of_the_exact_curve(curve):
    expected = np.array(Curve._gradient(curve, TIMES, *curve.family.values))
    assert np.array(curve.family.gradient(TIMES, *curve.family.values)) == pytest.approx(expected, rel=1e-3, abs=1e-5)
    columns = np.array([curve.family.values] * 2).T[:, :, None]
    assert np.array(curve.family.gradient(TIMES, *columns))[:, 1] == pytest.approx(expected, rel=1e-3, abs=1e-5)


@every_form
def test_the_curve_is_plain_until_the_switch(curve):
    u = np.linspace(0, curve.t_star, 9)
    assert np.array_equal(curve.log_growth(u), Richards(**PLAIN).log_growth(u))
    assert curve.unperturbed.params == PLAIN
    assert not curve.perturbation(u).any()
    assert not curve.sensitivity(u).any()
    assert curve.family.kinks()[0] == curve.t_star


@every_form
def test_a_population_is_its_candidates_one_by_one(curve):
    candidates = [curve.family.with_values(np.array(curve.family.values) * factor) for factor in (0.8, 1.0, 1.1)]
    columns = np.array([one.family.values for one in candidates]).T[:, :, None]
    for hook in ("log_growth", "rate", "rate_slope"):
        expected = np.array([getattr(one.family, hook)(TIMES, *one.family.values) for one in candidates])
        assert getattr(curve.family, hook)(TIMES, *columns) == pytest.approx(expected, rel=1e-9)


@every_form
def test_a_curve_can_be_made_again_from_its_repr_json_or_pickle(curve):
    saved = json.loads(json.dumps(curve.family.arguments()))
    for again in (eval(repr(curve)), PerturbedRichards(**saved), pickle.loads(pickle.dumps(curve))):
        assert again.log_growth(TIMES) == pytest.approx(curve.log_growth(TIMES), rel=1e-12)


def test_sensitivity_matches_its_closed_forms():
    curve = CURVES["power"]
    u = np.array([curve.t_star + 1e-3, 5, 8, 40])
    w, start = 0.2 + 0.5**u, 0.2 + 0.5**curve.t_star
    expected = 1.5 * start**-2.5 * 0.5**curve.t_star * math.log(0.5) * np.log(start / w)
    assert curve.sensitivity(u) == pytest.approx(expected, rel=1e-6)
    lost = -Richards(**PLAIN).rate(4) / 2
    assert CURVES["jump"].sensitivity([4 + 1e-9, 5, 9]) == pytest.approx([lost] * 3, rel=1e-6)


def test_a_users_function_is_given_the_names_that_it_asks_for():
    def power(t, k, eta, t_star, m):
        return math.pow(eta + k**t, -m) - math.pow(eta + k**t_star, -m)

    own = PerturbedRichards(**PLAIN, p=0.5, form=power, m=1.5)
    assert own.log_growth(TIMES) == pytest.approx(CURVES["power"].log_growth(TIMES), rel=1e-11)
    assert PerturbedRichards(**PLAIN, t_star=4, form=lambda t: t).perturbation([4, 5]).tolist() == [0, 5]


def test_a_perturbation_that_outgrows_the_decay_has_no_capacity():
    assert math.isnan(LognormalProcess(PerturbedRichards(**PLAIN, t_star=4, form="2^t"), 0.1).capacity())


def test_the_sigmoid_makes_a_second_wave():
    found = LognormalProcess(CURVES["sigmoid"], 0.01, x0=2).inflections()
    assert list(found.kind) == ["fastest", "slowest", "fastest"]
    assert found.time[0] == pytest.approx(3.32193, abs=1e-5)


@every_form
def test_first_passage_keeps_its_accuracy_across_the_switch(curve):
    process = LognormalProcess(curve, sigma=0.1, x0=2)
    level, times = float(process.median(curve.t_star)), curve.t_star + np.array([-0.3, -0.01, 0, 0.01, 0.3, 2])
    passage = process.first_passage(level, until=9)
    assert passage.warnings == []
    assert passage.cdf(times) == pytest.approx(process.first_passage(level, until=9, tol=1e-10).cdf(times), abs=1e-6)
    plain = LognormalProcess(curve.unperturbed, sigma=0.1, x0=2).first_passage(level, until=9, tol=1e-10)
    assert passage.cdf(times[:3]) == pytest.approx(plain.cdf(times[:3]), abs=1e-6)
    crossed = passage.simulate(10_000, seed=1)
    assert passage.cdf(times) == pytest.approx((crossed[:, None] <= times).mean(axis=0), abs=0.02)


@given(st.sampled_from(["power", "sigmoid"]), st.sampled_from([0.1, 10, 1e6]), st.data())
def test_every_slider_position_gives_a_curve_that_can_be_drawn(form, span, data):
    unit = {"time_unit": span / 10} if form == "sigmoid" else {}
    curve = PerturbedRichards(**PLAIN, t_star=1, form=form, **unit)
    ranges = [st.sampled_from(domain.free_range) | st.floats(*domain.free_range) for domain in curve.family.domains]
    curve = curve.family.with_values(
        [d.from_free(data.draw(r), span) for d, r in zip(curve.family.domains, ranges, strict=True)]
    )
    assert 0 < curve.t_star < span
    assert np.abs(curve.log_growth(np.linspace(0, span, 50))).max() < 50
    assert math.isfinite(curve.family.log_capacity())


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({}, "exactly one"),
        ({"p": 0.5, "t_star": 4}, "exactly one"),
        ({"p": 1.3}, "below 1.25"),
        ({"p": -1}, "must be positive"),
        ({"p": 0.1, "eta": 50}, "already past"),
        ({"t_star": -1}, "above 0"),
        ({"t_star": 4, "form": "sigmod"}, "Did you mean 'sigmoid'"),
        ({"t_star": 4, "m": 1, "alpha": 2}, "Choose from: y, alpha, beta"),
        ({"t_star": 4, "form": "a*t"}, "uses a"),
        ({"t_star": 4, "form": "sigma*t", "sigma": 1}, "Rename"),
        ({"t_star": 4, "form": 3}, "Give a function"),
        ({"t_star": 4, "form": {"since": [0, 1], "log_ratio": [1, 2]}}, "start at 0"),
        ({"t_star": 4, "form": TABLE, "y": 1}, "no parameters"),
    ],
)
def test_bad_input_is_explained(arguments, message):
    with pytest.raises(InputError, match=message):
        PerturbedRichards(**PLAIN | arguments)
