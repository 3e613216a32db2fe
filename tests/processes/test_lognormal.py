import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from scipy.integrate import quad

import diffwidgets as dw
from tests.curves.test_families import each_curve

RICHARDS = dw.Richards(q=2, k=0.5, eta=0.2)


@each_curve
def test_simulation_follows_the_exact_law(curve):
    times = np.array([0, 0.7, 4, 9.5])
    logs = np.log(dw.LognormalProcess(curve, 0.3, x0=2, x0_sigma=0.2).simulate(times, 4000, seed=3).values)
    steps = np.diff(times)[:, None]
    z = (np.diff(logs, axis=0) - np.diff(curve.log_growth(times))[:, None] + 0.045 * steps) / (0.3 * np.sqrt(steps))
    z = np.vstack([(logs[0] - math.log(2)) / 0.2, z])
    assert min(stats.kstest(row, "norm").pvalue for row in z) > 0.01
    assert np.abs(np.corrcoef(z) - np.eye(4)).max() < 0.05


@each_curve
def test_inflections_match_a_fine_grid(curve):
    process = dw.LognormalProcess(curve, 0.1)
    u = np.linspace(0, 10, 20_001)
    slope = process.mean(u) * curve.rate(u)
    rising = np.diff(slope) > 0
    turns = np.flatnonzero(rising[:-1] != rising[1:]) + 1
    found = process.inflections(until=10)
    assert found["time"].to_numpy() == pytest.approx(u[turns], abs=1e-3)
    assert found["slope"].to_numpy() == pytest.approx(
        slope[turns], abs=1e-6 * np.abs(slope).max() + 1e-3 * any(curve.family.kinks())
    )
    assert list(found["kind"]) == ["fastest" if rising[i - 1] else "slowest" for i in turns]


@pytest.mark.parametrize(
    ("curve", "time", "share"),
    [
        (dw.Gompertz(1, 0.5), 2 * math.log(2), 1 / math.e),
        (dw.Logistic(200, 0.25), 4 * math.log(200), 0.5),
        (dw.Bertalanffy(2, 0.8, 0.2), 5 * math.log(1.6), 0.25),
        (RICHARDS, math.log2(10), 4 / 9),
    ],
)
@pytest.mark.parametrize("until", [None, 50, 1e7])
def test_inflections_match_closed_forms_in_any_window(curve, time, share, until):
    process = dw.LognormalProcess(curve, 0.1, x0=3)
    (row,) = process.inflections(until).itertuples()
    assert (row.time, row.level / process.capacity()) == pytest.approx((time, share), rel=1e-10)


def test_the_landmarks_of_the_richards_example():
    process = dw.LognormalProcess(RICHARDS, 0.02, x0=2)
    assert process.inflections(until=10)["time"][0] == pytest.approx(3.32193, abs=5e-6)
    assert (process.max_growth_rate(), process.lag_time()) == pytest.approx((14.79, 1.16), abs=5e-3)
    assert process.mean(process.doubling_time()) == pytest.approx(4)


@pytest.mark.parametrize("curve", [dw.Custom("0.1"), dw.Custom("1/(1 + t)"), dw.Custom("0"), dw.Exogenous([-0.1])])
def test_what_does_not_exist_is_nan(curve):
    process = dw.LognormalProcess(curve, 0.1)
    assert process.inflections(until=5).empty
    assert np.isnan([process.max_growth_rate(5), process.lag_time(5), process.doubling_time(0.5)]).all()


@pytest.mark.parametrize("curve", [dw.Custom("0.1"), dw.Exogenous([0.1]), dw.MultiLogistic(0.1, [1, -0.1])])
def test_a_mean_that_never_settles_has_no_capacity(curve):
    process = dw.LognormalProcess(curve, 0.1)
    assert math.isnan(process.capacity())
    with pytest.raises(dw.InputError, match="Give until"):
        process.inflections()


@given(st.floats(0.01, 1), st.floats(0, 0.5), st.floats(0.1, 10))
def test_the_laws_are_those_of_a_lognormal(sigma, spread, time):
    process = dw.LognormalProcess(RICHARDS, sigma, x0=2, t0=100, x0_sigma=spread)
    median = 2 * (1.2 / (0.2 + 0.5**time)) ** 2 * math.exp(-(sigma**2) * time / 2)
    law, at = stats.lognorm(math.sqrt(spread**2 + sigma**2 * time), scale=median), 100 + time
    ours = [process.mean(at), process.std(at), process.median(at), process.moment(at, 3), process.quantile(at, 0.9)]
    assert ours == pytest.approx([law.mean(), law.std(), median, law.moment(3), law.ppf(0.9)], rel=1e-7)
    x = process.mode(at) * np.array([0.999, 1, 1.001])
    assert process.pdf(x, at) == pytest.approx(law.pdf(x), rel=1e-7)
    assert law.pdf(x).argmax() == 1


