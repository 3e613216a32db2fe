import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import diffwidgets as dw
from diffwidgets.data.saving import from_dict, to_dict

NAN = np.nan
WIDE = "day,a,b,c\n0,<4,0,<4\n1,-1,2,<4\n2,8,,<4\n3,16,6,<4\n"
VALUES = [[NAN, NAN, NAN], [NAN, 2, NAN], [8, NAN, NAN], [16, 6, NAN]]
LIMITS = [[4, 2, 4], [2, NAN, 4], [NAN, NAN, 4], [NAN, NAN, 4]]


def censored(text=WIDE, **options):
    return dw.read_paths(text, nonpositive="censor", **options)


@pytest.mark.parametrize(
    "text",
    [
        WIDE,
        "well;0;1;2;3\na;< 4,0;-1;8;16\nb;0;2;;6\nc;≤4;<=4;<4;<4\n",
        "well,day,od\na,3,16\na,2,8\na,1,-1\na,0,<4\nb,0,0\nb,1,2\nb,3,6\nc,0,<4\nc,1,<4\nc,2,<4\nc,3,<4\n",
    ],
)
def test_rows_and_paths_below_the_limit_are_kept(text):
    paths = censored(text)
    assert_array_equal(paths.values, VALUES)
    assert_array_equal(paths.record.limits, LIMITS)
    assert "4 observations" in repr(paths)
    assert "7 readings below the limit and 1 gap" in repr(paths)


def test_without_the_option_the_errors_offer_it():
    for text in ("day,a\n0,<4\n1,5\n2,6\n", "day,a\n0,0\n1,5\n"):
        with pytest.raises(dw.InputError, match="nonpositive='censor'"):
            dw.read_paths(text)
    assert censored("day,a\n0,1\n1,5\n").record.limits is None
    with pytest.raises(dw.InputError, match="No value is positive"):
        censored("day,a\n0,0\n1,-5\n")


def test_limits_follow_each_step():
    paths = censored()
    assert_array_equal(paths.prepare(select=["c", "a"], every=2).record.limits, [[4, 4], [4, NAN]])
    assert_array_equal(paths.prepare(end=0).record.limits, [[4, 2, 4]])
    assert paths.prepare(select=["a", "b"], start=2).record.limits is None
    assert_array_equal(paths.prepare(blank=1).record.limits, np.array(LIMITS) - 1)
    assert_array_equal(paths.prepare(select=["a"], divide_by="last").record.limits.ravel(), [0.25, 0.125, NAN, NAN])
    with pytest.raises(dw.InputError, match="'c' is below the limit throughout"):
        paths.prepare(divide_by="last")


def test_a_blank_above_the_limit_leaves_a_reading_below_zero():
    paths = censored("day,a\n0,<1\n1,5\n2,9\n", blank=2)
    assert_array_equal(paths.record.limits.ravel(), [3, NAN, NAN])


def test_running_totals_are_bounded_by_the_limits():
    paths = censored("day,a\n0,<5\n1,<5\n2,7\n3,<5\n4,10\n", accumulate=True)
    assert_array_equal(paths.values.ravel(), [NAN, NAN, 7, NAN, 17])
    assert_array_equal(paths.record.limits.ravel(), [5, 10, NAN, 22, NAN])
    assert "too low" in paths.notes[-1]


@settings(max_examples=40, derandomize=True)
@given(st.lists(st.sampled_from(["", "0", "-2", "<3", "1.5", "7"]), min_size=8, max_size=8))
def test_saving_keeps_the_limits(cells):
    rows = "".join(f"{day},{a},{b}\n" for day, (a, b) in enumerate(zip(cells[::2], cells[1::2], strict=True)))
    paths = censored(f"day,a,b\n{rows}4,8,9\n5,9,10\n")
    saved = json.loads(json.dumps(to_dict(paths), allow_nan=False))
    assert len(saved.get("limits", [])) == sum(cell in ("0", "-2", "<3") for cell in cells)
    assert ("limits" in saved) == (paths.record.limits is not None)
    assert_array_equal(from_dict(saved).record.limits, paths.record.limits)


def test_a_subset_keeps_limits_and_labels():
    paths = censored("well,day,od\na,0,<4\na,1,5\na,2,6\nb,1,<2\nb,2,3\nc,2,9\n")
    early = paths.record.subset(rows=slice(2))
    assert early.labels["well"].tolist() == ["a", "b"]
    assert_array_equal(early.record.limits, [[4, NAN], [NAN, 2]])
    alone = paths.record.subset(columns=[False, True, False])
    assert_allclose(alone.times, [1, 2])
    assert_array_equal(alone.record.limits.ravel(), [2, NAN])
