"""What a user sees of a first passage."""

import pickle

import numpy as np
import pandas as pd
import pytest
from scipy.integrate import trapezoid
from scipy.stats import kstest

import diffwidgets as dw
from diffwidgets.passage import mesh
from tests.passage.cases import CASES, process_for

LOGISTIC = dw.LognormalProcess(dw.Logistic(20, 0.5), 0.02)


def solved(index):
    return process_for(CASES[index]).first_passage(CASES[index]["level"], CASES[index]["until"])


def test_the_law_is_unconditional():
    passage = solved(2)
    assert passage.cdf([-np.inf, 0, 1, np.inf]).tolist() == [0, 0, passage.probability, passage.probability]
    assert passage.pdf([-1, 0, 1.1]).tolist() == [0, 0, 0]
    assert passage.sf(1) == pytest.approx(1 - 0.65625603)
    q = np.linspace(0, passage.probability, 101)
    assert passage.cdf(passage.ppf(q)) == pytest.approx(q, abs=1e-12)
    assert np.isnan(passage.ppf([0.66, 1])).all()
    assert passage.cdf(passage.median()) == pytest.approx(passage.probability / 2)


def test_shapes_follow_the_argument():
    passage = solved(3)
    for method in (passage.pdf, passage.cdf, passage.sf, passage.ppf, passage.location):
        assert isinstance(method(0.5), float)
        assert method(np.full((2, 300), 0.5)).shape == (2, 300)
        assert method([]).shape == (0,)


def test_every_mode_and_interval_of_a_density_with_several_peaks():
    passage = solved(4)
    t = np.linspace(0, 18, 180_001)
    density = passage.pdf(t)
    tops = t[1:-1][(density[1:-1] > np.maximum(density[:-2], density[2:])) & (density[1:-1] > 1e-5)]
    assert len(tops) > 1
    assert passage.modes() == pytest.approx(tops, abs=2e-4)
    intervals = passage.intervals()
    assert len(intervals) == 2
    assert intervals["probability"].sum() > 0.995
    assert (intervals["start"] < [3.3, 13.67]).all() and (intervals["end"] > [3.3, 13.67]).all()


def test_the_location_function_is_the_chance_of_being_beyond():
    process = process_for(CASES[6], 0.2)
    assert process.first_passage(process.quantile(4, 0.3), 20).location(4) == pytest.approx(0.3)
    assert len(process.first_passage(6, 20).intervals()) == 1


def test_rvs_follows_the_law_given_passage():
    passage = solved(2)
    sample = passage.rvs(5000, seed=1)
    assert kstest(sample, lambda t: passage.cdf(t) / passage.probability).pvalue > 0.01
    assert np.array_equal(sample, passage.rvs(5000, random_state=1))
    assert passage.rvs((2, 3), random_state=np.random.RandomState(0)).shape == (2, 3)
    assert isinstance(passage.rvs(), float)


def test_dates_in_and_out():
    dated = dw.LognormalProcess(dw.Logistic(20, 0.05), 0.02, t0="2024-03-01").first_passage(15, "2024-06-01")
    plain = dw.LognormalProcess(dw.Logistic(20, 0.05), 0.02).first_passage(15, 92)
    start, day = pd.Timestamp("2024-03-01"), pd.Timedelta(days=1)
    assert dated.until == pd.Timestamp("2024-06-01")
    assert dated.cdf("2024-05-10") == plain.cdf(70)
    for name in ("mean", "median", "mode"):
        assert (getattr(dated, name)() - start) / day == pytest.approx(getattr(plain, name)())
    assert dated.std() == plain.std()
    assert dated.ppf(0.999) is pd.NaT
    assert isinstance(dated.rvs(3, 1), pd.DatetimeIndex)
    assert dated.simulate(200, 1).hasnans
    assert dated.summary().loc["50%", "value"] == dated.median().round("s")
    assert dated.intervals()["start"].dt.year.tolist() == [2024]
    assert "From 1 on 2024-03-01" in repr(dated)


