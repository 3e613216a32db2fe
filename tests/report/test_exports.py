import csv
import html
import io
import math
import re
from dataclasses import asdict
from xml.etree import ElementTree

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import diffwidgets as dw
from diffwidgets.data.edits import Edits
from diffwidgets.report import file_name, to_csv, to_xlsx
from diffwidgets.report.figures.description import Look
from diffwidgets.report.images import analysis_figure
from diffwidgets.report.results import results
from diffwidgets.report.tables import all_tables
from tests.report.samples import TRICKY, automatic, dated, oranges, saved


def test_text_stays_text_in_a_workbook():
    texts = ["=1+1", "#N/A", "+A1", "007"]
    table = pd.DataFrame({"=SUM(A1)": texts, "x": [-1.5, math.inf, math.nan, 2]}, pd.Index(texts, name="@a"))
    book = openpyxl.load_workbook(io.BytesIO(to_xlsx({"a/b:" + "c" * 40: table, "a?b*" + "c" * 41: table, "": table})))
    assert len(set(book.sheetnames)) == 3 and max(map(len, book.sheetnames)) <= 31
    sheet = book.worksheets[0]
    assert {cell.data_type for cell in (*sheet["A"], *sheet["B"])} == {"s"}
    assert [cell.value for cell in sheet["B"]] == ["=SUM(A1)", *texts]
    assert [cell.value for cell in sheet["C"]] == ["x", -1.5, "inf", None, 2]


@given(st.text(), st.floats(allow_nan=False))
def test_a_csv_holds_no_formula_and_every_digit(text, value):
    table = pd.DataFrame({"a": [f"={text}", f" -x{text}"], "b": value})
    rows = list(csv.reader(io.StringIO(to_csv(table).decode("utf-8-sig"), newline="")))
    assert [(row[0][:2], float(row[1])) for row in rows[1:]] == [("'=", value), ("' ", value)]


@given(st.text())
def test_a_file_name_is_one_plain_file(text):
    name = file_name(text, "csv")
    assert re.fullmatch(r"\w[\w-]*\.csv", name) and len(name.encode()) < 255


def test_the_exported_data_reads_back():
    analysis = oranges()
    for content, options in [(analysis.to_csv("Data"), {}), (analysis.to_xlsx(), {"sheet": "Data"})]:
        assert np.array_equal(dw.read_paths(content, layout="wide", **options).values, analysis.fit.paths.values)
    assert pd.read_csv(io.BytesIO(analysis.to_csv()))["estimate"].tolist() == pytest.approx(list(analysis.fit.params))


def test_a_dated_workbook_carries_the_answers():
    sheets = pd.read_excel(io.BytesIO(dated().to_xlsx()), sheet_name=None, index_col=0)
    assert sheets["First passage"].loc["probability", "level 45"] == pytest.approx(dated().passages[0].probability)
    assert sheets["Data"].index[0] == "2024-03-01T00:00:00+01:00"
    assert len(sheets["Summary"].loc["answer"]) == 2


def test_figures_show_users_text_as_typed():
    texts = "".join(ElementTree.fromstring(dated().to_image("fit", "svg")).itertext())
    assert "<img src=x onerror=alert(1)> =1+1 $\\nope{$ 5" in texts
    assert oranges().to_image("passage").startswith(b"\x89PNG")
    with pytest.raises(dw.InputError, match="Choose from: fit, growth, diagnostics"):
        dw.Analysis(oranges().fit).to_image("passage")


def test_the_report_has_the_answer_the_doubts_and_only_text_from_the_user():
    page = dated().to_html()
    assert "&lt;img src=x onerror=alert(1)&gt;" in page and TRICKY[0] not in page and "<script" not in page
    assert page.count('src="data:image/svg+xml') == 6 and "http" not in page.replace("http-equiv", "")
    assert dated().passages[0].law.sentence() in page and dated().findings.diagnosis.verdict in page
    assert f"diffwidgets {dw.__version__}" in page and "Thinned" not in page


def test_the_report_leads_with_the_question_that_was_asked():
    findings = oranges().findings
    page = html.unescape(oranges().to_html())
    parts = [findings.answers[0].sentence, findings.trust.sentence, "each path's forecast", "<h2>Fit"]
    assert sorted(parts, key=page.index) == parts
    page = dw.Analysis(findings.fit, 150, 1600, start="new").to_html()
    assert page.index("The chance that it does by day 1600") < page.index("<h2>") and "own past" not in page


