import numpy as np
import pandas as pd
import pytest

import diffwidgets as dw
from diffwidgets.papers import europe, oil, published_studies, spain, spain_published, study_findings

CASES = [europe.Europe, spain.SpanishInfections, spain.SpanishDeaths, oil.Oil]


@pytest.fixture
def real(shared, monkeypatch):
    monkeypatch.setenv("DIFFWIDGETS_DATA", str(shared / "data"))


@pytest.fixture
def no_data(tmp_path, monkeypatch):
    monkeypatch.setenv("DIFFWIDGETS_DATA", str(tmp_path))


@pytest.mark.parametrize("kind", CASES)
def test_the_stand_in_has_the_times_and_the_size_of_the_real_data(kind, real):
    case = kind()
    stand_ins = [case.stand_in(seed) for seed in range(10)]  # The mean of one's few paths varies by a tenth.
    final_values = [stand_in.values[-1] for stand_in in stand_ins]
    assert case.warnings == []
    assert list(stand_ins[0].times) == list(case.paths.times)
    assert np.mean(final_values) == pytest.approx(case.paths.values[-1].mean(), rel=0.35)


def test_without_data_the_published_estimates_come_back(no_data):
    case = europe.Europe()
    assert "simulated from the paper's published estimates" in case.warnings[0]
    table = case.estimates().table
    assert (abs(table["Ours", "estimate"] - table["Paper", "estimate"]) < 3 * table["Ours", "std. error"]).all()
    of_four_paths = table["Paper", "std. error"] / [2, 2, 2, 2, 1]  # See the next test.
    assert table["Ours", "std. error"].to_numpy() == pytest.approx(of_four_paths, rel=0.25)


def test_the_published_european_errors_of_the_curve_are_those_of_one_path(no_data):
    process = europe.published()
    values = np.array(list(process.curve.params.values()))

    def steps(values):
        return np.diff(dw.MultiLogistic(values[0], values[1:]).log_growth(np.arange(251)))

    slopes = np.array([(steps(values + h) - steps(values - h)) / (2 * h.sum()) for h in np.diag(1e-6 * values)])
    errors = process.sigma * np.sqrt(np.diag(np.linalg.inv(slopes @ slopes.T)))
    shown = europe.Europe().estimates().table["Paper", "std. error"]
    assert errors == pytest.approx(shown.to_numpy()[:4], rel=1e-3)


def test_the_published_european_estimates_give_the_published_figures(no_data):
    peaks = europe.published().inflections(250).iloc[::2]
    assert peaks["time"].tolist() == pytest.approx([21.65, 220.66], abs=0.01)
    assert peaks["level"].tolist() == pytest.approx([0.08, 0.7], abs=0.005)
    table = europe.Europe().passage().table[["mode", "10% by", "50% by"]]
    solved, theirs = (table.xs(row, level=1).to_numpy() for row in ("its estimates, solved here", "paper"))
    assert solved == pytest.approx(theirs, abs=0.15)


def test_the_published_spanish_estimates_give_the_published_figures():
    process, end = spain_published.INFECTIONS.process(), "2020-12-21"
    found = process.inflections(end)
    assert process.law.clock.elapsed(found["time"]) / 288 == pytest.approx(
        [0.08893562, 0.28901782, 0.84546491], abs=1e-3
    )
    passage = process.first_passage(1925.691, until=end)
    assert passage.probability == pytest.approx(0.656171, abs=2e-3)
    days = process.law.clock.elapsed(pd.DatetimeIndex([passage.mode(), *passage.ppf([0.025, 0.25, 0.5])]))
    assert days == pytest.approx(288 * np.array([0.801248, 0.645670, 0.778273, 0.883515]), abs=1)


def test_data_from_the_published_process_has_its_peaks_beside_the_papers(no_data):
    table = europe.Europe().inflections().table
    peaks = table.loc["growth is fastest"]
    assert len(peaks) == 2 and table.loc["growth is slowest", "Paper"].isna().all()
    assert peaks["Paper", "day"].between(peaks["Ours", "95% from"], peaks["Ours", "to"]).all()


def test_the_papers_likelihoods_read_from_its_aic_give_its_bic(no_data):
    table = europe.Europe().degree().table
    gains = table["Log-likelihood, above degree 2", "paper"]
    bic = gains.index.to_numpy(dtype=float) * np.log(4 * 250) - 2 * gains
    assert (bic - bic.min()).tolist() == pytest.approx(table["BIC, above the lowest", "paper"].tolist(), abs=0.2)


