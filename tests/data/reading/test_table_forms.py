"""Forms of ordinary tables that are easily misread: clocks, headers, stray columns, marks and stacked tables."""

import datetime as dt
import io
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import diffwidgets as dw
from diffwidgets.data import AmbiguousInput, preview

from .exports import clock, short_clock, workbook

INPUTS = Path(__file__).parent / "inputs"
CLEAN = pd.read_csv(INPUTS / "clean.csv", index_col=0)
NAN = np.nan


def column(times, heading="Time"):
    return f"{heading};a;b\n" + "".join(f"{time};{i};{2 * i}\n" for i, time in enumerate(times, 1))


def test_the_simulated_inputs():
    mixed = dw.read_table(INPUTS / "mixed-clocks.csv")
    assert_array_equal(mixed, CLEAN)
    assert_allclose(mixed.index, np.arange(14) / 3)
    cycles = dw.read_table(INPUTS / "cycles-across.xlsx")
    assert_array_equal(cycles, CLEAN)
    assert (list(cycles.columns), list(cycles.index)) == (["A1", "A2", "A3"], list(CLEAN.index))
    bank = dw.read_table(INPUTS / "databank.csv")
    assert (list(bank.columns), list(bank.index)) == (list(CLEAN.columns), list(range(1990, 2004)))
    assert (bank.to_numpy() != CLEAN.to_numpy()).sum() == bank.isna().sum().sum() == 1
    assert_array_equal(dw.read_table(INPUTS / "repeated-visit.csv", repeats="mean"), CLEAN)
    assert dw.read_table(INPUTS / "zero.csv").loc[0, "Cádiz"] == 0


@pytest.mark.parametrize(
    ("times", "hours"),
    [
        (["22:00", "23:00", "0:00", "1:00"], [22, 23, 24, 25]),
        (["8:00", "20:00", "8:00", "20:00", "8:00"], [8, 20, 32, 44, 56]),
        (["11:00 PM", "11:30 PM", "12:00 AM", "12:30 AM"], [23, 23.5, 24, 24.5]),
        (["22:00:00", "23:00:00", "1.00:00:00", "1.01:00:00"], [22, 23, 24, 25]),
        (["22:00:00", "23:00:00", "1:00:00:00", "1d 01:00:00"], [22, 23, 24, 25]),
        (["22:00", "23:00", "24:00:00", "25:00:00"], [22, 23, 24, 25]),
        (["23:00:00", "01/01/1900 00:00", "01/01/1900 01:00", "02/01/1900 01:00"], [23, 24, 25, 49]),
        (["1899-12-31 23:00:00", "1900-01-01 00:00:00", "1900-01-01 01:00:00"], [23, 24, 25]),
        (["0:00", "30:00", "1:00:00"], [0, 0.5, 1]),
        (["0:00", "15:00", "30:00:00", "45:00:00", "1:00:00"], [0, 0.25, 0.5, 0.75, 1]),
        (["0:00", "12:00", "24:00", "36:00"], [0, 12, 24, 36]),
        (["0 min", "30 min", "1 h", "1 h 30 min", "1d 2h"], [0, 0.5, 1, 1.5, 26]),
    ],
)
def test_clocks(times, hours):
    table = dw.read_table(column(times))
    assert_allclose(table.index, hours)
    assert table["a"].is_monotonic_increasing


def test_a_clock_that_runs_newest_first():
    assert dw.read_table(column(["1:00", "0:00", "23:00", "22:00"]))["a"].to_dict() == {22: 4, 23: 3, 24: 2, 25: 1}


def test_a_heading_says_that_minutes_come_first():
    assert_allclose(dw.read_table(column(["0:00", "1:30", "3:00"], "Time (mm:ss)")).index, [0, 0.025, 0.05])
    assert_allclose(dw.read_table(column(["0:00", "1:30", "3:00"], "Time (hh:mm)")).index, [0, 1.5, 3])


def test_each_path_of_a_long_table_passes_midnight():
    rows = "".join(f"{name},{hour % 24}:00,{hour}\n" for name in "ab" for hour in range(12, 60, 6))
    table = dw.read_table("plot,time,size\n" + rows)
    assert table.index.tolist() == table["a"].tolist() == table["b"].tolist()


def test_a_workbook_shows_long_durations_as_dates():
    rows = [["Time", "a"], [dt.time(23), 1], [dt.datetime(1900, 1, 1, 1), 2], [dt.datetime(1900, 1, 2, 3), 3]]
    assert dw.read_table(workbook(data=rows)).index.tolist() == [23, 25, 51]
    assert dw.read_table(column(["1900-01-01", "1900-01-02"], "date")).index[0] == pd.Timestamp("1900-01-01")


