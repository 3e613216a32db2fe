import pickle
import re
from functools import cache

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import diffwidgets as dw
from benchmarks.calibration import LOGISTIC
from diffwidgets.estimation.forecasting.answer import Forecaster
from diffwidgets.estimation.forecasting.defaults import default_end
from diffwidgets.estimation.forecasting.outlook import PathPassage, Question
from diffwidgets.estimation.forecasting.sentences import from_now
from diffwidgets.estimation.forecasting.trust import trust_steps
from diffwidgets.estimation.runner import drain

DAYS = np.arange(20.0)


@cache
def forecaster(name):
    return Forecaster(dw.fit(dw.example(name), "auto"))


def scattered(logs, paths=3, sd=0.02):
    noise = sd * np.random.default_rng(1).standard_normal((len(logs), paths))
    return dw.SamplePaths(np.arange(len(logs)), np.exp(logs[:, None] + noise), time_label="day")


def waiting(name, probability, never=False, last_time=10.0):
    """A path that passes evenly between days 10 and 20, if it does."""
    return PathPassage(name, last_time, 5.0, np.nan, False, np.array([10.0, 20.0]), np.array([0, probability]), never)


def past(name, still=True):
    return PathPassage(name, 10.0, 30.0 if still else 24.0, 7.0, still, np.array([20.0]), np.array([float(still)]))


@pytest.mark.parametrize(
    ("answers", "sentence"),
    [
        (
            [past("a"), waiting("b", 1), waiting("c", 0.9)],
            "1 of 3 has reached 25. The rest will most likely do so between day 11 and day 19.",
        ),
        (
            [waiting("a", 0.9), waiting("b", 0.5, never=True), waiting("c", 0.1, never=True), waiting("d", 0.1)],
            "None of the 4 has reached 25. Of them, 1 (a) will most likely do so between day 11 and day 19; 2 may "
            "not by day 20, and 1 (c) may never.",
        ),
        (
            [past("a"), past("b", still=False)],
            "Both have reached 25, and were first seen there on day 7, though 1 has since fallen back.",
        ),
        (
            [past("a"), waiting("b", 0.2, last_time=4.0)],
            "1 of 2 has reached 25. The other, b, is unlikely to do so by day 20: its chance is 20%. b was last read "
            "on day 4, and is forecast from then.",
        ),
        (
            [waiting("a", 0.5)],
            "The last reading of a was 5, on day 10. The chance that it will reach 25 by day 20 is 50%. If it does, it "
            "will most likely be between day 11 and day 19.",
        ),
    ],
)
def test_the_sentence_keeps_what_was_seen_apart_from_what_is_forecast(answers, sentence):
    assert from_now(scattered(np.zeros(11)), Question(25.0, True, 20.0, 0.95), answers).sentence == sentence


@pytest.mark.parametrize("name", ["soybean", "chicks", "census"])
def test_the_default_question_is_open_and_its_count_is_the_datas(name):
    answer = forecaster(name).answer()
    paths = answer.forecast.fit.paths
    reached = np.nanmax(paths.values, axis=0) >= answer.level
    assert answer.until > paths.times[-1] and float(f"{answer.level:.2g}") == answer.level
    assert answer.table["observed"].notna().tolist() == reached.tolist()
    assert answer.table["probability"][~reached].max() > 0.5
    assert not reached.any() or answer.sentence.startswith(f"{reached.sum()} of {reached.size} ")


@settings(max_examples=30)
@given(st.floats(-1e4, 1e4), st.floats(1e-3, 1e5), st.booleans())
def test_the_default_horizon_lies_a_little_beyond_any_data(first, span, dated):
    times = first + span * np.linspace(0, 1, 4)
    if dated:
        times = pd.Timestamp("2020-03-20", tz="Europe/Madrid") + pd.to_timedelta((times - first) / 10, "D")
    paths = dw.SamplePaths(times, [1, 2, 3, 4])
    assert 1.19 < default_end(paths, np.inf) / paths.record.elapsed[-1] < 1.31


def test_a_far_level_gets_a_later_horizon():
    census = forecaster("census")
    assert census.answer(420).until > census.answer(300).until


