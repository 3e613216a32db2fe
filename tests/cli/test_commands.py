import json
import os
import subprocess
import sys

import pandas as pd
import pytest

import diffwidgets as dw
from diffwidgets.cli import main
from diffwidgets.curves import FAMILIES


def strict(text):
    return json.loads(text, parse_constant=pytest.fail)


def test_fit_prints_what_python_finds(run):
    found = strict(run("fit soybean --model multi-gompertz --degree 2 --level 15 --until 84 --json"))
    fit = dw.fit(dw.example("soybean"), "multi-gompertz", 2)
    assert (found["model"], found["converged"], found["warnings"]) == ("multi-gompertz", True, fit.warnings)
    assert (found["params"], found["std_errors"]) == (fit.params.to_dict(), fit.std_errors.to_dict())
    assert (found["log_likelihood"], found["aic"]) == (fit.log_likelihood, fit.aic)
    assert found["inflections"] == fit.process.inflections(84).to_dict("records")
    assert found["first_passage"]["probability"] == fit.process.first_passage(15, 84).probability
    assert "first_passage" not in strict(run("fit orange --json"))


def test_json_is_strict_and_has_dates_as_text(run):
    frame = dw.example("orange").to_frame()
    frame.set_axis(pd.Timestamp("2020-01-01") + pd.to_timedelta(frame.index, "D")).rename_axis("date").to_csv("a.csv")
    found = strict(
        run("fit a.csv --model logistic --fixed sigma=0.01 --level 150 --level 1e30 --until 2025-01-01 --json")
    )
    near, never = found["first_passage"]
    assert found["std_errors"]["sigma"] is None and never["mean"] is None and never["probability"] == 0
    assert near["until"] == "2025-01-01T00:00:00" and near["median"].startswith("202")
    assert found["inflections"][0]["time"].startswith("2022-")


@pytest.mark.parametrize("model", FAMILIES)
def test_every_family_can_be_named(run, model):
    assert strict(run(f"fit census --model {model} --level 250 --json"))["model"] == model


def test_a_long_file_is_read_and_prepared_by_flags(run, shared):
    file = shared / "data" / "bactgrowth.txt"
    flags = "--time time --value value --path strain replicate conc --select strain=D conc=0 conc=0.24 --end 20"
    run(["fit", file, *flags.split(), "--model", "logistic", "--save", "a.json"])
    paths = dw.Analysis.open("a.json").fit.paths
    assert paths.values.shape == (21, 4) and set(paths.labels["conc"]) == {0, 0.24}


def test_an_error_names_the_flag_that_mends_it(run, tmp_path):
    (tmp_path / "a.csv").write_text("day,new\n0,0\n1,2\n2,5\n3,9\n4,7\n5,0\n6,2\n7,1\n")
    assert "--nonpositive gap" in (error := run("fit a.csv", 2)) and "=" not in error
    assert "Gompertz" in run("fit a.csv --model gompertz --accumulate --nonpositive gap")


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("fit missing.csv", "cannot be opened"),
        ("fit soybeans", "one of: soybean"),
        ("fit .", "cannot be opened"),
        ("fit orange --model logistik", "Did you mean 'logistic'"),
        ("fit orange --degree 2.5", "whole number"),
        ("fit orange --degree 99", "over the limit"),
        ("fit orange --method magic", "not known"),
        ("fit orange --method annealing --seed -1", "seed is -1"),
        ("fit orange --level -3 --json", "positive"),
        ("fit orange --level nan", "not a finite number"),
        ("fit orange --level 100 --until soon", "not a number"),
        ("fit orange --fixed sigma", "NAME=VALUE"),
        ("fit orange --time age", "already read"),
        ("fit orange --save no/folder/a.json", "cannot be written"),
        ("report orange -o .", "cannot be written"),
        ("new here --time age", "no --data"),
        ("app nothing-like-it", "workbench"),
        ("app --port 70000", "0 to 65535"),
    ],
)
def test_bad_input_exits_with_2_and_the_reason(run, line, message):
    assert message in run(line, 2)


