import io
import re
from html import unescape

import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import diffwidgets as dw
from diffwidgets.widgets.base.transfer import Upload
from diffwidgets.widgets.data.wording import CONTROLS, in_page_words
from diffwidgets.widgets.plotting.live import LivePlot
from tests.data.reading import exports
from tests.widgets.driving import errors, parts, press
from tests.widgets.fit_driving import control, download, said, tab, upload
from tests.widgets.plate import plates

CSV = "day,a,b\n" + "".join(
    f"{t},{10 / (1 + 9 * 0.6**t) + t % 2 / 9:.3f},{12 / (1 + 9 * 0.6**t):.2f}\n" for t in range(12)
)


PYTHON_OPTION = re.compile(rf"\b({'|'.join(CONTROLS)})=|read_paths")
PLATE_MAP = "well,strain\n" + "".join(
    f"{well},{'Blank' if well in ('A1', 'A2') else well[0]}\n" for well in exports.WELLS
)


@pytest.fixture(scope="module")
def orange():
    return dw.fit(dw.example("orange"), "logistic")


@pytest.fixture
def page(orange):
    page = dw.analyze(orange, level=150)
    yield page
    page.close()


def newest(page):
    return page.state.store.newest_paths


def upload_map(page, name, content):
    upload(next(part for part in parts(page, Upload) if part.label == "Add a plate map"), name, content)


def with_cell(text):
    return CSV.replace("\n0,1.000,", f"\n0,{text},")


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("day,a\n0,1\n1,0\n2,3\n", ["'a' is 0 at day 1 (row 3)", "Say below"]),
        ("day,a\n0,1\n1,-2\n2,3\n", ["'a' is -2 at day 1 (row 3)", "Say below"]),
        ("day,a\n0,1\n1,2\n1,3\n", ["day 1 is repeated", "row 3", "row 4", "remove"]),
        ("day,a\n0,1\n1,2\n", ["Too few points", "'a'", "rows", "Add rows"]),
        ("", ["empty", "Give a table"]),
    ],
)
def test_a_bad_file_is_explained_and_the_work_stays(page, orange, content, words):
    upload(page, "bad.csv", content.encode())
    assert [word for word in words if word not in unescape(errors(page))] == []
    assert page.state.fit is orange
    upload(page, "good.csv", CSV.encode())
    assert (page.state.fit.paths.names, errors(page)) == (("a", "b"), "")
    press(page, "Preview and prepare")
    assert "What was read: 2 sample paths at 12 times" in said(page)


def test_closing_a_refused_file_goes_back_to_the_data(page):
    upload(page, "bad.csv", b"")
    press(page, "Close")
    press(page, "Preview and prepare")
    assert "What was read: 5 sample paths" in said(page)


def test_pasted_text_is_never_a_path(page, orange, tmp_path):
    (tmp_path / "own.csv").write_text(CSV)
    press(page, "Paste")
    control(page, "Paste a table, with its header").value = str(tmp_path / "own.csv")
    press(page, "Read and fit")
    assert page.state.fit is orange
    assert "The pasted text was not read" in errors(page)
    press(page, "Paste")
    control(page, "Paste a table, with its header").value = CSV.replace(",", "\t")
    press(page, "Read and fit")
    assert page.state.fit.paths.names == ("a", "b")


def test_an_ambiguity_names_the_control_that_settles_it(page):
    rows = "".join(f"01/{month:02}/2024,{month**2 + month % 3}\n" for month in range(1, 13))
    upload(page, "dates.csv", f"date,a\n{rows}".encode())
    assert "“01/02/2024 is” set to “2 January”" in errors(page)
    press(page, "01/02/2024 is: 2 January")
    assert page.state.fit.paths.times[-1] == pd.Timestamp("2024-01-12")
    press(page, "Preview and prepare")
    control(page, "01/02/2024 is").value = True
    press(page, "Apply and fit")
    assert (page.state.fit.paths.times[-1], errors(page)) == (pd.Timestamp("2024-12-01"), "")


