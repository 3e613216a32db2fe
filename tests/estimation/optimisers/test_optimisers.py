import numpy as np
import pytest

import diffwidgets as dw
from diffwidgets.estimation.fitting.fit import fit_steps
from diffwidgets.estimation.likelihood.problem import Step
from diffwidgets.estimation.optimisers import OPTIMISERS, Optimiser
from tests.estimation.fit_cases import GOMPERTZ, simulate, study

QUICK = {
    "annealing": {"cooling": 0.7, "chain": 30},
    "vns": {"neighbourhoods": 2, "moves": 200},
    "vns-annealing": {"neighbourhoods": 2, "chain": 15, "cooling": 0.65},
    "ant-lion": {"iterations": 80},
}


def run(paths, method, seed=1, model="gompertz", **arguments):
    return dw.fit(paths, model, method=method, seed=seed, options=QUICK.get(method), **arguments)


@pytest.mark.parametrize("method", OPTIMISERS)
def test_each_method_finds_the_maximum_unaided_and_is_seeded(method, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    fit, again = (run(simulate(), method, progress=False) for _ in range(2))
    assert fit.raw.log_likelihood == pytest.approx(dw.fit(simulate(), "gompertz").log_likelihood, abs=0.01)
    assert fit.trace.equals(again.trace)
    assert fit.trace.best.is_monotonic_increasing
    assert fit.trace.evaluations.iloc[-1] == fit.evaluations > fit.raw.evaluations
    assert fit.trace.equals(run(simulate(), method, seed=2).trace) == (method in ("auto", "newton"))
    assert (list(tmp_path.iterdir()), capsys.readouterr().out) == ([], "")


@pytest.mark.parametrize("method", OPTIMISERS)
def test_each_method_reaches_the_european_optimum(shared, method):
    fit = run(dw.read_paths(shared / "data/europe.csv"), method, model="multi-logistic", degree=3)
    assert fit.log_likelihood == pytest.approx(3863.2793, abs=0.01)


@pytest.mark.parametrize("method", OPTIMISERS)
def test_each_method_can_search_one_parameter(method):
    expected = dw.fit(simulate(), "gompertz", fixed={"m": 1}).log_likelihood
    assert run(simulate(), method, fixed={"m": 1}).raw.log_likelihood == pytest.approx(expected, abs=0.01)


def test_annealing_follows_its_schedule():
    options = {"cooling": 0.8, "chain": 50, "iterations": 60, "acceptance": 0.95}
    trace = dw.fit(simulate(), "gompertz", method="annealing", seed=1, options=options, polish=False).trace
    temperatures = trace.temperature.dropna().unique()
    assert len(temperatures) == 60
    np.testing.assert_allclose(temperatures[1:] / temperatures[:-1], 0.8)
    assert trace.acceptance.iloc[4] > 0.85 > 0.5 > trace.acceptance.iloc[-2]
    assert (trace.log_likelihood < trace.best - 1).any()


@pytest.mark.parametrize("method", ["newton", "annealing"])
def test_a_start_is_where_the_search_begins(method):
    options = {"radius": 0.001} if method == "annealing" else None
    first = next(fit_steps(simulate(), "gompertz", method=method, seed=1, start={"m": 9, "beta": 3}, options=options))
    assert (first.params["m"], first.params["beta"]) == pytest.approx((9, 3), rel=0.05)


@pytest.mark.parametrize("n_paths", [1, 25])
@pytest.mark.parametrize(
    "curve", [GOMPERTZ, dw.Logistic(30, 1), dw.Richards(2, 0.5, 0.2), dw.Bertalanffy(3, 0.8, 0.6)], ids=repr
)
def test_the_box_is_bounded_and_holds_the_truth(curve, n_paths):
    box = next(fit_steps(simulate(curve, n_paths, 101, 0.01), curve.family.name, method="annealing")).box
    for name, (low, high) in box.items():
        assert 0 < low < curve.params[name] < high < 100 * curve.params[name]


def test_the_box_for_eta_comes_from_each_path_and_never_collapses():
    paths = simulate(dw.Logistic(30, 1), sigma=0.2)
    etas = 1 / (paths.values[-1] / paths.values[0] - 1)
    low, high = next(fit_steps(paths, degree=1, method="annealing")).box["eta"]
    assert low == pytest.approx(etas.min())
    assert etas.min() < np.median(etas) < high
    low, high = next(fit_steps(study(1), degree=3, method="annealing")).box["eta"]
    assert high > 1.5 * low


def test_bounds_replace_the_box():
    box = next(fit_steps(simulate(), "gompertz", method="vns", bounds={"m": (0.1, 50), "beta": (2, None)})).box
    assert box["m"] == pytest.approx((0.1, 50))
    assert box["beta"][0] == pytest.approx(2)
    assert box["beta"][1] > 2.1


def test_a_new_optimiser_needs_only_to_evaluate(monkeypatch):
    def guess(problem, rng):
        yield Step(problem, np.array([2.0, 1.0]), problem.evaluate(np.array([2.0, 1.0]))[0], 1.0)

    monkeypatch.setitem(OPTIMISERS, "guess", Optimiser("guess", "Guess", (), guess))
    fit = dw.fit(simulate(), "gompertz", method="guess")
    assert (fit.raw.params.m, fit.raw.converged, fit.converged) == (2.0, False, True)
    assert fit.params.m == pytest.approx(1, abs=0.1)


@pytest.mark.parametrize("method", OPTIMISERS)
def test_each_method_finds_the_curve_under_the_composite_noise(method):
    paths = dw.example("orange")
    best = dw.fit(paths, "logistic", noise="auto")
    fit = run(paths, method, model="logistic", noise="auto")
    assert fit.converged and (method == "auto") != (fit.trace.phase == "search").any()
    assert fit.log_likelihood == pytest.approx(best.log_likelihood, abs=0.3)
    if method != "auto":  # The polish would hide a poor search. With the noise held, all have one maximum to find.
        held = run(paths, "newton", model="logistic", noise="auto").raw.params
        assert fit.raw.params[["b", "c"]].tolist() == pytest.approx(held[["b", "c"]].tolist(), rel=0.01)


def test_a_method_searches_the_leading_curve_of_an_average():
    paths = dw.example("orange")
    best, fit = dw.fit(paths, "auto"), run(paths, "ant-lion", model="auto")
    assert fit.weights.equals(best.weights) and fit.evaluations > best.evaluations
    assert fit.predict().to_numpy() == pytest.approx(best.predict().to_numpy(), rel=0.02)