def test_the_answer_in_words_and_the_summary():
    passage = solved(2)
    assert passage.law.sentence().startswith("From 1 at time 0, 65.6% of paths reach 1,926 by time 1. Half of those")
    assert "not passing by then is 34.4%" in repr(passage)
    assert "<table" in passage._repr_html_()
    deciles = passage.summary().loc["10%":"90%", "value"]
    assert passage.cdf(deciles) / passage.probability == pytest.approx(np.arange(1, 10) / 10)
    assert pickle.loads(pickle.dumps(passage)).mean() == passage.mean()


def test_starts_already_past_count_as_passing_at_once():
    passage = dw.LognormalProcess(dw.Logistic(20, 0.5), 0.05, x0_sigma=0.4).first_passage(2.5, 10)
    share = passage.already_past
    assert share == pytest.approx(0.01099, abs=1e-5)
    assert (passage.cdf(-1e-9), passage.cdf(0), passage.ppf(share / 2)) == (0, share, 0)
    assert (
        "spread of starts" in passage.law.sentence() and "1.1% of the starts are already above" in passage.warnings[0]
    )
    assert 1.5 < passage.mode() < 2.5
    assert passage.mean() == pytest.approx(np.nanmean(passage.simulate(20_000, 1)), abs=0.025)
    assert passage.law.pdf(passage.law.grid(200)).max() < 2 * passage.pdf(passage.mode())


@pytest.mark.parametrize("level", [1e4, 1e300, 0.5, 1e-300])
@pytest.mark.parametrize("until", [None, 30])
def test_a_level_out_of_reach_gets_a_plain_answer(level, until):
    passage = LOGISTIC.first_passage(level, until)
    assert passage.probability == 0
    assert "practically never" in repr(passage) and "practically never" in passage._repr_html_()
    assert np.isnan([passage.mean(), passage.std(), passage.mode(), passage.median(), passage.ppf(0.5)]).all()
    assert passage.modes().size == len(passage.intervals()) == 0
    assert not passage.law.pdf(passage.law.grid(50)).any()
    assert passage.summary().loc["not passing", "value"] == 1
    with pytest.raises(dw.InputError, match="No path passes"):
        passage.rvs(3)


@pytest.mark.parametrize("sigma", [1e-4, 0.02, 3])
def test_the_grid_draws_any_peak(sigma):
    passage = dw.LognormalProcess(dw.Logistic(20, 0.5), sigma).first_passage(5, 400)
    u = passage.law.grid(150)
    assert (u[0], u[-1]) == (0, 400) and u.size <= 150
    assert trapezoid(passage.law.pdf(u), u) == pytest.approx(passage.probability, rel=0.02)
    assert passage.law.pdf(u).max() == pytest.approx(passage.pdf(passage.mode()), rel=0.01)
    rough = passage.law.rough_grid(80)
    assert (rough[0], rough[-1]) == (0, 400) and rough.size <= 200
    assert trapezoid(passage.law.pdf(rough), rough) == pytest.approx(passage.probability, rel=0.05)
    assert passage.law.pdf(rough).max() == pytest.approx(passage.pdf(passage.mode()), rel=0.05)


@pytest.mark.parametrize("unit", [1e-3, 1, 1e6])
def test_the_automatic_horizon_holds_the_passages(unit):
    process = dw.LognormalProcess(dw.Logistic(20, 0.5 / unit), 0.02 / unit**0.5)
    sure = process.first_passage(5)
    assert sure.probability > 1 - 1e-6 and sure.until < 2 * sure.mean()
    assert 20 * unit < process.first_passage(21).until < 100 * unit
    assert process.first_passage(f"100 - t/{10 * unit}").probability > 1 - 1e-6
    assert process.given(20.9, at=500 * unit).first_passage(21).until > 520 * unit


