"""Exports and downloads that were edited, or saved again by a spreadsheet."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import diffwidgets as dw
from diffwidgets.data import AmbiguousInput

from . import exports, other_versions
from .exports import GFP, HOURS, OD, OUTPUT, WELLS, YEARS, lettered, text, workbook


def padded(rows):
    width = max(map(len, rows))
    return [[*row, *[""] * (width - len(row))] for row in rows]


def mirrored(rows):
    return text([row[::-1] for row in padded(rows)])


def assert_is_the_run(table):
    assert_array_equal(table[sorted(table, key=lambda name: table[name].iloc[0])], OD)
    assert_allclose(table.index, HOURS)


@pytest.mark.parametrize(
    "write",
    [
        *(exports.softmax_columns, exports.tecan_down, exports.skanit_down, exports.bmg_times_in_header),
        *(exports.magellan_down, other_versions.gen5_pasted_as_numbers, other_versions.tecan_down_with_hours_added),
    ],
)
def test_columns_in_reverse(write):
    assert_is_the_run(dw.read_table(mirrored(write())))


@pytest.mark.parametrize("place", [1, 12, 25])
def test_minutes_stay_minutes_wherever_their_column_is(place):
    rows = [[*WELLS, "Temperature(°C)"], *([*values, 30.0] for values in OD[:3])]
    for row, time in zip(rows, ["Time(hh:mm:ss)", "0:00", "15:00", "30:00"], strict=True):
        row.insert(place, time)
    table = dw.read_table(text(rows))
    assert (list(table.index), list(table)) == ([0, 0.25, 0.5], WELLS)


def test_each_channel_of_a_list_in_reverse_keeps_its_times():
    source = mirrored(exports.victor_list())
    assert_is_the_run(dw.read_table(source, block="Absorbance @ 600 (A)"))
    assert_allclose(dw.read_table(source, block="GFP (Counts)").index, HOURS + 1 / 60)


@pytest.mark.parametrize("write", [other_versions.skanit_across, other_versions.tecan_with_minutes_added])
def test_wells_named_after_their_rows_are_refused(write):
    with pytest.raises(dw.InputError, match="Move those columns"):
        dw.read_table(mirrored(write()))


@pytest.mark.parametrize(
    ("write", "offset"),
    [
        *((other_versions.bmg_reader_table, offset) for offset in (-3, 0, 2)),
        *((other_versions.bmg_reader_lists, offset) for offset in (0, 2)),
        *((exports.tecan_across, offset) for offset in (-2, 2)),
        *((write, 2) for write in (exports.gen5, exports.gen5_in_parts, exports.bmg_grids, exports.skanit_list)),
    ],
)
def test_remarks_inside_a_table(write, offset):
    rows = write()
    place = next(i for i, row in enumerate(rows) if OD[0, 0] in row) + offset
    rows[place:place] = [["Lid changed"], ["by JM"]]
    assert_is_the_run(dw.read_table(text(rows)))


@pytest.mark.parametrize(
    "write",
    [
        *(exports.gen5_grids, exports.tecan_grids, exports.softmax_grids, exports.bmg_grids, exports.bmg_down),
        *(other_versions.magellan_grids, other_versions.bmg_reader_grids),
        other_versions.magellan_wells_under_the_times,
    ],
)
def test_remarks_straight_under_any_row(write):
    rows = write()
    names = list(dw.read_table(text(rows)))
    for place in range(1, min(len(rows), 45)):
        if any(cell != "" for cell in rows[place - 1]):
            table = dw.read_table(text([*rows[:place], ["Lid changed"], ["by JM"], *rows[place:]]))
            assert_is_the_run(table)
            assert list(table) == names


def test_a_remark_between_grids_is_named_and_a_fault_under_it_keeps_its_row():
    rows = exports.softmax_grids()
    place = next(i for i, row in enumerate(rows) if OD[2, 0] in row)
    rows.insert(place, ["Lid changed"])
    table = dw.read_table(text(rows))
    assert_is_the_run(table)
    assert "Rows not used: 'Lid changed'." in table.attrs["notes"]
    rows[place + 1][2] = "oops"
    with pytest.raises(dw.InputError, match=f"'oops'.* row {place + 2} "):
        dw.read_table(text(rows))


@pytest.mark.parametrize("later", [60, 7200])
def test_a_title_between_two_channels_is_no_remark(later):
    def grids(title, values, start):
        rows = [[title]]
        for seconds, plate in zip(exports.SECONDS, values, strict=True):
            rows += [[f"Time [s]: {seconds + start}"], *lettered(plate)]
        return rows

    gap = [[]] if later > exports.SECONDS[-1] else []  # Where the clock runs on, only an empty row tells them apart.
    source = text([*grids("OD600", OD, 0), *gap, *grids("GFP", GFP, later)])
    assert_is_the_run(dw.read_table(source))
    assert_array_equal(dw.read_table(source, block="GFP"), GFP)


def test_a_remark_under_the_first_row_does_not_make_it_a_header():
    rows = exports.magellan_unnamed_down()
    rows.insert(1, ["Lid changed"])
    with pytest.raises(dw.InputError, match="'Lid changed'"):
        dw.read_table(text(rows))


def test_a_faulty_time_does_not_put_the_second_channel_first():
    source = text(other_versions.bmg_reader_table()).replace("2400", "24OO", 1)
    with pytest.raises(dw.InputError, match="'24OO'"):
        dw.read_table(source)
    assert_array_equal(dw.read_table(source, block=1), GFP)


@pytest.mark.parametrize("write", [other_versions.bmg_reader_grids, other_versions.tecan_spots_down])
def test_a_remark_filled_down_the_whole_sheet(write):
    rows = [[*row, "checked" if i else "Remarks"] for i, row in enumerate(padded(write()))]
    table = dw.read_table(text(rows))
    assert_is_the_run(table)
    assert any("'checked'" in note for note in table.attrs["notes"])


def test_a_row_of_totals_is_no_well():
    table = dw.read_table(text([*other_versions.skanit_across(), ["Total", "", *OD.sum(axis=1)]]))
    assert_is_the_run(table)
    assert any("'Total'" in note for note in table.attrs["notes"])


def test_totals_under_a_footer_do_not_make_paths_of_it():
    rows = [*exports.databank(), ["Total", "", "", "", *np.nansum(OUTPUT, axis=1)]]
    assert_array_equal(dw.read_table(text(rows, padded=True)), OUTPUT)


@pytest.mark.parametrize(
    ("write", "old", "new"),
    [
        (other_versions.tecan_spots_down, "Mean", "MEAN."),
        (exports.gen5_in_parts, "T° OD600", "T° od600_"),
        (other_versions.tecan_down_with_hours_added, "0.33", "０．３３"),
    ],
)
def test_a_cell_typed_in_another_way(write, old, new):
    assert_is_the_run(dw.read_table(text(write()).replace(old, new, 1)))


@pytest.mark.parametrize("mark", ".,")
@pytest.mark.parametrize("separator", ",;\t")
@pytest.mark.parametrize("across", [False, True])
def test_years_with_a_thousands_mark(mark, separator, across):
    rows = [["Country" if across else "Time", "north"], *([f"2{mark}{year % 1000:03}", year - 2010] for year in YEARS)]
    source = text(list(zip(*rows, strict=True)) if across else rows, separator)
    paths = dw.read_paths(source)
    assert paths.to_frame()["north"].to_dict() == {2019: 9, 2020: 10, 2021: 11, 2022: 12}
    assert any("thousands mark" in note for note in paths.notes)
    assert list(dw.read_paths(source, **paths.record.options).times) == YEARS


def test_years_that_a_spreadsheet_took_for_fractions():
    source = workbook(data=[["Año", "a"], [1.995, 1], [2, 2], [2.01, 3]])
    assert list(dw.read_table(source).index) == [1995, 2000, 2010]


@pytest.mark.parametrize(
    ("heading", "times", "doubtful"),
    [
        ("Time (h)", ["2.019", "2.020", "2.021"], False),
        ("Year", ["1.500", "2.000", "2.500"], False),
        ("Time", ["1.5", "1.75", "2"], False),
        ("Time", ["1.900", "1.950", "2.000"], True),
    ],
)
def test_times_near_two_stay_as_they_are(heading, times, doubtful):
    table = dw.read_table(text([[heading, "a"], *([time, 0.5] for time in times)]))
    assert list(table.index) == list(map(float, times))
    assert any("thousands mark" in note for note in table.attrs["notes"]) == doubtful


@pytest.mark.parametrize("corner", ["", "OD600", "Well"])
@pytest.mark.parametrize(("rows", "columns"), [([1, 2], range(1, 7)), ([2, 3, 4], range(2, 6)), ([1, 2, 3], [1, 2, 3])])
def test_part_of_a_plate_is_refused(corner, rows, columns):
    plate = lettered(np.random.default_rng(0).permutation(OD[-1]), corner)
    source = text([[plate[row][column] for column in [0, *columns]] for row in [0, *rows]])
    with pytest.raises(AmbiguousInput, match="one reading of a plate") as caught:
        dw.read_table(source)
    assert list(dw.read_table(source, layout=caught.value.choices[0]).index) == list(columns)


def test_lettered_groups_that_grow_from_day_one_are_read_with_a_note():
    table = dw.read_table(",1,2,3,4\nA,1,2,4,7\nB,2,3,5,9\n")
    assert table["B"].to_dict() == {1: 2, 2: 3, 3: 5, 4: 9}
    assert any("one reading of a plate" in note for note in table.attrs["notes"])