def test_a_saved_analysis_is_reported_asked_again_or_fitted_again(run, tmp_path):
    first = strict(run("fit orange --model logistic --level 150 --until 1600 --save a.json --json"))
    assert strict(run("fit a.json --json")) == first
    asked = strict(run("fit a.json --level 120 --json"))
    assert asked["params"] == first["params"] and asked["first_passage"]["until"] == 1600
    shorter = strict(run("fit a.json --end 1400 --json"))
    assert shorter["model"] == "logistic" and shorter["params"] != first["params"]
    assert run("report a.json") == "Wrote orange-report.html\n"
    assert first["first_passage"]["answer"] in (tmp_path / "orange-report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    "line", ["fit a.csv --save ./a.csv", "report a.csv -o a.csv", "report a.csv --save link", "fit link --save a.csv/"]
)
def test_the_data_file_is_never_overwritten(run, tmp_path, line):
    dw.example("orange").to_frame().to_csv("a.csv")
    os.symlink("a.csv", "link")
    before = (tmp_path / "a.csv").read_bytes()
    assert "would destroy it" in run(line, 2)
    assert (tmp_path / "a.csv").read_bytes() == before


def test_the_command_runs_on_an_ascii_console_and_loads_no_widgets(tmp_path):
    command = [sys.executable, "-X", "importtime", "-m", "diffwidgets", "fit", "a.csv", "--model", "logistic"]
    dw.example("orange").to_frame().add_prefix("σ").to_csv(tmp_path / "a.csv")
    env = os.environ | {"PYTHONIOENCODING": "ascii"}
    done = subprocess.run(
        [*command, "--level", "250", "--given", "σtree 1"], capture_output=True, env=env, cwd=tmp_path
    )
    assert done.returncode == 0 and b"Following \\u03c3tree 1" in done.stdout
    assert not [name for name in (b"ipywidgets", b"bqplot", b"voila", b"matplotlib") if name in done.stderr]


def test_version(capsys):
    with pytest.raises(SystemExit, match="0"):
        main(["--version"])
    assert capsys.readouterr().out == f"diffwidgets {dw.__version__}\n"


@pytest.mark.parametrize(
    "flags",
    [
        "--save x -o x",
        "--save x -o ./folder/../x",
        "--save ~/x -o x",
        "--save x -o link-to-x",
        "--save folder/x -o link-to-folder/x",
        "--save old -o hard-link-to-old",
        "--save orange-report.html",
    ],
)
def test_the_report_never_overwrites_the_saved_analysis(run, tmp_path, monkeypatch, flags):
    monkeypatch.setenv("HOME", str(tmp_path))
    (tmp_path / "folder").mkdir()
    (tmp_path / "old").write_text("earlier work")
    os.symlink("x", "link-to-x")
    os.symlink("folder", "link-to-folder")
    os.link("old", "hard-link-to-old")
    before = sorted(tmp_path.rglob("*"))
    assert "are the same file" in run(f"report orange --model logistic {flags}", 2)
    assert sorted(tmp_path.rglob("*")) == before
    assert (tmp_path / "old").read_text() == "earlier work"


def test_a_saved_analysis_may_be_brought_up_to_date_but_not_replaced_by_its_report(run, tmp_path):
    run("fit orange --model logistic --save orange-report.html")
    run("fit orange-report.html --level 150 --save orange-report.html")
    assert "would destroy it" in run("report orange-report.html", 2)
    assert dw.Analysis.open("orange-report.html").level == 150


def test_nothing_that_is_written_names_the_folder_of_the_data(run, tmp_path):
    file = tmp_path / "unpublished" / "trees.csv"
    file.parent.mkdir()
    dw.example("orange").to_frame().to_csv(file)
    run(["report", file, "--model", "logistic", "--save", "a.json", "-o", "a.html"])
    run(["new", "project", "--data", file])
    for name in ("a.json", "a.html", "project/trees-analysis.ipynb"):
        text = (tmp_path / name).read_text(encoding="utf-8")
        assert "trees.csv" in text
        assert "unpublished" not in text