def test_falling_paths_with_censored_ends_are_asked_when_they_fall():
    frame = pd.DataFrame(np.floor(100 * np.exp(-np.outer(DAYS, [0.3, 0.28, 0.15]))), DAYS, list("abc"))
    answers = Forecaster(dw.fit(dw.read_paths(frame.rename_axis("day"), nonpositive="censor"), "auto"))
    assert not answers.answer().question.rising
    answer = answers.answer(4, 30)
    assert answer.sentence.startswith("2 of 3 have fallen to 4. The other, c, will most likely")
    assert answer.table["median"]["c"] == pytest.approx(np.log(25) / 0.15, abs=1.5)


def test_individuals_measured_once_are_not_said_to_have_been_followed():
    ages = np.linspace(1, 12, 30)
    lengths = 500 * -np.expm1(-0.25 * ages) * np.random.default_rng(1).lognormal(0, 0.05, 30)
    fit = dw.fit(dw.SamplePaths(ages, np.where(np.eye(30), lengths, np.nan)), "bertalanffy", noise="auto")
    passage = dw.forecast(fit).first_passage(400)
    assert passage.sentence.startswith(f"Each of the 30 was measured once, when {np.sum(lengths >= 400)} were found")
    assert "No path was followed for long enough" in repr(passage)


def test_a_plateau_is_called_one_and_a_far_level_is_not():
    plateau = dw.forecast(dw.fit(scattered(-4 * np.exp(-0.6 * DAYS), sd=0.002), "gompertz")).first_passage(1.5)
    assert "They have levelled off, and may never do so" in plateau.sentence
    growing = dw.forecast(dw.fit(scattered(0.1 * DAYS), "exogenous", 0)).first_passage(1e9)
    assert "levelled" not in growing.sentence


def test_dates_are_said_as_dates():
    paths = dw.SamplePaths(pd.date_range("2024-03-01", periods=20), scattered(0.1 * DAYS, 1).values)
    sentence = Forecaster(dw.fit(paths, "exogenous", 0)).answer(10, "2024-04-10").sentence
    assert re.search(r"on 2024-03-20\. It will most likely reach 10 between 2024-03-2\d and 2024-03-2\d;", sentence)


def test_a_new_path_is_set_beside_the_observed_ones():
    fit = dw.fit(LOGISTIC.simulate(range(9), 20, seed=1), "logistic")
    answer = Forecaster(fit).answer(10, 12, "new")
    assert answer.likely == pytest.approx(fit.process.first_passage(10, 12).law.given_passage([0.1, 0.9]))
    assert answer.details == [
        f"Of the 20 observed paths, {(fit.paths.values >= 10).any(axis=0).sum()} had reached 10 by time 8."
    ]


def test_the_line_of_trust_counts_the_forecasts_of_refits_that_knew_only_the_past():
    fit = forecaster("soybean").fit
    trust = drain(trust_steps(fit))
    tried = trust.backtest.forecasts
    held = tried["observed"].between(tried["lower"], tried["upper"]).sum()
    assert f"the 95% band held {held} of {len(tried)} times" in trust.sentence and not trust.is_poor
    first = tried.iloc[0]
    alone = dw.forecast(fit.paths.prepare(end=first["origin"]), [first["time"]]).table.set_index("path")
    assert alone["median"][first["path"]] == pytest.approx(first["median"])


def test_a_poor_record_is_shown_before_the_answer_and_a_good_one_after():
    stalled = dw.forecast(dw.fit(scattered(0.2 * np.minimum(DAYS, 9)), "exogenous", 0))
    steady = dw.forecast(dw.fit(scattered(0.2 * DAYS), "exogenous", 0))
    assert stalled.trust.startswith("Treat this forecast with caution.") and steady.trust.startswith("On this data's")
    for forecast, is_first in ((stalled, True), (steady, False)):
        passage = forecast.first_passage(100)
        assert (repr(passage).index(forecast.trust) < repr(passage).index(passage.sentence)) == is_first
        assert forecast.trust in repr(forecast)


def test_a_backtest_takes_a_composite_fit():
    backtest = dw.backtest(dw.fit(dw.example("orange"), "logistic", noise="auto"), origins=2)
    assert backtest.failed == 0 and len(backtest.forecasts) == 10 and backtest.error < 0.25


def test_results_can_be_pickled_after_a_question():
    forecast = dw.forecast(dw.fit(dw.example("orange"), "logistic"))
    passage = forecast.first_passage(220)
    again, passage_again = pickle.loads(pickle.dumps((forecast, passage)))
    assert again.first_passage(220).sentence == passage_again.sentence == passage.sentence
