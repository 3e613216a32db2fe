import numpy as np
import pandas as pd
import pytest

import diffwidgets as dw
from tests.cli.test_commands import strict

#: The papers' model is fitted in a moment, and the flags work alike for any.
QUICK = "--model logistic"


def test_it_fits_auto_and_prints_what_python_finds(run):
    found = strict(run("forecast orange --level 210 --until 2000 --json -o table.csv"))
    forecast = dw.forecast(dw.example("orange"), until=2000)
    passage = forecast.first_passage(210)
    assert found["model"] == "auto" and found["warnings"] == passage.warnings
    assert found["forecast"] == forecast.table.to_dict("records")
    columns = ["already_past", "probability"]
    assert pd.DataFrame(found["first_passage"]).set_index("path")[columns].equals(passage.table[columns])
    assert found["answers"][0]["sentence"].startswith("1 of 5 has reached 210.")
    assert found["backtest"]["sentence"].count(f"of {found['backtest']['forecasts']} times") == 1
    pd.testing.assert_frame_equal(pd.read_csv("table.csv"), forecast.table, check_dtype=False)


def test_with_no_level_it_chooses_one_and_says_so(run):
    lines = run(f"forecast census {QUICK}").splitlines()
    assert any(line.startswith("The last reading was 281.4, in 2000.") for line in lines)
    assert "--level" in lines[-1]
    found = strict(run(f"forecast census {QUICK} --json"))
    assert "first_passage" not in found and found["answers"][0]["level"] > 281.4 and found["answers"][0]["until"] > 2000


def test_a_poor_record_is_said_first(run):
    times = np.arange(30)
    noise = np.random.default_rng(1).normal(0, 0.002, 30)
    pd.Series(np.exp(0.2 * np.minimum(times, 14) + noise), times, name="a").rename_axis("day").to_csv("a.csv")
    assert run("forecast a.csv --model exogenous --degree 0").startswith("Treat this forecast with caution.")


def test_dates_several_levels_one_path_and_a_workbook(run):
    frame = dw.example("orange").to_frame()
    frame.set_axis(pd.Timestamp("2020-01-01") + pd.to_timedelta(frame.index, "D")).rename_axis("date").to_csv("a.csv")
    flags = f"{QUICK} --level 100 --level 150 --until 2026-01-01 --band-level 0.8 -o t.xlsx --json".split()
    found = strict(run(["forecast", "a.csv", "--given", "tree 3", *flags]))
    past, ahead = found["first_passage"]
    assert (past["level"], past["already_past"], past["observed"]) == (100, True, "2022-10-01T00:00:00")
    assert (ahead["path"], ahead["already_past"], found["band_level"]) == ("tree 3", False, 0.8)
    sheets = pd.read_excel("t.xlsx", sheet_name=None)
    assert set(sheets["Forecast"]["path"]) == {"tree 3"} and len(sheets["Answer"]) == 2
    assert sheets["Forecast"]["time"].iloc[-1] == pd.Timestamp("2026-01-01")


def test_a_saved_analysis_keeps_its_fit_and_is_asked_from_now(run):
    run(f"fit orange {QUICK} --level 220 --until 1500 --save a.json")
    found = strict(run("forecast a.json --json --save a.json"))
    assert found["model"] == "logistic" and found["answers"][0]["level"] == 220 and found["answers"][0]["until"] > 1582
    assert dw.Analysis.open("a.json").start == "now"


def test_the_flags_for_reading_preparing_and_noise_reach_python(run, tmp_path):
    rows = [f"{day},{value:.3f},{1.1 * value:.3f},7" for day, value in enumerate(9 / (1 + 8 * 0.5 ** np.arange(9)))]
    rows[0] = "0,0,n.d.,7"
    (tmp_path / "a.csv").write_text("\n".join(["Run 4,,,", "day,A1,A2,A3", *rows, rows[-1]]))
    (tmp_path / "map.csv").write_text("well,strain\nA1,x\nA2,x\nA3,y\n")
    reading = "--header 2 --repeats mean --gaps n.d. --plate-map map.csv --nonpositive censor"
    edits = "--leave-out strain=y --leave-out-readings A2=4"
    run(f"forecast a.csv {reading} {edits} {QUICK} --noise brownian,measurement --save a.json")
    fit = dw.Analysis.open("a.json").fit
    assert list(fit.paths.names) == ["A1", "A2"] and list(fit.paths.labels["strain"]) == ["x", "x"]
    assert np.argwhere(np.isnan(fit.paths.values)).tolist() == [[0, 0], [0, 1], [4, 1]]
    assert fit.paths.record.limits[0, 0] > 0 and "error_sd" in fit.params
    assert "--repeats mean" in run("forecast a.csv --header 2 --gaps n.d.", 2)
    assert "would destroy it" in run(f"forecast a.csv {reading} -o map.csv", 2)


def test_a_block_is_chosen_by_position_and_a_header_may_be_absent(run, tmp_path):
    (tmp_path / "a.csv").write_text("".join(f"{day},{value}\n" for day, value in enumerate([1, 2, 4, 7, 9, 9.8, 10])))
    run(f"fit a.csv --header none --block 0 {QUICK} --save a.json")
    assert dw.Analysis.open("a.json").fit.paths.values.shape == (7, 1)
    assert "block" in run("fit a.csv --block 3", 2)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--until 1000", "the data go on to day 1582"),
        ("--level 0", "positive"),
        ("--band-level 95", "give 0.95"),
        ("--noise mesurement", "Did you mean 'measurement'"),
        ("--leave-out-readings 664", "PATH=TIME"),
        ("--given oak", "not known"),
        ("-o no/folder/t.csv", "cannot be written"),
        ("-o x --save x", "are the same file"),
    ],
)
def test_bad_input_exits_with_2_and_the_reason(run, flags, message):
    assert message in run(f"forecast orange {QUICK} {flags}", 2)
