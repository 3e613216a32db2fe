import io
import json
import math
import os
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import diffwidgets as dw
from diffwidgets.curves.derived import Falling
from diffwidgets.data.edits import Edits, unedited
from diffwidgets.report import storage
from diffwidgets.report.results import results
from tests.report.samples import automatic, dated, oranges, saved


def reopened(analysis):
    return dw.Analysis.open(saved(analysis))


@pytest.mark.parametrize("make", [oranges, dated])
def test_a_saved_analysis_reopens_with_the_same_numbers(make, tmp_path):
    analysis = make()
    analysis.save(tmp_path / "a.json")
    with open(tmp_path / "a.json", "rb") as file:
        sources = [tmp_path / "a.json", str(tmp_path / "a.json"), (tmp_path / "a.json").read_bytes(), file]
        for source in sources:
            again = dw.Analysis.open(source)
            assert results(again.findings) == results(analysis.findings)
    assert (again.level, again.until, again.given) == (analysis.level, analysis.until, analysis.given)
    assert (again.start, again.view) == (analysis.start, analysis.view)
    assert again.findings.answer_sentences() == analysis.findings.answer_sentences()
    assert again.fit.paths.steps == analysis.fit.paths.steps
    assert saved(again) == saved(analysis)
    assert os.listdir(tmp_path) == ["a.json"]


def test_an_average_on_edited_data_reopens_with_the_same_answer():
    again = reopened(automatic())
    assert repr(again) == repr(automatic()) and saved(again) == saved(automatic())
    pd.testing.assert_frame_equal(again.findings.forecast.table, automatic().findings.forecast.table)


def test_the_frozen_version_1_file_still_opens():
    analysis = dw.Analysis.open(Path(__file__).with_name("version1.json"))
    assert analysis.fit.params.tolist() == pytest.approx([18.17880698, 0.20051858062, 0.026472414802], rel=1e-9)
    assert analysis.fit.log_likelihood == pytest.approx(-59.0450738, abs=1e-6)
    assert [passage.probability for passage in analysis.passages] == pytest.approx([0.018437, 0.013517], abs=1e-5)
    assert analysis.until == pd.Timestamp("2024-05-01", tz="Europe/Madrid")
    assert analysis.tables["Notes"].loc["first", "when"] == pd.Timestamp("2024-03-05")
    assert analysis.fit.paths.steps == ({"every": 2},)


def test_a_version_1_file_keeps_its_question_and_is_saved_again_as_version_2():
    old = dw.Analysis.open(Path(__file__).with_name("version1.json"))
    assert (old.start, old.view, old.findings.answers) == ("new", {}, [])
    assert json.loads(saved(old))["version"] == 2
    again = reopened(old)
    assert again.start == "new" and results(again.findings) == results(old.findings)


def test_the_frozen_version_2_file_still_opens():
    analysis = dw.Analysis.open(Path(__file__).with_name("version2.json"))
    fit = analysis.fit
    assert (fit.model, len(fit.members)) == ("auto", 7)
    assert fit.weights[["baranyi", "exponential"]].tolist() == pytest.approx([0.279400482442, 0.066117019810])
    assert fit.params[["lag", "memory", "error_floor"]].tolist() == pytest.approx([254.6541158, 180.3883579, 0.4878176])
    assert (analysis.level, analysis.until, analysis.start) == (210, 2000, "now")
    assert analysis.view == {"log": True, "band_level": 0.9, "value_title": "Girth"}
    assert Edits.of(fit.paths) == Edits(("tree 5",), (("tree 1", 664.0),), None, 1400)
    assert unedited(fit.paths).values.shape == (7, 5)
    assert fit.paths.record.limits[0, 1] == 30
    assert "None of the 4 has reached 210." in repr(analysis)


