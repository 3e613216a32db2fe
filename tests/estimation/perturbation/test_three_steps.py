import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import diffwidgets as dw
from diffwidgets.estimation.perturbation.three_steps_spline import MeanSpline, sample_mean

TIMES = np.linspace(0, 10, 51)
TRUTH = dw.PerturbedRichards(q=2, k=0.5, eta=0.2, p=0.5)
#: By p: the paper's Table 7 (q, k, η, σ), the last year of its window, and Table 8's mean and outer deciles.
OIL = {
    0.3: ((0.84526, 0.78784, 0.13325, 0.00370), 1966, (8.24092, 8.11223, 8.37425)),
    0.5: ((0.72390, 0.76390, 0.10121, 0.00359), 1967, (9.84548, 9.66999, 10.02986)),
    0.7: ((0.71189, 0.76115, 0.09807, 0.00325), 1969, (11.69182, 11.44741, 11.94491)),
}


def simulated(sigma=0.01, n_paths=25, seed=1, curve=TRUTH, times=TIMES):
    return dw.LognormalProcess(curve, sigma, x0=2).simulate(times, n_paths, seed)


@pytest.fixture(scope="module")
def oil(shared):
    return pd.read_csv(shared / "data" / "oil.csv", index_col=0)


@pytest.mark.parametrize("switch", ["formula", "passage"])
def test_with_little_noise_the_steps_recover_the_truth(switch):
    found = dw.fit_three_steps(simulated(sigma=1e-5), 0.5, switch)
    assert found.params.to_dict() == pytest.approx(
        {"q": 2, "k": 0.5, "eta": 0.2, "t_star": TRUTH.t_star, "sigma": 1e-5, "p": 0.5}, rel=2e-3, abs=1e-6
    )
    assert (found.inflection, found.threshold, found.window_end) == pytest.approx((3.322, 48, 4.476), rel=2e-3)
    assert found.table.perturbation.to_numpy() == pytest.approx(TRUTH.perturbation(TIMES), abs=0.01)
    assert found.process.capacity() == pytest.approx(dw.LognormalProcess(TRUTH, 1, 2).capacity(), rel=1e-3)
    assert (found.bounds.lower < found.params[:3]).all()
    assert (found.params[:3] < found.bounds.upper).all()


def test_on_held_out_paths_it_beats_the_plain_curve():
    paths, unseen = simulated(), np.log(simulated(seed=2, n_paths=400).values)

    def error(curve):
        return np.mean(np.diff(unseen - curve.log_growth(TIMES)[:, None], axis=0) ** 2)

    found = error(dw.fit_three_steps(paths, 0.5).process.curve)
    assert found < error(TRUTH) * (1 + 2 / 25)  # Ĉ carries the noise of a mean of 25 paths.
    assert found < error(dw.fit(paths, "richards").process.curve)


@pytest.mark.parametrize("p", OIL)
def test_oil_against_the_paper(oil, p):
    (q, k, eta, sigma), last_year, summary = OIL[p]
    found = dw.fit_three_steps(oil, p, inflection=1964)
    window = found.early_fit.paths
    assert window.times[-1] == last_year
    theirs = dw.fit(window, "richards", fixed={"q": q, "k": k, "eta": eta, "sigma": sigma})
    assert found.early_fit.log_likelihood >= theirs.log_likelihood
    ours = np.array([found.passage.mean(), *found.passage.ppf([0.1, 0.9])]) - 1958
    assert ours == pytest.approx(summary, abs=0.03)


def test_the_first_wave_sets_the_threshold_though_the_second_is_steeper(oil):
    found = dw.fit_three_steps(oil)
    assert 1964 < found.inflection < 1965
    assert found.table.slope.idxmax() > 1985
    assert found.params.p == found.choices.rae.idxmin()
    assert any("choice is weak" in warning for warning in found.warnings)


def test_the_choice_of_p_for_oil_is_the_papers(oil):
    assert dw.fit_three_steps(oil, list(OIL), inflection=1964).params.p == 0.5


def test_a_window_that_holds_two_waves_is_flagged(shared):
    found = dw.fit_three_steps(dw.read_paths(shared / "data" / "europe.csv"), 0.4)
    assert any("not one Richards wave" in warning for warning in found.warnings)


