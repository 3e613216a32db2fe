import numpy as np
import pandas as pd
import pytest

import diffwidgets as dw
from benchmarks.calibration import LOGISTIC, SHAPES, faulty, simulated
from diffwidgets.estimation.diagnostics.bootstrap import bootstrap_steps
from diffwidgets.estimation.diagnostics.clusters import Clusters


def test_the_sandwich_for_a_constant_rate_is_the_spread_between_paths():
    paths = faulty("runs, 20 paths", 0).paths
    diagnosis = dw.diagnose(dw.fit(paths, "exogenous", degree=0, fixed={"sigma": 0.05}))
    errors, rates = diagnosis.std_errors, np.log(paths.values[-1] / paths.values[0]) / 14
    # The misfit of the curve makes the paths move together, so ask for the clustering by path itself.
    by_path = Clusters(diagnosis.innovations, "paths")
    assert errors.model.iloc[0] * by_path.inflation[0] == pytest.approx(rates.std(ddof=1) / np.sqrt(20), rel=1e-4)
    assert by_path.freedom[0] == pytest.approx(19)
    assert errors.loc["sigma"].isna().all()


@pytest.mark.parametrize(
    ("fault", "method", "inflation"),
    # Runs with a correlation of 0.6 scale the variance by 1.6/0.4; a shared 36% of it over 20 paths, by 1 + 19 × 0.36.
    [("none, 20 paths", "paths", 1.0), ("runs, 20 paths", "paths", 2.0), ("shared shocks, 20 paths", "blocks", 2.8)],
)
def test_robust_errors_follow_the_dependence(fault, method, inflation):
    fits = [faulty(fault, seed) for seed in range(12)]
    ratios = np.array([dw.diagnose(fit).std_errors.ratio["c"] for fit in fits])
    assert np.sqrt(np.mean(ratios**2)) == pytest.approx(inflation, rel=0.2)
    result = dw.bootstrap(fits[0], 120, seed=1)
    assert result.method == method
    assert result.std_errors["c"] == pytest.approx(ratios[0] * fits[0].std_errors["c"], rel=0.2)


def test_blocks_that_the_curve_follows_exactly_do_not_give_an_error_of_zero():
    fit = dw.fit(LOGISTIC.simulate([0, 3, 6, 12], 5, seed=1), "richards")
    np.testing.assert_allclose(dw.diagnose(fit).std_errors.ratio[:3], 1, rtol=1e-3)
    assert dw.bootstrap(fit, 60, seed=1).std_errors["k"] == pytest.approx(fit.std_errors["k"], rel=0.3)


def test_the_model_bootstrap_agrees_with_the_information_despite_gaps():
    fit = dw.fit(simulated(SHAPES["12 paths, 30% gaps"], 1), "logistic")
    result = dw.bootstrap(fit, method="model", seed=1)
    np.testing.assert_allclose(result.std_errors, fit.std_errors, rtol=0.15)
    assert (result.conf_int() - fit.conf_int()).abs().div(fit.std_errors, axis=0).max().max() < 0.6
    assert result.warnings == [] and "200 refits" in repr(result)


def test_fixed_parameters_stay_fixed_and_the_seed_repeats():
    fit = dw.fit(LOGISTIC.simulate(range(15), 10, seed=1), "logistic", fixed={"b": 20})
    result = dw.bootstrap(fit, 5)
    assert (result.samples.b == 20).all() and np.isnan(result.std_errors.b)
    assert result.conf_int().loc["b"].isna().all()
    pd.testing.assert_frame_equal(dw.bootstrap(fit, 5, seed=result.seed).samples, result.samples)


@pytest.mark.parametrize("finished", [0, 1, 4])
def test_a_stopped_bootstrap_shows_what_it_has(finished):
    steps = bootstrap_steps(faulty("none, 3 paths", 0), seed=1)
    result = [next(steps) for _ in range(finished + 1)][-1].result()
    assert len(result.samples) == finished
    assert f"Stopped after {finished} of 200 refits" in result._repr_html_()


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"method": "paths"}, "only 1 whole paths"),
        ({"method": "block"}, "Did you mean 'blocks'"),
        ({"replications": 1}, "at least 2"),
        ({"replications": 10**9}, "over the limit"),
    ],
)
def test_bad_arguments(arguments, words):
    with pytest.raises(dw.InputError, match=words):
        dw.bootstrap(dw.fit(LOGISTIC.simulate(range(15), seed=1), "logistic"), **arguments)


def test_refits_keep_the_clock_of_data_that_begin_below_the_limit():
    table = dw.LognormalProcess(dw.Logistic(b=50, c=0.5), sigma=0.01).simulate(range(20), 10, seed=1).to_frame()
    table.iloc[:3] = 0.0
    fit = dw.fit(dw.read_paths(table.assign(dead=0.0).reset_index(), nonpositive="censor"), "logistic")
    result = dw.bootstrap(fit, 10, seed=1)
    assert result.failed == 0
    assert result.samples["b"].mean() == pytest.approx(fit.params["b"], rel=0.05)