def test_transition_densities_compose():
    process = dw.LognormalProcess(RICHARDS, 0.2, x0=2)
    through = quad(lambda y: process.pdf(y, at=2) * process.given(y, at=2).pdf(45, at=5), 1, 80)[0]
    assert through == pytest.approx(process.pdf(45, at=5), rel=1e-7)
    assert process.pdf([-1, 0], at=5).tolist() == [0, 0]


def test_given_keeps_the_curves_clock():
    later = dw.LognormalProcess(RICHARDS, 0.1, x0=2, x0_sigma=0.3).given(value=16, at=math.log2(10))
    assert later.capacity() == pytest.approx(36)
    assert later.std(math.log2(10)) == 0
    assert later.simulate([math.log2(10), 5], 3, seed=0).values[0].tolist() == [16, 16, 16]


def test_dates_are_days_elapsed():
    dated, plain = dw.LognormalProcess(RICHARDS, 0.1, t0="2024-03-01"), dw.LognormalProcess(RICHARDS, 0.1)
    days = pd.date_range("2024-03-01", periods=5, freq="2D")
    assert dated.mean(days) == pytest.approx(plain.mean([0, 2, 4, 6, 8]))
    assert list(dated.simulate(days, seed=1).times) == list(days)
    assert dated.inflections(until="2024-04-01")["time"][0].round("min") == pd.Timestamp("2024-03-04 07:44")


def test_euler_converges_to_the_exact_path():
    process = dw.LognormalProcess(RICHARDS, 0.05, x0=2)

    def error(steps):
        exact, euler = (process.simulate(np.linspace(0, 10, steps), 50, 1, method=m).values for m in ("exact", "euler"))
        return np.abs(np.log(euler[-1] / exact[-1])).mean()

    assert 7 < error(101) / error(1001) < 13


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda p: dw.LognormalProcess(RICHARDS, 0), "sigma is 0"),
        (lambda p: dw.LognormalProcess("richards", 0.1), "not a growth curve"),
        (lambda p: dw.LognormalProcess(RICHARDS, 0.1, x0=-1), "x0 is -1"),
        (lambda p: dw.LognormalProcess(RICHARDS, 0.1, t0="2024-13-45"), "cannot be read as dates"),
        (lambda p: p.mean(-1), "before the process starts"),
        (lambda p: p.mean("2024-01-01"), "Give a number"),
        (lambda p: p.mean([1, math.nan]), "NaN"),
        (lambda p: p.quantile(1, 95), "give 0.95"),
        (lambda p: p.given(5, at=3).mean(2), "starts at 3"),
        (lambda p: p.pdf(1, at=0), "no density"),
        (lambda p: p.simulate([2, 1]), "rising"),
        (lambda p: p.simulate([1, 2], 10**8), "over the limit"),
        (lambda p: p.simulate([1, 2], 2.5), "whole number"),
        (lambda p: p.simulate([1, 2], seed=-1), "seed is -1"),
        (lambda p: p.simulate([0, 900], 50, 0, method="euler"), "Euler step"),
        (lambda p: p.simulate([1], method="eular"), "Did you mean 'euler'"),
    ],
)
def test_bad_input_is_named(call, message):
    falling = dw.LognormalProcess(dw.Exogenous([-0.1]), 0.1)
    with pytest.raises(dw.InputError, match=message):
        call(falling)


def test_the_html_repr_keeps_text_as_text():
    series = pd.Series([1.0, 2.0], index=[0, 1], name="<b>rain</b>")
    html = dw.LognormalProcess(dw.Exogenous([0, 1], factors=series), 0.1)._repr_html_()
    assert "&lt;b&gt;rain" in html
    assert "<b>rain" not in html


def test_rough_inflections_are_within_a_pixel_of_the_exact_ones():
    process = dw.LognormalProcess(dw.MultiLogistic(0.05, [1.0, -0.11, 0.0042]), sigma=0.02)
    exact, rough = process.law.inflections(20), process.law.inflections(20, rough=True)
    assert len(exact.u) == 3
    assert rough.u == pytest.approx(exact.u, abs=20 / 2000)
    assert rough.peaks.tolist() == exact.peaks.tolist()


def test_a_review_adds_its_warnings_until_a_parameter_changes():
    plain = dw.LognormalProcess(dw.Logistic(20, 0.5), 0.05)
    process = plain.reviewed_by(lambda passage: [f"Doubt {passage.level:g}."])
    assert process.first_passage(10).warnings == process.given(2, at=1).first_passage(10).warnings == ["Doubt 10."]
    assert plain.first_passage(10).warnings == process.law.replace(sigma=0.1).first_passage(10).warnings == []
