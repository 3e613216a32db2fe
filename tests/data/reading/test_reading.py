import io
import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

from diffwidgets import InputError, SamplePaths
from diffwidgets._limits import FILE_BYTES
from diffwidgets.data import AmbiguousInput, example, examples, preview, read_paths
from diffwidgets.data.reading import delimited

INPUTS = Path(__file__).parent / "inputs"
CLEAN = pd.read_csv(INPUTS / "clean.csv", index_col=0)
DATES = pd.date_range("2024-03-01", periods=14, freq="2D")


def refusal(source, **options):
    with pytest.raises(InputError) as caught:
        read_paths(source, **options)
    return caught.value


@pytest.mark.parametrize(
    "file",
    [
        *("clean.csv", "european.csv", "unicode-text.txt", "long-from-r.csv", "times-across.csv"),
        *("newest-first.csv", "clock.csv", "day-first.csv", "workbook.xlsx"),
        *("temperature.csv", "clock-wraps.csv"),
    ],
)
def test_saved_in_any_way(file):
    paths = read_paths(INPUTS / file)
    assert paths.names == ("Norte", "Cádiz", "Sur")
    assert_array_equal(paths.values, CLEAN)
    assert list(paths.times) == list(DATES if file in ("day-first.csv", "workbook.xlsx") else CLEAN.index)
    assert paths.source == file
    assert read_paths(INPUTS / file, **paths.record.options).to_frame().equals(paths.to_frame())


def test_gaps():
    expected = CLEAN.to_numpy().copy()
    expected[[3, 5, 7, 9], [0, 1, 2, 0]] = np.nan
    assert_array_equal(read_paths(INPUTS / "gaps.csv").values, expected)


@pytest.mark.parametrize(
    ("file", "parts"),
    [
        ("zero.csv", ["Cádiz", "day 0", "row 2", "positive", "nonpositive='gap'", "start=", "accumulate="]),
        ("typo.csv", ["'23O4.1'", "'Sur'", "row 8"]),
        ("below-limit.csv", ["'<100'", "'Sur'", "row 2"]),
        ("ambiguous-dates.csv", ["'01/02/2024'", "dayfirst=True"]),
        ("repeated-visit.csv", ["'Norte'", "day 6", "repeats='mean'"]),
        ("one-read.csv", ["one reading of a plate", "no times"]),
        ("repeated-time.csv", ["day 8", "row 6 and row 7"]),
    ],
)
def test_faulty_files(file, parts):
    message = str(refusal(INPUTS / file))
    assert [part for part in parts if part not in message] == []