def test_a_sheet_is_chosen_on_the_page(page):
    book, table = io.BytesIO(), pd.read_csv(io.StringIO(CSV))
    with pd.ExcelWriter(book) as writer:
        table.to_excel(writer, sheet_name="first", index=False)
        table.rename(columns={"a": "c"}).to_excel(writer, sheet_name="second", index=False)
    upload(page, "book.xlsx", book.getvalue())
    assert "with “Sheet”" in errors(page)
    control(page, "Sheet").value = "second"
    assert (page.state.fit.paths.names, errors(page)) == (("c", "b"), "")


def test_preparation_is_recorded_and_can_be_undone(page, orange):
    press(page, "Preview and prepare")
    press(page, "Prepare")
    control(page, "Keep only these paths").value = ("tree 1", "tree 2", "tree 3")
    control(page, "Subtract a number").value = "5"
    control(page, "Last time to keep").value = "1400"
    control(page, "Divide each path by").value = "first"
    press(page, "Apply and fit")
    assert page.state.fit.paths.steps == (
        {"blank": 5, "select": ["tree 1", "tree 2", "tree 3"], "end": 1400, "divide_by": "first"},
    )
    press(page, "Clear choices")
    assert page.state.fit.paths is orange.paths


def test_daily_counts_by_region(page, shared):
    upload(page, "casos.csv", (shared / "data/casos_diag_ccaadecl.csv").read_bytes())
    control(page, "Columns of values").value = ("num_casos",)
    press(page, "Apply and fit")
    assert "must be positive" in errors(page)
    press(page, "Prepare")
    control(page, "Add up daily counts").value = True
    control(page, "Zeros and negatives").value = "gap"
    press(page, "Apply and fit")
    totals = pd.read_csv(shared / "data/casos_diag_ccaadecl.csv").groupby("ccaa_iso").num_casos.sum()
    assert page.state.fit.paths.to_frame().iloc[-1].to_dict() == totals.to_dict()
    for title in ("Answer", "Check", "Save"):
        tab(page, title)
        assert (title, errors(page)) == (title, "")


@pytest.mark.parametrize(
    ("content", "button", "options"),
    [
        (with_cell("0"), "Treat as below the limit", {"nonpositive": "censor"}),
        (with_cell("-0.1"), "Treat as gaps", {"nonpositive": "gap"}),
        (with_cell("0"), "Add up daily counts", {"accumulate": True, "nonpositive": "censor"}),
        (with_cell("<1"), "Treat as below the limit", {"nonpositive": "censor"}),
        (with_cell("1.O"), "Make that cell a gap", {"gaps": "1.O"}),
        (
            "h,a\n" + "".join(f"{t},{t * t - 99}\n" for t in range(9)),
            "the lowest reading",
            {"blank": -99, "nonpositive": "censor"},
        ),
        (CSV + "11,9,11\n", "Average the repeats", {"repeats": "mean"}),
        (CSV.replace("day,a,b", "day,hours,b"), "Column of times: day", {"time": "day"}),
    ],
)
def test_one_press_settles_a_refusal(page, content, button, options):
    upload(page, "own.csv", content.encode())
    assert "own.csv was not read" in errors(page)
    assert not PYTHON_OPTION.search(said(page))
    press(page, button)
    expected = dw.read_paths(content, **options)
    assert page.state.fit.paths.to_frame().equals(expected.to_frame())
    assert [note for note in expected.notes if in_page_words(note) not in said(page)] == []
    assert (errors(page), page._data.slot.children) == ("", ())


def test_no_refusal_or_note_names_an_option_of_python(shared):
    for file in [*(shared / "inputs").glob("*.*"), *(shared / "exports").glob("*-[12]*")]:
        try:
            messages = dw.read_paths(file).notes
        except dw.InputError as error:
            messages = [str(error)]
        assert not PYTHON_OPTION.search(" ".join(map(in_page_words, messages))), file.name