def test_the_tables_hold_what_the_screen_shows_of_an_average():
    analysis = automatic()
    fit = analysis.fit
    tables = all_tables(analysis.findings)
    figures = tables["Growth figures"]
    assert figures.loc[fit.growth().index, "upper 95%"].equals(fit.growth()["upper"])
    assert all(" scale)" in figures.loc[row, "meaning"] for row in ("lag", "lag_time", "doubling_time"))
    assert tables["Weights"]["weight"].tolist() == fit.weights.tolist()
    assert tables["Noise"]["share"].tolist() == fit.noise["share"].tolist()
    inflection = tables["Inflections"].iloc[0]
    assert inflection["time lower 95%"] < inflection["time"] < inflection["time upper 95%"]
    pd.testing.assert_frame_equal(tables["Forecast"], dw.forecast(fit, until=2000, level=0.9).table)
    last = tables["Fitted mean"].iloc[-1]
    assert last.name == 2000 and last["reading upper 90%"] == pytest.approx(fit.predict([2000], [0.95]).iloc[0, 0])


def test_the_report_of_an_average_describes_that_and_not_the_papers_model():
    page = html.unescape(automatic().to_html())
    assert automatic().findings.answers[0].sentence in page and "the 90% band held" in page
    assert "<h2>Noise</h2>" in page and "Lag (log scale)" in page and "Volterra" not in page


def test_figures_are_drawn_with_the_saved_view():
    plot = analysis_figure(dw.Analysis.open(saved(automatic())).findings, "answer")
    assert (plot.y.log, plot.y.title) == (True, "Girth")
    assert "90% band of the forecast" in [series.label for series in plot.series]
    assert automatic().to_image("chances", "pdf").startswith(b"%PDF")


def test_every_setting_of_a_look_can_be_saved():
    settings = asdict(Look(True, 0.8, "a", "b", "path", "tree 1"))
    assert dw.Analysis(oranges().fit, view=settings).view == settings


def test_a_report_of_large_data_is_small_and_says_why():
    paths = dw.LognormalProcess(dw.Logistic(b=20, c=0.01), 0.01).simulate(range(1000), 200, seed=1)
    analysis = dw.Analysis(dw.fit(paths, "logistic"), 1e9, tables={"Long": paths.to_frame()})
    page = analysis.to_html()
    assert "Thinned to 120,000 of 200,000 observations" in page and "200 of 1,000 rows" in page
    assert "practically never" in page and len(page) < 2_000_000


def from_a_file(folder):
    (folder / "it's.csv").write_text("day;a\n" + "".join(f"{day};{9 - abs(8 - day)},5\n" for day in range(16)))
    paths = dw.read_paths("it's.csv", accumulate=True).prepare(end=14)
    return dw.Analysis(dw.fit(paths, "multi-gompertz", 2, "cma-es", 3, bounds={"alpha": (0, None)}), "60 + t")


def with_a_formula(folder):
    return dw.Analysis(dw.fit(dw.example("orange"), dw.Custom("a*exp(-b*t)", a=0.003, b=0.001)))


def with_a_factor(folder):
    paths = dated().fit.paths
    rain = pd.Series(np.cos(np.arange(len(paths.times)) / 5), paths.times, name="rain")
    return dw.Analysis(dw.fit(paths, dw.Exogenous(factors=rain)), 20)


def large_and_from_memory(folder):
    paths = dw.LognormalProcess(dw.Gompertz(m=1, beta=0.5), 0.02).simulate(range(11), 200, seed=1)
    analysis = dw.Analysis(dw.fit(paths, "gompertz"), 5)
    analysis.save(analysis.findings.file_name("json"))
    return analysis


def censored_and_from_memory(folder):
    automatic().save(automatic().findings.file_name("json"))
    return automatic()


def edited_with_chosen_noise(folder):
    paths = Edits(("tree 2",), (("tree 1", 664.0),), 400).apply(dw.example("orange"))
    return dw.Analysis(dw.fit(paths, "logistic", noise=["brownian", "measurement"]), 150, start="new")


@pytest.mark.parametrize(
    "make",
    [
        lambda _: oranges(),
        lambda _: dated(),
        from_a_file,
        with_a_formula,
        with_a_factor,
        large_and_from_memory,
        censored_and_from_memory,
        edited_with_chosen_noise,
    ],
)
def test_the_python_repeats_the_analysis(make, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    analysis, scope = make(tmp_path), {}
    exec(dw.Analysis.open(saved(analysis)).to_python(), scope)
    assert results(scope["analysis"].findings) == results(analysis.findings)
    assert (scope["analysis"].start, scope["analysis"].view) == (analysis.start, analysis.view)


def test_a_table_added_after_an_export_is_in_the_next():
    analysis = dw.Analysis(dw.fit(dw.example("orange"), "logistic"), start="new")
    analysis.to_csv()
    analysis.tables["Mine"] = pd.DataFrame({"a": [1]})
    assert analysis.to_csv("Mine").decode("utf-8-sig").split() == ["a", "1"]
