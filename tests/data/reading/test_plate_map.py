import pandas as pd
import pytest
from numpy.testing import assert_allclose

import diffwidgets as dw

from . import exports
from .exports import OD, WELLS, lettered, text, workbook

READINGS = text(exports.victor_list())  # Its wells are written A01.
STRAINS = ["blank", "wt", "ko"] * 8
DOSES = [0.5 * (i // 6) for i in range(24)]
LISTED = [["strain", "Well", "dose"], *zip(STRAINS, WELLS, DOSES, strict=True)]
GRIDS = [*lettered(STRAINS, "strain"), [], *lettered(DOSES, "dose")]
MAPS = {
    "list": text(LISTED),
    "list with a title and decimal commas": text([["Trial 7"], [], *LISTED], ";", ",").encode(),
    "rows and columns": text([["Row", "Column", "strain", "dose"], *([*w, s, d] for s, w, d in LISTED[1:])], ","),
    "grids": text(GRIDS, ","),
    "grids under titles": text([["strain"], *lettered(STRAINS), [], ["dose"], *lettered(DOSES)]),
    "sheets": workbook(one=lettered(STRAINS, "strain"), two=lettered(DOSES, "dose")),
    "frame": pd.DataFrame({"strain": STRAINS, "dose": DOSES}, index=[well.lower() for well in WELLS]),
}


@pytest.mark.parametrize("form", MAPS)
def test_shapes(form):
    paths = dw.read_paths(READINGS, plate_map=MAPS[form])
    assert paths.labels[["strain", "dose"]].to_dict("list") == {"strain": STRAINS, "dose": DOSES}
    assert dw.read_paths(READINGS, **paths.record.options).labels.equals(paths.labels)


@pytest.mark.parametrize("blank", ["blank", {"strain": "blank"}])
def test_blanks_are_named_by_their_label(blank):
    paths = dw.read_paths(READINGS, plate_map=MAPS["grids"], blank=blank, nonpositive="gap")
    assert "blank" not in paths.labels["strain"].tolist()
    assert_allclose(paths.to_frame()["D06"], OD[:, -1] - OD[:, ::3].mean(axis=1))


def test_wells_that_the_map_leaves_out():
    paths = dw.read_paths(READINGS, plate_map="well,strain\nA1,\nA2,wt\n")
    assert paths.record.labels["strain"][:3] == [None, "wt", None]
    assert "'A03'" in paths.notes[-1]
    assert len(paths.prepare(select={"strain": None}).names) == 23


def test_only_the_name_of_the_maps_file_is_kept(tmp_path):
    (tmp_path / "map.csv").write_text(MAPS["grids"])
    assert dw.read_paths(READINGS, plate_map=tmp_path / "map.csv").record.options["plate_map"] == "map.csv"


@pytest.mark.parametrize(
    ("plate_map", "cause"),
    [
        ("well,strain\nH11,wt\nH12,ko\n", "the paths are named 'A01'"),
        ("well,strain\nA1,wt\nA01,ko\n", "A1 twice"),
        ("day,a\n0,1\n1,2\n", "labels no wells"),
        ("no-such-map.csv", "plate map cannot be read"),
    ],
)
def test_bad_maps(plate_map, cause):
    with pytest.raises(dw.InputError, match=cause):
        dw.read_paths(READINGS, plate_map=plate_map)


def test_real_maps(shared):
    folder = shared / "exports"
    paths = dw.read_paths(folder / "tecan-magellan-1.asc", plate_map=folder / "tecan-magellan-1-platemap.txt")
    assert paths.labels.loc["B2", ["Isolate", "Concentration", "Group"]].tolist() == ["CD1015", "High", 2]
    options = {"plate_map": folder / "tecan-spark-1-platemap.csv", "nonpositive": "censor"}
    paths = dw.read_paths(folder / "tecan-spark-1.csv", blank={"strain": None, "media": "M9"}, **options)
    assert len(paths.names) == 18


@pytest.mark.parametrize(
    ("cells", "labels", "note"),
    [
        (["NA", "0", "0.5"], [None, 0, 0.5], "'NA' was taken for no amount given"),
        (["0", "2 µg/mL", "8µg/mL"], [0, 2, 8], "are in µg/mL"),
        (["1 mM", "1 µM", "NA"], ["1 mM", "1 µM", "NA"], "gave the labels"),
        (["wild", "WILD", "None"], ["wild", "WILD", "None"], "'wild' and 'WILD' were kept apart"),
    ],
)
def test_amounts_become_numbers_and_slips_of_spelling_are_noted(cells, labels, note):
    plate_map = "well,held\n" + "".join(f"A{i},{cell}\n" for i, cell in enumerate(cells, 1))
    found = dw.read_table("hours,A1,A2,A3\n0,1,1,1\n1,2,2,2\n", plate_map=plate_map).attrs
    assert found["labels"]["held"] == labels
    assert note in found["notes"][-1]


STRAIN_GRID = [["", 1, 2], ["A", "wt", "mut"], ["B", "mut", "wt"]]
DOSE_GRID = [["", 1, 2], ["A", 0, 0], ["B", 5, 8]]


@pytest.mark.parametrize(
    "source",
    [
        "strain,1,2,,dose,1,2\nA,wt,mut,,A,0,0\nB,mut,wt,,B,5,8\n",
        "strain,,,dose,,\n,1,2,,1,2\nA,wt,mut,A,0,0\nB,mut,wt,B,5,8\n",
        ",1,2,\nA,wt,mut,strain\n,0,0,dose\nB,mut,wt,strain\n,5,8,dose\n",
        "well,A1,A2,B1,B2\nstrain,wt,mut,mut,wt\ndose,0,0,5,8\n",
        "row,col,strain,dose\n1,1,wt,0\n1,2,mut,0\n2,1,mut,5\n2,2,wt,8\n",
        exports.workbook(strain=STRAIN_GRID, dose=DOSE_GRID),
    ],
    ids=["side by side", "titles side by side", "two lines a row", "wells across", "numbered rows", "a sheet each"],
)
def test_no_label_is_lost(source):
    labels = dw.read_paths("hour,A1,A2,B1,B2\n0,1,1,1,1\n1,2,3,4,5\n", plate_map=source).labels
    assert labels.to_dict("list") == {"strain": ["wt", "mut", "mut", "wt"], "dose": [0, 0, 5, 8]}
