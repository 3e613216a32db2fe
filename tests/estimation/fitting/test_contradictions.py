import numpy as np
import pytest

import diffwidgets as dw
from benchmarks.checks import under_the_papers_noise
from tests.estimation.fit_cases import reopened, simulate

TIMES = np.arange(40.0)


def warned(warnings):
    return any("'auto'" in warning for warning in warnings)


def silent_contradictions(fit):
    """Judged from the public laws and plain counts, with none of the rules that make the warnings."""
    paths = fit.paths
    values = paths.values
    found = []
    band = fit.predict(paths.times, [0.025, 0.5, 0.975]).to_numpy()
    inside = (band[:, :1] <= values * 1.0001) & (values <= band[:, 2:] * 1.0001)
    if inside.sum() < np.isfinite(values).sum() / 2 and not warned(fit.warnings):
        found.append("band")
    if not 0.2 < band[-1, 1] / np.nanmedian(values[-1]) < 5 and not warned(fit.warnings):
        found.append("median")
    # Three quarters of the paths went a good way past this level.
    first = np.nanmax(values[0])
    level = first * (np.quantile(np.nanmax(values, axis=0), 0.25) / first) ** 0.85
    if level > first:
        passage = fit.process.first_passage(level, paths.times[-1])
        if passage.probability < 0.2 and not warned(passage.warnings):
            found.append("passage")
    if fit.model != "auto" and not dw.diagnose(fit).ok and not warned(fit.warnings):
        found.append("checks")
    return found


def from_one_case():
    cases = np.concatenate([[3] * 12, 3 + 2e5 / (1 + np.exp(8 - 0.5 * TIMES[:28]))])
    return dw.SamplePaths(TIMES, cases)


def held_too_low():
    return dw.fit(from_one_case(), "gompertz", fixed={"m": 0.2, "beta": 0.1, "sigma": 0.05})


def misleading():
    rng = np.random.default_rng(3)
    wave = 1 / (1 + 200 * np.exp(-0.4 * TIMES[:, None]))
    near_zero = np.abs(wave + 0.01 * rng.standard_normal((40, 5)))
    two_waves = (wave + 5 / (1 + np.exp(30 - TIMES[:, None]))) * np.exp(0.05 * rng.standard_normal((40, 3)))
    unlike = wave * np.exp(np.outer(wave, [-2, -2, 2, 2]) + 0.02 * rng.standard_normal((40, 4)))
    return [from_one_case(), *(dw.SamplePaths(TIMES, values) for values in (near_zero, two_waves, unlike))]


@pytest.mark.parametrize("model", ["auto", "multi-logistic", "gompertz"])
def test_no_silent_contradiction_of_simulated_data(model):
    assert [silent_contradictions(dw.fit(paths, model)) for paths in misleading()] == [[]] * 4


@pytest.mark.parametrize("model", ["auto", "multi-logistic"])
def test_no_silent_contradiction_of_real_data(shared, model):
    files = [*sorted((shared / "corpus").glob("*.csv")), shared / "inputs" / "from-one-case.csv"]
    fits = {file.name: dw.fit(dw.read_paths(file), model, progress=False) for file in files}
    assert {name: found for name, fit in fits.items() if (found := silent_contradictions(fit))} == {}
    if model == "auto":
        assert [name for name, fit in fits.items() if "contradicts" in " ".join(fit.warnings)] == []


def test_the_judge_sees_a_fit_that_keeps_silent(monkeypatch):
    monkeypatch.setattr(dw.Fit, "warnings", [])
    monkeypatch.setattr(dw.Fit, "process", property(lambda fit: fit.solution.process))
    assert silent_contradictions(held_too_low()) == ["band", "median", "passage", "checks"]


def test_a_band_that_misses_is_reported_first_and_after_reopening():
    fit = dw.fit(simulate(), "gompertz", fixed={"m": 1.3, "beta": 0.5, "sigma": 0.05})
    assert "90% band misses 9" in fit.warnings[0] and warned(fit.warnings[:1])
    assert reopened(fit).warnings == fit.warnings


def test_a_small_chance_of_what_happened_is_reported_at_any_horizon():
    process = held_too_low().process
    for until in (None, 5, 39, 100):
        assert "the observed path did." in " ".join(process.first_passage(1e5, until).warnings)
    assert "observed path did" in process.given(3, at=5).first_passage(1e5, 39).warnings[0]
    assert process.given(2, at=5).first_passage(1e5, 39).warnings == [], "No path had that value."


def test_a_horizon_before_the_paths_passed_is_no_contradiction():
    passage = dw.fit(simulate(), "gompertz").process.first_passage(10, until=1)
    assert passage.probability < 0.01 and passage.warnings == []


def test_data_that_obey_the_model_seldom_get_a_warning():
    found = [under_the_papers_noise(n_paths, 20, seed) for n_paths in (1, 5) for seed in range(20)]
    assert sum(any(each.values()) for each in found) <= 5


def test_the_papers_noise_says_what_data_it_cannot_take():
    table = simulate().to_frame()
    table.iloc[1, :3] = 0
    assert "takes 3 of them as gaps" in " ".join(
        dw.fit(dw.read_paths(table, nonpositive="censor"), "gompertz").warnings
    )
    assert "as gaps" in dw.perturbation_test(dw.read_paths(table, nonpositive="censor"), 19, seed=1).warnings[0]
    once = np.where(np.eye(8), np.arange(1.0, 9), np.nan)
    with pytest.raises(dw.InputError, match="measured once, fit the model 'auto'"):
        dw.fit(dw.SamplePaths(range(8), once), "gompertz")