def test_europe(real):
    case = europe.Europe()
    degree = case.degree()
    gains = degree.table["Log-likelihood, above degree 2"]
    assert gains["ours"].tolist() == pytest.approx([0, 64.27, 82.92, 98.13, 99.39], abs=0.06)
    assert "degree 5 here" in degree.answer
    assert case.estimates().table["Ours", "estimate"]["σ²"] == pytest.approx(0.026637055869559875**2, rel=1e-4)
    # From its last value, each path's mean grows by the curve alone.
    growth = case.fit_until(246).process.curve.log_growth([246, 250])
    expected = case.paths.values[246].mean() * np.exp(growth[1] - growth[0])
    assert case.forecast().table["Mean of the paths", "forecast"][250] == pytest.approx(expected, abs=1e-4)


def test_spain(real):
    case = spain.SpanishInfections()
    ours = case.estimates().table["Gompertz", "ours"]
    assert ours[["α or η", "β₁", "σ²"]].tolist() == pytest.approx([8.046, 15.64, 0.506], rel=1e-3)
    assert case.families().table["Log-likelihood", "ours"].tolist() == [-5565.4, -5621.0]
    peaks = case.peaks().table
    ours, theirs = (pd.to_datetime(peaks[side, "date"] + " 2020") for side in ("Ours", "Paper"))
    assert (ours - theirs).abs().max() < pd.Timedelta(days=7)
    # What the report says of the paper's Weibull estimates.
    theirs = spain_published.INFECTIONS.process("Weibull")
    assert theirs.mean(case.paths.times[1]) > 2 * case.paths.values[1].max()
    climbed = dw.fit(case.paths, theirs.curve, method="newton", progress=False)
    assert climbed.log_likelihood == pytest.approx(case.fits["Weibull"].log_likelihood, abs=0.01)


def test_the_published_estimates_for_deaths_give_the_published_figures_from_24_march():
    process, end = spain_published.DEATHS.process(), "2020-12-21"
    peaks = process.inflections(end).iloc[::2]
    assert peaks["level"].tolist() == pytest.approx([2.476951, 14.392886], rel=1e-5)
    first, second = (process.first_passage(level, until=end) for level in peaks["level"])
    assert second.probability == pytest.approx(0.644, abs=5e-4)
    ours = [*peaks["time"], first.mode(), *first.ppf([0.5, 0.75, 0.975]), second.mode(), second.ppf(0.5)]
    days = ["03-31", "11-22", "03-31", "03-31", "04-01", "04-02", "11-20", "11-27"]
    theirs = pd.to_datetime([f"2020-{day}" for day in days])
    assert abs(pd.DatetimeIndex(ours) - theirs).max() < pd.Timedelta(days=2)


def test_spanish_deaths(real):
    case = spain.SpanishDeaths()
    assert case.degree().table["Gompertz", "ours"].idxmax() == 7
    peaks = pd.to_datetime(case.peaks().table.loc["growth is fastest", ("Ours", "date")] + " 2020")
    assert abs(peaks.to_numpy() - pd.to_datetime(["2020-03-31", "2020-11-22"])).max() <= pd.Timedelta(days=5)
    estimates = case.estimates().table["Gompertz"]
    assert estimates["ours"]["α or η"] == pytest.approx(3.04, abs=0.005)
    # What the report gives as reasons.
    assert estimates["to"]["σ²"] < estimates["paper"]["σ²"]
    distance = case.families().table["Mean resistor-average distance"]
    assert (distance["ours"] > distance["paper"]).all()
    assert distance["ours"]["Gompertz"] == pytest.approx(distance["ours"]["Weibull"], rel=0.1)
    assert np.log(case.paths.values[-1]).std() > 2 * case.fit.params["sigma"] * np.sqrt(272)
    assert dw.diagnose(case.fit).checks["result"][["independent steps", "steady noise"]].tolist() == ["failed"] * 2


def test_oil(real):
    case = oil.Oil()
    table = case.steps().table
    assert table.iloc[1, 1:5].tolist() == pytest.approx(table.iloc[2, 1:5].tolist(), rel=0.04)
    assert table.iloc[1, 5:].tolist() == pytest.approx([1958 + 12.29745, 1958 + 9.84548], abs=0.02)
    assert "at p = 0.5 with the paper's" in case.choice().answer
    joint = case.joint().table
    assert (joint["log-likelihood"].iloc[:3] >= [-232.5, -173, -145]).all()
    assert joint["switch"]["Sigmoid C"] == pytest.approx(1958 + 12.6, abs=0.2)


def test_the_running_error_ends_at_the_bias():
    steps = published_studies.perturbed_richards_steps()
    result = [next(steps) for _ in range(7)][-1].result()
    errors = study_findings.running_errors(result, 2)
    assert len(errors) == 3
    assert errors["q"].iloc[-1] == pytest.approx(result.table["bias"][0.02, "q"] / 2)
