import datetime as dt
import io
import zipfile

import pandas as pd
import pytest
import xlwt

from diffwidgets import InputError
from diffwidgets._limits import Limit
from diffwidgets.data import AmbiguousInput, preview, read_paths
from diffwidgets.data.reading import workbooks

from .exports import workbook

ROWS = [["date", "a", "b"], [dt.datetime(2024, 3, 1), 1.234, 4], [dt.datetime(2024, 3, 2), 2, 5]]


def saved(book):
    file = io.BytesIO()
    book.save(file)
    return file.getvalue()


def xls(rows, style="yyyy-mm-dd"):
    book = xlwt.Workbook()
    sheet = book.add_sheet("data")
    for i, row in enumerate(rows):
        for j, cell in enumerate(row):
            sheet.write(i, j, cell, xlwt.easyxf(num_format_str="General" if j else style))
    return saved(book)


def ods(rows):
    file = io.BytesIO()
    pd.DataFrame(rows[1:], columns=rows[0]).to_excel(file, engine="odf", index=False, startrow=2)
    return file.getvalue()


def ods_repeating(row_end):
    """A small ods file whose last row is given as XML."""
    source, result = zipfile.ZipFile(io.BytesIO(ods(ROWS))), io.BytesIO()
    with zipfile.ZipFile(result, "w") as archive:
        archive.writestr(
            "content.xml", source.read("content.xml").replace(b"</table:table>", row_end + b"</table:table>")
        )
    return result.getvalue()


@pytest.mark.parametrize("write", [lambda rows: workbook(data=rows), xls, ods])
def test_formats(write):
    paths = read_paths(write(ROWS))
    assert paths.values.tolist() == [[1.234, 4], [2, 5]]
    assert list(paths.times) == [ROWS[1][0], ROWS[2][0]]


def test_durations():
    rows = [["t", "a"], [dt.time(0, 30), 1], [dt.timedelta(hours=26), 2]]
    assert read_paths(workbook(data=rows)).times.tolist() == [0.5, 26]
    assert read_paths(xls([["t", "a"], [0.5 / 24, 1], [26 / 24, 2]], "[h]:mm:ss")).times.tolist() == [0.5, 26]


def test_real_numbers_beside_text_with_commas():
    assert read_paths(workbook(data=[["t", "a"], [0, 1.234], [1, "2,5"]])).values.ravel().tolist() == [1.234, 2.5]


def test_several_sheets():
    data = workbook(one=ROWS, two=[["t", "c"], [0, 1], [1, 2]])
    with pytest.raises(AmbiguousInput) as caught:
        read_paths(data)
    assert (caught.value.option, caught.value.choices) == ("sheet", ["one", "two"])
    assert read_paths(data, sheet="two").names == read_paths(data, sheet=1).names == ("c",)
    assert preview(data).sheets == ["one", "two"]
    assert preview(data, sheet="two").columns == ["t", "c"]


def test_a_formula_without_a_result_is_no_silent_gap():
    paths = read_paths(workbook(data=[*ROWS, [dt.datetime(2024, 3, 3), 3, "=B4*2"]]))
    assert "C4" in paths.notes[0]


def test_repeated_rows_are_counted_before_they_are_made():
    row = b'<table:table-row table:number-rows-repeated="1000000">%b</table:table-row>'
    cell = b'<table:table-cell table:number-columns-repeated="1000" %b/>'
    assert read_paths(ods_repeating(row % (cell % b""))).values.shape == (2, 2)
    with pytest.raises(InputError, match="over the limit"):
        read_paths(ods_repeating(row % (cell % b'office:value-type="float" office:value="1"')))


def test_unpacked_size(monkeypatch):
    monkeypatch.setattr(workbooks, "UNPACKED_BYTES", Limit(1000, "bytes", ""))
    with pytest.raises(InputError, match="unpacked workbook"):
        read_paths(workbook(data=ROWS))
