import os

import joblib
import numpy as np
import pandas as pd
import pytest

import diffwidgets as dw
from benchmarks.calibration import LOGISTIC
from diffwidgets.estimation.runner import drain
from diffwidgets.papers import published_studies
from diffwidgets.papers.study import study_steps

PERTURBED = dw.LognormalProcess(dw.PerturbedRichards(2, 0.5, 0.2, p=0.5), sigma=0.01, x0=2)


def test_bias_error_and_coverage_match_a_closed_form():
    def spread(paths):  # For n steps, n times this squared over σ² is χ² with n degrees of freedom.
        steps = np.diff(np.log(paths.values[:, 0]) - np.log(LOGISTIC.median(paths.times)))
        sigma = np.sqrt(np.mean(steps**2))
        return {"sigma": (sigma, 0, sigma), "other": 1}

    table = dw.study(LOGISTIC, range(3), replications=1000, estimator=spread, seed=1).table
    row, mean = table.loc["sigma"], np.sqrt(np.pi) / 2
    assert row.bias == pytest.approx(0.05 * (mean - 1), abs=3 * row.bias_se)
    assert row.bias_se == pytest.approx(0.05 * np.sqrt((1 - mean**2) / 1000), rel=0.1)
    assert row.rmse == pytest.approx(0.05 * np.sqrt(2 - 2 * mean), rel=0.06)
    assert row.coverage == pytest.approx(np.exp(-1), abs=0.04)
    assert table.loc["other", ["true", "bias", "coverage"]].isna().all()


def test_a_grid_varies_the_curve_the_noise_and_the_data():
    vary = {"c": [0.4, 0.8], "sigma": 0.01, "n_times": [30], "n_paths": [2, 20]}
    result = dw.study(LOGISTIC, range(15), vary=vary, replications=3, seed=1)
    assert result.table.index.names == [*vary, "parameter"] and len(result.settings) == 4
    assert result.table.true[0.8, 0.01, 30, 20].to_dict() == {"b": 20, "c": 0.8, "sigma": 0.01}
    assert result.table.relative_error.max() < 0.15
    again = dw.study(LOGISTIC, range(15), vary=result.settings, replications=2, seed=1)
    pd.testing.assert_frame_equal(again.estimates, result.estimates.query("replication <= 2"))


def test_a_study_keeps_and_varies_the_other_parts_of_the_noise():
    def scatter(paths):
        return {"error_sd": np.log(paths.values[0]).std(ddof=1)}

    process = dw.LognormalProcess(LOGISTIC.curve, sigma=0.01, noise={"error_sd": 0.1})
    varied = dw.study(process, range(3), 500, vary={"error_sd": [0.05, 0.2]}, replications=2, estimator=scatter, seed=1)
    assert varied.table.true.tolist() == [0.05, 0.2]
    assert varied.table.relative_error.max() < 0.1
    wider, papers = (
        dw.study(process, range(15), 10, replications=1, options=options, seed=1).table["mean"]
        for options in (None, {"noise": "brownian"})
    )
    assert wider["error_sd"] == pytest.approx(0.1, rel=0.2)
    assert papers["sigma"] == pytest.approx(0.1 * np.sqrt(2), rel=0.2)


def test_a_study_on_a_dask_cluster_equals_the_serial_one():
    distributed = pytest.importorskip("distributed")

    def estimator(paths):
        return {**dw.fit(paths, "logistic").params, "worker": os.getpid()}

    def estimates():
        result = dw.study(LOGISTIC, range(15), vary={"n_paths": [1, 5]}, replications=8, estimator=estimator, seed=1)
        table = result.estimates.set_index("parameter")
        return table.drop("worker"), set(table.estimate["worker"])

    local = {"host": "127.0.0.1", "scheduler_port": 0, "dashboard_address": None}
    with (
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, **local) as cluster,
        distributed.Client(cluster) as client,
        joblib.parallel_config(backend="dask"),
    ):
        spread, workers = estimates()
        assert workers == set(client.run(os.getpid).values()) and len(workers) == 2
    serial, workers = estimates()
    assert workers == {os.getpid()}
    pd.testing.assert_frame_equal(spread, serial, check_exact=True)