def test_the_header_is_chosen_on_the_page(page):
    upload(page, "own.csv", CSV.encode())
    press(page, "Preview and prepare")
    press(page, "Columns and format")
    control(page, "Header's row").value = "none"
    assert newest(page).names == ("column 2", "column 3")
    control(page, "Header's row").value = "first"
    assert "“Header's row” is 'first', which is no row" in unescape(errors(page))


def test_a_channel_a_map_and_its_blanks(page):
    upload(page, "plate.txt", exports.text(exports.tecan_across()).encode())
    upload_map(page, "wrong.csv", b"well,strain\nH12,wt\n")
    assert "wrong.csv was not used" in errors(page)
    upload_map(page, "map.csv", PLATE_MAP.encode())
    assert page._tabs.picker.value == "Groups"
    press(page, "Subtract the blanks")
    assert_allclose(newest(page).values, exports.OD[:, 2:] - exports.OD[:, :2].mean(axis=1, keepdims=True))
    control(page, "Channel or table").value = "GFP"
    assert_allclose(newest(page).values, exports.GFP[:, 2:] - exports.GFP[:, :2].mean(axis=1, keepdims=True))
    assert "plate_map='map.csv'" in newest(page).record.python()
    assert "blank={'strain': ['Blank']}" in newest(page).record.python()


def test_paths_from_python_take_a_map():
    paths = dw.SamplePaths(exports.HOURS, exports.OD, exports.WELLS)
    page = dw.analyze(dw.fit(paths, "exponential"))
    upload_map(page, "map.csv", PLATE_MAP.encode())
    assert newest(page).labels["strain"].tolist()[1:3] == ["Blank", "A"]
    assert_array_equal(newest(page).values, exports.OD)
    page.close()


def test_a_long_plate_by_strain_replicate_and_concentration(page, shared):
    upload(page, "bactgrowth.txt", (shared / "data/bactgrowth.txt").read_bytes())
    press(page, "Preview and prepare")
    press(page, "Columns and format")
    press(page, "Prepare")
    control(page, "Columns that name the paths").value = ("strain", "replicate", "conc")
    press(page, "Apply and fit")
    assert len(page.state.fit.paths.names) == 72
    control(page, "Keep only this conc").value = (0,)
    press(page, "Apply and fit")
    tab(page, "Groups")
    control(page, "Group by (Ctrl or ⌘ for several)").value = ("strain",)
    press(page, "Test whether one curve would do for all")
    press(page, "Fit the groups")
    table = pd.read_csv(io.BytesIO(download(page, "Download CSV")[1]))
    assert (sorted(table.strain), list(table.paths), errors(page)) == (["D", "R", "T"], [2, 2, 2], "")


def test_a_well_left_out_in_the_groups_tab_is_out_of_the_fit_and_of_the_saved_table(page):
    upload(page, "plate.asc", plates.export("AH"))
    upload_map(page, "map.txt", plates.plate_map("AH"))
    assert "12 wells with strain 'blank' may be blanks" in said(page)
    parts(page, LivePlot)[0].receive({"event": "look", "with": {"name": "picked", "value": "A3"}})
    press(page, "Leave out this well")
    assert "A3" not in page.state.fit.paths.names
    assert page.state.store.results["Wells and groups"]["Well"].tolist()[:3] == ["A1", "A2", "A4"]


def test_a_blank_that_grew_is_not_subtracted(page):
    upload(page, "plate.asc", plates.export("AH"))
    upload_map(page, "map.txt", plates.plate_map("AH").replace(b"A1\twild", b"A1\tblank"))
    assert "'A1' grew, and will not be used" in said(page)
    press(page, "Subtract the blanks")
    assert newest(page).steps[0]["blank"] == [f"H{column}" for column in range(1, 13)]
