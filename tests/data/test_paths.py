import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

from diffwidgets import InputError, SamplePaths
from diffwidgets.data import example, examples, read_paths
from diffwidgets.data.saving import from_dict, to_dict

NAN = np.nan


def test_sorted_trimmed_and_read_only():
    values = np.array([[3, NAN], [NAN, NAN], [1, NAN], [NAN, NAN], [2, 5]])
    paths = SamplePaths([0.7, 0, 0.1, 0.2, 0.3], values)
    assert paths.times.tolist() == [0.1, 0.2, 0.3, 0.7]
    assert (paths.record.clock.t0, paths.record.elapsed[0]) == (0.1, 0)
    assert_array_equal(paths.values, [[1, NAN], [NAN, NAN], [2, 5], [3, NAN]])
    assert not (paths.values.flags.writeable or paths.times.flags.writeable)
    assert values.flags.writeable


def test_keeps_its_own_copy():
    times, values = np.array([0.0, 1]), np.array([1.0, 2])
    paths = SamplePaths(times, values)
    frame = paths.to_frame()
    times[0] = values[0] = frame.iloc[0, 0] = 9
    assert (paths.times[0], paths.values[0, 0]) == (0, 1)


@pytest.mark.parametrize(
    ("arguments", "part"),
    [
        (([0, 1], [[1, 1], [1, 0]], ["a", "b"]), "'b' is 0 at time 1"),
        (([0, 1], [1, np.inf]), "finite"),
        (([0, 1, 0], [1, 2, 3]), "time 0 is repeated, in row 1 and row 3"),
        ((["2024-01-02", "2024-01-02"], [1, 2]), "date 2024-01-02 is repeated"),
        (([], []), "empty"),
        (([0, 1], [NAN, NAN]), "empty"),
        (([0, 1], [[1, NAN], [1, NAN]]), "'path 2' is empty"),
        (([0, 1, 2], np.ones((2, 3))), "transpose"),
        (([0, NAN], [1, 2]), "row 2 is missing"),
        (([0, "x"], [1, 2]), "row 2 is 'x'"),
        (([0, 1], [1, "x"]), "not a table of numbers"),
        (([0, 1], np.ones((2, 2)), ["a"]), "1 names for 2 paths"),
        (([0, 1], np.ones((2, 2)), ["a", "a"]), "more than one path"),
    ],
)
def test_refusals(arguments, part):
    with pytest.raises(InputError, match=part):
        SamplePaths(*arguments)


def through_json(paths):
    return from_dict(json.loads(json.dumps(to_dict(paths), allow_nan=False)))


@given(
    st.lists(st.integers(0, 10**14), min_size=2, max_size=6, unique=True),
    st.lists(st.floats(1e-300, 1e300), min_size=12, max_size=12),
    st.sampled_from(["numbers", None, "Europe/Madrid", "UTC+02:00"]),
)
def test_round_trips(ticks, values, zone):
    times = np.array(ticks) / 7 if zone == "numbers" else pd.to_datetime(ticks, unit="us", utc=True).tz_convert(zone)
    table = np.reshape(values, (6, 2))[: len(ticks)]
    table[0, 0] = NAN
    paths = SamplePaths(times, table, time_label="when", labels={"dose": [0.5, 1]}, source="me", notes=["A note."])
    assert list(paths.times) == sorted(times)
    for again in (through_json(paths), SamplePaths.from_frame(paths.to_frame())):
        pd.testing.assert_frame_equal(again.to_frame(), paths.to_frame(), check_exact=True)
    assert to_dict(through_json(paths)) == to_dict(paths)


def test_saving_keeps_the_history():
    paths = read_paths(b"t,a\n0,0\n1,2\n2,3\n", name="a.csv", start=1).prepare(divide_by="last")
    again = through_json(paths)
    assert (again.steps, again.record.python(), repr(again)) == (paths.steps, paths.record.python(), repr(paths))


@pytest.mark.parametrize("damage", [{"times": None}, {"steps": [{"x); print(": 1}]}, {"origin": {}}, {"zone": "Mars"}])
def test_damaged_saved_data(damage):
    with pytest.raises(InputError):
        from_dict(to_dict(SamplePaths(["2024-01-01"], [1])) | damage)


def test_reprs():
    paths = SamplePaths([0, 1], [1, 2], ["<img src=x>"], time_label="<i>", source="<u>")
    assert "1 sample path at 2 times" in repr(paths)
    assert not any(tag in paths._repr_html_() for tag in ("<img", "<i>", "<u>"))


def test_examples():
    counts = {name: int(np.isfinite(example(name).values).sum()) for name in examples().index}
    assert counts == {"soybean": 156, "orange": 35, "chicks": 578, "census": 22, "pines": 84}
    assert example("census").values[0, 0] == 3.929214
    assert example("chicks").labels["diet"].value_counts().to_dict() == {1: 20, 2: 10, 3: 10, 4: 10}
    assert examples()["value_unit"].str.endswith(")").all()
    with pytest.raises(InputError, match="Did you mean 'soybean'"):
        example("soy bean")


def test_soybean_is_the_reference_table(shared):
    assert_array_equal(example("soybean").values, read_paths(shared / "data" / "soybean.csv").values)


def test_no_folder_is_kept(tmp_path):
    file = tmp_path / "a.csv"
    file.write_text("day,a\n0,1\n1,2\n")
    with file.open("rb") as stream:
        read = [read_paths(file), read_paths(stream), read_paths(file.read_bytes(), name=str(file))]
    for paths in read:
        assert paths.source == paths.record.origin.argument == "a.csv"


@pytest.mark.parametrize(
    ("path", "source"), [("/home/me/a.csv", "a.csv"), (r"C:\Users\me\a.csv", r"C:\Users\me\a.csv"), ("me/a", "a")]
)
def test_folders_in_an_old_saved_file_are_dropped(path, source):
    saved = to_dict(read_paths("day,a\n0,1\n1,2\n"))
    saved["origin"]["argument"] = path
    again = from_dict(saved | {"source": source})
    assert again.source == again.record.origin.argument
    assert again.source in ("a", "a.csv")
