import json

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import diffwidgets as dw
from diffwidgets.data.saving import to_dict

NAN = np.nan
PATHS = dw.SamplePaths(
    [0, 1, 2, 3], [[2, NAN, 1], [4, 3, 1], [6, 6, 2], [8, NAN, 2]], ["a", "b", "c"], labels={"dose": [1, 1, 0]}
)


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({"select": ["c", "a"]}, [[1, 1, 2, 2], [2, 4, 6, 8]]),
        ({"select": {"dose": 0}}, [[1, 1, 2, 2]]),
        ({"start": 1, "end": 2}, [[4, 6], [3, 6], [1, 2]]),
        ({"start": 3}, [[8], [2]]),
        ({"accumulate": True, "start": 2}, [[12, 20], [9, NAN], [4, 6]]),
        ({"divide_by": "first"}, [[1, 2, 3, 4], [NAN, 1, 2, NAN], [1, 1, 2, 2]]),
        ({"divide_by": "last", "end": 1}, [[0.5, 1], [NAN, 1], [1, 1]]),
        ({"blank": "c", "select": "a"}, [[1, 3, 4, 6]]),
        ({"blank": {"dose": 0}}, [[1, 3, 4, 6], [NAN, 2, 4, NAN]]),
        ({"blank": 1, "nonpositive": "gap"}, [[1, 3, 5, 7], [NAN, 2, 5, NAN], [NAN, NAN, 1, 1]]),
        ({"every": np.int64(2), "start": 1}, [[4, 8], [3, NAN], [1, 2]]),
    ],
)
def test_steps_and_their_replay(options, expected):
    prepared = PATHS.prepare(**options)
    assert_array_equal(prepared.values.T, expected)
    (step,) = json.loads(json.dumps(prepared.steps))
    assert_array_equal(PATHS.prepare(**step).values.T, expected)
    assert list(prepared.labels.index) == list(prepared.names)
    assert PATHS.steps == PATHS.prepare().steps == ()


@pytest.mark.parametrize(
    ("options", "part"),
    [
        ({"select": "z"}, "no path"),
        ({"select": []}, "matches no path"),
        ({"select": {"dose": 7}}, "Choose from 1, 0"),
        ({"select": {"diet": 1}}, "'dose'"),
        ({"start": 2, "end": 1}, "no observations"),
        ({"start": "2024-01-01"}, "Give a number"),
        ({"blank": 1}, "'c' is 0 at time 0"),
        ({"blank": 1.5, "divide_by": "first"}, "'c' is -0.5"),
        ({"blank": "b"}, "no value at time 0"),
        ({"blank": 9, "nonpositive": "gap"}, "Every value"),
        ({"every": 0}, "at least 1"),
        ({"accumulate": "no"}, "True or False"),
        ({"divide_by": "frist"}, "Did you mean 'first'"),
    ],
)
def test_refusals(options, part):
    with pytest.raises(dw.InputError, match=part):
        PATHS.prepare(**options)


def test_a_window_of_dates():
    paths = dw.SamplePaths(pd.date_range("2024-01-01", periods=6, freq="12h"), np.arange(1, 7))
    assert paths.prepare(start=paths.times[1], end="2024-01-02").values.ravel().tolist() == [2, 3, 4]
    assert paths.prepare(end=paths.times[2]).values.ravel().tolist() == [1, 2, 3]


def test_a_gap_in_counts_is_noted():
    assert "too low" in dw.SamplePaths([0, 1, 2], [1, NAN, 1]).prepare(accumulate=True).notes[0]


def test_the_python_repeats_the_work(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    file = tmp_path / "it's.csv"
    file.write_text("day;a\n0;0\n1;2,5\n2;0\n3;5\n")
    read = dw.read_paths(file, accumulate=True, nonpositive="gap").prepare(divide_by="first")
    assert read.values.ravel().tolist() == [1, 1, 3]
    for paths in (read, dw.example("chicks").prepare(select={"diet": 2})):
        assert to_dict(eval(paths.record.python())) == to_dict(paths)
    assert PATHS.record.python() is None


def test_bacteria_by_treatment(shared):
    file, keys = shared / "data" / "bactgrowth.txt", ["strain", "replicate", "conc"]
    paths = dw.read_paths(file, path=keys)
    assert paths.values.shape == (31, 72)
    assert list(paths.labels) == keys
    chosen = paths.prepare(select={"strain": "D", "replicate": 1, "conc": 0.24})
    expected = pd.read_csv(file, sep="\t").query("strain == 'D' and replicate == 1 and conc == 0.24")
    assert_allclose(chosen.values.ravel(), expected["value"])


def test_daily_counts_by_region(shared):
    file = shared / "data" / "casos_diag_ccaadecl.csv"
    paths = dw.read_paths(file, value="num_casos", accumulate=True, nonpositive="gap")
    totals = pd.read_csv(file, keep_default_na=False).groupby("ccaa_iso")["num_casos"].sum()
    assert dict(zip(paths.names, paths.values[-1], strict=True)) == totals.to_dict()


@pytest.mark.parametrize(
    ("second", "is_suspect"), [([0.1, 0.1, 0.2, 0.5, 0.9], True), ([0.1, 0.1, 0.9, 0.12, 0.13], False)]
)
def test_a_blank_that_grew_is_named_and_one_with_a_bubble_is_not(second, is_suspect):
    table = {"one": [0.1, 0.1, 0.11, 0.12, 0.13], "two": second, "culture": [0.6, 0.7, 1.1, 1.6, 1.9]}
    paths = dw.SamplePaths(range(5), pd.DataFrame(table)).prepare(blank=["one", "two"])
    assert any("'two' rose as if contaminated" in note for note in paths.notes) == is_suspect
