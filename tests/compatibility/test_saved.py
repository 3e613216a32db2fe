"""The second promise: what a release saved opens, whole."""

import json

import pytest

import diffwidgets as dw
from tests.compatibility.analyses import FOLDER, contents
from tests.compatibility.promises import RELEASES, changed_values, each_entry, each_release, recorded

#: What the file holds differs by rounding only. The rest comes from differences, roots and the passage solver,
#: whose methods may improve.
TOLERANCES = {"held": 1e-9, "computed": 1e-4}


def changes(expected, analysis):
    found = contents(analysis)
    return [
        fault for part, within in TOLERANCES.items() for fault in changed_values(expected[part], found[part], within)
    ]


@each_entry("contents")
def test_a_saved_analysis_gives_its_numbers_and_can_be_saved_again(release, name, entry, tmp_path):
    analysis = dw.Analysis.open(release / "analyses" / f"{name}.json")
    assert changes(entry, analysis) == []
    assert list(entry["held"]["params"])[-1].encode() in analysis.to_csv("Estimates")
    compile(analysis.to_python(), name, "exec")
    analysis.save(tmp_path / "again.json")
    assert changes(entry, dw.Analysis.open(tmp_path / "again.json")) == []


@pytest.mark.parametrize("place", [("paths", "values", 3, 0), ("fit", "outcome", 0, 0), ("question", "level")])
def test_a_changed_number_is_caught(place):
    document = json.loads((RELEASES[0] / "analyses" / "logistic.json").read_bytes())
    holder = document
    for key in place[:-1]:
        holder = holder[key]
    holder[place[-1]] *= 1 + 1e-6
    assert changes(recorded(RELEASES[0], "contents")["logistic"], dw.Analysis.open(json.dumps(document).encode()))


@each_release
@pytest.mark.parametrize("folder", [f"/srv/{FOLDER}/", f"C:\\\\Data\\\\{FOLDER}\\\\", f"~/{FOLDER}/"])
def test_the_folders_in_an_old_file_are_not_passed_on(release, folder, tmp_path):
    old = (release / "analyses" / "prepared.json").read_text().replace(f"{FOLDER}/", folder)
    analysis = dw.Analysis.open(old.encode())
    analysis.save(tmp_path / "again.json")
    for text in ((tmp_path / "again.json").read_text(), analysis.to_python(), analysis.to_html()):
        assert "cases.csv" in text
        assert FOLDER not in text
