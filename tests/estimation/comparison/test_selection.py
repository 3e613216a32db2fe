import numpy as np
import pytest
from scipy import integrate, stats

import diffwidgets as dw
from diffwidgets.estimation.comparison.criteria import distances, log_bayes_factor
from diffwidgets.estimation.comparison.selection import Failure, candidates, fit_candidates, tabulate
from tests.estimation.fit_cases import simulate, study, with_gaps


def test_the_true_model_ranks_first_among_the_default_families():
    table = dw.compare(study(50))
    simple = {"bertalanffy", "gompertz", "logistic", "richards", "perturbed-richards"}
    assert set(table.model) == simple | {"exogenous", "multi-gompertz", "multi-logistic", "multi-weibull"}
    assert (table.model[0], table.degree[0]) == ("multi-logistic", 3)
    assert table.bic.is_monotonic_increasing
    assert table.log_likelihood[0] == pytest.approx(dw.fit(study(50), degree=3).log_likelihood, abs=1e-6)


def test_the_bayesian_choice_finds_the_degree_of_a_curve_that_has_settled():
    paths = simulate(dw.MultiGompertz(2, [0.5, -0.12, 0.012]), 20, 41, sigma=0.002)
    table = dw.compare(paths, "multi-gompertz", [1, 2, 3], by="rae").set_index("degree")
    assert table.probability.sum() == pytest.approx(1)
    assert table.probability.idxmax() == table.index[0] == 3


@pytest.mark.parametrize(("n", "degree", "share"), [(20, 1, 0.5), (15, 3, 0.01), (30, 0, 1.0)])
def test_the_bayes_factor_is_the_papers_integral(n, degree, share):
    def integrand(phi):
        lift = (degree + 2) * np.sin(phi) ** 2
        return np.sin(phi) ** degree * (n + lift) ** ((n - degree - 1) / 2) / (n * share + lift) ** ((n - 1) / 2)

    factor = 2 / np.pi * (degree + 2) ** (degree / 2) * integrate.quad(integrand, 0, np.pi / 2)[0]
    assert log_bayes_factor(n, degree + 1, share) == pytest.approx(np.log(factor), abs=1e-7)


def test_the_distances_match_their_definitions():
    fit = dw.fit(simulate(x0_sigma=0.1), "logistic")
    (error, distance), values = distances(fit), fit.paths.values
    fitted = values[0].mean() * np.exp(fit.process.curve.log_growth(fit.paths.times))
    assert error == pytest.approx(np.mean(np.abs(fitted / values.mean(axis=1) - 1)))
    logs, x = np.log(values[-1]), np.linspace(0, 5, 4001)
    sample = stats.norm.pdf(x, logs.mean(), np.sqrt(2 * (np.log(values[-1].mean()) - logs.mean())))
    model = fit.process.pdf(np.exp(x), at=10) * np.exp(x)
    there, back = stats.entropy(sample, model), stats.entropy(model, sample)
    assert distance[-1] == pytest.approx(there * back / (there + back), rel=1e-3)


def test_gaps_do_not_count_as_error_and_one_path_has_no_distance():
    assert dw.compare(with_gaps(simulate(n_paths=40, sigma=0.01, x0_sigma=1), 0.5), "gompertz").rae[0] < 0.02
    assert np.isnan(dw.compare(simulate(n_paths=1), "gompertz").resistor_average[0])


def test_a_family_skips_a_degree_that_it_does_not_have():
    table = dw.compare(simulate(), ["exogenous", "multi-logistic"], [0, 1])
    pairs = sorted(zip(table.model, table.degree, strict=True))
    assert pairs == [("exogenous", 0), ("exogenous", 1), ("multi-logistic", 1)] and table.converged.all()
    assert dw.compare(simulate(), ["multi-weibull", "bass"], 0).model.tolist() == ["bass"]


def test_a_failing_candidate_does_not_stop_the_rest():
    paths = simulate(points=4)
    results = list(fit_candidates(paths, candidates(paths, ["multi-gompertz", dw.Gompertz(1, 1)], [5, 1])))
    assert [isinstance(each, Failure) for each in results] == [False, True, False]
    table = tabulate(results)
    assert table.index[-1] == 1
    assert "Too few points" in table.warnings[1]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"by": "fit"}, "by is 'fit'"),
        ({"models": ["gomperz"]}, "Did you mean"),
        ({"models": []}, "nothing to compare"),
        ({"models": "multi-logistic", "degrees": 0}, "none of these families has. Give a degree of 1 or more"),
        ({"degrees": [1.5]}, "whole number"),
        ({"models": "multi-weibull", "degrees": 9}, "No candidate.*Too few points"),
    ],
)
def test_bad_arguments_are_refused(arguments, message):
    with pytest.raises(dw.InputError, match=message):
        dw.compare(simulate(points=5), **arguments)


def test_a_time_with_no_value_is_passed_over():
    paths = simulate()
    values = np.where(np.arange(21)[:, None] == 7, np.nan, paths.values)
    assert dw.compare(dw.SamplePaths(paths.times, values), "gompertz")[["rae", "resistor_average"]].notna().all().all()