def test_held_out_paths_rule_out_a_threshold_after_a_strong_switch():
    paths = simulated(curve=TRUTH.replace(y=10))
    found = dw.fit_three_steps(paths, [0.5, 1.1, 50])
    assert found.params.p == 0.5
    assert found.choices.held_out[0.5] == pytest.approx(0.01, rel=0.1)
    assert found.choices.held_out[1.1] > found.choices.held_out[0.5]
    assert found.warnings[0].startswith("p = 50 was left out")


def test_the_result_is_a_process_like_any_other():
    found = dw.fit_three_steps(simulated(), 0.5)
    process = found.process
    assert process.mean(TIMES) == pytest.approx(found.table["mean"].to_numpy())
    passage = process.first_passage(70, until=12)
    assert passage.warnings == []
    crossings = process.simulate(np.linspace(0, 12, 2401), 1000, seed=3).values >= 70
    assert passage.cdf(np.median(crossings.argmax(axis=0)) / 200) == pytest.approx(0.5, abs=0.06)
    assert "Step 3" in repr(found)
    assert "Step 3" in found._repr_html_()


def test_a_random_optimiser_finds_the_same_early_fit():
    paths = simulated()
    annealed = dw.fit_three_steps(paths, 0.5, method="annealing", seed=1)
    assert annealed.early_fit.method == "annealing"
    assert annealed.params.to_numpy() == pytest.approx(dw.fit_three_steps(paths, 0.5).params.to_numpy(), rel=1e-3)


def test_dates_and_gaps():
    values = simulated(sigma=0.002).values.copy()
    values[np.random.default_rng(0).random(values.shape) < 0.2] = np.nan
    values[:30, 0] = values[20:, 1] = np.nan
    found = dw.fit_three_steps(dw.SamplePaths(pd.date_range("2024-01-01", periods=51), values), [0.4, 0.5])
    assert found.choices.t_star[0.5] == pytest.approx(5 * TRUTH.t_star, rel=0.02)
    assert found.choices.held_out.notna().all()
    assert found.switch_time.month == found.inflection.month == 1


def test_the_sample_mean_does_not_jump_when_a_large_path_ends():
    values = np.outer(2.0 ** np.arange(5), [1, 100])
    values[3:, 1] = values[1, 0] = np.nan
    assert sample_mean(dw.SamplePaths(range(5), values)) == pytest.approx(50.5 * 2.0 ** np.arange(5))


@settings(max_examples=20)
@given(st.integers(0, 10**6), st.sampled_from([51, 2001]))
def test_noise_in_one_path_is_not_taken_for_the_inflection(seed, n_times):
    paths = simulated(0.02, 1, seed, times=np.linspace(0, 10, n_times))
    assert MeanSpline(paths).inflection == pytest.approx(3.32, abs=1)


def test_bounds_that_shut_out_the_maximum_are_dropped():
    found = dw.fit_three_steps(simulated(sigma=1e-4, curve=dw.Richards(8, 0.5, 1)), 0.5)
    assert found.params.q == pytest.approx(8, rel=0.02)
    assert any("shut out" in warning for warning in found.warnings)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"p": 5}, "does not get there"),
        ({"p": [5, 6]}, "No value of p"),
        ({"p": -1}, "must be positive"),
        ({"p": "half"}, "not a finite number"),
        ({"p": []}, "empty"),
        ({"switch": "fpt"}, "formula, passage"),
        ({"method": "anealing"}, "Did you mean"),
        ({"inflection": 11}, "between 0 and 10"),
        ({"p": 0.1, "inflection": 0.3}, "too few"),
        ({"paths": simulated(times=TIMES[:5])}, "8 times or more"),
        ({"paths": simulated(sigma=1e-4, times=TIMES[:13])}, "no peak"),
        ({"paths": dw.SamplePaths(range(10), np.where(np.eye(2).repeat(5, axis=0), 1.0, np.nan))}, "No path runs"),
    ],
)
def test_bad_input_is_explained(arguments, message):
    with pytest.raises(dw.InputError, match=message):
        dw.fit_three_steps(**{"paths": simulated()} | arguments)


def test_a_path_that_stays_below_the_limit_changes_nothing():
    paths = simulated(n_paths=5)
    with_dead = dw.read_paths(paths.to_frame().assign(dead=0.0).reset_index(), nonpositive="censor")
    pd.testing.assert_series_equal(dw.fit_three_steps(with_dead, 0.5).params, dw.fit_three_steps(paths, 0.5).params)