TWO_PATHS = {
    "no header": "0,1,4\n2,2,5\n4,3,6\n",
    "spaces": "t  a   b\n 0 1  4 \n 2 2  5\n 4 3  6\n",
    "numpy": "# made by a script\n# t a b\n0.0e0 1.0e0 4.0e0\n2.0e0 2.0e0 5.0e0\n4.0e0 3.0e0 6.0e0\n",
    "markdown": "```\n| t | a | b |\n|---|--:|---|\n| 0 | 1 | 4 |\n| 2 | 2 | 5 |\n| 4 | 3 | 6 |\n```\n",
    "write.table": '"t" "a" "b"\n"1" 0 1 4\n"2" 2 2 5\n"3" 4 3 6\n',
    "pandas row numbers": ",day,a,b\n0,0,1,4\n1,2,2,5\n2,4,3,6\n",
    "row numbers and an unknown time": ",dpi,a,b\n0,0,1,4\n1,2,2,5\n2,4,3,6\n",
    "unnamed time": ",a,b\n0,1,4\n2,2,5\n4,3,6\n",
    "numbered paths": "day,1,2\n0,1,4\n2,2,5\n4,3,6\n",
    "numbered paths, unknown time": "x,1,2\n0,1,4\n2,2,5\n4,3,6\n",
    "time last, unsorted": "a,b,Time (h)\n3,6,4\n1,4,0\n2,5,2\n",
    "metadata": "Plate,7\nDate,2024-01-05\nTemperature,37\n\nday,a,b\n0,1,4\n2,2,5\n4,3,6\n",
    "units": "time,a,b\nh,g,g\n0,1,4\n2,2,5\n4,3,6\n",
    "footer": "day,a,b\n0,1,4\n2,2,5\n4,3,6\nTotal,6,15\n\nSource: a lab,,\n",
    "remarks": "day,a,b,Remarks\n0,1,4,ok; fine\n2,2,5,\n4,3,6,7\n",
    "declared": "sep=;\rday;a;b\r0;1;4\r2;2;5\r4;3;6",
    "loose quotes": '"Big" trial\nday,a,b\n0,"1" ,4\n2,2,5\n4,3,6\n',
    "same names": "day,a,a\n0,1,4\n2,2,5\n4,3,6\n",
    "times with units": "when,a,b\nDay 0,1,4\nDay 2,2,5\nDay 4,3,6\n",
    "across with units": "well,0 h,2 h,4 h\nA1,1,2,3\nA2,4,5,6\n",
    "across, no corner": ",0,2,4\na,1,2,3\nb,4,5,6\n",
    "across, time in the corner": "Trial\nday,0,2,4\na,1,2,3\nb,4,5,6\n",
    "across, numbered plots": "plot,0,2,4\n1,1,2,3\n2,4,5,6\n",
    "across, two labels": "strain,rep,0,2,4\nD,1,1,2,3\nD,2,4,5,6\n",
    "long, numbered": "tree,age,size\n1,0,1\n1,2,2\n1,4,3\n2,0,4\n2,2,5\n2,4,6\n",
    "long by time": "t,who,y\n0,a,1\n0,b,4\n2,a,2\n2,b,5\n4,a,3\n4,b,6\n",
    "long, no header": "a,0,1\na,2,2\na,4,3\nb,0,4\nb,2,5\nb,4,6\n",
    "long, metadata": "Plate,7\nid,t,y\na,0,1\na,2,2\na,4,3\nb,0,4\nb,2,5\nb,4,6\n",
}


@pytest.mark.parametrize("form", TWO_PATHS)
def test_layouts(form):
    paths = read_paths(TWO_PATHS[form])
    assert paths.times.tolist() == [0, 2, 4]
    assert paths.values.T.tolist() == [[1, 2, 3], [4, 5, 6]]
    assert read_paths(TWO_PATHS[form], **paths.record.options).to_frame().equals(paths.to_frame())


def test_names_and_labels():
    assert read_paths(TWO_PATHS["units"]).time_label == "time (h)"
    assert read_paths(TWO_PATHS["numpy"]).names == read_paths(TWO_PATHS["write.table"]).names == ("a", "b")
    assert read_paths(TWO_PATHS["across, two labels"]).labels.to_dict("list") == {"strain": ["D", "D"], "rep": [1, 2]}
    grouped = read_paths(",Control,,Drug,\nday,r1,r2,r1,r2\n0,1,2,3,4\n1,2,3,4,5\n")
    assert grouped.names == ("Control r1", "Control r2", "Drug r1", "Drug r2")
    codes = read_paths("region,day,n\nNA,0,1\nNA,1,2\nNC,0,3\nNC,1,4\n007,0,1\n007,1,1\n")
    assert codes.names == ("NA", "NC", "007")
    assert read_paths("day,=1+1,<b>\n0,1,2\n1,2,3\n").names == ("=1+1", "<b>")


def test_what_is_left_out_is_noted():
    assert "rows 5 to 7" in read_paths(TWO_PATHS["footer"]).notes[0]
    assert "'Remarks'" in read_paths(TWO_PATHS["remarks"]).notes[0]
    assert "'b'" in read_paths("day,a,b\n0,1,\n1,2,\n").notes[0]


def test_paths_on_their_own_times():
    paths = read_paths("id,t,y\na,0,1\na,2,2\nb,1,3\nb,3,4\n")
    assert_array_equal(paths.values.T, [[1, np.nan, 2, np.nan], [np.nan, 3, np.nan, 4]])
    late = read_paths("0,1,,\n1,2,,\n2,3,1,1\n3,4,2,2\n4,5,3,3\n")
    assert late.values[:, 0].tolist() == [1, 2, 3, 4, 5]