@settings(max_examples=40, derandomize=True)
@given(st.sampled_from([600, 1200, 1800, 7200]), st.integers(8, 160), st.sampled_from(["wraps", "short", "long"]))
def test_any_even_run_of_a_clock(step, count, form):
    seconds = [step * i for i in range(count)]
    write = {"wraps": lambda time: clock(time % 86400), "short": short_clock, "long": clock}[form]
    assert_allclose(dw.read_table(column(map(write, seconds))).index, np.array(seconds) / 3600)


@pytest.mark.parametrize(
    ("times", "days"),
    [
        (["27-Feb", "28-Feb", "1-Mar"], [0, 1, 2]),
        (["Feb 28", "Feb 29", "Mar 1"], [0, 1, 2]),
        (["30/12", "31/12", "01/01"], [0, 1, 2]),
        (["18.02.", "25.02.", "03.03."], [0, 7, 14]),
        (["Nov-23", "Dec-23", "Jan-24"], [0, 30, 61]),
        (["2023M11", "2023M12", "2024M01"], [0, 30, 61]),
        (["2023-S1", "2023-S2", "2024-S1"], [0, 181, 365]),
    ],
)
def test_short_dates(times, days):
    across = f"place;{';'.join(times)}\nx;1;2;3\ny;2;4;6\n"
    for source in (column(times, "when"), across, column(times).split("\n", 1)[1]):
        paths = dw.read_paths(source)
        assert paths.record.elapsed.tolist() == days
        assert paths.values.T.tolist() == [[1, 2, 3], [2, 4, 6]]


def test_a_missing_year_is_noted_and_does_not_settle_the_order():
    assert "no year" in dw.read_paths(column(["1-Mar", "2-Mar"], "date")).notes[0]
    with pytest.raises(AmbiguousInput, match="dayfirst"):
        dw.read_table(column(["01/03", "02/03"], "date"))


@pytest.mark.parametrize(
    "source",
    [
        "Cycle,Hours,Temp (°C),a,b\n1,0,37,1,4\n2,2,37,2,5\n3,4,36,3,6\n",
        "temperature,x,a,b\n20.5,0,1,4\n22.5,2,2,5\n21.0,4,3,6\n",
        "day,a,b,TÂ° 600\n0,1,4,37\n2,2,5,37\n4,3,6,37\n",
        "site,0,2,4\nTemp. [°C],37,37,37\na,1,2,3\nb,4,5,6\n",
        "code,site,Lat,Long,0,2,4\n7,a,40.1,3.5,1,2,3\n9,b,41.2,2.1,4,5,6\n",
        "site,site code,lat,lon,day,n\na,7,40,3,0,1\na,7,40,3,2,2\na,7,40,3,4,3\n"
        "b,9,41,2,0,4\nb,9,41,2,2,5\nb,9,41,2,4,6\n",
    ],
)
def test_temperatures_cycles_coordinates_and_codes_are_left_out(source):
    table = dw.read_table(source)
    assert table.to_dict("list") == {"a": [1, 2, 3], "b": [4, 5, 6]}
    assert table.index.tolist() == [0, 2, 4]
    assert any("not used" in note for note in table.attrs["notes"])


@pytest.mark.parametrize("names", [["temperature"], ["Short", "Long"], ["temp 25", "temp 37"], ["low temp", "Té"]])
def test_paths_that_only_sound_like_those_are_kept(names):
    source = f"day,{','.join(names)}\n0{',1' * len(names)}\n1{',2' * len(names)}\n"
    assert list(dw.read_table(source).columns) == names


def test_a_row_of_data_is_no_header():
    assert dw.read_table("Day 0,1,4\nDay 2,2,5\nDay 4,3,6\n").index.tolist() == [0, 2, 4]
    with pytest.raises(dw.InputError, match="looks like a path's values"):
        dw.read_table(CLEAN.T.to_csv(header=False))


@pytest.mark.parametrize("header", [",2000,2001,2002", "Trial\n\n,Day 2000,Day 2001,Day 2002"])
def test_times_across_with_an_empty_corner_and_gaps(header):
    table = dw.read_table(f"{header}\na,,2,3\nb,4,,6\nc,7,8,9\n")
    assert (list(table.index), list(table.columns)) == ([2000, 2001, 2002], ["a", "b", "c"])


def test_labels_over_numbered_wells():
    table = dw.read_table("Label,,wt,ko,ctl\nInfo,,x,y,z\nTime,Blank,1,2,3\n0:00:00,0,1,2,3\n1:00:00,0,2,3,4\n")
    assert list(table.columns) == ["Blank", "1", "2", "3"]


def test_header():
    doses = "Trial 7\n0,0.5,10\n0,1,4\n2,2,5\n"
    assert dw.read_table(doses, header=2, layout="wide").to_dict("list") == {"0.5": [1, 2], "10": [4, 5]}
    paths = dw.read_paths("0,NA,4\n2,2,5\n4,3,6\n", header=None)
    assert_array_equal(paths.values.T, [[NAN, 2, 3], [4, 5, 6]])
    assert paths.record.options["header"] == "none"
    assert preview(doses, header=2).columns == ["0", "0.5", "10"]
    for header, cause in [(0, "count from 1"), (9, "empty"), ("first", "no row")]:
        with pytest.raises(dw.InputError, match=cause):
            dw.read_table(doses, header=header)


