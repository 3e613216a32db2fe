import datetime as dt
import json
import runpy

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import diffwidgets as dw
from diffwidgets.data import AmbiguousInput, preview
from diffwidgets.data.reading.headings import well_of
from diffwidgets.data.reading.numerals import FaultyCells
from diffwidgets.data.saving import from_dict, to_dict

from . import exports, other_versions
from .exports import GFP, HOURS, OD, WELLS, lettered, text, workbook

SAVED_AS = {
    "tabs": lambda rows: text(rows).encode("utf-16"),
    "commas, padded": lambda rows: text(rows, ",", padded=True).encode("utf-8-sig"),
    "semicolons": lambda rows: text(rows, ";", ",").encode("cp1252"),
    "no empty rows": lambda rows: text([row for row in rows if any(cell != "" for cell in row)]),
    "indented": lambda rows: text([[], *(["", *row] for row in rows)], ","),
    "workbook": lambda rows: workbook(data=rows),
}
UNNAMED = (exports.magellan_unnamed_down, exports.magellan_unnamed_across, exports.bioscreen)
TWO_CHANNELS = {
    exports.gen5: "GFP:485,528",
    exports.gen5_in_parts: "GFP",
    exports.gen5_across: "GFP",
    exports.gen5_grids: "GFP",
    exports.tecan_across: "GFP",
    exports.tecan_down: "GFP",
    exports.tecan_spots: "GFP",
    exports.softmax_columns: "Growth (2)",
    exports.softmax_grids: "Growth (2)",
    exports.bmg_across: "Raw Data (GFP)",
    exports.bmg_down: "Raw Data (GFP)",
    exports.bmg_grids: "Raw Data (GFP)",
    exports.victor_list: "GFP (Counts)",
    exports.skanit_list: "Abs, Wavelength 450",
}


@pytest.mark.parametrize("save", SAVED_AS)
@pytest.mark.parametrize("write", exports.PLATES)
def test_plate_readers(write, save):
    source = SAVED_AS[save](write())
    paths = dw.read_paths(source)
    assert_array_equal(paths.values, OD)
    assert_allclose(paths.times, HOURS)
    assert write in UNNAMED or list(map(well_of, paths.names)) == WELLS
    assert "hours" in paths.time_label
    assert dw.read_paths(source, **paths.record.options).to_frame().equals(paths.to_frame())


@pytest.mark.parametrize("save", ["tabs", "semicolons", "commas, padded"])
@pytest.mark.parametrize("write", other_versions.PLATES)
def test_other_versions(write, save):
    table = dw.read_table(SAVED_AS[save](write()))
    assert_array_equal(table, OD)
    assert_allclose(table.index, HOURS)
    assert write is other_versions.bioscreen_with_a_preamble or list(map(well_of, table.columns)) == WELLS


@pytest.mark.parametrize("write", [other_versions.bmg_reader_lists, other_versions.bmg_reader_table])
def test_the_channels_of_a_readers_own_file(write):
    assert_array_equal(dw.read_table(text(write()), block="Chromatic: 2"), GFP)


@pytest.mark.parametrize("write", [exports.bmg_down, other_versions.bmg_down_by_row_and_column])
def test_a_row_of_contents_labels_the_wells(write):
    assert dw.read_paths(text(write())).labels["Content"].tolist() == other_versions.CONTENTS


def test_minutes_whose_hours_were_cut_off_are_refused():
    with pytest.raises(dw.InputError, match=r"'15:00\.2'.*cut off the hours"):
        dw.read_table("Time,A1,A2\n00:00.0,1,2\n25:00.1,2,3\n50:00.1,3,4\n15:00.2,4,5\n")


@pytest.mark.parametrize("write", [other_versions.bmg_reader_lists, other_versions.magellan_wells_at_the_right])
def test_an_empty_row_between_wells_loses_none(write):
    rows = write()
    rows.insert(next(i for i, row in enumerate(rows) if {"A2", "A02"} & set(row)), [])
    assert_array_equal(dw.read_table(text(rows)), OD)


@pytest.mark.parametrize("write", [exports.bmg_grids, exports.tecan_grids, other_versions.magellan_grids])
def test_a_spoilt_grid_is_not_lost_in_silence(write):
    rows = write()
    assert not any("No whole grid" in note for note in dw.read_table(text(rows)).attrs["notes"])
    next(row for row in rows if row[1:] == exports.NUMBERS)[2] = ""
    table = dw.read_table(text(rows))
    assert_array_equal(table, OD[1:])
    assert any("No whole grid" in note for note in table.attrs["notes"])