def test_by_default_the_question_is_from_now_wherever_that_can_be_answered():
    fit = oranges().fit
    assert [answer.start for answer in dw.Analysis(fit, [200, 220], 2000).findings.answers] == ["now", "now"]
    assert dw.Analysis(fit, 150, 1200).findings.answers == []
    assert dw.Analysis(fit, 200, 2000, start="new").findings.answers == []
    assert list(dw.Analysis(fit, 200, 2000, given="tree 3").findings.answers[0].table.index) == ["tree 3"]


def test_from_now_any_level_may_be_asked_even_the_first_value():
    fit = dw.fit(dw.example("census"), "logistic")
    analysis = dw.Analysis(fit, fit.process.x0, start="now")
    assert analysis.passages == [] and analysis.findings.answers[0].table["already_past"].all()
    assert "first seen" in analysis.to_html() + repr(analysis) and analysis.to_xlsx()


def test_given_starts_from_that_paths_own_last_observation():
    paths = dw.example("chicks")
    fit = dw.fit(paths, "gompertz")
    last = paths.to_frame().loc[:, lambda frame: frame.iloc[-1].isna()].iloc[:, 0].dropna()  # A chick that left early.
    analysis = dw.Analysis(fit, 200, 30, given=last.name)
    expected = fit.process.given(last.iloc[-1], at=last.index[-1]).first_passage(200, 30)
    assert analysis.passages[0].probability == expected.probability != dw.Analysis(fit, 200, 30).passages[0].probability
    assert f"Following {last.name} from its last observation" in repr(analysis)


def test_tables_come_back_as_they_were():
    fit = oranges().fit
    odd = pd.DataFrame(
        {
            "n": pd.array([1, None], dtype="Int64"),
            "x": [math.inf, math.nan],
            "text": ["=1+1", "nan"],
            "mixed": [1.5, pd.Timestamp("2024-03-01", tz="Europe/Madrid")],
            "lists": [["a"], []],
            "flag": [True, False],
            3: pd.to_datetime(["2024-03-01", None]),
        },
        pd.MultiIndex.from_tuples([("a", 1), ("b", 2)], names=["group", None]),
    )
    analysis = dw.Analysis(fit, tables={"Odd": odd, "Data": fit.conf_int(), "Backtest": dw.backtest(fit)})
    again = reopened(analysis)
    for title, table in analysis.tables.items():
        pd.testing.assert_frame_equal(again.tables[title], table, check_exact=True)
        assert again.tables[title].attrs == table.attrs
    assert again.tables["Backtest"].attrs["notes"]
    sheets = pd.read_excel(io.BytesIO(again.to_xlsx()), sheet_name=None, index_col=0)
    assert sheets["Data"].shape == (7, 5) and "Data (further)" in sheets


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"day,a\n0,1\n", "not a saved"),
        (b"\x80\x04\x95\xff", "not a saved"),
        (b"", "not a saved"),
        (b'{"cells": []}', "not a saved"),
        pytest.param(b"[" * 100_000, "not a saved", id="deep"),
        (b'{"format":"diffwidgets-analysis","vers', "cut short"),
        (b'{"format":"diffwidgets-analysis","version":3}', "version 3, which is newer"),
        (b'{"format":"diffwidgets-analysis","version":"1"}', "damaged"),
        (b'{"format":"diffwidgets-analysis","version":1}', "lacks"),
        ("no-such-file.json", "cannot be opened"),
        (12, "Give a saved"),
    ],
)
def test_other_files_are_refused_with_the_reason(content, message):
    with pytest.raises(dw.InputError, match=message):
        dw.Analysis.open(content)


def places(node, route=()):
    children = node.items() if isinstance(node, dict) else enumerate(node[:2]) if isinstance(node, list) else ()
    return [place for key, child in children for place in [(*route, key), *places(child, (*route, key))]]


@given(st.data())
def test_a_damaged_file_is_refused_or_works(data):
    document = json.loads(saved(dated()))
    *route, last = data.draw(st.sampled_from(places(document)))
    node = document
    for key in route:
        node = node[key]
    node[last] = data.draw(st.sampled_from([None, "x", -1, 1e308, [], {}, [[1]], True, {"date": "x"}]))
    try:
        analysis = dw.Analysis.open(io.StringIO(json.dumps(document)))
    except dw.InputError as error:
        assert "saved" in str(error) or "newer" in str(error)
    else:
        assert np.isfinite(analysis.fit.log_likelihood) and repr(analysis)
        compile(analysis.to_python(), "script", "exec")


