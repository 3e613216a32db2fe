"""The solver against closed forms and reference answers."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import quad
from scipy.special import log_ndtr, ndtr
from scipy.stats import invgauss, norm

import diffwidgets as dw
from benchmarks import passage_sweep
from diffwidgets.passage import mesh, refinement, volterra
from tests.passage.cases import CASES, process_for


def straight(distance, speed, t):
    """Bachelier and Lévy: the chance that a Wiener process with drift ``speed`` has gone ``distance`` by ``t``."""
    root = np.sqrt(t)
    mirrored = np.exp(2 * speed * distance + log_ndtr(-(distance + speed * t) / root))
    return ndtr((speed * t - distance) / root) + mirrored


def wiener(x0_sigma=0.0):
    """A process whose log is a standard Wiener process."""
    return dw.LognormalProcess(dw.Exogenous([0.5]), sigma=1, x0_sigma=x0_sigma)


def daniels(t):
    t = np.maximum(t, 1e-300)
    return 0.5 - t * np.log(0.25 + 0.25 * np.sqrt(1 + 8 * np.exp(-1 / t)))


def daniels_cdf(t):
    """By images: sources of weight 1/2 at 1 and at 2 cancel the free density on Daniels' boundary."""
    b, root = daniels(t), np.sqrt(t)
    return ndtr(-b / root) + 0.5 * ndtr((b - 1) / root) + 0.5 * ndtr((b - 2) / root)


def restarted(first, at, second, speed, t):
    """The CDF at ``t`` for a Wiener process whose barrier is ``first`` until ``at``, then second − speed × (t − at)."""

    def later(x):
        survivors = norm.pdf(x, scale=at**0.5) - norm.pdf(2 * first - x, scale=at**0.5)
        return survivors * (1 - straight(second - x, speed, t - at))

    return 1 - quad(later, -12, min(first, second), epsabs=1e-12, limit=200)[0]


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["name"])
def test_reference_cases(case):
    passage = process_for(case).first_passage(case["level"], case["until"])
    assert passage.cdf(case["times"]) == pytest.approx(case["cdf"], abs=case["tolerance"], rel=0)
    assert passage.probability == pytest.approx(case["probability"], abs=case["tolerance"], rel=0)
    for name in ("mean", "std", "mode"):
        assert getattr(passage, name)() == pytest.approx(case[name], rel=2e-5)
    assert passage.error <= 1e-6
    assert passage.warnings == []


@given(st.floats(-4, 0.4), st.floats(-4, 1), st.floats(-1, 1), st.floats(-3, 6), st.booleans())
def test_a_constant_rate_gives_the_bachelier_levy_law(log_sigma, log_gap, rate, log_unit, upward):
    unit, gap, sign = 10**log_unit, 10**log_gap, 1 if upward else -1
    sigma, rate = 10**log_sigma / unit**0.5, rate / unit
    passage = dw.LognormalProcess(dw.Exogenous([rate]), sigma).first_passage(np.exp(sign * gap), 50 * unit)
    t = passage.law.grid(300)[1:]
    miss = np.abs(passage.cdf(t) - straight(gap / sigma, sign * (rate - sigma**2 / 2) / sigma, t)).max()
    assert miss < 1e-6
    assert miss < 10 * passage.error + 1e-11


def test_every_summary_of_the_inverse_gaussian():
    passage = dw.LognormalProcess(dw.Exogenous([0.32]), 0.2).first_passage(np.exp(1.5), 200)
    exact, t, q = invgauss(5 / 56.25, scale=56.25), np.linspace(0.5, 20, 50), np.array([0.001, 0.3, 0.999])
    assert passage.pdf(t) == pytest.approx(exact.pdf(t), abs=1e-6)
    assert passage.sf(t) == pytest.approx(exact.sf(t), abs=1e-6)
    assert passage.ppf(q) == pytest.approx(exact.ppf(q), rel=1e-5)
    found = [passage.mean(), passage.var(), passage.median(), passage.moment(3)]
    assert found == pytest.approx([5, exact.var(), exact.median(), exact.moment(3)], rel=1e-6)
    assert passage.mode() == pytest.approx(5 * (np.hypot(1, 7.5 / 56.25) - 7.5 / 56.25), rel=1e-5)


def test_the_error_on_daniels_boundary_falls_with_tol():
    t, misses = np.geomspace(1e-3, 20, 400), []
    for tol in (1e-6, 1e-9, 1e-12):
        passage = wiener().first_passage(lambda u: np.exp(daniels(u)), 20, tol=tol)
        misses.append(np.abs(passage.cdf(t) - daniels_cdf(t)).max())
        assert misses[-1] <= passage.error <= tol
    assert np.all(np.diff(misses) < 0)