def test_a_rare_spelling_joins_its_path():
    rows = "".join(f"{name},{day},1\n" for name in ("Sur", "Este") for day in range(5))
    paths = read_paths("zone,day,n\n" + rows.replace("Sur,0", "sur.,0"))
    assert paths.names == ("Sur", "Este")
    assert "'sur.'" in paths.notes[0]
    assert read_paths("zone,day,n\n" + rows.replace("Este", "sur")).names == ("Sur", "sur")
    assert "'Suur'" in read_paths("zone,day,n\n" + rows.replace("Sur,0", "Suur,0")).notes[0]


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["1,5", "1.234,5"], [1.5, 1234.5]),
        (["1.5", "1,234.5"], [1.5, 1234.5]),
        (["0,125", "1,234"], [0.125, 1.234]),
        (["1.234", "1.234.567"], [1234, 1234567]),
        (["1\u202f234,5", "1,5e3"], [1234.5, 1500]),
        (["1’234.5", "１２"], [1234.5, 12]),
        (["12,34,567", "1,000"], [1234567, 1000]),
    ],
)
def test_numbers(cells, expected):
    assert read_paths(f"t;a\n0;{cells[0]}\n1;{cells[1]}\n").values.ravel().tolist() == expected


@pytest.mark.parametrize(
    ("first", "last"),
    [
        *[("1/3/2024", "13/4/2024"), ("3/1/24", "4/13/24"), ("01.03.2024", "13.04.2024"), ("2024/3/1", "2024/4/13")],
        *[("1 Mar 2024", "13-Apr-24"), ("March 1, 2024", "April 13th, 2024"), ("20240301", "20240413")],
        *[("1 de marzo de 2024", "13 abr. 2024"), ("45352", "45395"), ("2024年3月1日", "2024年4月13日")],
        *[("3/1/2024 12:00 AM", "4/13/2024 0:00"), ("2024-03-01T00:00:00", "2024-04-13")],
    ],
)
def test_dates(first, last):
    expected = [pd.Timestamp("2024-03-01"), pd.Timestamp("2024-04-13")]
    assert list(read_paths(f"date\ta\n{first}\t1\n{last}\t2\n").times) == expected


def test_months_zones_and_hours():
    for first, last in [("2024-01", "2024-04"), ("Jan 2024", "Apr 2024"), ("2024-Q1", "2024-Q2")]:
        assert read_paths(f"when,a\n{first},1\n{last},2\n").record.elapsed.tolist() == [0, 91]
    summer = read_paths("t,a\n2024-03-30T12:00+01:00,1\n2024-03-31T12:00+02:00,2\n")
    assert summer.record.elapsed[1] == 23 / 24
    assert read_paths("t,a\n0:30,1\n1:00:36,2\n1 days 02:00:00,3\n").times.tolist() == [0.5, 1.01, 26]
    assert read_paths("place,3/12/20,3/13/20\nx,1,2\ny,3,4\n").times[0] == pd.Timestamp("2020-03-12")


def test_a_date_and_an_hour_in_two_columns():
    paths = read_paths("Date,Time,a\n13/01/2024,18:00,1\n14/01/2024,06:00,2\n14/01/2024,12:00,3\n")
    assert paths.times[0] == pd.Timestamp("2024-01-13 18:00")
    assert paths.record.elapsed.tolist() == [0, 0.5, 0.75]
    assert paths.record.options["time"] == ["Date", "Time"]


@pytest.mark.parametrize(
    ("source", "option", "answer", "last_time", "last_row"),
    [
        ("t;a\n0;950\n1;1.234\n", "decimal", ",", 1, [1234]),
        ("t\ta\n0\t1,100\n1\t1,234\n", "decimal", ",", 1, [1.234]),
        ("d,a\n01/01/2024,1\n01/02/2024,2\n", "dayfirst", False, pd.Timestamp("2024-01-02"), [2]),
        ("date,day,a\n2024-01-01,0,5\n2024-01-02,1,6\n", "time", "day", 1, [6]),
        ("y,x\n1.5,0\n2.7,1\n9.1,2\n", "time", "x", 2, [9.1]),
        ("id,t,u,v\na,0,1,2\na,1,3,4\nb,0,5,6\nb,1,7,8\n", "value", "v", 1, [4, 8]),
        ("k,t,y\n1,0,1\n1,1,3\n2,0,5\n2,1,7\n", "path", "k", 1, [3, 7]),
        ("day,plant,tree\n0,1,2\n1,1,3\n2,2,4\n3,2,5\n", "layout", "wide", 3, [2, 5]),
        ("k,0,5,10\n1,1,2,3\n2,4,5,6\n", "layout", "across", 10, [3, 6]),
        ("t,y,sky\n0,1,sun\n1,2,sun\n2,3,rain\n3,4,rain\n", "layout", "wide", 3, [4]),
        ("день,мыши\n0,1\n1,2\n".encode("cp1251"), "encoding", "cp1251", 1, [2]),
    ],
)
def test_ambiguity_names_its_option(source, option, answer, last_time, last_row):
    error = pickle.loads(pickle.dumps(refusal(source)))
    assert isinstance(error, AmbiguousInput)
    assert error.option == option
    assert answer in error.choices
    assert f"{option}=" in str(error)
    paths = read_paths(source, **{option: answer})
    assert (paths.times[-1], paths.values[-1].tolist()) == (last_time, last_row)