def test_years_before_the_names_are_not_taken_for_data():
    with pytest.raises(dw.InputError, match="Move those columns"):
        dw.read_table(text([row[::-1] for row in other_versions.world_bank_old()]))


def test_a_spectrum_is_no_time_series():
    with pytest.raises(dw.InputError, match="spectrum"):
        dw.read_table("Wavelength,A1,A2\n300,0.5,0.6\n310,0.4,0.5\n320,0.3,0.2\n")
    with pytest.raises(dw.InputError, match="spectrum"):
        dw.read_table("Wavel.,300,310,320\nA1,0.5,0.4,0.3\nA2,0.6,0.5,0.2\n")


@pytest.mark.parametrize("turned", [False, True])
@pytest.mark.parametrize("letters", ["ABCDEFGHIJKLMNOP", "OP"])
def test_the_well_o2_is_not_oxygen(letters, turned):
    wells = [f"{letter}{number}" for letter in letters for number in range(2, 25)]
    rows = [["Cycle Nr.", 1, 2, 3], ["Time [s]", 0, 600, 1200], ["O2 [%]", 20, 21, 20]]
    rows += [[well, 0.1, 0.2, 0.5] for well in wells]
    assert list(dw.read_table(text(list(zip(*rows, strict=True)) if turned else rows))) == wells


def test_an_empty_line_does_not_end_a_list_that_is_aligned_with_spaces():
    lines = ["Plate    Well Reading Abs   Meas. Time [s]"]
    lines += [f"Plate 1  {well}  {i + 1}       0.{i + 2}00 {1800 * i}" for well in ("C02", "D02") for i in range(3)]
    table = dw.read_table("\n".join([*lines[:2], "", *lines[2:], "", "End of the results"]))
    assert table.to_dict() == {well: {0: 0.2, 0.5: 0.3, 1: 0.4} for well in ("C02", "D02")}


def test_the_time_may_be_the_last_of_eurostats_codes():
    table = dw.read_table(text(other_versions.eurostat_places_across()))
    assert (list(table.index), list(table)) == (exports.YEARS, list(exports.PLACES))
    assert_array_equal(table, exports.OUTPUT)


def test_a_sheet_that_lists_codes_is_no_rival_to_the_data():
    structure = [["Dimension", "Position", "Label"], ["Time", 1, "2019"], ["Time", 2, "2020"]]
    assert_array_equal(dw.read_table(workbook(Structure=structure, data=exports.world_bank())), exports.OUTPUT)


def test_dates_that_a_spreadsheet_turned_are_turned_back():
    days = ["1/30/20", "1/31/20", dt.datetime(2020, 1, 2), dt.datetime(2020, 2, 2), dt.datetime(2020, 3, 2)]
    table = dw.read_table(workbook(data=[["Country/Region", *days], ["Norland", 1, 2, 4, 8, 16]]))
    assert list(table.index.strftime("%d %b")) == ["30 Jan", "31 Jan", "01 Feb", "02 Feb", "03 Feb"]
    assert list(table["Norland"]) == [1, 2, 4, 8, 16]
    assert any("swapped back" in note for note in table.attrs["notes"])


def test_named_cells_become_gaps():
    source = "day,a,b\n0,1,-999\n1,2O,3\n2,n.d.,n.d.\n3,5,6\n"
    with pytest.raises(FaultyCells, match="3 cells cannot be read") as caught:
        dw.read_table(source)
    paths = dw.read_paths(source, gaps=[*caught.value.texts, -999])
    assert_array_equal(paths.values.T, [[1, np.nan, np.nan, 5], [np.nan, 3, np.nan, 6]])
    assert "Made gaps by choice: 4 cells with '-999', '2O', 'n.d.'." in paths.notes
    assert paths.record.options["gaps"] == ["2O", "n.d.", "-999"]


@pytest.mark.parametrize("save", SAVED_AS)
@pytest.mark.parametrize("write", exports.OFFICES + other_versions.OFFICES)
def test_statistical_offices(write, save):
    table = dw.read_table(SAVED_AS[save](write()))
    assert_array_equal(table, exports.OUTPUT)
    assert table.index.tolist() == exports.YEARS
    assert table.columns[0] in ("Norland", "Norland [NO]", "NO", "A,NR,NO")


@pytest.mark.parametrize("write", TWO_CHANNELS)
def test_channels(write):
    source = text(write())
    name = TWO_CHANNELS[write]
    first = dw.read_paths(source)
    assert first.record.blocks[1:] == (name,)
    assert any(repr(name) in note for note in first.notes)
    for block in (1, name, name.lower()):
        assert_array_equal(dw.read_table(source, block=block), GFP)
    assert preview(source, block=1).block == name
    with pytest.raises(AmbiguousInput, match="no such table") as caught:
        dw.read_table(source, block=2)
    assert (caught.value.option, caught.value.choices) == ("block", list(first.record.blocks))