def test_the_error_on_a_narrow_peak_falls_with_tol():
    process, t = dw.LognormalProcess(dw.Exogenous([0.5]), 0.01), np.linspace(1.8, 2.2, 400)
    exact = straight(100, 49.995, t)
    misses = [np.abs(process.first_passage(np.e, 5, tol=tol).cdf(t) - exact).max() for tol in (1e-2, 1e-6, 1e-10)]
    assert np.all(np.diff(misses) < 0)
    assert misses[-1] < 1e-10


def test_a_rare_passage_is_accurate_in_relative_terms():
    passage = wiener().first_passage(np.exp(7), 1)
    assert passage.cdf([0.8, 1]) == pytest.approx(2 * ndtr(-7 / np.sqrt([0.8, 1])), rel=1e-6, abs=0)


@pytest.mark.parametrize("gap", [0.0, 0.01, 0.3, -0.3, 2.0])
@pytest.mark.parametrize("sigma", [0.002, 0.3])
@pytest.mark.parametrize("rate", [0.4, -0.1])
def test_a_lognormal_start_mixes_the_closed_form(gap, sigma, rate):
    passage = dw.LognormalProcess(dw.Exogenous([rate]), sigma, x0_sigma=0.3).first_passage(np.exp(gap), 10)
    past, speed = ndtr(-abs(gap) / 0.3), np.sign(gap or rate) * (rate - sigma**2 / 2) / sigma
    assert passage.already_past == passage.cdf(0) == pytest.approx(past)
    for t in (1e-5, 0.01, 1, 5, 10):
        fronts = np.abs(speed * t + np.array([-6, 0, 6]) * t**0.5) * sigma

        def mixed(d, t=t):
            return norm.pdf(d, abs(gap), 0.3) * straight(d / sigma, speed, t)

        share = quad(mixed, 0, 6, points=[*fronts, 1e-5, 1e-4, 1e-3], epsabs=1e-10, limit=200)[0]
        assert passage.cdf(t) == pytest.approx(past + share, abs=1e-6)


def test_a_lognormal_start_mixes_constant_starts_on_a_curve_that_dips():
    case, t = CASES[0], np.array([3.0, 20, 33, 40])
    process = process_for(case, 0.3)
    passage = process.first_passage(6, 50)
    x, w = np.polynomial.legendre.leggauss(8)
    edges = np.concatenate([np.linspace(0, 0.5, 21), np.linspace(0.6, 2.2, 17)])
    gaps, weights = (edges[:-1, None] + np.diff(edges)[:, None] * (x + 1) / 2).ravel(), np.outer(np.diff(edges), w / 2)
    each = [process.given(6 * np.exp(-gap), 0).first_passage(6, 50).cdf(t) for gap in gaps]
    mixed = (weights.ravel() * norm.pdf(gaps, np.log(1.2), 0.3)) @ each
    assert passage.cdf(t) == pytest.approx(passage.already_past + mixed, abs=1e-6)


def test_a_wide_start_with_little_noise_follows_the_running_maximum():
    process = dw.LognormalProcess(dw.Custom("0.05 + 0.5*cos(t)"), 1e-3, x0_sigma=0.5)
    passage, t = process.first_passage(1.5, 9), np.array([1, 4, 6, 7.5])
    highest = [process.curve.log_growth(np.linspace(0, end, 2001)).max() for end in t]
    assert passage.error < 1e-6
    assert passage.cdf(t) == pytest.approx(ndtr((highest - np.log(1.5)) / 0.5), abs=2e-4)


@pytest.mark.parametrize(("second", "speed"), [(1, 0.8), (1, -2), (0.3, 0), (1.6, 0.2)])
def test_kinks_and_jumps_of_a_boundary(second, speed):
    passage = wiener().first_passage(lambda t: np.exp(np.where(t < 0.7, 1, second - speed * (t - 0.7))), 3)
    assert passage.cdf(0.69) == pytest.approx(straight(1, 0, 0.69), abs=1e-6)
    for t in (0.701, 0.8, 3):
        assert passage.cdf(t) == pytest.approx(restarted(1, 0.7, second, speed, t), abs=1e-6)
    assert passage.error < 1e-6
    assert ["jumps, first at 0.7" in warning for warning in passage.warnings] == [True] * (second != 1)


