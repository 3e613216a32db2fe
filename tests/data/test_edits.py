import json

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

import diffwidgets as dw
from diffwidgets.data.edits import Edits, unedited
from diffwidgets.data.saving import from_dict, to_dict

NAN = np.nan
PLATE = """OD600
Cycle Nr.,1,2,3,4
Time [s],0,1200,2400,3600
A1,1,1,1,1
A2,1,2,4,8
A3,2,3,5,OVER
A4,3,4,6,9

GFP
Cycle Nr.,1,2,3,4
Time [s],0,1200,2400,3600
A1,10,10,10,10
A2,10,20,40,80
A3,20,30,50,OVER
A4,30,40,60,90
"""
MAP = "strain,1,2,3,4\nA,blank,wt,wt,mutant\n"


def reopened(paths):
    return from_dict(json.loads(json.dumps(to_dict(paths), allow_nan=False)))


def test_everything_chosen_survives_saving_and_is_replayed(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "plate.csv").write_text(PLATE)
    whole = dw.read_paths("plate.csv", block="GFP", plate_map=MAP, blank="blank", nonpositive="censor")
    edits = Edits().toggling_path("A4").toggling_reading("A3", whole.times[1]).within(end=0.9)
    paths = reopened(edits.apply(whole))
    assert_array_equal(paths.values.T, [[NAN, 10, 30], [10, NAN, 40]])
    assert_array_equal(paths.record.limits[0], [10, NAN])
    assert paths.labels["strain"].tolist() == ["wt", "wt"]
    assert Edits.of(paths) == edits
    assert to_dict(unedited(paths)) == to_dict(whole)
    assert to_dict(eval(paths.record.python())) | {"unedited": to_dict(whole)} == to_dict(paths)


@pytest.mark.parametrize("zone", [None, "Europe/Madrid"])
def test_a_second_click_puts_a_dated_reading_back(zone):
    whole = dw.SamplePaths(pd.date_range("2024-01-01", periods=4, freq="12h", tz=zone), [1, 2, 3, 4], ["a"])
    paths = reopened(Edits().toggling_reading("a", whole.times[2]).apply(whole))
    assert_array_equal(paths.values.ravel(), [1, 2, NAN, 4])
    again = Edits.of(paths).toggling_reading("a", whole.times[2]).apply(paths)
    assert to_dict(again) == to_dict(whole)


def test_edits_replace_each_other_and_stay_one_step():
    whole = dw.example("orange")
    first = Edits(paths=("tree 1",)).apply(whole)
    second = Edits(paths=("tree 2",)).apply(first)
    assert second.steps == ({"leave_out": ["tree 2"]},)
    assert "tree 1" in second.names
    assert unedited(second) is whole
    assert not Edits.of(second.prepare(every=2))


def test_a_spoilt_blank_is_left_out_before_blanks_are_subtracted():
    paths = dw.read_paths("t,a,b,c\n0,5,1,4\n1,7,1,6\n", leave_out="c", blank="b")
    assert paths.values.ravel().tolist() == [4, 6]
    assert "Left out by choice: 'c'." in paths.notes


def test_a_rounded_time_finds_its_reading():
    paths = dw.read_paths(PLATE, leave_out_readings={"A2": 0.333})
    assert_array_equal(paths.values[:, 1], [1, NAN, 4, 8])


@pytest.mark.parametrize(
    ("options", "part"),
    [
        ({"leave_out": ["A1", "A2", "A3", "A4"]}, "every path"),
        ({"leave_out": "B7"}, "no path"),
        ({"leave_out_readings": {"A1": 0.9}}, "the nearest is 1"),
        ({"leave_out_readings": {"B7": 0}}, "no path"),
        ({"leave_out_readings": [("A1", 0)]}, "for each path's name"),
    ],
)
def test_refusals(options, part):
    with pytest.raises(dw.InputError, match=part):
        dw.read_paths(PLATE, **options)
