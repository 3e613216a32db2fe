import numpy as np
import pandas as pd
import pytest

import diffwidgets as dw
from diffwidgets.estimation.runner import drain
from diffwidgets.papers import europe, hindsight, oil, spain
from diffwidgets.papers.hindsight import AUTO, PAPERS


@pytest.fixture(autouse=True)
def real(shared, monkeypatch):
    monkeypatch.setenv("DIFFWIDGETS_DATA", str(shared / "data"))


@pytest.mark.parametrize("kind", [europe.Europe, spain.SpanishInfections, spain.SpanishDeaths, oil.Oil])
def test_the_papers_noise_holds_in_no_case(kind):
    assert hindsight.noise(kind()).table.loc[["independent steps", "steady noise"], "result"].tolist() == ["failed"] * 2


def test_europe_is_not_told_where_it_ends_and_keeps_its_estimates():
    case = europe.Europe()
    fair = case.fit_without_foresight
    assert (fair.paths.values[0] == 1).all() and np.ptp(fair.paths.values[-1]) > 1
    assert fair.params.to_numpy() == pytest.approx(case.fit.params.to_numpy(), rel=1e-3)


def test_auto_finds_both_waves_of_deaths_and_a_band_that_holds_the_regions():
    table = drain(hindsight.auto_steps(spain.SpanishDeaths())).finding.table
    peaks = pd.to_datetime(table.loc["Growth is fastest", AUTO].split(" and "))
    assert abs(peaks - pd.to_datetime(["2020-03-31", "2020-11-22"])).max() < pd.Timedelta(days=14)
    held = table.loc["The 95% band of a new path holds"].str.extract(r"(\d+)%")[0].astype(int)
    assert held[PAPERS] < 80 and held[AUTO] >= 90


def test_past_forecasts_are_those_of_a_backtest_and_a_failed_one_is_not_hidden():
    case = spain.SpanishDeaths()
    finding, backtests = drain(hindsight.backtest_steps(case))
    origins = ["2020-05-31", "2020-08-07", "2020-10-14"]
    expected = dw.backtest(case.fit, horizon=7, origins=origins, progress=False)
    pd.testing.assert_frame_equal(backtests[PAPERS].forecasts, expected.forecasts)

    errors = finding.table["Error, %"]
    assert list(errors.index) == [f"from {day}" for day in origins]
    later = case.paths.to_frame().loc["2020-10-14":].iloc[:8]
    assert errors["no change"].iloc[-1] == pytest.approx(
        100 * (1 - later.iloc[0] / later[1:]).abs().mean(axis=None), abs=0.05
    )
    assert errors[PAPERS].isna().tolist() == [False, True, False]
    assert "From the 2 earlier times" in finding.answer and "1 of 3 refits failed" in " ".join(finding.reasons)
    assert errors[AUTO].mean() < errors["no change"].mean() < errors[PAPERS].mean()