@pytest.mark.parametrize(
    ("source", "part"),
    [
        (b"", "empty"),
        ("day,a\n", "no rows"),
        ("a\n1\n2\n", "only one column"),
        ("day,a\n0,\n1,NA\n", "no values"),
        ("day,a\n0,1\n1,-2\n", "'a' is -2 at day 1 (row 3)"),
        ("day,a\n0,1\n1,inf\n", "finite"),
        ("day,a\n0,1\n,2\n2,3\n", "missing in column 'day', row 3"),
        ("day,a\n0,1\n1,2\n,3\n", "missing in column 'day', row 4"),
        ("day,a,b\nO,1,2\n1,2,3\n2,3,4\n", "'O' in column 'day', row 2"),
        ("day,a,b\n0,ND,ND\n1,2,3\n2,3,4\n", "'ND' in column 'a', row 2"),
        ("day,a,b\n0,1,<5\n1,2,<5\n2,3,6\n", "'<5' in column 'b', row 2"),
        ("day,a,b\n0,1,5 g\n1,2,6 g\n", "'5 g'"),
        ("day,a\n0,1_0\n1,2\n", "'1_0'"),
        ("day,a\n0,10²\n1,2\n", "'10²'"),
        ("day;a\n0;1.5\n1;2,5\n2;3.5\n", "'2,5'"),
        ("day,a\n0,1,5\n1,2,5\n", "Row 2 has 3 cells"),
        ("day,a\n0,900\n1,1,200\n2,1,500\n3,1,900\n", "Row 3 has 3 cells"),
        ('day,a,note\n0,1,"open\n1,2,x\n2,3,y\n', "quotation mark"),
        ("day,a\n13/01/2024,1\n14/01/2024,1\n01/15/2024,2\n", "'01/15/2024'"),
        ("day,a\n2024-02-28,1\n2024-02-30,2\n", "'2024-02-30'"),
        ("t,a\n8:00,1\n10:00,2\n12:00,3\n20:00,4\n9:00,5\n11:00,6\n", "midnight"),
        ("id,t,y\na,0,1\na,1,2\nb,0,1\nb,1,2\nb,1,3\n", "'b' has t 1 repeated, in row 5 and row 6"),
        ("id,t,y\na,0,1\n,1,2\nb,0,1\nb,1,2\n", "no name in column 'id', row 3"),
        ("id,0,2,x4,6\na,1,2,3,4\nb,1,2,3,4\n", "'x4'"),
        (b"%PDF-1.4 ...", "neither text nor a workbook"),
        (b"PK\x03\x04 cut short", "cannot be opened"),
        (b"<html><table></table></html>", "web page"),
        ("no-such-file.csv", "cannot be opened"),
        ([1, 2], "is a list"),
    ],
)
def test_refusals(source, part):
    assert part in str(refusal(source))


def test_bad_options():
    assert refusal(INPUTS / "clean.csv", time="dya").choices == ["day", "Norte", "Cádiz", "Sur"]
    assert "'accumulate'" in str(refusal(INPUTS / "clean.csv", acumulate=True))
    assert "one role" in str(refusal(INPUTS / "clean.csv", time="day", value="day"))
    assert refusal(INPUTS / "clean.csv", encoding="klingon").option == "encoding"
    assert read_paths(INPUTS / "clean.csv", value=["sur", "Norte"]).names == ("Sur", "Norte")