@pytest.mark.parametrize("part", [{"raw": [None, 1, "raw"]}, {"request": {"model": "logistic", "method": []}}])
def test_damage_to_a_part_that_is_used_only_later_shows_on_opening(part):
    document = json.loads(saved(oranges()))
    document["fit"] |= part
    with pytest.raises(dw.InputError, match="damaged"):
        dw.Analysis.open(json.dumps(document).encode())


def test_a_failed_save_leaves_the_earlier_file(tmp_path, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    (tmp_path / "a.json").write_text("earlier")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(dw.InputError, match="No space left"):
        oranges().save(tmp_path / "a.json")
    assert [file.read_text() for file in tmp_path.iterdir()] == ["earlier"]


def test_nothing_is_saved_that_could_not_be_opened(tmp_path, monkeypatch):
    monkeypatch.setattr(storage, "FILE_BYTES", type(storage.FILE_BYTES)(100, "bytes", ""))
    with pytest.raises(dw.InputError, match="over the limit"):
        oranges().save(tmp_path / "a.json")
    assert not os.listdir(tmp_path)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"level": lambda t: 100 + t}, "Write it as text"),
        ({"level": math.nan}, "not a finite number"),
        ({"level": "a + t"}, "no value"),
        ({"level": [100] * 51}, "over the limit"),
        ({"until": 3}, "before the process starts"),
        ({"until": "2024-01-01"}, "Give a number"),
        ({"given": "oak"}, "not known"),
        ({"start": "later"}, "Choose from: now, new"),
        ({"start": "now", "until": 1000}, "the data go on to day 1582"),
        ({"start": "now", "level": -1}, "positive"),
        ({"view": {"logg": True}}, "Did you mean 'log'"),
        ({"view": {"log": "yes"}}, "True or False"),
        ({"view": {"band_level": 90}}, "give 0.9"),
        ({"view": 3}, "by name"),
        ({"tables": {"a": 3}}, "Give a DataFrame"),
        ({"tables": [3]}, "by title"),
    ],
)
def test_a_bad_question_is_refused(arguments, message):
    with pytest.raises(dw.InputError, match=message):
        dw.Analysis(oranges().fit, **arguments)


@pytest.mark.parametrize(
    "read",
    [
        dw.read_paths,
        lambda file: dw.read_paths(str(file)).prepare(end=1400),
        lambda file: dw.read_paths(os.path.relpath(file)),
        lambda file: dw.read_paths(file.read_bytes(), name=str(file)),
        lambda file: read_when_open(file),
    ],
)
def test_nothing_that_is_shared_names_the_folder_of_the_data(read, tmp_path):
    file = tmp_path / "unpublished" / "trees.csv"
    file.parent.mkdir()
    dw.example("orange").to_frame().to_csv(file)
    analysis = dw.Analysis(dw.fit(read(file), "logistic"), tables={"Data": read(file)}, start="new")
    for text in (saved(analysis).decode(), analysis.to_html(), analysis.to_python()):
        assert "trees.csv" in text
        assert "unpublished" not in text


def read_when_open(file):
    with open(file, "rb") as stream:
        return dw.read_paths(stream)


def test_the_python_repeats_a_fit_of_a_curve_that_was_taken_from_an_average():
    paths = dw.SamplePaths(range(8), [9, 8.2, 6.1, 4, 2.9, 2.4, 2.3, 2.2])
    analysis = dw.Analysis(dw.fit(paths, Falling(dw.Gompertz(m=0.5, beta=0.3))), start="new")
    names = {}
    exec(analysis.to_python(), names)
    assert names["fit"].log_likelihood == pytest.approx(analysis.fit.log_likelihood)
