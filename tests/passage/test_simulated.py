"""Passage by simulation, against the solver wherever both apply."""

import math

import numpy as np
import pytest
from scipy.stats import norm

import diffwidgets as dw
from benchmarks.simulated_passage import largest_miss, simulated_like
from diffwidgets.passage.simulated.chances import _pull
from tests.passage.cases import CASES, process_for

CURVE = dw.Logistic(20, 0.5)
SPELLS = {"lasting_rate": 0.03, "fading_rate": 0.2, "memory": 2, "end_sd": 0.1, "delay_sd": 0.5}


@pytest.mark.parametrize("spread", [0, 0.2])
@pytest.mark.parametrize("case", CASES, ids=[case["name"] for case in CASES])
def test_it_agrees_with_the_solver_within_its_stated_error(case, spread):
    process = process_for(case, spread)
    solved = process.first_passage(case["level"], case["until"])
    simulated = simulated_like(process, solved)
    assert largest_miss(solved, simulated) <= simulated.error < 0.03
    assert simulated.already_past == pytest.approx(solved.already_past, abs=simulated.error)


def test_noise_that_varies_in_time_agrees_with_the_solver_on_a_changed_clock():
    """On the clock v = variance, the log is a Wiener process, and the level a moving boundary."""
    process = dw.LognormalProcess(CURVE, 0.02, noise={"fading_sigma": 0.15})
    u = np.linspace(0, 20, 4001)
    centre, variance = process.law.log_law(u)
    wiener = dw.LognormalProcess(dw.Exponential(0.5), sigma=1)
    solved = wiener.first_passage(lambda v: 18 / np.exp(np.interp(v, variance, centre)), variance[-1], tol=1e-4)
    simulated = process.first_passage(18, until=20)
    assert 0.5 < simulated.probability < 0.9
    assert np.abs(simulated.cdf(u) - solved.cdf(variance)).max() <= simulated.error < 0.02


def test_smooth_rising_paths_pass_exactly_when_they_are_above_the_level():
    process = dw.LognormalProcess(CURVE, 1e-7, noise={"end_sd": 0.3, "span": 25})
    passage = process.first_passage(18, until=25)
    u = np.linspace(0.1, 25, 200)
    above = norm.cdf((CURVE.log_growth(u) - math.log(18)) / np.sqrt(process.law.log_law(u)[1]))
    assert np.abs(passage.cdf(u) - above).max() <= passage.error < 0.005
    assert passage.location(u) == pytest.approx(above, abs=1e-9)


@pytest.mark.parametrize(("level", "start"), [(19, None), ("24 - t/3", None), (18.5, (20, 10))])
@pytest.mark.parametrize("memory", [0.05, 2])
def test_it_counts_what_plain_paths_do(level, start, memory):
    process = dw.LognormalProcess(CURVE, 1e-4, noise=SPELLS | {"memory": memory, "lasting_rate": 0.04 / memory**0.5})
    process = process.given(*start) if start else process
    passage = process.first_passage(level, until=20)
    u = np.linspace(process.law.start, 20, 500)
    values = process.simulate(u, 4000, seed=1).values
    side = -1 if start else 1
    passed = np.maximum.accumulate(side * (values - passage.law.boundary(u)[:, None]) >= 0).mean(axis=1)
    assert 0.1 < passage.probability < 0.99
    assert np.abs(passed - passage.cdf(u)).max() < passage.error + 0.022
    assert np.mean(passage.simulate(4000, seed=2) <= 20) == pytest.approx(passage.probability, abs=0.03)


def test_the_answer_is_the_same_each_time_and_moves_smoothly_with_the_level():
    process = dw.LognormalProcess(CURVE, 0.03, noise=SPELLS)
    chances = [process.first_passage(level, until=20).probability for level in np.linspace(22, 22.06, 7)]
    assert dw.LognormalProcess(CURVE, 0.03, noise=SPELLS).first_passage(22, until=20).probability == chances[0]
    steps = np.diff(chances)
    assert steps.max() < 0 and np.ptp(steps) < 0.2 * -steps.mean()


def test_the_result_is_whole():
    passage = dw.LognormalProcess(CURVE, 0.03, t0="2024-03-01", noise=SPELLS).first_passage(15)
    assert isinstance(passage, dw.FirstPassage) and "by simulation" in repr(passage) and not passage.warnings
    assert passage.cdf(passage.ppf(0.3)) == pytest.approx(0.3)
    assert passage.mode() < passage.median() < passage.mean() < passage.until
    assert passage.intervals().probability.sum() == pytest.approx(passage.probability, abs=0.1)


def test_a_level_out_of_reach_and_a_bad_boundary():
    process = dw.LognormalProcess(CURVE, 0.03, noise=SPELLS)
    assert "practically never" in process.first_passage(1e6, until=20).law.sentence()
    with pytest.raises(dw.InputError, match="must be a positive number"):
        process.first_passage("30 - 2*t", until=20)


def test_the_variable_that_is_integrated_out_never_pulls_a_path_away():
    correlation = np.array([[1, 0.2, -0.7], [0.2, 1, 0.3], [-0.7, 0.3, 1]])
    pull = _pull(correlation, np.array([1.0, 0, 0]))
    assert pull.min() > 0 and np.linalg.eigvalsh(correlation - np.outer(pull, pull)).min() > -1e-12
    assert _pull(np.array([[1.0, -1], [-1, 1]]), np.array([1.0, 0.2])).max() < 1e-6