def test_sources():
    data = (INPUTS / "clean.csv").read_bytes()
    text = data.decode()
    long = CLEAN.reset_index().melt("day")
    for source in [
        *(data, memoryview(data), io.BytesIO(data), io.StringIO(text), text, text.encode("utf-16-be")),
        *(CLEAN, CLEAN.reset_index(), CLEAN.rename_axis(None), CLEAN.T, CLEAN.astype("Float64")),
        *(long, long.sort_values("day", kind="stable"), long.set_index(["variable", "day"])),
        CLEAN.set_axis(pd.to_timedelta(CLEAN.index, unit="h")),
    ]:
        paths = read_paths(source)
        assert_array_equal(paths.values, CLEAN)
        assert_array_equal(paths.times, CLEAN.index)
    zoned = DATES.tz_localize("Europe/Madrid")
    assert list(read_paths(CLEAN.set_axis(zoned)).times) == list(zoned)


@pytest.mark.parametrize("name", examples().index)
def test_reads_its_own_tables(name):
    frame = example(name).to_frame()
    assert read_paths(frame).to_frame().equals(frame)
    assert read_paths(frame.to_csv()).to_frame().equals(frame)


def test_bytes_and_names_are_never_paths():
    file = str(INPUTS / "clean.csv")
    assert "no rows" in str(refusal(file.encode(), name=file))
    assert read_paths(b"t,a\n0,1\n1,2\n", name=file).names == ("a",)


def test_limits(tmp_path):
    with (tmp_path / "big.csv").open("wb") as file:
        file.truncate(FILE_BYTES.most + 1)
    assert "over the limit" in str(refusal(tmp_path / "big.csv"))
    scattered = "id,t,y\n" + "".join(f"p{i // 2},{i},1\n" for i in range(6000))
    assert "3,000 paths by 6,000 different times" in str(refusal(scattered))
    assert "over the limit" in str(refusal("t,a" + "," * 10_000 + "\n" + "0,1\n" * 10_000))


def test_preview_outlives_a_failed_reading():
    shown = preview((INPUTS / "typo.csv").read_bytes())
    assert (shown.columns, shown.n_rows, shown.problem) == (["day", "Norte", "Cádiz", "Sur"], 14, None)
    assert shown.rows.loc[8, "Sur"] == "23O4.1"
    ragged = preview(b"day,a\n0,1,5\n1,2,5\n")
    assert ragged.rows.shape == (3, 3)
    assert "Row 2" in ragged.problem
    assert "empty" in preview(b"").problem


@given(
    st.lists(st.integers(0, 10_000), min_size=3, max_size=8, unique=True),
    st.lists(st.floats(1e-6, 1e9), min_size=16, max_size=16),
    st.sampled_from([(",", "."), (";", ","), ("\t", "."), ("\t", ",")]),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    st.sampled_from(["wide", "long", "across"]),
)
def test_round_trip(times, values, marks, encoding, layout):
    paths = SamplePaths(times, np.reshape(values, (8, 2))[: len(times)], ["Cádiz", "a; b, c"])
    frame = paths.to_frame()
    table = {"wide": frame, "long": frame.melt(ignore_index=False), "across": frame.T.rename(columns=int)}[layout]
    data = table.to_csv(sep=marks[0], decimal=marks[1]).encode(encoding)
    assert read_paths(data, decimal=marks[1]).to_frame().equals(frame)


@given(st.lists(st.lists(st.sampled_from(["", "day", "a", "1", "2", "1,5", "NA", "3/4/24", "1:30", '"']), max_size=4)))
def test_any_table_is_read_or_refused(rows):
    text = "".join(";".join(row) + "\n" for row in rows).encode()
    try:
        assert np.nanmin(read_paths(text).values) > 0
    except InputError as error:
        assert str(error).endswith(".")
    assert len(preview(text).rows) <= 8


@given(st.lists(st.lists(st.sampled_from(["", " ", "é", " 1", "2 ", "NA", "#"]), max_size=4), min_size=1))
def test_tall_files_are_split_like_short_ones(rows):
    text = "sep=;\nt;a\n" + "".join(";".join(row) + "\n" for row in rows)
    assert delimited._split_tall(text[5:], ";").cells.tolist() == delimited.split(text).cells.tolist()