def test_failures_are_counted_and_an_interrupt_keeps_the_rest():
    calls = []

    def estimator(paths):
        calls.append(paths)
        if len(calls) == 7:
            raise KeyboardInterrupt
        return {"sigma": 1 / (len(calls) - 2)}

    result = dw.study(LOGISTIC, range(5), vary={"n_paths": [1, 2]}, estimator=estimator)
    assert list(result.table.replications) == [3, 2]
    assert result.failures.values.tolist() == [[2, 1, "ZeroDivisionError: division by zero"]]
    assert "Stopped after 6 of 200" in repr(result) and "1 of 6 replications failed" in result._repr_html_()
    assert "Stopped after 0" in repr(next(study_steps(LOGISTIC, range(5), vary={"c": [1, 2]})).result())
    assert "holds no estimates" in dw.study(LOGISTIC, range(5), replications=1, estimator=str).failures.message[0]


def test_the_truth_of_another_model_is_not_borrowed():
    waves = dw.LognormalProcess(dw.MultiLogistic(0.05, [0.5]), sigma=0.02)
    other = dw.study(waves, range(15), replications=1, options={"model": "multi-weibull", "degree": 1}).table
    assert other.true.dropna().to_dict() == {"sigma": 0.02}
    higher = dw.study(waves, range(15), replications=1, options={"degree": 2}).table
    assert higher.true.to_dict() == {"eta": 0.05, "beta1": 0.5, "beta2": 0, "sigma": 0.02}


def test_three_steps_and_custom_curves():
    table = dw.study(PERTURBED, np.linspace(0, 10, 51), 25, replications=4, estimator="three-steps", seed=1).table
    assert table.true["t_star"] == PERTURBED.curve.t_star and table.relative_error.max() < 0.1
    custom = dw.LognormalProcess(dw.Custom("a / (1 + t)", a=2), sigma=0.02, t0="2024-03-01")
    assert dw.study(custom, pd.date_range("2024-03-01", periods=9), 5, replications=2).table.rmse["a"] < 0.1


def test_the_three_steps_have_no_bias_beyond_chance_in_the_papers_design():
    result = drain(published_studies.perturbed_richards_steps(sigma=0.02))
    table = published_studies.perturbed_richards_comparison(result).loc[0.02]
    assert (table.error < 3 * table.chance).all()
    # The paper's errors come from as many replications, so chance bounds them too.
    assert (table.annealing < 3 * table.chance)[["q", "k", "eta", "sigma"]].all()


def test_a_noise_that_the_paper_did_not_try_gets_no_published_figures():
    steps = published_studies.perturbed_richards_steps(sigma=[0.01, 0.015])
    table = published_studies.perturbed_richards_comparison(next(now for now in steps if now.done == 2).result())
    assert table.annealing[0.01].notna().all() and table.annealing[0.015].isna().all()


def test_each_published_estimate_stands_beside_the_setting_that_it_came_from():
    result = drain(published_studies.multi_logistic_steps())
    table = published_studies.multi_logistic_comparison(result)
    errors = table[["error", "paper_error"]].unstack()
    # The two values of each of these differ by a factor of 5 or more, so a row out of place would be 80% off.
    for name in ("eta", "beta1", "sigma"):
        assert errors["paper_error", name].max() < 0.35 and errors["error", name].max() < 0.35
    # β₂ and β₃ can be told only where β₁ is small and the noise low. Their two values differ by 22% or more.
    clear = result.settings.query("beta1 == 0.1 and sigma == 0.01").index
    assert errors.loc[clear, (slice(None), ["beta2", "beta3"])].max().max() < 0.05


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"process": LOGISTIC.curve}, "Give a LognormalProcess"),
        ({"times": [1, 2, 3]}, "begins at the process's t0"),
        ({"times": [0, 1]}, "Too few points"),
        ({"vary": {"sigm": [1]}}, "Did you mean 'sigma'"),
        ({"vary": {"sigma": [-1]}}, "must be positive"),
        ({"vary": {"sigma": []}}, "holds no settings"),
        ({"vary": [{"b": 1}, {"c": 1}]}, "the same names"),
        ({"estimator": "three-steps"}, "PerturbedRichards"),
        ({"options": {"metod": "vns"}}, "Did you mean 'method'"),
        ({"options": {"method": "best"}}, "method is 'best'"),
        ({"replications": 10**7}, "over the limit"),
    ],
)
def test_what_would_always_fail_is_refused_at_once(arguments, words):
    with pytest.raises(dw.InputError, match=words):
        study_steps(**{"process": LOGISTIC, "times": range(9), **arguments})