@pytest.mark.parametrize(("rate", "level", "chance"), [(0.1, 5, 1), (0.1, 0.5, 0.5**4), (0, 2, 0.5), (-1, 0.1, 1)])
def test_the_horizon_of_a_curve_that_never_settles(rate, level, chance):
    passage = dw.LognormalProcess(dw.Exogenous([rate]), 0.2).first_passage(level)
    assert passage.probability == pytest.approx(chance, abs=1e-6)


def test_the_horizon_of_endless_waves_and_of_an_observed_series():
    waves = dw.LognormalProcess(dw.Custom("sin(t)"), 0.2).first_passage(20)
    assert 30 < waves.until < 150 and waves.warnings == []
    process = dw.LognormalProcess(dw.Exogenous([0, 0.1], factors=[pd.Series([1, 2, 1], [0, 3, 7.77])]), 0.1)
    assert process.first_passage(4).until == 7.77
    with pytest.raises(dw.InputError, match="observed up to"):
        process.first_passage(4, 9)
    with pytest.raises(dw.InputError, match="no time left"):
        process.given(2, at=7.77).first_passage(4)


@pytest.mark.parametrize("family", [dw.MultiWeibull, dw.MultiGompertz, dw.MultiLogistic])
def test_curves_that_collapse(family):
    process = dw.LognormalProcess(family(1.2, [1, -0.1]), 0.1)
    level = process.mean(5)
    automatic, far = process.first_passage(level), process.first_passage(level, 1000)
    assert 0.3 < automatic.probability == pytest.approx(far.probability, abs=2e-6)
    assert process.first_passage(0.01).probability == pytest.approx(1, abs=1e-6)
    assert ["not defined after 10.18" in text for text in far.warnings] == [True] * (family is dw.MultiWeibull)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"level": 1}, "where the process starts"),
        ({"level": "1 + t"}, "where the process starts"),
        ({"level": 0}, "must be positive"),
        ({"level": "-3"}, "must be positive"),
        ({"level": np.nan}, "not a finite number"),
        ({"level": [2, 3]}, "not a finite number"),
        ({"level": "t"}, "boundary is 0 at time 0"),
        ({"level": "30 - t", "until": 40}, "must be a positive number"),
        ({"level": "a*t"}, "has no value"),
        ({"level": 5, "tol": 0}, "must be positive"),
        ({"level": 5, "tol": 2}, "small number"),
        ({"level": 5, "until": 1e300}, "beyond what can be computed"),
    ],
)
def test_bad_questions(arguments, message):
    with pytest.raises(dw.InputError, match=message):
        LOGISTIC.first_passage(**arguments)


@pytest.mark.parametrize(
    ("method", "argument"),
    [("ppf", 95), ("ppf", "half"), ("cdf", "2024-01-01"), ("moment", -1), ("rvs", 1.5), ("rvs", 1e12), ("simulate", 0)],
)
def test_bad_arguments(method, argument):
    with pytest.raises(dw.InputError):
        getattr(LOGISTIC.first_passage(5), method)(argument)


def test_a_missed_tol_is_reported():
    passage = LOGISTIC.first_passage(5, tol=1e-18)
    assert passage.error < 1e-11
    assert "more than tol = 1e-18" in passage.warnings[0]


def test_a_boundary_too_wild_to_follow_is_reported(monkeypatch):
    monkeypatch.setattr(mesh, "MOST_PANELS", 24)
    passage = LOGISTIC.first_passage("21 + sin(300*t)", 30)
    assert passage.error > 0.5
    assert "Do not rely" in passage.warnings[0] and "are missing" in passage.warnings[1]


def test_noise_below_rounding_gives_the_time_of_the_mean():
    passage = dw.LognormalProcess(dw.Logistic(20, 0.5), 1e-200).first_passage(10.5, 10)
    assert passage.median() == pytest.approx(2 * np.log(20), rel=1e-7)
    assert "too small" in passage.warnings[0]
