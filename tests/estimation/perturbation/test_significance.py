import numpy as np
import pandas as pd
import pytest
from scipy import stats

import diffwidgets as dw
from diffwidgets.estimation.perturbation.significance import perturbation_test_steps

TIMES = np.linspace(0, 10, 51)
PLAIN = dw.Richards(q=2, k=0.5, eta=0.2)


def simulated(curve=PLAIN, seed=1, n_paths=25, times=TIMES):
    return dw.LognormalProcess(curve, sigma=0.02, x0=2).simulate(times, n_paths, seed)


@pytest.mark.parametrize(("y", "words"), [(2, "speed up"), (-2, "slow down")])
def test_a_perturbation_is_found_either_way(y, words):
    result = dw.perturbation_test(simulated(dw.PerturbedRichards(**PLAIN.params, p=0.5, y=y)), 39, seed=1)
    assert result.p_value == 1 / 40
    assert result.switch_time == pytest.approx(4.5, abs=0.5)
    assert words in repr(result)
    assert words in result._repr_html_()


@pytest.mark.parametrize("n_paths", [1, 6])
def test_the_replications_have_the_law_of_the_statistic_on_real_paths_with_gaps(n_paths):
    gaps = np.random.default_rng(0).random((TIMES.size, n_paths)) < 0.15

    def gappy(seed):
        return dw.SamplePaths(TIMES, np.where(gaps, np.nan, simulated(seed=seed, n_paths=n_paths).values))

    observed = [next(perturbation_test_steps(gappy(seed), 1)).result().statistic for seed in range(100)]
    assert stats.ks_2samp(observed, dw.perturbation_test(gappy(0), 300, seed=1).statistics).pvalue > 0.01


def test_the_statistic_is_close_to_the_likelihood_ratio():
    paths = simulated(dw.PerturbedRichards(**PLAIN.params, p=0.5))
    ratio = 2 * (dw.fit(paths, "perturbed-richards").log_likelihood - dw.fit(paths, "richards").log_likelihood)
    assert dw.perturbation_test(paths, 1).statistic == pytest.approx(ratio, rel=0.15)


def test_the_result_depends_on_the_seed_and_not_on_the_workers():
    first = dw.perturbation_test(simulated(), 19)
    assert np.array_equal(dw.perturbation_test(simulated(), 19, seed=first.seed, n_jobs=2).statistics, first.statistics)
    assert not np.array_equal(dw.perturbation_test(simulated(), 19, seed=first.seed + 1).statistics, first.statistics)


def test_a_null_at_the_gompertz_limit_works(shared):
    result = dw.perturbation_test(pd.read_csv(shared / "data" / "oil.csv", index_col=0), 39, seed=1)
    assert (result.p_value, result.warnings) == (1 / 40, [])
    assert 1970 < result.switch_time < 1980


def test_too_few_replications_are_flagged():
    result = dw.perturbation_test(simulated(), 5, seed=1)
    assert "cannot fall to 0.05" in result.warnings[0]
    assert "no evidence" in repr(result)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"paths": simulated(times=TIMES[:6])}, "8 times or more"),
        ({"paths": dw.SamplePaths(TIMES, np.exp(PLAIN.log_growth(TIMES)))}, "no noise"),
        ({"paths": [1, 2, 3]}, "has no times"),
        ({"replications": 0}, "at least 1"),
        ({"replications": 10**9}, "over the limit"),
        ({"seed": "one"}, "seed"),
    ],
)
def test_bad_input_is_explained(arguments, message):
    with pytest.raises(dw.InputError, match=message):
        dw.perturbation_test(**{"paths": simulated()} | arguments)