@pytest.mark.parametrize(
    "source",
    [
        "day,a,b\n0,1,4\n2,1,4\n2,3,6\n2,,5\n",
        "site,day,n\na,0,1\na,2,1\na,2,3\nb,0,3\nb,0,5\nb,2,5\n",
        "site,0,2\na,1,1\na,1,3\nb,4,5\n",
        "site,0,2,2\na,1,1,3\nb,4,4,6\n",
    ],
)
def test_repeats(source):
    with pytest.raises(dw.InputError, match="repeats='mean'"):
        dw.read_table(source)
    assert dw.read_table(source, repeats="mean").to_dict("list") == {"a": [1, 2], "b": [4, 5]}


def test_the_mean_of_repeats_that_are_not_all_measured():
    source = "day,a\n0,<2\n0,4\n1,5\n2,OVER\n2,9\n"
    record = dw.read_paths(source, repeats="mean", nonpositive="censor").record
    assert_array_equal(record.limits.ravel(), [3, NAN, NAN])
    assert record.saturated.ravel().tolist() == [False, False, True]


@pytest.mark.parametrize(
    ("cells", "values", "note"),
    [
        (["1,5 b", "2 ep", ": c", "4*"], [1.5, 2, NAN, 4], "Flags"),
        (["5%", "7,5 %", "..", ":"], [5, 7.5, NAN, NAN], "Percentages"),
        (["0.5", "*0.9*", "0.7", "?????"], [0.5, NAN, 0.7, NAN], "Masked"),
    ],
)
def test_marks_on_numbers(cells, values, note):
    table = dw.read_table("day;a\n" + "".join(f"{day};{cell}\n" for day, cell in enumerate(cells)))
    assert_array_equal(table["a"], values)
    assert note in table.attrs["notes"][0]


@pytest.mark.parametrize("cell", ["5 k", "5 m", "12e", "0.07"])
def test_marks_that_could_change_a_number_are_refused(cell):
    with pytest.raises(dw.InputError, match=repr(cell)):
        dw.read_table(f"day,a\n0,3%\n1,{cell}\n2,9%\n")


def test_a_label_written_only_where_it_changes_is_no_empty_label():
    with pytest.raises(dw.InputError, match="no name in column 'strain', row 3"):
        dw.read_table("strain,rep,day,od\nD,1,0,1\n,1,1,2\nD,2,0,1\n,2,1,2\n", path=["strain", "rep"])
    source = "Province/State,Country/Region,day,n\n,N,0,1\n,N,1,2\nE,S,0,3\nE,S,1,4\nW,S,0,5\nW,S,1,6\n"
    assert list(dw.read_table(source).columns) == ["N", "E, S", "W, S"]


def test_formatted_empty_cells():
    book = openpyxl.load_workbook(
        io.BytesIO(workbook(data=[["day", *range(101, 141)], [0, *[1] * 40], [1, *[2] * 40]]))
    )
    for cell in ("XFD2", "C1000000"):
        book.active[cell].number_format = "0.00"
    book.save(file := io.BytesIO())
    assert dw.read_table(file.getvalue()).shape == (2, 40)


@pytest.mark.parametrize(
    "form",
    [
        "{title}\nday,a,b\n0,{0},{1}\n2,{2},{3}\n",
        "{title}\n\ndpi,a,b\n0,{0},{1}\n2,{2},{3}\n",
        "{title}\nsite,0,2\na,{0},{2}\nb,{1},{3}\n",
        "{title}\nsite,day,n\na,0,{0}\nb,0,{1}\na,2,{2}\nb,2,{3}\n",
    ],
)
def test_stacked_tables(form):
    source = form.format(1, 2, 3, 4, title="Height") + "\n" + form.format(5, 6, 7, 8, title="Weight")
    first = dw.read_table(source)
    assert first.to_dict("list") == {"a": [1, 3], "b": [2, 4]}
    assert first.attrs["blocks"] == ["Height", "Weight"]
    assert dw.read_table(source, block="Weight").to_dict("list") == {"a": [5, 7], "b": [6, 8]}
    assert any("'Weight'" in note for note in preview(source).notes)


def test_a_repeated_header_and_a_table_of_results():
    assert dw.read_table("day,a\n0,1\n1,2\nday,a\n2,3\n3,4\n")["a"].tolist() == [1, 2, 3, 4]
    table = dw.read_table("day,a,b\n0,1,4\n2,2,5\n\nFitted,rate,lag\na,0.3,1.5\nb,0.1,2.5\n")
    assert table.to_dict("list") == {"a": [1, 2], "b": [4, 5]}
    assert "rows 5 to 7" in table.attrs["notes"][0]