def test_a_list_aligned_with_spaces():
    lines = ["".join(f"{cell!s:<15}" for cell in row) for row in exports.skanit_list()]
    paths = dw.read_paths("\n".join(lines))
    assert_array_equal(paths.values, OD)
    assert paths.labels["Sample"].iloc[1] == "Un 1 1/1"
    assert any("its own times" in note for note in paths.notes)


def test_wells_timed_one_after_another_keep_their_times():
    rows = [[well, i + 1, 3600 * (3 * j + i), 1 + i] for j, well in enumerate(["A1", "A2"]) for i in range(3)]
    table = dw.read_table(text([["Well", "Reading", "Time [s]", "Abs"], *rows]))
    assert table["A2"].dropna().index.tolist() == [3, 4, 5]


def test_the_sheet_with_the_readings_is_chosen():
    source = workbook(Plate=lettered(OD[0]), List=exports.victor_list(), Protocol=[["Repeats", 6]])
    assert_array_equal(dw.read_table(source), OD)


def test_a_sheet_that_lists_the_years_is_passed_over():
    structure = [["Dimension", "Position", "Label"], *(["Time", year, year] for year in exports.YEARS)]
    assert_array_equal(dw.read_table(workbook(Structure=structure, Data=exports.eurostat_sheet())), exports.OUTPUT)


PIECES = ["", "Time", "Time [s]", "T° 600", "Well", "Cycle", "A1", "A2", "B", "1", "2", "0:00", "600s", "OVER", "inf"]


@settings(max_examples=150, derandomize=True)
@given(st.lists(st.lists(st.sampled_from(PIECES), max_size=5), min_size=1, max_size=6))
def test_any_jumble_of_an_export_is_read_or_refused(rows):
    try:
        assert dw.read_table(text(rows)).index.is_monotonic_increasing
    except dw.InputError as error:
        assert str(error).endswith(".")


def test_options_choose_among_an_instruments_wells():
    source = text(exports.tecan_across())
    assert_array_equal(dw.read_table(source, value=["A2", "a1"]), OD[:, [1, 0]])
    assert dw.read_table(source, time="Time [s]").index.tolist() == exports.SECONDS
    with pytest.raises(AmbiguousInput, match="'A1'"):
        dw.read_table(source, value="Z9")


@pytest.mark.parametrize("write", [exports.gen5, exports.tecan_across, exports.softmax_grids, exports.victor_list])
def test_a_faulty_cell_is_reported_with_its_row(write):
    rows = write()
    row = next(i for i, cells in enumerate(rows) if OD[3, 8] in cells)
    rows[row] = ["0.1O" if cell == OD[3, 8] else cell for cell in rows[row]]
    with pytest.raises(dw.InputError, match=rf"'0.1O' in the readings of 'B0?3', row {row + 1} "):
        dw.read_table(text(rows))


def test_remarks_and_totals_added_to_an_export():
    rows = exports.tecan_down()[:19]
    rows[12] = [*rows[12], "Checked by"]
    rows[13] = [*rows[13], "JM"]
    assert_array_equal(dw.read_table(text([*rows, ["Total", 18000, 222, *OD.sum(axis=0)]])), OD)


@pytest.mark.parametrize("first_row_read", [0, 2])
def test_the_time_of_a_grid_stands_by_its_first_row_that_was_read(first_row_read):
    rows = [["", "Temperature(°C)", *exports.NUMBERS]]
    for time in ("0:00", "30:00"):
        rows += [[]] * first_row_read + [[time, 37, *OD[0, :6]], ["", "", *OD[1, :6]]] + [[]] * (3 - first_row_read)
    assert dw.read_paths(text(rows)).names[0] == "ABC"[first_row_read] + "1"


def test_channels_side_by_side_with_their_own_times():
    rows = [["Well positions", "Raw data"], ["", *(f"{time + late}s" for late in (0, 30) for time in exports.SECONDS)]]
    rows += [[well, *OD[:, i], *GFP[:, i]] for i, well in enumerate(WELLS)]
    assert_array_equal(dw.read_table(text(rows)), OD)
    assert_array_equal(dw.read_table(text(rows), block=1), GFP)


def test_minutes_that_a_spreadsheet_took_for_hours():
    source = "Time(hh:mm:ss),Temperature(°C),A1,A2\n0:00,37,1,2\n15:00,37,2,3\n30:00:00,37,3,4\n"
    assert dw.read_table(source).index.tolist() == [0, 0.25, 0.5]