def test_a_jump_in_the_rate():
    passage = dw.LognormalProcess(dw.Custom("0.9 + 0.4*sign(t - 0.7)"), 1).first_passage(np.e, 3)
    assert passage.cdf(1.5) == pytest.approx(restarted(1, 0.7, 1, 0.8, 1.5), abs=1e-6)


def test_a_brief_opening_in_a_far_boundary_is_found():
    passage = wiener().first_passage(lambda t: np.exp(np.where(np.abs(t - 6.13) < 0.02, 1, 40)), 10)
    inside = quad(lambda x: norm.pdf(x, scale=6.11**0.5) * straight(1 - x, 0, 0.04), -2, 1)[0]
    assert passage.probability == pytest.approx(ndtr(-1 / 6.11**0.5) + inside, abs=1e-6)


def test_a_narrow_smooth_dip_is_found():
    passage = wiener().first_passage("exp(20 - 20*exp(-((t - 6.1)/0.02)^2))", 10)
    assert 0.5 < passage.probability < 0.52
    assert passage.error < 1e-6


def test_the_knots_of_an_observed_series_need_not_be_declared():
    series = pd.Series(np.random.default_rng(1).normal(size=25), np.linspace(0, 10, 25))
    declared = dw.Exogenous([0.1, 0.1], factors=[series])
    hidden = dw.Custom(lambda t: 0.1 + 0.1 * np.interp(t, series.index, series))
    first, second = (dw.LognormalProcess(curve, 0.1).first_passage(2, 10) for curve in (declared, hidden))
    t = np.linspace(0, 10, 500)
    assert first.cdf(t) == pytest.approx(second.cdf(t), abs=1e-6)
    assert first.warnings == []


def test_given_restarts_the_process_and_keeps_the_boundary_on_its_clock():
    passage = dw.LognormalProcess(dw.Exogenous([0.3]), 0.2, t0=100).given(2, at=104).first_passage("3*exp(t/10)", 130)
    t = np.linspace(0.1, 26, 50)
    assert passage.cdf(104 + t) == pytest.approx(straight((np.log(1.5) + 0.4) / 0.2, 0.9, t), abs=1e-6)


@pytest.mark.parametrize("seed", range(100, 140))
def test_part_of_the_sweep(seed):
    found = passage_sweep.check(seed, simulate=seed % 5 == 0)
    assert found["faults"] == ""
    assert found["estimate"] <= passage_sweep.TOL


def test_many_waves_with_spread_starts_and_little_noise_reach_tol():
    # With no noise a path has passed once the highest growth so far covers its gap; noise can only add a little.
    process = dw.LognormalProcess(dw.Custom("0.05 + 0.5*cos(t)"), 1e-4, x0_sigma=0.7)
    passage = process.first_passage(1.5, 70)
    t = np.linspace(4, 70, 12)
    highest = [process.curve.log_growth(np.linspace(0, end, 20_001)).max() for end in t]
    assert passage.error < 1e-6
    assert passage.cdf(t) == pytest.approx(ndtr((highest - np.log(1.5)) / 0.7), abs=2e-5)


def test_leaving_out_unreachable_panels_changes_no_answer(monkeypatch):
    process = dw.LognormalProcess(dw.Logistic(20, 0.9), 0.01)
    pruned = process.first_passage("23 + 2*sin(5*t)", 20)
    monkeypatch.setattr(mesh, "_WORTH_PRUNING", np.inf)
    whole = process.first_passage("23 + 2*sin(5*t)", 20)
    t = np.linspace(0, 20, 1000)
    assert pruned.law.density.outline(1).size < whole.law.density.outline(1).size
    assert pruned.cdf(t) == pytest.approx(whole.cdf(t), abs=1e-6)


@pytest.mark.parametrize("level", ["21 + sin(300*t)", "21 + sin(1e4*t)", "21 + sign(sin(20*t))", "21 + sin(t^3)"])
def test_a_boundary_that_cannot_be_resolved_is_given_up_early(monkeypatch, level):
    solves = []

    def recorded(*args, **kwargs):
        solves.append(volterra.System(*args, **kwargs))
        return solves[-1]

    monkeypatch.setattr(refinement, "System", recorded)
    passage = dw.LognormalProcess(dw.Logistic(20, 0.9), 0.05).first_passage(level, 30)
    assert "Do not rely" in passage.warnings[0]
    assert 0 < sum(system.work for system in solves) < 700_000  # Pairs of panels, of which a second holds 800,000.
    simulated = np.isfinite(passage.simulate(200, seed=1)).mean()
    assert abs(passage.probability - simulated) < passage.error + 0.1