def test_a_faulty_time_does_not_end_the_table():
    with pytest.raises(dw.InputError, match="'l:00:00'"):
        dw.read_table(text(exports.gen5()).replace("1:00:00", "l:00:00"))


def test_saturated_wells_stay_known():
    source = "Time [s],A1,A2,A3\n0,1,2,OVER\n3600,OVRFLW,3,OVER\n7200,OVER,OVER,OVER\n"
    paths = dw.read_paths(source)
    for each in (paths, from_dict(json.loads(json.dumps(to_dict(paths))))):
        assert each.record.saturated.tolist() == [[False, False], [True, False], [True, True]]
        assert each.record.saturated_throughout == ("A3",)
    assert paths.prepare(select="A2").record.saturated.ravel().tolist() == [False, False, True]
    assert "3 saturated readings" in repr(paths)


def test_clock_times_saved_as_fractions_of_a_day():
    rows = [["Time", "T° 600", *WELLS], *([time / 86400, 37, *row] for _, time, _, row in exports.readings(OD))]
    assert_allclose(dw.read_table(text(exports.GEN5 + rows)).index, HOURS)


def test_grids_with_cycles_but_no_times_ask():
    rows = [["Results of Photometric1"], []]
    for cycle, _, _, values in exports.readings(OD):
        rows += [["", f"Reading: {cycle}"], *(["", *row] for row in np.reshape(values, (4, 6)).tolist()), []]
    with pytest.raises(AmbiguousInput, match="does not give their times"):
        dw.read_table(text(rows))
    assert_array_equal(dw.read_table(text(rows), time="Reading"), OD)


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        (lettered(OD[0]), "one reading of a plate"),
        (exports.GEN5 + exports.GEN5_RESULTS, "one reading of a plate"),
        (exports.tecan_grids()[:20], "one reading of a plate"),
        ([["Temperature(°C)", *range(1, 7)], *([23.1 if i == 0 else "", *OD[i, :6]] for i in range(4))], "one reading"),
        (OD[0].reshape(6, 4).T[[2, 0, 3, 1]].tolist(), "one reading of a plate"),
        ([WELLS, OD[0].tolist()], "one reading of a plate"),
        ([["Time", "T° 600", *WELLS], ["0:00:00", 37, *OD[0]]], "one reading of a plate"),
        ([["<>", "Value", "Time [ms]"], *([well, OD[0, i], 300 * i] for i, well in enumerate(WELLS))], "one reading"),
        (lettered(["wt", "ko"] * 12, "strain"), "plate map"),
        ([["well", "dose", "replicate"], *([well, i, i % 3] for i, well in enumerate(WELLS))], "plate map"),
        ([["row", "column", "dose"], *([well[0], well[1], i] for i, well in enumerate(WELLS))], "plate map"),
    ],
)
def test_a_plate_without_times_is_refused(rows, cause):
    with pytest.raises(dw.InputError, match=cause):
        dw.read_table(text(rows))


def test_ordinary_tables_with_names_like_wells_keep_their_times():
    assert dw.read_table("Time (min),A1,A2\n0,1,2\n30,2,3\n").index.tolist() == [0, 30]
    assert dw.read_table(text(lettered(OD[0], "group"))).index.tolist() == [1, 2, 3, 4, 5, 6]
    assert dw.read_table(text(lettered(OD[0])), layout="across").shape == (6, 4)


def test_real_exports(shared):
    faults = runpy.run_path(str(shared / "exports" / "check.py"))["faults"]()
    assert faults == dict.fromkeys(faults)
    for name, right in json.loads((shared / "exports" / "expected.json").read_text(encoding="utf-8")).items():
        if "map_for" in right:
            with pytest.raises(dw.InputError, match="plate map"):
                dw.read_table(shared / "exports" / name)
        if "blocks" in right:
            assert dw.read_table(shared / "exports" / name).attrs["blocks"] == right["blocks"]


def test_johns_hopkins():
    header = "Province/State,Country/Region,Lat,Long,1/22/20,1/23/20\n"
    paths = dw.read_paths(header + ",Norland,33.9,67.7,1,2\nEast,Sudland,-35.4,149.0,3,4\n,Sudland,-30.1,140.2,5,6\n")
    assert paths.names == ("Norland", "East, Sudland", "Sudland")
    assert paths.values.T.tolist() == [[1, 2], [3, 4], [5, 6]]
    assert paths.prepare(select={"Country/Region": "Sudland"}).values.shape == (2, 2)
